//! The mapper and the soft demapper, alone.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use parshape::{Mapping, SampleFormat, Signal};

use crate::boundary::{Arrays, Result, Status, create, guarded, in_and_out, required, text};
use crate::link::LinkHandle;
use crate::options::Options;

/// A constellation with its interleaver and priors. A complex symbol is two samples, I and then Q.
pub struct MappingHandle(pub(crate) Mapping);

/// What a channel did: a sample is `gain` times what was sent, plus noise of the deviation `sigma`.
/// With a gain of 0, each frame's gain is found, and `sigma` is that at a gain of 1.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SignalValues {
    pub gain: f64,
    pub sigma: f64,
}

impl SignalValues {
    pub(crate) fn checked(given: Option<&Self>) -> Result<Option<Signal>> {
        Ok(given
            .map(
                |&Self { gain, sigma }| {
                    if gain == 0.0 { Signal::with_unknown_gain(sigma) } else { Signal::new(gain, sigma) }
                },
            )
            .transpose()?)
    }
}

/// Of the options, it uses the modulation or the modcod, the bit mapper, the composition and the back end.
/// A uniform link of ASK or QAM, and 8PSK at rate 3/5, order the bits otherwise by default: for those, take
/// `parshape_mapping_of_link`.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_mapping_new(
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<MappingHandle>>>>,
) -> Status {
    create(out, || options.cloned().unwrap_or_default().mapping().map(MappingHandle))
}

/// The mapping of a link, with the priors of its amplitudes.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_mapping_of_link(
    link: Option<&LinkHandle>,
    out: Option<&mut MaybeUninit<Option<Box<MappingHandle>>>>,
) -> Status {
    create(out, || Ok(MappingHandle(*required("link", link)?.0.mapping())))
}

/// Turns one packed codeword into its samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_mapping_map(
    mapping: Option<&MappingHandle>,
    codeword: *const u8,
    codeword_len: usize,
    samples: *mut f32,
    samples_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (codeword, samples) =
            unsafe { in_and_out(("codeword", codeword, codeword_len), ("samples", samples, samples_len))? };
        Ok(required("mapping", mapping)?.0.map(codeword, samples)?)
    })
}

/// Turns one frame's samples into LLRs in the order of the codeword. If `signal` is null, it is estimated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_mapping_demap(
    mapping: Option<&MappingHandle>,
    samples: *const f32,
    samples_len: usize,
    signal: Option<&SignalValues>,
    llrs: *mut f32,
    llrs_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (samples, llrs) =
            unsafe { in_and_out(("samples", samples, samples_len), ("llrs", llrs, llrs_len))? };
        Ok(required("mapping", mapping)?.0.demap(samples, SignalValues::checked(signal)?, llrs)?)
    })
}

/// The gain and the noise of one frame of QPSK, 8PSK, 16APSK or 32APSK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_mapping_estimate(
    mapping: Option<&MappingHandle>,
    samples: *const f32,
    samples_len: usize,
    signal: Option<&mut MaybeUninit<SignalValues>>,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let samples = unsafe { Arrays::default().input("samples", samples, samples_len)? };
        let found = required("mapping", mapping)?.0.estimate(samples)?;
        required("signal", signal)?.write(SignalValues { gain: found.gain(), sigma: found.sigma() });
        Ok(())
    })
}

/// Turns a receiver's little-endian samples into floats. The format is "i16", "i8", "u8" (centred on 127.5)
/// or "f32", and `bytes_len` counts bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_samples_convert(
    format: *const c_char,
    bytes: *const c_void,
    bytes_len: usize,
    samples: *mut f32,
    samples_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header asks for a C string, and its rule for arrays.
        let (format, (bytes, samples)) = unsafe {
            (
                text("format", format)?,
                in_and_out(("bytes", bytes.cast(), bytes_len), ("samples", samples, samples_len))?,
            )
        };
        Ok(format.parse::<SampleFormat>()?.convert(bytes, samples)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_mapping_free(mapping: Option<Box<MappingHandle>>) {
    drop(mapping);
}
