//! Links and their simulation.

use std::sync::Mutex;

use numpy::{PyArray1, PyReadonlyArray1};
use parshape::sim::LinkExperiment;
use parshape::{Batch, LinkOptions, Status};
use pyo3::prelude::*;

use crate::code::Code;
use crate::convert::{
    Array, Config, Known, Llrs, OrRaise, lock, map_batch, on_threads, parse, signal, status_array, with_llrs,
};
use crate::model::Channel;
use crate::parts::Mapping;
use crate::simulation::{Counts, simulate};
use crate::words::advice;

#[pyclass(frozen, module = "parshape._native")]
pub struct Link(pub parshape::Link, Mutex<parshape::Transmitter>, LinkOptions);

#[pymethods]
impl Link {
    #[new]
    fn new(py: Python<'_>, code: Option<&Code>, given: Vec<(String, String)>) -> PyResult<Self> {
        let mut options = LinkOptions::default();
        given.iter().try_for_each(|(key, value)| options.set(key, value)).or_raise()?;
        let link = py.detach(|| options.builder(code.map(|code| &code.0))?.build()).or_raise()?;
        Ok(Self(link.clone(), Mutex::new(link.transmitter()), options))
    }

    fn idle_keys(&self) -> Vec<&'static str> {
        self.2.idle_keys()
    }

    fn code(&self) -> PyResult<Code> {
        Code::wrap(Ok(self.0.code().clone()))
    }

    /// The data bits, the share of ones, and the shaping positions.
    fn describe(&self) -> (usize, f64, Vec<usize>) {
        (
            self.0.data_bits(),
            self.0.ones_density(),
            self.0.shaper().map_or(Vec::new(), |s| s.positions().to_vec()),
        )
    }

    /// The bits of a codeword, and the data bits of a symbol.
    fn sizes(&self) -> (usize, f64) {
        (self.0.n(), self.0.bits_per_symbol())
    }

    /// The modulation, the bit mapper, and the composition of PAS.
    fn constellation(&self) -> (String, Vec<usize>, Option<Vec<usize>>) {
        let composition = self.0.amplitude_matcher().map(|matcher| matcher.composition().to_vec());
        (self.0.modulation().to_string(), self.0.mapping().bit_mapper(), composition)
    }

    fn mapping(&self) -> Mapping {
        Mapping(*self.0.mapping())
    }

    fn priors<'py>(&self, py: Python<'py>) -> Array<'py, f32> {
        PyArray1::from_vec(py, self.0.priors())
    }

    fn prepare(&self, py: Python<'_>) {
        py.detach(|| lock(&self.1).prepare());
    }

    fn samples(&self) -> usize {
        self.0.samples()
    }

    fn sigma(&self, snr_db: f64) -> PyResult<f64> {
        Ok(self.0.channel(snr_db).or_raise()?.sigma())
    }

    fn encode<'py>(&self, data: PyReadonlyArray1<'py, u8>) -> PyResult<Array<'py, u8>> {
        let sizes = [self.0.data_bytes(), self.0.codeword_bytes()];
        map_batch(&data, sizes, |data, codewords| lock(&self.1).encode(data, codewords))
    }

    fn encode_bytes<'py>(&self, py: Python<'py>, content: &[u8]) -> Array<'py, u8> {
        PyArray1::from_vec(py, py.detach(|| self.0.encode(content)))
    }

    /// The content, the failed frames, and whether the content is intact.
    fn decode_bytes(
        &self,
        py: Python<'_>,
        llrs: Llrs<'_>,
        config: Config,
    ) -> PyResult<(Vec<u8>, Vec<usize>, bool)> {
        let config = config.build()?;
        let decoded =
            with_llrs!(llrs, |llrs| py.detach(|| self.0.decode(llrs, config))).or_raise_decoding()?;
        Ok((decoded.bytes, decoded.failed_frames, decoded.intact))
    }

    fn simulate(
        &self,
        py: Python<'_>,
        snr_db: f64,
        channel: Channel,
        config: Config,
        limits: [u64; 4],
    ) -> PyResult<Counts> {
        let experiment = LinkExperiment::new(&self.0, config.build()?).or_raise()?;
        simulate(py, &experiment.with_channel(channel.build()?).or_raise()?, snr_db, limits)
    }
}

#[pyclass(frozen, module = "parshape._native")]
pub struct Receiver {
    data_bytes: usize,
    single: Mutex<parshape::Receiver>,
    batch: Mutex<Batch<parshape::Receiver>>,
}

#[pymethods]
impl Receiver {
    #[new]
    fn new(link: &Link, config: Config) -> PyResult<Self> {
        let receiver = link.0.receiver(config.build()?).or_raise()?;
        Ok(Self {
            data_bytes: link.0.data_bytes(),
            batch: Mutex::new(Batch::new(receiver.clone())),
            single: Mutex::new(receiver),
        })
    }

