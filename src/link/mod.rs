//! The whole chain: everything that both ends must agree on.

mod acm;
mod assembly;
mod builder;
mod coder;
mod diagnosis;
mod front_end;
mod harness;
mod matching;
mod options;
mod parity_mapper;
mod priors;
mod randomiser;
pub(crate) mod rate;
mod receiver;
pub(crate) mod stream;
mod transmit_order;
mod transmitter;
mod unpacker;

use std::sync::Arc;

use parshape_kernels::bits;

pub use acm::AcmReceiver;
pub use builder::LinkBuilder;
pub(crate) use coder::Coder;
pub(crate) use front_end::FrontEnd;
pub(crate) use matching::Matching;
pub use options::LinkOptions;
pub use parity_mapper::ParityMapper;
pub use randomiser::Randomiser;
pub use rate::Rate;
pub use receiver::Receiver;
pub use transmitter::Transmitter;
#[cfg(feature = "parallel")]
pub(crate) use unpacker::Witness;

use crate::channel::{Channel, ChannelModel, Medium};
use crate::code::Code;
use crate::decoder::{DecoderConfig, Input, Llr, Output, Status, Tanner, Target};
use crate::error::{Result, whole_frames};
use crate::mapping::{BitPriors, Mapping, Modcod, Modulation};
use crate::matcher::{AmplitudeMatcher, Matcher};
use crate::names::named;
use crate::outer::{Bch, Outer};
use crate::shaper::Shaper;
use crate::{Backend, random};
use matching::Kind;
use priors::Priors;
use stream::{Deframer, Framer};
use transmit_order::TransmitOrder;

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
    /// The matcher, and a [`ParityMapper`] whose slots are sent in place of the parity.
    Mapped,
    /// Probabilistic amplitude shaping: a matcher gives the amplitudes of ASK or QAM, and the parity the signs.
    Pas,
}

named!(
    Scheme,
    "scheme",
    Uniform = "uniform",
    TimeSharing = "ts" | "ts1" | "time-sharing",
    Se = "se" | "se-sdm",
    Sbe = "sbe" | "sbe-sdm",
    MinimumCost = "mc" | "mcsdm" | "mc-sdm" | "minimum-cost",
    Mapped = "mapped",
    Pas = "pas",
);

/// A code, a scheme and a rate, with the shaping positions, matcher and priors that follow from
/// them. It is immutable, and clones share it.
///
/// A link is a wire format: the same description gives the same codewords on every CPU and in
/// every later release.
///
/// ```
/// use parshape::{Code, DecoderConfig, Link, Scheme};
///
/// let code = Code::builtin("dvbs2-3/5")?;
/// let link = Link::builder(&code).scheme(Scheme::Sbe).rate("1/4".parse()?).build()?;
/// let llrs = link.add_noise(&link.encode(b"any bytes"), -0.5, 1)?;
/// assert_eq!(link.decode(&llrs, DecoderConfig::default())?.bytes, b"any bytes");
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Link(Arc<Inner>);

struct Inner {
    code: Code,
    scheme: Scheme,
    backend: Backend,
    data_bits: usize,
    matching: Option<Matching>,
    outer: Option<Bch>,
    shaper: Option<Shaper>,
    coder: Coder,
    parity_mapper: Option<ParityMapper>,
    order: TransmitOrder,
    mapping: Mapping,
    /// The class of each bit sent.
    classes: Vec<u8>,
    priors: Priors,
}

impl Inner {
    fn data_bytes(&self) -> usize {
        self.data_bits.div_ceil(8)
    }

    /// Without classes, where no bit has a prior of its own.
    fn bit_priors(&self) -> BitPriors<'_> {
        let has_priors = !matches!(self.scheme, Scheme::Uniform | Scheme::Pas);
        BitPriors { classes: if has_priors { &self.classes } else { &[] }, llrs: self.priors.llrs }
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

    /// Starts the description of a mode of DVB-S2: its code, its BCH code and its constellation.
    /// A frame's data is then a scrambled BBFRAME.
    ///
    /// # Errors
    /// If the code of the mode cannot be built.
    pub fn modcod(mode: Modcod) -> Result<LinkBuilder> {
        Ok(Self::builder(&mode.code()?).outer(Outer::Bch).modulation(mode.modulation()))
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
        self.0.mapping.modulation()
    }

