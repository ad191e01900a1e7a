//! Belief-propagation decoding. docs/decoder.md gives the exact arithmetic.

mod config;
mod diagnosis;
mod driver;
mod extrinsic;
mod input;
mod legacy;
mod plan;
mod posteriors;
mod postprocess;
mod prepare;
mod run;
mod stop;
mod sum_product;
mod target;
mod tuning;

use parshape_kernels::bits::subset::Subset;
use parshape_kernels::bits::{self, Writer};

pub use config::{DecoderConfig, Preset, Rule, Schedule, Width};
#[cfg(feature = "cli")]
pub(crate) use config::{Overrides, Release};
pub(crate) use diagnosis::diagnose;
pub use diagnosis::{Diagnosis, Remedy};
pub(crate) use driver::Driver;
pub(crate) use input::{Feed, Given, Quantiser, Scale, Source, erase_nan, first_nan, refuse_nan, scale};
pub use input::{Llr, quantise_llrs};
#[cfg(feature = "cli")]
pub(crate) use plan::Plan;
pub(crate) use posteriors::{Caution, Offer, Posteriors, keeping_sign};
pub(crate) use prepare::check_frames;
pub(crate) use target::{Block, Input, Output, Sizes, Tanner, Target};

use crate::code::Code;
use crate::error::{Result, check_length, ensure};
use crate::memory;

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
    /// corrects only to save iterations do not count.
    pub corrected: usize,
    /// The frame failed with LLRs that were too large, and was decoded again at the scale found from them.
    pub rescaled: bool,
}

/// Decodes frames of any code, one call after another.
///
/// A frame is [`Code::n`] LLRs in the order of the codeword. The decoder's memory grows to fit the
/// largest code and batch that it has seen, unless it is [prepared](Self::prepare).
///
/// ```
/// use parshape::{Code, Decoder, DecoderConfig};
///
/// let code = Code::builtin("wimax-576-1/2")?;
/// // The all-zero codeword, with one bit that seems to be a 1.
/// let (mut llrs, mut info) = ([2.0f32; 576], [0xff; 36]);
/// llrs[7] = -1.0;
/// let status = Decoder::new(DecoderConfig::default())?.decode(&code, &llrs, &mut info)?;
/// assert!(status.ok && info == [0; 36]);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Decoder {
    driver: Driver,
    word: Vec<u64>,
    packed: Vec<u64>,
    /// The codes that it is prepared for, each with the most frames of a call.
    prepared: Vec<(Code, usize)>,
}

crate::debug::debug_as!(Decoder, "config" => |this| this.driver.config);

