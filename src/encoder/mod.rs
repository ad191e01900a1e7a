//! Plain systematic encoding.

use std::ops::Range;

use parshape_kernels::bits::subset::Subset;
use parshape_kernels::bits::{self, Writer};
use parshape_kernels::encoder::{accumulator, whole_bytes};

use crate::Backend;
use crate::code::{Code, Matrix, Parity, SubstitutionScratch};
use crate::error::{Result, check_length};

/// Encodes information bits systematically, without shaping.
///
/// Bits are packed most significant first. A frame starts on a byte, and its spare bits are ignored
/// on the way in and zero on the way out.
///
/// ```
/// use parshape::{Code, Encoder};
///
/// let code = Code::builtin("wimax-576-1/2")?;
/// let (info, mut codeword) = ([0x5a; 36], [0; 72]);
/// Encoder::new(&code).encode(&info, &mut codeword)?;
/// assert_eq!(codeword[..36], info);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Encoder {
    code: Code,
    backend: Backend,
    /// One bit for each column of H.
    word: Vec<u64>,
    /// One bit for each row of H, for codes with a triangular parity part.
    syndrome: Vec<u64>,
    packed: Vec<u64>,
    circulant: accumulator::Scratch,
    blocks: SubstitutionScratch,
    slots: whole_bytes::Slots,
}

/// What a shaper works on: a word whose parity bits are zero, and its syndrome.
pub(crate) struct Unfinished<'a> {
    pub code: &'a Code,
    pub backend: Backend,
    pub word: &'a mut [u64],
    pub syndrome: &'a mut [u64],
}

crate::debug::debug_as!(Encoder, "code" => |this| this.code);

impl Encoder {
    /// An encoder on the fastest back end.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            backend: Backend::default(),
            word: bits::zeroed(code.columns()),
            syndrome: bits::zeroed(code.matrix().rows.len()),
            packed: bits::zeroed(code.columns()),
            circulant: accumulator::Scratch::default(),
            blocks: SubstitutionScratch::default(),
            slots: whole_bytes::Slots::default(),
        }
    }

    /// The same encoder on another back end.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Sets aside all that [`Self::encode`] needs. From then on it neither allocates, locks nor plans.
    pub fn prepare(&mut self) {
        self.encode_frame(&vec![0; self.code.k().div_ceil(8)], &mut vec![0; self.code.n().div_ceil(8)]);
    }

    /// Encodes [`Code::k`] bits into [`Code::n`] bits.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn encode(&mut self, info: &[u8], codeword: &mut [u8]) -> Result<()> {
        check_length("information bytes", info.len(), 1, self.code.k().div_ceil(8))?;
        check_length("codeword bytes", codeword.len(), 1, self.code.n().div_ceil(8))?;
        self.encode_frame(info, codeword);
        Ok(())
    }

    /// The codeword that has the information bits of `word`. Both have a bit for each column of H.
    #[cfg(feature = "parallel")]
    pub(crate) fn complete_word(&mut self, word: &[u64]) -> Vec<u64> {
        let (code, mut info) = (self.code.clone(), vec![0; self.code.k().div_ceil(8)]);
        let mut writer = Writer::new(&mut self.packed);
        code.info().gather(word, &mut writer);
        writer.finish();
        bits::to_bytes(&self.packed, &mut info);
        self.place(&info, std::slice::from_ref(code.info()));
        self.complete();
        self.word.clone()
    }

    /// [`Self::encode`] for slices of the right lengths.
    pub(crate) fn encode_frame(&mut self, info: &[u8], codeword: &mut [u8]) {
        if let Some(bytewise) = self.code.by_bytes() {
            return bytewise.encode(self.backend.0, info, &mut self.slots, codeword);
        }
        let code = self.code.clone();
        self.place(info, std::slice::from_ref(code.info()));
        self.complete();
        self.write(codeword);
    }

    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    pub(crate) fn backend(&self) -> Backend {
        self.backend
    }

    /// The current word, with a bit for every column of H.
    pub(crate) fn word(&mut self) -> &mut [u64] {
        &mut self.word
    }

    /// Starts a word with these bits, which fill one set of columns after another.
    pub(crate) fn place(&mut self, bytes: &[u8], parts: &[Subset]) {
        self.backend.0.vectorise(
            #[inline(always)]
            || {
                let (count, mut start) = (parts.iter().map(Subset::len).sum(), 0);
                let packed = &mut self.packed[..bits::words_for(count)];
                bits::from_bytes(bytes, count, packed);
                self.word.fill(0);
                for columns in parts {
                    columns.scatter(packed, start, &mut self.word);
                    start += columns.len();
                }
            },
        );
    }

    /// Whether [`Self::complete_sliced`] works for this code.
    pub(crate) fn can_slice(&self) -> bool {
        self.code.by_rows().is_some()
    }

    /// [`Self::complete`] for frames side by side.
    pub(crate) fn complete_sliced(&self, slices: &mut Vec<u64>) {
        if let Some(substitution) = self.code.by_rows() {
            substitution.solve_sliced(self.backend.0, slices);
        }
    }

    /// Fills in the parity bits of the word, in which they are zero.
    pub(crate) fn complete(&mut self) {
        if let Some(substitution) = self.code.by_blocks() {
            return substitution.solve(self.backend.0, &mut self.word, &mut self.blocks);
        }
        if self.code.is_sequential() {
            self.find_syndrome();
        }
        let (matrix, word, syndrome) = (self.code.matrix(), &mut self.word, &mut self.syndrome);
        let m = matrix.rows.len();
        self.backend.0.vectorise(
            #[inline(always)]
            || match self.code.parity() {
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

    /// The word with its syndrome, for a code with a triangular parity part.
    pub(crate) fn unfinished(&mut self) -> Unfinished<'_> {
        self.find_syndrome();
        Unfinished {
            code: &self.code,
            backend: self.backend,
            word: &mut self.word,
            syndrome: &mut self.syndrome,
        }
    }

    fn find_syndrome(&mut self) {
        if let Parity::Accumulator(Some(circulants)) = self.code.parity() {
            return circulants.syndrome(self.backend.0, &self.word, &mut self.circulant, &mut self.syndrome);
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
