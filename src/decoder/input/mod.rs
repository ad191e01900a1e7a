//! The way of a frame's LLRs into the decoder.

mod calibration;
mod llr;
mod quantise;
pub(crate) mod scale;

pub(super) use calibration::Probe;
pub use llr::{Llr, quantise_llrs};
pub(crate) use llr::{erase_nan, first_nan, refuse_nan};
pub(super) use quantise::Buffer;
pub(crate) use quantise::Quantiser;

use super::{DecoderConfig, Target};

/// The scale at which a source is to read its LLRs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    /// That of the configuration.
    Given,
    /// That which fits their magnitudes.
    Estimated,
}

/// Where frames come from. The driver may ask for one several times.
pub(crate) trait Source {
    /// Writes the LLRs of a frame's sent bits.
    fn write(&mut self, frame: usize, scale: Scale, quantiser: &mut Quantiser);

    /// All that [`Self::write`] would write at the given scale, if it is there as `i8` at that type's scale.
    fn bytes(&self, _frame: usize) -> Option<&[i8]> {
        None
    }

    /// The share of a frame's LLRs from `limit` on. A source that has no other scale to offer says 0.
    fn saturated(&self, _frame: usize, _limit: f32) -> f64 {
        0.0
    }
}

impl<F: FnMut(usize, &mut Quantiser)> Source for F {
    fn write(&mut self, frame: usize, _: Scale, quantiser: &mut Quantiser) {
        self(frame, quantiser);
    }
}

/// Hands a frame to a quantiser, with the value that stands for an LLR of 1.
pub(crate) type Feed<'a, L> = dyn Fn(&[L], f32, &mut Quantiser) + 'a;

/// A caller's LLRs, laid end to end.
pub(crate) struct Given<'a, L> {
    pub llrs: &'a [L],
    pub config: DecoderConfig,
    pub target: Target<'a>,
    /// For LLRs that need priors or another order on their way.
    pub feed: Option<&'a Feed<'a, L>>,
    /// For a frame without its NaNs, and for one of infinite LLRs made finite.
    pub room: &'a mut [Vec<f32>; 2],
}

impl<'a, L> Given<'a, L> {
    fn frame(&self, frame: usize) -> &'a [L] {
        &self.llrs[frame * self.target.n()..][..self.target.n()]
    }
}

impl<L: Llr> Source for Given<'_, L> {
    fn write(&mut self, frame: usize, scale: Scale, quantiser: &mut Quantiser) {
        let (mut llrs, config, [erased, finite]) = (self.frame(frame), &self.config, &mut *self.room);
        if config.erases_nan {
            llrs = erase_nan(llrs, config.backend, erased);
        }
        let unit = match scale {
            Scale::Given => config.unit(llrs, self.target.rate),
            Scale::Estimated => scale::estimate(llrs, self.target.rate, config.backend),
        };
        // No scale brings hard decisions back from infinity.
        if unit > scale::CERTAIN / 1e3 {
            llrs = L::within(llrs, scale::CERTAIN, finite);
        }
        match self.feed {
            Some(feed) => feed(llrs, unit, quantiser),
            None => quantiser.write(0, llrs, unit),
        }
    }

    fn bytes(&self, frame: usize) -> Option<&[i8]> {
        let is_as_given = self.feed.is_none() && self.config.fixed_unit::<L>() == Some(L::SCALE);
        L::as_i8(self.frame(frame)).filter(|_| is_as_given)
    }

    fn saturated(&self, frame: usize, limit: f32) -> f64 {
        let llrs = self.frame(frame);
        let edge = limit * self.config.unit(llrs, self.target.rate);
        let count = self.config.backend.0.vectorise(
            #[inline(always)]
            || llrs.iter().map(|&llr| u32::from(llr.into().abs() >= edge)).sum::<u32>(),
        );
        f64::from(count) / llrs.len() as f64
    }
}
