//! The outer code: binary BCH codes, shortened to any length, as in DVB.

mod field;
mod locator;

use std::collections::BTreeSet;
use std::sync::Arc;

use parshape_kernels::bits;
use parshape_kernels::remainder::{Divisor, Remainder};

use crate::Backend;
use crate::code::{Code, MAX_SIZE};
use crate::error::{Result, check_length, ensure};
use crate::names::named;
use field::Field;

const MAX_ERRORS: usize = 32;
const DEFAULT_ERRORS: usize = 12;

/// The code around a link's LDPC code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outer {
    /// There is none.
    #[default]
    None,
    /// A [`Bch`] code: the standard's with a DVB code, and otherwise one for 12 errors.
    Bch,
}

named!(Outer, "outer code", None = "none", Bch = "bch");

/// A BCH code, with its encoder and decoder. Clones share the tables.
///
/// A word is the data and then the parity, packed most significant first.
///
/// ```
/// let (mut code, mut word, mut data) = (parshape::Bch::new(32 + 12, 2)?, [0; 6], [0; 4]);
/// code.encode(b"data", &mut word)?;
/// word[1] ^= 0b101;
/// assert_eq!((code.decode(&word, &mut data)?, &data), (Some(2), b"data"));
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Bch {
    field: &'static Field,
    divisor: Arc<Divisor>,
    /// By bit of a remainder: what it adds to each odd syndrome.
    syndrome_terms: Arc<[u32]>,
    length: usize,
    parity_bits: usize,
    errors: usize,
    backend: Backend,
    word: Vec<u64>,
}

crate::debug::debug_as!(Bch, "length" => |this| this.length(), "errors" => |this| this.errors());

impl Bch {
    /// The most errors that a code can be made for.
    pub const MAX_ERRORS: usize = MAX_ERRORS;

    /// The code of words of `length` bits that corrects so many errors, over the smallest field.
    ///
    /// # Errors
    /// If the errors are out of range, or leave no room for data.
    pub fn new(length: usize, errors: usize) -> Result<Self> {
        ensure!(
            length <= MAX_SIZE,
            Unsupported,
            "a BCH code of {length} bits is beyond the limit of {MAX_SIZE}"
        );
        Self::in_field(length.max(2).ilog2() as usize + 1, length, errors)
    }

    /// The code that fills the information bits of an LDPC code: the standard's for a code of DVB-S2,
    /// S2X or T2, and otherwise one for 12 errors.
    ///
    /// # Errors
    /// If the code has no room for the parity.
    pub fn for_code(code: &Code) -> Result<Self> {
        Self::within(code, code.k(), None)
    }

    /// The same with `length` bits, and perhaps for another number of errors.
    pub(crate) fn within(code: &Code, length: usize, errors: Option<usize>) -> Result<Self> {
        let Some(name) = code.dvb_name() else { return Self::new(length, errors.unwrap_or(DEFAULT_ERRORS)) };
        let standard = match name {
            "dvbs2-2/3" | "dvbt2-2/3" | "dvbs2-5/6" => 10,
            "dvbs2-8/9" | "dvbs2-9/10" => 8,
            _ => DEFAULT_ERRORS,
        };
        Self::in_field(code.n().ilog2() as usize + 1, length, errors.unwrap_or(standard))
    }

    /// The generator has the roots α, α³, …, and their conjugates.
    fn in_field(degree: usize, length: usize, errors: usize) -> Result<Self> {
        ensure!(
            (1..=MAX_ERRORS).contains(&errors),
            Parameter,
            "a BCH code corrects from 1 to {MAX_ERRORS} errors, not {errors}"
        );
        let field = Field::of_degree(degree);
        let conjugates = |odd: u64| (0..degree).map(move |i| ((odd << i) % u64::from(field.order)) as u32);
        let roots: BTreeSet<u32> = (1..2 * errors as u64).step_by(2).flat_map(conjugates).collect();
        let parity_bits = roots.len();
        ensure!(
            parity_bits < length,
            Parameter,
            "a BCH code for {errors} errors leaves no data in {length} bits; correct fewer errors"
        );
        // From the highest coefficient on.
        let mut generator = vec![1];
        for root in roots {
            generator.push(0);
            (1..generator.len()).rev().for_each(|i| generator[i] ^= field.scale(generator[i - 1], root));
        }
        let mut lower = Remainder::default();
        generator[1..].iter().enumerate().for_each(|(i, &term)| bits::add(&mut lower, i, term == 1));
        let (divisor, word) = (Arc::new(Divisor::new(parity_bits, &lower)), bits::zeroed(length));
        let term = |degree: usize, odd: usize| field.power((degree * odd % field.order as usize) as u32);
        let syndrome_terms = (0..parity_bits)
            .rev()
            .flat_map(|degree| (0..errors).map(move |i| term(degree, 2 * i + 1)))
            .collect();
        Ok(Self {
            field,
            divisor,
            syndrome_terms,
            length,
            parity_bits,
            errors,
            backend: Backend::default(),
            word,
        })
    }

