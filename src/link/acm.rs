//! A receiver for adaptive coding and modulation.

use super::{Link, Receiver};
use crate::decoder::{DecoderConfig, Driver, Llr, Status};
use crate::error::Result;
use crate::mapping::{Modcod, Signal};

/// Takes frames of DVB-S2 to their BBFRAMEs, in any mode, and another with every call.
///
/// It sets a mode up when it first meets it, and allocates nothing for it after that. All modes
/// share one decoder's memory, which so stays in the cache.
#[derive(Clone)]
pub struct AcmReceiver {
    driver: Driver,
    receivers: Vec<(Modcod, Receiver)>,
}

impl AcmReceiver {
    /// Fails if a setting is out of range.
    pub fn new(config: DecoderConfig) -> Result<Self> {
        config.validate()?;
        Ok(Self { driver: Driver::new(config), receivers: Vec::new() })
    }

    /// The link of a mode, which gives the sizes of its frames. This sets the mode up.
    pub fn link(&mut self, mode: Modcod) -> Result<&Link> {
        self.index(mode).map(|index| &self.receivers[index].1.link)
    }

    /// Decodes one frame's symbols, I and then Q, to its scrambled BBFRAME. Without a signal, it
    /// estimates the gain and the noise.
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
    pub fn decode<L: Llr>(&mut self, mode: Modcod, llrs: &[L], data: &mut [u8]) -> Result<Status> {
        let index = self.index(mode)?;
        self.lend(index, |receiver, status| receiver.decode(llrs, data, status))
    }

    fn index(&mut self, mode: Modcod) -> Result<usize> {
        if let Some(index) = self.receivers.iter().position(|(known, _)| *known == mode) {
            return Ok(index);
        }
        let (config, index) = (self.driver.config, self.receivers.len());
        let link = Link::modcod(mode)?.backend(config.backend).build()?;
        self.receivers.push((mode, link.receiver(config)?));
        // A frame of zeros fails, and so takes every stage through its first allocations.
        let (llrs, mut data) = (vec![0i8; link.n()], vec![0; link.data_bytes()]);
        self.driver.config = config.iterations(1);
        let warmed = self.lend(index, |receiver, status| receiver.decode(&llrs, &mut data, status));
        self.driver.config = config;
        warmed.map(|_| index)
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
