//! From the LLRs of a transmission, and those before it, to a transport block's data.

use parshape_kernels::bits::{self, Writer};
use parshape_kernels::decoder::Scratch;
use parshape_kernels::signal::llrs::negate_where;

use super::graphs::{Decoding, Plans, Rows};
use super::scrambler::Scrambler;
use super::soft_buffer::Part;
use super::{RateMatcher, SoftBuffer, Transmission, TransportBlock};
use crate::code::Code;
use crate::decoder::{
    Checked, Decoder, DecoderConfig, EntropyBound, Llr, Preset, Quantiser, Schedule, Status, as_bytes,
    check_input, first_nan,
};
use crate::error::{Result, check_length};

/// How a transport block stands after a transmission.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TransportStatus {
    /// Every bit was decided, and all CRCs hold.
    pub ok: bool,
    /// The code blocks that have not passed yet.
    pub failed_code_blocks: usize,
    /// The iterations of all code blocks, in this call.
    pub iterations: u32,
}

/// Decodes transport blocks of any size, one call after another.
///
/// Its memory grows to fit the largest, and it plans each lift and set of rows when it first meets them. After
/// that it allocates nothing.
#[derive(Clone)]
pub struct TransportDecoder {
    config: DecoderConfig,
    plans: Plans<Decoding>,
    scratch: Scratch,
    /// For the reference decoder, with the whole code of the last block.
    reference: (Decoder, Option<(Rows, Code)>),
    scrambler: Scrambler,
    /// One code block's LLRs as they came, and in the order of its buffer.
    llrs: [Vec<i8>; 2],
    whole: Vec<u64>,
}

/// A transmission that has been checked.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a, L> {
    block: &'a TransportBlock,
    sent: &'a Transmission,
    llrs: &'a [L],
    /// The value that stands for an LLR of 1.
    unit: f32,
}

impl TransportDecoder {
    /// Fails if a setting is out of range. The layers go by degree unless the schedule is forwards.
    pub fn new(config: DecoderConfig) -> Result<Self> {
        let (plans, scratch, scrambler, llrs, whole) = Default::default();
        let reference = (Decoder::new(config.input_scale(i8::SCALE))?, None);
        config.validate().map(|()| Self { config, plans, scratch, reference, scrambler, llrs, whole })
    }

    /// Adds the [`Transmission::coded_bits`] LLRs of a transmission to `soft`, and decodes the code blocks that
    /// have not passed. `data` gets the best guess, even if the block fails. After an error, `soft` is as it was.
    pub fn decode<L: Llr>(
        &mut self,
        block: &TransportBlock,
        sent: &Transmission,
        llrs: &[L],
        soft: &mut SoftBuffer,
        data: &mut [u8],
    ) -> Result<TransportStatus> {
        let (arrival, parts) = self.begin(block, sent, llrs, soft, data)?;
        parts.iter_mut().enumerate().try_for_each(|(index, part)| self.advance(arrival, index, part))?;
        Ok(self.finish(block, parts, data))
    }

    pub(crate) fn begin<'a, 'b, L: Llr>(
        &self,
        block: &'a TransportBlock,
        sent: &'a Transmission,
        llrs: &'a [L],
        soft: &'b mut SoftBuffer,
        data: &[u8],
    ) -> Result<(Arrival<'a, L>, &'b mut [Part])> {
        sent.check(block)?;
        soft.check(block)?;
        check_input(&self.config, sent.coded_bits, llrs, 1)?;
        check_length("data bytes", data.len(), 1, block.data_bytes())?;
        // With HARQ, one transmission may be below any threshold, so its rate says nothing.
        Ok((Arrival { block, sent, llrs, unit: self.config.unit(llrs, 0.0, false) }, soft.parts(block)))
    }

    /// Takes one code block through a transmission.
    pub(crate) fn advance<L: Llr>(
        &mut self,
        arrival: Arrival<L>,
        index: usize,
        part: &mut Part,
    ) -> Result<()> {
        part.iterations = 0;
        if !part.has_passed {
            self.recover(arrival, index, part);
            self.decode_part(arrival.block, part)?;
        }
        Ok(())
    }

