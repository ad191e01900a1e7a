//! One frame on a bare graph, which ends as soon as its information passes a check such as a CRC.

use parshape_kernels::decoder::{self as kernel, Frames, Graph, Lent, Next, Outcome, PosteriorView, Scratch};

use super::doubt::EntropyBound;
use super::llr::{Fixed, Quantiser};
use super::review::{Finding, Review, Shortcuts};
use super::stage::{Choices, Stage};
use super::{DecoderConfig, Llr, Schedule, Status, Width};
use crate::Backend;

/// A frame whose first two columns are punctured.
pub(crate) struct Checked<'a> {
    pub graph: &'a Graph,
    /// A layer that has most of the information bits.
    pub core_layer: usize,
    pub info_columns: usize,
    /// Whole columns from the third on, at the scale of `i8`.
    pub llrs: &'a [i8],
    pub balance: EntropyBound,
    pub passes: &'a dyn Fn(&[u64]) -> bool,
}

const PUNCTURED: usize = 2;

/// The stages for such a graph, whose layers are in their order already.
pub(crate) fn checked_stages(
    config: &DecoderConfig,
    graph: &Graph,
    schedule: Schedule,
) -> [Option<Stage>; 2] {
    let choices = Choices::new(graph.edge_count(), graph.layer_count(), schedule);
    Choices { shortcuts: Shortcuts::new(config.preset, graph), ..choices }.stages(config)
}

impl Checked<'_> {
    /// Leaves the decisions on the information in `words`. The frame is good if they all are decided, and pass.
    pub fn decode(&self, config: &DecoderConfig, scratch: &mut Scratch, words: &mut [u64]) -> Status {
        let mut status = Status::default();
        for stage in checked_stages(config, self.graph, Schedule::Forwards).iter().flatten() {
            let (backend, review) = (config.backend, Review::default());
            let mut attempt = Attempt {
                frame: self,
                stage,
                backend,
                words,
                review,
                status,
                has_begun: false,
                is_hopeless: false,
            };
            match stage.width {
                Width::I8 => {
                    kernel::decode::<i8>(backend.0, self.graph, &stage.settings, scratch, &mut attempt)
                }
                Width::I16 => {
                    kernel::decode::<i16>(backend.0, self.graph, &stage.settings, scratch, &mut attempt)
                }
            }
            status = attempt.status;
            if status.ok || attempt.is_hopeless {
                break;
            }
        }
        status
    }
}

struct Attempt<'a> {
    frame: &'a Checked<'a>,
    stage: &'a Stage,
    backend: Backend,
    words: &'a mut [u64],
    review: Review,
    status: Status,
    has_begun: bool,
    is_hopeless: bool,
}

impl Attempt<'_> {
    fn lends(&self) -> bool {
        self.stage.width == Width::I8 && self.stage.scale == i8::SCALE
    }

    fn try_decisions(&mut self, view: &dyn PosteriorView) -> bool {
        view.decide(self.words);
        self.status.ok =
            (self.frame.passes)(self.words) && view.weak(self.frame.info_columns, 1, &mut []).is_some();
        self.status.ok
    }
}

impl<T: Fixed> Frames<T> for Attempt<'_> {
    fn next(&mut self, llrs: &mut [T]) -> Option<usize> {
        if std::mem::replace(&mut self.has_begun, true) {
            return None;
        }
        if !self.lends() {
            llrs.fill(T::default());
            let mut quantiser =
                Quantiser::new(T::buffer(llrs), self.stage.scale, self.stage.settings.limit, self.backend);
            quantiser.write(PUNCTURED * self.frame.graph.lift(), self.frame.llrs, i8::SCALE);
        }
        Some(0)
    }

    fn lent(&self) -> Option<Lent<'_, T>> {
        Some(Lent { first_column: PUNCTURED, llrs: T::from_bytes(self.frame.llrs).filter(|_| self.lends())? })
    }

    fn wanted(&self) -> usize {
        self.frame.info_columns * self.frame.graph.lift()
    }

    fn after_iteration(&mut self, _: usize, passes: u32, _: &[T], view: &dyn PosteriorView) -> Next {
        let (Checked { graph, core_layer, balance, llrs, .. }, settings) = (self.frame, &self.stage.settings);
        self.status.iterations += 1;
        // Each try may pass by chance, so there is none while the word is far from any codeword.
        let is_due = settings.early_stop && 8 * view.unsatisfied_checks(*core_layer) <= graph.lift();
        if (is_due || passes >= settings.iterations) && self.try_decisions(view) {
            return Next::Frame;
        }
        match self.stage.shortcuts.map(|shortcuts| self.review.steer(&shortcuts, graph, passes, view)) {
            Some(Finding::HandOver(rule)) => Next::Rule(rule),
            Some(Finding::Stalled) if balance.is_hopeless(llrs, self.backend) => {
                self.is_hopeless = true;
                view.decide(self.words);
                Next::Frame
            }
            _ if passes >= settings.iterations => Next::Frame,
            _ => Next::Iterate,
        }
    }

    /// Only a frame that has converged gets here, to a word that has been tried.
    fn finish(&mut self, _: usize, _: &[T], _: Outcome) {
        self.status.converged = true;
    }
}
