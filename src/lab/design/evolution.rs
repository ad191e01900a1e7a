//! The threshold of an ensemble, by density evolution with Gaussian messages and three classes of bit.
//!
//! A message is summed up by its uncertainty, 1 − E tanh(L / 2), which a check combines exactly. The
//! channel and the checks add Gaussian LLRs to a bit's prior, so one curve for each share of ones
//! gives the uncertainty of a bit's messages.
//!
//! Any other channel than plain AWGN is part of the curves, with the true distribution of its LLRs.
//!
//! Under a mapper, that measure overrates high degrees. There the uncertainty is the entropy, as in an EXIT
//! chart, and a check adds up the means of the dual channels.

use std::collections::HashMap;
use std::rc::Rc;

use super::curve::Curve;
use super::ensemble::{Ensemble, Goal, LIFT, Random, Section};
use super::evidence::Evidence;
use super::section::Layout;
use super::transfer::{Row, Transfer};
use crate::lab::bounds::{bisect, bisect_in};
use crate::lab::limits::Limits;
use crate::{Modulation, ParityMapper, Result, Scheme};

/// Flooding iterations. They do about as much as 65 layered ones, which leaves the decoder's 100 a
/// margin for the frames that are worse than average.
const ITERATIONS: usize = 130;
/// With the alternating schedule, the decoder does more.
const MAPPED_ITERATIONS: usize = 200;
/// The uncertainty in the message bits' messages at which decoding has as good as ended.
const DONE: f64 = 1e-4;
/// The moves that are tried on the shaping columns: enough to know about what they give.
const LAYOUT_STEPS: usize = 200;
/// They find a threshold to a thousandth of a dB.
const HALVINGS: usize = 15;

/// Computes thresholds, and remembers the parts that many ensembles share.
pub struct Evolution {
    goal: Goal,
    curves: HashMap<u32, Rc<Curve>>,
    /// By section and share of ones in the syndrome, in steps of 1/25.
    densities: HashMap<(Section, u32), Option<[f64; 2]>>,
    transfers: HashMap<ParityMapper, Transfer>,
    thresholds: HashMap<Ensemble, f64>,
    /// Unless the channel is plain AWGN. With it, the dB at which its capacity is the rate.
    evidence: Option<(Evidence, f64)>,
}

impl Evolution {
    pub fn new(goal: Goal) -> Result<Self> {
        let (curves, densities, transfers, thresholds) = Default::default();
        let evidence = (!goal.model.is_plain()).then(|| {
            let limit =
                Limits::new(goal.model, Modulation::Ook)?.quality(None, goal.rate.value().min(0.99))?;
            Ok((Evidence::new(goal.model, goal.scheme == Scheme::Mapped), limit))
        });
        let evidence: Result<_> = evidence.transpose();
        Ok(Self { goal, curves, densities, transfers, thresholds, evidence: evidence? })
    }

    fn curve(&mut self, density: f64) -> Rc<Curve> {
        let key = (density * 1000.0).round().max(1.0);
        let is_entropy = self.goal.scheme == Scheme::Mapped;
        self.curves.entry(key as u32).or_insert_with(|| Rc::new(Curve::new(key / 1000.0, is_entropy))).clone()
    }

    /// The shares of ones in the message and in its syndrome.
    fn message_densities(&self, ensemble: &Ensemble) -> [f64; 2] {
        let entropy =
            self.goal.rate.data_bits(self.goal.n) as f64 / (ensemble.message_groups() * LIFT) as f64;
        let density = bisect(1e-9, 0.5, |p| -p * libm::log2(p) - (1.0 - p) * libm::log2(1.0 - p) > entropy);
        let degree = ensemble.message_edges() as f64 / ensemble.section.layers as f64;
        [density, (1.0 - libm::pow(1.0 - 2.0 * density, degree)) / 2.0]
    }

