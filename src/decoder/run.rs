//! One stage over a queue of frames: what the kernel asks for, from a source and to a sink.

use parshape_kernels::decoder::{Frames, Graph, Lent, Next, Outcome, PosteriorView};
use parshape_kernels::signal::llrs::count_beyond;

use super::doubt::EntropyBound;
use super::llr::{Fixed, Posteriors, Quantiser};
use super::review::{Finding, Review};
use super::stage::Stage;
use super::{Llr, Sink, Source, Status, Target, Width};
use crate::Backend;

/// Frames with their status so far.
type Queue = Vec<(usize, Status)>;

pub(super) struct Run<'a, 'b, 'c> {
    target: Target<'a>,
    stage: Stage,
    backend: Backend,
    wanted: usize,
    queue: &'a mut Queue,
    next: usize,
    /// Where frames that fail wait, if another stage follows.
    failed: Option<&'a mut Queue>,
    source: &'a mut Source<'b>,
    sink: &'a mut Sink<'c>,
    /// The first column that is sent and the LLRs of all frames, if the kernel can read them in place.
    lent: Option<(usize, &'a [i8])>,
    /// Of the current frame. Only a graph with a lift has reviews, and that takes one frame at a time.
    review: Review,
    is_hopeless: bool,
}

impl<'a, 'b, 'c> Run<'a, 'b, 'c> {
    pub fn new(
        target: Target<'a>,
        (stage, backend): (Stage, Backend),
        wanted: usize,
        (queue, failed): (&'a mut Queue, Option<&'a mut Queue>),
        source: &'a mut Source<'b>,
        sink: &'a mut Sink<'c>,
    ) -> Self {
        let (next, lent, review, is_hopeless) = Default::default();
        Self { target, stage, backend, wanted, queue, next, failed, source, sink, lent, review, is_hopeless }
    }

    /// Passes the source by if its `bytes` are whole columns, as this stage takes them.
    pub fn may_lend(&mut self, bytes: &'a [i8], graph: &Graph) {
        let (code, lift) = (self.target.code, graph.lift());
        let first = code.sent().end() - code.n();
        let is_whole = code.sent().runs().nth(1).is_none()
            && code.definition().shortened.is_empty()
            && [first, code.n()].iter().all(|bits| bits.is_multiple_of(lift))
            && (!graph.has_accumulator() || code.n() == code.columns());
        let fits = lift > 1 && self.stage.width == Width::I8 && self.stage.scale == i8::SCALE;
        self.lent = (is_whole && fits).then_some((first / lift, bytes));
    }

    fn lent_frame(&self, index: usize) -> Option<(usize, &'a [i8])> {
        let n = self.target.code.n();
        self.lent.map(|(first_column, bytes)| (first_column, &bytes[self.queue[index].0 * n..][..n]))
    }

    fn status(&self, index: usize, converged: bool, passes: u32) -> Status {
        let before = self.queue[index].1;
        Status::new(converged, before.iterations + passes, before.saturated)
    }

    fn hand_over_signs(&mut self, index: usize, iterations: u32, view: &dyn PosteriorView) {
        self.hand_over(index, Posteriors::Signs(view), Outcome { converged: true, iterations });
    }

    /// Ends a frame's time in this stage.
    fn hand_over(&mut self, index: usize, decoded: Posteriors, Outcome { converged, iterations }: Outcome) {
        let (frame, status) = (self.queue[index].0, self.status(index, converged, iterations));
        let next_stage = self.failed.as_mut().filter(|_| !self.is_hopeless);
        let is_shown = converged || next_stage.is_none() || self.target.outer_errors.is_some();
        if !(is_shown && (self.sink)(frame, decoded, status)) {
            next_stage.into_iter().for_each(|queue| queue.push((frame, status)));
        }
    }
}

