//! Importance sampling that is aimed at known sets of bits.
//!
//! Each frame has a real codeword. One set is drawn, and the noise on its bits is moved to where the set makes the
//! decoder fail. The frame's weight is that of the whole mixture, so sets may overlap. All functions are libm's, and
//! all sums go in the order of the frames, so every machine gets the same figures.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rayon::prelude::*;

use super::sets::{Failure, shifts};
use crate::error::Result;
use crate::random::mix;
use crate::sim::frame_seed;
use crate::sim::replay::{Replayer, Sent};

/// A run without a number of frames ends at this relative error, once it has so many failures.
const ENOUGH_ERROR: f64 = 0.09;
const ENOUGH_FAILURES: u64 = 200;
/// Or else after so many bits, or frames.
const MOST_BITS: u64 = 1_500_000_000;
const MOST_FRAMES: u64 = 400_000;
/// The bits between two looks at the estimate.
const ROUND_BITS: u64 = 8_000_000;
/// It keeps these frames apart from those of the simulations that found the sets.
const SEED: u64 = 0xf100;

/// A lower bound on the error rates at one SNR. It is not a measurement: it lacks the sets that were never seen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The SNR.
    pub snr_db: f64,
    /// The frame error rate.
    pub fer: f64,
    /// The bit error rate of the user's data.
    pub ber: f64,
    /// The standard error of `fer` over `fer`. It says nothing of the sets that are missing.
    pub relative_error: f64,
    /// That does: see [`Floor::coverage`](super::Floor::coverage).
    pub coverage: f64,
    /// The frames that were decoded.
    pub frames: u64,
    /// Those of them that failed.
    pub failures: u64,
}

/// One shift of a set.
struct Aim {
    /// Its places among the bits sent.
    places: Vec<u32>,
    /// The mean LLR at which it fails, over the channel's.
    level: f64,
    /// The failures on any of its shifts.
    count: f64,
}

/// How the noise of a frame is moved. Where no bit has a prior, it is the same for all frames.
struct Mixture {
    /// By aim: how far, in standard deviations; and how often.
    distances: Vec<f64>,
    chances: Vec<f64>,
}

struct Sampler {
    aims: Vec<Aim>,
    priors: Vec<f32>,
    /// Of the channel's LLRs, towards what was sent. Their variance is twice that.
    mean: f64,
}

pub(super) fn predict(
    replayer: &Replayer,
    failures: &[Failure],
    mut found: Prediction,
    frames: Option<u64>,
    watch: &mut dyn FnMut(&Prediction) -> ControlFlow<()>,
) -> Result<Prediction> {
    let (link, sampler) = (&replayer.link, Sampler::new(replayer, failures, found.snr_db)?);
    let is_uniform = sampler.priors.iter().all(|&prior| prior == 0.0);
    let common = is_uniform.then(|| sampler.mixture(|_| 1.0));
    let limit = frames.unwrap_or((MOST_BITS / link.n() as u64).min(MOST_FRAMES));
    let (mut sum, mut squares, mut bit_sum) = (0.0, 0.0, 0.0);
    while found.frames < limit {
        let end = limit.min(found.frames + (ROUND_BITS / link.n() as u64).clamp(64, 2000));
        let seeds = Vec::from_iter((found.frames..end).map(|index| frame_seed(SEED, found.snr_db, index)));
        let run = |own: &mut Replayer, &seed: &u64| sampler.run(own, seed, common.as_ref());
        let outcomes: Vec<_> = seeds.par_iter().map_init(|| replayer.clone(), run).collect::<Result<_>>()?;
        for (weight, bit_errors) in outcomes.into_iter().flatten() {
            (sum, squares, bit_sum) =
                (sum + weight, squares + weight * weight, bit_sum + weight * bit_errors);
            found.failures += 1;
        }
        let count = end as f64;
        (found.frames, found.fer, found.ber) = (end, sum / count, bit_sum / count / link.data_bits() as f64);
        found.relative_error =
            if squares > 0.0 { (squares / sum / sum - 1.0 / count).max(0.0).sqrt() } else { 1.0 };
        let is_enough = found.relative_error <= ENOUGH_ERROR && found.failures >= ENOUGH_FAILURES;
        if watch(&found).is_break() || frames.is_none() && is_enough {
            break;
        }
    }
    Ok(found)
}

