//! The shortcuts of a preset: after each pass it looks at a frame, and may stop or take a cheaper rule.

use std::cell::LazyCell;

use parshape_kernels::decoder::{Graph, PosteriorView, Rule};

use super::{Preset, Schedule, Target};

/// Shorter codes have too few checks for a sample of them to tell anything.
const MIN_CHECKS: usize = 1500;
/// With a smaller lift, a batch has its frames in lanes, where there are no reviews.
const MIN_LIFT: usize = 64;
/// The layers whose unsatisfied checks stand for all.
const SAMPLED_LAYERS: usize = 4;
/// The shares of unsatisfied checks below which the finishing rule takes over, and the outer code gets a try.
const FEW_ODD: f64 = 0.09;
const VERY_FEW_ODD: f64 = 0.04;
/// A try that fails costs half a pass. It is made with at most so many suspects for each error that the
/// outer code corrects, and a suspect's posterior is below `SUSPECT`.
const SUSPECTS_FOR_EACH_ERROR: usize = 3;
const SUSPECT: u8 = 8;
/// The core is sure of a bit from this posterior on.
const SURE: u8 = 4;
/// A frame has stalled if it still has so much of the unsatisfied checks that it had at the last look.
const STALLED: f64 = 0.8;
/// A cheap rule must take the unsatisfied checks down to this share of them in so many passes.
const PROGRESS: (f64, u32) = (0.96, 3);

/// What ends a frame before all its checks hold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Stop {
    #[default]
    Never,
    /// The outer code finds a word.
    OuterCode,
    /// The core of a code like 5G's holds, and is sure of its bits.
    Core,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shortcuts {
    /// The rule that takes over once few checks are odd, and the one for a frame that gets no further.
    pub later_rules: Option<[Rule; 2]>,
    pub stop: Stop,
    /// The passes from one look for a stall to the next.
    pub patience: Option<u32>,
}

impl Shortcuts {
    /// `None` for a graph that is too small for reviews.
    pub fn new(preset: Preset, graph: &Graph) -> Option<Self> {
        let patience = Some(if preset == Preset::Fast { 5 } else { 10 });
        let is_large = graph.lift() >= MIN_LIFT && graph.lift() * graph.layer_count() >= MIN_CHECKS;
        is_large.then_some(Self { later_rules: None, stop: Stop::Never, patience })
    }

    pub fn for_code(
        preset: Preset,
        Target { code, outer_errors, mapper, .. }: Target,
        schedule: Schedule,
    ) -> Option<Self> {
        let stop = match (outer_errors, schedule) {
            (Some(3..), _) if code.graph().has_accumulator() => Stop::OuterCode,
            (None, Schedule::ByDegree) => Stop::Core,
            _ => Stop::Never,
        };
        let plain = Self::new(preset, code.graph())?;
        Some(Self { stop, patience: plain.patience.filter(|_| mapper.is_none()), ..plain })
    }
}

/// What a look at a frame leads to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finding {
    Nothing,
    /// The rule is to change.
    HandOver(Rule),
    /// There are only so many suspects, and the outer code is worth a try.
    NearlyRight(usize),
    Right,
    Stalled,
}

/// One frame's progress.
#[derive(Clone, Copy)]
pub(super) struct Review {
    pub suspects: [u32; SUSPECTS_FOR_EACH_ERROR * crate::Bch::MAX_ERRORS],
    /// The share of unsatisfied checks at the last look for a stall, and at that for a cheap rule's progress.
    earlier_share: f64,
    last_share: f64,
    /// How many of the later rules are behind it.
    hand_overs: usize,
    has_stalled: bool,
}

impl Default for Review {
    fn default() -> Self {
        Self { suspects: [0; _], earlier_share: 0.0, has_stalled: false, last_share: 0.0, hand_overs: 0 }
    }
}

impl Review {
    /// Whether to change the rule, or to think of giving up.
    pub fn steer(
        &mut self,
        shortcuts: &Shortcuts,
        graph: &Graph,
        passes: u32,
        view: &dyn PosteriorView,
    ) -> Finding {
        let share = LazyCell::new(|| odd_share(graph, view));
        if passes == 1 {
            (self.hand_overs, self.has_stalled) = (0, false);
            self.last_share = shortcuts.later_rules.map_or(0.0, |_| *share);
        }
        if let Some(patience) = shortcuts.patience.filter(|patience| passes.is_multiple_of(*patience)) {
            let before = std::mem::replace(&mut self.earlier_share, *share);
            if passes > patience && !self.has_stalled && *share >= STALLED * before {
                self.has_stalled = true;
                return Finding::Stalled;
            }
        }
        if let Some([finishing, thorough]) = shortcuts.later_rules.filter(|_| self.hand_overs < 2) {
            let is_due = passes > 1 && passes % PROGRESS.1 == 1;
            if is_due && *share >= PROGRESS.0 * std::mem::replace(&mut self.last_share, *share) {
                self.hand_overs = 2;
                return Finding::HandOver(thorough);
            }
            if self.hand_overs == 0 && *share < FEW_ODD {
                self.hand_overs = 1;
                return Finding::HandOver(finishing);
            }
        }
        Finding::Nothing
    }

    /// The same, and else whether the frame may end.
    pub fn after_pass(
        &mut self,
        shortcuts: &Shortcuts,
        Target { code, outer_errors, .. }: Target,
        passes: u32,
        view: &dyn PosteriorView,
    ) -> Finding {
        let finding = self.steer(shortcuts, code.graph(), passes, view);
        let share = LazyCell::new(|| odd_share(code.graph(), view));
        match (shortcuts.stop, outer_errors, code.by_degree()) {
            _ if finding != Finding::Nothing => finding,
            (Stop::OuterCode, Some(errors), _) => {
                let suspects = &mut self.suspects[..SUSPECTS_FOR_EACH_ERROR * errors];
                let count = view.weak(code.info().end() / code.lift(), SUSPECT, suspects);
                count.filter(|_| *share < VERY_FEW_ODD).map_or(Finding::Nothing, Finding::NearlyRight)
            }
            (Stop::Core, _, Some(order))
                if view.weak(order.core_columns, SURE, &mut []).is_some()
                    && *share < FEW_ODD
                    && order.core_layers.iter().all(|&layer| view.unsatisfied_checks(layer) == 0) =>
            {
                Finding::Right
            }
            _ => Finding::Nothing,
        }
    }
}

fn odd_share(graph: &Graph, view: &dyn PosteriorView) -> f64 {
    let layers = graph.layer_count();
    let sample = (0..SAMPLED_LAYERS).map(|nth| (2 * nth + 1) * layers / (2 * SAMPLED_LAYERS));
    sample.map(|layer| view.unsatisfied_checks(layer)).sum::<usize>() as f64
        / (SAMPLED_LAYERS * graph.lift()) as f64
}
