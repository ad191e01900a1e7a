//! Runs frames through the stages of a decoder, from any source to any sink.

use parshape_kernels::decoder::{self as kernel, Frames, Outcome, Scratch};

use super::llr::{Buffer, Fixed, Inlet, Posteriors};
use super::stage::{Stage, stages};
use super::sum_product::{self, SumProduct};
use super::{DecoderConfig, Status, Width};
use crate::Backend;
use crate::code::Code;

/// Writes the LLRs of a frame's sent bits. It is asked again if the frame needs a second stage.
pub(crate) type Source<'a> = dyn FnMut(usize, &mut Inlet) + 'a;
/// Takes frames in any order, and says whether it believes them. If it does not, and another stage
/// follows, it gets the frame again.
pub(crate) type Sink<'a> = dyn FnMut(usize, Posteriors, Status) -> bool + 'a;

#[derive(Clone)]
pub(crate) struct Engine {
    pub config: DecoderConfig,
    scratch: Scratch,
    /// The frames of the current stage, with their status so far.
    queue: Vec<(usize, Status)>,
    failed: Vec<(usize, Status)>,
    reference: SumProduct,
    llrs: Vec<f32>,
}

impl Engine {
    pub fn new(config: DecoderConfig) -> Self {
        let (scratch, queue, failed, reference, llrs) = Default::default();
        Self { config, scratch, queue, failed, reference, llrs }
    }

    /// Decodes `frames` frames. The sink gets the posteriors of the first `wanted` columns.
    pub fn run(&mut self, code: &Code, frames: usize, wanted: usize, source: &mut Source, sink: &mut Sink) {
        let backend = self.config.backend;
        let [Some(first), second] = stages(&self.config, code) else {
            self.llrs.resize(code.columns(), 0.0);
            for frame in 0..frames {
                let limit = sum_product::LIMIT;
                let mut inlet =
                    Inlet { buffer: Buffer::F32(&mut self.llrs), scale: 1.0, limit, backend, saturated: 0 };
                source(frame, &mut inlet);
                let saturated = inlet.saturated;
                spread(code, &mut self.llrs, limit as f32);
                let Outcome { converged, iterations } =
                    self.reference.decode(code, &self.config, &mut self.llrs);
                sink(
                    frame,
                    Posteriors::F32(&self.llrs[..wanted]),
                    Status::new(converged, iterations, saturated),
                );
            }
            return;
        };

        self.queue.clear();
        self.queue.extend((0..frames).map(|frame| (frame, Status::default())));
        self.failed.clear();
        self.failed.reserve(frames);
        for (stage, is_last) in [(Some(first), second.is_none()), (second, true)] {
            let Some(stage) = stage.filter(|_| !self.queue.is_empty()) else { break };
            let failed = (!is_last).then_some(&mut self.failed);
            let graph = code.graph_for(self.queue.len());
            let mut run =
                Run { code, stage, backend, wanted, queue: &mut self.queue, next: 0, failed, source, sink };
            let settings = &stage.settings;
            match stage.width {
                Width::I8 => kernel::decode::<i8>(backend.0, graph, settings, &mut self.scratch, &mut run),
                Width::I16 => kernel::decode::<i16>(backend.0, graph, settings, &mut self.scratch, &mut run),
            }
            self.queue.clear();
            self.queue.append(&mut self.failed);
        }
    }
}

/// One stage over a queue of frames.
struct Run<'a, 'b, 'c> {
    code: &'a Code,
    stage: Stage,
    backend: Backend,
    wanted: usize,
    queue: &'a mut [(usize, Status)],
    next: usize,
    /// Where frames that fail wait, if another stage follows.
    failed: Option<&'a mut Vec<(usize, Status)>>,
    source: &'a mut Source<'b>,
    sink: &'a mut Sink<'c>,
}

impl<T: Fixed> Frames<T> for Run<'_, '_, '_> {
    fn next(&mut self, llrs: &mut [T]) -> Option<usize> {
        let (frame, status) = self.queue.get_mut(self.next)?;
        let (scale, limit) = (self.stage.scale, self.stage.settings.limit);
        let mut inlet = Inlet { buffer: T::buffer(llrs), scale, limit, backend: self.backend, saturated: 0 };
        (self.source)(*frame, &mut inlet);
        status.saturated = inlet.saturated;
        spread(self.code, llrs, T::MAX);
        self.next += 1;
        Some(self.next - 1)
    }

    fn wanted(&self) -> usize {
        self.wanted
    }

    fn finish(&mut self, index: usize, posteriors: &[T], outcome: Outcome) {
        let (frame, before) = self.queue[index];
        let status = Status::new(outcome.converged, before.iterations + outcome.iterations, before.saturated);
        let hand_over = outcome.converged || self.failed.is_none();
        let believed = hand_over && (self.sink)(frame, T::posteriors(posteriors, self.stage.scale), status);
        if let Some(failed) = self.failed.as_mut().filter(|_| !believed) {
            failed.push((frame, status));
        }
    }
}

/// Moves the LLRs of the sent bits to their columns. Punctured bits are unknown, shortened ones 0.
fn spread<T: Copy + Default>(code: &Code, llrs: &mut [T], certain: T) {
    if code.n() == code.columns() {
        return;
    }
    let (mut left, mut end) = (code.n(), code.columns());
    for run in code.sent().runs().rev() {
        left -= run.len();
        llrs.copy_within(left..left + run.len(), run.start);
        llrs[run.end..end].fill(T::default());
        end = run.start;
    }
    llrs[..end].fill(T::default());
    code.definition().shortened.iter().for_each(|&column| llrs[column] = certain);
}
