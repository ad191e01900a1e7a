//! Frames over any channel.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::convert::{Array, OrRaise};
use crate::link::Link;
use crate::model::Channel;

/// A link with its channel at one operating point. Each call takes whole frames.
#[pyclass(frozen, module = "parshape._native")]
pub struct Medium(parshape::Link, parshape::Medium);

/// Runs `work` on each frame of `from` values, with its index, and collects `to` values of each.
fn each_frame<'py, T: numpy::Element + Sync>(
    input: &PyReadonlyArray1<'py, T>,
    [from, to]: [usize; 2],
    work: impl Fn(&[T], u64, &mut [f32]) -> parshape::Result<()> + Sync,
) -> PyResult<Array<'py, f32>> {
    let (py, input) = (input.py(), input.as_slice()?);
    let mut output = vec![0.0; input.len().div_ceil(from) * to];
    let mut frames = input.chunks(from).zip(0..).zip(output.chunks_mut(to));
    py.detach(|| frames.try_for_each(|((frame, index), out)| work(frame, index, out))).or_raise()?;
    Ok(PyArray1::from_vec(py, output))
}

#[pymethods]
impl Medium {
    #[new]
    fn new(py: Python<'_>, link: &Link, channel: Channel, point: f64) -> PyResult<Self> {
        let (link, model) = (&link.0, channel.build()?);
        Ok(Self(link.clone(), py.detach(|| link.medium(model, point)).or_raise()?))
    }

    fn add_noise<'py>(&self, codewords: PyReadonlyArray1<'py, u8>, seed: u64) -> PyResult<Array<'py, f32>> {
        let sizes = [self.0.codeword_bytes(), self.0.n()];
        each_frame(&codewords, sizes, |bits, index, llrs| {
            self.1.add_noise(bits, parshape::Medium::frame_seed(seed, index), llrs)
        })
    }

    fn send<'py>(&self, codewords: PyReadonlyArray1<'py, u8>, seed: u64) -> PyResult<Array<'py, f32>> {
        let sizes = [self.0.codeword_bytes(), self.0.samples()];
        each_frame(&codewords, sizes, |bits, index, samples| {
            self.1.transmit(bits, parshape::Medium::frame_seed(seed, index), samples)
        })
    }

    fn demap<'py>(&self, samples: PyReadonlyArray1<'py, f32>) -> PyResult<Array<'py, f32>> {
        each_frame(&samples, [self.0.samples(), self.0.n()], |samples, _, llrs| self.1.demap(samples, llrs))
    }
}
