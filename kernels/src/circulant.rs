//! The syndrome of an information word under a DVB-style code, as rotations of packed columns.

use crate::Backend;
use crate::bits::{Writer, leading};
use crate::decoder::{Edge, Graph};
use crate::tile::{Row, Tile};
use crate::vector::{Words, with_words};

/// The information part of a graph made by [`Graph::with_accumulator`].
pub struct Circulants {
    lift: usize,
    info_words: usize,
    layers: Vec<Vec<Edge>>,
}

/// The sum of rotated columns of `lift` bits, of which the first starts at bit `origin`. Its lanes
/// follow `offset` lanes of no meaning, and the result is a vector of those from `first` on.
#[inline(always)]
pub(crate) fn rotated_sum<V: Words>(
    zero: V,
    padded: &[u64],
    edges: &[Edge],
    [lift, origin, offset, first]: [usize; 4],
) -> V {
    let mut sum = zero;
    for &Edge { column, shift } in edges {
        let (column, shift) = (column as usize, shift as usize);
        // Up to the end of the column the bits come from `start` on, and then from a lift earlier.
        let start = origin + first - offset + column * lift + shift;
        let (head, tail) = (read(zero, padded, start), read(zero, padded, start - lift));
        let in_head = zero.read(leading_lanes((lift + offset - shift).saturating_sub(first)));
        sum = sum.xor(tail).xor(head.xor(tail).and(in_head));
    }
    sum
}

/// Working memory. It grows as needed, and its contents never matter.
#[derive(Clone, Default)]
pub struct Scratch {
    /// The information word, with room to read past both ends.
    padded: Vec<u64>,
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
        Some(Self {
            lift: graph.lift(),
            info_words: (columns * graph.lift()).div_ceil(64),
            layers: layers.collect(),
        })
    }

    /// Writes the syndrome in the order of the checks.
    pub fn syndrome(&self, backend: Backend, info: &[u64], scratch: &mut Scratch, syndrome: &mut [u64]) {
        with_words!(backend, zero => self.syndrome_in(zero, info, scratch, syndrome));
    }

    #[inline(always)]
    fn syndrome_in<V: Words>(&self, zero: V, info: &[u64], scratch: &mut Scratch, syndrome: &mut [u64]) {
        let Scratch { padded, tiles } = scratch;
        let (margin, q) = (self.lift / 64 + 11, self.layers.len());
        padded.resize(self.info_words + 2 * margin, 0);
        padded[margin..][..self.info_words].copy_from_slice(&info[..self.info_words]);
        tiles.resize_with(q.div_ceil(64), || Tile::ZERO);
        let (padded, tiles) = (&padded[..], &mut tiles[..]);

        let mut writer = Writer::new(syndrome);
        for first_lane in (0..self.lift).step_by(512) {
            for (tile, layers) in tiles.iter_mut().zip(self.layers.chunks(64)) {
                for (row, edges) in tile.0.iter_mut().zip(layers) {
                    for part in (0..(self.lift - first_lane).div_ceil(64).min(8)).step_by(V::WORDS) {
                        let place = [self.lift, 64 * margin, 0, first_lane + 64 * part];
                        rotated_sum(zero, padded, edges, place).write(&mut row[part..]);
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
