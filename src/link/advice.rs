//! Why a link's frame failed. Each guess is tried by decoding, so none of this is quick.

use super::Receiver;
use crate::decoder::{DecoderConfig, Llr, Status, advice, check_input, is_strong};
use crate::error::Result;
use crate::mapping::{Modulation, Signal};

const REVERSED: &str = "it decodes with the bits of each symbol in reverse order; use the link's own mapping at both \
                        ends, as a mapping alone has another default, or the same --bit-mapper";

impl Receiver {
    /// For a frame that failed or was [rescaled](Status::rescaled): what seems wrong with its LLRs, such
    /// as their scale or their sign. It takes longer than decoding.
    pub fn advice<L: Llr>(&self, llrs: &[L]) -> Result<Option<String>> {
        let config = self.engine.config;
        check_input(&config, self.link.n(), llrs, 1)?;
        if self.link.receiver(config)?.decodes_reversed(llrs) {
            return Ok(Some(REVERSED.to_owned()));
        }
        let mut other = self.link.receiver(config.input_scale(1.0))?;
        Ok(advice(&config, self.link.target(), llrs, |llrs| {
            other.tries(|rx, data, status| rx.decode(llrs, data, status))
        }))
    }

    /// For a frame that [`Self::decode_symbols`] failed on: what seems wrong with its samples, such as an
    /// offset, their level, an inverted spectrum or a turned phase. A signal that is only weak gets `None`.
    pub fn symbol_advice(&self, samples: &[f32], signal: Option<Signal>) -> Result<Option<String>> {
        let (config, modulation) = (self.engine.config, self.link.modulation());
        // Without shortcuts: a wrong guess may spoil only the parity bits.
        let mut other = self.link.receiver(DecoderConfig { is_classic: true, ..config })?;
        let mut status = [Status::default()];
        other.decode_symbols(samples, signal, &mut vec![0; self.link.data_bytes()], &mut status)?;
        if status[0].ok || samples.iter().all(|sample| sample.is_nan() || *sample == 0.0) {
            return Ok(None);
        }
        if let Some(question) = Self::doubt_floats(samples) {
            return Ok(Some(question.to_owned()));
        }
        let found = other.offset(samples, signal).or_else(|| other.level(samples, signal));
        if let Some(found) = found.or_else(|| other.symmetry(samples, signal)) {
            return Ok(Some(found));
        }
        let (mut llrs, known) = (
            vec![0.0; self.link.n()],
            Vec::from_iter(samples.iter().map(|&x| if x.is_nan() { 0.0 } else { x })),
        );
        self.link.mapping().demap(&known, signal, &mut llrs)?;
        if self.link.receiver(config.input_scale(1.0))?.decodes_reversed(&llrs) {
            return Ok(Some(REVERSED.to_owned()));
        }
        let link = if modulation.is_dvb() { "the MODCOD and the frame length" } else { "the link" };
        let claim =
            if signal.is_some() { "at the given SNR it should decode" } else { "the signal is strong" };
        Ok((self.link.0.bit_priors().classes.is_empty() && is_strong(self.link.code(), &llrs)).then(|| {
            format!(
                "{claim}; check the alignment of the frames, that headers and pilots are removed, and {link}"
            )
        }))
    }

