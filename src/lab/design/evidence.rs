//! What a channel other than plain AWGN tells a bit, from the true distribution of its LLRs.

use std::collections::HashMap;

use super::curve::Curve;
use super::transfer::Row;
use crate::channel::{Outputs, Spread};
use crate::{ChannelModel, ParityMapper};

/// LLRs are sorted into bins this far apart, up to so many from zero.
const BIN: f64 = 0.125;
const BINS: usize = 128;
/// The dB from one row of a mapper's transfer to the next.
const ROW_STEP: f64 = 0.5;

pub struct Evidence {
    model: ChannelModel,
    gains: Spread,
    /// By bin: the curve of a bit whose prior and channel add up to that magnitude.
    curves: Vec<Vec<f64>>,
    rows: HashMap<(ParityMapper, i32), Row>,
}

impl Evidence {
    pub fn new(model: ChannelModel, is_entropy: bool) -> Self {
        let curve =
            |bin: usize| Curve::new(1.0 / (1.0 + libm::exp(BIN * bin as f64)), is_entropy).uncertainties();
        Self {
            model,
            gains: model.gain_nodes(),
            curves: (0..=BINS).map(curve).collect(),
            rows: HashMap::new(),
        }
    }

    /// A measure in dB of what one slot gets at this quality of the link. It is the quality itself where the
    /// share of ones costs no power.
    pub fn slot_db(&self, db: f64, rate: f64, density: f64) -> f64 {
        if self.model.kind.is_binary() {
            db
        } else {
            10.0 * libm::log10(self.model.strength(db, rate, density))
        }
    }

    pub fn outputs(&self, slot_db: f64) -> Outputs {
        let strength = if self.model.kind.is_binary() {
            self.model.point_at(slot_db)
        } else {
            libm::exp10(slot_db / 10.0)
        };
        self.model.faded_outputs(strength, &self.gains)
    }

    /// The uncertainty of a bit with this share of ones, by what its checks tell it.
    pub fn curve(&self, outputs: &Outputs, density: f64) -> Curve {
        let (prior, mut weights) = (libm::log((1.0 - density) / density), [0.0; BINS + 2]);
        for (spread, sent) in outputs.iter().zip([1.0 - density, density]) {
            for &(llr, share) in spread {
                let place = ((prior + llr).abs() / BIN).min(BINS as f64);
                weights[place as usize] += sent * share * (1.0 - place.fract());
                weights[place as usize + 1] += sent * share * place.fract();
            }
        }
        Curve::mixture(weights.iter().copied().zip(&self.curves).filter(|&(weight, _)| weight > 0.0))
    }

    /// The same for a parity bit under a mapper.
    pub fn transfer(&mut self, mapper: ParityMapper, slot_db: f64) -> Row {
        let below = (slot_db / ROW_STEP).floor();
        let [low, high] = [below, below + 1.0].map(|index| {
            let key = (mapper, index as i32);
            let row = self.rows.get(&key).copied();
            let row = row.unwrap_or_else(|| Row::of_outputs(mapper, &self.outputs(index * ROW_STEP)));
            *self.rows.entry(key).or_insert(row)
        });
        low.towards(&high, slot_db / ROW_STEP - below)
    }
}