    /// The mapper and demapper, with the link's priors of the amplitudes and its power.
    pub fn mapping(&self) -> &Mapping {
        &self.0.mapping
    }

    /// The bits of a codeword, and so its LLRs: [`Code::n`], or with mapped parity the OOK slots.
    pub fn n(&self) -> usize {
        self.0.classes.len()
    }

    /// The real samples of a frame.
    pub fn samples(&self) -> usize {
        self.n() / self.modulation().bits() * self.modulation().dimensions()
    }

    /// The data bits for each symbol, real or complex.
    pub fn bits_per_symbol(&self) -> f64 {
        (self.data_bits() * self.modulation().bits()) as f64 / self.n() as f64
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
        self.n().div_ceil(8)
    }

    /// The matcher, unless the scheme is uniform or PAS.
    pub fn matcher(&self) -> Option<&Matcher> {
        if let Kind::Bits(matcher) = &self.0.matching.as_ref()?.kind { Some(matcher) } else { None }
    }

    /// The matcher of PAS.
    pub fn amplitude_matcher(&self) -> Option<&AmplitudeMatcher> {
        if let Kind::Amplitudes(matcher) = &self.0.matching.as_ref()?.kind { Some(matcher) } else { None }
    }

    /// The words of mapped parity.
    pub fn parity_mapper(&self) -> Option<ParityMapper> {
        self.0.parity_mapper
    }

    /// What is added to each codeword.
    pub fn randomiser(&self) -> Randomiser {
        if let TransmitOrder::Randomised(_) = self.0.order { Randomiser::Ccsds } else { Randomiser::None }
    }

