//! Capacities on any channel, and that of PPM on light. With fading they are means over the gain, which
//! the receiver knows and the transmitter does not.

use std::f64::consts::LN_2;

use super::bounds::{self, at_best};
use super::constellations;
use crate::channel::{Outputs, Spread};
use crate::error::{Result, error};
use crate::{ChannelModel, Modulation};

/// The most slots of a PPM symbol.
const MAX_ORDER: usize = 1 << 12;

pub struct Limits {
    model: ChannelModel,
    modulation: Modulation,
    gains: Spread,
}

/// In bits, for this share of ones.
fn information(outputs: &Outputs, density: f64) -> f64 {
    let given = |spread: &Spread, own: f64, sign: f64| -> f64 {
        spread.iter().map(|&(llr, share)| -own * share * (own + (1.0 - own) * (sign * llr).exp()).ln()).sum()
    };
    (given(&outputs[0], 1.0 - density, -1.0) + given(&outputs[1], density, 1.0)) / LN_2
}

/// In bits a slot, for a pulse in one of `order` slots.
///
/// With Λ the likelihood ratio of a slot for a pulse, a symbol carries ln M + E ln Λ₁ − E ln ΣΛ. The slots are
/// independent, so ln x = ∫ (e^−t − e^−xt) dt / t turns the last term into a product of two transforms.
fn ppm_information([dark, lit]: &Outputs, order: usize) -> f64 {
    const STEP: f64 = 0.5;
    let total: f64 = lit.iter().map(|(_, share)| share).sum();
    let [dark_ratios, lit_ratios] = [dark, lit].map(|spread| {
        let total: f64 = spread.iter().map(|(_, share)| share).sum();
        Vec::from_iter(spread.iter().map(|&(llr, share)| ((-llr).exp(), share / total)))
    });
    let term = |t: f64| {
        let transform =
            |ratios: &Spread| ratios.iter().map(|(ratio, share)| share * (-t * ratio).exp()).sum::<f64>();
        (-t).exp() - transform(&lit_ratios) * transform(&dark_ratios).powi(order as i32 - 1)
    };
    let of_sum = STEP * (-130..90).map(|i| term((STEP * f64::from(i)).exp())).sum::<f64>();
    let of_pulse = -lit.iter().map(|(llr, share)| llr * share).sum::<f64>() / total;
    ((order as f64).ln() + of_pulse - of_sum) / LN_2 / order as f64
}

/// The dB from which `is_above` holds.
fn first_db(is_above: impl Fn(f64) -> bool) -> Option<f64> {
    let mut high = (-6..=6).map(|tens| f64::from(10 * tens)).find(|&db| is_above(db))?;
    for step in (1..=20).map(|halvings| 10.0 / f64::from(1 << halvings)) {
        high -= if is_above(high - step) { step } else { 0.0 };
    }
    Some(high)
}

impl Limits {
    pub fn new(model: ChannelModel, modulation: Modulation) -> Result<Self> {
        model.check(modulation)?;
        crate::error::ensure!(
            modulation != Modulation::Pi2Bpsk,
            Unsupported,
            "the limits of pi2-bpsk are those of bpsk, 3.01 dB lower"
        );
        Ok(Self { model, modulation, gains: model.gain_nodes() })
    }

    fn mean_over_gains(&self, at: impl Fn(f64) -> f64) -> f64 {
        self.gains.iter().map(|&(gain, weight)| weight * at(gain)).sum::<f64>().max(0.0)
    }

    /// As [`bounds::capacity`]. For light, `rate` turns the point into photons a slot.
    pub fn capacity(&self, density: Option<f64>, rate: f64, point: f64) -> (f64, f64) {
        let Self { model, modulation, .. } = *self;
        if model.is_plain() {
            return bounds::capacity(modulation, density, rate, point);
        }
        if modulation.ask_bits().is_some() {
            return (constellations::ask(modulation, density.is_some(), point, &self.gains), 0.5);
        }
        if modulation.bits() > 2 {
            let at = |gain: f64| bounds::capacity(modulation, density, rate, point + 10.0 * gain.log10()).0;
            return (self.mean_over_gains(at), 0.5);
        }
        at_best(modulation, density.or(model.kind.is_binary().then_some(0.5)), |density| {
            // Opposite levels are as far apart as those of OOK with a quarter of ones.
            let strength =
                model.strength(point, rate, if modulation == Modulation::Ook { density } else { 0.25 });
            modulation.bits() as f64
                * self.mean_over_gains(|gain| information(&model.outputs(gain * strength), density))
        })
    }

    /// The [quality](ChannelModel::point_at) at which the capacity is `rate` for each bit sent.
    pub fn quality(&self, density: Option<f64>, rate: f64) -> Result<f64> {
        if self.model.is_plain() {
            return bounds::capacity_snr(self.modulation, density, rate);
        }
        let wanted = rate * self.modulation.bits() as f64;
        first_db(|db| self.capacity(density, rate, self.model.point_at(db)).0 > wanted)
            .filter(|_| rate < 1.0)
            .ok_or_else(|| {
                error!(Parameter, "on this channel, the input stays below a rate of {rate:.4} up to 60 dB")
            })
    }

    /// The operating point at which it is.
    pub fn point(&self, density: Option<f64>, rate: f64) -> Result<f64> {
        Ok(self.model.point_at(self.quality(density, rate)?))
    }

    /// For light: the capacity of PPM in bits a slot, and the power of two that gives it. Its slots share a
    /// gain, unless a fade is one slot long.
    pub fn ppm(&self, rate: f64, photons_db: f64) -> (f64, usize) {
        let at = |order: usize| {
            let peak = self.model.strength(photons_db, rate, 1.0 / order as f64);
            if self.model.fade_length.is_some_and(|length| length > 1) {
                return self.mean_over_gains(|gain| ppm_information(&self.model.outputs(gain * peak), order));
            }
            ppm_information(&self.model.faded_outputs(peak, &self.gains), order)
        };
        // It rises with the order up to the best one, but 2 and 4 may be level.
        let mut best = (at(2), 2);
        for order in (2..=MAX_ORDER.ilog2()).map(|bits| 1 << bits) {
            match at(order) {
                capacity if capacity >= best.0 - 1e-7 => best = (capacity, order),
                _ => break,
            }
        }
        (best.0.max(0.0), best.1)
    }

    /// The photons at which PPM reaches `rate`, with its order. `None` if it never does, or this is no light.
    pub fn ppm_limit(&self, rate: f64) -> Option<(f64, usize)> {
        let is_possible = self.model.kind.is_light() && rate < 0.5;
        let db = is_possible.then(|| first_db(|db| self.ppm(rate, db).0 > rate))??;
        Some((db, self.ppm(rate, db).1))
    }
}
