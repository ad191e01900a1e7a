//! `encode` and `channel`.

use clap::Args;

use super::filter::{BUFFER_BYTES, Ends, Input};
use crate::cli::chain::Chain;
use crate::cli::destination::Destination;
use crate::cli::options::{LinkOptions, SnrOptions};
use crate::cli::output::Result;
use crate::cli::values;
use crate::error::ensure;
use crate::link::stream::Framer;
use crate::{Backend, Link, random};

#[derive(Args)]
pub struct Encode {
    #[command(flatten)]
    ends: Ends,
    /// auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    backend: Backend,
    #[command(flatten)]
    link: LinkOptions,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let chain = Chain::new(&self.link, self.backend)?;
        let link = chain.link()?;
        self.ends.filter(|input, output| self.encode(link, input, output))
    }

    fn encode(&self, link: &Link, input: Input, output: &mut Destination) -> Result<()> {
        let (mut transmitter, mut codewords, size) = (link.transmitter(), Vec::new(), link.data_bytes());
        let mut send = |data: &[u8]| {
            codewords.resize(data.len() / size * link.codeword_bytes(), 0);
            transmitter.encode(data, &mut codewords)?;
            output.write(&codewords)
        };
        let limit = (BUFFER_BYTES / link.codeword_bytes()).max(1) * link.data_bits().div_ceil(8);
        if self.ends.raw {
            let spare = 8 * size - link.data_bits();
            return input.frames(size, limit, |data, first| {
                let clean = data
                    .chunks(size)
                    .take_while(|frame| frame[size - 1].trailing_zeros() as usize >= spare)
                    .count();
                send(&data[..clean * size])?;
                ensure!(
                    clean * size == data.len(),
                    Data,
                    "frame {}: its {spare} spare bits are not zero, and would be lost",
                    first + clean
                );
                Ok(())
            });
        }
        let (mut framer, mut data) = (Framer::new(link.data_bits()), Vec::new());
        input.frames(1, limit, |content, _| {
            data.clear();
            framer.push(content, &mut data);
            link.whiten(&mut data);
            send(&data)
        })?;
        data.clear();
        framer.finish(&mut data);
        link.whiten(&mut data);
        send(&data)
    }
}

#[derive(Args)]
pub struct AddNoise {
    #[command(flatten)]
    ends: Ends,
    /// The seed of the noise
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "0")]
    seed: u64,
    /// auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    backend: Backend,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    snr: SnrOptions,
}

impl AddNoise {
    pub fn run(self) -> Result<()> {
        let chain = Chain::new(&self.link, self.backend)?;
        let link = chain.link()?;
        let channel = link.channel(self.snr.single(chain.rate())?)?;
        let (mut samples, mut bytes) = (vec![0.0; link.samples()], Vec::new());
        self.ends.filter(|input, output| {
            input.frames(link.codeword_bytes(), BUFFER_BYTES / 32, |codewords, first| {
                bytes.clear();
                for (codeword, frame) in codewords.chunks(link.codeword_bytes()).zip(first as u64..) {
                    channel.transmit(codeword, random::mix(self.seed, frame), &mut samples)?;
                    bytes.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
                }
                output.write(&bytes)
            })
        })
    }
}
