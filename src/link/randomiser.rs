//! The pseudo-randomiser of CCSDS 131.0-B, with its sequence of 255 bits.

use crate::names::named;

/// A sequence that is added to each codeword, so that a receiver sees enough transitions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Randomiser {
    /// There is none.
    #[default]
    None,
    /// That of CCSDS 131.0-B with a period of 255 bits: x⁸ + x⁷ + x⁵ + x³ + 1, from all ones in each frame.
    Ccsds,
}

named!(Randomiser, "randomiser", None = "none", Ccsds = "ccsds");

const PERIOD: usize = 255;
const SEQUENCE: [bool; PERIOD] = {
    let (mut bits, mut i) = ([true; PERIOD], 8);
    while i < PERIOD {
        bits[i] = bits[i - 1] ^ bits[i - 3] ^ bits[i - 5] ^ bits[i - 8];
        i += 1;
    }
    bits
};

impl Randomiser {
    /// The factor on the LLR of a bit.
    pub(super) fn sign(position: usize) -> f32 {
        if SEQUENCE[position % PERIOD] { -1.0 } else { 1.0 }
    }

    /// The first `n` bits of the sequence.
    pub(super) fn words(n: usize) -> Vec<u64> {
        let mut words = parshape_kernels::bits::zeroed(n);
        (0..n).for_each(|i| parshape_kernels::bits::add(&mut words, i, SEQUENCE[i % PERIOD]));
        words
    }
}
