//! From the code's codeword to the bits that the link sends, and from their LLRs to the decoder.

use parshape_kernels::bits::subset::Subset;
use parshape_kernels::bits::{self, Writer};
use parshape_kernels::decoder::Mapper;

use super::Randomiser;
use crate::code::Code;
use crate::decoder::{Llr, Quantiser};

pub(super) enum TransmitOrder {
    /// The codeword as it is.
    Plain,
    /// The codeword plus this sequence of a [`Randomiser`].
    Randomised(Vec<u64>),
    /// The information bits and then the parity bits, for PAS on a code that mixes them.
    Sorted { parts: [Subset; 2], positions: Vec<u32> },
    /// The information bits, and then the mapper's slots.
    Mapped { mapper: Mapper, label_bits: Vec<u32> },
}

/// Working memory.
#[derive(Clone, Default)]
pub(super) struct Scratch([Vec<u64>; 3]);

impl TransmitOrder {
    pub fn information_first(code: &Code) -> Self {
        let part = |is_info: bool| {
            let sent = code.sent().iter().enumerate();
            Subset::new(
                sent.filter(|&(_, column)| code.info().contains(column) == is_info)
                    .map(|(position, _)| position),
            )
        };
        let parts = [part(true), part(false)];
        if parts[0].end() == parts[0].len() {
            return Self::Plain;
        }
        let positions = parts[0].iter().chain(parts[1].iter()).map(|position| position as u32).collect();
        Self::Sorted { parts, positions }
    }

    pub fn mapped(code: &Code, mapper: Mapper) -> Self {
        let first = code.n() - code.checks().len();
        Self::Mapped { label_bits: mapper.parity_bits().map(|bit| (first + bit) as u32).collect(), mapper }
    }

    /// Whether the decoder takes the LLRs as they come.
    pub fn is_in_order(&self) -> bool {
        matches!(self, Self::Plain | Self::Mapped { .. })
    }

    pub fn mapper(&self) -> Option<&Mapper> {
        if let Self::Mapped { mapper, .. } = self { Some(mapper) } else { None }
    }

    /// The column of each bit sent, or `None` for a slot.
    pub fn columns(&self, code: &Code) -> Vec<Option<u32>> {
        let mut sent = Vec::with_capacity(code.n());
        sent.extend(code.sent().iter().map(|column| Some(column as u32)));
        match self {
            Self::Plain | Self::Randomised(_) => sent,
            Self::Sorted { positions, .. } => {
                positions.iter().map(|&position| sent[position as usize]).collect()
            }
            Self::Mapped { mapper, label_bits } => {
                [&sent[..code.n() - label_bits.len()], &vec![None; mapper.slots()]].concat()
            }
        }
    }

    /// Turns a codeword of `n` bits into the bits that are sent.
    #[inline(always)]
    pub fn send(
        &self,
        codeword: &[u8],
        n: usize,
        Scratch([word, labels, sent]): &mut Scratch,
        out: &mut [u8],
    ) {
        word.resize(bits::words_for(n), 0);
        sent.resize(bits::words_for(8 * out.len()), 0);
        bits::from_bytes(codeword, n, word);
        let mut writer = Writer::new(sent);
        match self {
            Self::Plain => writer.copy(word, 0, n),
            Self::Randomised(sequence) => {
                bits::xor(word, sequence);
                writer.copy(word, 0, n);
            }
            Self::Sorted { parts, .. } => parts.iter().for_each(|part| part.gather(word, &mut writer)),
            Self::Mapped { mapper, label_bits } => {
                writer.copy(word, 0, n - label_bits.len());
                labels.clear();
                for positions in label_bits.chunks(mapper.groups()).flat_map(|plane| plane.chunks(64)) {
                    let packed = positions.iter().fold(0, |packed, &position| {
                        packed << 1 | word[position as usize / 64] << (position % 64) >> 63
                    });
                    labels.push(packed << (64 - positions.len()));
                }
                write_slots(mapper, labels, &mut writer);
            }
        }
        writer.finish();
        bits::to_bytes(sent, out);
    }

    /// The inverse of [`Self::receive`]: the LLR of one bit sent, from those in the decoder's order.
    pub fn llr_sent(&self, place: usize, llrs: &[f32]) -> f32 {
        match self {
            Self::Randomised(_) => Randomiser::sign(place) * llrs[place],
            Self::Sorted { positions, .. } => llrs[positions[place] as usize],
            Self::Plain | Self::Mapped { .. } => llrs[place],
        }
    }

    /// Hands the LLRs of the bits sent from `start` on to the decoder.
    pub fn receive<L: Llr>(&self, start: usize, mut llrs: &[L], unit: f32, quantiser: &mut Quantiser) {
        if let Self::Randomised(_) = self {
            let mut block = [0.0; 256];
            for (start, llrs) in (start..).step_by(block.len()).zip(llrs.chunks(block.len())) {
                for ((out, &llr), position) in block.iter_mut().zip(llrs).zip(start..) {
                    *out = Randomiser::sign(position) * llr.into();
                }
                quantiser.write(start, &block[..llrs.len()], unit);
            }
            return;
        }
        let Self::Sorted { positions, .. } = self else { return quantiser.write(start, llrs, unit) };
        for run in positions[start..][..llrs.len()].chunk_by(|a, b| a + 1 == *b) {
            quantiser.write(run[0] as usize, llrs.split_off(..run.len()).unwrap_or_default(), unit);
        }
    }
}

/// `labels` has a plane of whole words for each bit of the label.
#[inline(always)]
fn write_slots(mapper: &Mapper, labels: &[u64], writer: &mut Writer) {
    let (groups, stride) = (mapper.groups(), mapper.groups().div_ceil(64));
    for slot in 0..mapper.width() {
        for index in 0..stride {
            let has_label = |label: usize| {
                let planes = labels[index..].iter().step_by(stride).enumerate();
                planes.fold(u64::MAX, |all, (bit, plane)| {
                    all & (plane ^ (label as u64 >> bit & 1).wrapping_sub(1))
                })
            };
            let lit = mapper.words().iter().enumerate().filter(|&(_, word)| word >> slot & 1 == 1);
            let count = (groups - 64 * index).min(64);
            writer.push(lit.fold(0, |any, (label, _)| any | has_label(label)) & bits::leading(count), count);
        }
    }
}