    /// The lowest SNR in dB at which the message bits become certain, or infinity.
    pub fn threshold(&mut self, ensemble: &Ensemble) -> Result<f64> {
        if let Some(&known) = self.thresholds.get(ensemble) {
            return Ok(known);
        }
        let (section, [message, flips]) = (ensemble.section, self.message_densities(ensemble));
        let key = (section, (flips * 25.0).round().max(1.0) as u32);
        if !self.densities.contains_key(&key) {
            let layout = Layout::new(section, self.goal.scheme, LAYOUT_STEPS, &mut Random(self.goal.seed));
            let measured =
                layout.is_valid().then(|| layout.densities(f64::from(key.1) / 25.0, 16, self.goal.seed));
            self.densities.insert(key, measured.transpose()?);
        }
        let Some([shaping, parity]) = self.densities[&key] else { return Ok(f64::INFINITY) };
        let parity = section.mapper.map_or(parity, |mapper| {
            let ones: u32 = mapper.words().iter().map(|word| word.count_ones()).sum();
            f64::from(ones) / (mapper.words().len() * mapper.width()) as f64
        });
        let ones = message * ensemble.message_groups() as f64
            + shaping * section.shaping_groups as f64
            + parity * section.parity_groups() as f64;
        let power = ones / (self.goal.n / LIFT) as f64;
        let plain = self.curve(0.5);
        let threshold = if let Some((evidence, limit)) = &mut self.evidence {
            bisect_in(HALVINGS, *limit - 1.0, *limit + 15.0, |db| {
                let slot_db = evidence.slot_db(db, self.goal.rate.value(), power);
                let (outputs, row) = (
                    evidence.outputs(slot_db),
                    section.mapper.map(|mapper| evidence.transfer(mapper, slot_db)),
                );
                let [message, shaping, parity] = [message, shaping, parity]
                    .map(|density| evidence.curve(&outputs, density.clamp(1e-3, 0.999)));
                converges(ensemble, [&message, &shaping, &parity, &plain], row, 0.0)
            })
        } else {
            let [message, shaping, parity] = [message, shaping, parity].map(|density| self.curve(density));
            let transfer = section
                .mapper
                .map(|mapper| &*self.transfers.entry(mapper).or_insert_with(|| Transfer::new(mapper)));
            bisect_in(HALVINGS, -16.0, 16.0, |snr_db| {
                let channel = libm::exp10(snr_db / 10.0) / power / 2.0;
                let row = transfer.map(|transfer| transfer.row(channel));
                converges(ensemble, [&message, &shaping, &parity, &plain], row, channel)
            })
        };
        self.thresholds.insert(ensemble.clone(), threshold);
        Ok(threshold)
    }
}

/// `channel` is the mean of the channel's LLR, or 0 if the curves hold the channel.
fn converges(
    ensemble: &Ensemble,
    [message, shaping, parity, plain]: [&Curve; 4],
    transfer: Option<Row>,
    channel: f64,
) -> bool {
    let transfer = transfer.as_ref();
    let Section { layers, shaping_groups, shaping_degree, .. } = ensemble.section;
    // Checks have one of two neighbouring degrees, and a shaping bit or none: share, message bits, shaping bits.
    let (degree, longer) =
        ((ensemble.edges() / layers) as i32, (ensemble.edges() % layers) as f64 / layers as f64);
    let shaped = (shaping_groups * shaping_degree) as f64 / layers as f64;
    let kinds = [(1.0 - longer, degree), (longer, degree + 1)]
        .map(|(share, degree)| [(share * (1.0 - shaped), degree, 0), (share * shaped, degree - 1, 1)]);

    // The means of the checks' messages to each class.
    let (mut means, mut before) = ([0.0; 3], f64::MAX);
    for _ in 0..transfer.map_or(ITERATIONS, |_| MAPPED_ITERATIONS) {
        let edges = ensemble.message.iter().map(|&(degree, groups)| {
            (degree * groups) as f64 * message.uncertainty(channel + (degree - 1) as f64 * means[0])
        });
        let uncertainty = edges.sum::<f64>() / ensemble.message_edges() as f64;
        if uncertainty < DONE || uncertainty > before * 0.9995 {
            return uncertainty < DONE;
        }
        before = uncertainty;
        let shaping_uncertainty =
            shaping.uncertainty(channel + shaping_degree.saturating_sub(1) as f64 * means[1]);
        let parity_uncertainty = transfer
            .map_or_else(|| parity.uncertainty(channel + means[2]), |mapped| mapped.uncertainty(means[2]));
        let tanh = [1.0 - uncertainty, 1.0 - shaping_uncertainty, 1.0 - parity_uncertainty];
        let duals = transfer.map(|_| tanh.map(|information| plain.mean(information)));
        let mut sums = [(0.0, 1e-300); 3];
        for &(share, messages, shapers) in kinds.as_flattened().iter().filter(|kind| kind.0 > 0.0) {
            let all = tanh[0].powi(messages) * tanh[1].powi(shapers) * tanh[2] * tanh[2];
            for (class, count) in
                [messages, shapers, 2].into_iter().enumerate().filter(|&(_, count)| count > 0)
            {
                let weight = share * f64::from(count);
                let uncertainty = duals.map_or(1.0 - all / tanh[class], |duals| {
                    1.0 - plain.uncertainty(
                        (f64::from(messages) * duals[0] + 2.0 * duals[2] - duals[class]).max(0.0),
                    )
                });
                sums[class] = (sums[class].0 + weight * plain.mean(uncertainty), sums[class].1 + weight);
            }
        }
        means = sums.map(|(sum, weight)| sum / weight);
    }
    false
}
