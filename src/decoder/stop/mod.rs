//! Early termination: after each iteration, a stage may change its rule, offer the frame, or give it up.

pub(super) mod stall;

use std::cell::LazyCell;

use parshape_kernels::decoder::{PosteriorView, Rule};

use super::plan::{Handover, Stage, Stop};
use super::{Tanner, Target};

/// What follows from a frame's posteriors.
pub(super) enum Action {
    Iterate,
    ChangeRule(Rule),
    /// The outer code is worth a try, for so many errors, with so many of [`Monitor::suspects`].
    TryOuterCode {
        errors: usize,
        suspects: usize,
    },
    /// The information bits are decoded.
    Stop,
    Stalled,
}

/// One frame's progress. Only a graph with a lift is watched, and that takes one frame at a time.
pub(super) struct Monitor {
    pub suspects: [u32; 3 * crate::Bch::MAX_ERRORS],
    /// The fraction of unsatisfied checks at the last test for a stall, and at that for a rule's progress.
    before_stall: f64,
    before_handover: f64,
    /// How many changes of rule are behind it.
    handovers: usize,
    has_stalled: bool,
}

impl Monitor {
    pub const NEW: Self =
        Self { suspects: [0; _], before_stall: 0.0, before_handover: 0.0, handovers: 0, has_stalled: false };

    pub fn after(
        &mut self,
        iterations: u32,
        stage: &Stage,
        target: &Target,
        view: &dyn PosteriorView,
    ) -> Action {
        let fraction = LazyCell::new(|| unsatisfied(target, stage.sampled_layers, view));
        if iterations == 1 {
            (self.handovers, self.has_stalled) = (0, false);
            self.before_handover = stage.handover.map_or(0.0, |_| *fraction);
        }
        if let Some(rule) = stage.give_up.filter(|rule| iterations.is_multiple_of(rule.period)) {
            let before = std::mem::replace(&mut self.before_stall, *fraction);
            if iterations > rule.period
                && !self.has_stalled
                && *fraction >= (rule.stalled * before).max(rule.above)
            {
                self.has_stalled = true;
                return Action::Stalled;
            }
        }
        if let Some(Handover { finishing, below, thorough, slow, period }) = stage.handover
            && self.handovers < 2
        {
            let is_due = iterations > 1 && iterations % period == 1;
            if is_due && *fraction >= slow * std::mem::replace(&mut self.before_handover, *fraction) {
                self.handovers = 2;
                return Action::ChangeRule(thorough);
            }
            if self.handovers == 0 && *fraction < below {
                self.handovers = 1;
                return Action::ChangeRule(finishing);
            }
        }
        match (stage.stop, target.code()) {
            (Some(Stop::OuterCode { below, weak, suspects, errors }), Some(code)) => {
                let found = view.weak(code.info().end() / code.lift(), weak, &mut self.suspects[..suspects]);
                let found = found.filter(|_| *fraction < below);
                found.map_or(Action::Iterate, |suspects| Action::TryOuterCode { errors, suspects })
            }
            (Some(Stop::Core { below, weak }), Some(code)) => {
                let holds = code.by_degree().is_some_and(|order| {
                    view.weak(order.core_columns, weak, &mut []).is_some()
                        && *fraction < below
                        && order.core_layers.iter().all(|&layer| view.unsatisfied_checks(layer) == 0)
                });
                if holds { Action::Stop } else { Action::Iterate }
            }
            _ => Action::Iterate,
        }
    }
}

/// Whether a code block is near enough to a codeword to try its CRC.
pub(super) fn is_crc_due(stage: &Stage, target: &Target, view: &dyn PosteriorView) -> bool {
    let (Some(Stop::Crc { below }), Tanner::Block(block)) = (stage.stop, target.tanner) else { return false };
    view.unsatisfied_checks(block.core_layer) as f64 <= below * block.graph.lift() as f64
}

/// The fraction of unsatisfied checks, estimated from so many layers.
fn unsatisfied(target: &Target, sampled: usize, view: &dyn PosteriorView) -> f64 {
    let layers = target.layers();
    let sample = (0..sampled).map(|nth| target.layer((2 * nth + 1) * layers / (2 * sampled)));
    sample.map(|layer| view.unsatisfied_checks(layer)).sum::<usize>() as f64
        / (sampled * target.graph().lift()) as f64
}
