//! What a user can choose about the decoder.

use super::input::{Llr, scale};
use crate::Backend;
use crate::error::{Result, ensure};
use crate::names::named;

/// A ready-made decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// Min-sum in `i8`, tuned to the code.
    Fast,
    /// Nearly sum-product, in `i8`. A frame that fails starts again with box-plus in `i16`.
    #[default]
    Accurate,
    /// Plain sum-product in floating point.
    Reference,
}

named!(Preset, "decoder", Fast = "fast", Accurate = "accurate", Reference = "reference");

/// How a check computes its messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Min-sum, less an offset.
    Offset,
    /// Min-sum, times a factor.
    Normalised,
    /// Min-sum corrected by a table of ln(1 + e^−x): two outputs from the three weakest inputs.
    Corrected,
    /// The same correction over all inputs, with an output for each: sum-product in fixed point.
    BoxPlus,
}

named!(
    Rule,
    "rule",
    Offset = "offset",
    Normalised = "normalised" | "normalized",
    Corrected = "corrected",
    BoxPlus = "box-plus" | "boxplus",
);

/// The integer type of the decoder's posteriors and messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Width {
    /// 8 bits.
    I8,
    /// 16 bits.
    I16,
}

named!(Width, "width", I8 = "i8" | "8", I16 = "i16" | "16");

/// The order of the layers. A code that an order is not made for goes forwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// From the first to the last.
    Forwards,
    /// The alternating schedule: every second iteration goes backwards, so that messages travel along an
    /// accumulator in both directions.
    InTurn,
    /// For codes like 5G's: short checks first, and those with two punctured bits last.
    ByDegree,
    /// No layers: all checks read the posteriors of the last iteration. It suits every code and every rule, needs
    /// about twice the iterations, and has no early termination but on a codeword.
    Flooding,
}

named!(
    Schedule,
    "schedule",
    Forwards = "forwards" | "forward",
    InTurn = "in-turn" | "alternating",
    ByDegree = "by-degree",
    Flooding = "flooding"
);

/// The settings of a decoder. The default is [`Preset::Accurate`] with at most 50 iterations.
///
/// Setting the rule, width, scale, offset, factor or limit gives a decoder of a single stage, which
/// takes what is not set from the preset.
///
/// ```
/// use parshape::{Decoder, DecoderConfig, Preset};
///
/// let config = DecoderConfig::new(Preset::Fast).iterations(25).total_iterations(40);
/// let decoder = Decoder::new(config)?;
/// assert!(Decoder::new(config.iterations(0)).is_err());
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct DecoderConfig {
    pub(crate) preset: Preset,
    pub(crate) iterations: u32,
    pub(crate) early_stop: bool,
    pub(crate) backend: Backend,
    pub(crate) input_scale: Option<f32>,
    pub(crate) finds_scale: bool,
    pub(crate) erases_nan: bool,
    pub(crate) schedule: Option<Schedule>,
    pub(crate) overrides: Overrides,
    pub(crate) give_up: Option<bool>,
    pub(crate) post_process: u32,
    pub(crate) total_iterations: Option<u32>,
    /// For a result file that an earlier release began.
    pub(crate) release: Option<Release>,
}

/// The decoders of earlier releases.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) enum Release {
    /// Commits 7715881 and 77852f6, whose presets only stop on a codeword.
    Plain,
    /// Commit 56f8682.
    Terminating,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Overrides {
    pub rule: Option<Rule>,
    pub width: Option<Width>,
    pub scale: Option<f32>,
    pub offset: Option<f32>,
    pub factor: Option<f32>,
    pub limit: Option<f32>,
}

impl Default for DecoderConfig {
    fn default() -> Self {
        Self::new(Preset::default())
    }
}

impl DecoderConfig {
    /// A preset, with at most 50 iterations and an early stop, on the fastest back end.
    pub fn new(preset: Preset) -> Self {
        let (backend, overrides) = Default::default();
        Self {
            preset,
            iterations: 50,
            early_stop: true,
            backend,
            input_scale: None,
            finds_scale: false,
            erases_nan: false,
            schedule: None,
            overrides,
            give_up: None,
            post_process: 0,
            total_iterations: None,
            release: None,
        }
    }

