//! The small block code of mapped parity, and which parity bits choose each word.

use parshape_kernels::decoder::{Mapper, Strand};

use super::rate::gcd;
use crate::code::Code;
use crate::error::{Error, Result, ensure, error};
use crate::random::mix;

const MAX_WIDTH: usize = 16;

/// The words of OOK slots that a few parity bits choose from. It parses from the words in the order of
/// their labels, such as `00,00,01,10`. The first parity bit is the most significant bit of the label.
///
/// The default is `0000,0000,0000,0000,1000,0100,0010,0001`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ParityMapper {
    /// Slot `i` is bit `i`.
    words: [u16; 1 << Mapper::MAX_BITS],
    bits: usize,
    width: usize,
}

impl Default for ParityMapper {
    fn default() -> Self {
        Self::pulses(3, 4)
    }
}

impl ParityMapper {
    /// The last `width` labels light one slot each, and all others none.
    pub(crate) fn pulses(bits: usize, width: usize) -> Self {
        let word = |label: usize| (label + width).checked_sub(1 << bits).filter(|&slot| slot < width);
        Self { words: std::array::from_fn(|label| word(label).map_or(0, |slot| 1 << slot)), bits, width }
    }

    /// The parity bits that choose a word.
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// The slots of a word.
    pub fn width(&self) -> usize {
        self.width
    }

    /// By label, with the first slot least significant.
    pub fn words(&self) -> &[u16] {
        &self.words[..1 << self.bits]
    }

    /// Joins the mapper to a code's parity bits. docs/formats.md has the rule.
    pub(crate) fn on(&self, code: &Code) -> Result<Mapper> {
        let (name, checks, bits) = (code.name(), code.checks().len(), self.bits());
        ensure!(
            code.has_accumulator(),
            Unsupported,
            "mapped parity needs an IRA code, and {name} has no accumulator"
        );
        ensure!(
            checks.is_multiple_of(bits),
            Parameter,
            "the mapper takes {bits} bits at a time, which does not divide the {checks} parity bits of {name}"
        );
        let is_sent =
            code.definition().punctured.last().is_none_or(|&column| column < code.matrix().first_parity());
        ensure!(is_sent, Unsupported, "mapped parity takes every parity bit, and {name} punctures some");

        // Neighbours in the accumulator get different bits of the label, and partners far away.
        let (layers, lift) = (checks / code.lift(), code.lift());
        let len = lift / (bits / gcd(bits as u64, layers as u64) as usize);
        let strands = (0..bits).rev().flat_map(|place| {
            let mut own = Vec::from_iter((place..checks / len).step_by(bits));
            own.sort_by_key(|&strand| mix(2, strand as u64));
            own.into_iter().map(|strand| Strand {
                layer: strand % layers,
                first: strand / layers * len,
                rotation: (mix(3, strand as u64) % len as u64) as usize,
            })
        });
        Ok(Mapper::new(self.words().to_vec(), self.width, layers, len, &Vec::from_iter(strands)))
    }
}

impl std::fmt::Display for ParityMapper {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let text = |word: &u16| {
            String::from_iter((0..self.width).map(|slot| if word >> slot & 1 == 1 { '1' } else { '0' }))
        };
        formatter.pad(&Vec::from_iter(self.words().iter().map(text)).join(","))
    }
}

impl std::str::FromStr for ParityMapper {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let texts = Vec::from_iter(text.split([',', ' ']).filter(|word| !word.is_empty()));
        let (count, width) = (texts.len(), texts.first().map_or(0, |word| word.len()));
        ensure!(
            [2, 4, 8, 16].contains(&count),
            Parameter,
            "a mapper has 2, 4, 8 or 16 words, for up to four bits, not {count}"
        );
        ensure!(
            width <= MAX_WIDTH,
            Parameter,
            "a mapper's words have at most {MAX_WIDTH} slots, not {width}"
        );
        let word = |text: &&str| {
            let slots =
                text.chars().rev().try_fold(0, |word: u16, slot| Some(word << 1 | slot.to_digit(2)? as u16));
            slots.filter(|_| text.len() == width).ok_or_else(|| {
                error!(
                    Parameter,
                    "a mapper's words are 0s and 1s of one length, as in 00,00,01,10, unlike {text:?}"
                )
            })
        };
        let words = texts.iter().map(word).collect::<Result<Vec<_>>>()?;
        ensure!(
            words.iter().any(|&word| word != words[0]),
            Parameter,
            "the mapper's words are all the same, so they cannot be told apart and say nothing of the parity"
        );
        let bits = count.ilog2() as usize;
        Ok(Self { words: std::array::from_fn(|label| words.get(label).copied().unwrap_or(0)), bits, width })
    }
}
