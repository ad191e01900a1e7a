//! One transmission of a transport block, and each code block's part of it: section 5.4.2.1.

use std::ops::Range;

use super::TransportBlock;
use super::block::check_groups;
use crate::error::{Result, ensure};
use crate::mapping::{Mapping, Modulation};

pub(super) const MAX_BITS: usize = 1 << 26;

/// How a [`TransportBlock`] is sent this time. Each transmission may have its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Transmission {
    pub(super) coded_bits: usize,
    pub(super) modulation: Modulation,
    layers: usize,
    pub(super) version: usize,
    pub(super) scrambling: Option<u32>,
    pub(super) indicator: Option<bool>,
    /// The most code block groups, and a bit for each that is sent.
    groups: (usize, u8),
    pub(super) flushes: bool,
}

impl Transmission {
    /// G bits for π/2-BPSK, QPSK or QAM up to 1024 points, on one layer, with redundancy version 0, not scrambled.
    pub fn new(coded_bits: usize, modulation: Modulation) -> Self {
        Self {
            coded_bits,
            modulation,
            layers: 1,
            version: 0,
            scrambling: None,
            indicator: None,
            groups: (1, 1),
            flushes: false,
        }
    }

    /// The layers that the block is mapped to, 1 to 4.
    pub fn layers(self, layers: usize) -> Self {
        Self { layers, ..self }
    }

    /// The redundancy version, 0 to 3.
    pub fn version(self, version: usize) -> Self {
        Self { version, ..self }
    }

    /// Scrambles the bits with the Gold sequence from c_init: see [`Self::scrambler_start`].
    pub fn scrambling(self, init: u32) -> Self {
        Self { scrambling: Some(init), ..self }
    }

    /// c_init of a shared channel, from the RNTI, the scrambling identity, and the codeword, which is 0 up to 4 layers.
    ///
    /// # Errors
    /// If the identity is above 1023, or the codeword above 1.
    pub fn scrambler_start(rnti: u16, identity: u16, codeword: u8) -> Result<u32> {
        ensure!(identity < 1024, Parameter, "the scrambling identity is 0 to 1023, not {identity}");
        ensure!(codeword < 2, Parameter, "the codeword is 0 or 1, not {codeword}");
        Ok(u32::from(rnti) << 15 | u32::from(codeword) << 14 | u32::from(identity))
    }

    /// The new-data indicator (NDI), as the DCI has it: **it toggles for new data**. A soft buffer then forgets its
    /// block unless its last transmission had the same value.
    pub fn new_data_indicator(self, value: bool) -> Self {
        Self { indicator: Some(value), ..self }
    }

    /// Sends only some code block groups (CBGs), which share all coded bits. The block has at most `groups` of
    /// them, up to 8. Bit i of `mask`, from the least significant, schedules group i.
    pub fn code_block_groups(self, groups: usize, mask: u8) -> Self {
        Self { groups: (groups, mask), ..self }
    }

    /// Whether what came before of the scheduled code blocks is corrupt, and is dropped: a CBGFI of 0.
    pub fn flush(self, flushes: bool) -> Self {
        Self { flushes, ..self }
    }

    /// G: the bits that are sent, and so their LLRs.
    pub fn coded_bits(&self) -> usize {
        self.coded_bits
    }

    /// The bytes that hold them.
    pub fn coded_bytes(&self) -> usize {
        self.coded_bits.div_ceil(8)
    }

    /// The mapper and demapper of its constellation: [`Mapping::nr`].
    ///
    /// # Errors
    /// If 5G lacks the modulation.
    pub fn mapping(&self) -> Result<Mapping> {
        Mapping::nr(self.modulation)
    }

    /// Checks that the block can be sent like this.
    ///
    /// # Errors
    /// If a value is out of range, the coded bits do not suit the block, or the group mask schedules nothing.
    pub fn check(&self, block: &TransportBlock) -> Result<()> {
        let Self { coded_bits, modulation, layers, .. } = *self;
        self.check_symbols()?;
        ensure!((1..=4).contains(&layers), Parameter, "a transport block has 1 to 4 layers, not {layers}");
        ensure!(
            self.scrambling.is_none_or(|init| init < 1 << 31),
            Parameter,
            "c_init of the scrambler has at most 31 bits"
        );
        let unit = layers * modulation.bits();
        ensure!(
            coded_bits.is_multiple_of(unit),
            Parameter,
            "{coded_bits} coded bits are no multiple of {unit}, the bits of {modulation} times the layers"
        );
        let (groups, mask) = self.groups;
        check_groups(groups)?;
        let least = unit * self.scheduled(block, block.code_blocks());
        ensure!(
            least > 0,
            Parameter,
            "the group mask {mask:#b} schedules nothing of a block with {} code block groups",
            groups.min(block.code_blocks())
        );
        ensure!(
            (least..=MAX_BITS).contains(&coded_bits),
            Parameter,
            "this block takes from {least} to {MAX_BITS} coded bits, not {coded_bits}"
        );
        Ok(())
    }

    #[cfg(feature = "cli")]
    pub(crate) fn is_scrambled(&self) -> bool {
        self.scrambling.is_some()
    }

    pub(super) fn check_symbols(&self) -> Result<()> {
        self.modulation.check_nr()?;
        ensure!(self.version <= 3, Parameter, "the redundancy version is 0 to 3, not {}", self.version);
        Ok(())
    }

    /// The code blocks before `end` that are sent.
    fn scheduled(&self, block: &TransportBlock, end: usize) -> usize {
        let sent = block.groups(self.groups.0).enumerate().filter(|(nth, _)| self.groups.1 >> nth & 1 == 1);
        sent.map(|(_, group)| group.end.min(end) - group.start.min(end)).sum()
    }

    /// The bits of a code block, which are none unless it is scheduled. The shorter ones come first.
    pub(super) fn part(&self, block: &TransportBlock, index: usize) -> Range<usize> {
        let (unit, count) =
            (self.layers * self.modulation.bits(), self.scheduled(block, block.code_blocks()));
        let (each, shorter) = (self.coded_bits / unit / count, count - self.coded_bits / unit % count);
        let start = |nth: usize| unit * (each * nth + nth.saturating_sub(shorter));
        start(self.scheduled(block, index))..start(self.scheduled(block, index + 1))
    }

    /// The code blocks that are sent, each with its bits.
    pub(super) fn parts(
        &self,
        block: &TransportBlock,
    ) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
        (0..block.code_blocks())
            .map(|index| (index, self.part(block, index)))
            .filter(|(_, bits)| !bits.is_empty())
    }
}