    pub(super) fn recover<L: Llr>(
        &mut self,
        Arrival { block, sent, llrs, unit }: Arrival<L>,
        index: usize,
        part: &mut Part,
    ) {
        let (backend, matcher, place) = (self.config.backend, block.rate_matcher(), sent.part(block, index));
        let (llrs, [own, sorted]) = (&llrs[place.clone()], &mut self.llrs);
        let bytes = as_bytes(llrs).filter(|_| unit == i8::SCALE);
        let bytes = bytes.filter(|_| sent.scrambling.is_none()).unwrap_or_else(|| {
            own.resize(llrs.len(), 0);
            match bytes {
                Some(bytes) => own.copy_from_slice(bytes),
                None => Quantiser::i8(own, backend).write(0, llrs, unit),
            }
            if self.config.erases_nan && first_nan(llrs, backend).is_some() {
                own.iter_mut()
                    .zip(llrs)
                    .filter(|(_, llr)| (**llr).into().is_nan())
                    .for_each(|(own, _)| *own = 0);
            }
            if let Some(init) = sent.scrambling {
                negate_where(backend.0, self.scrambler.sequence(init, sent.coded_bits), place.start, own);
            }
            own
        });
        (part.rows, part.received) = (part.rows.with(&matcher, sent, llrs.len()), part.received + llrs.len());
        part.llrs.resize(part.rows.buffer_bits(), 0);
        matcher.add(backend, bytes, sent, sorted, &mut part.llrs);
    }

    pub(super) fn decode_part(&mut self, block: &TransportBlock, part: &mut Part) -> Result<()> {
        let (backend, matcher) = (self.config.backend, block.rate_matcher());
        if part.received < matcher.info_bits() {
            return Ok(());
        }
        let passes = |words: &[u64]| block.inner_crc().holds(backend, words, matcher.info_bits());
        let status = if self.config.preset == Preset::Reference {
            let status = self.decode_plainly(&matcher, part)?;
            Status { ok: status.ok && passes(&part.words), ..status }
        } else {
            let by_degree = self.config.schedule != Some(Schedule::Forwards);
            let Decoding { graph, core_layer } =
                self.plans.get(part.rows, |rows| Decoding::new(rows, by_degree));
            let (info_columns, lift, known) =
                (matcher.graph.info_columns, matcher.lift(), matcher.filler_bits());
            let (checks, bits) = (part.rows.count() * lift, (info_columns + part.rows.count()) * lift);
            let received = part.received.min(bits - 2 * lift - known);
            let balance = EntropyBound {
                bits,
                known,
                received,
                checks,
                info: matcher.info_bits(),
                may_be_too_small: true,
            };
            let frame = Checked {
                graph,
                core_layer: *core_layer,
                info_columns,
                llrs: &part.llrs,
                balance,
                passes: &passes,
            };
            frame.decode(&self.config, &mut self.scratch, &mut part.words)
        };
        (part.has_passed, part.iterations) = (status.ok, status.iterations);
        Ok(())
    }

    /// With all rows. It is good if its information is decided.
    fn decode_plainly(&mut self, matcher: &RateMatcher, part: &mut Part) -> Result<Status> {
        let ((decoder, kept), rows) = (&mut self.reference, Rows::core(matcher));
        let code = match kept.take().filter(|(known, _)| *known == rows) {
            Some((_, code)) => code,
            None => Code::builtin(&matcher.code_name())?,
        };
        let llrs = &mut self.llrs[0];
        llrs.clone_from(&part.llrs);
        llrs.resize(code.n(), 0);
        let status = decoder.decide(&code, llrs, &mut part.words);
        *kept = Some((rows, code));
        Ok(status)
    }

    /// Joins the code blocks.
    pub(crate) fn finish(
        &mut self,
        block: &TransportBlock,
        parts: &mut [Part],
        data: &mut [u8],
    ) -> TransportStatus {
        let (backend, whole) = (self.config.backend, &mut self.whole);
        whole.resize(bits::words_for(block.whole_bits()), 0);
        backend.0.vectorise(
            #[inline(always)]
            || {
                let mut writer = Writer::new(whole);
                for part in &*parts {
                    writer.copy(&part.words, 0, block.share());
                }
                writer.finish();
            },
        );
        if parts.iter().all(|part| part.has_passed) && !block.crc().holds(backend, whole, block.whole_bits())
        {
            // One has passed by chance, and nothing tells which.
            parts.iter_mut().for_each(|part| part.has_passed = false);
        }
        whole[block.data_bits() / 64] &= bits::leading(block.data_bits() % 64);
        backend.0.vectorise(
            #[inline(always)]
            || bits::to_bytes(whole, data),
        );
        let failed_code_blocks = parts.iter().filter(|part| !part.has_passed).count();
        let iterations = parts.iter().fold(0u32, |sum, part| sum.saturating_add(part.iterations));
        TransportStatus { ok: failed_code_blocks == 0, failed_code_blocks, iterations }
    }
}
