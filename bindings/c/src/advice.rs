//! What seems wrong with the LLRs of a frame that failed. cbindgen sees no macros, so each type is spelt out.

use std::ffi::c_char;

use parshape::{Diagnosis, Llr, Remedy};

use crate::boundary::{Status, guarded, in_and_out, required};
use crate::code::CodeHandle;
use crate::decoding::{DecoderHandle, ReceiverHandle};
use crate::mapping::SignalValues;
use crate::transport::{BlockDecoderHandle, BlockValues, TransmissionValues, block_of, transmission_of};

/// A remedy in the words of this interface.
fn options_for(remedy: Remedy) -> &'static str {
    match remedy {
        Remedy::SetInputScale => {
            "set the option input_scale to the value that stands for an LLR of 1, or to auto"
        }
        Remedy::FindInputScale => "the given scale seems wrong, so set the option input_scale to auto",
        Remedy::FixInputScale => {
            "the scale that was found may be wrong, so set the option input_scale to a number"
        }
        Remedy::SetBitMapper => "use parshape_mapping_of_link at both ends, or the same option bit_mapper",
        Remedy::SetRandomiser => "set the link's option randomiser to ccsds",
        Remedy::ReadIntegers => "parshape_samples_convert turns them into floats",
        Remedy::SetGain => "give that as the signal's gain, or 0 to have it found",
        Remedy::EstimateNoise => "give a null signal",
        _ => "see the manual",
    }
}

/// # Safety
/// The header's rule for arrays.
unsafe fn advise<L: Llr>(
    llrs: (*const L, usize),
    text: (*mut c_char, usize),
    advice: impl FnOnce(&[L]) -> crate::boundary::Result<Vec<Diagnosis>>,
) -> Status {
    guarded(|| {
        // SAFETY: the caller's promise.
        let (llrs, text) =
            unsafe { in_and_out(("llrs", llrs.0, llrs.1), ("text", text.0.cast::<u8>(), text.1))? };
        let advice = Diagnosis::advice(&advice(llrs)?, options_for).unwrap_or_default();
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
            Ok(required("decoder", decoder)?.0.own.diagnose(&required("code", code)?.0, llrs)?)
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
            Ok(required("decoder", decoder)?.0.own.diagnose(&required("code", code)?.0, llrs)?)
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
            Ok(required("decoder", decoder)?.0.own.diagnose(&required("code", code)?.0, llrs)?)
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
            Ok(required("receiver", receiver)?.0.own.diagnose(llrs)?)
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
            Ok(required("receiver", receiver)?.0.own.diagnose(llrs)?)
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
            Ok(required("receiver", receiver)?.0.own.diagnose(llrs)?)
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
            Ok(required("receiver", receiver)?
                .0
                .own
                .diagnose_symbols(samples, SignalValues::checked(signal)?)?)
        })
    }
}

/// Like `parshape_decoder_advice_f32`, for the first transmission of a transport block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_advice_f32(
    decoder: Option<&BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    llrs: *const f32,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe { advise((llrs, llrs_len), (text, text_len), |llrs| of_block(decoder, block, transmission, llrs)) }
}

/// Like `parshape_transport_advice_f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_advice_i16(
    decoder: Option<&BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    llrs: *const i16,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe { advise((llrs, llrs_len), (text, text_len), |llrs| of_block(decoder, block, transmission, llrs)) }
}

/// Like `parshape_transport_advice_f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_advice_i8(
    decoder: Option<&BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    llrs: *const i8,
    llrs_len: usize,
    text: *mut c_char,
    text_len: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe { advise((llrs, llrs_len), (text, text_len), |llrs| of_block(decoder, block, transmission, llrs)) }
}

fn of_block<L: Llr>(
    decoder: Option<&BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    llrs: &[L],
) -> crate::boundary::Result<Vec<Diagnosis>> {
    Ok(required("decoder", decoder)?.0.own.diagnose(
        &block_of(block)?,
        &transmission_of(transmission)?,
        llrs,
    )?)
}
