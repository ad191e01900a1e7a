//! What seems wrong with a frame that failed.

use std::fmt;

use super::input::{Probe, Source, erase_nan, scale};
use super::{DecoderConfig, Llr, Target, tuning};

/// One thing that seems wrong with the input of a frame that failed. It prints as half a sentence.
///
/// ```
/// use parshape::{Code, Decoder, DecoderConfig, Diagnosis, Remedy};
///
/// let code = Code::builtin("wimax-576-1/2")?;
/// let found = Decoder::new(DecoderConfig::default())?.diagnose(&code, &[0.01; 576])?;
/// assert!(matches!(found[..], [Diagnosis::Faint { .. }]));
/// assert_eq!(found[0].remedy(), Some(Remedy::SetInputScale));
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Diagnosis {
    /// This share of the LLRs is saturated, and they are less reliable than they claim.
    #[non_exhaustive]
    Saturated { share: f64, remedy: Remedy },
    /// This share of the LLRs is 0 or nearly 0.
    #[non_exhaustive]
    Faint { share: f64, remedy: Remedy },
    /// A positive LLR seems to mean 1.
    FlippedSigns,
    /// It decodes with the bits of each symbol in reverse order.
    ReversedLabels,
    /// It decodes once the pseudo-randomiser of CCSDS is removed.
    Randomised,
    /// The floats look like integers.
    Integers,
    /// The samples have a DC offset, in I and perhaps Q, with this share of their power.
    #[non_exhaustive]
    Offset { i: f64, q: Option<f64>, share: f64 },
    /// It decodes at this gain.
    #[non_exhaustive]
    Level { gain: f64 },
    /// It decodes with the SNR estimated.
    WrongSnr,
    /// It decodes with the sign of real samples inverted.
    Negated,
    /// It decodes when turned back by so many degrees, after Q is negated if the spectrum is inverted.
    #[non_exhaustive]
    Turned { degrees: usize, is_inverted: bool },
    /// The signal is strong enough, so the frame is probably not one of this link.
    Foreign,
}

/// The setting that would help. The command, C and Python each have their own names for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Give the input scale, or have it found.
    SetInputScale,
    /// Have the input scale found, in place of the one given.
    FindInputScale,
    /// Give the input scale, in place of having it found.
    FixInputScale,
    /// Use the same bit mapper at both ends.
    SetBitMapper,
    /// Give the link the randomiser of CCSDS.
    SetRandomiser,
    /// Read the samples as integers.
    ReadIntegers,
    /// Give the gain, or have it found.
    SetGain,
    /// Have the noise estimated.
    EstimateNoise,
}

impl Diagnosis {
    /// The setting that would help, if one would.
    pub fn remedy(&self) -> Option<Remedy> {
        match *self {
            Self::Saturated { remedy, .. } | Self::Faint { remedy, .. } => Some(remedy),
            Self::ReversedLabels => Some(Remedy::SetBitMapper),
            Self::Randomised => Some(Remedy::SetRandomiser),
            Self::Integers => Some(Remedy::ReadIntegers),
            Self::Level { .. } => Some(Remedy::SetGain),
            Self::WrongSnr => Some(Remedy::EstimateNoise),
            _ => None,
        }
    }

    /// One line on all of them, with your words for each remedy. `None` if there are none.
    pub fn advice(all: &[Self], words: impl Fn(Remedy) -> &'static str) -> Option<String> {
        let sentence = |found: &Self| match (found.to_string(), found.remedy().map(&words)) {
            (text, Some(remedy)) if text.ends_with('?') => format!("{text} {remedy}"),
            (text, Some(remedy)) => format!("{text}; {remedy}"),
            (text, None) => text,
        };
        all.iter().map(sentence).reduce(|text, next| text + ". Also, " + &next)
    }
}

