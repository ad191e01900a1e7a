//! Keeps an address table free of cycles of length 4.

use std::collections::HashSet;

use super::ensemble::LIFT;

/// For each ordered pair of edges of a column: the layer of the first, and the way to the second.
/// Two columns with the same pair close a cycle of length 4.
pub struct Pairs {
    layers: usize,
    taken: HashSet<(usize, usize)>,
}

impl Pairs {
    /// The accumulator's pairs.
    pub fn new(layers: usize) -> Self {
        Self {
            layers,
            taken: (0..layers).flat_map(|layer| [(layer, 1), (layer, layers * LIFT - 1)]).collect(),
        }
    }

    /// The pairs that one more edge makes with the `others` of its column.
    fn made_by(&self, others: &[usize], address: usize) -> Vec<(usize, usize)> {
        let (q, m) = (self.layers, self.layers * LIFT);
        let both_ways = |&other: &usize| {
            [(address % q, (other + m - address) % m), (other % q, (address + m - other) % m)]
        };
        others.iter().flat_map(both_ways).collect()
    }

    pub fn allow(&self, others: &[usize], address: usize) -> bool {
        let pairs = self.made_by(others, address);
        pairs.iter().enumerate().all(|(i, pair)| !self.taken.contains(pair) && !pairs[..i].contains(pair))
    }

    pub fn insert(&mut self, others: &[usize], address: usize) {
        self.taken.extend(self.made_by(others, address));
    }

    pub fn remove(&mut self, others: &[usize], address: usize) {
        for pair in self.made_by(others, address) {
            self.taken.remove(&pair);
        }
    }
}
