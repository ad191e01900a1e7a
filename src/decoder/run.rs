//! One stage over a queue of frames. It is the only implementation of the kernel's [`Frames`].

use parshape_kernels::decoder::{
    self as kernel, Decodable, Frames, Lent, Mapped, Next, Outcome, PosteriorView, Scratch, Settings,
};
use parshape_kernels::signal::llrs::count_beyond;

use super::input::{Buffer, Probe, Quantiser, Scale, Source};
use super::plan::{FixedPoint, Plan, Stage};
use super::stop::{Action, Monitor, is_crc_due};
use super::sum_product::{self, SumProduct};
use super::{Caution, Llr, Offer, Output, Posteriors, Schedule, Status, Target, Width};
use crate::Backend;

/// Takes frames in any order, and says whether it accepts them. One that it rejects may come again.
pub(crate) type Sink<'a> = dyn FnMut(Offer) -> bool + 'a;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Fate {
    #[default]
    Open,
    /// It skips the stages that follow.
    Abandoned,
    Accepted,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    /// What the stages so far have added up.
    pub status: Status,
    pub fate: Fate,
    /// It ended on a codeword, or too far from any, so post-processing cannot help.
    pub is_beyond_help: bool,
}

/// A bit that post-processing overrules.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub column: u32,
    pub is_one: bool,
}

pub(super) struct Run<'a, 'b, 'c> {
    pub plan: &'a Plan,
    pub stage: &'a Stage,
    /// Whether it may be the last that a frame gets.
    pub is_last: bool,
    pub target: &'a Target<'a>,
    pub wanted: usize,
    pub scale: Scale,
    pub guesses: &'a [Guess],
    pub backend: Backend,
    pub frames: &'a mut [Frame],
    pub queue: &'a [usize],
    pub probe: &'a mut Probe,
    pub source: &'a mut (dyn Source + 'b),
    pub sink: &'a mut Sink<'c>,
}

/// What the stages decode in.
#[derive(Clone, Default)]
pub(super) struct Memory {
    scratch: Scratch,
    pub reference: SumProduct,
    llrs: Vec<f32>,
}

