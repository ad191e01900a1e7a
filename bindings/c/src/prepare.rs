//! Calls that set all memory and plans aside.

use crate::acm::{AcmHandle, mode};
use crate::boundary::{Status, guarded, required};
use crate::code::{CodeHandle, EncoderHandle};
use crate::decoding::{DecoderHandle, ReceiverHandle};
use crate::link::LinkHandle;
use crate::transport::{BlockDecoderHandle, BlockEncoderHandle, SoftBufferHandle};

/// Prepares for calls with this code handle and at most so many frames. Call it for each code.
///
/// After any function that prepares, the handle neither allocates, locks nor plans, whatever the input, and what
/// it was not prepared for is `PARSHAPE_STATUS_UNSUPPORTED`. Errors, advice and the option `threads` are exceptions.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_decoder_prepare(
    decoder: Option<&mut DecoderHandle>,
    code: Option<&CodeHandle>,
    frames: usize,
) -> Status {
    guarded(|| {
        let (DecoderHandle(decoder, statuses), code) =
            (required("decoder", decoder)?, required("code", code)?);
        decoder
            .prepare(|one| one.prepare(&code.0, frames))
            .map(|()| statuses.resize(frames, Default::default()))
    })
}

/// Prepares for calls with at most so many frames.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_receiver_prepare(receiver: Option<&mut ReceiverHandle>, frames: usize) -> Status {
    guarded(|| {
        let ReceiverHandle(receiver, statuses) = required("receiver", receiver)?;
        receiver.prepare(|one| one.prepare(frames)).map(|()| statuses.resize(frames, Default::default()))
    })
}

/// Prepares for a mode. Call it for each.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_acm_prepare(acm: Option<&mut AcmHandle>, modcod: u32, short_frames: u8) -> Status {
    guarded(|| Ok(required("acm", acm)?.0.prepare([mode(modcod, short_frames)?])?))
}

/// Prepares for encoding.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_encoder_prepare(encoder: Option<&mut EncoderHandle>) -> Status {
    guarded(|| required("encoder", encoder).map(|encoder| encoder.0.prepare()))
}

/// Prepares for encoding any number of frames.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_prepare(link: Option<&mut LinkHandle>) -> Status {
    guarded(|| {
        required("link", link)?.1.prepare(|one| {
            one.prepare();
            Ok(())
        })
    })
}

/// Prepares for blocks of at most `data_bits`, in transmissions of at most `coded_bits`.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_transport_encoder_prepare(
    encoder: Option<&mut BlockEncoderHandle>,
    data_bits: usize,
    coded_bits: usize,
) -> Status {
    guarded(|| Ok(required("encoder", encoder)?.0.prepare(data_bits, coded_bits)?))
}

/// The same for a decoder. Prepare its soft buffers too.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_transport_decoder_prepare(
    decoder: Option<&mut BlockDecoderHandle>,
    data_bits: usize,
    coded_bits: usize,
) -> Status {
    guarded(|| required("decoder", decoder)?.0.prepare(|one| one.prepare(data_bits, coded_bits)))
}

/// The same for a soft buffer, which keeps its content.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_soft_buffer_prepare(
    soft: Option<&mut SoftBufferHandle>,
    data_bits: usize,
    coded_bits: usize,
) -> Status {
    guarded(|| Ok(required("soft", soft)?.0.prepare(data_bits, coded_bits)?))
}