    fn prepare(&self, py: Python<'_>, frames: usize) -> PyResult<()> {
        py.detach(|| lock(&self.single).prepare(frames)).or_raise()
    }

    /// Frames of `n > 0` LLRs.
    fn decode_extrinsic<'py>(
        &self,
        py: Python<'py>,
        llrs: Llrs<'py>,
        frames: usize,
        n: usize,
    ) -> PyResult<(Array<'py, u8>, Array<'py, f32>, Array<'py, i64>)> {
        let (mut data, mut extrinsics) = (vec![0; frames * self.data_bytes], vec![0.0; frames * n]);
        let statuses: parshape::Result<Vec<Status>> = with_llrs!(llrs, |llrs| py.detach(|| {
            let (mut receiver, outputs) =
                (lock(&self.single), data.chunks_mut(self.data_bytes).zip(extrinsics.chunks_mut(n)));
            llrs.chunks(n)
                .zip(outputs)
                .map(|(llrs, (data, out))| receiver.decode_extrinsic(llrs, data, out))
                .collect()
        }));
        Ok((
            PyArray1::from_vec(py, data),
            PyArray1::from_vec(py, extrinsics),
            status_array(py, &statuses.or_raise_decoding()?),
        ))
    }

    fn advice(&self, py: Python<'_>, llrs: Llrs<'_>) -> PyResult<Option<String>> {
        with_llrs!(llrs, |llrs| py.detach(|| lock(&self.single).diagnose(llrs)))
            .map(advice)
            .or_raise_decoding()
    }

    fn symbol_advice(&self, samples: PyReadonlyArray1<'_, f32>, known: Known) -> PyResult<Option<String>> {
        let (py, samples, signal) = (samples.py(), samples.as_slice()?, signal(known)?);
        py.detach(|| lock(&self.single).diagnose_symbols(samples, signal)).map(advice).or_raise_decoding()
    }

    fn decode_symbols<'py>(
        &self,
        samples: PyReadonlyArray1<'py, f32>,
        known: Known,
        frames: usize,
    ) -> PyResult<(Array<'py, u8>, Array<'py, i64>)> {
        let (py, samples, signal) = (samples.py(), samples.as_slice()?, signal(known)?);
        let (mut data, mut statuses) = (vec![0; frames * self.data_bytes], vec![Status::default(); frames]);
        py.detach(|| lock(&self.single).decode_symbols(samples, signal, &mut data, &mut statuses))
            .or_raise_decoding()?;
        Ok((PyArray1::from_vec(py, data), status_array(py, &statuses)))
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        llrs: Llrs<'py>,
        frames: usize,
        threads: usize,
    ) -> PyResult<(Array<'py, u8>, Array<'py, i64>)> {
        let (mut data, mut statuses) = (vec![0; frames * self.data_bytes], vec![Status::default(); frames]);
        with_llrs!(llrs, |llrs| py.detach(|| match threads {
            1 => lock(&self.single).decode(llrs, &mut data, &mut statuses).or_raise_decoding(),
            _ => on_threads(threads, || lock(&self.batch).decode(llrs, &mut data, &mut statuses)),
        }))?;
        Ok((PyArray1::from_vec(py, data), status_array(py, &statuses)))
    }
}

#[pyclass(frozen, module = "parshape._native")]
pub struct AcmReceiver(Mutex<parshape::AcmReceiver>);

#[pymethods]
impl AcmReceiver {
    #[new]
    fn new(config: Config) -> PyResult<Self> {
        Ok(Self(Mutex::new(parshape::AcmReceiver::new(config.build()?).or_raise()?)))
    }

    fn prepare(&self, py: Python<'_>, modes: Option<Vec<String>>) -> PyResult<()> {
        let modes: Vec<_> = match modes {
            Some(modes) => modes.iter().map(|mode| parse(mode)).collect::<PyResult<_>>()?,
            None => parshape::Modcod::all().collect(),
        };
        py.detach(|| lock(&self.0).prepare(modes)).or_raise()
    }

    fn decode_symbols<'py>(
        &self,
        mode: &str,
        samples: PyReadonlyArray1<'py, f32>,
        known: Known,
    ) -> PyResult<(Array<'py, u8>, Array<'py, i64>)> {
        let (py, samples, signal, mode) = (samples.py(), samples.as_slice()?, signal(known)?, parse(mode)?);
        let decoded = py.detach(|| {
            let mut receiver = lock(&self.0);
            let mut data = vec![0; receiver.link(mode)?.data_bytes()];
            receiver.decode_symbols(mode, samples, signal, &mut data).map(|status| (data, status))
        });
        let (data, status) = decoded.or_raise_decoding()?;
        Ok((PyArray1::from_vec(py, data), status_array(py, &[status])))
    }
}
