//! Transposition of bit matrices.

use crate::vector::Words;

/// 512 bits.
pub(crate) type Row = [u64; 8];

/// Eight 64 × 64 bit matrices side by side.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct Tile(pub [Row; 64]);

impl Tile {
    pub const ZERO: Self = Self([[0; 8]; 64]);

    /// Transposes each of the eight matrices.
    #[inline(always)]
    pub fn transpose<V: Words>(&mut self, zero: V) {
        for part in (0..8).step_by(V::WORDS) {
            for first in 0..8 {
                self.swap_among_eight::<V, 8>(zero, first, part);
            }
            for first in (0..64).step_by(8) {
                self.swap_among_eight::<V, 1>(zero, first, part);
            }
        }
    }

    /// Three of the six stages, in registers, on eight rows that lie `STEP` apart.
    #[inline(always)]
    fn swap_among_eight<V: Words, const STEP: usize>(&mut self, zero: V, first: usize, part: usize) {
        let mut rows = [zero; 8];
        for (i, row) in rows.iter_mut().enumerate() {
            *row = zero.read(&self.0[first + i * STEP][part..]);
        }
        swap_quarters(&mut rows, 4, 4 * STEP as u32);
        swap_quarters(&mut rows, 2, 2 * STEP as u32);
        swap_quarters(&mut rows, 1, STEP as u32);
        for (i, row) in rows.iter().enumerate() {
            row.write(&mut self.0[first + i * STEP][part..]);
        }
    }
}

/// Exchanges the two off-diagonal quarters of every square of `2 * size` bits.
#[inline(always)]
fn swap_quarters<V: Words>(rows: &mut [V; 8], distance: usize, size: u32) {
    let right = rows[0].repeat(u64::MAX / ((1 << size) + 1));
    for pair in 0..4 {
        let upper = pair + pair / distance * distance;
        let (a, b) = (rows[upper], rows[upper + distance]);
        let difference = a.xor(b.shift_right(size)).and(right);
        (rows[upper], rows[upper + distance]) = (a.xor(difference), b.xor(difference.shift_left(size)));
    }
}
