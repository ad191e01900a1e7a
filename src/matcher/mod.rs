//! A binary constant-composition distribution matcher (CCDM), by enumerative coding.
//!
//! The data, read as a number, is written as Σ A(c_j, j) with c_w > … > c_1, where A is close to
//! the binomial coefficient. The word has its ones at the positions n − 1 − c_j.

mod amplitudes;
mod binomial;
mod composition;
mod rank;
mod unrank;

use std::sync::Arc;

use parshape_kernels::bits::{self, Writer};

use crate::Backend;
use crate::code::MAX_SIZE;
use crate::error::{Result, check_length, ensure, whole_frames};
pub use amplitudes::AmplitudeMatcher;
use binomial::Binomials;
use unrank::{PADDING, unrank};

/// The most frames that are matched side by side.
const LANES: usize = 32;

/// Maps data bits to words with a fixed number of ones, and back. Clones share the tables.
///
/// Bits are packed most significant first, and each frame starts on a byte.
///
/// ```
/// let mut matcher = parshape::Matcher::for_data_bits(64, 16)?;
/// let mut word = [0; 8];
/// matcher.encode(b"hi", &mut word)?;
/// assert_eq!(u64::from_be_bytes(word).count_ones() as usize, matcher.weight());
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Matcher {
    table: Arc<Binomials>,
    length: usize,
    weight: usize,
    data_bits: usize,
    backend: Backend,
    sum: Vec<u8>,
    ones: Vec<u32>,
    numbers: Vec<u8>,
    data: Vec<u64>,
    words: Vec<u64>,
}

crate::debug::debug_as!(Matcher, "length" => |this| this.length(), "weight" => |this| this.weight());

impl Matcher {
    /// Carries as many bits as it can in words of `length` bits with `weight` ones, at most half.
    ///
    /// # Errors
    /// If the length or the weight is out of range.
    pub fn new(length: usize, weight: usize) -> Result<Self> {
        let table = Self::table(length)?;
        ensure!(
            weight <= length / 2,
            Parameter,
            "a weight of {weight} is more than half the length {length}"
        );
        let data_bits = table.capacity(length, weight);
        Self::with_table(table, length, weight, data_bits)
    }

    /// Carries `data_bits` in words of `length` bits with as few ones as it can.
    ///
    /// # Errors
    /// If no word of this length carries so many bits.
    pub fn for_data_bits(length: usize, data_bits: usize) -> Result<Self> {
        let table = Self::table(length)?;
        let weight = (0..=length / 2).find(|&weight| table.capacity(length, weight) >= data_bits);
        let Some(weight) = weight else {
            let most = Self::most_data_bits(length)?;
            return Err(crate::error::error!(
                Parameter,
                "words of {length} bits carry at most {most}, not {data_bits}"
            ));
        };
        Self::with_table(table, length, weight, data_bits)
    }

    /// The most bits that words of `length` bits carry, with any weight.
    pub(crate) fn most_data_bits(length: usize) -> Result<usize> {
        let table = Self::table(length)?;
        Ok((0..=length / 2).map(|weight| table.capacity(length, weight)).max().unwrap_or(0))
    }

    fn table(length: usize) -> Result<Arc<Binomials>> {
        ensure!(
            length <= MAX_SIZE,
            Unsupported,
            "a matcher of {length} bits is beyond the limit of {MAX_SIZE}"
        );
        Ok(Arc::new(Binomials::new(length)))
    }

    /// The table may be that of longer words.
    fn with_table(table: Arc<Binomials>, length: usize, weight: usize, data_bits: usize) -> Result<Self> {
        ensure!(data_bits > 0, Parameter, "words of {length} bits with {weight} ones carry no data");
        Ok(Self {
            sum: vec![0; rank::sum_bytes(table.capacity(length, weight) + 1)],
            ones: vec![0; weight + 8],
            numbers: Vec::new(),
            data: bits::zeroed(data_bits),
            words: bits::zeroed(length),
            table,
            length,
            weight,
            data_bits,
            backend: Backend::default(),
        })
    }

    /// The same matcher on another back end.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The bits of a word.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The ones in a word.
    pub fn weight(&self) -> usize {
        self.weight
    }

    /// The data bits of a word.
    pub fn data_bits(&self) -> usize {
        self.data_bits
    }

