//! Runs frames through a plan, from any source to any sink.

use super::extrinsic::Soft;
use super::input::{Feed, Given, Probe, Scale, Source};
use super::plan::{Plan, Retry};
use super::postprocess::Search;
use super::run::{Fate, Frame, Memory, Run, Sink};
use super::{DecoderConfig, Llr, Target};

/// A configuration with its working memory.
#[derive(Clone)]
pub(crate) struct Driver {
    pub config: DecoderConfig,
    pub(super) memory: Memory,
    pub(super) search: Search,
    pub(super) probe: Probe,
    pub(super) frames: Vec<Frame>,
    /// The frames of the current stage.
    pub(super) queue: Vec<usize>,
    pub(super) room: [Vec<f32>; 2],
    pub(super) soft: Soft,
}

impl DecoderConfig {
    pub(crate) fn plan(&self, target: &Target) -> Plan {
        self.release.map_or_else(|| Plan::new(self, target), |release| release.plan(self, target))
    }
}

impl Retry {
    /// Whether LLRs of which many are saturated claim more than they know.
    pub(super) fn finds_too_large(&self, target: &Target, probe: &Probe) -> bool {
        probe.load_factor(target) < self.load_factor
            || probe.calibration(target, self.edges).surplus < self.surplus
    }
}

impl Driver {
    pub fn new(config: DecoderConfig) -> Self {
        let (memory, search, probe, frames, queue, room, soft) = Default::default();
        Self { config, memory, search, probe, frames, queue, room, soft }
    }

    /// [`Self::run`] on a caller's LLRs.
    pub fn run_on<L: Llr>(
        &mut self,
        target: Target,
        llrs: &[L],
        feed: Option<&Feed<L>>,
        wanted: usize,
        sink: &mut Sink,
    ) {
        let mut room = std::mem::take(&mut self.room);
        let mut source = Given { llrs, config: self.config, target, feed, room: &mut room };
        self.run(target, llrs.len() / target.n(), wanted, &mut source, sink);
        self.room = room;
    }

    /// Decodes `count` frames. The sink gets the posteriors of the first `wanted` columns.
    pub fn run(
        &mut self,
        target: Target,
        count: usize,
        wanted: usize,
        source: &mut dyn Source,
        sink: &mut Sink,
    ) {
        let (plan, backend) = (self.config.plan(&target), self.config.backend);
        self.frames.clear();
        self.frames.resize(count, Frame::default());
        self.probe.reserve(&target);
        self.attempt(&plan, (&target, wanted), Scale::Given, source, sink);

        if let Some(retry) = plan.retry {
            let is_due =
                |frame: &Frame| frame.fate != Fate::Accepted && plan.left(frame.status.iterations) > 0;
            for (index, frame) in self.frames.iter_mut().enumerate().filter(|(_, frame)| is_due(frame)) {
                frame.status.rescaled = source.saturated(index, plan.input_limit()) >= retry.saturated && {
                    self.probe.load(&target, source, index, backend);
                    retry.finds_too_large(&target, &self.probe)
                };
                frame.fate = if frame.status.rescaled { Fate::Open } else { Fate::Abandoned };
            }
            self.attempt(&plan, (&target, wanted), Scale::Estimated, source, sink);
        }

        let Some(rule) = &plan.post_process else { return };
        self.search.reserve(rule, &target);
        for index in 0..count {
            let Frame { fate, is_beyond_help, status } = self.frames[index];
            if fate != Fate::Accepted && !is_beyond_help && plan.left(status.iterations) > 0 {
                let mut run = Run {
                    plan: &plan,
                    stage: plan
                        .stages
                        .iter()
                        .flatten()
                        .rfind(|stage| stage.unless.is_none())
                        .unwrap_or(&rule.stage),
                    is_last: true,
                    target: &target,
                    wanted,
                    scale: if status.rescaled { Scale::Estimated } else { Scale::Given },
                    guesses: &[],
                    backend,
                    frames: &mut self.frames,
                    queue: &[index],
                    probe: &mut self.probe,
                    source,
                    sink,
                };
                self.search.rescue(rule, &mut run, &mut self.memory);
            }
        }
    }

    /// Takes the open frames through all stages.
    fn attempt(
        &mut self,
        plan: &Plan,
        (target, wanted): (&Target, usize),
        scale: Scale,
        source: &mut dyn Source,
        sink: &mut Sink,
    ) {
        for (nth, stage) in plan.stages.iter().flatten().enumerate() {
            self.queue.clear();
            let is_open = |frame: &Frame| frame.fate == Fate::Open && plan.left(frame.status.iterations) > 0;
            self.queue.extend((0..self.frames.len()).filter(|&index| is_open(&self.frames[index])));
            if let Some(proof) = stage.unless {
                self.queue.retain(|&frame| {
                    scale == Scale::Given && {
                        self.probe.load(target, source, frame, self.config.backend);
                        !proof.holds(target, &self.probe)
                    }
                });
            }
            if self.queue.is_empty() {
                return;
            }
            let run = Run {
                plan,
                stage,
                is_last: plan.stages[nth + 1..].iter().flatten().all(|later| later.unless.is_some()),
                target,
                wanted,
                scale,
                guesses: &[],
                backend: self.config.backend,
                frames: &mut self.frames,
                queue: &self.queue,
                probe: &mut self.probe,
                source,
                sink,
            };
            run.decode(&mut self.memory);
        }
    }
}
