//! The syndrome of an information word under a DVB-style code, as rotations of packed columns.

use crate::Backend;
use crate::bits::tile::{Row, Tile};
use crate::bits::{Writer, leading};
use crate::decoder::{Edge, Graph};
use crate::vector::{Words, with_words};

/// The information part of a graph made by [`Graph::with_accumulator`].
pub struct Circulants {
    lift: usize,
    columns: usize,
    layers: Vec<Vec<Edge>>,
}

/// Working memory. It grows as needed, and its contents never matter.
#[derive(Clone, Default)]
pub struct Scratch {
    /// The information word, with room to read past both ends.
    padded: Vec<u64>,
    /// Each of its columns twice in a row, so that a rotation is one read.
    doubled: Vec<u64>,
    /// Each holds 64 layers.
    tiles: Vec<Tile>,
}

/// `MASKS[count]` has the first `count` lanes set.
static MASKS: [Row; 513] = {
    let mut masks = [[0; 8]; 513];
    let mut i = 0;
    while i < 8 * 513 {
        masks[i / 8][i % 8] = leading((i / 8).saturating_sub(64 * (i % 8)));
        i += 1;
    }
    masks
};

/// A row with its first `count` lanes set, or all if there are fewer.
#[inline(always)]
pub(crate) fn leading_lanes(count: usize) -> &'static Row {
    &MASKS[count.min(512)]
}

impl Circulants {
    /// `None` if the graph has no accumulator.
    pub fn new(graph: &Graph) -> Option<Self> {
        graph.has_accumulator().then_some(())?;
        let columns = graph.plain_columns();
        let layers = graph
            .layers()
            .map(|edges| edges.iter().copied().filter(|edge| (edge.column as usize) < columns).collect());
        Some(Self { lift: graph.lift(), columns, layers: layers.collect() })
    }

    /// Writes the syndrome in the order of the checks.
    pub fn syndrome(&self, backend: Backend, info: &[u64], scratch: &mut Scratch, syndrome: &mut [u64]) {
        with_words!(backend, zero => self.syndrome_in(zero, info, scratch, syndrome));
    }

    /// Fills `doubled`, and returns the bits from one column to the next in it.
    #[inline(always)]
    fn double<V: Words>(
        &self,
        zero: V,
        info: &[u64],
        padded: &mut Vec<u64>,
        doubled: &mut Vec<u64>,
    ) -> usize {
        let (lift, lanes) = (self.lift, 64 * V::WORDS);
        let (margin, words) = (lift / 64 + 11, (self.columns * lift).div_ceil(64));
        padded.resize(words + 2 * margin, 0);
        padded[margin..][..words].copy_from_slice(&info[..words]);
        let stride = (2 * lift).next_multiple_of(lanes);
        doubled.resize(self.columns * stride / 64 + V::WORDS + 1, 0);
        for first in (0..stride).step_by(lanes) {
            let in_head = zero.read(leading_lanes(lift.saturating_sub(first)));
            for column in 0..self.columns {
                let start = 64 * margin + column * lift + first;
                let mut bits = read(zero, padded, if first < lift { start } else { start - lift });
                if first < lift && first + lanes > lift {
                    let tail = read(zero, padded, start - lift);
                    bits = tail.xor(bits.xor(tail).and(in_head));
                }
                bits.write(&mut doubled[(column * stride + first) / 64..]);
            }
        }
        stride
    }

    #[inline(always)]
    fn syndrome_in<V: Words>(&self, zero: V, info: &[u64], scratch: &mut Scratch, syndrome: &mut [u64]) {
        let Scratch { padded, doubled, tiles } = scratch;
        let (stride, q) = (self.double(zero, info, padded, doubled), self.layers.len());
        tiles.resize_with(q.div_ceil(64), || Tile::ZERO);
        let (doubled, tiles) = (&doubled[..], &mut tiles[..]);

        let mut writer = Writer::new(syndrome);
        for first_lane in (0..self.lift).step_by(512) {
            for (tile, layers) in tiles.iter_mut().zip(self.layers.chunks(64)) {
                for (row, edges) in tile.0.iter_mut().zip(layers) {
                    for part in (0..(self.lift - first_lane).div_ceil(64).min(8)).step_by(V::WORDS) {
                        let (columns, mut sum) = (&doubled[first_lane / 64 + part..], zero);
                        for &Edge { column, shift } in edges {
                            sum = sum.xor(read(zero, columns, column as usize * stride + shift as usize));
                        }
                        sum.write(&mut row[part..]);
                    }
                }
                tile.0[layers.len()..].fill([0; 8]);
                tile.transpose(zero);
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

/// A vector of bits from `start` on.
#[inline(always)]
pub(crate) fn read<V: Words>(zero: V, words: &[u64], start: usize) -> V {
    let (words, shift) = (&words[start / 64..start / 64 + V::WORDS + 1], start as u32 % 64);
    zero.read(words).shift_left(shift).or(zero.read(&words[1..]).shift_right(64 - shift))
}
