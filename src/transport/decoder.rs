//! From the LLRs of a transmission, and those before it, to a transport block's data.

use parshape_kernels::bits::{self, Writer};

use super::combining::{Combined, Combiner, Piece};
use super::crc::Crc;
use super::graphs::{Decoding, Plans, Rows};
use super::limits::Limits;
use super::soft_buffer::Part;
use super::{RateMatcher, SoftBuffer, Transmission, TransportBlock};
use crate::decoder::{
    Block, DecoderConfig, Diagnosis, Driver, Input, Llr, Offer, Output, Preset, Remedy, Schedule, Tanner,
    Target, check_input, diagnose,
};
use crate::error::{Result, check_length};
use crate::memory;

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
    /// A code block failed with LLRs that were too large, and was decoded again at the scale found from them.
    pub rescaled: bool,
}

/// Decodes transport blocks of any size, one call after another.
///
/// Its memory grows to fit the largest, and it plans each lift and set of rows when it first meets them, unless it
/// is [prepared](Self::prepare).
///
/// ```
/// use parshape::{DecoderConfig, Modulation, SoftBuffer, Transmission, TransportBlock, TransportDecoder};
///
/// let (block, sent) = (TransportBlock::new(64, 0.5)?, Transmission::new(160, Modulation::Qpsk));
/// let (mut decoder, mut soft, mut data) = (TransportDecoder::new(DecoderConfig::default())?, SoftBuffer::new(), [0xff; 8]);
/// // Nothing arrives at first. The retransmission is the all-zero codeword.
/// assert!(!decoder.decode(&block, &sent, &[0.0; 160], &mut soft, &mut data)?.ok);
/// assert!(decoder.decode(&block, &sent, &[3.0; 160], &mut soft, &mut data)?.ok && data == [0; 8]);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct TransportDecoder {
    driver: Driver,
    input: Input,
    plans: Plans<Decoding>,
    combiner: Combiner,
    whole: Vec<u64>,
    limits: Option<Limits>,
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

crate::debug::debug_as!(TransportDecoder, "config" => |this| this.driver.config, "limits" => |this| this.limits);

