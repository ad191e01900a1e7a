//! Links: the whole chain, with shaping.

use std::mem::MaybeUninit;

use parshape::{Link, Transmitter};

use crate::boundary::{Status, create, deliver, guarded, in_and_out, required};
use crate::code::CodeHandle;
use crate::options::Options;
use crate::threads::Workers;

/// A code, a scheme and a rate, with the working memory to encode.
pub struct LinkHandle(pub(crate) Link, pub(crate) Workers<Transmitter>);

/// Of the options, it uses those of links and the back end. With a modcod, the code may be null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_new(
    code: Option<&CodeHandle>,
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<LinkHandle>>>>,
) -> Status {
    create(out, || {
        let link = options.cloned().unwrap_or_default().link(code.map(|code| &code.0))?;
        Ok(LinkHandle(link.clone(), Workers::new(link.transmitter(), options)?))
    })
}

/// The data bits of a frame, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_data_bits(link: Option<&LinkHandle>) -> usize {
    link.map_or(0, |link| link.0.data_bits())
}

/// The bits of a codeword, and so its LLRs, or 0 for null. With mapped parity, they are the OOK slots.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_n(link: Option<&LinkHandle>) -> usize {
    link.map_or(0, |link| link.0.n())
}

/// The real samples of a frame, two for each complex symbol, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_samples(link: Option<&LinkHandle>) -> usize {
    link.map_or(0, |link| link.0.samples())
}

/// The standard deviation of the noise in one real sample at this SNR, or 0 for null or a bad SNR.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_sigma(link: Option<&LinkHandle>, snr_db: f64) -> f64 {
    link.and_then(|link| link.0.channel(snr_db).ok()).map_or(0.0, |channel| channel.sigma())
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
        // SAFETY: the header's rule for arrays.
        let (data, codewords) =
            unsafe { in_and_out(("data", data, data_len), ("codewords", codewords, codewords_len))? };
        Ok(required("link", link)?.1.run(
            codewords,
            |one, out| one.encode(data, out),
            |all, out| all.encode(data, out),
        )?)
    })
}

/// Sends packed bits over the link's channel, and writes the channel's LLR of each. With two levels, all
/// frames of a call share one sequence of noise; `parshape_link_add_frame_noise` has that of the command.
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
        // SAFETY: the header's rule for arrays.
        let (bits, llrs) = unsafe { in_and_out(("bits", bits, bits_len), ("llrs", llrs, llrs_len))? };
        let link = &required("link", link)?.0;
        if link.modulation().bits() > 1 {
            return deliver("llrs", &link.add_noise(bits, snr_db, seed)?, llrs);
        }
        let (channel, joined) = (link.channel(snr_db)?, joined(link, bits, llrs.len()));
        channel.transmit(joined.as_deref().unwrap_or(bits), seed, llrs)?;
        channel.demodulate(llrs);
        Ok(())
    })
}

/// Whole frames that end in spare bits, packed without them.
fn joined(link: &Link, frames: &[u8], count: usize) -> Option<Vec<u8>> {
    let (n, bytes) = (link.n(), link.codeword_bytes());
    (!n.is_multiple_of(8) && count.is_multiple_of(n) && frames.len() == count / n * bytes).then(|| {
        let mut packed = vec![0; count.div_ceil(8)];
        for (index, (frame, bit)) in (0..count).map(|index| (index / n, index % n)).enumerate() {
            packed[index / 8] |= (frames[frame * bytes + bit / 8] << (bit % 8) & 0x80) >> (index % 8);
        }
        packed
    })
}

/// Sends whole codewords over the link's channel, and writes the channel's LLRs. A seed gives the same
/// noise as in the command, in Rust and in Python.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_link_add_frame_noise(
    link: Option<&LinkHandle>,
    codewords: *const u8,
    codewords_len: usize,
    snr_db: f64,
    seed: u64,
    llrs: *mut f32,
    llrs_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (codewords, llrs) =
            unsafe { in_and_out(("codewords", codewords, codewords_len), ("llrs", llrs, llrs_len))? };
        deliver("llrs", &required("link", link)?.0.add_noise(codewords, snr_db, seed)?, llrs)
    })
}

/// The same, but it writes the samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_link_send(
    link: Option<&LinkHandle>,
    codewords: *const u8,
    codewords_len: usize,
    snr_db: f64,
    seed: u64,
    samples: *mut f32,
    samples_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (codewords, samples) = unsafe {
            in_and_out(("codewords", codewords, codewords_len), ("samples", samples, samples_len))?
        };
        deliver("samples", &required("link", link)?.0.send(codewords, snr_db, seed)?, samples)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_link_free(link: Option<Box<LinkHandle>>) {
    drop(link);
}
