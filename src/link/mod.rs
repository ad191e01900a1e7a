//! The whole chain: everything that both ends must agree on.

mod builder;
mod coder;
mod priors;
mod rate;
mod receiver;
pub(crate) mod stream;
mod transmitter;

use std::sync::Arc;

use parshape_kernels::bits;
use parshape_kernels::subset::Subset;

#[cfg(feature = "cli")]
pub(crate) use builder::DEFAULT_TAU;
pub use builder::LinkBuilder;
pub(crate) use coder::Coder;
pub use rate::Rate;
#[cfg(feature = "cli")]
pub(crate) use rate::gcd;
pub use receiver::Receiver;
pub use transmitter::Transmitter;

use crate::channel::{Channel, Modulation};
use crate::code::Code;
use crate::decoder::{DecoderConfig, Llr, Status};
use crate::error::{Result, whole_frames};
use crate::matcher::Matcher;
use crate::names::named;
use crate::shaper::Shaper;
use crate::{Backend, random};
use priors::Priors;
use stream::{Deframer, Framer};

/// How a link shapes its bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Not at all.
    #[default]
    Uniform,
    /// The matcher shapes the information bits, and the parity stays uniform.
    TimeSharing,
    /// The matcher, and SE-SDM for the parity.
    Se,
    /// The matcher, and SBE-SDM for the parity.
    Sbe,
    /// The matcher, and the minimum-cost SDM for the parity.
    MinimumCost,
}

named!(
    Scheme,
    "scheme",
    Uniform = "uniform",
    TimeSharing = "ts" | "ts1" | "time-sharing",
    Se = "se" | "se-sdm",
    Sbe = "sbe" | "sbe-sdm",
    MinimumCost = "mc" | "mcsdm" | "mc-sdm" | "minimum-cost",
);

/// A code, a scheme and a rate, with the shaping positions, matcher and priors that follow from
/// them. It is immutable, and clones share it.
///
/// A link is a wire format: the same description gives the same codewords on every CPU and in
/// every later release.
#[derive(Clone)]
pub struct Link(Arc<Inner>);

struct Inner {
    code: Code,
    scheme: Scheme,
    modulation: Modulation,
    backend: Backend,
    data_bits: usize,
    matcher: Option<Matcher>,
    shaper: Option<Shaper>,
    coder: Coder,
    /// The columns that hold the matcher's word.
    matched: Subset,
    /// The columns that hold the rest of the data as it is.
    plain: Subset,
    /// The class of each bit sent.
    classes: Vec<u8>,
    priors: Priors,
}

impl Inner {
    fn data_bytes(&self) -> usize {
        self.data_bits.div_ceil(8)
    }
}

/// What [`Link::decode`] gives back.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The content. A frame that failed keeps its place.
    pub bytes: Vec<u8>,
    /// The frames that failed, counted from 0.
    pub failed_frames: Vec<usize>,
    /// Whether the content has its length and its checksum.
    pub intact: bool,
}

impl Link {
    /// Starts the description of a link over a code.
    pub fn builder(code: &Code) -> LinkBuilder {
        LinkBuilder::new(code)
    }

    /// The code.
    pub fn code(&self) -> &Code {
        &self.0.code
    }

    /// The scheme.
    pub fn scheme(&self) -> Scheme {
        self.0.scheme
    }

    /// The modulation.
    pub fn modulation(&self) -> Modulation {
        self.0.modulation
    }

    /// The data bits of a frame.
    pub fn data_bits(&self) -> usize {
        self.0.data_bits
    }

    /// The bytes that hold a frame's data. Spare bits at the end are ignored, and come back as zero.
    pub fn data_bytes(&self) -> usize {
        self.0.data_bytes()
    }

    /// The bytes that hold a codeword.
    pub fn codeword_bytes(&self) -> usize {
        self.code().n().div_ceil(8)
    }

    /// The matcher, unless the scheme is uniform.
    pub fn matcher(&self) -> Option<&Matcher> {
        self.0.matcher.as_ref()
    }

    /// The shaper, if the scheme has one.
    pub fn shaper(&self) -> Option<&Shaper> {
        self.0.shaper.as_ref()
    }

    /// The share of ones among all bits sent.
    pub fn ones_density(&self) -> f64 {
        self.0.priors.density
    }

