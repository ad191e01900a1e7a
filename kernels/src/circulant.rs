//! The syndrome of an information word under a DVB-style code, as rotations of packed columns.

use crate::bits::{Writer, funnel, leading};
use crate::decoder::Graph;

/// 512 lanes of a column or layer.
type Lanes = [u64; 8];

/// The information part of a graph made by [`Graph::with_accumulator`].
pub struct Circulants {
    lift: usize,
    info_words: usize,
    layers: Vec<Vec<Diagonal>>,
}

/// A rotated column: `before_wrap` bits from `start` on, and then those that lie a lift earlier.
struct Diagonal {
    start: u32,
    before_wrap: u32,
}

/// Working memory. It grows as needed, and its contents never matter.
#[derive(Clone, Default)]
pub struct Scratch {
    /// The information word, with room to read past both ends.
    padded: Vec<u64>,
    tiles: Vec<Tile>,
}

/// 64 layers.
#[derive(Clone)]
#[repr(align(64))]
struct Tile([Lanes; 64]);

/// `MASKS[count]` has the first `count` lanes set.
static MASKS: [Lanes; 513] = {
    let mut masks = [[0; 8]; 513];
    let mut i = 0;
    while i < 8 * 513 {
        masks[i / 8][i % 8] = leading((i / 8).saturating_sub(64 * (i % 8)));
        i += 1;
    }
    masks
};

impl Circulants {
    /// `None` if the graph has no accumulator.
    pub fn new(graph: &Graph) -> Option<Self> {
        graph.has_accumulator().then_some(())?;
        let (lift, columns) = (graph.lift() as u32, graph.plain_columns());
        let layers = graph.layers().map(|edges| {
            let info = edges.iter().filter(|edge| (edge.column as usize) < columns);
            info.map(|edge| Diagonal {
                start: edge.column * lift + edge.shift,
                before_wrap: lift - edge.shift,
            })
            .collect()
        });
        Some(Self {
            lift: graph.lift(),
            info_words: (columns * graph.lift()).div_ceil(64),
            layers: layers.collect(),
        })
    }

    /// Writes the syndrome in the order of the checks.
    #[inline(always)]
    pub fn syndrome(&self, info: &[u64], scratch: &mut Scratch, syndrome: &mut [u64]) {
        let Scratch { padded, tiles } = scratch;
        let (margin, q) = (self.lift / 64 + 11, self.layers.len());
        padded.resize(self.info_words + 2 * margin, 0);
        padded[margin..][..self.info_words].copy_from_slice(&info[..self.info_words]);
        tiles.resize_with(q.div_ceil(64), || Tile([[0; 8]; 64]));
        let (padded, tiles) = (&padded[..], &mut tiles[..]);

        let mut writer = Writer::new(syndrome);
        for first_lane in (0..self.lift).step_by(512) {
            for (Tile(tile), layers) in tiles.iter_mut().zip(self.layers.chunks(64)) {
                for (row, diagonals) in tile.iter_mut().zip(layers) {
                    let mut sum = [0; 8];
                    for diagonal in diagonals {
                        let start = 64 * margin + diagonal.start as usize + first_lane;
                        let (head, tail) = (read(padded, start), read(padded, start - self.lift));
                        let mask =
                            &MASKS[(diagonal.before_wrap as usize).saturating_sub(first_lane).min(512)];
                        for i in 0..8 {
                            sum[i] ^= head[i] & mask[i] | tail[i] & !mask[i];
                        }
                    }
                    *row = sum;
                }
                tile[layers.len()..].fill([0; 8]);
                transpose(tile);
            }
            for lane in 0..(self.lift - first_lane).min(512) {
                for (group, Tile(tile)) in tiles.iter().enumerate() {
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
        for (upper, lower) in upper.iter_mut().zip(lower) {
            let (mut a, mut b) = (*upper, *lower);
            for i in 0..8 {
                let difference = (a[i] ^ b[i] >> SIZE) & right;
                a[i] ^= difference;
                b[i] ^= difference << SIZE;
            }
            (*upper, *lower) = (a, b);
            // Keeps the compiler from vectorising across rows, with gathers, and not along them.
            std::hint::black_box(());
        }
    }
}
