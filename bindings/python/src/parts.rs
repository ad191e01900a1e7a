//! The blocks that work alone: the outer code, the mapping and the matcher of PAS.

use std::sync::Mutex;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::code::Code;
use crate::convert::{Array, Known, OrRaise, lock, map_batch, map_frames, parse, signal};

#[pyclass(frozen, module = "parshape._native")]
pub struct Bch(Mutex<parshape::Bch>, (usize, usize, usize));

/// The sizes are kept apart: nobody may wait for the lock while holding the GIL.
impl From<parshape::Bch> for Bch {
    fn from(code: parshape::Bch) -> Self {
        let sizes = (code.length(), code.data_bits(), code.errors());
        Self(Mutex::new(code), sizes)
    }
}

#[pymethods]
impl Bch {
    #[new]
    fn new(length: usize, errors: usize) -> PyResult<Self> {
        parshape::Bch::new(length, errors).map(Self::from).or_raise()
    }

    #[staticmethod]
    fn for_code(code: &Code) -> PyResult<Self> {
        parshape::Bch::for_code(&code.0).map(Self::from).or_raise()
    }

    /// The bits of a word, its data bits, and the errors that it corrects.
    fn describe(&self) -> (usize, usize, usize) {
        self.1
    }

    fn encode<'py>(&self, data: PyReadonlyArray1<'py, u8>) -> PyResult<Array<'py, u8>> {
        let (length, data_bits, _) = self.describe();
        map_frames(&data, [data_bits, length].map(|bits| bits.div_ceil(8)), |data, word| {
            lock(&self.0).encode(data, word)
        })
    }

    /// The data, and for each word the bits corrected or −1.
    fn decode<'py>(&self, words: PyReadonlyArray1<'py, u8>) -> PyResult<(Array<'py, u8>, Array<'py, i64>)> {
        let ((length, data_bits, _), mut counts) = (self.describe(), Vec::new());
        let data = map_frames(&words, [length, data_bits].map(|bits| bits.div_ceil(8)), |word, data| {
            lock(&self.0).decode(word, data).map(|count| counts.push(count.map_or(-1, |count| count as i64)))
        })?;
        Ok((data, PyArray1::from_vec(words.py(), counts)))
    }
}

#[pyclass(frozen, module = "parshape._native")]
pub struct Mapping(pub parshape::Mapping);

#[pymethods]
impl Mapping {
    #[new]
    fn new(
        name: &str,
        is_mode: bool,
        bit_mapper: Option<Vec<usize>>,
        composition: Option<Vec<usize>>,
    ) -> PyResult<Self> {
        let mut mapping = if is_mode {
            parshape::Mapping::dvbs2(parse(name)?)
        } else {
            parshape::Mapping::new(parse(name)?)
        };
        mapping = bit_mapper.iter().fold(mapping, |mapping, levels| mapping?.with_bit_mapper(levels));
        composition
            .iter()
            .fold(mapping, |mapping, counts| mapping?.with_composition(counts))
            .map(Self)
            .or_raise()
    }

    #[staticmethod]
    fn nr(modulation: &str) -> PyResult<Self> {
        parshape::Mapping::nr(parse(modulation)?).map(Self).or_raise()
    }

    /// The bits and the real samples of a symbol, and the power of a real sample.
    fn describe(&self) -> (usize, usize, f64) {
        (self.0.modulation().bits(), self.0.modulation().dimensions(), self.0.power())
    }

    fn is_centred(&self) -> bool {
        self.0.modulation() != parshape::Modulation::Ook
    }

