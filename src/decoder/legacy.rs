//! The plans of earlier releases, and the strings that their result files name them by.

use super::config::Release;
use super::plan::{GiveUp, Plan, Unconverged};
use super::tuning::Choices;
use super::{DecoderConfig, Output, Target};

impl Release {
    /// What that release did in a simulation.
    pub(super) fn plan(self, config: &DecoderConfig, target: &Target) -> Plan {
        let mut plan = if self == Self::Plain || !config.is_preset() {
            Plan::plain(config, target, &Choices::plain(target))
        } else {
            Plan::with_choices(&config.give_up(true), target, &Choices::of_standards(target))
        };
        for rule in plan.stages.iter_mut().flatten().filter_map(|stage| stage.give_up.as_mut()) {
            *rule = GiveUp { above: 0.0, alike: (target.output == Output::Crc).then_some(1.005), ..*rule };
        }
        if let Output::OuterCode { errors, .. } = target.output {
            plan.outer = plan.outer.map(|rule| Unconverged { errors: Some(errors), ..rule });
        }
        Plan { retry: None, adds_exactly: plan.adds_exactly.map(|_| false), ..plan }
    }
}

#[cfg(feature = "cli")]
mod strings {
    use parshape_kernels::decoder::Rule;

    use crate::decoder::Schedule;
    use crate::decoder::plan::{FixedPoint, Plan, Stage, Stop};

    const SCHEDULES: [(Schedule, &str); 3] =
        [(Schedule::ByDegree, "by degree"), (Schedule::InTurn, "in turn"), (Schedule::Flooding, "flooding")];

    impl Plan {
        /// The `stages` of a result file. The reference decoder has none.
        pub fn stage_names(&self) -> Vec<String> {
            self.stages.iter().flatten().filter_map(|stage| Some(self.name(stage, &stage.fixed?))).collect()
        }

        /// The schedule of a stage with this name.
        pub fn schedule_in(name: &str) -> Schedule {
            SCHEDULES
                .iter()
                .find(|(_, mark)| name.ends_with(mark))
                .map_or(Schedule::Forwards, |found| found.0)
        }

        fn name(&self, stage: &Stage, FixedPoint { width, scale, limit, rule, .. }: &FixedPoint) -> String {
            let mut name = format!("{width}, scale {scale}, limit {limit}, {}", rule_name(*rule));
            if let Some(handover) = stage.handover {
                name +=
                    &format!(" then {} or {}", rule_name(handover.finishing), rule_name(handover.thorough));
            }
            let marks = [
                (stage.demapper_table.is_some(), "tabulated"),
                (matches!(stage.stop, Some(Stop::OuterCode { .. })), "stops by the outer code"),
                (matches!(stage.stop, Some(Stop::Core { .. })), "stops by the core"),
                (stage.give_up.is_some(), "gives up"),
            ];
            let marks =
                marks.into_iter().chain(SCHEDULES.map(|(known, mark)| (known == self.schedule, mark)));
            marks.filter(|(applies, _)| *applies).fold(name, |name, (_, mark)| name + ", " + mark)
        }
    }

    fn rule_name(rule: Rule) -> String {
        match rule {
            Rule::Offset(offset) => format!("offset {offset}"),
            Rule::Normalised(factor) => format!("normalised {factor}/16"),
            Rule::Corrected(_) => "corrected".to_owned(),
            Rule::BoxPlus(_) => "box-plus".to_owned(),
            Rule::TableSumProduct(_) => "sums".to_owned(),
        }
    }
}
