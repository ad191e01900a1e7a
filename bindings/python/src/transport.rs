//! The transport blocks of 5G NR, with HARQ.

use std::sync::Mutex;

use numpy::{PyArray1, PyReadonlyArray1};
use parshape::sim::HarqExperiment;
use parshape::{Batch, Llr, TransportDecoder, TransportEncoder, TransportStatus};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::convert::{
    Array, Config, Llrs, OrRaise, ParshapeError, lock, map_frames, on_threads, parse, with, with_llrs,
};
use crate::model::Channel;
use crate::simulation::{Counts, simulate};
use crate::words::advice;

/// The attributes of `parshape.Transmission`.
#[derive(FromPyObject)]
pub struct Transmission {
    coded_bits: usize,
    modulation: String,
    layers: usize,
    rv: usize,
    scrambling: Option<u32>,
    ndi: Option<u8>,
    groups: Option<usize>,
    group_mask: u8,
    flush: bool,
}

impl Transmission {
    fn build(&self, block: &parshape::TransportBlock) -> PyResult<parshape::Transmission> {
        let sent = parshape::Transmission::new(self.coded_bits, parse(&self.modulation)?)
            .layers(self.layers)
            .version(self.rv);
        let sent = with(sent, self.scrambling, parshape::Transmission::scrambling);
        let sent = with(
            sent.flush(self.flush),
            self.ndi.map(|ndi| ndi != 0),
            parshape::Transmission::new_data_indicator,
        );
        let sent = self.groups.map_or(sent, |groups| sent.code_block_groups(groups, self.group_mask));
        sent.check(block).map(|()| sent).or_raise()
    }
}

/// One buffer for each block of a batch, once it has seen one.
#[pyclass(frozen, module = "parshape._native")]
#[derive(Default)]
pub struct SoftBuffer(pub Mutex<(Option<usize>, Vec<parshape::SoftBuffer>)>);

#[pymethods]
impl SoftBuffer {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// The blocks that it is tied to, and each one's buffer.
    fn save(&self) -> (Option<usize>, Vec<Vec<u8>>) {
        let (count, buffers) = &*lock(&self.0);
        (*count, buffers.iter().map(parshape::SoftBuffer::to_bytes).collect())
    }

    #[staticmethod]
    fn load(count: Option<usize>, buffers: Vec<Vec<u8>>) -> PyResult<Self> {
        let buffers = buffers.iter().map(|bytes| parshape::SoftBuffer::from_bytes(bytes).or_raise());
        Ok(Self(Mutex::new((count, buffers.collect::<PyResult<_>>()?))))
    }

    fn prepare(&self, py: Python<'_>, data_bits: usize, coded_bits: usize, blocks: usize) -> PyResult<()> {
        py.detach(|| {
            let buffers = &mut lock(&self.0).1;
            buffers.resize_with(blocks.max(buffers.len()), parshape::SoftBuffer::new);
            buffers.iter_mut().try_for_each(|buffer| buffer.prepare(data_bits, coded_bits)).or_raise()
        })
    }

    /// For each block of the batch: which code blocks have passed, and the mask of the groups that have not.
    fn progress(&self, py: Python<'_>, groups: usize) -> PyResult<Vec<(Vec<bool>, u8)>> {
        py.detach(|| {
            let (count, buffers) = &*lock(&self.0);
            let held = buffers.iter().take(count.unwrap_or(0));
            held.map(|buffer| Ok((buffer.passed().collect(), buffer.failed_groups(groups).or_raise()?)))
                .collect()
        })
    }

    fn clear(&self, py: Python<'_>, which: Option<Vec<bool>>) -> PyResult<()> {
        py.detach(|| {
            let (count, buffers) = &mut *lock(&self.0);
            match which {
                None => {
                    *count = None;
                    buffers.iter_mut().for_each(parshape::SoftBuffer::clear);
                }
                Some(which) => {
                    check_batch(*count, which.len())?;
                    buffers
                        .iter_mut()
                        .zip(which)
                        .filter(|(_, is_new)| *is_new)
                        .for_each(|(buffer, _)| buffer.clear());
                }
            }
            Ok(())
        })
    }
}

