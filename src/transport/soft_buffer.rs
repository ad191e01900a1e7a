//! What a receiver remembers of a transport block between its transmissions.

use parshape_kernels::bits;

use super::block::check_groups;
use super::combining::Sums;
use super::graphs::Rows;
use super::limits::Limits;
use super::{RateMatcher, Transmission, TransportBlock};
use crate::error::{Result, ensure, error};
use crate::memory;

/// The memory of one HARQ process: the LLRs that have arrived, and the code blocks that have passed.
///
/// The first transmission ties it to its [`TransportBlock`]. **For new data, even of the same size, give the
/// [new-data indicator](Transmission::new_data_indicator) or call [`Self::clear`].** It keeps its memory: a byte for each bit of the circular buffers, and four more for a code
/// block that has failed or is repeated.
#[derive(Clone, Default)]
pub struct SoftBuffer {
    pub(super) block: Option<TransportBlock>,
    /// It may have more than the block needs.
    pub(super) parts: Vec<Part>,
    /// That of the last transmission that had one.
    pub(super) indicator: Option<bool>,
    limits: Option<Limits>,
}

/// That of one code block.
#[derive(Clone)]
pub(crate) struct Part {
    pub(super) sums: Sums,
    pub(super) rows: Rows,
    /// The LLRs that have been added.
    pub(super) received: usize,
    /// The latest decisions on its information.
    pub(super) words: Vec<u64>,
    pub(super) has_passed: bool,
    /// Those of the latest transmission.
    pub(super) iterations: u32,
    pub(super) is_rescaled: bool,
}

crate::debug::debug_as!(SoftBuffer, "block" => |this| this.block);

impl SoftBuffer {
    /// An empty buffer, for a block of any size.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forgets its block.
    pub fn clear(&mut self) {
        (self.block, self.indicator) = (None, None);
    }

    /// Sets aside the memory for blocks of at most `data_bits`, in transmissions of at most `coded_bits`: up to 127 kB
    /// for each code block. From then on it never allocates, and a larger block is an error. It keeps its content.
    ///
    /// # Errors
    /// If no block or transmission has such a size.
    pub fn prepare(&mut self, data_bits: usize, coded_bits: usize) -> Result<()> {
        let limits = Limits::new(data_bits, coded_bits, self.limits)?;
        for matcher in limits.matchers() {
            self.parts.resize_with(limits.code_blocks().max(self.parts.len()), || Part::new(&matcher));
            for part in &mut self.parts {
                memory::reserve(&mut part.sums.rounded, matcher.buffer_bits());
                memory::reserve(&mut part.sums.exact, matcher.buffer_bits());
                memory::reserve(&mut part.words, bits::words_for(matcher.info_bits()));
            }
        }
        self.limits = Some(limits);
        Ok(())
    }

    /// The block that it holds.
    pub fn block(&self) -> Option<TransportBlock> {
        self.block
    }

    /// For each code block of that: whether it has passed its CRC. If all have but the block's own CRC fails, none counts.
    pub fn passed(&self) -> impl ExactSizeIterator<Item = bool> {
        self.parts[..self.block.map_or(0, |block| block.code_blocks())].iter().map(|part| part.has_passed)
    }

    /// The mask for [`Transmission::code_block_groups`] that repeats each group with a code block that has not passed.
    ///
    /// # Errors
    /// Unless `groups` is 1 to 8.
    pub fn failed_groups(&self, groups: usize) -> Result<u8> {
        check_groups(groups)?;
        let all = self.block.iter().flat_map(|block| block.groups(groups)).enumerate();
        Ok(all.fold(0, |mask, (nth, group)| {
            mask | u8::from(self.parts[group].iter().any(|part| !part.has_passed)) << nth
        }))
    }

    /// The block that a transmission adds to. There is none if it indicates new data.
    pub(super) fn continued(&self, sent: &Transmission) -> Option<TransportBlock> {
        self.block.filter(|_| sent.indicator.is_none() || sent.indicator == self.indicator)
    }

    /// Checks that it can take this transmission.
    ///
    /// # Errors
    /// If it holds another block and no new data is indicated, or it is prepared for smaller blocks.
    pub fn check_transmission(&self, block: &TransportBlock, sent: &Transmission) -> Result<()> {
        Limits::check(self.limits, "soft buffer", block, sent)?;
        let (count, most) = (block.code_blocks(), self.limits.map_or(usize::MAX, |_| self.parts.len()));
        ensure!(
            count <= most,
            Unsupported,
            "the soft buffer is prepared for {most} code blocks, not {count}; prepare it for more coded bits"
        );
        self.continued(sent).map_or(Ok(()), |_| self.check(block))
    }

    /// Follows the new-data indicator of a transmission that has been checked.
    pub(super) fn indicate(&mut self, sent: &Transmission) {
        (self.block, self.indicator) = (self.continued(sent), sent.indicator.or(self.indicator));
    }

    /// Checks that it can take this block.
    ///
    /// # Errors
    /// If it holds another block.
    pub fn check(&self, block: &TransportBlock) -> Result<()> {
        let Some(own) = self.block.filter(|own| own != block) else { return Ok(()) };
        let [own, new] = [own, *block].map(|block| {
            let (bits, matcher) = (block.data_bits(), block.rate_matcher());
            format!(
                "{bits} bits on base graph {} with a buffer of {}",
                matcher.base_graph(),
                matcher.used_bits()
            )
        });
        Err(error!(
            Parameter,
            "the soft buffer holds another block, of {own}, not {new}; clear it for new data"
        ))
    }

    /// The code blocks of a block that has been [checked](Self::check).
    pub(super) fn parts(&mut self, block: &TransportBlock) -> &mut [Part] {
        let (count, matcher) = (block.code_blocks(), block.rate_matcher());
        if self.block.replace(*block).is_none() {
            self.parts.resize_with(count.max(self.parts.len()), || Part::new(&matcher));
            self.parts[..count].iter_mut().for_each(|part| part.reset(&matcher));
        }
        &mut self.parts[..count]
    }
}

impl Part {
    fn new(matcher: &RateMatcher) -> Self {
        let (sums, received, words, has_passed, iterations, is_rescaled) = Default::default();
        Self { sums, rows: Rows::core(matcher), received, words, has_passed, iterations, is_rescaled }
    }

    /// Forgets all but its memory.
    pub(super) fn reset(&mut self, matcher: &RateMatcher) {
        self.sums.exact.clear();
        self.sums.rounded.clear();
        self.sums.rounded.reserve(matcher.used_bits().next_multiple_of(matcher.lift()));
        self.words.clear();
        self.words.resize(bits::words_for(matcher.info_bits() + matcher.filler_bits()), 0);
        (self.rows, self.received, self.has_passed) = (Rows::core(matcher), 0, false);
    }
}
