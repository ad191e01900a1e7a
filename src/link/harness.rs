//! All that the simulator, the command and the lab need of a link beyond its public API.

#![cfg_attr(not(feature = "cli"), allow(dead_code))]

use parshape_kernels::bits::subset::Subset;

use super::priors::Class;
use super::transmit_order::TransmitOrder;
use super::transmitter::Pipeline;
use super::unpacker::Unpacker;
use super::{Coder, Link, LinkBuilder, Matching, Receiver, Scheme, Transmitter};
use crate::channel::ChannelModel;
use crate::decoder::{Decoder, Input, Output, Status, Target};
use crate::error::Result;
use crate::shaper::{Chooser, Shaper};

impl Link {
    /// The decoder alone, from such LLRs to the information bits.
    pub(crate) fn decode_info(
        &self,
        decoder: &mut Decoder,
        llrs: &[i8],
        info: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        decoder.decode_columns(
            Target { output: Output::Data, ..self.target(Input::Llrs) },
            llrs,
            self.code().info(),
            info,
            statuses,
        )
    }

    /// The block that turns data into messages, and back.
    pub(crate) fn matching(&self) -> Option<Matching> {
        self.0.matching.clone()
    }

    /// The places among the bits sent, and the columns of H, of the message bits that are sent.
    pub(crate) fn message_positions(&self) -> [Subset; 2] {
        let is_message = |class: u8| class == Class::Message as u8;
        let columns = self.0.order.columns(self.code());
        let message =
            columns.iter().enumerate().filter(|&(position, _)| is_message(self.0.classes[position]));
        [
            Subset::new(message.clone().map(|(position, _)| position)),
            Subset::new(message.filter_map(|(_, column)| column.map(|column| column as usize))),
        ]
    }

    /// The block that turns messages into the code's codewords.
    pub(crate) fn coder(&self) -> Coder {
        self.0.coder.clone()
    }

    /// What that block takes for whole frames of data.
    pub(crate) fn messages(&self, data: &[u8]) -> Vec<u8> {
        Pipeline::new(&self.0).make_messages(&self.0, data).to_vec()
    }

    /// What a simulation decodes.
    pub(crate) fn simulated(&self, model: &ChannelModel) -> Target<'_> {
        self.target_of_samples(Input::Exact, model.is_plain())
    }

    /// The column of H of each bit sent, or `None` for a slot of mapped parity; and its class.
    pub(crate) fn columns_sent(&self) -> impl Iterator<Item = (Option<u32>, u8)> {
        self.0.order.columns(self.code()).into_iter().zip(self.0.classes.iter().copied())
    }

    /// The packed bits that are sent for a word with a bit for each column of H.
    pub(crate) fn bits_sent(&self, word: &[u64]) -> Vec<u8> {
        let (code, mut sent) = (self.code(), vec![0; self.codeword_bytes()]);
        let mut codeword = vec![0; code.n().div_ceil(8)];
        for (position, column) in code.sent().iter().enumerate() {
            codeword[position / 8] |=
                u8::from(parshape_kernels::bits::get(word, column)) << (7 - position % 8);
        }
        self.0.order.send(&codeword, code.n(), &mut Default::default(), &mut sent);
        sent
    }

    /// Takes a randomiser's sequence off the bits that were sent.
    pub(crate) fn derandomise(&self, sent: &mut [u64]) {
        if let TransmitOrder::Randomised(sequence) = &self.0.order {
            parshape_kernels::bits::xor(sent, sequence);
        }
    }
}

impl Receiver {
    /// One like this whose witness sees every column, after this share of the iterations.
    pub(crate) fn of_all_columns(&self, share: f64) -> Self {
        let (mut other, iterations) = (self.clone(), f64::from(self.driver.config.iterations));
        other.driver.config.iterations = (share * iterations).ceil() as u32;
        other.unpacker = Unpacker::new(&self.link, self.link.code().columns());
        other
    }
}

impl Transmitter {
    /// With a matcher: the messages of the last call, if its frames fit the bits of a word.
    pub(crate) fn last_messages(&self) -> &[u8] {
        &self.pipeline.messages
    }
}

impl LinkBuilder {
    pub(crate) fn code(&self) -> &crate::Code {
        &self.code
    }

    /// Builds the link with a way to choose the shaping bits from outside the driver. `chooser` gets their columns.
    pub(crate) fn build_with_chooser(
        self,
        chooser: impl FnOnce(&[usize]) -> Result<Box<dyn Chooser>>,
    ) -> Result<Link> {
        let positions = self.shaper.clone().minimum_cost().select(&self.code)?;
        let shaper = Shaper::external(&self.code, chooser(&positions)?, positions);
        self.scheme(Scheme::MinimumCost).build_with(Some(shaper))
    }
}