fn encode<'py>(
    encoder: &Mutex<TransportEncoder>,
    block: &parshape::TransportBlock,
    data: &PyReadonlyArray1<'py, u8>,
    sent: &Transmission,
) -> PyResult<Array<'py, u8>> {
    let sent = sent.build(block)?;
    map_frames(data, [block.data_bytes(), sent.coded_bytes()], |data, coded| {
        lock(encoder).encode(block, &sent, data, coded)
    })
}

fn check_batch(held: Option<usize>, given: usize) -> PyResult<()> {
    let refusal = |held| {
        ParshapeError::new_err(format!(
            "the soft buffer holds {held} blocks, not {given}; clear it for new data"
        ))
    };
    held.filter(|&held| held != given).map_or(Ok(()), |held| Err(refusal(held)))
}

#[pyclass(frozen, module = "parshape._native")]
pub struct TransportBlock(parshape::TransportBlock, Mutex<TransportEncoder>);

#[pymethods]
impl TransportBlock {
    #[new]
    fn new(bits: usize, target_rate: f64, buffer_limit: Option<usize>) -> PyResult<Self> {
        let block = parshape::TransportBlock::new(bits, target_rate);
        let block = buffer_limit.into_iter().fold(block, |block, limit| block?.with_buffer_limit(limit));
        Ok(Self(block.or_raise()?, Mutex::default()))
    }

    /// A rate such as "658/1024".
    #[staticmethod]
    fn rate(text: &str) -> PyResult<f64> {
        parse(text).map(parshape::Rate::value)
    }

    /// The code blocks, and the arguments of their rate matcher.
    fn describe(&self) -> [usize; 5] {
        let matcher = self.0.rate_matcher();
        [self.0.code_blocks(), matcher.base_graph(), matcher.lift(), matcher.info_bits(), matcher.used_bits()]
    }

    fn encode<'py>(&self, data: PyReadonlyArray1<'py, u8>, sent: Transmission) -> PyResult<Array<'py, u8>> {
        encode(&self.1, &self.0, &data, &sent)
    }

    fn simulate(
        &self,
        py: Python<'_>,
        snr_db: f64,
        channel: Channel,
        sent: Vec<Transmission>,
        config: Config,
        limits: [u64; 4],
    ) -> PyResult<Counts> {
        let sent = sent.iter().map(|sent| sent.build(&self.0)).collect::<PyResult<Vec<_>>>()?;
        let experiment = HarqExperiment::new(self.0, &sent, config.build()?).or_raise()?;
        simulate(py, &experiment.with_channel(channel.build()?).or_raise()?, snr_db, limits)
    }
}

#[pyclass(frozen, module = "parshape._native")]
pub struct BlockDecoder(Mutex<TransportDecoder>, Mutex<TransportEncoder>);

#[pymethods]
impl BlockDecoder {
    #[new]
    fn new(config: Config) -> PyResult<Self> {
        Ok(Self(Mutex::new(TransportDecoder::new(config.build()?).or_raise()?), Mutex::default()))
    }

    fn prepare(&self, py: Python<'_>, data_bits: usize, coded_bits: usize) -> PyResult<()> {
        py.detach(|| {
            lock(&self.0)
                .prepare(data_bits, coded_bits)
                .and_then(|()| lock(&self.1).prepare(data_bits, coded_bits))
        })
        .or_raise()
    }

    fn encode<'py>(
        &self,
        block: &TransportBlock,
        data: PyReadonlyArray1<'py, u8>,
        sent: Transmission,
    ) -> PyResult<Array<'py, u8>> {
        encode(&self.1, &block.0, &data, &sent)
    }

    fn advice(
        &self,
        py: Python<'_>,
        block: &TransportBlock,
        sent: Transmission,
        llrs: Llrs<'_>,
    ) -> PyResult<Option<String>> {
        let sent = sent.build(&block.0)?;
        with_llrs!(llrs, |llrs| py.detach(|| lock(&self.0).diagnose(&block.0, &sent, llrs)))
            .map(advice)
            .or_raise_decoding()
    }

    /// The data, and for each block whether it is good, its failed code blocks, its iterations, and whether it
    /// was rescaled.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        block: &TransportBlock,
        sent: Transmission,
        llrs: Llrs<'py>,
        soft: &SoftBuffer,
        threads: usize,
    ) -> PyResult<(Array<'py, u8>, Array<'py, i64>)> {
        let (block, sent) = (&block.0, &sent.build(&block.0)?);
        let (data, statuses) = with_llrs!(llrs, |llrs| py.detach(|| {
            let ((held, buffers), count) = (&mut *lock(&soft.0), llrs.len() / sent.coded_bits());
            check_batch(*held, count)?;
            buffers.resize_with(count.max(buffers.len()), parshape::SoftBuffer::new);
            buffers[..count]
                .iter()
                .try_for_each(|buffer| buffer.check_transmission(block, sent))
                .or_raise()?;
            *held = (count > 0).then_some(count);
            let mut data = vec![0; count * block.data_bytes()];
            decode_all(&mut lock(&self.0), (block, sent, llrs), buffers, &mut data, threads)
                .map(|statuses| (data, statuses))
        }))?;
        let numbers = |status: &TransportStatus| {
            [
                status.ok.into(),
                status.failed_code_blocks as i64,
                status.iterations.into(),
                status.rescaled.into(),
            ]
        };
        Ok((PyArray1::from_vec(py, data), PyArray1::from_iter(py, statuses.iter().flat_map(numbers))))
    }
}

