//! `encode` and `channel`.

use clap::Args;

use super::filter::{BUFFER_BYTES, Ends, Input};
use crate::cli::chain::Chain;
use crate::cli::channel::PointOptions;
use crate::cli::destination::Destination;
use crate::cli::options::LinkOptions;
use crate::cli::output::Result;
use crate::cli::values;
use crate::error::ensure;
use crate::link::stream::Framer;
use crate::{Backend, Medium, TransportEncoder};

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
        if let Some(harq) = chain.harq() {
            let (mut encoder, each) =
                (TransportEncoder::new().with_backend(self.backend), harq.coded_bits().div_ceil(8));
            let encode = |data: &[u8], coded: &mut [u8]| {
                let pairs = data
                    .chunks(harq.block.data_bytes())
                    .flat_map(|data| harq.transmissions.iter().map(move |sent| (data, sent)));
                pairs
                    .zip(coded.chunks_mut(each))
                    .try_for_each(|((data, sent), coded)| encoder.encode(&harq.block, sent, data, coded))
            };
            let bytes = each * harq.transmissions.len();
            return self.ends.filter(|input, output| self.encode(&chain, (encode, bytes), input, output));
        }
        let link = chain.link()?;
        let mut transmitter = link.transmitter();
        let encode = |data: &[u8], codewords: &mut [u8]| transmitter.encode(data, codewords);
        self.ends.filter(|input, output| self.encode(&chain, (encode, link.codeword_bytes()), input, output))
    }

    /// `encode` makes so many bytes of each frame.
    fn encode(
        &self,
        chain: &Chain,
        (mut encode, bytes): (impl FnMut(&[u8], &mut [u8]) -> crate::Result<()>, usize),
        input: Input,
        output: &mut Destination,
    ) -> Result<()> {
        let ([data_bits, _], mut codewords) = (chain.sizes(), Vec::new());
        let size = data_bits.div_ceil(8);
        let mut send = |data: &[u8]| {
            codewords.resize(data.len() / size * bytes, 0);
            encode(data, &mut codewords)?;
            output.write(&codewords)
        };
        let limit = (BUFFER_BYTES / bytes).max(1) * size;
        if self.ends.raw {
            let spare = 8 * size - data_bits;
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
        let (mut framer, mut data) = (Framer::new(data_bits), Vec::new());
        input.frames(1, limit, |content, _| {
            data.clear();
            framer.push(content, &mut data);
            chain.whiten(&mut data);
            send(&data)
        })?;
        data.clear();
        framer.finish(&mut data);
        chain.whiten(&mut data);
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
    points: PointOptions,
}

impl AddNoise {
    pub fn run(self) -> Result<()> {
        let chain = Chain::new(&self.link, self.backend)?.over(self.points.channel.model())?;
        let (mapping, [_, n]) = (chain.mapping()?, chain.sizes());
        let channel = chain.medium(self.points.single(&chain.model, chain.rate())?)?;
        channel.check_unfaded()?;
        let (mut samples, mut bytes) = (vec![0.0; mapping.samples(n)?], Vec::new());
        self.ends.filter(|input, output| {
            input.frames(n.div_ceil(8), BUFFER_BYTES / 32, |codewords, first| {
                bytes.clear();
                for (codeword, frame) in codewords.chunks(n.div_ceil(8)).zip(first as u64..) {
                    channel.transmit(codeword, Medium::frame_seed(self.seed, frame), &mut samples)?;
                    bytes.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
                }
                output.write(&bytes)
            })
        })
    }
}
