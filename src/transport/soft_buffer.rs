//! What a receiver remembers of a transport block between its transmissions.

use parshape_kernels::bits;

use super::TransportBlock;
use super::combining::Sums;
use super::graphs::Rows;
use crate::error::{Result, error};

/// The memory of one HARQ process: the LLRs that have arrived, and the code blocks that have passed.
///
/// The first transmission ties it to its [`TransportBlock`]. **Call [`Self::clear`] for new data**, even of
/// the same size. It keeps its memory: a byte for each bit of the circular buffers, and four more for a code
/// block that has failed or is repeated.
#[derive(Clone, Default)]
pub struct SoftBuffer {
    pub(super) block: Option<TransportBlock>,
    /// It may have more than the block needs.
    pub(super) parts: Vec<Part>,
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

impl SoftBuffer {
    /// An empty buffer, for a block of any size.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forgets its block.
    pub fn clear(&mut self) {
        self.block = None;
    }

    /// Fails if it holds another block.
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
            let rows = Rows::core(&matcher);
            let empty = || Part {
                sums: Sums::default(),
                rows,
                received: 0,
                words: Vec::new(),
                has_passed: false,
                iterations: 0,
                is_rescaled: false,
            };
            self.parts.resize_with(count.max(self.parts.len()), empty);
            for part in &mut self.parts[..count] {
                part.sums.exact.clear();
                part.sums.rounded.clear();
                part.sums.rounded.reserve(matcher.used_bits().next_multiple_of(matcher.lift()));
                part.words.clear();
                part.words.resize(bits::words_for(matcher.info_bits() + matcher.filler_bits()), 0);
                (part.rows, part.received, part.has_passed) = (rows, 0, false);
            }
        }
        &mut self.parts[..count]
    }
}
