//! From an ensemble to an address table.
//!
//! No edge closes a cycle of length 4. The words of low weight, and the sets that trap the decoder,
//! are a few columns of low degree joined by short runs of parity bits. So those columns grow edge
//! by edge, each to the check that is farthest when a parity bit counts 1 and a column its degree.

use super::ensemble::{Ensemble, LIFT, Random};
use super::pairs::Pairs;

/// Columns of a higher degree are placed at random, last.
const LOW_DEGREE: usize = 8;
/// Among checks this far away, the choice is random.
const FAR_ENOUGH: usize = 60;
/// The checks whose true distance is worked out for one edge.
const MAX_TRIES: usize = 8;

struct Table {
    layers: usize,
    rows: Vec<Vec<usize>>,
    /// By layer: the row, and the address in it, of each diagonal.
    diagonals: Vec<Vec<(usize, usize)>>,
    pairs: Pairs,
}

/// The shaping columns come first in the code. `None` if there is no room without short cycles.
pub fn lift(ensemble: &Ensemble, shaping: &[Vec<usize>], random: &mut Random) -> Option<Vec<Vec<usize>>> {
    let layers = ensemble.section.layers;
    let pairs = Pairs::new(layers);
    let mut table = Table { layers, rows: Vec::new(), diagonals: vec![Vec::new(); layers], pairs };
    for addresses in shaping {
        table.rows.push(Vec::new());
        addresses.iter().for_each(|&address| table.connect(address));
    }
    for degree in ensemble.message.iter().flat_map(|&(degree, groups)| std::iter::repeat_n(degree, groups)) {
        table.rows.push(Vec::new());
        for _ in 0..degree {
            let address = table.best_address(degree <= LOW_DEGREE, random)?;
            table.connect(address);
        }
    }
    Some(table.rows)
}

impl Table {
    fn current(&self) -> &[usize] {
        &self.rows[self.rows.len() - 1]
    }

    fn connect(&mut self, address: usize) {
        let row = self.rows.len() - 1;
        self.pairs.insert(&self.rows[row], address);
        self.rows[row].push(address);
        self.diagonals[address % self.layers].push((row, address));
    }

    fn disconnect(&mut self, address: usize) {
        let row = self.rows.len() - 1;
        self.diagonals[address % self.layers].pop();
        self.rows[row].pop();
        self.pairs.remove(&self.rows[row], address);
    }

    /// In one of the emptiest layers that the column meets least, a check that is far away.
    fn best_address(&mut self, is_low: bool, random: &mut Random) -> Option<usize> {
        let (q, is_low) = (self.layers, is_low && !self.current().is_empty());
        let distances = if is_low { self.distances(self.current(), None) } else { vec![0; q * LIFT] };
        let met = |layer: usize| self.current().iter().filter(|&address| address % q == layer).count();
        let mut layers: Vec<_> =
            (0..q).map(|layer| ((met(layer), self.diagonals[layer].len()), layer)).collect();
        layers.sort_unstable();
        layers.chunk_by(|a, b| a.0 == b.0).find_map(|alike| {
            let addresses = alike.iter().flat_map(|&(_, layer)| (layer..q * LIFT).step_by(q));
            let mut ranked: Vec<_> =
                addresses.map(|a| (distances[a].min(FAR_ENOUGH), random.below(1 << 30), a)).collect();
            let (mut best, mut tries) = (None, 0);
            while let Some(top) = (0..ranked.len()).max_by_key(|&i| ranked[i]).filter(|_| tries < MAX_TRIES) {
                let (hoped, _, address) = ranked.swap_remove(top);
                if best.is_some_and(|(distance, _)| distance >= hoped) {
                    break;
                }
                if self.pairs.allow(self.current(), address) {
                    best = best.max(Some((if is_low { self.true_distance(address) } else { 0 }, address)));
                    tries += 1;
                }
            }
            best.map(|(_, address)| address)
        })
    }

    /// The distance to a check once the edge to it exists in all other lanes. An edge halfway round
    /// the accumulator looks far, but meets its own copy there.
    fn true_distance(&mut self, address: usize) -> usize {
        let others = self.current().to_vec();
        self.connect(address);
        let distance = self.distances(&others, Some(address))[address];
        self.disconnect(address);
        distance
    }

    /// From some checks of the current column's bit in lane 0, without passing through that bit.
    /// The search ends at `target`.
    fn distances(&self, from: &[usize], target: Option<usize>) -> Vec<usize> {
        let (q, m) = (self.layers, self.layers * LIFT);
        let (mut distances, mut buckets) = (vec![usize::MAX; m], vec![from.to_vec()]);
        from.iter().for_each(|&check| distances[check] = 0);
        let mut distance = 0;
        while let Some(bucket) = buckets.get_mut(distance).map(std::mem::take) {
            if distance > FAR_ENOUGH || target.is_some_and(|target| distances[target] <= distance) {
                break;
            }
            for check in bucket {
                if distances[check] < distance {
                    continue;
                }
                let mut reach = |other: usize, cost: usize| {
                    let other = if other >= m { other - m } else { other };
                    if distance + cost < distances[other] {
                        distances[other] = distance + cost;
                        buckets.resize(buckets.len().max(distance + cost + 1), Vec::new());
                        buckets[distance + cost].push(other);
                    }
                };
                reach(check + 1, 1);
                reach(check + m - 1, 1);
                for &(row, address) in &self.diagonals[check % q] {
                    if row + 1 == self.rows.len() && address == check {
                        continue;
                    }
                    let shift = if check >= address { check - address } else { check + m - address };
                    self.rows[row].iter().for_each(|other| reach(other + shift, self.rows[row].len().max(3)));
                }
            }
            distance += 1;
        }
        distances
    }
}
