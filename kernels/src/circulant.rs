//! The syndrome of an information word under a DVB-style code, as rotations of packed columns.

use crate::bits::{self, Writer, funnel, leading};
use crate::decoder::Graph;

/// 512 lanes of a column or layer.
type Lanes = [u64; 8];

/// The information part of a graph made by [`Graph::with_accumulator`].
pub struct Circulants {
    lift: usize,
    columns: usize,
    /// Words of one column, written twice in a row so that a rotation is a plain read.
    stride: usize,
    /// For each word of such a column, the bits of the first copy.
    first_copy: Vec<u64>,
    /// For each layer, the bit where each of its diagonals starts in the doubled columns.
    layers: Vec<Vec<usize>>,
}

/// Working memory. It grows as needed, and its contents never matter.
#[derive(Clone, Default)]
pub struct Scratch {
    padded: Vec<u64>,
    doubled: Vec<u64>,
    tiles: Vec<[Lanes; 64]>,
}

impl Circulants {
    /// `None` if the graph has no accumulator.
    pub fn new(graph: &Graph) -> Option<Self> {
        graph.open_edge()?;
        let (lift, columns) = (graph.lift(), graph.plain_columns());
        let stride = (2 * lift).div_ceil(512) * 8;
        let layers = graph.layers().map(|edges| {
            let info = edges.iter().filter(|edge| (edge.column as usize) < columns);
            info.map(|edge| edge.column as usize * stride * 64 + edge.shift as usize).collect()
        });
        let first_copy = (0..stride).map(|i| leading(lift.saturating_sub(64 * i))).collect();
        Some(Self { lift, columns, stride, first_copy, layers: layers.collect() })
    }

    /// Writes the syndrome in the order of the checks.
    #[inline(always)]
    pub fn syndrome(&self, info: &[u64], scratch: &mut Scratch, syndrome: &mut [u64]) {
        let Scratch { padded, doubled, tiles } = scratch;
        let (margin, words) = (self.stride + 2, (self.columns * self.lift).div_ceil(64));
        padded.resize(words + 2 * margin, 0);
        padded[margin..][..words].copy_from_slice(&info[..words]);
        doubled.resize((self.columns + 1) * self.stride + 2, 0);
        for (column, out) in doubled.chunks_exact_mut(self.stride).take(self.columns).enumerate() {
            let start = 64 * margin + column * self.lift;
            let parts = out.as_chunks_mut::<8>().0.iter_mut().zip(self.first_copy.as_chunks::<8>().0);
            for (part, (out, first_copy)) in parts.enumerate() {
                let first = read(padded, start + 512 * part);
                let second = read(padded, start + 512 * part - self.lift);
                for i in 0..8 {
                    out[i] = first[i] & first_copy[i] | second[i] & !first_copy[i];
                }
            }
        }

        let q = self.layers.len();
        tiles.resize(q.div_ceil(64), [[0; 8]; 64]);
        let mut writer = Writer::new(syndrome);
        for first_lane in (0..self.lift).step_by(512) {
            for (tile, layers) in tiles.iter_mut().zip(self.layers.chunks(64)) {
                for (row, diagonals) in tile.iter_mut().zip(layers) {
                    let mut sum = [0; 8];
                    for &start in diagonals {
                        bits::xor(&mut sum, &read(doubled, start + first_lane));
                    }
                    *row = sum;
                }
                tile[layers.len()..].fill([0; 8]);
                transpose(tile);
            }
            for lane in 0..(self.lift - first_lane).min(512) {
                for (group, tile) in tiles.iter().enumerate() {
                    writer.push(tile[lane % 64][lane / 64], (q - 64 * group).min(64));
                }
            }
        }
        writer.finish();
    }
}

#[inline(always)]
fn read(words: &[u64], start: usize) -> Lanes {
    let words = &words[start / 64..][..9];
    let mut lanes = [0; 8];
    for i in 0..8 {
        lanes[i] = funnel(words[i], words[i + 1], start % 64);
    }
    lanes
}

/// Transposes eight 64 × 64 bit matrices side by side.
#[inline(always)]
fn transpose(tile: &mut [Lanes; 64]) {
    swap_blocks::<32>(tile);
    swap_blocks::<16>(tile);
    swap_blocks::<8>(tile);
    swap_blocks::<4>(tile);
    swap_blocks::<2>(tile);
    swap_blocks::<1>(tile);
}

/// Exchanges the two off-diagonal quarters of every square of `2 * SIZE` bits.
#[inline(always)]
fn swap_blocks<const SIZE: usize>(tile: &mut [Lanes; 64]) {
    let right = u64::MAX / ((1 << SIZE) + 1);
    for square in tile.chunks_exact_mut(2 * SIZE) {
        let (upper, lower) = square.split_at_mut(SIZE);
        for (a, b) in upper.as_flattened_mut().iter_mut().zip(lower.as_flattened_mut()) {
            let difference = (*a ^ *b >> SIZE) & right;
            *a ^= difference;
            *b ^= difference << SIZE;
        }
    }
}