    /// The same code on another back end.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The bits of a word.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The data bits of a word.
    pub fn data_bits(&self) -> usize {
        self.length - self.parity_bits
    }

    /// t: the errors that it always corrects.
    pub fn errors(&self) -> usize {
        self.errors
    }

    /// Encodes one frame.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn encode(&mut self, data: &[u8], word: &mut [u8]) -> Result<()> {
        check_length("data bytes", data.len(), 1, self.data_bits().div_ceil(8))?;
        check_length("word bytes", word.len(), 1, self.length.div_ceil(8))?;
        let mut own = std::mem::take(&mut self.word);
        bits::from_bytes(data, self.data_bits(), &mut own);
        self.complete(&mut own);
        bits::to_bytes(&own, word);
        self.word = own;
        Ok(())
    }

    /// Decodes one word, and returns how many of its bits it corrected. For a word beyond repair it
    /// returns `None`, and the data as it came.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn decode(&mut self, word: &[u8], data: &mut [u8]) -> Result<Option<usize>> {
        check_length("word bytes", word.len(), 1, self.length.div_ceil(8))?;
        check_length("data bytes", data.len(), 1, self.data_bits().div_ceil(8))?;
        let mut own = std::mem::take(&mut self.word);
        let corrected = self.backend.0.vectorise(
            #[inline(always)]
            || {
                bits::from_bytes(word, self.length, &mut own);
                let corrected = self.correct(&mut own, self.errors, std::iter::empty());
                own[self.data_bits() / 64] &= bits::leading(self.data_bits() % 64);
                bits::to_bytes(&own, data);
                corrected
            },
        );
        self.word = own;
        Ok(corrected)
    }

    /// Fills in the parity of a word in which it is zero.
    pub(crate) fn complete(&self, word: &mut [u64]) {
        let parity = self.divisor.remainder(self.backend.0, word, self.data_bits());
        bits::add_range(&parity, 0, word, self.data_bits()..self.length);
    }

    /// [`Self::decode`] in place, for at most so many errors. It is faster if they are among the suspects.
    pub(crate) fn correct(
        &self,
        word: &mut [u64],
        most: usize,
        suspects: impl Iterator<Item = usize>,
    ) -> Option<usize> {
        let (field, mut rest) = (self.field, self.divisor.remainder(self.backend.0, word, self.data_bits()));
        bits::add_range(word, self.data_bits(), &mut rest, 0..self.parity_bits);
        if rest == Remainder::default() {
            return Some(0);
        }
        let (mut syndromes, mut degrees) = ([0; 2 * MAX_ERRORS], [0; MAX_ERRORS]);
        let syndromes = &mut syndromes[..2 * self.errors];
        let mut odd = [0; MAX_ERRORS];
        for index in bits::ones(&rest) {
            let terms = &self.syndrome_terms[index * self.errors..][..self.errors];
            odd.iter_mut().zip(terms).for_each(|(sum, term)| *sum ^= term);
        }
        syndromes.iter_mut().step_by(2).zip(odd).for_each(|(syndrome, odd)| *syndrome = odd);
        for even in (2..=syndromes.len()).step_by(2) {
            syndromes[even - 1] = field.multiply(syndromes[even / 2 - 1], syndromes[even / 2 - 1]);
        }
        let suspects = suspects.map(|place| (self.length - 1 - place) as u32);
        let count = locator::locate(field, syndromes, most, suspects, &mut degrees)?;
        degrees[..count].iter().all(|&degree| degree < self.length).then_some(())?;
        degrees[..count].iter().for_each(|degree| bits::add(word, self.length - 1 - degree, true));
        Some(count)
    }
}
