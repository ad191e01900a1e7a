//! A configuration and a target, resolved into all that the driver does with a frame.
//!
//! A plan holds every number that can change a result. Serialised, it is a result file's fingerprint, so
//! its names are part of that format.

use parshape_kernels::Element;
use parshape_kernels::decoder::{self as kernel, Mapper};

use super::config::Overrides;
use super::tuning::{self, Choices};
use super::{DecoderConfig, Input, Llr, Output, Preset, Rule, Schedule, Target, Width, sum_product};

/// Derives what each part of a plan needs.
macro_rules! parts {
    ($($item:item)+) => {$(
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[cfg_attr(feature = "cli", derive(serde::Serialize), serde(rename_all = "snake_case"))]
        $item
    )+};
}

parts! {
    pub(crate) struct Plan {
        /// A frame that a stage fails on starts again in the next.
        pub stages: [Option<Stage>; 3],
        #[cfg_attr(feature = "cli", serde(serialize_with = "stored::name"))]
        pub schedule: Schedule,
        /// The most iterations of each stage.
        pub iterations: u32,
        /// Whether a frame ends once it satisfies every check.
        pub early_stop: bool,
        /// The most iterations of a frame in all.
        #[cfg_attr(feature = "cli", serde(skip_serializing_if = "Option::is_none"))]
        pub total_iterations: Option<u32>,
        #[cfg_attr(feature = "cli", serde(skip_serializing_if = "Option::is_none"))]
        pub post_process: Option<PostProcess>,
        pub outer: Option<Unconverged>,
        pub retry: Option<Retry>,
        /// Of a transport block: whether the LLRs of a bit are added before they are rounded.
        pub adds_exactly: Option<bool>,
    }

    pub(crate) struct Stage {
        /// `None` is sum-product in floating point.
        pub fixed: Option<FixedPoint>,
        pub demapper_table: Option<[usize; 2]>,
        /// The layers from which the fraction of unsatisfied checks is estimated.
        pub sampled_layers: usize,
        pub handover: Option<Handover>,
        pub stop: Option<Stop>,
        pub give_up: Option<GiveUp>,
        /// A frame skips the stage if this shows that its LLRs are not too small.
        pub unless: Option<Proof>,
    }

    pub(crate) struct FixedPoint {
        #[cfg_attr(feature = "cli", serde(serialize_with = "stored::name"))]
        pub width: Width,
        /// The integer that stands for an LLR of 1, and the largest input and message.
        pub scale: f32,
        pub limit: i32,
        #[cfg_attr(feature = "cli", serde(with = "stored::Rule"))]
        pub rule: kernel::Rule,
        /// The table of a mapper, whatever the rule.
        pub table: [u8; 16],
    }

    /// A change of rule within a stage.
    pub(crate) struct Handover {
        /// It takes over below this fraction of unsatisfied checks.
        #[cfg_attr(feature = "cli", serde(with = "stored::Rule"))]
        pub finishing: kernel::Rule,
        pub below: f64,
        /// It takes over for good if `period` iterations leave this share of the unsatisfied checks.
        #[cfg_attr(feature = "cli", serde(with = "stored::Rule"))]
        pub thorough: kernel::Rule,
        pub slow: f64,
        pub period: u32,
    }

    /// What ends a frame before all its checks hold. `below` is a fraction of unsatisfied checks.
    pub(crate) enum Stop {
        /// At most `suspects` information bits are below `weak`, and the outer code finds at most `errors`.
        OuterCode { below: f64, weak: u8, suspects: usize, errors: usize },
        /// The core of a code like 5G's holds, and none of its bits is below `weak`.
        Core { below: f64, weak: u8 },
        /// A CRC holds. Here `below` is that of one layer of the core.
        Crc { below: f64 },
    }

    /// A frame is abandoned if it has stalled, and its LLRs leave more entropy than its checks can remove.
    pub(crate) struct GiveUp {
        /// It has stalled if `period` iterations leave this share of the unsatisfied checks, and those are at
        /// least the fraction `above` of all.
        pub period: u32,
        pub stalled: f64,
        pub above: f64,
        /// The checks that it must have to spare, as a share of its checks or its information bits.
        pub margin: f64,
        /// LLRs may be too small if their mean magnitude is so many times a Gaussian channel's of their power.
        pub alike: Option<f64>,
        pub proof: Option<Proof>,
    }

    /// What shows that LLRs are not too small: see `Calibration`.
    pub(crate) struct Proof {
        pub edges: usize,
        pub evidence: f64,
        pub surplus: f64,
        /// No scale helps if the erasures exceed the checks by this share of the information bits.
        pub erasures: f64,
    }

    /// What an outer code may do with a frame that has not converged.
    pub(crate) struct Unconverged {
        /// A correction of so many errors is too unlikely to be chance.
        pub errors: Option<usize>,
        /// Any other is encoded again. The LLRs must then favour its parity bits by so many bits, and by this
        /// share of what they claim to know.
        pub evidence: f64,
        pub share: f64,
        /// Noise and silence leave many bits near zero, and must not be taken for a damaged word. A bit is
        /// weak up to this share of the mean magnitude, and besides 2 t, one in `one_in` may be.
        pub weak: f32,
        pub one_in: usize,
    }

    /// A frame that ends with at most `unsatisfied` checks gets so many `tries`, each of at most `iterations`.
    pub(crate) struct PostProcess {
        pub tries: u32,
        pub stage: Stage,
        pub iterations: u32,
        pub unsatisfied: usize,
        /// A try leads to at most so many new guesses.
        pub branches: usize,
        /// The guess of least cost goes first. To the LLR that it overrules, the cost adds so much for each
        /// guess that it builds on, for each unsatisfied check that it starts from, and for each edge of its bit.
        pub costs: [f32; 3],
    }

    /// A frame that fails is decoded again at an estimated scale if its LLRs are too large.
    pub(crate) struct Retry {
        /// At least this share of them is saturated,
        pub saturated: f64,
        /// and they claim to leave less entropy than this share of the redundancy,
        pub load_factor: f64,
        /// or a sample of so many edges has a lower surplus than this: see `Calibration`.
        pub edges: usize,
        pub surplus: f64,
    }
}

