//! What a demapper needs to know of a Gaussian channel.

use crate::error::{Result, ensure};

/// What a channel did to a frame: a sample is `gain` times what was sent, plus Gaussian noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signal {
    pub(super) gain: f64,
    pub(super) sigma: f64,
    pub(crate) finds_gain: bool,
}

impl Signal {
    /// `sigma` is the standard deviation of the noise in one real sample.
    ///
    /// # Errors
    /// If a value is not from 1e-15 to 1e15.
    pub fn new(gain: f64, sigma: f64) -> Result<Self> {
        for (name, value) in [("gain", gain), ("sigma", sigma)] {
            ensure!(
                (1e-15..=1e15).contains(&value),
                Parameter,
                "the {name} must be from 1e-15 to 1e15, not {value}"
            );
        }
        Ok(Self::known(gain, sigma))
    }

    /// For samples at any level: each frame's gain is found from its power. `sigma` is that at a gain of 1, as
    /// [`Channel::sigma`](crate::Channel::sigma) gives it for an SNR. The points must be about as frequent
    /// as the mapping expects.
    ///
    /// # Errors
    /// If a value is not from 1e-15 to 1e15.
    pub fn with_unknown_gain(sigma: f64) -> Result<Self> {
        Ok(Self { finds_gain: true, ..Self::new(1.0, sigma)? })
    }

    pub(super) fn known(gain: f64, sigma: f64) -> Self {
        Self { gain, sigma, finds_gain: false }
    }

    /// The factor on what was sent.
    pub fn gain(&self) -> f64 {
        self.gain
    }

    /// The standard deviation of the noise in one real sample.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }
}