impl Remedy {
    /// In the words of the Rust API.
    pub(crate) fn in_rust(self) -> &'static str {
        match self {
            Self::SetInputScale => {
                "give the value that stands for an LLR of 1 as input_scale, or use auto_input_scale"
            }
            Self::FindInputScale => "the given scale seems wrong, so try auto_input_scale",
            Self::FixInputScale => "the scale that was found may be wrong, so give it as input_scale",
            Self::SetBitMapper => {
                "use the link's own mapping at both ends, as a mapping alone has another default"
            }
            Self::SetRandomiser => "build the link with Randomiser::Ccsds",
            Self::ReadIntegers => "SampleFormat converts them",
            Self::SetGain => "give that in the Signal, or use Signal::with_unknown_gain",
            Self::EstimateNoise => "give no Signal",
        }
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const INVERTED: &str = "the spectrum is inverted; it decodes with";
        const TURNS: [&str; 4] = ["", ", a quarter turn", ", half a turn", ", a quarter turn the other way"];
        formatter.write_str(&match *self {
            Self::Saturated { share, .. } => format!("{:.0}% of the LLRs are saturated", 100.0 * share),
            Self::Faint { share, .. } => {
                format!("{:.0}% of the LLRs are 0 or nearly 0, from a wrong scale or no signal", 100.0 * share)
            }
            Self::FlippedSigns => "the signs fit the checks better when flipped; a positive LLR must mean 0".into(),
            Self::ReversedLabels => "it decodes with the bits of each symbol in reverse order".into(),
            Self::Randomised => "it decodes once the pseudo-randomiser of CCSDS is removed".into(),
            Self::Integers => "many floats are huge or tiny; are the samples integers?".into(),
            Self::Offset { i, q, share } => format!(
                "the samples have a DC offset of ({i:.3}{}), with {:.0}% of their power; subtract it. A frame that \
                 is meant to be all zeros needs its true gain and noise to be given",
                q.map_or(String::new(), |q| format!(", {q:.3}")),
                100.0 * share
            ),
            Self::Level { gain } => format!("it decodes at a gain of about {gain:.4}"),
            Self::WrongSnr => "it decodes with the SNR estimated".into(),
            Self::Negated => "it decodes with the sign of the samples inverted".into(),
            Self::Turned { degrees: 0, .. } => format!("{INVERTED} Q negated"),
            Self::Turned { degrees: 270, is_inverted: true } => format!("{INVERTED} I and Q swapped"),
            Self::Turned { degrees, is_inverted: true } => {
                format!("{INVERTED} Q negated and then turned by -{degrees} degrees")
            }
            Self::Turned { degrees, .. } => {
                let name = if degrees % 90 == 0 { TURNS[degrees / 90] } else { "" };
                format!("the phase is {degrees} degrees off{name}; it decodes when turned back")
            }
            Self::Foreign => "at this SNR it should decode; check the alignment of the frames, that headers and \
                              pilots are removed, and the MODCOD or the link"
                .into(),
        })
    }
}

/// What can be seen in a frame's LLRs. `source` has that frame, and `decodes` tries other LLRs, at the scale 1.
pub(crate) fn diagnose<L: Llr>(
    config: &DecoderConfig,
    (target, source): (&Target, &mut dyn Source),
    llrs: &[L],
    decodes: impl FnOnce(&[f32]) -> bool,
) -> Vec<Diagnosis> {
    let remedy = match (config.finds_scale, config.input_scale) {
        (true, _) => Remedy::FixInputScale,
        (_, Some(_)) => Remedy::FindInputScale,
        _ => Remedy::SetInputScale,
    };
    let (mut room, mut probe, mut found) = (Vec::new(), Probe::default(), Vec::new());
    let llrs = erase_nan(llrs, config.backend, &mut room);
    probe.load(target, source, 0, config.backend);
    let (unit, limit) = (config.unit(llrs, target.rate), config.plan(target).input_limit());
    let below = |edge: f32| {
        llrs.iter().filter(|&&llr| llr.into().abs() < edge * unit).count() as f64 / llrs.len() as f64
    };
    // Copies of a bit may each be small, and together tell enough.
    let copies = (llrs.len() as f32 / target.sizes().received as f32).max(1.0);
    let (saturated, faint) = (source.saturated(0, limit), below(0.375 / copies));
    if saturated >= tuning::RETRY.saturated && tuning::RETRY.finds_too_large(target, &probe) {
        found.push(Diagnosis::Saturated { share: saturated, remedy });
    }
    if faint >= 0.5 {
        found.push(Diagnosis::Faint { share: faint, remedy });
    }
    // If a word of all ones is a codeword, both signs decode.
    let mut has_odd_degrees = false;
    target.for_each_check(1, |columns| has_odd_degrees |= columns.len() % 2 == 1);
    let (fit, estimated) = (
        probe.calibration(target, usize::MAX).odd_degree_fit,
        scale::estimate(llrs, target.rate, config.backend),
    );
    let flipped = Vec::from_iter(llrs.iter().map(|&llr| -llr.into() / estimated));
    if fit < -5.0 || has_odd_degrees && fit < 3.0 && decodes(&flipped) {
        found.push(Diagnosis::FlippedSigns);
    }
    found
}