impl TransportDecoder {
    /// Makes a decoder. The layers go by degree unless the schedule is forwards.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn new(config: DecoderConfig) -> Result<Self> {
        Self::with_input(config, Input::Llrs)
    }

    pub(crate) fn with_input(config: DecoderConfig, input: Input) -> Result<Self> {
        config.validate()?;
        let (plans, combiner, whole, limits) = Default::default();
        Ok(Self { driver: Driver::new(config), input, plans, combiner, whole, limits })
    }

    /// Sets aside all that blocks of at most `data_bits`, in transmissions of at most `coded_bits`, need.
    ///
    /// From then on, with a [prepared buffer](SoftBuffer::prepare), no decoding allocates, locks or plans, whatever
    /// its input, and a larger block is an error. A clone shares the plans, but must be prepared again.
    ///
    /// # Errors
    /// If no block or transmission has such a size.
    pub fn prepare(&mut self, data_bits: usize, coded_bits: usize) -> Result<()> {
        let (limits, config) = (Limits::new(data_bits, coded_bits, self.limits)?, self.driver.config);
        let matchers = limits.matchers();
        for matcher in &matchers {
            let steps = if config.preset == Preset::Reference { 1 } else { usize::MAX };
            for rows in Rows::ladder(matcher).take(steps) {
                let (decoding, mut layers) =
                    (self.plans.prepare(rows, |rows| Decoding::new(rows, by_degree(&config))), [0; 64]);
                let graph = decoding.block(matcher, rows, usize::MAX, &mut layers);
                self.driver.prepare(target(&graph, self.input), matcher.info_bits(), 1);
            }
        }
        let longest = matchers.iter().map(RateMatcher::buffer_bits).fold(limits.coded_bits, usize::max);
        self.combiner.prepare(longest, config.erases_nan);
        memory::reserve(&mut self.whole, bits::words_for(limits.data_bits + 24));
        Crc::prepare(config.backend);
        self.limits = Some(limits);
        Ok(())
    }

    /// Adds the [`Transmission::coded_bits`] LLRs of a transmission to `soft`, and decodes the code blocks that
    /// have not passed. `data` gets the best guess, even if the block fails. After an error, `soft` is as it was.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN; if the transmission does not suit the block; if
    /// `soft` holds another block; or if the block is beyond what was prepared.
    pub fn decode<L: Llr>(
        &mut self,
        block: &TransportBlock,
        sent: &Transmission,
        llrs: &[L],
        soft: &mut SoftBuffer,
        data: &mut [u8],
    ) -> Result<TransportStatus> {
        let (arrival, parts) = self.begin(block, sent, llrs, soft, data)?;
        parts.iter_mut().enumerate().for_each(|(index, part)| self.advance(arrival, index, part));
        Ok(self.finish(block, parts, data))
    }

    /// For a first transmission that failed or was [rescaled](TransportStatus::rescaled): what seems wrong with
    /// its LLRs, such as their scale or their sign. It takes longer than decoding.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN, or the transmission does not suit the block.
    pub fn diagnose<L: Llr>(
        &self,
        block: &TransportBlock,
        sent: &Transmission,
        llrs: &[L],
    ) -> Result<Vec<Diagnosis>> {
        let (config, matcher) = (self.driver.config, block.rate_matcher());
        let (mut own, mut other) = (Self::new(config)?, Self::new(config.input_scale(1.0))?);
        let (mut soft, mut data, mut layers) = (SoftBuffer::new(), vec![0; block.data_bytes()], [0; 64]);
        let (arrival, parts) = own.begin(block, sent, llrs, &mut soft, &data)?;
        let (index, place) = sent.parts(block).next().unwrap_or_default();
        let (part, pending) = (&mut parts[index], None::<Piece<L>>);
        own.recover(arrival, index, part);
        let decoding = Decoding::new(part.rows, false);
        let first = decoding.block(&matcher, part.rows, part.received, &mut layers);
        let (combiner, sums, received) = (&mut own.combiner, &mut part.sums, first.sizes.received);
        let source = &mut Combined { config: &config, combiner, sums, matcher, received, pending };
        Ok(diagnose(&config, (&target(&first, Input::Llrs), source), &llrs[place.clone()], |flipped| {
            // The first code block tells enough.
            let mut all = vec![0.0; llrs.len()];
            all[place].copy_from_slice(flipped);
            let found = other.decode(block, sent, &all, &mut SoftBuffer::new(), &mut data);
            found.is_ok_and(|status| status.failed_code_blocks < block.code_blocks())
        }))
    }

    /// [`Self::diagnose`] as a line of text.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN, or the transmission does not suit the block.
    pub fn advice<L: Llr>(
        &self,
        block: &TransportBlock,
        sent: &Transmission,
        llrs: &[L],
    ) -> Result<Option<String>> {
        Ok(Diagnosis::advice(&self.diagnose(block, sent, llrs)?, Remedy::in_rust))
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
        Limits::check(self.limits, "decoder", block, sent)?;
        soft.check_transmission(block, sent)?;
        check_input(&self.driver.config, sent.coded_bits, llrs, 1)?;
        check_length("data bytes", data.len(), 1, block.data_bytes())?;
        soft.indicate(sent);
        // With HARQ, one transmission may be below any threshold, so its rate says nothing.
        Ok((Arrival { block, sent, llrs, unit: self.driver.config.unit(llrs, 0.0) }, soft.parts(block)))
    }

    /// Takes one code block through a transmission.
    pub(crate) fn advance<L: Llr>(&mut self, arrival: Arrival<L>, index: usize, part: &mut Part) {
        (part.iterations, part.is_rescaled) = (0, false);
        if !part.has_passed && !arrival.sent.part(arrival.block, index).is_empty() {
            if arrival.sent.flushes {
                part.reset(&arrival.block.rate_matcher());
            }
            let pending = self.recover(arrival, index, part);
            self.decode_part(arrival.block, part, pending);
        }
    }

    /// Adds a code block's LLRs to its sums. Returns them if the exact sums still lack them.
    pub(super) fn recover<'a, L: Llr>(
        &mut self,
        Arrival { block, sent, llrs, unit }: Arrival<'a, L>,
        index: usize,
        part: &mut Part,
    ) -> Option<Piece<'a, L>> {
        let (matcher, place, is_first) = (block.rate_matcher(), sent.part(block, index), part.received == 0);
        let piece = Piece { matcher, sent, llrs: &llrs[place.clone()], start: place.start, unit };
        part.rows = part.rows.with(&matcher, sent, place.len());
        part.received = part.received.saturating_add(place.len());
        part.sums.rounded.resize(part.rows.buffer_bits(), 0);
        self.combiner.add(&self.driver.config, piece, is_first, &mut part.sums).then_some(piece)
    }

    pub(super) fn decode_part<L: Llr>(
        &mut self,
        block: &TransportBlock,
        part: &mut Part,
        pending: Option<Piece<L>>,
    ) {
        let (config, matcher, mut layers) = (self.driver.config, block.rate_matcher(), [0; 64]);
        let (columns, lift, backend) = (matcher.graph.info_columns, matcher.lift(), config.backend);
        let decoding = decoding(&mut self.plans, &config, &matcher, part.rows);
        let graph = decoding.block(&matcher, part.rows, part.received, &mut layers);
        let (combiner, sums, received) = (&mut self.combiner, &mut part.sums, graph.sizes.received);
        let mut source = Combined { config: &config, combiner, sums, matcher, received, pending };
        let mut sink = |Offer { posteriors, status, .. }: Offer| {
            posteriors.decide(backend, &mut part.words);
            (part.iterations, part.is_rescaled) = (status.iterations, status.rescaled);
            part.has_passed = status.ok
                && block.inner_crc().holds(backend, &part.words, matcher.info_bits())
                && posteriors.is_decided(columns, lift);
            part.has_passed
        };
        if part.received >= matcher.info_bits() {
            self.driver.run(target(&graph, self.input), 1, columns * lift, &mut source, &mut sink);
        }
        if !part.has_passed {
            source.keep_pending();
        }
    }

    /// Joins the code blocks.
    pub(crate) fn finish(
        &mut self,
        block: &TransportBlock,
        parts: &mut [Part],
        data: &mut [u8],
    ) -> TransportStatus {
        let (backend, whole) = (self.driver.config.backend, &mut self.whole);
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
            // One has passed by chance, and nothing tells which. Those that passed at once have no exact sums,
            // and go on from their rounded ones.
            parts.iter_mut().for_each(|part| part.has_passed = false);
        }
        whole[block.data_bits() / 64] &= bits::leading(block.data_bits() % 64);
        backend.0.vectorise(
            #[inline(always)]
            || bits::to_bytes(whole, data),
        );
        let failed_code_blocks = parts.iter().filter(|part| !part.has_passed).count();
        let iterations = parts.iter().fold(0u32, |sum, part| sum.saturating_add(part.iterations));
        TransportStatus {
            ok: failed_code_blocks == 0,
            failed_code_blocks,
            iterations,
            rescaled: parts.iter().any(|part| part.is_rescaled),
        }
    }
}

/// The graph that a decoder takes for some rows. The reference decoder takes the whole code, row by row.
pub(super) fn decoding<'a>(
    plans: &'a mut Plans<Decoding>,
    config: &DecoderConfig,
    matcher: &RateMatcher,
    rows: Rows,
) -> &'a Decoding {
    let rows = if config.preset == Preset::Reference { Rows::all(matcher) } else { rows };
    plans.get(rows, |rows| Decoding::new(rows, by_degree(config))).1
}

fn by_degree(config: &DecoderConfig) -> bool {
    config.preset != Preset::Reference && config.schedule != Some(Schedule::Forwards)
}

pub(super) fn target<'a>(block: &'a Block, input: Input) -> Target<'a> {
    let rate = (block.sizes.info as f64 / block.sizes.received as f64).min(1.0);
    Target { input, ..Target::of(Tanner::Block(block), rate, Output::Crc) }
}
