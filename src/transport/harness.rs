//! What the command needs of a transport block beyond its public API: the parts that `bench` times, and names.

use super::graphs::{Decoding, Rows};
use super::{SoftBuffer, Transmission, TransportBlock, TransportDecoder};
use crate::decoder::{DecoderConfig, Schedule, checked_stages};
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
        parts.iter_mut().enumerate().for_each(|(index, part)| self.recover(arrival, index, part));
        Ok(())
    }

    /// The LDPC decoder alone, with the CRC that stops it. Returns whether all passed, and their iterations.
    pub(crate) fn decode_only(
        &mut self,
        block: &TransportBlock,
        soft: &mut SoftBuffer,
    ) -> Result<(bool, u32)> {
        soft.parts(block).iter_mut().try_fold((true, 0), |(all, sum), part| {
            self.decode_part(block, part).map(|()| (all && part.has_passed, sum + part.iterations))
        })
    }

    /// Each stage of a decoder on the rows of a first transmission, down to its integers.
    pub(crate) fn stage_names(
        config: &DecoderConfig,
        block: &TransportBlock,
        sent: &Transmission,
    ) -> Vec<String> {
        let (matcher, by_degree) = (block.rate_matcher(), config.schedule != Some(Schedule::Forwards));
        let graph =
            Decoding::new(Rows::core(&matcher).with(&matcher, sent, sent.part(block, 0).len()), by_degree)
                .graph;
        let schedule = if by_degree { Schedule::ByDegree } else { Schedule::Forwards };
        checked_stages(config, &graph, schedule).iter().flatten().map(ToString::to_string).collect()
    }
}
