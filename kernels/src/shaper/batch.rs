//! The exhaustive search of a syndrome distribution matcher, with [frames in lanes](crate::bits::sliced).
//!
//! The parity bits that the same shaping bits flip form a group, so one count for each group prices
//! all candidates. A Gray code then walks the candidates, and each step touches the groups of one bit.

use std::ops::Range;

use crate::Backend;
use crate::bits::sliced::FRAMES;
use crate::vector::{Words, with_words};

/// The most shaping bits in one search: a candidate's value is a byte.
pub const MAX_BITS: usize = 8;

/// As in the search for one frame, a key holds the cost, the weight and the value.
const WEIGHT_SHIFT: usize = MAX_BITS;
const COST_SHIFT: usize = WEIGHT_SHIFT + 4;
const LOWEST_BITS: u64 = u64::MAX / 255;
/// Byte `j` of word `i` stands for bit `i` of byte `j` of a slice.
const LANE_BITS: [u64; 8] = {
    let (mut words, mut i) = ([0; 8], 0);
    while i < 8 {
        words[i] = LOWEST_BITS << i;
        i += 1;
    }
    words
};

/// A sequence of searches.
#[derive(Default)]
pub struct SlicedSearches {
    searches: Vec<Search>,
    runs: Vec<Run>,
    bits: Vec<Bit>,
    /// A group goes by its signature: the set of shaping bits that flip it.
    signatures: Vec<u8>,
}

struct Search {
    runs: Range<usize>,
    bits: Range<usize>,
}

/// Neighbouring parity bits of one group and cost.
struct Run {
    len: u8,
    signature: u8,
    cost: u8,
    opens_group: bool,
}

struct Bit {
    key: i32,
    signatures: Range<u32>,
}

/// A number for each bit of a slice, in the order of [`LANE_BITS`].
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Keys([i32; FRAMES]);

/// Working memory. Its contents never matter.
#[derive(Clone, Default)]
pub struct Scratch {
    /// By signature: what it costs to flip the group.
    changes: Vec<Keys>,
}

