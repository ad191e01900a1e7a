//! One transmission of a transport block, and each code block's part of it: section 5.4.2.1.

use std::ops::Range;

use super::TransportBlock;
use crate::error::{Result, ensure};
use crate::mapping::{Mapping, Modulation};

const MAX_BITS: usize = 1 << 26;

/// How a [`TransportBlock`] is sent this time. Each transmission may have its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Transmission {
    pub(super) coded_bits: usize,
    pub(super) modulation: Modulation,
    layers: usize,
    pub(super) version: usize,
    pub(super) scrambling: Option<u32>,
}

impl Transmission {
    /// G bits for QPSK or for QAM up to 1024 points, on one layer, with redundancy version 0, not scrambled.
    pub fn new(coded_bits: usize, modulation: Modulation) -> Self {
        Self { coded_bits, modulation, layers: 1, version: 0, scrambling: None }
    }

    /// The layers that the block is mapped to, 1 to 4.
    pub fn layers(self, layers: usize) -> Self {
        Self { layers, ..self }
    }

    /// The redundancy version, 0 to 3.
    pub fn version(self, version: usize) -> Self {
        Self { version, ..self }
    }

    /// Scrambles the bits with the Gold sequence from c_init, which for a shared channel is
    /// 2¹⁵ n_RNTI + 2¹⁴ q + n_ID.
    pub fn scrambling(self, init: u32) -> Self {
        Self { scrambling: Some(init), ..self }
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
    pub fn mapping(&self) -> Result<Mapping> {
        Mapping::nr(self.modulation)
    }

    /// Fails with the cause if the block cannot be sent like this.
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
        let least = unit * block.code_blocks();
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

    /// The bits of a code block. The shorter ones come first.
    pub(super) fn part(&self, block: &TransportBlock, index: usize) -> Range<usize> {
        let (unit, count) = (self.layers * self.modulation.bits(), block.code_blocks());
        let (each, shorter) = (self.coded_bits / unit / count, count - self.coded_bits / unit % count);
        let start = |index: usize| unit * (each * index + index.saturating_sub(shorter));
        start(index)..start(index + 1)
    }
}