/// The threads share out the blocks of a batch, or the code blocks of a single one.
fn decode_all<L: Llr>(
    decoder: &mut TransportDecoder,
    (block, sent, llrs): (&parshape::TransportBlock, &parshape::Transmission, &[L]),
    buffers: &mut [parshape::SoftBuffer],
    data: &mut [u8],
    threads: usize,
) -> PyResult<Vec<TransportStatus>> {
    let items =
        Vec::from_iter(llrs.chunks(sent.coded_bits()).zip(buffers).zip(data.chunks_mut(block.data_bytes())));
    let decode =
        |decoder: &mut TransportDecoder, ((llrs, soft), data)| decoder.decode(block, sent, llrs, soft, data);
    match (threads, items.len()) {
        (1, _) => {
            items.into_iter().map(|item| decode(decoder, item)).collect::<parshape::Result<_>>().or_raise()
        }
        (_, 1) => on_threads(threads, || {
            let mut batch = Batch::new(decoder.clone());
            items
                .into_iter()
                .map(|((llrs, soft), data)| batch.decode(block, sent, llrs, soft, data))
                .collect()
        }),
        _ => on_threads(threads, || items.into_par_iter().map_with(decoder.clone(), decode).collect()),
    }
}

#[pyclass(frozen, module = "parshape._native")]
pub struct RateMatcher(parshape::RateMatcher);

#[pymethods]
impl RateMatcher {
    #[new]
    fn new(base_graph: usize, lift: usize, info_bits: usize, buffer_limit: Option<usize>) -> PyResult<Self> {
        let matcher = parshape::RateMatcher::new(base_graph, lift, info_bits);
        buffer_limit
            .into_iter()
            .fold(matcher, |matcher, limit| matcher?.with_buffer_limit(limit))
            .map(Self)
            .or_raise()
    }

    /// The bits of a codeword, and its fillers.
    fn describe(&self) -> (usize, usize) {
        (self.0.buffer_bits(), self.0.filler_bits())
    }

    fn select<'py>(
        &self,
        codewords: PyReadonlyArray1<'py, u8>,
        rv: usize,
        modulation: &str,
        count: usize,
    ) -> PyResult<Array<'py, u8>> {
        let (sizes, modulation) =
            ([self.0.buffer_bits(), count].map(|bits| bits.div_ceil(8)), parse(modulation)?);
        map_frames(&codewords, sizes, |codeword, out| self.0.select(codeword, rv, modulation, count, out))
    }

    /// Frames of `count > 0` LLRs.
    fn recover<'py>(
        &self,
        llrs: PyReadonlyArray1<'py, i8>,
        rv: usize,
        modulation: &str,
        count: usize,
        sums: PyReadonlyArray1<'py, i8>,
    ) -> PyResult<Array<'py, i8>> {
        let (py, llrs, mut sums, modulation) =
            (llrs.py(), llrs.as_slice()?, sums.as_slice()?.to_vec(), parse(modulation)?);
        let mut frames = llrs.chunks(count).zip(sums.chunks_mut(self.0.buffer_bits()));
        py.detach(|| frames.try_for_each(|(llrs, sums)| self.0.recover(llrs, rv, modulation, sums)))
            .or_raise()?;
        Ok(PyArray1::from_vec(py, sums))
    }
}
