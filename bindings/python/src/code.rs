//! Codes, and the parts of a transmitter.

use std::sync::Mutex;

use numpy::{PyArray1, PyReadonlyArray1};
use parshape::CodeReader;
use pyo3::prelude::*;

use crate::convert::{Array, OrRaise, lock, map_batch, map_frames, parse, with};

#[pyclass(frozen, module = "parshape._native")]
pub struct Code(pub parshape::Code, Mutex<parshape::Transmitter>);

impl Code {
    pub fn wrap(code: parshape::Result<parshape::Code>) -> PyResult<Self> {
        // A uniform link is the plain encoder, and takes batches.
        let link = code.and_then(|code| parshape::Link::builder(&code).build()).or_raise()?;
        Ok(Self(link.code().clone(), Mutex::new(link.transmitter())))
    }
}

/// The lift, whether to transpose, and the format.
type Reading = (Option<usize>, Option<bool>, Option<String>);

fn reader((lift, transpose, format): Reading) -> PyResult<CodeReader> {
    let reader = with(with(CodeReader::default(), lift, CodeReader::lift), transpose, CodeReader::transpose);
    Ok(with(reader, format.as_deref().map(parse).transpose()?, CodeReader::format))
}

#[pymethods]
impl Code {
    #[staticmethod]
    fn load(py: Python<'_>, name: &str, reading: Reading) -> PyResult<Self> {
        let reader = reader(reading)?;
        Self::wrap(py.detach(|| reader.load(name)))
    }

    #[staticmethod]
    fn from_file(py: Python<'_>, path: std::path::PathBuf, reading: Reading) -> PyResult<Self> {
        let reader = reader(reading)?;
        Self::wrap(py.detach(|| reader.read(path)))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str, reading: Reading) -> PyResult<Self> {
        let reader = reader(reading)?;
        Self::wrap(py.detach(|| reader.parse(text)))
    }

    /// From compressed sparse rows.
    #[staticmethod]
    fn from_rows(
        n: usize,
        starts: PyReadonlyArray1<usize>,
        columns: PyReadonlyArray1<usize>,
    ) -> PyResult<Self> {
        let (py, starts, columns) = (starts.py(), starts.as_slice()?, columns.as_slice()?);
        let rows =
            starts.windows(2).map(|row| columns.get(row[0]..row[1]).unwrap_or_default().iter().copied());
        Self::wrap(py.detach(|| parshape::Code::from_checks(n, rows)))
    }

    #[staticmethod]
    fn all_builtin_names() -> Vec<String> {
        parshape::Code::all_builtin_names()
    }

    #[staticmethod]
    fn own_names() -> Vec<String> {
        parshape::Code::own_names()
    }

    #[staticmethod]
    fn builtin_names() -> Vec<String> {
        parshape::Code::builtin_names()
    }

    /// The name, n, k and the columns of H.
    fn describe(&self) -> (&str, usize, usize, usize) {
        (self.0.name(), self.0.n(), self.0.k(), self.0.columns())
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(|text| crate::words::reworded(text)).collect()
    }

    fn info_positions(&self) -> Vec<usize> {
        self.0.info_positions()
    }

    fn checks(&self) -> Vec<Vec<usize>> {
        self.0.checks().map(Iterator::collect).collect()
    }

    fn girth(&self, py: Python<'_>) -> Option<usize> {
        py.detach(|| self.0.girth())
    }

    fn export(&self, format: &str, checksum: Option<bool>) -> PyResult<String> {
        match checksum {
            Some(true) => self.0.export_with_checksum(parse(format)?),
            Some(false) => self.0.export_bare(parse(format)?),
            None => self.0.export(parse(format)?),
        }
        .or_raise()
    }

    fn encode<'py>(&self, info: PyReadonlyArray1<'py, u8>) -> PyResult<Array<'py, u8>> {
        let sizes = [self.0.k(), self.0.n()].map(|bits| bits.div_ceil(8));
        map_batch(&info, sizes, |info, codewords| lock(&self.1).encode(info, codewords))
    }
}

#[pyclass(frozen, module = "parshape._native")]
pub struct Matcher {
    matcher: Mutex<parshape::Matcher>,
    #[pyo3(get)]
    length: usize,
    #[pyo3(get)]
    data_bits: usize,
}

#[pymethods]
impl Matcher {
    #[new]
    fn new(length: usize, weight: usize) -> PyResult<Self> {
        let matcher = parshape::Matcher::new(length, weight).or_raise()?;
        Ok(Self { length, data_bits: matcher.data_bits(), matcher: Mutex::new(matcher) })
    }

    fn encode<'py>(&self, data: PyReadonlyArray1<'py, u8>) -> PyResult<Array<'py, u8>> {
        let sizes = [self.data_bits, self.length].map(|bits| bits.div_ceil(8));
        map_batch(&data, sizes, |data, words| lock(&self.matcher).encode(data, words))
    }

    /// The data, and whether each word has any.
    fn decode<'py>(&self, words: PyReadonlyArray1<'py, u8>) -> PyResult<(Array<'py, u8>, Array<'py, bool>)> {
        let (sizes, mut valid) = ([self.length, self.data_bits].map(|bits| bits.div_ceil(8)), Vec::new());
        let data = map_frames(&words, sizes, |word, data| {
            lock(&self.matcher).decode(word, data).map(|ok| valid.push(ok))
        })?;
        Ok((data, PyArray1::from_vec(words.py(), valid)))
    }
}

#[pyclass(frozen, module = "parshape._native")]
pub struct Shaper {
    shaper: Mutex<parshape::Shaper>,
    n: usize,
    #[pyo3(get)]
    message_bits: usize,
    #[pyo3(get)]
    positions: Vec<usize>,
}

#[pymethods]
impl Shaper {
    /// Without `tau`, the minimum-cost SDM.
    #[new]
    fn new(
        py: Python<'_>,
        code: &Code,
        shaping_bits: Option<usize>,
        positions: Option<Vec<usize>>,
        tau: Option<usize>,
        costs: Option<Vec<u8>>,
    ) -> PyResult<Self> {
        use parshape::ShaperBuilder as Builder;
        let builder =
            with(with(parshape::Shaper::builder().minimum_cost(), tau, Builder::tau), costs, Builder::costs);
        let builder = with(with(builder, shaping_bits, Builder::shaping_bits), positions, Builder::positions);
        let shaper = py.detach(|| builder.build(&code.0)).or_raise()?;
        let (message_bits, positions) = (shaper.message_bits(), shaper.positions().to_vec());
        Ok(Self { shaper: Mutex::new(shaper), n: code.0.n(), message_bits, positions })
    }

    fn encode<'py>(&self, messages: PyReadonlyArray1<'py, u8>) -> PyResult<Array<'py, u8>> {
        let sizes = [self.message_bits, self.n].map(|bits| bits.div_ceil(8));
        map_frames(&messages, sizes, |message, codeword| lock(&self.shaper).encode(message, codeword))
    }
}
