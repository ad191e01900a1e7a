//! Mapping, a block of samples at a time, so that a simulation stays in the cache.

use parshape_kernels::bits;
use parshape_kernels::signal::demapper::MAX_BITS;
use parshape_kernels::signal::noise::BLOCK;
use parshape_kernels::signal::two_levels::modulate;

use super::{Mapping, Shape};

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
                let mut words = [0; bits::words_for(BLOCK + 8)];
                if let Some(unit) = self.nr_unit {
                    return self.add_nr_points(
                        &codeword[start * bits / 8..],
                        [unit, sigma],
                        &mut noise[..count],
                    );
                }
                let mut labels = [0u32; BLOCK];
                for &section in &self.sections[..bits] {
                    let from = usize::from(section) * (n / bits) + first;
                    let bytes = &codeword[from / 8..(from + count).div_ceil(8)];
                    bits::from_bytes(bytes, 8 * bytes.len(), &mut words);
                    for (index, labels) in
                        labels.as_chunks_mut::<32>().0[..count.div_ceil(32)].iter_mut().enumerate()
                    {
                        let half = (bits::window(&words, from % 8 + 32 * index) >> 32) as u32;
                        for (i, label) in labels.iter_mut().enumerate() {
                            *label = *label << 1 | u32::from(half & 1 << 31 >> i != 0);
                        }
                    }
                }
                let points =
                    labels[..count].iter().map(|&label| self.points[label as usize % (1 << MAX_BITS)]);
                if dimensions == 1 {
                    noise.iter_mut().zip(points).for_each(|(sample, [x, _])| *sample = x + sigma * *sample);
                } else {
                    for ([i, q], [x, y]) in noise.as_chunks_mut().0.iter_mut().zip(points) {
                        (*i, *q) = (x + sigma * *i, y + sigma * *q);
                    }
                }
            },
        );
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
