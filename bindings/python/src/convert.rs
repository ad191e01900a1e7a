//! Errors, arrays and settings between Python and Rust.

use std::str::FromStr;
use std::sync::{Mutex, MutexGuard, PoisonError};

use numpy::{PyArray1, PyReadonlyArray1};
use parshape::{DecoderConfig, ErrorKind, Signal, Status};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::words::reworded;

pyo3::create_exception!(parshape, ParshapeError, PyValueError, "Bad input. The message names the cause.");

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
    /// For a call that takes a `DecoderConfig`.
    fn or_raise_decoding(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for parshape::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| match error.kind() {
            ErrorKind::Io => PyOSError::new_err(error.to_string()),
            _ => ParshapeError::new_err(reworded(&error.to_string())),
        })
    }

    fn or_raise_decoding(self) -> PyResult<T> {
        match self {
            Err(error) if error.to_string().starts_with("NaN at") => Err(ParshapeError::new_err(format!(
                "{error}; a DecoderConfig with erase_nan=True takes it as unknown"
            ))),
            other => other.or_raise(),
        }
    }
}

pub fn parse<T: FromStr<Err = parshape::Error>>(text: &str) -> PyResult<T> {
    text.parse().or_raise()
}

/// Applies a setting if it is given.
pub fn with<B, T>(builder: B, value: Option<T>, set: fn(B, T) -> B) -> B {
    value.into_iter().fold(builder, set)
}

/// Working memory is valid in any state, so a panic in another thread does not spoil it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(FromPyObject)]
pub enum Llrs<'py> {
    F32(PyReadonlyArray1<'py, f32>),
    I16(PyReadonlyArray1<'py, i16>),
    I8(PyReadonlyArray1<'py, i8>),
}

/// Evaluates `$body` with `$slice` bound to the LLRs, whichever type they have.
macro_rules! with_llrs {
    ($llrs:expr, |$slice:ident| $body:expr) => {
        with_llrs!($llrs, $slice, $body, F32 I16 I8)
    };
    ($llrs:expr, $slice:ident, $body:expr, $($variant:ident)+) => {
        match &$llrs {
            $($crate::convert::Llrs::$variant(array) => {
                let $slice = array.as_slice()?;
                $body
            })+
        }
    };
}

pub(crate) use with_llrs;

/// Six numbers for each frame: ok, converged, iterations, saturated, corrected and rescaled.
pub fn status_array<'py>(py: Python<'py>, statuses: &[Status]) -> Array<'py, i64> {
    let numbers = |s: &Status| {
        [
            s.ok.into(),
            s.converged.into(),
            s.iterations.into(),
            s.saturated as i64,
            s.corrected as i64,
            s.rescaled.into(),
        ]
    };
    PyArray1::from_iter(py, statuses.iter().flat_map(numbers))
}

/// The gain, unless it is to be found, and the deviation of the noise.
pub type Known = Option<(Option<f64>, f64)>;

pub fn signal(given: Known) -> PyResult<Option<Signal>> {
    let signal = |(gain, sigma): (Option<f64>, f64)| {
        gain.map_or(Signal::with_unknown_gain(sigma), |gain| Signal::new(gain, sigma))
    };
    given.map(signal).transpose().or_raise()
}

/// Runs `work` on threads that end with it, so that a forked process can use them again.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> parshape::Result<T> + Send) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| PyOSError::new_err(cause.to_string()))?.install(work).or_raise_decoding()
}

#[derive(FromPyObject)]
enum InputScale {
    Given(f32),
    Named(String),
}

/// The attributes of `parshape.DecoderConfig`.
#[derive(FromPyObject)]
pub struct Config {
    preset: String,
    iterations: u32,
    early_stop: bool,
    give_up: Option<bool>,
    total_iterations: Option<u32>,
    post_process: u32,
    erase_nan: bool,
    backend: String,
    input_scale: Option<InputScale>,
    schedule: Option<String>,
    rule: Option<String>,
    width: Option<String>,
    scale: Option<f32>,
    offset: Option<f32>,
    factor: Option<f32>,
    limit: Option<f32>,
}

impl Config {
    pub fn build(&self) -> PyResult<DecoderConfig> {
        let mut config = DecoderConfig::new(parse(&self.preset)?).backend(parse(&self.backend)?);
        config = config.iterations(self.iterations).early_stop(self.early_stop).erase_nan(self.erase_nan);
        config = match &self.input_scale {
            None => config,
            Some(InputScale::Given(scale)) => config.input_scale(*scale),
            Some(InputScale::Named(name)) if name == "auto" => config.auto_input_scale(),
            Some(InputScale::Named(name)) => {
                return Err(ParshapeError::new_err(format!(
                    "the input scale is a number or \"auto\", not {name:?}"
                )));
            }
        };
        config = with(config, self.schedule.as_deref().map(parse).transpose()?, DecoderConfig::schedule);
        config = with(config, self.rule.as_deref().map(parse).transpose()?, DecoderConfig::rule);
        config = with(config, self.width.as_deref().map(parse).transpose()?, DecoderConfig::width);
        config = with(
            config.post_process(self.post_process),
            self.total_iterations,
            DecoderConfig::total_iterations,
        );
        config = with(config, self.give_up, DecoderConfig::give_up);
        config = with(config, self.scale, DecoderConfig::scale);
        config = with(config, self.offset, DecoderConfig::offset);
        config = with(config, self.factor, DecoderConfig::factor);
        Ok(with(config, self.limit, DecoderConfig::limit))
    }
}

/// [`map_batch`], one frame at a time.
pub fn map_frames<'py>(
    input: &PyReadonlyArray1<'py, u8>,
    [from, to]: [usize; 2],
    mut map: impl FnMut(&[u8], &mut [u8]) -> parshape::Result<()> + Send,
) -> PyResult<Array<'py, u8>> {
    map_batch(input, [from, to], |input, output| {
        input.chunks(from).zip(output.chunks_mut(to)).try_for_each(|(input, output)| map(input, output))
    })
}

/// Maps frames of `from` bytes to frames of `to` bytes, without the GIL.
pub fn map_batch<'py>(
    input: &PyReadonlyArray1<'py, u8>,
    [from, to]: [usize; 2],
    map: impl FnOnce(&[u8], &mut [u8]) -> parshape::Result<()> + Send,
) -> PyResult<Array<'py, u8>> {
    let (py, input) = (input.py(), input.as_slice()?);
    let mut output = vec![0; input.len().div_ceil(from) * to];
    py.detach(|| map(input, &mut output)).or_raise()?;
    Ok(PyArray1::from_vec(py, output))
}