impl SlicedSearches {
    /// Adds a search, as [`Searches::push`](crate::shaper::any_block::Searches::push) does. Returns `false`, and
    /// adds nothing, if it has too many shaping bits or its costs do not fit a key.
    pub fn push(&mut self, bit_costs: &[u8], patterns: &[Vec<u64>], parity_costs: &[u8]) -> bool {
        let total: u64 = bit_costs.iter().chain(parity_costs).map(|&cost| u64::from(cost)).sum();
        if patterns.len() > MAX_BITS || total >> (30 - COST_SHIFT) != 0 {
            return false;
        }
        let signature = |j: usize| {
            patterns.iter().enumerate().map(|(i, pattern)| u8::from(crate::bits::get(pattern, j)) << i).sum()
        };
        let kinds: Vec<(u8, u8)> = parity_costs.iter().enumerate().map(|(j, &c)| (signature(j), c)).collect();
        let (first_run, first_bit, mut groups) = (self.runs.len(), self.bits.len(), Vec::new());
        for run in kinds.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(u8::MAX.into())) {
            let (signature, cost) = run[0];
            let opens_group = !groups.contains(&signature);
            groups.extend(opens_group.then_some(signature));
            self.runs.push(Run { len: run.len() as u8, signature, cost, opens_group });
        }
        // The last bit flips the fewest groups, so the Gray code should change it most often.
        for (i, &cost) in bit_costs.iter().enumerate().rev() {
            let first = self.signatures.len() as u32;
            self.signatures.extend(groups.iter().filter(|&signature| signature >> i & 1 == 1));
            let key = i32::from(cost) << COST_SHIFT | 1 << WEIGHT_SHIFT | 1 << i;
            self.bits.push(Bit { key, signatures: first..self.signatures.len() as u32 });
        }
        self.searches.push(Search { runs: first_run..self.runs.len(), bits: first_bit..self.bits.len() });
        true
    }

    /// Returns a slice for each shaping bit of the best candidates, and turns the slices of the base
    /// word `parity` into their parity.
    pub fn run(
        &self,
        backend: Backend,
        search: usize,
        parity: &mut [u64],
        scratch: &mut Scratch,
    ) -> [u64; MAX_BITS] {
        with_words!(backend, zero => self.run_in(zero, search, parity, scratch))
    }

    #[inline(always)]
    fn run_in<V: Words>(
        &self,
        zero: V,
        search: usize,
        parity: &mut [u64],
        scratch: &mut Scratch,
    ) -> [u64; MAX_BITS] {
        let search = &self.searches[search];
        let (runs, bits) = (&self.runs[search.runs.clone()], &self.bits[search.bits.clone()]);
        if scratch.changes.len() < 1 << bits.len() {
            scratch.changes.resize(1 << bits.len(), Keys([0; FRAMES]));
        }
        price_groups(zero, runs, parity, &mut scratch.changes);
        let values = self.best_candidates(bits, &scratch.changes);

        let mut chosen = [0; MAX_BITS];
        for (bit, slice) in chosen.iter_mut().enumerate().take(bits.len()) {
            for (i, values) in values.iter().enumerate() {
                *slice |= (values >> bit & LOWEST_BITS) << i;
            }
        }
        let mut rest = parity;
        for run in runs {
            let (mut flips, mut signature) = (0, run.signature);
            while signature != 0 {
                flips ^= chosen[signature.trailing_zeros() as usize];
                signature &= signature - 1;
            }
            let (slices, tail) = rest.split_at_mut(run.len.into());
            slices.iter_mut().for_each(|slice| *slice ^= flips);
            rest = tail;
        }
        chosen
    }

    /// A byte for each frame, in the order of [`Keys`].
    #[inline(always)]
    fn best_candidates(&self, bits: &[Bit], changes: &[Keys]) -> [u64; 8] {
        // Keys count from that of candidate 0. `own` is the part of the shaping bits themselves.
        let (mut keys, mut lowest, mut own) = ([0; FRAMES], [0; FRAMES], 0);
        for step in 1..1u32 << bits.len() {
            let bit = &bits[step.trailing_zeros() as usize];
            own += if own & bit.key & 0xff == 0 { bit.key } else { -bit.key };
            for &signature in &self.signatures[bit.signatures.start as usize..bit.signatures.end as usize] {
                let change = &changes[usize::from(signature)].0;
                if (own as u8 & signature).count_ones() % 2 == 1 {
                    keys.iter_mut().zip(change).for_each(|(key, change)| *key += change);
                } else {
                    keys.iter_mut().zip(change).for_each(|(key, change)| *key -= change);
                }
            }
            lowest.iter_mut().zip(&keys).for_each(|(lowest, key)| *lowest = (key + own).min(*lowest));
        }
        let mut values = [0u8; FRAMES];
        values.iter_mut().zip(&lowest).for_each(|(value, &key)| *value = key as u8);
        bytemuck::cast(values)
    }
}

#[inline(always)]
fn price_groups<V: Words>(zero: V, runs: &[Run], mut parity: &[u64], changes: &mut [Keys]) {
    for run in runs {
        let (slices, rest) = parity.split_at(run.len.into());
        parity = rest;
        let mut counts = [0u64; 8];
        for part in (0..8).step_by(V::WORDS) {
            let (own_bits, one, mut count) = (zero.read(&LANE_BITS[part..]), zero.repeat(LOWEST_BITS), zero);
            for &slice in slices {
                count = count.unsigned_saturating_add(zero.repeat(slice).and(own_bits).min(one));
            }
            count.write(&mut counts[part..]);
        }
        let (unit, kept) = (i32::from(run.cost) << COST_SHIFT, -i32::from(!run.opens_group));
        let counts: [u8; FRAMES] = bytemuck::cast(counts);
        for (change, &ones) in changes[usize::from(run.signature)].0.iter_mut().zip(&counts) {
            *change = (*change & kept) + unit * (i32::from(run.len) - 2 * i32::from(ones));
        }
    }
}