impl Run<'_, '_, '_> {
    pub fn decode(self, memory: &mut Memory) {
        match self.stage.fixed {
            Some(fixed) => self.in_fixed_point(&fixed, &mut memory.scratch),
            None => self.in_floating_point(&mut memory.reference, &mut memory.llrs),
        }
    }

    fn in_floating_point(mut self, decoder: &mut SumProduct, llrs: &mut Vec<f32>) {
        llrs.resize(self.target.room(), 0.0);
        for &frame in self.queue {
            self.load(frame, Quantiser::new(Buffer::F32(llrs), 1.0, sum_product::LIMIT, self.backend));
            self.spread(llrs, sum_product::LIMIT as f32, sum_product::LIMIT as f32);
            let outcome = decoder.decode(self.target, self.plan, self.budget(frame), llrs);
            self.finish(frame, Posteriors::F32(&llrs[..self.wanted]), outcome);
        }
    }

    fn in_fixed_point(self, fixed: &FixedPoint, scratch: &mut Scratch) {
        let Plan { schedule, iterations, early_stop, .. } = *self.plan;
        let (backend, graph) = (self.backend.0, self.target.graph_for(schedule, self.queue.len()));
        let alternate = schedule == Schedule::InTurn;
        let settings = Settings { rule: fixed.rule, limit: fixed.limit, iterations, early_stop, alternate };
        let mapped = self.target.mapper.map(|mapper| Mapped { mapper, table: fixed.table });
        let is_as_given =
            self.scale == Scale::Given && self.guesses.is_empty() && schedule != Schedule::Flooding;
        let takes_bytes = fixed.width == Width::I8 && fixed.scale == i8::SCALE && is_as_given;
        let first_column = self.target.first_column(graph).filter(|_| takes_bytes);
        let frames = &mut Steered { run: self, graph, fixed, first_column, taken: 0, monitor: Monitor::NEW };
        match fixed.width {
            Width::I8 if schedule == Schedule::Flooding => {
                kernel::decode_flooding::<i8>(backend, graph, &settings, scratch, frames)
            }
            Width::I16 if schedule == Schedule::Flooding => {
                kernel::decode_flooding::<i16>(backend, graph, &settings, scratch, frames)
            }
            Width::I8 => kernel::decode_mapped::<i8>(backend, graph, mapped, &settings, scratch, frames),
            Width::I16 => kernel::decode_mapped::<i16>(backend, graph, mapped, &settings, scratch, frames),
        }
    }

    fn load(&mut self, frame: usize, mut quantiser: Quantiser) {
        quantiser.takes_table = self.stage.demapper_table.is_some();
        self.source.write(frame, self.scale, &mut quantiser);
        if self.scale == Scale::Given {
            self.frames[frame].status.saturated = quantiser.saturated;
        }
    }

    fn spread<T: Copy + Default + std::ops::Neg<Output = T>>(&self, llrs: &mut [T], certain: T, limit: T) {
        self.target.spread(llrs, certain);
        for guess in self.guesses {
            llrs[guess.column as usize] = if guess.is_one { -limit } else { limit };
        }
    }

    /// The iterations that a frame may have in this stage.
    fn budget(&self, frame: usize) -> u32 {
        self.plan.iterations.min(self.plan.left(self.frames[frame].status.iterations))
    }

    /// Shows a frame to the sink. With `outer_errors`, an outer code or a CRC may accept it.
    pub fn offer(
        &mut self,
        frame: usize,
        posteriors: Posteriors,
        outcome: Outcome,
        outer_errors: Option<usize>,
    ) -> bool {
        let (own, Outcome { converged, iterations }) = (&mut self.frames[frame], outcome);
        let iterations = own.status.iterations.saturating_add(iterations);
        let status = Status { ok: outer_errors.is_some(), converged, iterations, ..own.status };
        let Self { plan, target, probe, source, backend, .. } = self;
        let confirms = &mut |word: &[u64]| {
            let (Some(rule), Some(code), None) = (plan.outer, target.code(), target.mapper) else {
                return false;
            };
            probe.load(target, *source, frame, *backend);
            let [found, claimed] = probe.parity_evidence(code, word);
            found >= rule.evidence.max(rule.share * claimed)
        };
        let caution =
            plan.outer.filter(|_| !converged).map(|rule| Caution { safe_errors: rule.errors, confirms });
        if (self.sink)(Offer { frame, posteriors, status, outer_errors: outer_errors.unwrap_or(0), caution })
        {
            own.fate = Fate::Accepted;
        }
        own.fate == Fate::Accepted
    }

    /// Ends a frame's time in this stage.
    fn finish(&mut self, frame: usize, posteriors: Posteriors, outcome: Outcome) {
        let is_open = self.frames[frame].fate == Fate::Open;
        let outer_errors = match (self.target.output, self.target.code()) {
            (Output::OuterCode { errors, .. }, _) if outcome.converged => Some(errors),
            (Output::OuterCode { errors, .. }, Some(code)) => self.plan.outer.and_then(|rule| {
                let (weak, all) = (posteriors.weak_bits(code.info(), rule.weak), code.k());
                (weak <= 2 * errors + all / rule.one_in && 2 * weak < all).then_some(errors)
            }),
            (Output::Crc, _) => is_open.then_some(0),
            _ => outcome.converged.then_some(0),
        };
        let used = self.frames[frame].status.iterations.saturating_add(outcome.iterations);
        if outer_errors.is_some() || self.is_last || !is_open || self.plan.left(used) == 0 {
            self.offer(frame, posteriors, outcome, outer_errors);
        }
        self.frames[frame].status.iterations = used;
        self.frames[frame].is_beyond_help |= outcome.converged || !is_open;
    }
}

/// A run as the kernel sees it.
struct Steered<'a, 'b, 'c> {
    run: Run<'a, 'b, 'c>,
    /// For a few frames of a short code, it is not the target's main one.
    graph: &'a kernel::Graph,
    fixed: &'a FixedPoint,
    /// Where a source's bytes start, if the kernel can read them in place.
    first_column: Option<usize>,
    taken: usize,
    monitor: Monitor,
}

impl Steered<'_, '_, '_> {
    fn bytes(&self, frame: usize) -> Option<&[i8]> {
        self.first_column.and_then(|_| self.run.source.bytes(frame))
    }

    /// `llrs` are those that the kernel was given, unless it reads them in place.
    fn is_hopeless(&mut self, frame: usize, llrs: Option<&[i8]>) -> bool {
        let Run { target, backend, stage, scale, .. } = self.run;
        let (Some(rule), Some(llrs)) = (stage.give_up, self.bytes(frame).or(llrs)) else { return false };
        rule.is_beyond_bound(target.sizes(), llrs, backend)
            && rule.proof.is_none_or(|proof| {
                self.run.probe.load(target, self.run.source, frame, backend);
                scale == Scale::Given && proof.holds(target, self.run.probe)
            })
    }
}

