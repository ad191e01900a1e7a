//! The parity bits of any code, a block row at a time.
//!
//! Most parity columns follow one from another. The few that do not are the *gap*. With the gap at
//! zero, the rows that gave no column are left with a syndrome, and a fixed linear map turns that
//! into the gap's bits. A code without circulants is the case of blocks of one bit.

use parshape_kernels::Backend;
use parshape_kernels::bits::subset::Subset;
use parshape_kernels::bits::{self, sliced};
use parshape_kernels::decoder::Edge;
use parshape_kernels::encoder::block_rows::Equations;
use parshape_kernels::encoder::dense::Dense;
use parshape_kernels::encoder::whole_bytes::Bytewise;

use super::elimination::Triangle;
use super::matrix::Matrix;

/// From so many terms on, the known part of a row that is solved twice is summed only once.
const MIN_SHARED: usize = 6;

/// The most bits of the gap, and of the syndrome. Inverting the map then takes about a second.
const MAX_GAP: usize = 1 << 13;

pub(crate) struct Substitution {
    /// The bits of a word. The syndrome follows them, and then the shared sums.
    columns: usize,
    syndrome_bits: usize,
    capacity: usize,
    to_syndrome: Equations,
    gap: Subset,
    /// From the syndrome to the gap. Empty if `to_parity` gives the gap.
    dense: Dense,
    to_parity: Equations,
}

/// Working memory. It grows as needed, and its contents never matter.
#[derive(Clone, Default)]
pub(crate) struct Scratch {
    memory: Vec<u64>,
    syndrome: Vec<u64>,
    ones: Vec<u32>,
    gap: Vec<u64>,
}

impl Substitution {
    /// `None` if the gap is too large. `is_parity` has an entry for each bit.
    pub fn new(lift: usize, layers: &[Vec<Edge>], is_parity: &[bool]) -> Option<Self> {
        let (columns, blocks) = (is_parity.len(), is_parity.len() / lift);
        let steps = triangle(lift, layers, is_parity)?;
        let (mut is_given, mut is_left) = (vec![false; blocks], vec![true; layers.len()]);
        for &(row, column) in &steps {
            (is_given[column], is_left[row]) = (true, false);
        }
        let gap = Subset::new((0..columns).filter(|&bit| is_parity[bit] && !is_given[bit / lift]));
        let left: Vec<&Vec<Edge>> = (0..layers.len())
            .filter(|&row| is_left[row] && !gap.is_empty())
            .map(|row| &layers[row])
            .collect();
        (gap.len().max(left.len() * lift) <= MAX_GAP).then_some(())?;

        let mut is_needed = vec![false; blocks];
        left.iter().copied().flatten().for_each(|edge| is_needed[edge.column as usize] = true);
        for &(row, column) in steps.iter().rev() {
            if is_needed[column] {
                layers[row].iter().for_each(|edge| is_needed[edge.column as usize] = true);
            }
        }
        let (mut to_syndrome, mut spare) = (Equations::new(lift), blocks + left.len());
        let is_known = Vec::from_iter(is_parity.chunks(lift).map(|block| !block.contains(&true)));
        let mut solved = Vec::new();
        for &(row, column) in &steps {
            let mut terms = Vec::from_iter(solved_for(column, &layers[row], lift));
            let is_known = |edge: &Edge| is_known[edge.column as usize];
            if is_needed[column] && lift > 1 && terms.iter().copied().filter(is_known).count() >= MIN_SHARED {
                to_syndrome.push(spare, terms.extract_if(.., |edge| is_known(edge)));
                terms.push(Edge { column: spare as u32, shift: 0 });
                spare += 1;
            }
            solved.push((column, terms));
        }
        for (column, terms) in solved.iter().filter(|(column, _)| is_needed[*column]) {
            to_syndrome.push(*column, terms.iter().copied());
        }
        left.iter().zip(blocks..).for_each(|(edges, spare)| to_syndrome.push(spare, edges.iter().copied()));

        let (syndrome_bits, to_parity) = (left.len() * lift, Equations::new(lift));
        let (capacity, dense) = (spare * lift, Dense::default());
        let mut this = Self { columns, syndrome_bits, capacity, to_syndrome, gap, dense, to_parity };
        let rows = this.invert();
        if !this.add_as_rotations(lift, &rows) {
            this.dense = Dense::new(syndrome_bits, this.gap.len(), &rows);
        }
        solved.into_iter().for_each(|(column, terms)| this.to_parity.push(column, terms));
        Some(this)
    }

    /// Finds the map from the syndrome to the gap, by Gauss–Jordan elimination on its inverse.
    /// Returns bits of the syndrome, each with what it adds to the gap.
    fn invert(&self) -> Vec<(usize, Vec<u64>)> {
        let (gap, split) = (Vec::from_iter(self.gap.iter()), bits::words_for(self.syndrome_bits));
        // For each bit of the gap: its syndrome, and then itself.
        let mut rows = vec![vec![0; split + bits::words_for(gap.len())]; gap.len()];
        let mut slices = vec![0; self.capacity];
        for (rows, columns) in rows.chunks_mut(sliced::FRAMES).zip(gap.chunks(sliced::FRAMES)) {
            slices.fill(0);
            columns.iter().enumerate().for_each(|(i, &column)| slices[column] = bits::single(i));
            self.to_syndrome.solve_sliced(Backend::best(), &mut slices);
            for (check, &slice) in slices[self.columns..][..self.syndrome_bits].iter().enumerate() {
                bits::ones(&[slice]).for_each(|i| bits::add(&mut rows[i], check, true));
            }
        }
        rows.iter_mut().enumerate().for_each(|(i, row)| bits::add(&mut row[split..], i, true));
        let mut pivots = Vec::new();
        for i in 0..rows.len() {
            let row = std::mem::take(&mut rows[i]);
            let pivot = bits::ones(&row[..split]).next().expect("the parity columns are independent");
            for other in rows.iter_mut().filter(|other| !other.is_empty() && bits::get(other, pivot)) {
                bits::xor(other, &row);
            }
            rows[i] = row;
            pivots.push(pivot);
        }
        pivots.into_iter().zip(rows).map(|(pivot, row)| (pivot, row[split..].to_vec())).collect()
    }