impl Plan {
    pub fn new(config: &DecoderConfig, target: &Target) -> Self {
        let choices = if config.is_preset() { Choices::of_presets(target) } else { Choices::plain(target) };
        Self::with_choices(config, target, &choices)
    }

    pub(super) fn with_choices(config: &DecoderConfig, target: &Target, choices: &Choices) -> Self {
        let mut plan = Self::plain(config, target, choices);
        if let [Some(first), second, third] = &mut plan.stages
            && config.is_preset()
            && first.fixed.is_some()
        {
            let is_watched = plan.schedule != Schedule::Flooding && tuning::is_large(target);
            if config.early_stop && target.output != Output::Posteriors && is_watched {
                let plain = *first;
                first.terminate_early(config, target, choices, plan.schedule);
                let may_be_too_small = first.handover.is_some() && target.input != Input::Exact;
                *third = may_be_too_small.then_some(Stage { unless: Some(tuning::PROOF), ..plain });
            }
            // The table costs up to a hundredth of a dB, which a second try with exact LLRs takes back.
            *second = second.or(target.demapper_table.map(|_| *first));
            first.demapper_table = target.demapper_table;
        }
        let may_rescale = config.is_preset() && !config.finds_scale && target.input == Input::Llrs;
        Self { retry: may_rescale.then_some(tuning::RETRY), ..plan }
    }

    /// Without any heuristic.
    pub(super) fn plain(config: &DecoderConfig, target: &Target, choices: &Choices) -> Self {
        let stage = |given: Option<Overrides>| Stage {
            fixed: given.map(|given| FixedPoint::new(config.preset, given, choices, target)),
            demapper_table: None,
            sampled_layers: tuning::SAMPLED_LAYERS,
            handover: None,
            stop: (target.output == Output::Crc && given.is_some()).then_some(tuning::CRC_STOP),
            give_up: None,
            unless: None,
        };
        let exact = Overrides { rule: Some(Rule::BoxPlus), width: Some(Width::I16), ..Overrides::default() };
        let [first, second] = match config.preset {
            Preset::Reference => [Some(stage(None)), None],
            Preset::Accurate if config.is_preset() => [config.overrides, exact].map(|o| Some(stage(Some(o)))),
            _ => [Some(stage(Some(config.overrides))), None],
        };
        Self {
            stages: [first, second, None],
            schedule: schedule(config, target, choices),
            iterations: config.iterations,
            early_stop: config.early_stop,
            total_iterations: config.total_iterations,
            post_process: first.and_then(|first| tuning::post_process(config, Stage { stop: None, ..first })),
            outer: tuning::unconverged(target.output),
            retry: None,
            adds_exactly: (target.output == Output::Crc).then_some(true),
        }
    }

