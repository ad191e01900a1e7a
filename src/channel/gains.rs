//! The distributions of fading, each as a table of gains.
//!
//! Each half of a distribution is cut into 32 levels for each octave of probability, down to 7e-9. A level's
//! gain is the mean of those that it stands for.

use crate::error::{Error, Result, ensure, error};
use crate::names;

/// The distribution of a gain on the power, whose mean is 1. It parses from `rayleigh`, `lognormal:0.2` or
/// `gamma-gamma:4,1.9`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fading {
    /// The power is exponential.
    Rayleigh,
    /// Weak turbulence, with its scintillation index: the variance of the gain.
    LogNormal(f64),
    /// Turbulence of any strength, with α and β: the product of two gamma variables of those shapes.
    GammaGamma(f64, f64),
}

impl std::fmt::Display for Fading {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Rayleigh => write!(formatter, "rayleigh"),
            Self::LogNormal(index) => write!(formatter, "lognormal:{index}"),
            Self::GammaGamma(alpha, beta) => write!(formatter, "gamma-gamma:{alpha},{beta}"),
        }
    }
}

impl std::str::FromStr for Fading {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, numbers) = text.split_once(':').map_or((text, None), |(name, rest)| (name, Some(rest)));
        let numbers =
            numbers.into_iter().flat_map(|all| all.split(',')).map(|number| number.trim().parse().ok());
        let fading = match (names::squash(name).as_str(), numbers.collect::<Option<Vec<f64>>>().as_deref()) {
            ("rayleigh", Some([])) => Self::Rayleigh,
            ("lognormal", Some(&[index])) => Self::LogNormal(index),
            ("gammagamma", Some(&[alpha, beta])) => Self::GammaGamma(alpha, beta),
            _ => {
                return Err(error!(
                    Parameter,
                    "fading is rayleigh, lognormal:INDEX or gamma-gamma:A,B, not {text:?}"
                ));
            }
        };
        fading.check().map(|()| fading)
    }
}

/// The levels of each half. Those of the lower half come first, and each half starts at its far end.
pub(super) const HALF: usize = 26 * 32;
/// The bits of the `f32` 32, at which the octaves start, without those that a level ignores.
const FIRST: u32 = 32f32.to_bits() >> 18;
/// The cells of a density, and how far its logarithm falls within them.
const CELLS: f64 = 6000.0;
const DEPTH: f64 = 28.0;
/// Less leaves nothing of any signal, and its inverse stays finite.
const LEAST_GAIN: f64 = 1e-20;

/// The level of a random word: its top bit chooses the half, and the others are the distance from its end.
#[inline(always)]
pub(super) fn level(word: u32) -> u32 {
    let distance = ((word << 1 >> 1) as i32 as f32).to_bits() >> 18;
    distance.clamp(FIRST, FIRST + HALF as u32 - 1) - FIRST + (word >> 31) * HALF as u32
}

/// The probability of all levels of a half that come before this one.
pub(super) fn share_before(level: usize) -> f64 {
    if level == 0 {
        0.0
    } else {
        f64::from(f32::from_bits((FIRST + level as u32) << 18)) / (1u64 << 32) as f64
    }
}

/// From where to where the logarithm of a gamma variable with a mean of 1 is seen.
fn gamma_range(shape: f64) -> [f64; 2] {
    let depth = DEPTH / shape;
    [-depth - (2.0 * depth).sqrt().min(1.0), libm::log(1.0 + depth + (2.0 * depth).sqrt())]
}

/// The weights of points `step` apart.
fn sampled([low, high]: [f64; 2], step: f64, logarithm: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..=((high - low) / step) as usize).map(|i| libm::exp(logarithm(low + step * i as f64))).collect()
}

impl Fading {
    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Rayleigh => {}
            Self::LogNormal(index) => {
                ensure!(
                    (0.001..=10.0).contains(&index),
                    Parameter,
                    "the scintillation index must be from 0.001 to 10, not {index}"
                );
            }
            Self::GammaGamma(alpha, beta) => {
                let fits = [alpha, beta].iter().all(|shape| (0.5..=1000.0).contains(shape));
                ensure!(
                    fits,
                    Parameter,
                    "the shapes of gamma-gamma must be from 0.5 to 1000, not {alpha} and {beta}"
                );
            }
        }
        Ok(())
    }

    /// The density of the gain's logarithm: its first point, the step, and the weights.
    fn density(self) -> (f64, f64, Vec<f64>) {
        let shapes = match self {
            Self::Rayleigh => vec![1.0],
            Self::GammaGamma(alpha, beta) => vec![alpha, beta],
            Self::LogNormal(index) => {
                let variance = libm::log1p(index);
                let reach = (2.0 * DEPTH * variance).sqrt();
                let step = 2.0 * reach / CELLS;
                return (
                    -reach - variance / 2.0,
                    step,
                    sampled([-reach, reach], step, |x| -x * x / (2.0 * variance)),
                );
            }
        };
        let step =
            shapes.iter().map(|&shape| gamma_range(shape)).map(|[low, high]| high - low).sum::<f64>() / CELLS;
        shapes.iter().fold((0.0, step, vec![1.0]), |(first, step, before), &shape| {
            let own = sampled(gamma_range(shape), step, |x| shape * (x - libm::expm1(x)));
            let mut both = vec![0.0; before.len() + own.len() - 1];
            for (start, weight) in before.iter().enumerate() {
                both[start..].iter_mut().zip(&own).for_each(|(sum, other)| *sum += weight * other);
            }
            (first + gamma_range(shape)[0], step, both)
        })
    }

    /// The gain of each level.
    pub(super) fn gains(self) -> Vec<f64> {
        let (first, step, weights) = self.density();
        let total: f64 = weights.iter().sum();
        let cells = weights.iter().enumerate().map(|(i, weight)| (first + step * i as f64, weight / total));
        [half_of_gains(cells.clone(), step), half_of_gains(cells.rev(), -step)].concat()
    }
}

/// Goes through cells of this width from one end, each with the logarithm of its gain and its probability.
fn half_of_gains(mut cells: impl Iterator<Item = (f64, f64)>, width: f64) -> Vec<f64> {
    // The cell at hand, and how much of it the levels before have taken.
    let ((mut middle, mut size), mut taken) = ((0.0, 0.0), 0.0);
    let gain = |level: usize| {
        let share = share_before(level + 1) - share_before(level);
        let (mut sum, mut missing) = (0.0, share);
        loop {
            let part = missing.min(size - taken);
            if part > 0.0 {
                sum += part * libm::exp(middle + width * ((taken + part / 2.0) / size - 0.5));
                (taken, missing) = (taken + part, missing - part);
            }
            match (missing > 0.0).then(|| cells.next()).flatten() {
                Some(cell) => ((middle, size), taken) = (cell, 0.0),
                None => return (sum / share).max(LEAST_GAIN),
            }
        }
    };
    (0..HALF).map(gain).collect()
}
