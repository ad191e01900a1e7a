//! Plain systematic encoding.

use std::ops::Range;

use parshape_kernels::bits::{self, Writer};
use parshape_kernels::circulant;
use parshape_kernels::subset::Subset;

use super::{Code, Matrix, Parity};
use crate::Backend;
use crate::error::{Result, check_length};

/// Encodes information bits systematically, without shaping.
///
/// Bits are packed most significant first. A frame starts on a byte, and its spare bits are ignored
/// on the way in and zero on the way out.
#[derive(Clone)]
pub struct Encoder {
    pub(crate) code: Code,
    pub(crate) backend: Backend,
    /// One bit for each column of H.
    pub(crate) word: Vec<u64>,
    /// One bit for each row of H, for codes with a triangular parity part.
    pub(crate) syndrome: Vec<u64>,
    packed: Vec<u64>,
    circulant: circulant::Scratch,
}

impl Encoder {
    /// An encoder on the fastest back end.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            backend: Backend::default(),
            word: bits::zeroed(code.columns()),
            syndrome: bits::zeroed(code.matrix().rows.len()),
            packed: bits::zeroed(code.columns()),
            circulant: circulant::Scratch::default(),
        }
    }

    /// The same encoder on another back end.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Encodes [`Code::k`] bits into [`Code::n`] bits.
    pub fn encode(&mut self, info: &[u8], codeword: &mut [u8]) -> Result<()> {
        check_length("information bytes", info.len(), 1, self.code.k().div_ceil(8))?;
        check_length("codeword bytes", codeword.len(), 1, self.code.n().div_ceil(8))?;
        let code = self.code.clone();
        self.place(info, code.info());
        self.complete();
        self.write(codeword);
        Ok(())
    }

    /// Starts a word with these bits in these columns.
    pub(crate) fn place(&mut self, bytes: &[u8], columns: &Subset) {
        self.backend.0.vectorise(
            #[inline(always)]
            || {
                let packed = &mut self.packed[..bits::words_for(columns.len())];
                bits::from_bytes(bytes, columns.len(), packed);
                self.word.fill(0);
                columns.scatter(packed, 0, &mut self.word);
            },
        );
    }

    /// Fills in the parity bits of the word, in which they are zero.
    pub(crate) fn complete(&mut self) {
        if self.code.is_sequential() {
            self.find_syndrome();
        }
        let (matrix, word, syndrome) = (self.code.matrix(), &mut self.word, &mut self.syndrome);
        let m = matrix.rows.len();
        self.backend.0.vectorise(
            #[inline(always)]
            || match &self.code.0.parity {
                Parity::Accumulator(_) => {
                    bits::accumulate(syndrome, m);
                    let mut writer = Writer::after(word, matrix.first_parity());
                    writer.copy(syndrome, 0, m);
                    writer.finish();
                }
                Parity::Triangular => substitute(matrix, syndrome, 0..m, word),
                Parity::General(elimination) => elimination.solve(word),
            },
        );
    }

    /// Computes the syndrome of the word, whose parity bits are zero.
    pub(crate) fn find_syndrome(&mut self) {
        if let Parity::Accumulator(Some(circulants)) = &self.code.0.parity {
            return self.backend.0.vectorise(
                #[inline(always)]
                || circulants.syndrome(&self.word, &mut self.circulant, &mut self.syndrome),
            );
        }
        self.syndrome.fill(0);
        bits::ones(&self.word).for_each(|column| {
            for &check in &self.code.matrix().columns[column] {
                bits::add(&mut self.syndrome, check as usize, true);
            }
        });
    }

    /// Packs the bits of the word that are sent.
    pub(crate) fn write(&mut self, codeword: &mut [u8]) {
        self.backend.0.vectorise(
            #[inline(always)]
            || {
                if self.code.n() == self.code.columns() {
                    return bits::to_bytes(&self.word, codeword);
                }
                let mut writer = Writer::new(&mut self.packed);
                self.code.sent().gather(&self.word, &mut writer);
                writer.finish();
                bits::to_bytes(&self.packed, codeword);
            },
        );
    }
}

/// Forward substitution in a triangular parity part: sets the parity bits of `checks` in `word`,
/// from the syndrome of the information bits and the parity bits before them.
pub(crate) fn substitute(matrix: &Matrix, syndrome: &[u64], checks: Range<usize>, word: &mut [u64]) {
    let first = matrix.first_parity();
    for check in checks {
        let parity = matrix.rows[check].iter().rev().take_while(|&&column| column as usize >= first);
        let odd = parity.fold(bits::get(syndrome, check), |odd, &c| odd ^ bits::get(word, c as usize));
        bits::add(word, first + check, odd);
    }
}
