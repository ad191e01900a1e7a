//! G-SDM: belief propagation with decimation on the graph of the generator matrix.
//!
//! The message bits are known, so they only set the sign of each check. What is left has a check
//! for each parity bit, joined to the shaping bits that flip it. The parity nodes start at
//! ln P(0)/P(1) and the shaping nodes at 0. After each iteration, the most reliable shaping bit is
//! fixed, with that same value as an offset if the bit is sent.

use parshape_kernels::bits;

use crate::code::{Code, Lists};
use crate::error::{Result, ensure};
use crate::shaper::{Chooser, generator_rows};
use crate::{Link, LinkBuilder};

pub const DEFAULT_DENSITY: f64 = 0.35;
/// The limit on shaping bits times edges: the work for one frame, about a second.
const MAX_WORK: usize = 1 << 28;

struct Gsdm {
    /// By shaping bit: its row of the generator matrix.
    rows: Vec<Vec<u64>>,
    /// By shaping bit: its offset, as a likelihood ratio.
    offsets: Vec<f32>,
    /// By check: the column of its parity bit.
    parity_columns: Vec<usize>,
    /// By shaping bit: its checks.
    edges: Lists,
    /// tanh of half the parity nodes' LLR.
    bias: f32,
}

/// The link of `builder` with G-SDM as its shaper, which aims at this share of ones in the parity.
pub fn link(builder: LinkBuilder, code: &Code, density: f64) -> Result<Link> {
    ensure!((0.01..0.5).contains(&density), Parameter, "the design density must be from 0.01 to below 0.5");
    builder.build_with_chooser(|positions| chooser(code, positions, density))
}

fn chooser(code: &Code, positions: &[usize], density: f64) -> Result<Box<dyn Chooser>> {
    let is_parity = |column: &usize| code.sent().contains(*column) && !code.info().contains(*column);
    let parity_columns: Vec<usize> = (0..code.columns()).filter(is_parity).collect();
    let (mut rows, mut edges) = (Vec::new(), Lists::new());
    for row in generator_rows(code, positions) {
        edges.push(
            bits::ones(&row).filter_map(|column| Some(parity_columns.binary_search(&column).ok()? as u32)),
        );
        rows.push(row);
        ensure!(
            positions.len().saturating_mul(edges.total().max(rows.len() * code.columns() / 64)) <= MAX_WORK,
            Unsupported,
            "the generator of {} is too dense for G-SDM: {} shaping bits with about {} edges each would take over 2^28 \
             steps a frame; use fewer shaping bits, or se or sbe on an IRA code",
            code.name(),
            positions.len(),
            edges.total() / rows.len()
        );
    }
    let offset =
        |&column: &usize| if code.sent().contains(column) { ((1.0 - density) / density) as f32 } else { 1.0 };
    let offsets = positions.iter().map(offset).collect();
    Ok(Box::new(Gsdm { rows, offsets, parity_columns, edges, bias: (1.0 - 2.0 * density) as f32 }))
}

impl Chooser for Gsdm {
    fn choose(&self, word: &mut [u64], scratch: &mut Vec<f32>) {
        /// Keeps a product of tanh values away from zero, so that one of them can be divided out.
        const TINY: f64 = 1e-7;
        let (checks, count) = (self.parity_columns.len(), self.rows.len());
        scratch.clear();
        scratch.resize(2 * checks + count + self.edges.total(), 0.0);
        // Messages are tanh(L / 2). A check keeps the product of all that it receives.
        let (products, rest) = scratch.split_at_mut(checks);
        let (next, rest) = rest.split_at_mut(checks);
        let (fixed, messages) = rest.split_at_mut(count);
        messages.fill(TINY as f32);
        for (product, &column) in products.iter_mut().zip(&self.parity_columns) {
            *product = if bits::get(word, column) { -self.bias } else { self.bias };
        }
        next.copy_from_slice(products);
        self.edges
            .iter()
            .flatten()
            .for_each(|&check| products[check as usize] = flush(products[check as usize] * TINY as f32));

        for _ in 0..count {
            let (mut best, mut start) = ((-1.0, 0, false, 0), 0);
            for (bit, edges) in self.edges.iter().enumerate() {
                start += edges.len();
                if fixed[bit] != 0.0 {
                    continue;
                }
                let messages = &mut messages[start - edges.len()..start];
                // Twice the probabilities of 0 and 1 that each check reports, multiplied up.
                let (mut zero, mut one) = (1.0f64, 1.0f64);
                for (message, &check) in messages.iter_mut().zip(edges) {
                    *message = (products[check as usize] / *message).clamp(-self.bias, self.bias);
                    (zero, one) = (zero * f64::from(1.0 + *message), one * f64::from(1.0 - *message));
                    if zero + one > 1e100 || zero + one < 1e-100 {
                        (zero, one) = ((zero / (zero + one)).max(1e-150), (one / (zero + one)).max(1e-150));
                    }
                }
                let posterior = (zero - one) / (zero + one);
                for (message, &check) in messages.iter_mut().zip(edges) {
                    let incoming = f64::from(*message);
                    let outgoing = (posterior - incoming) / (1.0 - posterior * incoming);
                    *message = outgoing.abs().max(TINY).copysign(outgoing) as f32;
                    next[check as usize] = flush(next[check as usize] * *message);
                }
                let ratio = zero / one * f64::from(self.offsets[bit]);
                if ratio.max(1.0 / ratio) > best.0 {
                    best = (ratio.max(1.0 / ratio), bit, ratio < 1.0, start - edges.len());
                }
            }

            let (_, bit, is_one, start) = best;
            fixed[bit] = 1.0;
            for (&check, message) in self.edges[bit].iter().zip(&messages[start..]) {
                next[check as usize] /= if is_one { -message } else { *message };
            }
            if is_one {
                bits::xor(word, &self.rows[bit]);
            }
            products.copy_from_slice(next);
            for (product, &column) in next.iter_mut().zip(&self.parity_columns) {
                *product = if bits::get(word, column) { -self.bias } else { self.bias };
            }
        }
    }
}

/// Subnormal numbers are slow, and a product this small says nothing.
#[inline(always)]
fn flush(x: f32) -> f32 {
    if x.abs() < 1e-30 { 0.0 } else { x }
}
