//! The sizes of a transport block: its graph, sections 6.2.2 and 7.2.2, and its code blocks, section 5.2.2.

use super::RateMatcher;
use super::crc::Crc;
use crate::code::nr::{self, BG1, BG2};
use crate::error::{Result, ensure, error};

/// The standard's largest block has 1,277,992 bits with 256-QAM, and a quarter more with 1024-QAM.
pub(super) const SIZES: std::ops::RangeInclusive<usize> = 24..=1 << 21;

/// A transport block of 5G NR, by its size. It stays the same for all transmissions of its data.
///
/// ```
/// let block = parshape::TransportBlock::new(8456, 680.0 / 1024.0)?;
/// assert_eq!((block.code_blocks(), block.rate_matcher().base_graph()), (2, 1));
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TransportBlock {
    bits: usize,
    code_blocks: usize,
    matcher: RateMatcher,
}

impl TransportBlock {
    /// A block of A bits. The target rate R of its first transmission only chooses the base graph.
    ///
    /// # Errors
    /// If the size or the rate is out of range, or the size does not split evenly into code blocks.
    pub fn new(bits: usize, target_rate: f64) -> Result<Self> {
        ensure!(
            SIZES.contains(&bits),
            Parameter,
            "a transport block has from {} to {} bits, not {bits}",
            SIZES.start(),
            SIZES.end()
        );
        ensure!(
            target_rate > 0.0 && target_rate <= 1.0,
            Parameter,
            "the target rate must be above 0 and at most 1, not {target_rate}"
        );
        let is_small = bits <= 292 || bits <= 3824 && target_rate <= 0.67 || target_rate <= 0.25;
        let (graph, most) = if is_small { (BG2, 3840) } else { (BG1, 8448) };
        let (whole, own_crc) = (bits + crc_for(bits).bits(), Crc::CodeBlock.bits());
        let code_blocks = if whole <= most { 1 } else { whole.div_ceil(most - own_crc) };
        ensure!(
            whole.is_multiple_of(code_blocks),
            Parameter,
            "{bits} bits and their CRC do not split evenly into {code_blocks} code blocks, as every size of the standard does; {} would",
            bits - whole % code_blocks
        );
        let each = whole / code_blocks + if code_blocks > 1 { own_crc } else { 0 };
        let lift = nr::lift_for(graph.used_columns(whole), each)
            .ok_or_else(|| error!(Parameter, "no lift holds {each} bits"))?;
        Ok(Self { bits, code_blocks, matcher: RateMatcher::new(1 + usize::from(is_small), lift, each)? })
    }

    /// The same block with a limited buffer: see [`RateMatcher::with_buffer_limit`].
    ///
    /// # Errors
    /// If the buffer is too small for the code block.
    pub fn with_buffer_limit(self, bits: usize) -> Result<Self> {
        Ok(Self { matcher: self.matcher.with_buffer_limit(bits)?, ..self })
    }

    /// A: the bits of its data.
    pub fn data_bits(&self) -> usize {
        self.bits
    }

    /// The bytes that hold its data. Spare bits at the end are ignored, and come back as zero.
    pub fn data_bytes(&self) -> usize {
        self.bits.div_ceil(8)
    }

    /// C: how many code blocks it has.
    pub fn code_blocks(&self) -> usize {
        self.code_blocks
    }

    /// The rate matcher of each code block, which also has that block's sizes.
    pub fn rate_matcher(&self) -> RateMatcher {
        self.matcher
    }

    /// The code blocks of each of at most so many groups: TS 38.214, section 5.1.7.1. The larger ones come first.
    pub(super) fn groups(&self, most: usize) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let count = most.clamp(1, self.code_blocks);
        let (each, larger) = (self.code_blocks / count, self.code_blocks % count);
        let start = move |nth: usize| each * nth + nth.min(larger);
        (0..count).map(move |nth| start(nth)..start(nth + 1))
    }

    pub(super) fn crc(&self) -> Crc {
        crc_for(self.bits)
    }

    /// The CRC that a code block ends in.
    pub(super) fn inner_crc(&self) -> Crc {
        if self.code_blocks > 1 { Crc::CodeBlock } else { self.crc() }
    }

    /// B: the data with its CRC.
    pub(super) fn whole_bits(&self) -> usize {
        self.bits + self.crc().bits()
    }

    /// What each code block has of those.
    pub(super) fn share(&self) -> usize {
        self.whole_bits() / self.code_blocks
    }
}

pub(super) fn check_groups(groups: usize) -> Result<()> {
    ensure!((1..=8).contains(&groups), Parameter, "a block has 1 to 8 code block groups, not {groups}");
    Ok(())
}

fn crc_for(bits: usize) -> Crc {
    if bits > 3824 { Crc::Long } else { Crc::Short }
}