    /// Integers that are read as floats are huge or tiny.
    pub(crate) fn doubt_floats(values: &[f32]) -> Option<&'static str> {
        let odd = values
            .iter()
            .filter(|value| value.is_finite() && **value != 0.0 && !(1e-18..1e18).contains(&value.abs()));
        (4 * odd.count() > values.len()).then_some(
            "many floats are huge or tiny; are the samples integers? --input-format takes samples-i16, samples-i8 and samples-u8",
        )
    }

    fn tries(&mut self, decode: impl FnOnce(&mut Self, &mut [u8], &mut [Status]) -> Result<()>) -> bool {
        let (mut data, mut status) = (vec![0; self.link.data_bytes()], [Status::default()]);
        decode(self, &mut data, &mut status).is_ok() && status[0].ok && status[0].converged
    }

    fn decodes(&mut self, samples: &[f32], signal: Option<Signal>) -> bool {
        self.tries(|receiver, data, status| receiver.decode_symbols(samples, signal, data, status))
    }

    fn decodes_reversed<L: Llr>(&mut self, llrs: &[L]) -> bool {
        let bits = self.link.mapping().label_bits();
        let reversed = Vec::from_iter(llrs.chunks(llrs.len() / bits).rev().flatten().copied());
        bits > 1
            && self.tries(|receiver, data, status| receiver.decode(&reversed, data, status))
            && !self.tries(|receiver, data, status| receiver.decode(llrs, data, status))
    }

    fn offset(&mut self, samples: &[f32], signal: Option<Signal>) -> Option<String> {
        let (modulation, count) = (self.link.modulation(), samples.len() as f64);
        let (dimensions, mut mean, mut power) = (modulation.dimensions(), [0.0; 2], 0.0);
        for (index, &sample) in samples.iter().enumerate().filter(|(_, sample)| sample.is_finite()) {
            mean[index % dimensions] += f64::from(sample) * dimensions as f64 / count;
            power += f64::from(sample).powi(2) * dimensions as f64 / count;
        }
        let is_lopsided = modulation == Modulation::Ook || !self.link.0.bit_priors().classes.is_empty();
        let share = if is_lopsided { 0.0 } else { (mean[0] * mean[0] + mean[1] * mean[1]) / power };
        let centred =
            samples.iter().enumerate().map(|(index, sample)| sample - mean[index % dimensions] as f32);
        (share > 0.5 || share > 0.005 && self.decodes(&Vec::from_iter(centred), signal)).then(|| {
            let shown = Vec::from_iter(mean[..dimensions].iter().map(|part| format!("{part:.3}"))).join(", ");
            format!(
                "the samples have a DC offset of ({shown}), with {:.0}% of their power; subtract it. A frame that is \
                 meant to be all zeros needs --snr and its true level",
                100.0 * share
            )
        })
    }

    fn level(&mut self, samples: &[f32], signal: Option<Signal>) -> Option<String> {
        let given = signal?;
        let unknown = Signal::with_unknown_gain(given.sigma() / given.gain()).ok();
        if !given.finds_gain && self.decodes(samples, unknown) {
            let gain = self.link.mapping().signal_of(samples, unknown)?.gain();
            return Some(format!("it decodes at a gain of about {gain:.4}; give that as --gain, or auto"));
        }
        (self.link.modulation().is_dvb() && self.decodes(samples, None))
            .then(|| "it decodes with the SNR estimated; leave out --snr".to_owned())
    }

    /// A constellation looks the same in a mirror and after some turns, so a receiver may lock onto any of them.
    fn symmetry(&mut self, samples: &[f32], signal: Option<Signal>) -> Option<String> {
        let modulation = self.link.modulation();
        if modulation.dimensions() == 1 {
            let negated = Vec::from_iter(samples.iter().map(|sample| -sample));
            return self
                .decodes(&negated, signal)
                .then(|| "it decodes with the sign of the samples inverted".to_owned());
        }
        let steps = if modulation == Modulation::Psk8 { 8 } else { 4 };
        let guesses = [false, true]
            .into_iter()
            .flat_map(|is_inverted| (0..steps).map(move |step| (is_inverted, 360 * step / steps)));
        let (is_inverted, degrees) = guesses.skip(1).find(|&(is_inverted, degrees)| {
            let (sine, cosine) = libm::sincosf((degrees as f32).to_radians());
            let undo = |&[x, y]: &[f32; 2]| {
                let y = if is_inverted { -y } else { y };
                [x * cosine + y * sine, y * cosine - x * sine]
            };
            self.decodes(&Vec::from_iter(samples.as_chunks().0.iter().flat_map(undo)), signal)
        })?;
        let name = ["", ", a quarter turn", ", half a turn", ", a quarter turn the other way"];
        let name = if degrees % 90 == 0 { name[degrees / 90] } else { "" };
        Some(match (is_inverted, degrees) {
            (true, 0) => "the spectrum is inverted; it decodes with Q negated".to_owned(),
            (true, 270) => "the spectrum is inverted; it decodes with I and Q swapped".to_owned(),
            (true, _) => format!(
                "the spectrum is inverted; it decodes with Q negated and then turned by -{degrees} degrees"
            ),
            (false, _) => format!("the phase is {degrees} degrees off{name}; it decodes when turned back"),
        })
    }
}
