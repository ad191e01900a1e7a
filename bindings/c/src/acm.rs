//! The receiver for adaptive coding and modulation.

use std::mem::MaybeUninit;

use parshape::{AcmReceiver, Modcod};

use crate::boundary::{Result, Status, create, guarded, in_and_out, required};
use crate::decoding::FrameStatus;
use crate::mapping::SignalValues;
use crate::options::Options;

/// A DVB-S2 receiver that takes another mode with every frame. It allocates only at each mode's first.
pub struct AcmHandle(pub(crate) AcmReceiver);

pub(crate) fn mode(modcod: u32, short_frames: u8) -> Result<Modcod> {
    let mode = Modcod::new(modcod as usize)?;
    Ok(if short_frames == 0 { mode } else { mode.short_frames()? })
}

/// Of the options, it uses those of the decoder and the back end.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_acm_new(
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<AcmHandle>>>>,
) -> Status {
    create(out, || Ok(AcmHandle(AcmReceiver::new(options.cloned().unwrap_or_default().config())?)))
}

/// Sets a mode up, and writes the real samples and the data bytes of its frames.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_acm_sizes(
    acm: Option<&mut AcmHandle>,
    modcod: u32,
    short_frames: u8,
    samples: Option<&mut MaybeUninit<usize>>,
    data_bytes: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guarded(|| {
        let link = required("acm", acm)?.0.link(mode(modcod, short_frames)?)?;
        required("samples", samples)?.write(link.samples());
        required("data_bytes", data_bytes)?.write(link.data_bytes());
        Ok(())
    })
}

/// Decodes one frame's symbols to its scrambled BBFRAME. If `signal` is null, it is estimated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_acm_decode_symbols(
    acm: Option<&mut AcmHandle>,
    modcod: u32,
    short_frames: u8,
    samples: *const f32,
    samples_len: usize,
    signal: Option<&SignalValues>,
    data: *mut u8,
    data_len: usize,
    status: Option<&mut MaybeUninit<FrameStatus>>,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (samples, data) =
            unsafe { in_and_out(("samples", samples, samples_len), ("data", data, data_len))? };
        let (mode, signal, status) =
            (mode(modcod, short_frames)?, SignalValues::checked(signal)?, required("status", status)?);
        status.write(required("acm", acm)?.0.decode_symbols(mode, samples, signal, data)?.into());
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_acm_free(acm: Option<Box<AcmHandle>>) {
    drop(acm);
}
