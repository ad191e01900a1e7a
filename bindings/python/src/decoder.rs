//! The decoder.

use std::sync::Mutex;

use numpy::PyArray1;
use parshape::{Batch, Status};
use pyo3::prelude::*;

use crate::code::Code;
use crate::convert::{Array, Config, Llrs, OrRaise, lock, on_threads, status_array, with_llrs};
use crate::words::advice;

#[pyclass(frozen, module = "parshape._native")]
pub struct Decoder {
    single: Mutex<parshape::Decoder>,
    batch: Mutex<Batch<parshape::Decoder>>,
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(config: Config) -> PyResult<Self> {
        let decoder = parshape::Decoder::new(config.build()?).or_raise()?;
        Ok(Self { batch: Mutex::new(Batch::new(decoder.clone())), single: Mutex::new(decoder) })
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        code: &Code,
        llrs: Llrs<'py>,
        frames: usize,
        threads: usize,
    ) -> PyResult<(Array<'py, u8>, Array<'py, i64>)> {
        let code = &code.0;
        let (mut info, mut statuses) =
            (vec![0; frames * code.k().div_ceil(8)], vec![Status::default(); frames]);
        with_llrs!(llrs, |llrs| py.detach(|| match threads {
            1 => lock(&self.single).decode_frames(code, llrs, &mut info, &mut statuses).or_raise_decoding(),
            _ => on_threads(threads, || lock(&self.batch).decode(code, llrs, &mut info, &mut statuses)),
        }))?;
        Ok((PyArray1::from_vec(py, info), status_array(py, &statuses)))
    }

    fn advice(&self, py: Python<'_>, code: &Code, llrs: Llrs<'_>) -> PyResult<Option<String>> {
        with_llrs!(llrs, |llrs| py.detach(|| lock(&self.single).diagnose(&code.0, llrs)))
            .map(advice)
            .or_raise_decoding()
    }

    fn prepare(&self, py: Python<'_>, code: &Code, frames: usize) -> PyResult<()> {
        py.detach(|| lock(&self.single).prepare(&code.0, frames)).or_raise()
    }

    /// The posteriors, or the extrinsics.
    fn decode_soft<'py>(
        &self,
        py: Python<'py>,
        code: &Code,
        llrs: Llrs<'py>,
        frames: usize,
        is_extrinsic: bool,
    ) -> PyResult<(Array<'py, f32>, Array<'py, i64>)> {
        let code = &code.0;
        let mut posteriors = vec![0.0; frames * code.n()];
        let statuses: PyResult<Vec<Status>> = with_llrs!(llrs, |llrs| py.detach(|| {
            let (mut decoder, pairs) =
                (lock(&self.single), llrs.chunks(code.n()).zip(posteriors.chunks_mut(code.n())));
            pairs
                .map(|(llrs, posteriors)| {
                    if is_extrinsic {
                        decoder.decode_extrinsic(code, llrs, posteriors)
                    } else {
                        decoder.decode_soft(code, llrs, posteriors)
                    }
                    .or_raise_decoding()
                })
                .collect()
        }));
        Ok((PyArray1::from_vec(py, posteriors), status_array(py, &statuses?)))
    }
}
