//! The share of ones in each class of bit. The decoder loses over 0.6 dB with one prior for all.

use parshape_kernels::bits;

use super::Inner;
use super::transmitter::Pipeline;
use crate::random;

/// The measurement sends about this many bits, which fixes the signal power to about 0.002 dB.
const BITS_TO_MEASURE: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Message,
    Shaping,
    Parity,
    /// The parity of an outer code, which is uniform.
    Outer,
}

#[derive(Clone, Copy)]
pub(super) struct Priors {
    /// By class.
    pub densities: [f64; 3],
    /// Over all bits sent.
    pub density: f64,
    /// By class: ln P(0)/P(1).
    pub llrs: [f32; 4],
}

impl Priors {
    pub const UNIFORM: Self = Self { densities: [0.5; 3], density: 0.5, llrs: [0.0; 4] };

    /// Counts the ones in frames of fixed pseudo-random data, so that both ends get the same values.
    pub fn measure(link: &Inner) -> Self {
        let n = link.classes.len();
        // Fewer frames where the search is so wide that each takes long.
        let slow_bits = link.shaper.as_ref().map_or(0, |shaper| shaper.joint_bits().saturating_sub(14));
        let frames = ((BITS_TO_MEASURE / n) >> slow_bits).clamp(4, 4096);
        let (mut words, mut data) = (bits::zeroed(link.data_bits), vec![0; link.data_bytes()]);
        let (mut codeword, mut pipeline) = (vec![0; n.div_ceil(8)], Pipeline::new(link));
        let (mut sent, mut ones) = (bits::zeroed(n), [0u64; 4]);
        for frame in 0..frames as u64 {
            random::fill(random::mix(1, frame), link.data_bits, &mut words);
            bits::to_bytes(&words, &mut data);
            pipeline.encode(link, &data, &mut codeword);
            bits::from_bytes(&codeword, n, &mut sent);
            bits::ones(&sent).for_each(|position| ones[usize::from(link.classes[position])] += 1);
        }
        let size = |class: usize| {
            (frames * link.classes.iter().filter(|&&c| usize::from(c) == class).count()) as f64
        };
        // Half a count on each side keeps the prior finite for a class that is empty or constant.
        let densities = [0, 1, 2].map(|class| (ones[class] as f64 + 0.5) / (size(class) + 1.0));
        let [message, shaping, parity] = densities.map(|density| libm::log((1.0 - density) / density) as f32);
        // A mapper knows its own words.
        let parity = if link.order.mapper().is_some() { 0.0 } else { parity };
        Self {
            densities,
            density: ones.iter().sum::<u64>() as f64 / (frames * n) as f64,
            llrs: [message, shaping, parity, 0.0],
        }
    }
}
