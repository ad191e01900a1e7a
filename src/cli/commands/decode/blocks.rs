//! `decode` for transport blocks: a frame is all transmissions of one.

use crate::cli::harq::Harq;
use crate::{DecoderConfig, Llr, Result, Signal, SoftBuffer, Status, TransportDecoder};

#[derive(Clone)]
pub struct Blocks {
    harq: Harq,
    decoder: TransportDecoder,
    soft: SoftBuffer,
    llrs: Vec<f32>,
}

impl Blocks {
    pub fn new(harq: &Harq, config: DecoderConfig) -> Result<Self> {
        Ok(Self {
            harq: harq.clone(),
            decoder: TransportDecoder::new(config)?,
            soft: SoftBuffer::new(),
            llrs: Vec::new(),
        })
    }

    pub fn decode<L: Llr>(&mut self, llrs: &[L], data: &mut [u8], statuses: &mut [Status]) -> Result<()> {
        let Harq { block, transmissions, .. } = &self.harq;
        let frames = llrs
            .chunks(transmissions.len() * self.harq.coded_bits())
            .zip(data.chunks_mut(block.data_bytes()));
        for ((llrs, data), status) in frames.zip(statuses) {
            self.soft.clear();
            for (sent, llrs) in transmissions.iter().zip(llrs.chunks(self.harq.coded_bits())) {
                status.ok = status.ok || self.decoder.decode(block, sent, llrs, &mut self.soft, data)?.ok;
            }
        }
        Ok(())
    }

    /// Any NaN is to be erased.
    pub fn decode_symbols(
        &mut self,
        samples: &mut [f32],
        signal: Option<Signal>,
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        let (mut llrs, count, n) =
            (std::mem::take(&mut self.llrs), self.harq.samples(), self.harq.coded_bits());
        llrs.resize(samples.len() / count * n, 0.0);
        for (samples, llrs) in samples.chunks_mut(count).zip(llrs.chunks_mut(n)) {
            let erased = Vec::from_iter((0..count).filter(|&index| samples[index].is_nan()));
            erased.iter().for_each(|&index| samples[index] = 0.0);
            self.harq.mapping.demap(samples, signal, llrs)?;
            let bits = self.harq.mapping.modulation().bits();
            for index in erased {
                llrs[index / 2 * bits..][index % 2..bits].iter_mut().step_by(2).for_each(|llr| *llr = 0.0);
            }
        }
        let decoded = self.decode(&llrs, data, statuses);
        self.llrs = llrs;
        decoded
    }
}