    /// The outer code.
    pub fn outer(&self) -> Option<&Bch> {
        self.0.outer.as_ref()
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

    /// The prior ln P(0)/P(1) of each of the [`Self::n`] bits sent, which a [`Receiver`] adds to the channel's LLR.
    ///
    /// It is 0 for the slots of mapped parity, whose words the decoder knows. It is also 0 with PAS, where
    /// the priors are those of whole amplitudes, and [`Mapping::demap`] includes them.
    pub fn priors(&self) -> Vec<f32> {
        let mut priors = vec![0.0; self.n()];
        self.0.bit_priors().add([0.0; 2], 0, &priors.clone(), &mut priors);
        priors
    }

    /// The channel that gives this link an SNR of `snr_db`.
    ///
    /// # Errors
    /// If the SNR is out of range.
    pub fn channel(&self, snr_db: f64) -> Result<Channel> {
        Channel::with_mapping(self.0.mapping, snr_db)
    }

    /// Any channel for this link, at an operating point. [`ChannelKind`](crate::ChannelKind) says what that is.
    ///
    /// # Errors
    /// If the model does not suit the modulation, or a value is out of range.
    pub fn medium(&self, model: ChannelModel, point: f64) -> Result<Medium> {
        Medium::new(model, self.0.mapping, self.bits_per_symbol(), point)
    }

    /// A sending end, for frames.
    pub fn transmitter(&self) -> Transmitter {
        Transmitter::new(self)
    }

    /// A receiving end, for frames.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range, or does not suit the link.
    pub fn receiver(&self, config: DecoderConfig) -> Result<Receiver> {
        Receiver::new(self, config)
    }

    /// Encodes bytes of any length, with that length and a checksum, into whole codewords.
    pub fn encode(&self, bytes: &[u8]) -> Vec<u8> {
        let (mut framer, mut data) = (Framer::new(self.data_bits()), Vec::new());
        framer.push(bytes, &mut data);
        framer.finish(&mut data);
        self.whiten(&mut data);
        let mut codewords = vec![0; data.len() / self.data_bytes() * self.codeword_bytes()];
        transmitter::Pipeline::new(&self.0).encode(&self.0, &data, &mut codewords);
        codewords
    }

    /// Sends whole codewords over the link's channel, and returns the channel's LLRs.
    ///
    /// # Errors
    /// If the SNR is out of range, or the codewords are not whole.
    pub fn add_noise(&self, codewords: &[u8], snr_db: f64, seed: u64) -> Result<Vec<f32>> {
        let (signal, samples) = (self.channel(snr_db)?.signal(), self.send(codewords, snr_db, seed)?);
        let mut llrs = vec![0.0; samples.len() / self.samples() * self.n()];
        for (samples, llrs) in samples.chunks(self.samples()).zip(llrs.chunks_mut(self.n())) {
            self.mapping().demap(samples, Some(signal), llrs)?;
        }
        Ok(llrs)
    }

    /// The same, but it returns the samples.
    ///
    /// # Errors
    /// If the SNR is out of range, or the codewords are not whole.
    pub fn send(&self, codewords: &[u8], snr_db: f64, seed: u64) -> Result<Vec<f32>> {
        let (channel, bytes) = (self.channel(snr_db)?, self.codeword_bytes());
        let mut samples = vec![0.0; self.samples() * whole_frames("codeword bytes", codewords.len(), bytes)?];
        for (frame, (bits, samples)) in
            codewords.chunks(bytes).zip(samples.chunks_mut(self.samples())).enumerate()
        {
            channel.transmit(bits, random::mix(seed, frame as u64), samples)?;
        }
        Ok(samples)
    }

    /// Decodes what [`Self::encode`] made, from the channel's LLRs: [`Self::n`] for each frame.
    ///
    /// # Errors
    /// If the frames are not whole, an LLR is NaN, a setting of the decoder is out of range, or the stream is
    /// truncated or of a later version.
    pub fn decode<L: Llr>(&self, llrs: &[L], config: DecoderConfig) -> Result<Decoded> {
        let mut statuses = vec![Status::default(); whole_frames("LLRs", llrs.len(), self.n())?];
        let mut data = vec![0; statuses.len() * self.data_bytes()];
        self.receiver(config)?.decode(llrs, &mut data, &mut statuses)?;
        self.whiten(&mut data);
        let (mut deframer, mut bytes) = (Deframer::new(self.data_bits()), Vec::new());
        for (frame, status) in data.chunks(self.data_bytes()).zip(&statuses) {
            deframer.push(frame, status.ok, &mut bytes)?;
        }
        let intact = deframer.finish(&mut bytes)?;
        let failed_frames = (0..statuses.len()).filter(|&frame| !statuses[frame].ok).collect();
        Ok(Decoded { bytes, failed_frames, intact })
    }

    /// Scrambles or descrambles the frames of a stream, if the link has more than two levels and no
    /// matcher to do that. The power, and the estimate of a frame's gain, need all points to occur.
    pub(crate) fn whiten(&self, frames: &mut [u8]) {
        if self.0.matching.is_none() && self.modulation().bits() > 1 {
            let mut words = bits::zeroed(self.data_bits());
            for frame in frames.chunks_mut(self.data_bytes()) {
                bits::from_bytes(frame, self.data_bits(), &mut words);
                matching::scramble(&mut words, self.data_bits());
                bits::to_bytes(&words, frame);
            }
        }
    }

    /// The data bits for each bit sent.
    pub(crate) fn rate(&self) -> f64 {
        self.data_bits() as f64 / self.n() as f64
    }

    /// [`Self::target`], for LLRs that come from samples. The demapper's table needs plain AWGN.
    fn target_of_samples(&self, input: Input, is_plain: bool) -> Target<'_> {
        Target { demapper_table: self.mapping().table_size().filter(|_| is_plain), ..self.target(input) }
    }

    fn target(&self, input: Input) -> Target<'_> {
        let output = self.outer().map_or(Output::Data, |bch| Output::OuterCode {
            length: bch.length(),
            parity_bits: bch.length() - bch.data_bits(),
            errors: bch.errors(),
        });
        Target {
            mapper: self.0.order.mapper(),
            input,
            ..Target::of(Tanner::Code(self.code()), self.rate(), output)
        }
    }
}

impl std::fmt::Debug for Link {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Link({:?}, {}, {} data bits)", self.code(), self.scheme(), self.data_bits())
    }
}
