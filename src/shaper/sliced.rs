//! SE-SDM and SBE-SDM for frames side by side. A chosen bit's later checks are then plain XORs.

use std::ops::Range;

use parshape_kernels::Backend;
use parshape_kernels::decoder::Edge;
use parshape_kernels::encoder::block_rows::Equations;
use parshape_kernels::shaper::batch::{Scratch, SlicedSearches};

use super::blocks::{Effects, merged_sections};
use crate::code::{Code, Lists};

pub(super) struct Sliced {
    /// The checks and the shaping bits of each block.
    blocks: Vec<(Range<usize>, Range<usize>)>,
    searches: SlicedSearches,
    /// Gives the syndrome of the message, in the slices after the word.
    syndrome: Equations,
    /// By check: its slice of the syndrome.
    slots: Vec<u32>,
    /// By check: its other parity bits. `None` for an accumulator.
    earlier: Option<Lists>,
    /// By shaping bit: its column, and then the slots of its checks after its block.
    targets: Lists,
}

impl Sliced {
    /// Like [`Sequential::new`](super::Sequential::new). `None` if a block is too large for the search.
    pub fn new(code: &Code, columns: &[usize], tau: usize, costs: &[u8]) -> Option<Self> {
        let (matrix, graph, n) = (code.matrix(), code.circulants(), code.columns());
        let (first, m) = (matrix.first_parity(), matrix.rows.len());
        let lift = if graph.has_accumulator() { graph.lift() } else { 1 };
        let mut syndrome = Equations::new(lift);
        let is_info = |edge: &Edge| edge.column as usize * lift < first;
        if lift > 1 {
            for (edges, target) in graph.layers().zip(n / lift..) {
                syndrome.push(target, edges.iter().copied().filter(is_info));
            }
        } else {
            for (row, target) in matrix.rows.iter().zip(n..) {
                syndrome.push(target, row.iter().map(|&column| Edge { column, shift: 0 }).filter(is_info));
            }
        }
        let q = m / lift;
        let slots: Vec<u32> = (0..m).map(|check| (n + check % q * lift + check / q) as u32).collect();
        let earlier = (!code.has_accumulator()).then(|| {
            let mut lists = Lists::new();
            for row in matrix.rows.iter() {
                lists.push(row[..row.len() - 1].iter().copied().filter(|&column| column as usize >= first));
            }
            lists
        });

        let blocks = merged_sections(code, columns, tau);
        let (mut searches, mut targets, mut effects) =
            (SlicedSearches::default(), Lists::new(), Effects::new(code));
        for (checks, shaping_bits) in &blocks {
            let own = &columns[shaping_bits.clone()];
            let bit_costs: Vec<u8> = own.iter().map(|&column| costs[column]).collect();
            searches
                .push(&bit_costs, &effects.patterns(own, checks), &costs[first..][checks.clone()])
                .then_some(())?;
            for &column in own {
                let later = effects.later_checks(column, checks).map(|check| slots[check as usize]);
                targets.push(std::iter::once(column as u32).chain(later));
            }
        }
        Some(Self { blocks, searches, syndrome, slots, earlier, targets })
    }

    /// Fills in the shaping and parity bits. `slices` grows to hold the syndrome after the word.
    pub fn shape(&self, code: &Code, backend: Backend, slices: &mut Vec<u64>, scratch: &mut Scratch) {
        let (first, n) = (code.matrix().first_parity(), code.columns());
        slices.resize(n + self.slots.len(), 0);
        let slices = &mut slices[..];
        self.targets.iter().for_each(|targets| slices[targets[0] as usize] = 0);
        self.syndrome.solve_sliced(backend, slices);
        let mut state = 0;
        for (index, (checks, shaping_bits)) in self.blocks.iter().enumerate() {
            let (word, syndrome) = slices.split_at_mut(n);
            let syndrome = self.slots[checks.clone()].iter().map(|&slot| syndrome[slot as usize - n]);
            if let Some(earlier) = &self.earlier {
                for (check, sum) in checks.clone().zip(syndrome) {
                    word[first + check] =
                        earlier[check].iter().fold(sum, |sum, &column| sum ^ word[column as usize]);
                }
            } else {
                for (parity, sum) in word[first..][checks.clone()].iter_mut().zip(syndrome) {
                    state ^= sum;
                    *parity = state;
                }
            }
            let chosen = self.searches.run(backend, index, &mut word[first..][checks.clone()], scratch);
            state = word[first + checks.end - 1];
            for (bit, slice) in shaping_bits.clone().zip(chosen) {
                self.targets[bit].iter().for_each(|&target| slices[target as usize] ^= slice);
            }
        }
    }
}
