//! Which channel it is, apart from how good it is.

use super::{Fading, check_snr};
use crate::Modulation;
use crate::error::{Result, ensure};
use crate::names::named;

/// The most photons that a slot may have on average, from the signal and from the background.
pub(super) const MAX_PHOTONS: f64 = 1e6;

/// What happens to a symbol, and what the operating point is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelKind {
    /// Additive white Gaussian noise. The point is the SNR in dB.
    #[default]
    Awgn,
    /// A photon counter, for OOK. The point is the mean signal photons for each data bit, in dB.
    Poisson,
    /// An avalanche photodiode: the same, with Gaussian samples.
    Apd,
    /// The binary symmetric channel. The point is the probability of a flip.
    Bsc,
    /// The binary erasure channel. The point is the probability of an erasure.
    Bec,
}

named!(ChannelKind, "channel", Awgn = "awgn", Poisson = "poisson", Apd = "apd", Bsc = "bsc", Bec = "bec");

impl ChannelKind {
    pub(crate) fn is_light(self) -> bool {
        matches!(self, Self::Poisson | Self::Apd)
    }

    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Self::Bsc | Self::Bec)
    }
}

/// A channel with all its parameters but the operating point. The default is AWGN. They are checked where
/// it is used, as in [`Link::medium`](crate::Link::medium).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct ChannelModel {
    pub(crate) kind: ChannelKind,
    pub(crate) background: Option<f64>,
    pub(crate) extinction_db: Option<f64>,
    pub(crate) excess_noise: Option<f64>,
    pub(crate) thermal_noise: Option<f64>,
    pub(crate) fading: Option<Fading>,
    pub(crate) fade_length: Option<usize>,
}

impl ChannelModel {
    /// Without background light, excess noise or fading.
    pub fn new(kind: ChannelKind) -> Self {
        Self { kind, ..Self::default() }
    }

    /// For light: the mean background photons in a slot.
    pub fn background(self, photons: f64) -> Self {
        Self { background: Some(photons), ..self }
    }

    /// For light: the signal in a lit slot over that in a dark one. By default a dark slot has none.
    pub fn extinction(self, db: f64) -> Self {
        Self { extinction_db: Some(db), ..self }
    }

    /// For the photodiode: F, where a slot with a mean of λ photons has the variance F λ + V. The default is 1.
    pub fn excess_noise(self, factor: f64) -> Self {
        Self { excess_noise: Some(factor), ..self }
    }

    /// For the photodiode: V.
    pub fn thermal_noise(self, variance: f64) -> Self {
        Self { thermal_noise: Some(variance), ..self }
    }

    /// A gain on the signal's power, which the receiver knows. It leaves background and noise alone.
    pub fn fading(self, fading: Fading) -> Self {
        Self { fading: Some(fading), ..self }
    }

    /// The symbols that share a gain, by default 1. Each frame starts with a new one.
    pub fn fade_length(self, symbols: usize) -> Self {
        Self { fade_length: Some(symbols), ..self }
    }

    /// Whether it is AWGN without fading.
    pub(crate) fn is_plain(&self) -> bool {
        self.kind == ChannelKind::Awgn && self.fading.is_none()
    }

    /// Names a parameter that is out of range or has no meaning, or a modulation that does not fit.
    pub(crate) fn check(&self, modulation: Modulation) -> Result<()> {
        let (kind, is_apd) = (self.kind, self.kind == ChannelKind::Apd);
        let light = (kind.is_light(), "poisson or apd");
        for (name, value, (fits, kinds), range) in [
            ("background", self.background, light, 0.0..=MAX_PHOTONS),
            ("extinction ratio in dB", self.extinction_db, light, 0.01..=300.0),
            ("excess noise factor", self.excess_noise, (is_apd, "apd"), 1.0..=1e6),
            ("thermal noise", self.thermal_noise, (is_apd, "apd"), 0.0..=1e12),
        ] {
            let Some(value) = value else { continue };
            ensure!(fits, Parameter, "the {name} needs the channel {kinds}, not {kind}");
            let (low, high) = (range.start(), range.end());
            ensure!(
                range.contains(&value),
                Parameter,
                "the {name} must be from {low} to {high:e}, not {value}"
            );
        }
        ensure!(
            !is_apd || self.variance(self.background.unwrap_or(0.0)) >= 1e-6,
            Parameter,
            "apd needs a background or thermal noise of at least 1e-6: without, a dark slot is never mistaken"
        );
        self.fading.map_or(Ok(()), Fading::check)?;
        ensure!(
            self.fading.is_none() || !kind.is_binary(),
            Parameter,
            "{kind} has no signal that could fade"
        );
        ensure!(self.fading.is_some() || self.fade_length.is_none(), Parameter, "a fade length needs fading");
        ensure!(self.fade_length != Some(0), Parameter, "a fade lasts at least one symbol");
        ensure!(
            !kind.is_light() || modulation == Modulation::Ook,
            Parameter,
            "the channel {kind} takes light that is on or off: ook, not {modulation}"
        );
        ensure!(
            !kind.is_binary() || modulation.bits() == modulation.dimensions(),
            Parameter,
            "the channel {kind} takes two levels: ook, bpsk or qpsk, not {modulation}"
        );
        Ok(())
    }

    pub(crate) fn check_point(&self, point: f64) -> Result<()> {
        let (what, low, high, unit) = match self.kind {
            ChannelKind::Awgn => return check_snr(point),
            ChannelKind::Poisson | ChannelKind::Apd => ("photons for each data bit", -100.0, 100.0, " dB"),
            ChannelKind::Bsc => ("probability of a flip", 0.0, 0.5, ""),
            ChannelKind::Bec => ("probability of an erasure", 0.0, 1.0, ""),
        };
        ensure!(
            (low..=high).contains(&point),
            Parameter,
            "the {what} must be from {low} to {high}{unit}, not {point}"
        );
        Ok(())
    }

    /// The signal in a dark slot, over that in a lit one.
    pub(super) fn leak(&self) -> f64 {
        self.extinction_db.map_or(0.0, |db| libm::exp10(-db / 10.0))
    }

    /// The signal photons in a lit slot, if a slot carries `rate` data bits and this share of them is lit.
    pub(crate) fn peak(&self, photons_db: f64, rate: f64, density: f64) -> f64 {
        libm::exp10(photons_db / 10.0) * rate / (density + (1.0 - density) * self.leak())
    }

    /// The mean photons of a dark slot and of a lit one, with the background.
    pub(super) fn means(&self, peak: f64) -> [f64; 2] {
        [self.leak() * peak, peak].map(|signal| signal + self.background.unwrap_or(0.0))
    }

    /// That of the photodiode's sample.
    pub(super) fn variance(&self, mean: f64) -> f64 {
        self.excess_noise.unwrap_or(1.0) * mean + self.thermal_noise.unwrap_or(0.0)
    }
}