impl Decoder {
    /// Makes one with these settings.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn new(config: DecoderConfig) -> Result<Self> {
        config.validate()?;
        Ok(Self { driver: Driver::new(config), word: Vec::new(), packed: Vec::new(), prepared: Vec::new() })
    }

    /// Sets aside all that calls with this code and at most so many frames need. Call it for each code.
    ///
    /// From then on no decoding allocates, locks or plans, whatever the LLRs, and another code or more frames are
    /// an error. A clone must be prepared again.
    ///
    /// # Errors
    /// If `frames` is 0 or above 2²⁰.
    pub fn prepare(&mut self, code: &Code, frames: usize) -> Result<()> {
        check_frames(frames)?;
        self.driver.prepare(Target::new(code, Output::Data), code.info().end(), frames);
        self.driver.prepare(Target::new(code, Output::Posteriors), code.sent().end(), 1);
        self.driver.prepare_extrinsics(Target::new(code, Output::Data));
        for words in [&mut self.word, &mut self.packed] {
            memory::reserve(words, bits::words_for(code.columns()));
        }
        self.prepared.push((code.clone(), frames));
        Ok(())
    }

    fn check_prepared(&self, code: &Code, frames: usize) -> Result<()> {
        let fits = |(own, most): &(Code, usize)| own.is_same(code) && frames <= *most;
        ensure!(
            self.prepared.is_empty() || self.prepared.iter().any(fits),
            Unsupported,
            "the decoder is not prepared for {frames} frames of this {}; prepare it for them, with the same code object",
            code.name()
        );
        Ok(())
    }

    /// Decodes one frame to its [`Code::k`] information bits, packed most significant first.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN, or the call is beyond what was prepared.
    pub fn decode<L: Llr>(&mut self, code: &Code, llrs: &[L], info: &mut [u8]) -> Result<Status> {
        let mut status = [Status::default()];
        self.decode_frames(code, llrs, info, &mut status)?;
        Ok(status[0])
    }

    /// Decodes one frame for each status, from frames laid end to end. With a [`Code::lift`] of 1,
    /// this is many times faster than a call for each frame, and gives the same results.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN, or the call is beyond what was prepared.
    pub fn decode_frames<L: Llr>(
        &mut self,
        code: &Code,
        llrs: &[L],
        info: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        self.check_prepared(code, statuses.len())?;
        self.decode_columns(Target::new(code, Output::Data), llrs, code.info(), info, statuses)
    }

    /// Decodes one frame to the [`Code::n`] packed bits of its codeword.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN, or the call is beyond what was prepared.
    pub fn decode_codeword<L: Llr>(
        &mut self,
        code: &Code,
        llrs: &[L],
        codeword: &mut [u8],
    ) -> Result<Status> {
        let mut status = [Status::default()];
        self.check_prepared(code, 1)?;
        self.decode_columns(Target::new(code, Output::Posteriors), llrs, code.sent(), codeword, &mut status)?;
        Ok(status[0])
    }

    /// Decodes one frame to the posterior LLRs of its [`Code::n`] bits, at their type's scale.
    ///
    /// Inputs and posteriors are clipped, the latter at 32 in a first stage of `i8`. So do not subtract the input from
    /// them: [`Self::decode_extrinsic`] does that right.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN, or the call is beyond what was prepared.
    pub fn decode_soft<L: Llr, O: Llr>(
        &mut self,
        code: &Code,
        llrs: &[L],
        posteriors: &mut [O],
    ) -> Result<Status> {
        check_length("posteriors", posteriors.len(), 1, code.n())?;
        self.check_prepared(code, 1)?;
        let mut result = Status::default();
        check_input(&self.driver.config, code.n(), llrs, 1)?;
        let target = Target::new(code, Output::Posteriors);
        self.driver.run_on(target, llrs, None, code.sent().end(), &mut |offer| {
            for (out, column) in posteriors.iter_mut().zip(code.sent().iter()) {
                *out = offer.posteriors.get(column);
            }
            result = offer.status;
            result.ok
        });
        Ok(result)
    }

    /// Decodes one frame to the extrinsic LLRs of its [`Code::n`] bits: what the other bits say of each.
    ///
    /// They are the posteriors less the inputs as the decoder clipped them, so clipping never flips a sign.
    /// `accurate` goes straight to its 16-bit stage. No frame is rescaled or post-processed.
    ///
    /// # Errors
    /// If a length is wrong, or an LLR is NaN.
    pub fn decode_extrinsic<L: Llr, O: Llr>(
        &mut self,
        code: &Code,
        llrs: &[L],
        extrinsics: &mut [O],
    ) -> Result<Status> {
        check_length("extrinsics", extrinsics.len(), 1, code.n())?;
        check_input(&self.driver.config, code.n(), llrs, 1)?;
        self.check_prepared(code, 1)?;
        let mut result = Status::default();
        let found = self.driver.extrinsics(Target::new(code, Output::Data), llrs, None, &mut |offer| {
            result = offer.status;
            true
        });
        extrinsics.iter_mut().zip(found).for_each(|(out, &llr)| *out = keeping_sign(llr));
        Ok(result)
    }

    /// For a frame that failed or was [rescaled](Status::rescaled): what seems wrong with its LLRs, such
    /// as their scale or their sign. It takes longer than decoding.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN.
    pub fn diagnose<L: Llr>(&self, code: &Code, llrs: &[L]) -> Result<Vec<Diagnosis>> {
        let (config, target) = (self.driver.config, Target::new(code, Output::Data));
        check_input(&config, code.n(), llrs, 1)?;
        let (mut other, mut info) = (Self::new(config.input_scale(1.0))?, vec![0; code.k().div_ceil(8)]);
        let source = &mut Given { llrs, config, target, feed: None, room: &mut Default::default() };
        Ok(diagnose(&config, (&target, source), llrs, |llrs| {
            other.decode(code, llrs, &mut info).is_ok_and(|status| status.ok)
        }))
    }

    /// [`Self::diagnose`] as a line of text.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN.
    pub fn advice<L: Llr>(&self, code: &Code, llrs: &[L]) -> Result<Option<String>> {
        Ok(Diagnosis::advice(&self.diagnose(code, llrs)?, Remedy::in_rust))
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
            (statuses.len(), columns.len().div_ceil(8), self.driver.config.backend);
        check_input(&self.driver.config, target.n(), llrs, frames)?;
        check_length("output bytes", out.len(), frames, bytes)?;
        self.word.resize(bits::words_for(columns.end()), 0);
        self.packed.resize(bits::words_for(columns.len()), 0);
        self.driver.run_on(
            target,
            llrs,
            None,
            columns.end(),
            &mut |Offer { frame, posteriors, status, .. }| {
                posteriors.decide(backend, &mut self.word);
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
            },
        );
        Ok(())
    }
}

/// Checks frames of `n` LLRs that are laid end to end.
pub(crate) fn check_input<L: Llr>(config: &DecoderConfig, n: usize, llrs: &[L], frames: usize) -> Result<()> {
    check_length("LLRs", llrs.len(), frames, n)?;
    if config.erases_nan { Ok(()) } else { refuse_nan(llrs, n, config.backend) }
}
