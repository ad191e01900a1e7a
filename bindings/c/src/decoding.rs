//! Decoders and receivers, for each type of LLR. cbindgen sees no macros, so each is spelt out.

use std::mem::MaybeUninit;

use parshape::{Decoder, Llr, Receiver};

use crate::boundary::{Arrays, Failure, Result, Status, create, guarded, required};
use crate::code::CodeHandle;
use crate::link::LinkHandle;
use crate::mapping::SignalValues;
use crate::options::Options;
use crate::threads::Workers;

/// How the decoding of one frame went.
// The four bytes fill the room before `iterations`: the size and the offsets are part of the ABI.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct FrameStatus {
    /// 1 if the output can be trusted.
    pub ok: u8,
    /// 1 if the decisions satisfy every check.
    pub converged: u8,
    /// The bits that the outer code corrected.
    pub corrected: u8,
    /// 1 if the frame failed with many LLRs saturated, and was decoded again at the scale found from them.
    pub rescaled: u8,
    /// The iterations of all stages together.
    pub iterations: u32,
    /// The inputs that were clipped.
    pub saturated: u32,
}

impl From<parshape::Status> for FrameStatus {
    fn from(status: parshape::Status) -> Self {
        let parshape::Status { ok, converged, corrected, rescaled, iterations, saturated, .. } = status;
        Self {
            ok: ok.into(),
            converged: converged.into(),
            corrected: corrected as u8,
            rescaled: rescaled.into(),
            iterations,
            saturated: saturated as u32,
        }
    }
}

/// A decoder. It takes any code, and another one with each call.
pub struct DecoderHandle(pub(crate) Workers<Decoder>, pub(crate) Vec<parshape::Status>);

/// The receiving end of a link.
pub struct ReceiverHandle(pub(crate) Workers<Receiver>, pub(crate) Vec<parshape::Status>);

/// The arrays of a call that decodes: LLRs, output and statuses.
struct Frames<L, O>((*const L, usize), (*mut O, usize), (*mut FrameStatus, usize));

impl<L: Llr, O> Frames<L, O> {
    /// # Safety
    /// The header's rule for arrays.
    unsafe fn decode(
        self,
        own: &mut Vec<parshape::Status>,
        decode: impl FnOnce(&[L], &mut [O], &mut [parshape::Status]) -> parshape::Result<()>,
    ) -> Result<()> {
        let (Self(llrs, out, statuses), mut arrays) = (self, Arrays::default());
        if statuses.1 > llrs.1 {
            return Err(Failure(Status::Length, format!("{} LLRs are not {} frames", llrs.1, statuses.1)));
        }
        // SAFETY: the caller's promise.
        let (llrs, out, statuses) = unsafe {
            let llrs = arrays.input("llrs", llrs.0, llrs.1)?;
            (
                llrs,
                arrays.output("the output", out.0, out.1)?,
                arrays.output("statuses", statuses.0, statuses.1)?,
            )
        };
        own.resize(statuses.len(), parshape::Status::default());
        decode(llrs, out, own)?;
        statuses.iter_mut().zip(own).for_each(|(status, own)| *status = (*own).into());
        Ok(())
    }

    /// # Safety
    /// The header's rule for arrays.
    unsafe fn for_code(
        self,
        decoder: Option<&mut DecoderHandle>,
        code: Option<&CodeHandle>,
        decode: impl FnOnce(
            &mut Workers<Decoder>,
            &parshape::Code,
            &[L],
            &mut [O],
            &mut [parshape::Status],
        ) -> parshape::Result<()>,
    ) -> Status {
        guarded(|| {
            let (DecoderHandle(decoder, own), code) =
                (required("decoder", decoder)?, required("code", code)?);
            // SAFETY: the caller's promise.
            unsafe { self.decode(own, |llrs, out, statuses| decode(decoder, &code.0, llrs, out, statuses)) }
        })
    }
}

impl<L: Llr> Frames<L, u8> {
    /// # Safety
    /// The header's rule for arrays.
    unsafe fn for_link(self, receiver: Option<&mut ReceiverHandle>) -> Status {
        guarded(|| {
            let ReceiverHandle(receiver, own) = required("receiver", receiver)?;
            // SAFETY: the caller's promise.
            unsafe {
                self.decode(own, |llrs, data, statuses| {
                    receiver.run(
                        (data, statuses),
                        |one, (data, statuses)| one.decode(llrs, data, statuses),
                        |all, (data, statuses)| all.decode(llrs, data, statuses),
                    )
                })
            }
        })
    }
}

fn decode_frames<L: Llr>(
    decoder: &mut Workers<Decoder>,
    code: &parshape::Code,
    llrs: &[L],
    info: &mut [u8],
    statuses: &mut [parshape::Status],
) -> parshape::Result<()> {
    decoder.run(
        (info, statuses),
        |one, (info, statuses)| one.decode_frames(code, llrs, info, statuses),
        |all, (info, statuses)| all.decode(code, llrs, info, statuses),
    )
}

/// Of the options, it uses those of the decoder and the back end.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_decoder_new(
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<DecoderHandle>>>>,
) -> Status {
    create(out, || {
        Ok(DecoderHandle(
            Workers::new(Decoder::new(options.cloned().unwrap_or_default().config())?, options)?,
            Vec::new(),
        ))
    })
}

