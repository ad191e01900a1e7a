//! The distributions of a channel's LLRs and gains, for capacities and density evolution.

use super::gains::{HALF, share_before};
use super::{ChannelKind, ChannelModel, poisson};

/// Values, each with its probability.
pub(crate) type Spread = Vec<(f64, f64)>;

/// The LLRs when a zero is sent, and when a one is.
pub(crate) type Outputs = [Spread; 2];

/// An LLR beyond this leaves no uncertainty that an `f64` could show.
const MAX_LLR: f64 = 40.0;
/// The step between the logarithms of [`ChannelModel::gain_nodes`]: 1.5 dB.
const NODE_STEP: f64 = 0.345;

/// For Gaussians, each with its mean and its variance.
fn gaussian(moments: [(f64, f64); 2]) -> Outputs {
    let density = |y: f64, (mean, variance): (f64, f64)| {
        -((y - mean) * (y - mean) / variance + libm::log(variance)) / 2.0
    };
    moments.map(|(mean, variance)| {
        // The steps resolve the narrower of the two.
        let step = (0.25 * (moments[0].1 / variance).sqrt()).max(0.002);
        let count = (7.0 / step) as i32;
        Vec::from_iter((-count..=count).map(|i| f64::from(i) * step).map(|noise| {
            let y = mean + noise * variance.sqrt();
            let share = step * libm::exp(-noise * noise / 2.0) / std::f64::consts::TAU.sqrt();
            (density(y, moments[0]) - density(y, moments[1]), share)
        }))
    })
}

impl ChannelModel {
    /// What [`Self::outputs`] takes for OOK, with `rate` data bits a slot and this share of ones.
    pub(crate) fn strength(&self, point: f64, rate: f64, density: f64) -> f64 {
        match self.kind {
            ChannelKind::Awgn => libm::exp10(point / 10.0) / density,
            ChannelKind::Poisson | ChannelKind::Apd => self.peak(point, rate, density),
            ChannelKind::Bsc | ChannelKind::Bec => point,
        }
    }

    /// Without fading. The strength is the square of the levels' distance over σ, the signal photons of a lit
    /// slot, or the probability.
    pub(crate) fn outputs(&self, strength: f64) -> Outputs {
        let mirrored =
            |zero: Spread| [zero.clone(), zero.iter().map(|&(llr, share)| (-llr, share)).collect()];
        let outputs = match self.kind {
            ChannelKind::Awgn => gaussian([(0.0, 1.0), (strength.sqrt(), 1.0)]),
            ChannelKind::Apd => gaussian(self.means(strength).map(|mean| (mean, self.variance(mean)))),
            ChannelKind::Poisson => {
                // So far above any background, more light changes nothing.
                let means = self.means(strength.min(1e8));
                let [start, step] = poisson::llr_line(means);
                // A wide distribution is smooth, and four counts to a deviation stand for all.
                let stride = if means[0] < 256.0 { 1 } else { (means[0].sqrt() / 4.0) as usize };
                means.map(poisson::distribution).map(|(first, shares)| {
                    let counts = (first..).zip(shares).step_by(stride);
                    counts
                        .map(|(count, share)| (start - step * f64::from(count), share * stride as f64))
                        .collect()
                })
            }
            ChannelKind::Bsc => {
                let llr = libm::log((1.0 - strength) / strength);
                mirrored(vec![(llr, 1.0 - strength), (-llr, strength)])
            }
            ChannelKind::Bec => mirrored(vec![(MAX_LLR, 1.0 - strength), (0.0, strength)]),
        };
        outputs.map(|spread| {
            let mut spread =
                Vec::from_iter(spread.iter().map(|&(llr, share)| (llr.clamp(-MAX_LLR, MAX_LLR), share)));
            spread.dedup_by(|next, kept| {
                let is_same = next.0 == kept.0;
                kept.1 += if is_same { next.1 } else { 0.0 };
                is_same
            });
            spread
        })
    }

    /// The same over all [gains](Self::gain_nodes).
    pub(crate) fn faded_outputs(&self, strength: f64, gains: &Spread) -> Outputs {
        let mut all = Outputs::default();
        for &(gain, weight) in gains {
            for (all, part) in all.iter_mut().zip(self.outputs(gain * strength)) {
                all.extend(part.iter().map(|&(llr, share)| (llr, weight * share)));
            }
        }
        all
    }

    /// A few gains with weights, which average any smooth function over the fading. They come from cubic
    /// interpolation, so a weight may be a little below zero.
    pub(crate) fn gain_nodes(&self) -> Spread {
        let Some(fading) = self.fading else { return vec![(1.0, 1.0)] };
        let mut weights = std::collections::BTreeMap::<i32, f64>::new();
        for (level, gain) in fading.gains().into_iter().enumerate() {
            let share = share_before(level % HALF + 1) - share_before(level % HALF);
            let place = libm::log(gain.max(1e-5)) / NODE_STEP;
            let nodes = [-1, 0, 1, 2].map(|offset| place.floor() as i32 + offset);
            for node in nodes {
                let others = nodes.iter().filter(|&&other| other != node);
                let weight: f64 =
                    others.map(|&other| (place - f64::from(other)) / f64::from(node - other)).product();
                *weights.entry(node).or_default() += share * weight;
            }
        }
        let nodes = weights.into_iter().filter(|(_, weight)| weight.abs() > 1e-7);
        nodes.map(|(node, weight)| (libm::exp(NODE_STEP * f64::from(node)), weight)).collect()
    }

    /// The operating point for a quality in dB, where more is better. A probability is that of BPSK with
    /// this SNR: its bit error rate, or its Bhattacharyya parameter.
    pub(crate) fn point_at(&self, db: f64) -> f64 {
        match self.kind {
            ChannelKind::Bsc => libm::erfc((libm::exp10(db / 10.0) / 2.0).sqrt()) / 2.0,
            ChannelKind::Bec => libm::exp(-libm::exp10(db / 10.0) / 2.0),
            _ => db,
        }
    }
}