impl<T: Fixed> Frames<T> for Steered<'_, '_, '_> {
    fn next(&mut self, llrs: &mut [T]) -> Option<usize> {
        let (frame, FixedPoint { scale, limit, .. }) = (*self.run.queue.get(self.taken)?, *self.fixed);
        self.taken += 1;
        self.run.frames[frame].is_beyond_help = false;
        match self.bytes(frame) {
            // A transport block's status has no such count.
            Some(_) if self.run.target.output == Output::Crc => {}
            Some(bytes) => {
                self.run.frames[frame].status.saturated = count_beyond(self.run.backend.0, bytes, limit as u8)
            }
            None => {
                self.run.load(frame, Quantiser::new(T::buffer(llrs), scale, limit, self.run.backend));
                self.run.spread(llrs, T::MAX, T::wrap(limit));
            }
        }
        Some(frame)
    }

    fn lent(&self) -> Option<Lent<'_, T>> {
        let llrs = T::from_bytes(self.bytes(self.run.queue[self.taken - 1])?)?;
        Some(Lent { first_column: self.first_column?, llrs })
    }

    fn wanted(&self) -> usize {
        self.run.wanted
    }

    fn budget(&self, frame: usize) -> u32 {
        self.run.budget(frame)
    }

    fn after_iteration(
        &mut self,
        frame: usize,
        iterations: u32,
        llrs: &[T],
        view: &dyn PosteriorView,
    ) -> Next {
        let Run { plan, stage, target, .. } = self.run;
        let outcome = Outcome { converged: true, iterations };
        let is_last = iterations >= self.run.budget(frame);
        if let Some(rule) = plan.post_process.filter(|_| is_last && self.run.is_last) {
            let layers = target.code().map_or(target.layers(), |_| self.graph.layer_count());
            let unsatisfied: usize = (0..layers).map(|nth| view.unsatisfied_checks(target.layer(nth))).sum();
            self.run.frames[frame].is_beyond_help = unsatisfied > rule.unsatisfied;
        }
        let tries_crc =
            target.output == Output::Crc && (is_last || plan.early_stop && is_crc_due(stage, target, view));
        if tries_crc && self.run.offer(frame, Posteriors::Signs(view), outcome, Some(0)) {
            return Next::Frame;
        }
        match self.monitor.after(iterations, stage, target, view) {
            Action::ChangeRule(rule) => Next::Rule(rule),
            Action::TryOuterCode { errors, suspects } => {
                let posteriors = Posteriors::Early(view, &self.monitor.suspects[..suspects]);
                if self.run.offer(frame, posteriors, outcome, Some(errors)) {
                    Next::Frame
                } else {
                    Next::Iterate
                }
            }
            Action::Stop => {
                self.run.finish(frame, Posteriors::Signs(view), outcome);
                Next::Frame
            }
            Action::Stalled if self.is_hopeless(frame, T::as_i8(llrs)) => {
                self.run.frames[frame].fate = Fate::Abandoned;
                Next::Finish
            }
            Action::Stalled | Action::Iterate => Next::Iterate,
        }
    }

    fn finish_with_signs(&mut self, frame: usize, iterations: u32, view: &dyn PosteriorView) -> bool {
        let suffices = self.run.target.output != Output::Posteriors;
        if suffices {
            self.run.finish(frame, Posteriors::Signs(view), Outcome { converged: true, iterations });
        }
        suffices
    }

    fn finish(&mut self, frame: usize, posteriors: &[T], outcome: Outcome) {
        self.run.finish(frame, T::posteriors(posteriors, self.fixed.scale), outcome);
    }
}

/// A width of the fixed-point decoder.
trait Fixed: Decodable + Llr {
    fn buffer(llrs: &mut [Self]) -> Buffer<'_>;
    fn posteriors(llrs: &[Self], scale: f32) -> Posteriors<'_>;

    fn from_bytes(_: &[i8]) -> Option<&[Self]> {
        None
    }
}

impl Fixed for i8 {
    fn buffer(llrs: &mut [Self]) -> Buffer<'_> {
        Buffer::I8(llrs)
    }

    fn posteriors(llrs: &[Self], scale: f32) -> Posteriors<'_> {
        Posteriors::I8(llrs, scale)
    }

    fn from_bytes(llrs: &[i8]) -> Option<&[Self]> {
        Some(llrs)
    }
}

impl Fixed for i16 {
    fn buffer(llrs: &mut [Self]) -> Buffer<'_> {
        Buffer::I16(llrs)
    }

    fn posteriors(llrs: &[Self], scale: f32) -> Posteriors<'_> {
        Posteriors::I16(llrs, scale)
    }
}
