//! A dense binary matrix, applied to one packed word or to [frames side by side](crate::bits::sliced).

use crate::vector::{Words, with_words};
use crate::{Backend, bits};

/// 512 bits of a row.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Part([u64; 8]);

/// Each bit of the input that is set adds its row to the output.
#[derive(Default)]
pub struct Dense {
    inputs: usize,
    /// The first part of every row, then the second, and so on.
    parts: Vec<Part>,
}

impl Dense {
    /// From the rows that are not zero, each with its number and `outputs` packed bits.
    pub fn new(inputs: usize, outputs: usize, rows: &[(usize, Vec<u64>)]) -> Self {
        let mut parts = vec![Part([0; 8]); inputs * outputs.div_ceil(512)];
        for (input, row) in rows {
            for (i, &word) in row[..outputs.div_ceil(64)].iter().enumerate() {
                parts[i / 8 * inputs + input].0[i % 8] = word;
            }
        }
        Self { inputs, parts }
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// `output` has room for a multiple of 512 bits, and `ones` is working memory.
    pub fn apply(&self, backend: Backend, input: &[u64], ones: &mut Vec<u32>, output: &mut [u64]) {
        ones.resize(self.inputs + 8, 0);
        with_words!(backend, zero => {
            let count = bits::list_ones(&input[..self.inputs.div_ceil(64)], ones);
            for (parts, output) in self.parts.chunks(self.inputs).zip(output.chunks_exact_mut(8)) {
                sum_parts(zero, parts, &ones[..count], output);
            }
        });
    }

    /// `output` has a slice for each bit, and some more up to a multiple of 64.
    pub fn apply_sliced(&self, backend: Backend, input: &[u64], output: &mut [u64]) {
        backend.vectorise(
            #[inline(always)]
            || {
                for (index, output) in output.as_chunks_mut::<64>().0.iter_mut().enumerate() {
                    let mut sums = [0; 64];
                    for (Part(part), &slice) in self.parts[index / 8 * self.inputs..].iter().zip(input) {
                        for (i, sum) in sums.iter_mut().enumerate() {
                            *sum ^= if part[index % 8] & bits::single(i) == 0 { 0 } else { slice };
                        }
                    }
                    *output = sums;
                }
            },
        );
    }
}

#[inline(always)]
fn sum_parts<V: Words>(zero: V, parts: &[Part], ones: &[u32], output: &mut [u64]) {
    let mut sums = [zero; 4];
    for &one in ones {
        for (i, sum) in sums[..8 / V::WORDS].iter_mut().enumerate() {
            *sum = sum.xor(zero.read(&parts[one as usize].0[i * V::WORDS..]));
        }
    }
    sums.iter().zip(output.chunks_exact_mut(V::WORDS)).for_each(|(sum, output)| sum.write(output));
}
