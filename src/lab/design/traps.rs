//! Moves the edges of the columns of degree 3 out of trapping sets.
//!
//! The frames of a shaped code's floor have a few such columns wrong. They form a cycle, joined by
//! runs of parity bits and by words of the shaping columns, which bridge a lane far more cheaply
//! than parity bits alone. So one edge after another goes to the lane where the union bound on its
//! cycles is least. It stays in its layer, which keeps every degree.

use super::ensemble::LIFT;
use super::pairs::Pairs;
use super::section::{Layout, REACH};

/// How much less likely each further column makes a cycle, with the check that it leaves unsatisfied.
const COLUMN: f64 = 0.01;
/// The other columns in the longest cycles that count.
const MAX_COLUMNS: usize = 2;
/// The lanes whose true bound is worked out for one edge.
const MAX_TRIES: usize = 6;
pub const SWEEPS: usize = 3;

pub struct Traps {
    pub rows: Vec<Vec<usize>>,
    layers: usize,
    pairs: Pairs,
    /// See [`Layout::bridges`].
    bridges: Vec<Vec<f64>>,
    /// The rows of the message columns of degree 3.
    weak: Vec<usize>,
}

impl Traps {
    /// `rows` is the address table, which starts with the layout's columns.
    pub fn new(layout: &Layout, mut rows: Vec<Vec<usize>>) -> Self {
        let bridges = layout.bridges();
        let mut pairs = Pairs::new(bridges.len());
        for row in &mut rows {
            row.sort_unstable();
            (0..row.len()).for_each(|edge| pairs.insert(&row[..edge], row[edge]));
        }
        let weak = (layout.addresses.len()..rows.len()).filter(|&row| rows[row].len() == 3).collect();
        Self { rows, layers: bridges.len(), pairs, bridges, weak }
    }

    /// Places every edge anew, until `must_stop`.
    pub fn sweep(&mut self, must_stop: &dyn Fn() -> bool) {
        for row in self.weak.clone().into_iter().take_while(|_| !must_stop()) {
            for _ in 0..3 {
                let old = self.rows[row].remove(0);
                let others = self.rows[row].clone();
                self.pairs.remove(&others, old);
                let walks = self.walks(row, &others);
                let lanes = (old % self.layers..self.layers * LIFT).step_by(self.layers);
                let free = lanes.filter(|&address| address != old && self.pairs.allow(&others, address));
                let mut ranked = Vec::from_iter(free.map(|address| (self.bridge(&walks, address), address)));
                ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
                let tries = ranked.iter().take(MAX_TRIES).map(|&(_, address)| address).chain([old]);
                let best = tries.map(|address| (self.true_bound(row, &others, address), address));
                let new = best.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(old, |(_, address)| address);
                self.pairs.insert(&others, new);
                self.rows[row].push(new);
            }
        }
    }

    /// The bound on the cycles through one more edge of a row, once it exists in all other lanes too.
    fn true_bound(&mut self, row: usize, others: &[usize], address: usize) -> f64 {
        self.rows[row].push(address);
        let bound = self.bridge(&self.walks(row, others), address);
        self.rows[row].pop();
        bound
    }

    /// By check: the bound on the walks that leave a column there. They start at some checks of
    /// the bit of `row` in lane 0, and do not pass through that bit.
    fn walks(&self, row: usize, from: &[usize]) -> Vec<f64> {
        let mut front = vec![0.0; self.layers * LIFT];
        from.iter().for_each(|&check| front[check] = 1.0);
        let mut all = front.clone();
        for _ in 0..MAX_COLUMNS {
            front = self.through_columns(&self.over_bridges(&front), row);
            all.iter_mut().zip(&front).for_each(|(sum, more)| *sum += more);
        }
        all
    }

    /// The first check of each lane within reach of a check, with the bridges to that lane.
    fn near(&self, check: usize) -> impl Iterator<Item = (usize, &[f64])> {
        let q = self.layers;
        let starts = (check / q + LIFT - REACH..).map(move |lane| lane % LIFT * q);
        starts.zip(self.bridges[check % q].chunks(q))
    }

    /// The bound on the walks that go on to a check over one bridge.
    fn bridge(&self, walks: &[f64], check: usize) -> f64 {
        self.near(check)
            .flat_map(|(start, bridges)| bridges.iter().zip(&walks[start..]))
            .map(|(a, b)| a * b)
            .sum()
    }

    /// [`Self::bridge`] for every check, fast where few walks end.
    fn over_bridges(&self, walks: &[f64]) -> Vec<f64> {
        let mut next = vec![0.0; walks.len()];
        for (check, &bound) in walks.iter().enumerate().filter(|&(_, &bound)| bound > 0.0) {
            for (start, bridges) in self.near(check) {
                next[start..].iter_mut().zip(bridges).for_each(|(sum, bridge)| *sum += bound * bridge);
            }
        }
        next
    }

    fn through_columns(&self, walks: &[f64], own_row: usize) -> Vec<f64> {
        let (m, mut next) = (walks.len(), vec![0.0; walks.len()]);
        let wrapped = |check: usize| if check >= m { check - m } else { check };
        for &row in &self.weak {
            for shift in (usize::from(row == own_row)..LIFT).map(|lane| lane * self.layers) {
                let checks = self.rows[row].iter().map(|address| wrapped(address + shift));
                let entering: f64 = checks.clone().map(|check| walks[check]).sum();
                checks.for_each(|check| next[check] += COLUMN * (entering - walks[check]));
            }
        }
        next
    }
}

#[cfg(test)]
mod tests {
    use super::super::ensemble::{Random, Section};
    use super::*;
    use crate::Scheme;

    #[test]
    fn a_sweep_breaks_traps_and_keeps_the_layers() {
        let section = Section { layers: 12, shaping_groups: 1, shaping_degree: 2, mapper: None };
        let layout = Layout::new(section, Scheme::Se, 0, &mut Random(0));
        // The first column has two edges close together, and the others are close to each other twice.
        let weak = [vec![0, 3, 2000], vec![1, 1204, 3000], vec![2, 1207, 3500]];
        let mut traps = Traps::new(&layout, [&layout.addresses[..], &weak].concat());
        traps.sweep(&|| false);

        assert_eq!(traps.rows[0], layout.addresses[0]);
        let (mut ways, m) = (Vec::new(), 12 * LIFT);
        for (before, after) in weak.iter().zip(&traps.rows[1..]) {
            assert!(before.iter().map(|address| address % 12).eq(after.iter().map(|address| address % 12)));
            ways.extend(
                [(0, 1), (0, 2), (1, 2)]
                    .map(|(i, j)| after[i].abs_diff(after[j]))
                    .map(|way| way.min(m - way)),
            );
        }
        ways.push(0);
        ways.sort_unstable();
        assert!(ways.windows(2).all(|pair| pair[1] - pair[0] > 12), "{ways:?}");
    }
}
