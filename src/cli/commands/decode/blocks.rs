//! `decode` for transport blocks: a frame is all transmissions of one.

use crate::cli::harq::Harq;
use crate::decoder::erase_nan;
use crate::{DecoderConfig, Diagnosis, Llr, Result, Signal, SoftBuffer, Status, TransportDecoder};

#[derive(Clone)]
pub struct Blocks {
    harq: Harq,
    decoder: TransportDecoder,
    soft: SoftBuffer,
    llrs: Vec<f32>,
    room: Vec<f32>,
}

impl Blocks {
    pub fn new(harq: &Harq, config: DecoderConfig) -> Result<Self> {
        Ok(Self {
            harq: harq.clone(),
            decoder: TransportDecoder::new(config)?,
            soft: SoftBuffer::new(),
            llrs: Vec::new(),
            room: Vec::new(),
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
                if !status.ok {
                    let found = self.decoder.decode(block, sent, llrs, &mut self.soft, data)?;
                    (status.ok, status.rescaled) = (found.ok, found.rescaled);
                }
            }
        }
        Ok(())
    }

    /// Any NaN is to be erased.
    pub fn decode_symbols(
        &mut self,
        samples: &[f32],
        signal: Option<Signal>,
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        let (mut llrs, count, n) =
            (std::mem::take(&mut self.llrs), self.harq.samples(), self.harq.coded_bits());
        llrs.resize(samples.len() / count * n, 0.0);
        for (samples, llrs) in samples.chunks(count).zip(llrs.chunks_mut(n)) {
            let erased = Vec::from_iter((0..count).filter(|&index| samples[index].is_nan()));
            self.harq.mapping.demap(
                erase_nan(samples, self.harq.mapping.backend(), &mut self.room),
                signal,
                llrs,
            )?;
            let bits = self.harq.mapping.modulation().bits();
            for index in erased {
                llrs[index / 2 * bits..][index % 2..bits].iter_mut().step_by(2).for_each(|llr| *llr = 0.0);
            }
        }
        let decoded = self.decode(&llrs, data, statuses);
        self.llrs = llrs;
        // Without a scrambler, a block of zeros is one point all through, and so is silence with an offset.
        let Harq { block, transmissions, mapping } = &self.harq;
        let frames = samples.chunks(count * transmissions.len()).zip(data.chunks(block.data_bytes()));
        for ((samples, data), status) in frames.zip(statuses) {
            let is_one_point = !transmissions[0].is_scrambled() && data.iter().all(|&byte| byte == 0);
            status.ok &= !is_one_point || mapping.fits_one_point(false, samples, signal);
        }
        decoded
    }

    /// What seems wrong with a frame's first transmission.
    pub fn diagnose<L: Llr>(&self, llrs: &[L]) -> Result<Vec<Diagnosis>> {
        self.decoder.diagnose(&self.harq.block, &self.harq.transmissions[0], &llrs[..self.harq.coded_bits()])
    }

    /// The same for all its samples.
    pub fn diagnose_symbols(&mut self, samples: &[f32], signal: Option<Signal>) -> Vec<Diagnosis> {
        let (mapping, mut data) = (self.harq.mapping, vec![0; self.harq.block.data_bytes()]);
        // The command never estimates a transport block's SNR.
        let mut decodes = |samples: &[f32], signal: Option<Signal>| {
            let mut status = [Status::default()];
            signal.is_some()
                && self.decode_symbols(samples, signal, &mut data, &mut status).is_ok()
                && status[0].ok
        };
        Vec::from_iter(
            (!decodes(samples, signal))
                .then(|| mapping.diagnose(samples, signal, true, &mut decodes))
                .flatten(),
        )
    }
}
