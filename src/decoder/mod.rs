//! Belief-propagation decoding. docs/decoder.md gives the exact arithmetic.

mod advice;
mod checked;
mod config;
mod doubt;
mod engine;
mod llr;
mod review;
mod run;
mod scale;
mod stage;
mod sum_product;

use parshape_kernels::bits::subset::Subset;
use parshape_kernels::bits::{self, Writer};

pub(crate) use advice::{advice, is_strong};
pub(crate) use checked::Checked;
#[cfg(feature = "cli")]
pub(crate) use checked::checked_stages;
pub use config::{DecoderConfig, Preset, Rule, Schedule, Width};
pub(crate) use doubt::EntropyBound;
pub(crate) use engine::{Engine, Sink, Source, Target};
pub use llr::{Llr, quantise_llrs};
pub(crate) use llr::{Posteriors, Quantiser, as_bytes, first_nan, refuse_nan};
pub(crate) use stage::stages;

use crate::code::Code;
use crate::error::{Result, check_length};

/// How the decoding of one frame went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The output can be trusted: the decoder converged, or a link's outer code has its word if there is
    /// one, and a link's matcher knows the word.
    pub ok: bool,
    /// The decisions satisfy every check, and no bit is undecided. Where a preset is asked for the data
    /// alone, it is also set if that was right before the last parity bits were.
    pub converged: bool,
    /// The iterations of all stages together.
    pub iterations: u32,
    /// The inputs beyond the range of the last stage. They were clipped.
    pub saturated: usize,
    /// The bits that the decoder left wrong, and a link's outer code corrected. Those that the outer code
    /// mends only to save passes do not count.
    pub corrected: usize,
    /// The frame failed with many LLRs saturated, and was decoded again at the scale found from them.
    pub rescaled: bool,
}

impl Status {
    fn new(converged: bool, iterations: u32, saturated: usize) -> Self {
        Self { ok: converged, converged, iterations, saturated, ..Self::default() }
    }
}

/// Decodes frames of any code, one call after another.
///
/// A frame is [`Code::n`] LLRs in the order of the codeword. The decoder's memory grows to fit the
/// largest code and batch that it has seen; after that it allocates nothing.
#[derive(Clone)]
pub struct Decoder {
    engine: Engine,
    word: Vec<u64>,
    packed: Vec<u64>,
}

impl Decoder {
    /// Fails if a setting is out of range.
    pub fn new(config: DecoderConfig) -> Result<Self> {
        config.validate()?;
        Ok(Self { engine: Engine::new(config), word: Vec::new(), packed: Vec::new() })
    }

    /// Decodes one frame to its [`Code::k`] information bits, packed most significant first.
    pub fn decode<L: Llr>(&mut self, code: &Code, llrs: &[L], info: &mut [u8]) -> Result<Status> {
        let mut status = [Status::default()];
        self.decode_frames(code, llrs, info, &mut status)?;
        Ok(status[0])
    }

    /// Decodes one frame for each status, from frames laid end to end. With a [`Code::lift`] of 1,
    /// this is many times faster than a call for each frame, and gives the same results.
    pub fn decode_frames<L: Llr>(
        &mut self,
        code: &Code,
        llrs: &[L],
        info: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        self.decode_columns(code.into(), llrs, code.info(), info, statuses)
    }

    /// Decodes one frame to the [`Code::n`] packed bits of its codeword.
    pub fn decode_codeword<L: Llr>(
        &mut self,
        code: &Code,
        llrs: &[L],
        codeword: &mut [u8],
    ) -> Result<Status> {
        let mut status = [Status::default()];
        self.decode_columns(
            Target { wants_data: false, ..code.into() },
            llrs,
            code.sent(),
            codeword,
            &mut status,
        )?;
        Ok(status[0])
    }

    /// Decodes one frame to the posterior LLRs of its [`Code::n`] bits, at their type's scale.
    pub fn decode_soft<L: Llr, O: Llr>(
        &mut self,
        code: &Code,
        llrs: &[L],
        posteriors: &mut [O],
    ) -> Result<Status> {
        check_length("posteriors", posteriors.len(), 1, code.n())?;
        let mut result = Status::default();
        check_input(&self.engine.config, code.n(), llrs, 1)?;
        let target = Target { wants_data: false, ..code.into() };
        self.engine.run_on(target, llrs, code.sent().end(), write_frame, &mut |_, decoded, status| {
            posteriors
                .iter_mut()
                .zip(code.sent().iter())
                .for_each(|(out, column)| *out = decoded.get(column));
            result = status;
            status.ok
        });
        Ok(result)
    }

    /// For a frame that failed or was [rescaled](Status::rescaled): what seems wrong with its LLRs, such
    /// as their scale or their sign. It takes longer than decoding.
    pub fn advice<L: Llr>(&self, code: &Code, llrs: &[L]) -> Result<Option<String>> {
        let config = &self.engine.config;
        check_input(config, code.n(), llrs, 1)?;
        let (mut other, mut info) = (Self::new(config.input_scale(1.0))?, vec![0; code.k().div_ceil(8)]);
        Ok(advice(config, code.into(), llrs, |llrs| {
            other.decode(code, llrs, &mut info).is_ok_and(|status| status.ok)
        }))
    }

    /// Decodes a frame to its first information bits, with [`Status::ok`] for whether they all are decided.
    pub(crate) fn decide(&mut self, code: &Code, llrs: &[i8], words: &mut [u64]) -> Status {
        let (mut result, backend) = (Status::default(), self.engine.config.backend);
        let (target, source) =
            (Target { wants_data: false, ..code.into() }, &mut |_, quantiser: &mut Quantiser| {
                quantiser.write(0, llrs, i8::SCALE)
            });
        self.engine.run(target, 1, code.k(), source, &mut |_, decoded, status| {
            decoded.decide(backend, words);
            // Without any message, rounding leaves a posterior just off zero.
            result =
                Status { ok: (0..code.k()).all(|column| decoded.get::<f32>(column).abs() > 1e-6), ..status };
            true
        });
        result
    }

    pub(crate) fn decode_columns<L: Llr>(
        &mut self,
        target: Target,
        llrs: &[L],
        columns: &Subset,
        out: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        let (frames, bytes, backend) =
            (statuses.len(), columns.len().div_ceil(8), self.engine.config.backend);
        check_input(&self.engine.config, target.n(), llrs, frames)?;
        check_length("output bytes", out.len(), frames, bytes)?;
        self.word.resize(bits::words_for(columns.end()), 0);
        self.packed.resize(bits::words_for(columns.len()), 0);
        self.engine.run_on(target, llrs, columns.end(), write_frame, &mut |frame, decoded, status| {
            decoded.decide(backend, &mut self.word);
            backend.0.vectorise(
                #[inline(always)]
                || {
                    let mut writer = Writer::new(&mut self.packed);
                    columns.gather(&self.word, &mut writer);
                    writer.finish();
                    bits::to_bytes(&self.packed, &mut out[frame * bytes..][..bytes]);
                },
            );
            statuses[frame] = status;
            status.ok
        });
        Ok(())
    }
}

/// Checks frames of `n` LLRs that are laid end to end.
pub(crate) fn check_input<L: Llr>(config: &DecoderConfig, n: usize, llrs: &[L], frames: usize) -> Result<()> {
    check_length("LLRs", llrs.len(), frames, n)?;
    if config.erases_nan { Ok(()) } else { refuse_nan(llrs, n, config.backend) }
}

fn write_frame<L: Llr>(llrs: &[L], unit: f32, quantiser: &mut Quantiser) {
    quantiser.write(0, llrs, unit);
}