    /// The iterations that a frame has left in all, after so many.
    pub fn left(&self, used: u32) -> u32 {
        self.total_iterations.unwrap_or(u32::MAX).saturating_sub(used)
    }

    /// The largest LLR that the first stage takes.
    pub fn input_limit(&self) -> f32 {
        let fixed = self.stages[0].and_then(|first| first.fixed);
        fixed.map_or(sum_product::LIMIT as f32, |fixed| fixed.limit as f32 / fixed.scale)
    }
}

/// A code that a schedule is not made for goes forwards.
fn schedule(config: &DecoderConfig, target: &Target, choices: &Choices) -> Schedule {
    match (config.schedule.unwrap_or(choices.schedule), target.code()) {
        (Schedule::Flooding, _) => Schedule::Flooding,
        _ if config.preset == Preset::Reference => Schedule::Forwards,
        (Schedule::InTurn, Some(code)) if code.graph().has_accumulator() => Schedule::InTurn,
        (Schedule::ByDegree, Some(code)) if code.by_degree().is_some() => Schedule::ByDegree,
        (Schedule::InTurn | Schedule::ByDegree, None) => Schedule::ByDegree,
        _ => Schedule::Forwards,
    }
}

impl Stage {
    fn terminate_early(
        &mut self,
        config: &DecoderConfig,
        target: &Target,
        choices: &Choices,
        order: Schedule,
    ) {
        self.stop = self.stop.or(tuning::stop(target, order));
        self.give_up = tuning::give_up(config, target);
        if let Some(fixed) = &mut self.fixed
            && config.preset == Preset::Accurate
            && choices.starts_with_table
        {
            self.handover = Some(tuning::handover(fixed.rule));
            fixed.rule = tuning::TABLE_SUM_PRODUCT;
        }
    }
}

impl FixedPoint {
    fn new(preset: Preset, given: Overrides, choices: &Choices, target: &Target) -> Self {
        fn highest<T: Element>(target: &Target) -> i32 {
            target.mapper.map_or(T::MAX_LIMIT, |_| T::MAX_LIMIT.min(Mapper::highest_limit::<T>()))
        }
        let implied = given.offset.map(|_| Rule::Offset).or(given.factor.map(|_| Rule::Normalised));
        let by_preset = if preset == Preset::Fast { choices.fast } else { choices.accurate };
        let width = given.width.unwrap_or(Width::I8);
        let (scale, highest) = match width {
            Width::I8 => (i8::SCALE, highest::<i8>(target)),
            Width::I16 => (i16::SCALE, highest::<i16>(target)),
        };
        let (scale, table) = (given.scale.unwrap_or(scale), tuning::correction_table(width, given.scale));
        let rule = match given.rule.or(implied).unwrap_or(by_preset) {
            Rule::Offset => {
                kernel::Rule::Offset((given.offset.unwrap_or(choices.offset) * scale).round() as u8)
            }
            Rule::Normalised => {
                kernel::Rule::Normalised((given.factor.unwrap_or(tuning::FACTOR) * 16.0).round() as u8)
            }
            Rule::Corrected => kernel::Rule::Corrected(table),
            Rule::BoxPlus => kernel::Rule::BoxPlus(table),
        };
        let limit = given.limit.map(|limit| ((limit * scale).round() as i32).clamp(1, highest));
        Self { width, scale, limit: limit.unwrap_or(tuning::limit(width)), rule, table }
    }
}

#[cfg(feature = "cli")]
mod stored {
    #[derive(serde::Serialize)]
    #[serde(remote = "super::kernel::Rule", rename_all = "snake_case")]
    pub enum Rule {
        Offset(u8),
        Normalised(u8),
        Corrected([u8; 16]),
        BoxPlus([u8; 16]),
        TableSumProduct([[u8; 16]; 2]),
    }

    pub fn name<S: serde::Serializer>(value: &impl std::fmt::Display, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(value)
    }
}
