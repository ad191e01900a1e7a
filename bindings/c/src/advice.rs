//! What seems wrong with the LLRs of a frame that failed. cbindgen sees no macros, so each type is spelt out.

use std::ffi::c_char;

use parshape::Llr;

use crate::boundary::{Status, guarded, in_and_out, required};
use crate::code::CodeHandle;
use crate::decoding::{DecoderHandle, ReceiverHandle};
use crate::mapping::SignalValues;

/// # Safety
/// The header's rule for arrays.
unsafe fn advise<L: Llr>(
    llrs: (*const L, usize),
    text: (*mut c_char, usize),
    advice: impl FnOnce(&[L]) -> crate::boundary::Result<Option<String>>,
) -> Status {
    guarded(|| {
        // SAFETY: the caller's promise.
        let (llrs, text) =
            unsafe { in_and_out(("llrs", llrs.0, llrs.1), ("text", text.0.cast::<u8>(), text.1))? };
        let advice = advice(llrs)?.unwrap_or_default();
        let count = advice.len().min(text.len().saturating_sub(1));
        text.fill(0);
        text[..count].copy_from_slice(&advice.as_bytes()[..count]);
        Ok(())
    })
}

/// For one frame that failed or was rescaled: writes what seems wrong with its LLRs, such as their
/// scale or their sign, or an empty string. 512 bytes of text are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_decoder_advice_f32(
    decoder: Option<&DecoderHandle>,
    code: Option<&CodeHandle>,
    llrs: *const f32,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        advise((llrs, llrs_len), (text, text_len), |llrs| {
            Ok(required("decoder", decoder)?.0.advice(&required("code", code)?.0, llrs)?)
        })
    }
}

/// Like `parshape_decoder_advice_f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_decoder_advice_i16(
    decoder: Option<&DecoderHandle>,
    code: Option<&CodeHandle>,
    llrs: *const i16,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        advise((llrs, llrs_len), (text, text_len), |llrs| {
            Ok(required("decoder", decoder)?.0.advice(&required("code", code)?.0, llrs)?)
        })
    }
}

/// Like `parshape_decoder_advice_f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_decoder_advice_i8(
    decoder: Option<&DecoderHandle>,
    code: Option<&CodeHandle>,
    llrs: *const i8,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        advise((llrs, llrs_len), (text, text_len), |llrs| {
            Ok(required("decoder", decoder)?.0.advice(&required("code", code)?.0, llrs)?)
        })
    }
}

/// Like `parshape_decoder_advice_f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_advice_f32(
    receiver: Option<&ReceiverHandle>,
    llrs: *const f32,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        advise((llrs, llrs_len), (text, text_len), |llrs| {
            Ok(required("receiver", receiver)?.0.advice(llrs)?)
        })
    }
}

/// Like `parshape_decoder_advice_f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_advice_i16(
    receiver: Option<&ReceiverHandle>,
    llrs: *const i16,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        advise((llrs, llrs_len), (text, text_len), |llrs| {
            Ok(required("receiver", receiver)?.0.advice(llrs)?)
        })
    }
}

/// Like `parshape_decoder_advice_f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_advice_i8(
    receiver: Option<&ReceiverHandle>,
    llrs: *const i8,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        advise((llrs, llrs_len), (text, text_len), |llrs| {
            Ok(required("receiver", receiver)?.0.advice(llrs)?)
        })
    }
}

/// For one frame that `parshape_receiver_decode_symbols` failed on: writes what seems wrong with its samples,
/// such as an offset, their level, an inverted spectrum or a turned phase, or an empty string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_advice_symbols(
    receiver: Option<&ReceiverHandle>,
    samples: *const f32,
    samples_len: usize,
    signal: Option<&SignalValues>,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        advise((samples, samples_len), (text, text_len), |samples| {
            Ok(required("receiver", receiver)?.0.symbol_advice(samples, SignalValues::checked(signal)?)?)
        })
    }
}
