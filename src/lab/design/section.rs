//! The shaping columns.
//!
//! All edges of a shaping column lie within one lane's stretch of the accumulator. So every lane
//! has the same pivots, and they are spread evenly. For SBE-SDM that stretch is one block, whose
//! 2^τ candidates flip runs of parity bits in many combinations: a small covering code. In a
//! standard's code, a column's later edges lie far away, and a candidate can only flip sections.

use parshape_kernels::bits;

use super::ensemble::{Random, Section};
use crate::code::{Code, Lists, Matrix};
use crate::{Result, Scheme, Shaper};

/// The lanes in the small code that a layout is measured on. Too few to be taken for circulants.
const LANES: usize = 48;
/// About how much less likely each further bit of distance makes a confusion, near the threshold.
const BHATTACHARYYA: f64 = 0.6;
/// The lanes to either side that a bridge may reach.
pub const REACH: usize = 2;

/// The checks of each shaping column in lane 0.
#[derive(Clone)]
pub struct Layout {
    pub section: Section,
    scheme: Scheme,
    pub addresses: Vec<Vec<usize>>,
}

impl Layout {
    /// Edges at equal distances, dealt out so that the pivots are evenly spread for SE-SDM. For
    /// SBE-SDM, `steps` moves are then tried that make the block's code stronger.
    pub fn new(section: Section, scheme: Scheme, steps: usize, random: &mut Random) -> Self {
        let Section { layers, shaping_groups: groups, shaping_degree: degree, .. } = section;
        let mut layout = Self { section, scheme, addresses: vec![Vec::new(); groups] };
        for slot in 0..groups * degree {
            let column = match scheme {
                Scheme::Se => (slot / degree + groups - slot % degree % 2) % groups,
                _ => slot % groups,
            };
            layout.addresses[column].push(slot * layers / (groups * degree));
        }
        if scheme == Scheme::Sbe {
            let mut least = layout.confusion();
            for _ in 0..steps {
                let moved = layout.moved(random.below(groups), random.below(degree), random.below(layers));
                let better = moved.map(|other| (other.confusion(), other)).filter(|other| other.0 < least);
                (least, layout) = better.unwrap_or((least, layout));
            }
        }
        layout
    }

    /// The layout with one edge sent to another check, and the edge there, if any, sent back.
    fn moved(&self, column: usize, edge: usize, to: usize) -> Option<Self> {
        let (mut other, from) = (self.clone(), self.addresses[column][edge]);
        other
            .addresses
            .iter_mut()
            .flatten()
            .filter(|address| **address == to)
            .for_each(|address| *address = from);
        other.addresses[column][edge] = to;
        other.is_valid().then_some(other)
    }

    /// Two edges of a column on neighbouring checks would close a cycle of length 4.
    pub fn is_valid(&self) -> bool {
        self.addresses.iter().all(|column| column.iter().all(|a| !column.contains(&(a + 1))))
    }

    /// The union bound on the codewords that differ only in the shaping and parity bits of one lane,
    /// or of two. They cost no data, but the decoder cannot choose between close ones, and the checks
    /// among them then tell the message bits nothing: an error floor. Words that lie far apart
    /// also cover well, so the shaper gains too.
    fn confusion(&self) -> f64 {
        let layers = self.section.layers;
        let powers = self.powers();
        // A word either ends within the lane, or leaves the accumulator flipped for the next to undo.
        let (mut closed, mut opening, mut closing) = (0.0, 0.0, 0.0);
        self.for_each_word(|shaping, parity| {
            let ones = bits::weight(parity);
            if bits::get(parity, layers - 1) {
                (opening, closing) =
                    (opening + powers[shaping + ones], closing + powers[shaping + layers - ones]);
            } else {
                closed += powers[shaping + ones];
            }
        });
        closed + opening * closing
    }

    /// For each check of a lane, and each check within [`REACH`] lanes of it: the union bound on the
    /// patterns of shaping and parity bits that leave just those two unsatisfied. It leaves out
    /// those with an odd number of shaping edges in a lane.
    pub fn bridges(&self) -> Vec<Vec<f64>> {
        let (q, powers) = (self.section.layers, self.powers());
        // A pattern lies within the lane, or leaves it flipped, or enters it flipped, or both.
        let (mut within, mut leaving, mut entering, mut passing) =
            (vec![vec![0.0; q]; q], vec![0.0; q], vec![0.0; q], 0.0);
        let mut add = |shaping: usize, parity: &[u64]| {
            if bits::get(parity, q - 1) {
                return;
            }
            // The weight that is added by flipping the parity bits before each check.
            let mut added = vec![0; q + 1];
            (0..q).for_each(|i| added[i + 1] = added[i] + if bits::get(parity, i) { -1 } else { 1 });
            let weight = shaping + bits::weight(parity);
            let flipped =
                |from: usize, to: usize| powers[weight.wrapping_add_signed(added[to] - added[from])];
            passing += flipped(0, q);
            for a in 0..q {
                (leaving[a], entering[a]) = (leaving[a] + flipped(a, q), entering[a] + flipped(0, a));
                (a..q).for_each(|b| within[a][b] += flipped(a, b));
            }
        };
        add(0, &bits::zeroed(q));
        self.for_each_word(add);
        let between = |a: usize, b: usize| match b / q - a / q {
            0 => within[a % q][b % q],
            lanes => leaving[a % q] * (1..lanes).map(|_| passing).product::<f64>() * entering[b % q],
        };
        let from = |a: usize| Vec::from_iter((0..(2 * REACH + 1) * q).map(|b| between(a.min(b), a.max(b))));
        (REACH * q..(REACH + 1) * q).map(from).collect()
    }

