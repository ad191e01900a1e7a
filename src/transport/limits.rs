//! The largest block that an encoder, a decoder or a soft buffer is prepared for.

use super::block::SIZES;
use super::transmission::MAX_BITS;
use super::{RateMatcher, Transmission, TransportBlock};
use crate::code::nr;
use crate::error::{Result, ensure};

#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub data_bits: usize,
    pub coded_bits: usize,
}

impl Limits {
    /// They include those so far.
    pub fn new(data_bits: usize, coded_bits: usize, before: Option<Self>) -> Result<Self> {
        let (least, most) = SIZES.into_inner();
        ensure!(
            SIZES.contains(&data_bits),
            Parameter,
            "a transport block has from {least} to {most} bits, not {data_bits}"
        );
        ensure!(
            (1..=MAX_BITS).contains(&coded_bits),
            Parameter,
            "a transmission has 1 to {MAX_BITS} coded bits, not {coded_bits}"
        );
        let before = before.unwrap_or(Self { data_bits, coded_bits });
        Ok(Self { data_bits: data_bits.max(before.data_bits), coded_bits: coded_bits.max(before.coded_bits) })
    }

    /// `what` has these limits, if any.
    pub fn check(
        limits: Option<Self>,
        what: &str,
        block: &TransportBlock,
        sent: &Transmission,
    ) -> Result<()> {
        let Some(Self { data_bits, coded_bits }) = limits else { return Ok(()) };
        ensure!(
            block.data_bits() <= data_bits && sent.coded_bits <= coded_bits,
            Unsupported,
            "the {what} is prepared for blocks of {data_bits} bits in {coded_bits} coded bits, not {} in {}",
            block.data_bits(),
            sent.coded_bits
        );
        Ok(())
    }

    /// Base graph 2 has the smaller code blocks. Large blocks only take it at rates up to 1/4, so a third of the
    /// coded bits leaves a margin.
    pub fn code_blocks(&self) -> usize {
        (self.data_bits + 24)
            .div_ceil(8424)
            .max((self.data_bits.min(self.coded_bits / 3) + 24).div_ceil(3816))
    }

    /// A rate matcher for each base graph and lift that such a block can have, the largest first.
    pub fn matchers(&self) -> Vec<RateMatcher> {
        let lifts = Vec::from_iter(nr::lifts());
        let mut all = Vec::new();
        // With its CRC, a block has at least 40 bits, and on base graph 1 at least 309. It takes the least lift that holds it.
        for (graph, columns, least) in [(1, [22, 22], 309), (2, [6, 10], 40)] {
            let occurs =
                |pair: &&[usize]| pair[0] * columns[0] < self.data_bits + 24 && pair[1] * columns[0] >= least;
            all.extend(
                lifts
                    .windows(2)
                    .rev()
                    .filter(occurs)
                    .flat_map(|pair| RateMatcher::new(graph, pair[1], columns[1] * pair[1])),
            );
        }
        all
    }
}
