//! From a description to a link.

use super::{Link, ParityMapper, Randomiser, Rate, Scheme};
use crate::Backend;
use crate::code::Code;
use crate::error::Result;
use crate::mapping::Modulation;
use crate::outer::Outer;
use crate::shaper::{ShaperBuilder, check_tau};

/// How much data a frame carries.
#[derive(Clone, Copy, Debug)]
pub(super) enum Load {
    Rate(Rate),
    BitsPerSymbol(f64),
}

/// Describes a [`Link`]. Without further settings it is uniform OOK at the code's own rate.
/// A scheme ignores the settings that it has no use for.
#[derive(Clone, Debug)]
#[must_use]
pub struct LinkBuilder {
    pub(super) code: Code,
    pub(super) scheme: Scheme,
    pub(super) load: Option<Load>,
    pub(super) tau: usize,
    pub(super) shaper: ShaperBuilder,
    pub(super) mapper: ParityMapper,
    pub(super) composition: Option<Vec<usize>>,
    pub(super) outer: Outer,
    pub(super) outer_errors: Option<usize>,
    pub(super) modulation: Modulation,
    pub(super) bit_mapper: Option<Vec<usize>>,
    pub(super) randomiser: Randomiser,
    pub(super) backend: Backend,
}

impl LinkBuilder {
    pub(crate) const DEFAULT_TAU: usize = 5;

    pub(super) fn new(code: &Code) -> Self {
        let (scheme, load, shaper, mapper, composition) = Default::default();
        let (outer, outer_errors, modulation, bit_mapper, backend) = Default::default();
        let (code, tau) = (code.clone(), Self::DEFAULT_TAU);
        Self {
            code,
            scheme,
            load,
            tau,
            shaper,
            mapper,
            composition,
            outer,
            outer_errors,
            modulation,
            bit_mapper,
            randomiser: Randomiser::None,
            backend,
        }
    }

    /// How the bits are shaped.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// Data bits over n. Every scheme but the uniform one needs it.
    pub fn rate(self, rate: Rate) -> Self {
        Self { load: Some(Load::Rate(rate)), ..self }
    }

    /// In place of the rate: the data bits for each symbol, rounded down to whole bits a frame.
    pub fn bits_per_symbol(self, bits: f64) -> Self {
        Self { load: Some(Load::BitsPerSymbol(bits)), ..self }
    }

    /// For PAS: how often the amplitudes 1, 3, 5, … occur in a frame. The link then needs no rate. By
    /// default it takes the Maxwell–Boltzmann composition of the least power.
    pub fn composition(self, counts: impl Into<Vec<usize>>) -> Self {
        Self { composition: Some(counts.into()), ..self }
    }

    /// See [`Mapping::with_bit_mapper`](crate::Mapping::with_bit_mapper). The default is m, …, 2, 1 for PAS,
    /// and 1, 2, …, m for a uniform link.
    pub fn bit_mapper(self, levels: impl Into<Vec<usize>>) -> Self {
        Self { bit_mapper: Some(levels.into()), ..self }
    }

    /// The words of [`Scheme::Mapped`].
    pub fn mapper(self, mapper: ParityMapper) -> Self {
        Self { mapper, ..self }
    }

    /// The outer code. Its parity takes the last information bits that do not shape.
    pub fn outer(self, outer: Outer) -> Self {
        Self { outer, ..self }
    }

    /// A BCH code for so many errors as the outer code.
    pub fn outer_errors(self, errors: usize) -> Self {
        Self { outer: Outer::Bch, outer_errors: Some(errors), ..self }
    }

    /// See [`ShaperBuilder::shaping_bits`].
    pub fn shaping_bits(self, target: usize) -> Self {
        Self { shaper: self.shaper.shaping_bits(target), ..self }
    }

    /// See [`ShaperBuilder::positions`].
    pub fn shaping_positions(self, positions: impl Into<Vec<usize>>) -> Self {
        Self { shaper: self.shaper.positions(positions), ..self }
    }

    /// See [`ShaperBuilder::costs`].
    pub fn costs(self, costs: impl Into<Vec<u8>>) -> Self {
        Self { shaper: self.shaper.costs(costs), ..self }
    }

    /// τ of SBE-SDM. The default is 5.
    pub fn tau(self, tau: usize) -> Self {
        Self { tau, ..self }
    }

    /// The constellation. PAS needs ASK or QAM, and the other shaped schemes OOK or BPSK.
    pub fn modulation(self, modulation: Modulation) -> Self {
        Self { modulation, ..self }
    }

    /// What is added to each codeword. It would undo any shaping, so only a uniform link takes one.
    pub fn randomiser(self, randomiser: Randomiser) -> Self {
        Self { randomiser, ..self }
    }

    /// The instruction set for all but the decoder. It changes no bit.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Builds the link, and measures its priors on a fixed sequence of frames.
    ///
    /// # Errors
    /// If the settings do not go together, or the code cannot carry the rate with this scheme.
    pub fn build(&self) -> Result<Link> {
        check_tau(self.tau)?;
        let shaper = match self.scheme {
            Scheme::Uniform | Scheme::TimeSharing | Scheme::Mapped | Scheme::Pas => None,
            Scheme::Se => Some(self.shaper.clone().tau(1)),
            Scheme::Sbe => Some(self.shaper.clone().tau(self.tau)),
            Scheme::MinimumCost => Some(self.shaper.clone().minimum_cost()),
        };
        self.build_with(shaper.map(|shaper| shaper.build(&self.code)).transpose()?)
    }
}
