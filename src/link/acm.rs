//! A receiver for adaptive coding and modulation.

use super::{Link, Receiver};
use crate::decoder::{DecoderConfig, Driver, Llr, Status};
use crate::error::{Result, ensure};
use crate::mapping::{Modcod, Signal};

/// Takes frames of DVB-S2 to their BBFRAMEs, in any mode, and another with every call.
///
/// Unless it is [prepared](Self::prepare), it sets a mode up when it first meets it. All modes
/// share one decoder's memory, which so stays in the cache.
///
/// ```
/// use parshape::{AcmReceiver, DecoderConfig, Modcod};
///
/// let (mut receiver, mode) = (AcmReceiver::new(DecoderConfig::default())?, Modcod::new(13)?.short_frames()?);
/// receiver.prepare([mode])?;
/// let link = receiver.link(mode)?.clone();
/// let (symbols, mut frame) = (link.send(&link.encode(b"one frame"), 9.0, 1)?, vec![0; link.data_bytes()]);
/// assert!(receiver.decode_symbols(mode, &symbols, None, &mut frame)?.ok);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct AcmReceiver {
    driver: Driver,
    receivers: Vec<(Modcod, Receiver)>,
    is_prepared: bool,
}

crate::debug::debug_as!(AcmReceiver, "config" => |this| this.driver.config);

impl AcmReceiver {
    /// Makes one with these settings.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn new(config: DecoderConfig) -> Result<Self> {
        config.validate()?;
        Ok(Self { driver: Driver::new(config), receivers: Vec::new(), is_prepared: false })
    }

    /// Sets these modes up, such as [`Modcod::all`]. From then on no decoding allocates, locks or plans, whatever
    /// its input, and a mode that has not been set up is an error. A clone must be prepared again.
    ///
    /// # Errors
    /// If the decoder's settings do not suit a mode.
    pub fn prepare(&mut self, modes: impl IntoIterator<Item = Modcod>) -> Result<()> {
        for mode in modes {
            match self.find(mode) {
                Some(index) => self.set_up(index)?,
                None => _ = self.add(mode)?,
            }
        }
        self.is_prepared = true;
        Ok(())
    }

    /// The link of a mode, which gives the sizes of its frames. This sets the mode up.
    ///
    /// # Errors
    /// If the settings of the decoder do not suit the mode.
    pub fn link(&mut self, mode: Modcod) -> Result<&Link> {
        self.find(mode).map_or_else(|| self.add(mode), Ok).map(|index| &self.receivers[index].1.link)
    }

    /// Decodes one frame's symbols, I and then Q, to its scrambled BBFRAME. Without a signal, it
    /// estimates the gain and the noise.
    ///
    /// # Errors
    /// If a slice has the wrong length, an input is NaN, or the receiver is prepared for other modes only.
    pub fn decode_symbols(
        &mut self,
        mode: Modcod,
        samples: &[f32],
        signal: Option<Signal>,
        data: &mut [u8],
    ) -> Result<Status> {
        let index = self.index(mode)?;
        self.lend(index, |receiver, status| receiver.decode_symbols(samples, signal, data, status))
    }

    /// The same from one frame's LLRs, in the order of the codeword.
    ///
    /// # Errors
    /// If a slice has the wrong length, an input is NaN, or the receiver is prepared for other modes only.
    pub fn decode<L: Llr>(&mut self, mode: Modcod, llrs: &[L], data: &mut [u8]) -> Result<Status> {
        let index = self.index(mode)?;
        self.lend(index, |receiver, status| receiver.decode(llrs, data, status))
    }

    fn find(&self, mode: Modcod) -> Option<usize> {
        self.receivers.iter().position(|(known, _)| *known == mode)
    }

    fn index(&mut self, mode: Modcod) -> Result<usize> {
        let found = self.find(mode);
        ensure!(
            found.is_some() || !self.is_prepared,
            Unsupported,
            "the receiver is not prepared for the mode {mode}"
        );
        found.map_or_else(|| self.add(mode), Ok)
    }

    fn add(&mut self, mode: Modcod) -> Result<usize> {
        let config = self.driver.config;
        let mut builder = Link::modcod(mode)?.backend(config.backend);
        // Modes of one code share its matrix and its plans.
        let mut codes = self.receivers.iter().map(|(_, receiver)| receiver.link.code());
        if let Some(known) = codes.find(|known| known.name() == builder.code.name()) {
            builder.code = known.clone();
        }
        self.receivers.push((mode, builder.build()?.receiver(config)?));
        self.set_up(self.receivers.len() - 1).map(|()| self.receivers.len() - 1)
    }

    fn set_up(&mut self, index: usize) -> Result<()> {
        let prepare = |receiver: &mut Receiver, _: &mut [Status]| {
            receiver.prepare_data(1);
            Ok(())
        };
        self.lend(index, prepare).map(drop)
    }

    fn lend(
        &mut self,
        index: usize,
        decode: impl FnOnce(&mut Receiver, &mut [Status]) -> Result<()>,
    ) -> Result<Status> {
        let (receiver, mut status) = (&mut self.receivers[index].1, [Status::default()]);
        std::mem::swap(&mut receiver.driver, &mut self.driver);
        let decoded = decode(receiver, &mut status);
        std::mem::swap(&mut receiver.driver, &mut self.driver);
        decoded.map(|()| status[0])
    }
}