    /// The inverse of a square matrix of circulants is one too. In the standards it has few diagonals,
    /// and then it joins the equations. Returns whether it did.
    fn add_as_rotations(&mut self, lift: usize, rows: &[(usize, Vec<u64>)]) -> bool {
        let gap = Vec::from_iter(self.gap.iter());
        let is_whole =
            |block: &[usize]| block[0].is_multiple_of(lift) && block[block.len() - 1] == block[0] + lift - 1;
        if lift == 1 || gap.len() != self.syndrome_bits || !gap.chunks(lift).all(is_whole) {
            return false;
        }
        let diagonals = |first: usize| {
            let bits = rows.iter().filter(move |(_, row)| bits::get(row, first));
            bits.map(|(bit, _)| self.columns + bit)
                .map(|bit| Edge { column: (bit / lift) as u32, shift: (bit % lift) as u32 })
        };
        let count: usize = (0..gap.len()).step_by(lift).map(|first| diagonals(first).count()).sum();
        let is_sparse = 16 * count * lift.div_ceil(512) <= gap.len() * gap.len().div_ceil(512);
        for first in (0..gap.len()).step_by(lift).filter(|_| is_sparse) {
            self.to_parity.push(gap[first] / lift, diagonals(first));
        }
        is_sparse
    }

    /// The same equations from bytes to bytes, if they give the gap too and the bits lie as that needs.
    pub fn bytewise(&self, info: &Subset, sent: &Subset) -> Option<Bytewise> {
        (self.dense.is_empty() && info.end() == info.len()).then_some(())?;
        Bytewise::new([&self.to_syndrome, &self.to_parity], info.len(), &Vec::from_iter(sent.runs()))
    }

    /// Fills in the parity bits of a word in which they are zero.
    pub fn solve(&self, backend: Backend, word: &mut [u64], scratch: &mut Scratch) {
        let Scratch { memory, syndrome, ones, gap } = scratch;
        let sizes = [self.columns, self.capacity];
        self.to_syndrome.load(backend, word, sizes, memory);
        self.to_syndrome.solve_packed(backend, memory);
        if !self.dense.is_empty() {
            syndrome.resize(bits::words_for(self.syndrome_bits), 0);
            gap.resize(bits::words_for(self.gap.len().next_multiple_of(512)), 0);
            self.to_syndrome.unload(
                backend,
                memory,
                self.columns..self.columns + self.syndrome_bits,
                syndrome,
            );
            self.dense.apply(backend, syndrome, ones, gap);
            self.gap.scatter(gap, 0, word);
            self.to_parity.load(backend, word, sizes, memory);
        }
        self.to_parity.solve_packed(backend, memory);
        self.to_parity.unload(backend, memory, 0..self.columns, word);
    }

    /// The same for frames side by side. `slices` grows to hold the working memory after the word.
    pub fn solve_sliced(&self, backend: Backend, slices: &mut Vec<u64>) {
        slices.resize(self.capacity + self.gap.len().next_multiple_of(64), 0);
        let (slices, gap) = slices.split_at_mut(self.capacity);
        self.gap.runs().for_each(|run| slices[run].fill(0));
        self.to_syndrome.solve_sliced(backend, slices);
        self.dense.apply_sliced(backend, &slices[self.columns..][..self.syndrome_bits], gap);
        self.gap.iter().zip(gap).for_each(|(column, slice)| slices[column] = *slice);
        self.to_parity.solve_sliced(backend, slices);
    }
}

/// Pairs of a layer and the block column that it gives, in the order of solving. A column takes
/// part only if all its bits are parity, and no layer meets it twice.
fn triangle(lift: usize, layers: &[Vec<Edge>], is_parity: &[bool]) -> Option<Vec<(usize, usize)>> {
    let mut takes_part: Vec<bool> = is_parity.chunks(lift).map(|block| !block.contains(&false)).collect();
    for pair in layers.iter().flat_map(|edges| edges.windows(2)) {
        takes_part[pair[0].column as usize] &= pair[0].column != pair[1].column;
    }
    let rows = layers.iter().map(|edges| edges.iter().map(|e| e.column as usize).filter(|&c| takes_part[c]));
    let steps = Triangle::new(&Matrix::from_rows(takes_part.len(), rows).ok()?, 0).steps;
    Some(steps.into_iter().rev().map(|(row, column)| (row as usize, column as usize)).collect())
}

/// The other diagonals of a layer, as the lanes of `column` see them.
fn solved_for(column: usize, edges: &[Edge], lift: usize) -> impl Iterator<Item = Edge> {
    let own = edges.iter().find(|edge| edge.column as usize == column).map_or(0, |edge| edge.shift);
    let others = edges.iter().filter(move |edge| edge.column as usize != column);
    others.map(move |edge| Edge { shift: (edge.shift + lift as u32 - own) % lift as u32, ..*edge })
}
