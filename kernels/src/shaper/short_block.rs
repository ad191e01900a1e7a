//! The search for one frame where a block is short: all 32 candidates in lanes of 16 bits.
//!
//! The parity bits that the same shaping bits flip form a group, and one population count for each
//! group prices every candidate. The key and its ties are those of [`any_block`](crate::shaper::any_block).

const BITS: usize = 5;
const WEIGHT_SHIFT: usize = BITS;
const COST_SHIFT: usize = WEIGHT_SHIFT + 3;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([i16; 1 << BITS]);

/// By the set of shaping bits that flip a group: all ones for the candidates that flip it. The empty
/// set flips nothing, so its place holds each candidate's own key.
static FLIPS: [Lanes; 1 << BITS] = {
    let (mut table, mut i) = ([Lanes([0; 1 << BITS]); 1 << BITS], 0);
    while i < 1 << (2 * BITS) {
        let (set, candidate) = (i >> BITS, i % (1 << BITS));
        table[set].0[candidate] = match set {
            0 => candidate.count_ones() as i16 * (1 << COST_SHIFT | 1 << WEIGHT_SHIFT) + candidate as i16,
            _ => -((set & candidate).count_ones() as i16 % 2),
        };
        i += 1;
    }
    table
};

/// A search over at most five shaping bits and five groups within one word, in which every one costs 1.
pub struct ShortSearch {
    /// Those that are not used are empty.
    groups: [u64; BITS],
    sets: [u8; BITS],
    sizes: [u8; BITS],
}

impl ShortSearch {
    /// `None` if the block is not of that kind. Shaping bit `i` adds `patterns[i]` to the parity.
    pub fn new(patterns: &[u64]) -> Option<Self> {
        (patterns.len() <= BITS).then_some(())?;
        let group = |set: u8| {
            let agrees = |i: usize| patterns.get(i).unwrap_or(&0) ^ u64::from(set >> i & 1).wrapping_sub(1);
            (0..BITS).map(agrees).fold(u64::MAX, |group, bits| group & bits)
        };
        let mut this = Self { groups: [0; BITS], sets: [1; BITS], sizes: [0; BITS] };
        for (i, set) in (1..1 << BITS).filter(|&set| group(set) != 0).enumerate() {
            *this.groups.get_mut(i)? = group(set);
            (this.sets[i], this.sizes[i]) = (set, group(set).count_ones() as u8);
        }
        Some(this)
    }

    /// Returns the best candidate, and turns the base word `parity` into its parity.
    #[inline(always)]
    pub fn run(&self, parity: &mut u64) -> u32 {
        let mut keys = FLIPS[0].0;
        for i in 0..BITS {
            let change =
                (i16::from(self.sizes[i]) - 2 * (*parity & self.groups[i]).count_ones() as i16) << COST_SHIFT;
            let flips = &FLIPS[usize::from(self.sets[i]) % FLIPS.len()].0;
            keys.iter_mut().zip(flips).for_each(|(key, flips)| *key += change & flips);
        }
        let best = keys.into_iter().fold(0, i16::min) as usize % (1 << BITS);
        for (group, &set) in self.groups.iter().zip(&self.sets) {
            *parity ^= group & FLIPS[usize::from(set) % FLIPS.len()].0[best] as u64;
        }
        best as u32
    }
}
