//! Why a link's frame failed. Each guess is tried by decoding, so none of this is quick.

use super::{Randomiser, Receiver, Scheme};
use crate::code::Code;
use crate::decoder::{
    Diagnosis, Given, Input, Llr, Preset, Quantiser, Remedy, Rule, Status, check_input, diagnose,
};
use crate::error::Result;
use crate::mapping::{Modulation, Signal};

impl Receiver {
    /// For a frame that failed or was [rescaled](Status::rescaled): what seems wrong with its LLRs, such
    /// as their scale or their sign. It takes longer than decoding.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN.
    pub fn diagnose<L: Llr>(&self, llrs: &[L]) -> Result<Vec<Diagnosis>> {
        let (config, link) = (self.driver.config, &self.link);
        check_input(&config, link.n(), llrs, 1)?;
        if let Some(found) = link.receiver(config)?.other_order(llrs) {
            return Ok(vec![found]);
        }
        let (mut other, target) = (link.receiver(config.input_scale(1.0))?, link.target(Input::Llrs));
        let feed = |llrs: &[L], unit: f32, quantiser: &mut Quantiser| link.feed_llrs(llrs, unit, quantiser);
        let source = &mut Given { llrs, config, target, feed: Some(&feed), room: &mut Default::default() };
        Ok(diagnose(&config, (&target, source), llrs, |llrs| other.decodes(llrs)))
    }

    /// [`Self::diagnose`] as a line of text.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN.
    pub fn advice<L: Llr>(&self, llrs: &[L]) -> Result<Option<String>> {
        Ok(Diagnosis::advice(&self.diagnose(llrs)?, Remedy::in_rust))
    }

    /// For a frame that [`Self::decode_symbols`] failed on: what seems wrong with its samples, such as an
    /// offset, their level, an inverted spectrum or a turned phase. A signal that is only weak gets nothing.
    ///
    /// # Errors
    /// If a slice has the wrong length, a sample is NaN, or there is no signal and the constellation has no
    /// estimator.
    pub fn diagnose_symbols(&self, samples: &[f32], signal: Option<Signal>) -> Result<Vec<Diagnosis>> {
        let (config, link) = (self.driver.config, &self.link);
        // A wrong guess may spoil only the parity bits, which a preset does not wait for.
        let terminates_early = config.is_preset() && config.preset != Preset::Reference;
        let mut other =
            link.receiver(if terminates_early { config.rule(Rule::Corrected) } else { config })?;
        let mut status = [Status::default()];
        other.decode_symbols(samples, signal, &mut vec![0; link.data_bytes()], &mut status)?;
        if status[0].ok || samples.iter().all(|sample| sample.is_nan() || *sample == 0.0) {
            return Ok(Vec::new());
        }
        let has_priors = !link.0.bit_priors().classes.is_empty();
        let is_centred = link.modulation() != Modulation::Ook && !has_priors;
        let mut decodes = |samples: &[f32], signal| {
            other.tries(|receiver, data, status| receiver.decode_symbols(samples, signal, data, status))
        };
        if let Some(found) = link.mapping().diagnose(samples, signal, is_centred, &mut decodes) {
            return Ok(vec![found]);
        }
        let known = Vec::from_iter(samples.iter().map(|&x| if x.is_nan() { 0.0 } else { x }));
        let mut llrs = vec![0.0; link.n()];
        link.mapping().demap(&known, signal, &mut llrs)?;
        let is_foreign = || (!has_priors && is_strong(link.code(), &llrs)).then_some(Diagnosis::Foreign);
        Ok(Vec::from_iter(link.receiver(config.input_scale(1.0))?.other_order(&llrs).or_else(is_foreign)))
    }

    /// [`Self::diagnose_symbols`] as a line of text.
    ///
    /// # Errors
    /// If a slice has the wrong length, a sample is NaN, or there is no signal and the constellation has no
    /// estimator.
    pub fn symbol_advice(&self, samples: &[f32], signal: Option<Signal>) -> Result<Option<String>> {
        Ok(Diagnosis::advice(&self.diagnose_symbols(samples, signal)?, Remedy::in_rust))
    }

    fn tries(&mut self, decode: impl FnOnce(&mut Self, &mut [u8], &mut [Status]) -> Result<()>) -> bool {
        let (mut data, mut status) = (vec![0; self.link.data_bytes()], [Status::default()]);
        decode(self, &mut data, &mut status).is_ok() && status[0].ok && status[0].converged
    }

    fn decodes<L: Llr>(&mut self, llrs: &[L]) -> bool {
        self.tries(|receiver, data, status| receiver.decode(llrs, data, status))
    }

    /// Whether LLRs that fail decode with each label reversed, or without a randomiser's sequence.
    fn other_order<L: Llr>(&mut self, llrs: &[L]) -> Option<Diagnosis> {
        let bits = self.link.mapping().label_bits();
        let reversed = Vec::from_iter(llrs.chunks(llrs.len() / bits).rev().flatten().copied());
        let plain = Vec::from_iter(
            llrs.iter().enumerate().map(|(i, &llr)| L::from_f32(Randomiser::sign(i) * llr.into())),
        );
        let may_be_randomised =
            self.link.scheme() == Scheme::Uniform && self.link.randomiser() == Randomiser::None;
        let found = if bits > 1 && self.decodes(&reversed) {
            Diagnosis::ReversedLabels
        } else {
            (may_be_randomised && self.decodes(&plain)).then_some(Diagnosis::Randomised)?
        };
        (!self.decodes(llrs)).then_some(found)
    }
}

/// Whether LLRs at the scale 1 claim to say far more than the code needs.
fn is_strong(code: &Code, llrs: &[f32]) -> bool {
    let entropy = |llr: &f32| {
        let odds = libm::exp(-f64::from(llr.abs().min(100.0)));
        libm::log2(1.0 + odds) - odds / (1.0 + odds) * libm::log2(odds)
    };
    let (open, rate) =
        (llrs.iter().map(entropy).sum::<f64>() / llrs.len() as f64, code.k() as f64 / code.n() as f64);
    1.0 - open > rate + 0.4 * rate.min(1.0 - rate)
}