    /// The most iterations of each stage, from 1 to a million.
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations, ..self }
    }

    /// Whether to stop as soon as every check is satisfied. A preset that is asked for data then also
    /// stops once that is decoded, and may [give up](Self::give_up).
    pub fn early_stop(self, early_stop: bool) -> Self {
        Self { early_stop, ..self }
    }

    /// Whether a preset may abandon a frame that has stalled, and whose LLRs say too little for any decoder.
    /// `true` trusts their scale, and loses frames if that is too small. By default a simulation trusts it, and
    /// any other caller's frame is abandoned only if its parity checks show that the scale is true.
    pub fn give_up(self, give_up: bool) -> Self {
        Self { give_up: Some(give_up), ..self }
    }

    /// The most iterations of a frame or a code block in all: every stage, the retry and post-processing together.
    /// It bounds the latency. By default there is no such cap.
    pub fn total_iterations(self, total: u32) -> Self {
        Self { total_iterations: Some(total), ..self }
    }

    /// How often a frame that ends with few unsatisfied checks is decoded again, with some bits of those checks
    /// overruled. It removes most of an error floor. At most 65,536, and by default 0.
    pub fn post_process(self, tries: u32) -> Self {
        Self { post_process: tries, ..self }
    }

    /// The instruction set.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The input value that stands for an LLR of 1, if not [`Llr::SCALE`]. Samples have a gain instead.
    pub fn input_scale(self, scale: f32) -> Self {
        Self { input_scale: Some(scale), finds_scale: false, ..self }
    }

    /// Finds the input scale from each frame's own LLRs, which it takes for those of a Gaussian channel.
    pub fn auto_input_scale(self) -> Self {
        Self { input_scale: None, finds_scale: true, ..self }
    }

    /// Whether a NaN counts as an LLR or a sample that says nothing. By default it is an error.
    pub fn erase_nan(self, erases_nan: bool) -> Self {
        Self { erases_nan, ..self }
    }

    /// The value that stands for an LLR of 1, unless each frame has its own.
    pub(crate) fn fixed_unit<L: Llr>(&self) -> Option<f32> {
        (!self.finds_scale).then(|| self.input_scale.unwrap_or(L::SCALE))
    }

    /// That of a frame.
    pub(crate) fn unit<L: Llr>(&self, llrs: &[L], rate: f64) -> f32 {
        self.fixed_unit::<L>().unwrap_or_else(|| scale::estimate(llrs, rate, self.backend))
    }

    /// Whether the preset chooses the arithmetic. A decoder that is given by its flags has no heuristics.
    pub(crate) fn is_preset(&self) -> bool {
        self.overrides == Overrides::default()
    }

    /// The order of the checks. The reference decoder only heeds [`Schedule::Flooding`]. By default a preset takes the better one
    /// for the code, and a decoder of a single stage goes forwards.
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule: Some(schedule), ..self }
    }

    /// The check rule.
    pub fn rule(mut self, rule: Rule) -> Self {
        self.overrides.rule = Some(rule);
        self
    }

    /// The integer type.
    pub fn width(mut self, width: Width) -> Self {
        self.overrides.width = Some(width);
        self
    }

    /// The integer that stands for an LLR of 1 inside the decoder.
    pub fn scale(mut self, scale: f32) -> Self {
        self.overrides.scale = Some(scale);
        self
    }

    /// The offset of [`Rule::Offset`], as an LLR. It implies that rule.
    pub fn offset(mut self, offset: f32) -> Self {
        self.overrides.offset = Some(offset);
        self
    }

    /// The factor of [`Rule::Normalised`], rounded to sixteenths. It implies that rule.
    pub fn factor(mut self, factor: f32) -> Self {
        self.overrides.factor = Some(factor);
        self
    }

    /// The largest message and input, as an LLR.
    pub fn limit(mut self, limit: f32) -> Self {
        self.overrides.limit = Some(limit);
        self
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let Overrides { rule, scale, offset, factor, limit, .. } = self.overrides;
        let iterations = self.iterations;
        ensure!(
            (1..=1_000_000).contains(&iterations),
            Parameter,
            "iterations must be from 1 to 1000000, not {iterations}"
        );
        ensure!(self.total_iterations != Some(0), Parameter, "the total iterations must be at least 1");
        let tries = self.post_process;
        ensure!(tries <= 1 << 16, Parameter, "post-processing takes at most 65536 tries, not {tries}");
        let ranges = [
            ("input scale", self.input_scale, 1e-6, 1e6),
            ("scale", scale, 0.25, 256.0),
            ("offset", offset, 0.0, 4.0),
            ("factor", factor, 0.0625, 1.0),
            ("limit", limit, 1.0, 1000.0),
        ];
        for (name, value, low, high) in ranges {
            let value = value.unwrap_or(low);
            ensure!(
                (low..=high).contains(&value),
                Parameter,
                "the {name} must be from {low} to {high}, not {value}"
            );
        }
        let (has_offset, has_factor) = (offset.is_some(), factor.is_some());
        ensure!(!has_offset || !has_factor, Parameter, "give an offset or a factor, not both");
        ensure!(
            !has_offset || rule.is_none_or(|r| r == Rule::Offset),
            Parameter,
            "only the offset rule has an offset"
        );
        ensure!(
            !has_factor || rule.is_none_or(|r| r == Rule::Normalised),
            Parameter,
            "only the normalised rule has a factor"
        );
        ensure!(
            self.preset != Preset::Reference || self.is_preset(),
            Parameter,
            "the reference decoder has no rule, width, scale, offset, factor or limit; start from fast or accurate"
        );
        Ok(())
    }
}
