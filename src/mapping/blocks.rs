//! Mapping, a block of samples at a time, so that a simulation stays in the cache.

use parshape_kernels::bits;
use parshape_kernels::signal::demapper::MAX_BITS;
use parshape_kernels::signal::noise::BLOCK;
use parshape_kernels::signal::two_levels::modulate;

use super::{Block, Mapping, Shape};

/// A byte's bits, from the most significant, in the bytes of a word, from the least significant.
const SPREAD: [u64; 256] = {
    let (mut table, mut i) = ([0; 256], 0);
    while i < 256 * 8 {
        table[i / 8] |= ((i / 8) as u64 >> (7 - i % 8) & 1) << (8 * (i % 8));
        i += 1;
    }
    table
};

impl Mapping {
    /// Turns the unit noise of the samples from `start` on into their points plus `sigma` times that noise.
    pub(crate) fn add_points(
        &self,
        codeword: &[u8],
        n: usize,
        start: usize,
        sigma: f32,
        noise: &mut [f32; BLOCK],
    ) {
        if let Shape::TwoLevels(levels) = self.shape {
            return modulate(self.backend.0, &codeword[start / 8..], levels, sigma, noise);
        }
        let (bits, dimensions) = (self.label_bits(), self.label_dimensions());
        let (first, count) = (start / dimensions, (n / bits - start / dimensions).min(BLOCK / dimensions));
        self.backend.0.vectorise(
            #[inline(always)]
            || {
                if self.shape == Shape::Rotating {
                    return add_rotating_points(&codeword[first / 8..], sigma, &mut noise[..2 * count]);
                }
                if let Some(unit) = self.nr_unit {
                    return self.add_nr_points(
                        &codeword[start * bits / 8..],
                        [unit, sigma],
                        &mut noise[..count],
                    );
                }
                // Eight labels to a word, which take a byte of each section at a time.
                let mut labels = [0u64; BLOCK / 8];
                for &section in &self.sections[..bits] {
                    let (from, mut bytes) = (usize::from(section) * (n / bits) + first, [0; BLOCK / 8 + 1]);
                    let own = &codeword[from / 8..(from + count).div_ceil(8)];
                    bytes[..own.len()].copy_from_slice(own);
                    for (labels, pair) in labels[..count.div_ceil(8)].iter_mut().zip(bytes.windows(2)) {
                        let byte = (u16::from_be_bytes([pair[0], pair[1]]) << (from % 8) >> 8) as u8;
                        *labels = *labels << 1 | SPREAD[usize::from(byte)];
                    }
                }
                let labels = &labels[..count.div_ceil(8)];
                if dimensions == 1 {
                    self.add_labelled::<1>(labels, sigma, noise)
                } else {
                    self.add_labelled::<2>(labels, sigma, noise)
                }
            },
        );
    }

    /// The lookups are a loop of their own, so that the arithmetic runs on whole vectors.
    #[inline(always)]
    fn add_labelled<const DIMENSIONS: usize>(&self, labels: &[u64], sigma: f32, noise: &mut [f32; BLOCK]) {
        let Block(points) = &mut Block([0.0; BLOCK]);
        for (eight, &labels) in
            points.as_chunks_mut::<DIMENSIONS>().0.as_chunks_mut::<8>().0.iter_mut().zip(labels)
        {
            // Or else the compiler puts the words in lanes, and gathers.
            for (point, label) in eight.iter_mut().zip(std::hint::black_box(labels).to_le_bytes()) {
                point.copy_from_slice(&self.points[usize::from(label) % (1 << MAX_BITS)][..DIMENSIONS]);
            }
        }
        noise.iter_mut().zip(points).for_each(|(sample, point)| *sample = *point + sigma * *sample);
    }

    fn add_nr_points(&self, codeword: &[u8], [unit, sigma]: [f32; 2], noise: &mut [f32]) {
        let (bits, mut words) = (self.modulation.bits(), [0; bits::words_for(MAX_BITS * BLOCK)]);
        let bytes = &codeword[..(noise.len() / 2 * bits).div_ceil(8)];
        bits::from_bytes(bytes, 8 * bytes.len(), &mut words);
        for (index, symbol) in noise.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let both = bits::window(&words, index * bits) >> (64 - bits);
            for (sample, own) in symbol.iter_mut().zip([both >> 1, both]) {
                let label = own & 1 | own >> 1 & 2 | own >> 2 & 4 | own >> 3 & 8 | own >> 4 & 16;
                *sample = unit * self.points[label as usize][0] + sigma * *sample;
            }
        }
    }
}

/// From an even symbol on.
fn add_rotating_points(codeword: &[u8], sigma: f32, noise: &mut [f32]) {
    for (index, [i, q]) in noise.as_chunks_mut::<2>().0.iter_mut().enumerate() {
        let level = std::f32::consts::FRAC_1_SQRT_2
            * (1.0 - 2.0 * f32::from(codeword[index / 8] >> (7 - index % 8) & 1));
        (*i, *q) = ([level, -level][index % 2] + sigma * *i, level + sigma * *q);
    }
}
