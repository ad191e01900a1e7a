//! The mapper and the soft demapper, alone.

use std::mem::MaybeUninit;

use parshape::{Mapping, Signal};

use crate::boundary::{Arrays, Result, Status, create, guarded, in_and_out, required};
use crate::link::LinkHandle;
use crate::options::Options;

/// A constellation with its interleaver and priors. A complex symbol is two samples, I and then Q.
pub struct MappingHandle(Mapping);

/// What a channel did: a sample is `gain` times what was sent, plus noise of the deviation `sigma`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SignalValues {
    pub gain: f64,
    pub sigma: f64,
}

impl SignalValues {
    pub(crate) fn checked(given: Option<&Self>) -> Result<Option<Signal>> {
        Ok(given.map(|given| Signal::new(given.gain, given.sigma)).transpose()?)
    }
}

/// Of the options, it uses the modulation or the modcod, the bit mapper, the composition and the back end.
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

#[unsafe(no_mangle)]
pub extern "C" fn parshape_mapping_free(mapping: Option<Box<MappingHandle>>) {
    drop(mapping);
}