    /// Maps whole frames of data to words. Several frames a call are faster than one.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn encode(&mut self, data: &[u8], words: &mut [u8]) -> Result<()> {
        let (data_bytes, word_bytes) = (self.data_bits.div_ceil(8), self.length.div_ceil(8));
        check_length(
            "word bytes",
            words.len(),
            whole_frames("data bytes", data.len(), data_bytes)?,
            word_bytes,
        )?;
        let mut words = words.chunks_mut(word_bytes);
        self.match_frames(data, [data_bytes, 0], |word| {
            words.next().map_or((), |bytes| bits::to_bytes(word, bytes))
        });
        Ok(())
    }

    /// Maps one word back to its data. Returns `false`, and zeros, if no data gives this word.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn decode(&mut self, word: &[u8], data: &mut [u8]) -> Result<bool> {
        check_length("word bytes", word.len(), 1, self.length.div_ceil(8))?;
        check_length("data bytes", data.len(), 1, self.data_bits.div_ceil(8))?;
        let (mut words, mut unpacked) = (std::mem::take(&mut self.words), std::mem::take(&mut self.data));
        let unpacked_word = &mut words[..bits::words_for(self.length)];
        bits::from_bytes(word, self.length, unpacked_word);
        let valid = self.dematch(unpacked_word, &mut unpacked[..bits::words_for(self.data_bits)]);
        bits::to_bytes(&unpacked, data);
        (self.words, self.data) = (words, unpacked);
        Ok(valid)
    }

    /// Matches the bits from `first` on of frames of `frame_bytes` bytes, and hands over the words in order.
    pub(crate) fn match_frames(
        &mut self,
        data: &[u8],
        [frame_bytes, first]: [usize; 2],
        mut take: impl FnMut(&[u64]),
    ) {
        let (data_bytes, word_stride) = (self.data_bits.div_ceil(8), bits::words_for(self.length));
        let mut frames = data.chunks(frame_bytes);
        while frames.len() > 0 {
            let lanes = match frames.len() {
                ..3 => 1,
                3..17 => 8,
                _ => LANES,
            };
            let count = lanes.min(frames.len());
            self.numbers.clear();
            // Lanes to spare repeat a frame: zeros would take the slow exact step every time.
            for frame in frames.clone().take(count).cycle().take(lanes) {
                let (bytes, last) = (&frame[first / 8..], data_bytes - 1);
                let shifted = |high: u8, low: u8| (u16::from_be_bytes([high, low]) << (first % 8) >> 8) as u8;
                self.numbers
                    .extend(bytes[..last].iter().zip(&bytes[1..]).map(|(&high, &low)| shifted(high, low)));
                let tail = shifted(bytes[last], bytes.get(data_bytes).copied().unwrap_or(0));
                self.numbers.push(tail & 0xff << (8 * data_bytes - self.data_bits));
                self.numbers.extend([0; PADDING]);
            }
            frames.nth(count - 1);
            self.words.clear();
            self.words.resize(lanes * word_stride, 0);
            self.unrank(lanes);
            self.words.chunks(word_stride).take(count).for_each(&mut take);
        }
    }

    fn unrank(&mut self, lanes: usize) {
        let (table, shape) = (&*self.table, [self.length, self.weight, self.data_bits]);
        let (numbers, words) = (&self.numbers[..], &mut self.words[..]);
        self.backend.0.vectorise(
            #[inline(always)]
            || match lanes {
                1 => unrank::<1>(table, shape, numbers, words),
                8 => unrank::<8>(table, shape, numbers, words),
                _ => unrank::<LANES>(table, shape, numbers, words),
            },
        );
    }

    /// Writes the data of a word, or zeros if it has none.
    pub(crate) fn dematch(&mut self, word: &[u64], data: &mut [u64]) -> bool {
        let valid = self.backend.0.vectorise(
            #[inline(always)]
            || {
                let mut writer = Writer::new(data);
                let valid = bits::weight(word) == self.weight
                    && {
                        rank::list_ones(self.length, word, &mut self.ones);
                        rank::rank(&self.table, &self.ones[..self.weight], &mut self.sum)
                    }
                    && rank::read_number(&self.sum, self.data_bits, &mut writer);
                writer.finish();
                valid
            },
        );
        if !valid {
            data.fill(0);
        }
        valid
    }
}

#[cfg(test)]
mod tests;
