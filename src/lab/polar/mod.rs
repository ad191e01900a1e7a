//! Shaped polar codes after Honda and Yamamoto, with list encoding and CRC-aided list decoding.

mod construction;
mod list;
mod shipped;

use std::sync::Arc;

use crate::error::{Result, ensure};
use crate::mapping::BitPriors;
use crate::random::mix;
use crate::sim::{Experiment, Outcome, Trial};
use crate::{Backend, ChannelModel, Mapping, Medium, Modulation};
pub use construction::Role;
use list::{FreeBits, ListSearch, SCALE, transform};

const MAX_LENGTH: usize = 1 << 18;
/// The signal power is measured on about this many bits.
const BITS_TO_MEASURE: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PolarSpec {
    pub length: usize,
    pub data_bits: usize,
    pub shaping_bits: usize,
    pub crc_bits: usize,
    pub list: usize,
    pub modulation: Modulation,
    pub design_snr: f64,
    /// The share of ones that the construction and the encoder assume.
    pub design_density: f64,
}

#[derive(Clone)]
pub struct PolarLink {
    pub spec: PolarSpec,
    /// As measured. It gives the signal power and the decoder's prior.
    pub ones_density: f64,
    model: ChannelModel,
    backend: Backend,
    sets: Arc<Sets>,
}

struct Sets {
    roles: Vec<Role>,
    /// The indices of the data, and then of its CRC.
    data: Vec<usize>,
    /// u with pseudo-random frozen bits. Zeros would bias the codewords.
    frozen: Vec<u8>,
    for_encoder: FreeBits,
    for_decoder: FreeBits,
}

impl PolarLink {
    pub fn new(spec: PolarSpec, backend: Backend) -> Result<Self> {
        let n = spec.length;
        ensure!(
            n.is_power_of_two() && (8..=MAX_LENGTH).contains(&n),
            Parameter,
            "a polar length is a power of two from 8 to {MAX_LENGTH}"
        );
        ensure!((1..=32).contains(&spec.list), Parameter, "the list size must be from 1 to 32");
        ensure!([0, 8, 16, 32].contains(&spec.crc_bits), Parameter, "the CRC has 0, 8, 16 or 32 bits");
        ensure!(
            (0.001..=0.5).contains(&spec.design_density),
            Parameter,
            "the design density must be from 0.001 to 0.5"
        );
        ensure!(
            spec.shaping_bits == 0 || spec.design_density < 0.5,
            Parameter,
            "shaping bits need a design density below 0.5"
        );
        crate::channel::check_snr(spec.design_snr)?;
        let most = n.saturating_sub(spec.shaping_bits).saturating_sub(spec.crc_bits);
        ensure!(
            (1..=most).contains(&spec.data_bits),
            Parameter,
            "beside the shaping bits and the CRC, the highest rate is {most}/{n}"
        );

        let roles = shipped::find(&spec).unwrap_or_else(|| construction::construct(&spec));
        let sets = Sets {
            data: (0..n).filter(|&index| roles[index] == Role::Data).collect(),
            frozen: (0..n).map(|index| (mix(2, index as u64) >> 63) as u8).collect(),
            for_encoder: FreeBits::new(roles.iter().map(|&role| role == Role::Shaping)),
            for_decoder: FreeBits::new(roles.iter().map(|&role| role != Role::Frozen)),
            roles,
        };
        let link =
            Self { spec, ones_density: 0.5, model: ChannelModel::default(), backend, sets: Arc::new(sets) };
        let (mut trial, frames) = (PolarTrial::new(&link, 0.0)?, (BITS_TO_MEASURE / n).clamp(4, 1024));
        let ones: usize = (0..frames as u64).map(|frame| trial.encode(mix(1, frame))).sum();
        Ok(Self { ones_density: (ones as f64 + 0.5) / (frames * n + 1) as f64, ..link.clone() })
    }

    pub fn over(&self, model: ChannelModel) -> Self {
        Self { model, ..self.clone() }
    }

    /// The indices in u that have a role.
    pub fn positions(&self, role: Role) -> Vec<usize> {
        (0..self.spec.length).filter(|&index| self.sets.roles[index] == role).collect()
    }

    /// The remainder of the first `count` data bits of u. It is zero for data with its CRC.
    fn crc(&self, u: &[u8], count: usize) -> u32 {
        let polynomial: u32 = match self.spec.crc_bits {
            0 => return 0,
            8 => 0x07 << 24,
            16 => 0x1021 << 16,
            _ => 0x04c1_1db7,
        };
        let step =
            |state: u32, &index: &usize| state << 1 ^ ((state >> 31 ^ u32::from(u[index])) * polynomial);
        self.sets.data[..count].iter().fold(0, step)
    }
}

