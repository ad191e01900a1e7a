//! What the channels with two inputs share: they take a block of slots at a time.

use parshape_kernels::signal::gather::gather;
use parshape_kernels::signal::noise::{BLOCK, Gaussian};

use crate::Backend;

/// The LLR that stands for certainty. No decoder tells it from infinity, and sums of it stay finite.
pub(super) const CERTAIN: f32 = 100.0;

#[repr(C, align(64))]
pub(super) struct Slots {
    /// For each slot: twice the level of its gain, plus its bit.
    rows: [u32; BLOCK],
    /// The level, if all have the same.
    level: Option<usize>,
    pub backend: Backend,
}

impl Slots {
    /// Zeros, without fading.
    pub fn new(backend: Backend) -> Self {
        Self { rows: [0; BLOCK], level: Some(0), backend }
    }

    /// Takes the first bits of `bytes`, and with fading the level of each.
    pub fn load(&mut self, bytes: &[u8], levels: Option<&[u32; BLOCK]>) {
        self.backend.0.vectorise(
            #[inline(always)]
            || {
                let mut padded = [0; BLOCK / 8];
                let bytes = bytes.first_chunk().unwrap_or_else(|| {
                    padded[..bytes.len()].copy_from_slice(bytes);
                    &padded
                });
                for (rows, bytes) in self.rows.as_chunks_mut::<32>().0.iter_mut().zip(bytes.as_chunks().0) {
                    // Or else the compiler puts the words in lanes, and scatters their bits.
                    let half = std::hint::black_box(u32::from_be_bytes(*bytes));
                    for (i, row) in rows.iter_mut().enumerate() {
                        *row = u32::from(half & 1 << 31 >> i != 0);
                    }
                }
                let Some(levels) = levels else { return };
                let mut differences = 0;
                for (row, level) in self.rows.iter_mut().zip(levels) {
                    (*row, differences) = (*row + 2 * level, differences | level ^ levels[0]);
                }
                self.level = (differences == 0).then_some(levels[0] as usize);
            },
        );
    }

    /// Calls `each` with every slot and its entry, in a table by level and bit.
    #[inline(always)]
    pub fn visit<T: Copy>(&self, table: &[[[T; 2]; 2]], mut each: impl FnMut(usize, [T; 2])) {
        let Some(level) = self.level else { return gather(table.as_flattened(), &self.rows, each) };
        let [zero, one] = table[level];
        for slot in 0..BLOCK {
            let part = |i: usize| std::hint::select_unpredictable(self.rows[slot] & 1 == 1, one[i], zero[i]);
            each(slot, [part(0), part(1)]);
        }
    }
}

/// A channel with two inputs at one operating point, for every level of the gain.
pub(super) trait Law: Send + Sync {
    /// Draws a sample for each slot.
    fn draw(&self, slots: &Slots, random: &mut Gaussian, samples: &mut [f32; BLOCK]);

    /// Turns samples into LLRs. It looks at the slots' gains, and not at their bits.
    fn demap(&self, slots: &Slots, samples: &mut [f32; BLOCK]);

    /// The place of the first value that is no sample of this channel and no NaN, and what a sample is.
    fn first_misfit(&self, samples: &[f32]) -> Option<(usize, String)>;
}