    /// The share of ones among the message, the shaping and the parity bits. They are the priors.
    pub fn class_densities(&self) -> [f64; 3] {
        self.0.priors.densities
    }

    /// The channel that gives this link an SNR of `snr_db`.
    pub fn channel(&self, snr_db: f64) -> Result<Channel> {
        Ok(Channel::new(self.0.modulation, snr_db, self.ones_density())?.with_backend(self.0.backend))
    }

    /// A sending end, for frames.
    pub fn transmitter(&self) -> Transmitter {
        Transmitter::new(self)
    }

    /// A receiving end, for frames.
    pub fn receiver(&self, config: DecoderConfig) -> Result<Receiver> {
        Receiver::new(self, config)
    }

    /// Encodes bytes of any length, with that length and a checksum, into whole codewords.
    pub fn encode(&self, bytes: &[u8]) -> Vec<u8> {
        let (mut framer, mut data) = (Framer::new(self.data_bits()), Vec::new());
        framer.push(bytes, &mut data);
        framer.finish(&mut data);
        let mut codewords = vec![0; data.len() / self.data_bytes() * self.codeword_bytes()];
        transmitter::Pipeline::new(&self.0).encode(&self.0, &data, &mut codewords);
        codewords
    }

    /// Sends whole codewords over the link's channel, and returns the channel's LLRs.
    pub fn add_noise(&self, codewords: &[u8], snr_db: f64, seed: u64) -> Result<Vec<f32>> {
        let (channel, n) = (self.channel(snr_db)?, self.code().n());
        let mut llrs = vec![0.0; n * whole_frames("codeword bytes", codewords.len(), self.codeword_bytes())?];
        for (frame, (bits, samples)) in
            codewords.chunks(self.codeword_bytes()).zip(llrs.chunks_mut(n)).enumerate()
        {
            channel.transmit(bits, random::mix(seed, frame as u64), samples)?;
        }
        channel.demodulate(&mut llrs);
        Ok(llrs)
    }

    /// Decodes what [`Self::encode`] made, from the channel's LLRs: [`Code::n`] for each frame.
    pub fn decode<L: Llr>(&self, llrs: &[L], config: DecoderConfig) -> Result<Decoded> {
        let mut statuses = vec![Status::default(); whole_frames("LLRs", llrs.len(), self.code().n())?];
        let mut data = vec![0; statuses.len() * self.data_bytes()];
        self.receiver(config)?.decode(llrs, &mut data, &mut statuses)?;
        let (mut deframer, mut bytes) = (Deframer::new(self.data_bits()), Vec::new());
        for (frame, status) in data.chunks(self.data_bytes()).zip(&statuses) {
            deframer.push(frame, status.ok, &mut bytes)?;
        }
        let intact = deframer.finish(&mut bytes)?;
        let failed_frames = (0..statuses.len()).filter(|&frame| !statuses[frame].ok).collect();
        Ok(Decoded { bytes, failed_frames, intact })
    }

    /// The box that turns messages into codewords.
    #[cfg(feature = "cli")]
    pub(crate) fn coder(&self) -> &Coder {
        &self.0.coder
    }

    /// The positions in a codeword, and the columns of H, of the message bits that are sent.
    #[cfg(feature = "parallel")]
    pub(crate) fn message_positions(&self) -> [Subset; 2] {
        let sent = self.code().sent().iter().enumerate();
        let message = sent.filter(|&(position, _)| self.0.classes[position] == priors::Class::Message as u8);
        [
            Subset::new(message.clone().map(|(position, _)| position)),
            Subset::new(message.map(|(_, column)| column)),
        ]
    }
}

impl std::fmt::Debug for Link {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Link({:?}, {}, {} data bits)", self.code(), self.scheme(), self.data_bits())
    }
}

/// Adds a fixed pseudo-random sequence to the data of a shaped frame. Without it, a run of zeros in
/// a file would crowd the matcher's ones together, and the priors would be wrong for that frame.
fn scramble(data: &mut [u64], count: usize) {
    for (index, word) in data[..=count / 64].iter_mut().enumerate() {
        *word ^= random::mix(0, index as u64) & bits::leading(count - 64 * index);
    }
}
