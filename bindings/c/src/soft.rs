//! Soft inputs and outputs: variances, priors and extrinsics.

use std::mem::MaybeUninit;

use crate::boundary::{Arrays, Status, deliver, guarded, in_and_out, required};
use crate::code::CodeHandle;
use crate::decoding::{DecoderHandle, FrameStatus, ReceiverHandle};
use crate::link::LinkHandle;
use crate::mapping::MappingHandle;

/// Decodes one frame to the extrinsic LLRs of its n bits: what the other bits say of each. Clipping never flips one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_decoder_decode_extrinsic_f32(
    decoder: Option<&mut DecoderHandle>,
    code: Option<&CodeHandle>,
    llrs: *const f32,
    llrs_len: usize,
    extrinsics: *mut f32,
    extrinsics_len: usize,
    status: Option<&mut MaybeUninit<FrameStatus>>,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (llrs, out) =
            unsafe { in_and_out(("llrs", llrs, llrs_len), ("extrinsics", extrinsics, extrinsics_len))? };
        let (decoder, code) = (required("decoder", decoder)?, required("code", code)?);
        required("status", status)?.write(decoder.0.own.decode_extrinsic(&code.0, llrs, out)?.into());
        Ok(())
    })
}

/// Decodes one frame to its data, and to the extrinsic LLR of each bit sent, which includes the link's prior.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_decode_extrinsic_f32(
    receiver: Option<&mut ReceiverHandle>,
    llrs: *const f32,
    llrs_len: usize,
    data: *mut u8,
    data_len: usize,
    extrinsics: *mut f32,
    extrinsics_len: usize,
    status: Option<&mut MaybeUninit<FrameStatus>>,
) -> Status {
    guarded(|| {
        let mut arrays = Arrays::default();
        // SAFETY: the header's rule for arrays.
        let (llrs, data, out) = unsafe {
            (
                arrays.input("llrs", llrs, llrs_len)?,
                arrays.output("data", data, data_len)?,
                arrays.output("extrinsics", extrinsics, extrinsics_len)?,
            )
        };
        required("status", status)?
            .write(required("receiver", receiver)?.0.own.decode_extrinsic(llrs, data, out)?.into());
        Ok(())
    })
}

/// Writes the prior LLR of each bit sent, which a receiver adds to the channel's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_link_priors(
    link: Option<&LinkHandle>,
    priors: *mut f32,
    priors_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let out = unsafe { Arrays::default().output("priors", priors, priors_len)? };
        deliver("priors", &required("link", link)?.0.priors(), out)
    })
}

/// Like `parshape_mapping_demap` for equalised symbols, each with the whole power of its noise: for a complex
/// symbol that of I and Q together. A variance that is negative or not finite is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_mapping_demap_variances(
    mapping: Option<&MappingHandle>,
    samples: *const f32,
    samples_len: usize,
    variances: *const f32,
    variances_len: usize,
    llrs: *mut f32,
    llrs_len: usize,
) -> Status {
    guarded(|| {
        let mut arrays = Arrays::default();
        // SAFETY: the header's rule for arrays.
        let (samples, variances, llrs) = unsafe {
            (
                arrays.input("samples", samples, samples_len)?,
                arrays.input("variances", variances, variances_len)?,
                arrays.output("llrs", llrs, llrs_len)?,
            )
        };
        Ok(required("mapping", mapping)?.0.demap_with_variances(samples, variances, llrs)?)
    })
}