impl Sampler {
    fn new(replayer: &Replayer, failures: &[Failure], snr_db: f64) -> Result<Self> {
        let (link, mut levels) = (&replayer.link, BTreeMap::<&[u32], Vec<f64>>::new());
        for failure in failures {
            // A codeword wins exactly where its LLRs add up to zero.
            let level = if failure.unsatisfied == 0 { 0.0 } else { failure.level };
            levels.entry(&failure.canonical).or_default().push(level);
        }
        let mut places = vec![None; link.code().columns()];
        for ((column, _), place) in link.columns_sent().zip(0..) {
            places[column.unwrap_or_default() as usize] = Some(place);
        }
        let mut aims = Vec::new();
        for (columns, levels) in levels {
            let count = levels.len() as f64;
            let level = (levels.iter().sum::<f64>() / count).min(0.0);
            let sent = shifts(link.code(), columns)
                .map(|set| Vec::from_iter(set.iter().filter_map(|&c| places[c as usize])));
            aims.extend(sent.filter(|places| !places.is_empty()).map(|places| Aim { places, level, count }));
        }
        crate::error::ensure!(
            !aims.is_empty(),
            Data,
            "only bits that are not sent were wrong, so no SNR changes this floor"
        );

        let (mut samples, mut llrs) = (vec![0.0; link.samples()], vec![0.0; link.n()]);
        link.mapping().map(&vec![0; link.codeword_bytes()], &mut samples)?;
        link.mapping().demap(&samples, Some(link.channel(snr_db)?.signal()), &mut llrs)?;
        Ok(Self { aims, priors: link.priors(), mean: llrs[0].into() })
    }

    /// Half the frames go by the chance that noise reaches a set. The others go by its square root and by how often
    /// the set was seen, in case that chance misleads.
    fn mixture(&self, sign: impl Fn(usize) -> f32) -> Mixture {
        let distance = |aim: &Aim| {
            let priors: f32 =
                aim.places.iter().map(|&place| sign(place as usize) * self.priors[place as usize]).sum();
            let size = aim.places.len() as f64;
            ((size * self.mean * (1.0 - aim.level) + f64::from(priors)) / (2.0 * self.mean * size).sqrt())
                .max(0.0)
        };
        let distances = Vec::from_iter(self.aims.iter().map(distance));
        let nearest = distances.iter().copied().fold(f64::MAX, f64::min);
        // Any shares give the right mean, so the Gaussian tail need only be near.
        let tail = |&d: &f64| libm::exp((nearest * nearest - d * d) / 2.0) / (1.0 + d);
        let sharp = Vec::from_iter(distances.iter().map(tail));
        let broad = Vec::from_iter(sharp.iter().zip(&self.aims).map(|(tail, aim)| tail.sqrt() * aim.count));
        let [all_sharp, all_broad] = [&sharp, &broad].map(|shares| 2.0 * shares.iter().sum::<f64>());
        let chances =
            sharp.iter().zip(broad).map(|(sharp, broad)| sharp / all_sharp + broad / all_broad).collect();
        Mixture { distances, chances }
    }

    /// If the frame fails: its weight, and its wrong bits.
    fn run(
        &self,
        replayer: &mut Replayer,
        seed: u64,
        common: Option<&Mixture>,
    ) -> Result<Option<(f64, f64)>> {
        let (mut sent, mut own) = (replayer.send(seed)?, None);
        let mixture = common.unwrap_or_else(|| own.insert(self.mixture(|place| sent.sign(place))));
        let mut left = (mix(seed, 2) >> 11) as f64 / (1u64 << 53) as f64;
        let is_drawn = |chance: &f64| {
            left -= chance;
            left < 0.0
        };
        let drawn = mixture.chances.iter().position(is_drawn).unwrap_or(0);
        let places = &self.aims[drawn].places;
        let step = (mixture.distances[drawn] * (2.0 * self.mean / places.len() as f64).sqrt()) as f32;
        for &place in places {
            sent.llrs[place as usize] -= sent.sign(place as usize) * step;
        }
        let bit_errors = replayer.receive_llrs(&sent, &sent.llrs).bit_errors;
        Ok((bit_errors > 0).then(|| (self.weight(&sent, mixture), bit_errors.into())))
    }

    /// The density of this noise on the channel, over that in the mixture.
    fn weight(&self, sent: &Sent, Mixture { distances, chances }: &Mixture) -> f64 {
        let ratios = self.aims.iter().zip(distances).zip(chances).map(|((aim, distance), chance)| {
            let towards: f32 =
                aim.places.iter().map(|&place| sent.sign(place as usize) * sent.llrs[place as usize]).sum();
            let size = aim.places.len() as f64;
            let noise = (f64::from(towards) - size * self.mean) / (2.0 * self.mean * size).sqrt();
            // Far above the floor, a chance of zero may meet an infinite ratio.
            if *chance > 0.0 {
                chance * libm::exp(-noise * distance - distance * distance / 2.0)
            } else {
                0.0
            }
        });
        1.0 / ratios.sum::<f64>()
    }
}
