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

/// The checks of each shaping column in lane 0.
#[derive(Clone)]
pub struct Layout {
    section: Section,
    scheme: Scheme,
    pub addresses: Vec<Vec<usize>>,
}

impl Layout {
    /// Edges at equal distances, dealt out so that the pivots are evenly spread for SE-SDM. For
    /// SBE-SDM, `steps` moves are then tried that make the block's code stronger.
    pub fn new(section: Section, scheme: Scheme, steps: usize, random: &mut Random) -> Self {
        let Section { layers, shaping_groups: groups, shaping_degree: degree } = section;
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
        let patterns = Vec::from_iter(self.addresses.iter().map(|addresses| {
            let mut pattern = bits::zeroed(layers);
            addresses.iter().for_each(|&address| bits::add(&mut pattern, address, true));
            bits::accumulate(&mut pattern, layers);
            pattern
        }));
        let powers = std::iter::successors(Some(1.0), |power| Some(power * BHATTACHARYYA));
        let (powers, mut parity) =
            (Vec::from_iter(powers.take(layers + patterns.len() + 1)), bits::zeroed(layers));
        // A word either ends within the lane, or leaves the accumulator flipped for the next to undo.
        let (mut closed, mut opening, mut closing) = (0.0, 0.0, 0.0);
        for step in 1u32..1 << patterns.len() {
            bits::xor(&mut parity, &patterns[step.trailing_zeros() as usize]);
            let (shaping, ones) = ((step ^ step >> 1).count_ones() as usize, bits::weight(&parity));
            if bits::get(&parity, layers - 1) {
                (opening, closing) =
                    (opening + powers[shaping + ones], closing + powers[shaping + layers - ones]);
            } else {
                closed += powers[shaping + ones];
            }
        }
        closed + opening * closing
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