impl Experiment for PolarLink {
    fn trial(&self, snr_db: f64) -> Result<Box<dyn Trial + '_>> {
        Ok(Box::new(PolarTrial::new(self, snr_db)?))
    }
}

struct PolarTrial<'a> {
    link: &'a PolarLink,
    medium: Medium,
    /// All bits are of class 0, with one prior.
    classes: Vec<u8>,
    search: ListSearch,
    u: Vec<u8>,
    /// The codeword sent, and later the decoded u.
    word: Vec<u8>,
    packed: Vec<u8>,
    llrs: Vec<i16>,
}

fn prior(density: f64) -> f32 {
    libm::log((1.0 - density) / density) as f32
}

impl<'a> PolarTrial<'a> {
    fn new(link: &'a PolarLink, snr_db: f64) -> Result<Self> {
        let n = link.spec.length;
        let mapping = Mapping::new(link.spec.modulation)?
            .with_ones_density(link.ones_density)
            .with_backend(link.backend);
        Ok(Self {
            link,
            medium: Medium::new(link.model, mapping, link.spec.data_bits as f64 / n as f64, snr_db)?,
            classes: vec![0; n],
            search: ListSearch::new(n, link.spec.list, link.backend.0),
            u: link.sets.frozen.clone(),
            word: vec![0; n],
            packed: vec![0; n / 8],
            llrs: vec![0; n],
        })
    }

    /// Encodes random data into `word`, and returns its weight.
    fn encode(&mut self, seed: u64) -> usize {
        let (spec, sets) = (&self.link.spec, &*self.link.sets);
        let (data, crc) = sets.data.split_at(spec.data_bits);
        for (word, indices) in data.chunks(64).enumerate() {
            let bits = mix(seed, word as u64);
            indices.iter().enumerate().for_each(|(i, &index)| self.u[index] = (bits >> i & 1) as u8);
        }
        let remainder = self.link.crc(&self.u, spec.data_bits);
        crc.iter().enumerate().for_each(|(i, &index)| self.u[index] = (remainder >> (31 - i) & 1) as u8);
        self.llrs.fill((prior(spec.design_density) * SCALE).round() as i16);
        let lightest = self.search.run(&self.llrs, &sets.for_encoder, &self.u).next().unwrap_or(0);
        self.search.codeword(lightest, &mut self.word);
        self.word.iter().map(|&bit| usize::from(bit)).sum()
    }

    fn transmit(&mut self, seed: u64) {
        for (byte, bits) in self.packed.iter_mut().zip(self.word.chunks(8)) {
            *byte = bits.iter().fold(0, |byte, bit| byte << 1 | bit);
        }
        let priors = BitPriors { classes: &self.classes, llrs: [prior(self.link.ones_density); 4] };
        self.medium.stream_llrs(&self.packed, self.word.len(), seed, priors, &mut |start, llrs| {
            parshape_kernels::signal::llrs::quantise(llrs, SCALE, 8191, &mut self.llrs[start..]);
        });
    }

    /// Leaves in `word` the u of the likeliest path that passes the CRC, or else of the likeliest.
    fn decode(&mut self) -> bool {
        let sets = &*self.link.sets;
        let mut lanes = self.search.run(&self.llrs, &sets.for_decoder, &sets.frozen).peekable();
        let likeliest = lanes.peek().copied().unwrap_or(0);
        let mut passes = |lane: usize| {
            self.search.codeword(lane, &mut self.word);
            transform(&mut self.word);
            self.link.crc(&self.word, sets.data.len()) == 0
        };
        lanes.any(&mut passes) || passes(likeliest)
    }
}

impl Trial for PolarTrial<'_> {
    fn batch(&self) -> usize {
        (1 << 16) / self.word.len()
    }

    fn run(&mut self, seeds: &[u64], outcomes: &mut [Outcome]) -> Result<()> {
        for (&seed, outcome) in seeds.iter().zip(outcomes) {
            self.encode(mix(seed, 0));
            self.transmit(mix(seed, 1));
            let converged = self.decode();
            let data = &self.link.sets.data[..self.link.spec.data_bits];
            let bit_errors = data.iter().filter(|&&index| self.word[index] != self.u[index]).count() as u32;
            *outcome = Outcome {
                bit_errors,
                message_errors: bit_errors,
                iterations: 1,
                converged,
                ..Outcome::default()
            };
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