    /// Frames of `n > 0` bits.
    fn map<'py>(&self, codewords: PyReadonlyArray1<'py, u8>, n: usize) -> PyResult<Array<'py, f32>> {
        let (py, codewords, count) = (codewords.py(), codewords.as_slice()?, self.0.samples(n).or_raise()?);
        let mut samples = vec![0.0; codewords.len() / n.div_ceil(8) * count];
        let mut frames = codewords.chunks(n.div_ceil(8)).zip(samples.chunks_mut(count));
        py.detach(|| frames.try_for_each(|(codeword, samples)| self.0.map(codeword, samples))).or_raise()?;
        Ok(PyArray1::from_vec(py, samples))
    }

    /// Frames of `count > 0` samples.
    fn demap<'py>(
        &self,
        samples: PyReadonlyArray1<'py, f32>,
        count: usize,
        known: Known,
    ) -> PyResult<Array<'py, f32>> {
        let (py, samples, signal, n) =
            (samples.py(), samples.as_slice()?, signal(known)?, self.0.bits(count).or_raise()?);
        let mut llrs = vec![0.0; samples.len() / count * n];
        let mut frames = samples.chunks(count).zip(llrs.chunks_mut(n));
        py.detach(|| frames.try_for_each(|(samples, llrs)| self.0.demap(samples, signal, llrs)))
            .or_raise()?;
        Ok(PyArray1::from_vec(py, llrs))
    }

    /// The same with a variance for each symbol.
    fn demap_with_variances<'py>(
        &self,
        samples: PyReadonlyArray1<'py, f32>,
        count: usize,
        variances: PyReadonlyArray1<'py, f32>,
    ) -> PyResult<Array<'py, f32>> {
        let (py, samples, variances, n) =
            (samples.py(), samples.as_slice()?, variances.as_slice()?, self.0.bits(count).or_raise()?);
        let mut llrs = vec![0.0; samples.len() / count * n];
        let mut frames = samples
            .chunks(count)
            .zip(variances.chunks(n / self.0.modulation().bits()))
            .zip(llrs.chunks_mut(n));
        py.detach(|| {
            frames.try_for_each(|((samples, variances), llrs)| {
                self.0.demap_with_variances(samples, variances, llrs)
            })
        })
        .or_raise()?;
        Ok(PyArray1::from_vec(py, llrs))
    }

    fn estimate(&self, samples: PyReadonlyArray1<'_, f32>) -> PyResult<(f64, f64)> {
        let (py, samples) = (samples.py(), samples.as_slice()?);
        py.detach(|| self.0.estimate(samples)).map(|signal| (signal.gain(), signal.sigma())).or_raise()
    }
}

#[pyclass(frozen, module = "parshape._native")]
pub struct AmplitudeMatcher(Mutex<parshape::AmplitudeMatcher>, [usize; 2]);

#[pymethods]
impl AmplitudeMatcher {
    #[new]
    fn new(composition: Vec<usize>) -> PyResult<Self> {
        parshape::AmplitudeMatcher::new(&composition).map(Self::from).or_raise()
    }

    #[staticmethod]
    fn maxwell_boltzmann(amplitudes: usize, length: usize, data_bits: usize) -> PyResult<Self> {
        parshape::AmplitudeMatcher::maxwell_boltzmann(amplitudes, length, data_bits)
            .map(Self::from)
            .or_raise()
    }

    /// The composition, the data bits and the entropy.
    fn describe(&self, py: Python<'_>) -> (Vec<usize>, usize, f64) {
        py.detach(|| {
            let matcher = lock(&self.0);
            (matcher.composition().to_vec(), matcher.data_bits(), matcher.entropy())
        })
    }

    fn encode<'py>(&self, data: PyReadonlyArray1<'py, u8>) -> PyResult<Array<'py, u8>> {
        map_batch(&data, self.1, |data, words| lock(&self.0).encode(data, words))
    }

    /// The data, and whether each word has any.
    fn decode<'py>(&self, words: PyReadonlyArray1<'py, u8>) -> PyResult<(Array<'py, u8>, Array<'py, bool>)> {
        let ([data_bytes, length], mut valid) = (self.1, Vec::new());
        let data = map_frames(&words, [length, data_bytes], |word, data| {
            lock(&self.0).decode(word, data).map(|ok| valid.push(ok))
        })?;
        Ok((data, PyArray1::from_vec(words.py(), valid)))
    }
}

/// With the bytes of the data and of a word, for the same reason.
impl From<parshape::AmplitudeMatcher> for AmplitudeMatcher {
    fn from(matcher: parshape::AmplitudeMatcher) -> Self {
        let sizes = [matcher.data_bits().div_ceil(8), matcher.length()];
        Self(Mutex::new(matcher), sizes)
    }
}
