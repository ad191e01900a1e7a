//! From LLRs or samples to data.

use parshape_kernels::signal::noise::BLOCK;

use super::transmit_order::TransmitOrder;
use super::unpacker::{Unpacker, Witness};
use super::{FrontEnd, Link, Randomiser};
use crate::channel::Channel;
use crate::decoder::{
    DecoderConfig, Driver, Feed, Input, Llr, Offer, Preset, Quantiser, Schedule, Status, check_frames,
    check_input, keeping_sign,
};
use crate::error::{Result, check_length, ensure};
use crate::mapping::{Mapping, Signal};

/// The receiving end of a [`Link`], with its own working memory.
///
/// Frames are laid end to end, one for each status. A frame that fails keeps its place: it holds
/// the decoder's best guess, or zeros if the matcher does not know the word.
///
/// ```
/// use parshape::{Code, DecoderConfig, Link, Status};
///
/// let link = Link::builder(&Code::builtin("wimax-576-1/2")?).build()?;
/// let llrs = link.add_noise(&[0; 2 * 72], 8.0, 1)?;
/// let (mut data, mut statuses) = ([0xff; 2 * 36], [Status::default(); 2]);
/// link.receiver(DecoderConfig::default())?.decode(&llrs, &mut data, &mut statuses)?;
/// assert!(statuses[1].ok && data == [0; 72]);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Receiver {
    pub(crate) link: Link,
    pub(super) driver: Driver,
    front_end: FrontEnd,
    pub(super) unpacker: Unpacker,
    /// If it is prepared: the most frames of a call.
    most_frames: Option<usize>,
}

crate::debug::debug_as!(Receiver, "link" => |this| this.link, "config" => |this| this.driver.config);

impl Receiver {
    pub(super) fn new(link: &Link, config: DecoderConfig) -> Result<Self> {
        config.validate()?;
        ensure!(
            link.parity_mapper().is_none()
                || config.schedule != Some(Schedule::Flooding)
                || config.preset == Preset::Reference,
            Unsupported,
            "with mapped parity, only the reference decoder has the flooding schedule"
        );
        Ok(Self {
            link: link.clone(),
            driver: Driver::new(config),
            front_end: FrontEnd::new(link),
            unpacker: Unpacker::new(link, link.code().info().end()),
            most_frames: None,
        })
    }

    /// Sets aside all that calls with at most so many frames need.
    ///
    /// From then on no decoding allocates, locks or plans, whatever its input, and more frames are an error.
    /// A clone must be prepared again.
    ///
    /// # Errors
    /// If `frames` is 0 or above 2²⁰.
    pub fn prepare(&mut self, frames: usize) -> Result<()> {
        check_frames(frames)?;
        self.prepare_data(frames);
        self.driver.prepare_extrinsics(self.link.target(Input::Llrs));
        self.most_frames = self.most_frames.max(Some(frames));
        Ok(())
    }

    /// The same without extrinsics.
    pub(super) fn prepare_data(&mut self, frames: usize) {
        for target in [self.link.target(Input::Llrs), self.link.target_of_samples(Input::Samples, true)] {
            self.driver.prepare(target, self.unpacker.columns, frames);
        }
        self.front_end.prepare(self.driver.config.erases_nan);
        self.unpacker.prepare(&self.link);
    }

    fn check_data(&self, data: &[u8], frames: usize) -> Result<()> {
        let most = self.most_frames.unwrap_or(usize::MAX);
        ensure!(
            frames <= most,
            Unsupported,
            "the receiver is prepared for {most} frames a call, not {frames}"
        );
        check_length("data bytes", data.len(), frames, self.link.data_bytes())
    }

    /// Decodes from the channel's LLRs, ln p(y | 0) / p(y | 1), in the order of the codeword. It adds
    /// the priors of two levels itself; those of amplitudes are in what [`Mapping::demap`] gives.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN, or the call is beyond what was prepared.
    pub fn decode<L: Llr>(&mut self, llrs: &[L], data: &mut [u8], statuses: &mut [Status]) -> Result<()> {
        let link = self.link.clone();
        check_input(&self.driver.config, link.n(), llrs, statuses.len())?;
        self.check_data(data, statuses.len())?;
        let feed: &Feed<L> = &|llrs, unit, quantiser| link.feed_llrs(llrs, unit, quantiser);
        let is_direct =
            matches!(link.0.order, TransmitOrder::Plain) && link.0.bit_priors().classes.is_empty();
        let (feed, wanted) = ((!is_direct).then_some(feed), link.code().info().end());
        self.driver.run_on(link.target(Input::Llrs), llrs, feed, wanted, &mut |offer| {
            self.unpacker.finish(&link.0, offer, (data, statuses), &mut ())
        });
        Ok(())
    }