    /// By weight: how likely a pattern within a lane is to be taken for zeros.
    fn powers(&self) -> Vec<f64> {
        let powers = std::iter::successors(Some(1.0), |power| Some(power * BHATTACHARYYA));
        powers.take(self.section.layers + self.addresses.len() + 1).collect()
    }

    /// Visits each choice of a lane's shaping bits but zeros: its weight, and the parity bits it flips.
    fn for_each_word(&self, mut visit: impl FnMut(usize, &[u64])) {
        let layers = self.section.layers;
        let patterns = Vec::from_iter(self.addresses.iter().map(|addresses| {
            let mut pattern = bits::zeroed(layers);
            addresses.iter().for_each(|&address| bits::add(&mut pattern, address, true));
            bits::accumulate(&mut pattern, layers);
            pattern
        }));
        let mut parity = bits::zeroed(layers);
        for step in 1u32..1 << patterns.len() {
            bits::xor(&mut parity, &patterns[step.trailing_zeros() as usize]);
            visit((step ^ step >> 1).count_ones() as usize, &parity);
        }
    }

    /// The shares of ones among the shaping and the parity bits, from the real shaper, when a share
    /// `flips` of the message's syndrome bits are ones.
    pub fn densities(&self, flips: f64, frames: usize, seed: u64) -> Result<[f64; 2]> {
        let (layers, groups) = (self.section.layers, self.section.shaping_groups);
        if groups == 0 {
            return Ok([0.5; 2]);
        }
        let (m, shaping_bits, mut columns) = (layers * LANES, groups * LANES, Lists::new());
        for (lane, addresses) in
            (0..LANES).flat_map(|lane| self.addresses.iter().map(move |column| (lane, column)))
        {
            columns.push(addresses.iter().map(|address| (address + lane * layers) as u32));
        }
        // One message bit for each check makes the message its own syndrome.
        (0..m as u32).for_each(|check| columns.push([check]));
        let code = Code::new(String::new(), Matrix::with_accumulator(m, columns).into())?;
        let tau = if self.scheme == Scheme::Sbe { groups } else { 1 };
        let mut shaper =
            Shaper::builder().positions(Vec::from_iter(0..shaping_bits)).tau(tau).build(&code)?;

        let (mut random, mut message, mut codeword) = (Random(seed), vec![0; m / 8], vec![0; code.n() / 8]);
        let (mut shaping, mut parity) = (0, 0);
        let weight = |bytes: &[u8]| bytes.iter().map(|byte| byte.count_ones()).sum::<u32>();
        for _ in 0..frames {
            message.fill_with(|| (0..8).fold(0, |byte, _| byte << 1 | u8::from(random.unit() < flips)));
            shaper.encode(&message, &mut codeword)?;
            shaping += weight(&codeword[..shaping_bits / 8]);
            parity += weight(&codeword[code.k() / 8..]);
        }
        Ok([f64::from(shaping) / (frames * shaping_bits) as f64, f64::from(parity) / (frames * m) as f64])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bridges_equal_a_sum_over_all_shaping_bits() {
        let (q, lanes) = (9, 2 * REACH + 1);
        let section = Section { layers: q, shaping_groups: 2, shaping_degree: 2, mapper: None };
        let layout = Layout { section, scheme: Scheme::Sbe, addresses: vec![vec![0, 5], vec![2, 8]] };
        for (a, bridges) in (REACH * q..).zip(layout.bridges()) {
            assert_eq!(bridges.len(), lanes * q);
            for (b, bridge) in bridges.into_iter().enumerate() {
                let (first, last) = (a.min(b) / q, a.max(b) / q);
                let mut sum = 0.0;
                for word in 0..1u32 << (2 * (last - first + 1)) {
                    let set = (0..2 * lanes).filter(|bit| word >> bit & 1 == 1);
                    let edges = set.flat_map(|bit| {
                        layout.addresses[bit % 2].iter().map(move |address| (first + bit / 2) * q + address)
                    });
                    let flips = Vec::from_iter(edges.chain([a, b]));
                    let is_one = |bit: &usize| flips.iter().filter(|&check| check <= bit).count() % 2 == 1;
                    let weight = word.count_ones() as usize + (0..lanes * q).filter(is_one).count();
                    sum += BHATTACHARYYA.powi(weight as i32);
                }
                assert!((bridge / sum - 1.0).abs() < 1e-9, "from {a} to {b}: {bridge}, not {sum}");
            }
        }
    }
}