/// Decodes `frames` frames of n LLRs each to their k packed information bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_decoder_decode_f32(
    decoder: Option<&mut DecoderHandle>,
    code: Option<&CodeHandle>,
    llrs: *const f32,
    llrs_len: usize,
    info: *mut u8,
    info_len: usize,
    statuses: *mut FrameStatus,
    frames: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        Frames((llrs, llrs_len), (info, info_len), (statuses, frames)).for_code(decoder, code, decode_frames)
    }
}

/// Like `parshape_decoder_decode_f32`, where an LLR of 1 is 64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_decoder_decode_i16(
    decoder: Option<&mut DecoderHandle>,
    code: Option<&CodeHandle>,
    llrs: *const i16,
    llrs_len: usize,
    info: *mut u8,
    info_len: usize,
    statuses: *mut FrameStatus,
    frames: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        Frames((llrs, llrs_len), (info, info_len), (statuses, frames)).for_code(decoder, code, decode_frames)
    }
}

/// Like `parshape_decoder_decode_f32`, where an LLR of 1 is 4.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_decoder_decode_i8(
    decoder: Option<&mut DecoderHandle>,
    code: Option<&CodeHandle>,
    llrs: *const i8,
    llrs_len: usize,
    info: *mut u8,
    info_len: usize,
    statuses: *mut FrameStatus,
    frames: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        Frames((llrs, llrs_len), (info, info_len), (statuses, frames)).for_code(decoder, code, decode_frames)
    }
}

/// Decodes one frame to the posterior LLRs of its n bits. They are clipped, so do not subtract the input from
/// them: call `parshape_decoder_decode_extrinsic_f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_decoder_decode_soft_f32(
    decoder: Option<&mut DecoderHandle>,
    code: Option<&CodeHandle>,
    llrs: *const f32,
    llrs_len: usize,
    posteriors: *mut f32,
    posteriors_len: usize,
    status: *mut FrameStatus,
) -> Status {
    let frames = Frames((llrs, llrs_len), (posteriors, posteriors_len), (status, 1));
    // SAFETY: the header's rule for arrays.
    unsafe {
        frames.for_code(decoder, code, |decoder, code, llrs, out, statuses| {
            decoder.own.decode_soft(code, llrs, out).map(|status| statuses[0] = status)
        })
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_decoder_free(decoder: Option<Box<DecoderHandle>>) {
    drop(decoder);
}

/// Of the options, it uses those of the decoder and the back end.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_receiver_new(
    link: Option<&LinkHandle>,
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<ReceiverHandle>>>>,
) -> Status {
    let config = options.cloned().unwrap_or_default().config();
    create(out, || {
        Ok(ReceiverHandle(Workers::new(required("link", link)?.0.receiver(config)?, options)?, Vec::new()))
    })
}

/// Decodes `frames` frames of the channel's LLRs to their data. It adds the link's priors itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_decode_f32(
    receiver: Option<&mut ReceiverHandle>,
    llrs: *const f32,
    llrs_len: usize,
    data: *mut u8,
    data_len: usize,
    statuses: *mut FrameStatus,
    frames: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe { Frames((llrs, llrs_len), (data, data_len), (statuses, frames)).for_link(receiver) }
}

/// Like `parshape_receiver_decode_f32`, where an LLR of 1 is 64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_decode_i16(
    receiver: Option<&mut ReceiverHandle>,
    llrs: *const i16,
    llrs_len: usize,
    data: *mut u8,
    data_len: usize,
    statuses: *mut FrameStatus,
    frames: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe { Frames((llrs, llrs_len), (data, data_len), (statuses, frames)).for_link(receiver) }
}

/// Like `parshape_receiver_decode_f32`, where an LLR of 1 is 4.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_decode_i8(
    receiver: Option<&mut ReceiverHandle>,
    llrs: *const i8,
    llrs_len: usize,
    data: *mut u8,
    data_len: usize,
    statuses: *mut FrameStatus,
    frames: usize,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe { Frames((llrs, llrs_len), (data, data_len), (statuses, frames)).for_link(receiver) }
}

/// Decodes `frames` frames of samples to their data. If `signal` is null, it estimates each frame's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_receiver_decode_symbols(
    receiver: Option<&mut ReceiverHandle>,
    samples: *const f32,
    samples_len: usize,
    signal: Option<&SignalValues>,
    data: *mut u8,
    data_len: usize,
    statuses: *mut FrameStatus,
    frames: usize,
) -> Status {
    guarded(|| {
        let (ReceiverHandle(receiver, own), signal) =
            (required("receiver", receiver)?, SignalValues::checked(signal)?);
        let frames = Frames((samples, samples_len), (data, data_len), (statuses, frames));
        // SAFETY: the header's rule for arrays.
        unsafe {
            frames.decode(own, |samples, data, statuses| {
                receiver.run(
                    (data, statuses),
                    |one, (data, statuses)| one.decode_symbols(samples, signal, data, statuses),
                    |all, (data, statuses)| all.decode_symbols(samples, signal, data, statuses),
                )
            })
        }
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_receiver_free(receiver: Option<Box<ReceiverHandle>>) {
    drop(receiver);
}