    /// Decodes one frame like [`Self::decode`], and also gives the extrinsic LLR of each bit sent: its
    /// [prior](Link::priors) plus what the other bits say of it. That is the prior for a demapper or an equaliser.
    ///
    /// See [`Decoder::decode_extrinsic`](crate::Decoder::decode_extrinsic). Mapped parity takes the reference
    /// decoder here. An outer code only corrects a frame that has converged.
    ///
    /// # Errors
    /// If a length is wrong, or an LLR is NaN.
    pub fn decode_extrinsic<L: Llr, O: Llr>(
        &mut self,
        llrs: &[L],
        data: &mut [u8],
        extrinsics: &mut [O],
    ) -> Result<Status> {
        let (link, mut status) = (self.link.clone(), [Status::default()]);
        check_input(&self.driver.config, link.n(), llrs, 1)?;
        check_length("extrinsics", extrinsics.len(), 1, link.n())?;
        self.check_data(data, 1)?;
        let feed: &Feed<L> = &|llrs, unit, quantiser| link.feed_llrs(llrs, unit, quantiser);
        let outer_errors = link.outer().map_or(0, |outer| outer.errors());
        let found = self.driver.extrinsics(link.target(Input::Llrs), llrs, Some(feed), &mut |offer| {
            let posteriors = offer.posteriors.first(self.unpacker.columns);
            self.unpacker.finish(
                &link.0,
                Offer { outer_errors, posteriors, ..offer },
                (data, &mut status),
                &mut (),
            )
        });
        for (place, (out, &class)) in extrinsics.iter_mut().zip(&link.0.classes).enumerate() {
            let prior = if link.0.bit_priors().classes.is_empty() {
                0.0
            } else {
                link.0.priors.llrs[usize::from(class)]
            };
            *out = keeping_sign(link.0.order.llr_sent(place, found) + prior);
        }
        Ok(status[0])
    }

    /// Decodes from the samples of a channel.
    ///
    /// # Errors
    /// If a slice has the wrong length, a sample is NaN, or the call is beyond what was prepared.
    pub fn decode_samples(
        &mut self,
        channel: &Channel,
        samples: &[f32],
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        self.demap_and_decode(channel.mapping(), Some(channel.signal()), samples, data, statuses)
    }

    /// Decodes from [`Link::samples`] samples a frame. Without a signal, it [estimates](Mapping::estimate)
    /// each frame's own.
    ///
    /// A frame of zeros is good only with a signal whose gain fits it: a mere offset decodes to zeros too.
    ///
    /// # Errors
    /// If a slice has the wrong length, a sample is NaN, or there is no signal and the constellation has no
    /// estimator, or the call is beyond what was prepared.
    pub fn decode_symbols(
        &mut self,
        samples: &[f32],
        signal: Option<Signal>,
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        self.demap_and_decode(self.link.clone().mapping(), signal, samples, data, statuses)
    }

    fn demap_and_decode(
        &mut self,
        mapping: &Mapping,
        signal: Option<Signal>,
        samples: &[f32],
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        let link = self.link.clone();
        let count = mapping.samples(link.n())?;
        let config = self.driver.config;
        check_length("samples", samples.len(), statuses.len(), count)?;
        mapping.check_signal(signal)?;
        check_input(&config, count, samples, statuses.len())?;
        self.check_data(data, statuses.len())?;
        let source = |front_end: &mut FrontEnd, frame: usize, quantiser: &mut Quantiser| {
            let receive = if config.erases_nan { FrontEnd::receive_erasing } else { FrontEnd::receive };
            receive(front_end, mapping, &samples[frame * count..][..count], signal, quantiser);
        };
        self.run((Input::Samples, true), source, data, statuses, &mut ());
        for ((samples, data), status) in
            samples.chunks(count).zip(data.chunks(link.data_bytes())).zip(statuses)
        {
            status.ok &= link.only_bit(data).is_none_or(|bit| mapping.fits_one_point(bit, samples, signal));
        }
        Ok(())
    }

    /// Decodes from any source of samples. `is_plain` says that they have AWGN without fading.
    pub(crate) fn run(
        &mut self,
        (input, is_plain): (Input, bool),
        mut source: impl FnMut(&mut FrontEnd, usize, &mut Quantiser),
        data: &mut [u8],
        statuses: &mut [Status],
        witness: &mut dyn Witness,
    ) {
        let Self { link, driver, front_end, unpacker, .. } = self;
        driver.run(
            link.target_of_samples(input, is_plain),
            statuses.len(),
            unpacker.columns,
            &mut |frame, quantiser: &mut Quantiser| source(front_end, frame, quantiser),
            &mut |offer| unpacker.finish(&link.0, offer, (data, statuses), witness),
        );
    }
}

impl Link {
    /// The bit that a frame of this data is all through, if there is one.
    fn only_bit(&self, data: &[u8]) -> Option<bool> {
        let whole = &data[..self.data_bits() / 8];
        let has_all_ones =
            || self.outer().is_none() && self.code().checks().all(|check| check.len() % 2 == 0);
        if self.0.matching.is_some() || self.randomiser() != Randomiser::None {
            None
        } else if data.iter().all(|&byte| byte == 0) {
            Some(false)
        } else {
            (whole.len() > 2 && whole.iter().all(|&byte| byte == 0xff) && has_all_ones()).then_some(true)
        }
    }

    /// Hands a frame of the channel's LLRs to the decoder, with the priors.
    pub(crate) fn feed_llrs<L: Llr>(&self, llrs: &[L], unit: f32, quantiser: &mut Quantiser) {
        let (priors, order) = (self.0.bit_priors(), &self.0.order);
        if priors.classes.is_empty() {
            return order.receive(0, llrs, unit, quantiser);
        }
        let mut block = [0.0; BLOCK];
        for (index, llrs) in llrs.chunks(BLOCK).enumerate() {
            let block = &mut block[..llrs.len()];
            self.0.backend.0.vectorise(
                #[inline(always)]
                || priors.add([1.0 / unit, 0.0], index * BLOCK, llrs, block),
            );
            order.receive(index * BLOCK, block, 1.0, quantiser);
        }
    }
}
