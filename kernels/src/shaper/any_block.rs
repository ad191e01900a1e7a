//! The exhaustive search of a syndrome distribution matcher, with the candidates in lanes.
//!
//! A candidate's parity is a base word plus one pattern for each shaping bit that it sets. The
//! candidates of the first five bits sit side by side, and a Gray code walks the other bits. Cost,
//! weight and value share one key, so a single minimum also breaks the ties.

use crate::bits;

const LANE_BITS: usize = 5;
const LANES: usize = 1 << LANE_BITS;
const WEIGHT_SHIFT: u32 = MAX_BITS as u32;
const COST_SHIFT: u32 = WEIGHT_SHIFT + 5;

/// The most shaping bits in one search.
pub const MAX_BITS: usize = 24;

/// A sequence of searches, laid out in the order in which they run.
#[derive(Default)]
pub struct Searches {
    searches: Vec<Search>,
    terms: Vec<Term>,
    /// For each term, what each lane's candidate adds to its bits.
    tables: Vec<Lanes>,
    /// For each distinct cost of the first shaping bits, each lane's key without the parity.
    keys: Vec<Lanes>,
    /// For each search and shaping bit, its own key and then its pattern.
    rows: Vec<u64>,
}

#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
struct Lanes([u64; LANES]);

struct Search {
    bits: usize,
    terms: std::ops::Range<usize>,
    keys: usize,
    rows: usize,
}

/// The parity bits of one word whose costs have one binary digit set.
struct Term {
    mask: u64,
    word: u32,
    shift: u32,
}

impl Searches {
    /// Adds a search and returns its number. Shaping bit `i` costs `bit_costs[i]` and adds
    /// `patterns[i]`, which covers the parity bits; parity bit `j` costs `parity_costs[j]`.
    pub fn push(&mut self, bit_costs: &[u8], patterns: &[Vec<u64>], parity_costs: &[u8]) -> usize {
        assert!(bit_costs.len() <= MAX_BITS && bit_costs.len() == patterns.len());
        let (first_term, rows, words) = (self.terms.len(), self.rows.len(), parity_costs.len().div_ceil(64));
        // A bit that does not exist still has a weight, so that no candidate with it wins.
        let key = |i: usize| {
            u64::from(bit_costs.get(i).copied().unwrap_or(0)) << COST_SHIFT | 1 << WEIGHT_SHIFT | 1 << i
        };
        let set_in = |lane: usize| (0..LANE_BITS).filter(move |i| lane >> i & 1 == 1);
        for (word, costs) in parity_costs.chunks(64).enumerate() {
            for digit in 0..u8::BITS {
                let mask = (0..costs.len()).filter(|&j| costs[j] >> digit & 1 == 1).map(bits::single).sum();
                if mask != 0 {
                    self.terms.push(Term { mask, word: word as u32, shift: COST_SHIFT + digit });
                    self.tables.push(Lanes(std::array::from_fn(|lane| {
                        set_in(lane).filter_map(|i| patterns.get(i)).fold(0, |sum, p| sum ^ p[word]) & mask
                    })));
                }
            }
        }
        let keys = Lanes(std::array::from_fn(|lane| set_in(lane).map(key).sum()));
        if self.keys.last() != Some(&keys) {
            self.keys.push(keys);
        }
        for (i, pattern) in patterns.iter().enumerate() {
            self.rows.push(key(i));
            self.rows.extend(&pattern[..words]);
        }
        let terms = first_term..self.terms.len();
        self.searches.push(Search { bits: patterns.len(), terms, keys: self.keys.len() - 1, rows });
        self.searches.len() - 1
    }

    /// Returns the candidate of lowest cost, then weight, then value, with shaping bit 0 least
    /// significant, and turns the base word `parity` into its parity.
    #[inline(always)]
    pub fn run(&self, search: usize, parity: &mut [u64]) -> u32 {
        let search = &self.searches[search];
        let (terms, tables) = (&self.terms[search.terms.clone()], &self.tables[search.terms.clone()]);
        let width = 1 + parity.len();
        let rows = &self.rows[search.rows..][..search.bits * width];
        let (mut lowest, mut outer_key) = ([u64::MAX; LANES], 0u64);
        let mut step = 0u32;
        loop {
            let mut keys = self.keys[search.keys].0;
            for (term, table) in terms.iter().zip(tables) {
                let base = parity[term.word as usize] & term.mask;
                for (key, pattern) in keys.iter_mut().zip(&table.0) {
                    *key += u64::from((base ^ pattern).count_ones()) << term.shift;
                }
            }
            for (lowest, key) in lowest.iter_mut().zip(keys) {
                *lowest = (*lowest).min(key + outer_key);
            }

            step += 1;
            let bit = LANE_BITS + step.trailing_zeros() as usize;
            if bit >= search.bits {
                break;
            }
            let row = &rows[bit * width..][..width];
            outer_key = if outer_key >> bit & 1 == 0 { outer_key + row[0] } else { outer_key - row[0] };
            // A block is a word or two, which a loop made for long slices would only slow down.
            for (word, pattern) in parity.iter_mut().zip(&row[1..]) {
                *word ^= pattern;
                std::hint::black_box(());
            }
        }
        let best = lowest.into_iter().fold(u64::MAX, u64::min);
        let mut missing = (best ^ outer_key) as u32;
        if let [parity] = parity {
            for row in rows.as_chunks::<2>().0 {
                *parity ^= row[1] & u64::from(missing & 1).wrapping_neg();
                missing >>= 1;
            }
        } else {
            for (bit, row) in rows.chunks_exact(width).enumerate() {
                for (word, pattern) in parity.iter_mut().zip(&row[1..]) {
                    *word ^= pattern & u64::from(missing >> bit & 1).wrapping_neg();
                }
            }
        }
        best as u32 & ((1 << MAX_BITS) - 1)
    }
}
