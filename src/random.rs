//! The hash behind everything that must look random and never change: it is part of the wire format.

/// Output number `index` of SplitMix64 from the state `seed`.
pub(crate) fn mix(seed: u64, index: u64) -> u64 {
    let mut x = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// Fills the first `count` bits with the outputs of [`mix`], and clears the rest.
#[inline(always)]
pub(crate) fn fill(seed: u64, count: usize, words: &mut [u64]) {
    for (index, word) in words.iter_mut().enumerate() {
        *word = mix(seed, index as u64);
    }
    words[count / 64] &= parshape_kernels::bits::leading(count % 64);
    words[count / 64 + 1..].fill(0);
}
