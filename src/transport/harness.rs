//! What the command needs of a transport block beyond its public API: the parts that `bench` times, and its plan.

use super::decoder::{decoding, target};
use super::graphs::{Plans, Rows};
use super::{SoftBuffer, Transmission, TransportBlock, TransportDecoder};
use crate::decoder::{DecoderConfig, Input, Plan};
use crate::error::Result;

impl TransportDecoder {
    /// The first half of [`Self::decode`].
    pub(crate) fn recover_only(
        &mut self,
        block: &TransportBlock,
        sent: &Transmission,
        llrs: &[i8],
        soft: &mut SoftBuffer,
        data: &[u8],
    ) -> Result<()> {
        let (arrival, parts) = self.begin(block, sent, llrs, soft, data)?;
        parts.iter_mut().enumerate().for_each(|(index, part)| _ = self.recover(arrival, index, part));
        Ok(())
    }

    /// The LDPC decoder alone, with the CRC that stops it. Returns whether all passed, and their iterations.
    pub(crate) fn decode_only(&mut self, block: &TransportBlock, soft: &mut SoftBuffer) -> (bool, u32) {
        soft.parts(block).iter_mut().fold((true, 0), |(all, sum), part| {
            self.decode_part::<i8>(block, part, None);
            (all && part.has_passed, sum + part.iterations)
        })
    }

    /// What a simulation does with the first code block after each transmission.
    pub(crate) fn simulated(
        config: &DecoderConfig,
        block: &TransportBlock,
        all: &[Transmission],
    ) -> Vec<Plan> {
        let (matcher, mut plans) = (block.rate_matcher(), Plans::default());
        let mut rows = Rows::core(&matcher);
        let plan = |sent: &Transmission| {
            rows = rows.with(&matcher, sent, sent.part(block, 0).len());
            let (decoding, mut layers) = (decoding(&mut plans, config, &matcher, rows), [0; 64]);
            config.plan(&target(&decoding.block(&matcher, rows, usize::MAX, &mut layers), Input::Exact))
        };
        all.iter().map(plan).collect()
    }
}
