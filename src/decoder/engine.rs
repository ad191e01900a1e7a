//! Runs frames through the stages of a decoder, from any source to any sink.

use parshape_kernels::decoder::{self as kernel, Mapped, Mapper, Outcome, Scratch};

use super::config::Overrides;
use super::llr::{Buffer, Llr, Posteriors, Quantiser};
use super::run::{Run, spread};
use super::scale::CERTAIN;
use super::stage::{input_limit, stages};
use super::sum_product::{self, SumProduct};
use super::{DecoderConfig, Schedule, Status, Width};
use crate::code::Code;

/// Writes the LLRs of a frame's sent bits. It is asked again if the frame needs a second stage.
pub(crate) type Source<'a> = dyn FnMut(usize, &mut Quantiser) + 'a;
/// Takes frames in any order, and says whether it believes them. If it does not, and another stage
/// follows, it gets the frame again.
pub(crate) type Sink<'a> = dyn FnMut(usize, Posteriors, Status) -> bool + 'a;

/// What is decoded.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub code: &'a Code,
    /// Its slots are sent in place of the parity bits.
    pub mapper: Option<&'a Mapper>,
    /// The data bits for each LLR.
    pub rate: f64,
    /// The errors that an outer code corrects. The sink may then believe a frame that has not converged.
    pub outer_errors: Option<usize>,
    /// Whether the sink only needs the signs of the information bits, and so allows shortcuts.
    pub wants_data: bool,
    /// Whether the source demaps samples, and has a table for that.
    pub has_table: bool,
    /// Whether the source hands a caller's LLRs on as they are.
    pub is_direct: bool,
}

impl<'a> From<&'a Code> for Target<'a> {
    fn from(code: &'a Code) -> Self {
        let rate = code.k() as f64 / code.n() as f64;
        Self {
            code,
            mapper: None,
            rate,
            outer_errors: None,
            wants_data: true,
            has_table: false,
            is_direct: true,
        }
    }
}

impl Target<'_> {
    /// The LLRs of a frame.
    pub fn n(&self) -> usize {
        self.mapper.map_or(self.code.n(), |mapper| self.code.n() - self.code.checks().len() + mapper.slots())
    }
}

#[derive(Clone)]
pub(crate) struct Engine {
    pub config: DecoderConfig,
    scratch: Scratch,
    /// The frames of the current stage, with their status so far.
    queue: Vec<(usize, Status)>,
    failed: Vec<(usize, Status)>,
    /// The frames that failed with many LLRs saturated.
    saturated: Vec<(usize, Status)>,
    /// A frame of infinite LLRs made finite, and one without its NaNs.
    copies: [Vec<f32>; 2],
    reference: SumProduct,
    llrs: Vec<f32>,
}

impl Engine {
    pub fn new(config: DecoderConfig) -> Self {
        let (scratch, queue, failed, saturated, copies, reference, llrs) = Default::default();
        Self { config, scratch, queue, failed, saturated, copies, reference, llrs }
    }

