//! Links: the whole chain, with shaping.

use std::mem::MaybeUninit;

use parshape::{Link, Transmitter};

use crate::boundary::{Arrays, Status, create, guarded, required};
use crate::code::CodeHandle;
use crate::options::Options;

/// A code, a scheme and a rate, with the working memory to encode.
pub struct LinkHandle(pub(crate) Link, Transmitter);

/// Of the options, it uses the scheme, rate, shaping bits, tau, modulation and back end.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_new(
    code: Option<&CodeHandle>,
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<LinkHandle>>>>,
) -> Status {
    create(out, || {
        let link = options.cloned().unwrap_or_default().link(&required("code", code)?.0)?;
        Ok(LinkHandle(link.clone(), link.transmitter()))
    })
}

/// The data bits of a frame, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_data_bits(link: Option<&LinkHandle>) -> usize {
    link.map_or(0, |link| link.0.data_bits())
}

/// The share of ones in the codewords, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_ones_density(link: Option<&LinkHandle>) -> f64 {
    link.map_or(0.0, |link| link.0.ones_density())
}

/// Encodes whole frames of data into codewords.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_link_encode(
    link: Option<&mut LinkHandle>,
    data: *const u8,
    data_len: usize,
    codewords: *mut u8,
    codewords_len: usize,
) -> Status {
    guarded(|| {
        let mut arrays = Arrays::default();
        // SAFETY: the header's rule for arrays.
        let (data, codewords) = unsafe {
            (arrays.input("data", data, data_len)?, arrays.output("codewords", codewords, codewords_len)?)
        };
        Ok(required("link", link)?.1.encode(data, codewords)?)
    })
}

/// Sends packed bits over the link's channel, and writes the channel's LLR of each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_link_add_noise(
    link: Option<&LinkHandle>,
    bits: *const u8,
    bits_len: usize,
    snr_db: f64,
    seed: u64,
    llrs: *mut f32,
    llrs_len: usize,
) -> Status {
    guarded(|| {
        let mut arrays = Arrays::default();
        // SAFETY: the header's rule for arrays.
        let (bits, llrs) =
            unsafe { (arrays.input("bits", bits, bits_len)?, arrays.output("llrs", llrs, llrs_len)?) };
        let channel = required("link", link)?.0.channel(snr_db)?;
        channel.transmit(bits, seed, llrs)?;
        channel.demodulate(llrs);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_free(link: Option<Box<LinkHandle>>) {
    drop(link);
}
