//! From a transport block's data to the bits that are sent.

use parshape_kernels::bits::{self, Writer};
use parshape_kernels::encoder::whole_bytes::Slots;
use parshape_kernels::signal::interleaver;

use super::crc::Crc;
use super::graphs::{Encoding, Plans, Rows};
use super::limits::Limits;
use super::scrambler::Scrambler;
use super::{Transmission, TransportBlock};
use crate::code::SubstitutionScratch;
use crate::error::{Result, check_length};
use crate::{Backend, memory};

/// Encodes transport blocks of any size, one call after another.
///
/// Its memory grows to fit the largest, and it plans each lift and number of rows when it first meets them,
/// unless it is [prepared](Self::prepare).
///
/// ```
/// use parshape::{Modulation, Transmission, TransportBlock, TransportEncoder};
///
/// let (block, sent) = (TransportBlock::new(64, 0.5)?, Transmission::new(160, Modulation::Qpsk));
/// let mut coded = [0; 20];
/// TransportEncoder::new().encode(&block, &sent, b"8 bytes.", &mut coded)?;
/// assert_ne!(coded, [0; 20]);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct TransportEncoder {
    coder: Coder,
    scrambler: Scrambler,
    /// The data with its CRC, the interleaver's rows, and the output.
    words: [Vec<u64>; 3],
    limits: Option<Limits>,
}

/// The LDPC encoder, for as many rows as are sent.
#[derive(Clone, Default)]
struct Coder {
    backend: Backend,
    plans: Plans<Encoding>,
    info: Vec<u64>,
    buffer: Vec<u64>,
    bytes: [Vec<u8>; 2],
    scratch: (Slots, SubstitutionScratch),
}

impl Coder {
    /// The start of the circular buffer of `self.info`, which has so many bits with its fillers.
    fn encode(&mut self, rows: Rows, lift: usize, info_bits: usize) -> &[u64] {
        let (rows, encoding) = self.plans.get(rows, Encoding::new);
        let (backend, count) = (self.backend.0, rows.buffer_bits());
        let (info, buffer, [message, codeword]) = (&mut self.info, &mut self.buffer, &mut self.bytes);
        buffer.resize(bits::words_for(count), 0);
        match encoding {
            Encoding::Bytes(bytewise) => {
                message.resize(info_bits / 8, 0);
                codeword.resize(count / 8, 0);
                backend.vectorise(
                    #[inline(always)]
                    || bits::to_bytes(info, message),
                );
                bytewise.encode(backend, message, &mut self.scratch.0, codeword);
                backend.vectorise(
                    #[inline(always)]
                    || bits::from_bytes(codeword, count, buffer),
                );
            }
            Encoding::Words(substitution) => {
                info.resize(bits::words_for(2 * lift + count), 0);
                substitution.solve(backend, info, &mut self.scratch.1);
                let mut writer = Writer::new(buffer);
                writer.copy(info, 2 * lift, count);
                writer.finish();
            }
        }
        buffer
    }
}

crate::debug::debug_as!(TransportEncoder, "limits" => |this| this.limits);

impl TransportEncoder {
    /// An encoder on the fastest back end.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same encoder on another back end.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.coder.backend = backend;
        self
    }

    /// Sets aside all that blocks of at most `data_bits`, in transmissions of at most `coded_bits`, need.
    ///
    /// From then on no encoding allocates, locks or plans, and a larger block is an error. A clone shares the plans,
    /// but must be prepared again.
    ///
    /// # Errors
    /// If no block or transmission has such a size.
    pub fn prepare(&mut self, data_bits: usize, coded_bits: usize) -> Result<()> {
        let limits = Limits::new(data_bits, coded_bits, self.limits)?;
        for matcher in limits.matchers() {
            for rows in Rows::ladder(&matcher) {
                self.coder.plans.prepare(rows, Encoding::new);
                self.coder.info.clear();
                self.coder.info.resize(bits::words_for(matcher.info_bits()), 0);
                self.coder.encode(rows, matcher.lift(), matcher.info_bits());
            }
        }
        // Each of the interleaver's ten rows is rounded up.
        let coded = bits::words_for(limits.coded_bits);
        let lengths =
            [bits::words_for(limits.data_bits + 24), coded + 10 * (1 + interleaver::stride(1)), coded];
        self.words.iter_mut().zip(lengths).for_each(|(words, len)| memory::reserve(words, len));
        self.scrambler.prepare(limits.coded_bits);
        Crc::prepare(self.coder.backend);
        self.limits = Some(limits);
        Ok(())
    }

    /// Encodes [`TransportBlock::data_bytes`] into [`Transmission::coded_bytes`], which are ready for
    /// [`Transmission::mapping`].
    ///
    /// # Errors
    /// If a slice has the wrong length, the transmission does not suit the block, or the block is beyond what
    /// was prepared.
    pub fn encode(
        &mut self,
        block: &TransportBlock,
        sent: &Transmission,
        data: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        sent.check(block)?;
        Limits::check(self.limits, "encoder", block, sent)?;
        check_length("data bytes", data.len(), 1, block.data_bytes())?;
        check_length("coded bytes", out.len(), 1, sent.coded_bytes())?;
        let (backend, matcher, [whole, interleaver, coded]) =
            (self.coder.backend, block.rate_matcher(), &mut self.words);
        whole.resize(bits::words_for(block.whole_bits()), 0);
        coded.resize(bits::words_for(sent.coded_bits), 0);
        backend.0.vectorise(
            #[inline(always)]
            || bits::from_bytes(data, block.data_bits(), whole),
        );
        block.crc().append(backend, whole, block.data_bits());

        let longest = sent.parts(block).next_back().map_or(0, |(_, bits)| bits.len());
        let rows = Rows::core(&matcher).with(&matcher, sent, longest).without_gaps();
        let (info_bits, mut writer) = (matcher.info_bits() + matcher.filler_bits(), Writer::new(coded));
        for (index, place) in sent.parts(block) {
            let info = &mut self.coder.info;
            info.resize(bits::words_for(info_bits), 0);
            backend.0.vectorise(
                #[inline(always)]
                || {
                    let mut writer = Writer::new(info);
                    writer.copy(whole, index * block.share(), block.share());
                    writer.finish();
                },
            );
            if block.code_blocks() > 1 {
                Crc::CodeBlock.append(backend, info, block.share());
            }
            let buffer = self.coder.encode(rows, matcher.lift(), info_bits);
            matcher.write(backend, buffer, (sent, place.len()), interleaver, &mut writer);
        }
        writer.finish();

        let sequence = sent.scrambling.map_or(&[][..], |init| self.scrambler.sequence(init, sent.coded_bits));
        backend.0.vectorise(
            #[inline(always)]
            || {
                bits::xor(coded, sequence);
                coded[sent.coded_bits / 64] &= bits::leading(sent.coded_bits % 64);
                bits::to_bytes(coded, out);
            },
        );
        Ok(())
    }
}