    /// [`Self::run`] on a caller's LLRs, which `write` takes to the quantiser with the value that stands for 1.
    ///
    /// An input at the limit outweighs any message, so one such bit that is wrong fails its frame. A
    /// preset therefore tries a frame that fails with many of them again, at the scale that it finds.
    pub fn run_on<L: Llr>(
        &mut self,
        target: Target,
        llrs: &[L],
        wanted: usize,
        write: impl Fn(&[L], f32, &mut Quantiser),
        sink: &mut Sink,
    ) {
        let (config, n, mut again) = (self.config, target.n(), std::mem::take(&mut self.saturated));
        let [mut finite, mut erased] = std::mem::take(&mut self.copies);
        let mut write = |frame: usize, distrusts: bool, quantiser: &mut Quantiser| {
            let mut llrs = &llrs[frame * n..][..n];
            if config.erases_nan && L::first_nan(llrs, config.backend).is_some() {
                llrs = L::within(llrs, f32::INFINITY, &mut erased);
            }
            let unit = config.unit(llrs, target.rate, distrusts);
            // No scale brings hard decisions back from infinity.
            let is_hard = (distrusts || config.finds_scale) && unit > CERTAIN / 1e3;
            write(if is_hard { L::within(llrs, CERTAIN, &mut finite) } else { llrs }, unit, quantiser);
        };
        let may_rescale = config.overrides == Overrides::default() && !config.finds_scale;
        // By frame, how it ended.
        again.clear();
        again.resize(llrs.len() / n, (0, Status::default()));
        let is_as_given =
            target.is_direct && !config.finds_scale && config.input_scale.is_none_or(|unit| unit == L::SCALE);
        self.run_with(
            target,
            again.len(),
            wanted,
            (&mut |frame, quantiser| write(frame, false, quantiser), L::as_i8(llrs).filter(|_| is_as_given)),
            &mut |frame, posteriors, status| {
                let believed = sink(frame, posteriors, status);
                again[frame] = (frame, Status { ok: believed, ..status });
                believed
            },
        );
        let is_saturated = |frame: usize| {
            let edge = input_limit(&config, target) * config.input_scale.unwrap_or(L::SCALE);
            let count = config.backend.0.vectorise(
                #[inline(always)]
                || llrs[frame * n..][..n].iter().map(|&llr| u32::from(llr.into().abs() >= edge)).sum::<u32>(),
            );
            10 * count as usize >= n
        };
        again.retain(|&(frame, status)| may_rescale && !status.ok && is_saturated(frame));
        if !again.is_empty() {
            self.run(
                target,
                again.len(),
                wanted,
                &mut |nth, quantiser| write(again[nth].0, true, quantiser),
                &mut |nth, posteriors, status| {
                    let (frame, Status { iterations, saturated, .. }) = again[nth];
                    sink(
                        frame,
                        posteriors,
                        Status {
                            iterations: iterations + status.iterations,
                            saturated,
                            rescaled: true,
                            ..status
                        },
                    )
                },
            );
        }
        (self.saturated, self.copies) = (again, [finite, erased]);
    }

    /// Decodes `frames` frames. The sink gets the posteriors of the first `wanted` columns.
    pub fn run(
        &mut self,
        target: Target,
        frames: usize,
        wanted: usize,
        source: &mut Source,
        sink: &mut Sink,
    ) {
        self.run_with(target, frames, wanted, (source, None), sink);
    }

    /// `bytes` are all that `source` writes, at the scale of `i8`.
    fn run_with(
        &mut self,
        target: Target,
        frames: usize,
        wanted: usize,
        (source, bytes): (&mut Source, Option<&[i8]>),
        sink: &mut Sink,
    ) {
        let (code, backend) = (target.code, self.config.backend);
        let [Some(first), second] = stages(&self.config, target) else {
            self.llrs.resize(code.columns() + target.n().saturating_sub(code.n()), 0.0);
            for frame in 0..frames {
                let limit = sum_product::LIMIT;
                let mut quantiser = Quantiser::new(Buffer::F32(&mut self.llrs), 1.0, limit, backend);
                source(frame, &mut quantiser);
                let saturated = quantiser.saturated;
                spread(target, &mut self.llrs, limit as f32);
                let Outcome { converged, iterations } =
                    self.reference.decode(target, &self.config, &mut self.llrs);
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
            let by_degree = code.by_degree().filter(|_| stage.schedule == Schedule::ByDegree);
            let graph = by_degree.map_or(code.graphs(), |order| &order.graphs).for_frames(self.queue.len());
            let mut run = Run::new(target, (stage, backend), wanted, (&mut self.queue, failed), source, sink);
            bytes.into_iter().for_each(|bytes| run.may_lend(bytes, graph));
            let (settings, scratch) = (&stage.settings, &mut self.scratch);
            let mapped = target.mapper.map(|mapper| Mapped { mapper, table: stage.table });
            match stage.width {
                Width::I8 => {
                    kernel::decode_mapped::<i8>(backend.0, graph, mapped, settings, scratch, &mut run)
                }
                Width::I16 => {
                    kernel::decode_mapped::<i16>(backend.0, graph, mapped, settings, scratch, &mut run)
                }
            }
            self.queue.clear();
            self.queue.append(&mut self.failed);
        }
    }
}
