//! Channels: AWGN, light, the BSC and the BEC, with fading.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use parshape::{ChannelKind, ChannelModel, Medium};

use crate::boundary::{Result, Status, create, guarded, in_and_out, required, text};
use crate::link::LinkHandle;
use crate::options::with;

/// A channel, by the names of the command's flags. A member that is 0 or null has its default.
#[repr(C)]
pub struct ChannelValues {
    /// "awgn", "poisson", "apd", "bsc" or "bec".
    pub kind: *const c_char,
    pub background: f64,
    pub extinction_db: f64,
    pub excess_noise: f64,
    pub thermal_noise: f64,
    /// "rayleigh", "lognormal:INDEX" or "gamma-gamma:A,B".
    pub fading: *const c_char,
    pub fade_length: usize,
}

impl ChannelValues {
    /// # Safety
    /// Its strings are null, or end in a zero.
    unsafe fn model(&self) -> Result<ChannelModel> {
        // SAFETY: the caller's promise.
        let name =
            |what, pointer: *const c_char| (!pointer.is_null()).then(|| unsafe { text(what, pointer) });
        let kind = name("kind", self.kind).transpose()?.map_or(Ok(ChannelKind::Awgn), str::parse)?;
        let fading = name("fading", self.fading).transpose()?.map(str::parse).transpose()?;
        let given = |value: f64| (value != 0.0).then_some(value);
        let mut model = with(ChannelModel::new(kind), fading, ChannelModel::fading);
        model = with(model, given(self.background), ChannelModel::background);
        model = with(model, given(self.extinction_db), ChannelModel::extinction);
        model = with(model, given(self.excess_noise), ChannelModel::excess_noise);
        model = with(model, given(self.thermal_noise), ChannelModel::thermal_noise);
        Ok(if self.fade_length == 0 { model } else { model.fade_length(self.fade_length) })
    }
}

/// A link's channel at one operating point. It holds tables, so keep it for many frames.
pub struct MediumHandle(Medium);

/// `point` is the SNR in dB, for light the signal photons of a data bit in dB, or else the probability.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_medium_new(
    link: Option<&LinkHandle>,
    channel: Option<&ChannelValues>,
    point: f64,
    out: Option<&mut MaybeUninit<Option<Box<MediumHandle>>>>,
) -> Status {
    create(out, || {
        // SAFETY: the header asks for C strings.
        let model = unsafe { required("channel", channel)?.model()? };
        Ok(MediumHandle(required("link", link)?.0.medium(model, point)?))
    })
}

/// Sends one packed codeword, and gives the channel's LLRs. Noise and gains depend on `seed` alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_medium_add_noise(
    medium: Option<&MediumHandle>,
    codeword: *const u8,
    codeword_len: usize,
    seed: u64,
    llrs: *mut f32,
    llrs_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (bits, llrs) =
            unsafe { in_and_out(("codeword", codeword, codeword_len), ("llrs", llrs, llrs_len))? };
        Ok(required("medium", medium)?.0.add_noise(bits, seed, llrs)?)
    })
}

/// The same, but it gives the samples, such as counts of photons. It refuses fading.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_medium_transmit(
    medium: Option<&MediumHandle>,
    codeword: *const u8,
    codeword_len: usize,
    seed: u64,
    samples: *mut f32,
    samples_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (bits, samples) =
            unsafe { in_and_out(("codeword", codeword, codeword_len), ("samples", samples, samples_len))? };
        Ok(required("medium", medium)?.0.transmit(bits, seed, samples)?)
    })
}

/// Turns one frame's samples into the channel's LLRs. It refuses fading, and values that the channel never gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_medium_demap(
    medium: Option<&MediumHandle>,
    samples: *const f32,
    samples_len: usize,
    llrs: *mut f32,
    llrs_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (samples, llrs) =
            unsafe { in_and_out(("samples", samples, samples_len), ("llrs", llrs, llrs_len))? };
        Ok(required("medium", medium)?.0.demap(samples, llrs)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_medium_free(medium: Option<Box<MediumHandle>>) {
    drop(medium);
}