impl<T: Fixed> Frames<T> for Run<'_, '_, '_> {
    fn next(&mut self, llrs: &mut [T]) -> Option<usize> {
        let (index, limit) = (self.next, self.stage.settings.limit);
        let frame = self.queue.get(index)?.0;
        self.queue[index].1.saturated = if let Some((_, bytes)) = self.lent_frame(index) {
            count_beyond(self.backend.0, bytes, limit as u8)
        } else {
            let mut quantiser = Quantiser::new(T::buffer(llrs), self.stage.scale, limit, self.backend);
            quantiser.takes_table = self.stage.is_tabulated;
            (self.source)(frame, &mut quantiser);
            let saturated = quantiser.saturated;
            spread(self.target, llrs, T::MAX);
            saturated
        };
        (self.next, self.is_hopeless) = (index + 1, false);
        Some(index)
    }

    fn lent(&self) -> Option<Lent<'_, T>> {
        let (first_column, bytes) = self.lent_frame(self.next - 1)?;
        Some(Lent { first_column, llrs: T::from_bytes(bytes)? })
    }

    fn wanted(&self) -> usize {
        self.wanted
    }

    fn after_iteration(&mut self, index: usize, passes: u32, llrs: &[T], view: &dyn PosteriorView) -> Next {
        let Some(shortcuts) = &self.stage.shortcuts else { return Next::Iterate };
        match self.review.after_pass(shortcuts, self.target, passes, view) {
            Finding::Nothing => Next::Iterate,
            Finding::HandOver(rule) => Next::Rule(rule),
            Finding::NearlyRight(count) => {
                let (frame, status) = (self.queue[index].0, self.status(index, true, passes));
                if (self.sink)(frame, Posteriors::Early(view, &self.review.suspects[..count]), status) {
                    Next::Frame
                } else {
                    Next::Iterate
                }
            }
            Finding::Right => {
                self.hand_over_signs(index, passes, view);
                Next::Frame
            }
            Finding::Stalled => {
                let llrs = self.lent_frame(index).map(|(_, bytes)| bytes).or(T::as_i8(llrs));
                self.is_hopeless =
                    llrs.is_some_and(|llrs| EntropyBound::from(self.target).is_hopeless(llrs, self.backend));
                if self.is_hopeless { Next::Finish } else { Next::Iterate }
            }
        }
    }

    fn finish_with_signs(&mut self, index: usize, passes: u32, view: &dyn PosteriorView) -> bool {
        if self.target.wants_data {
            self.hand_over_signs(index, passes, view);
        }
        self.target.wants_data
    }

    fn finish(&mut self, index: usize, posteriors: &[T], outcome: Outcome) {
        self.hand_over(index, T::posteriors(posteriors, self.stage.scale), outcome);
    }
}

/// Moves the LLRs of the sent bits to their columns. Punctured bits are unknown, shortened ones 0,
/// and so are those that a graph leaves without edges.
pub(super) fn spread<T: Copy + Default>(target: Target, llrs: &mut [T], certain: T) {
    let code = target.code;
    place(target, llrs, certain);
    if code.graphs().is_trimmed {
        llrs[code.columns() / code.lift() * code.lift()..].fill(certain);
    }
}

fn place<T: Copy + Default>(target: Target, llrs: &mut [T], certain: T) {
    let code = target.code;
    if code.n() == code.columns() {
        return;
    }
    let (mut left, mut end) = (code.n(), code.columns());
    if target.mapper.is_some() {
        (left, end) = (code.n() - code.checks().len(), code.matrix().first_parity());
        llrs.copy_within(left..target.n(), end);
    }
    let last = end;
    for run in code.sent().runs().rev().filter(|run| run.start < last).map(|run| run.start..run.end.min(last))
    {
        left -= run.len();
        llrs.copy_within(left..left + run.len(), run.start);
        llrs[run.end..end].fill(T::default());
        end = run.start;
    }
    llrs[..end].fill(T::default());
    code.definition().shortened.iter().for_each(|&column| llrs[column] = certain);
}
