//! From a description to a link.

use std::sync::Arc;

use parshape_kernels::subset::Subset;

use super::priors::{Class, Priors};
use super::{Coder, Inner, Link, Rate, Scheme};
use crate::Backend;
use crate::channel::Modulation;
use crate::code::{Code, Encoder};
use crate::error::{Result, ensure, error};
use crate::matcher::Matcher;
use crate::shaper::{Shaper, ShaperBuilder, check_tau};

pub(crate) const DEFAULT_TAU: usize = 5;

/// Describes a [`Link`]. Without further settings it is uniform OOK at the code's own rate.
/// A scheme ignores the settings that it has no use for.
#[derive(Clone, Debug)]
#[must_use]
pub struct LinkBuilder {
    code: Code,
    scheme: Scheme,
    rate: Option<Rate>,
    tau: usize,
    pub(crate) shaper: ShaperBuilder,
    modulation: Modulation,
    backend: Backend,
}

impl LinkBuilder {
    pub(super) fn new(code: &Code) -> Self {
        let (scheme, rate, shaper, modulation, backend) = Default::default();
        Self { code: code.clone(), scheme, rate, tau: DEFAULT_TAU, shaper, modulation, backend }
    }

    /// How the bits are shaped.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// Data bits over n. Every scheme but the uniform one needs it.
    pub fn rate(self, rate: Rate) -> Self {
        Self { rate: Some(rate), ..self }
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

    /// The modulation, which only [`Link::channel`] uses.
    pub fn modulation(self, modulation: Modulation) -> Self {
        Self { modulation, ..self }
    }

    /// The instruction set for all but the decoder. It changes no bit.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Builds the link, and measures its priors on a fixed sequence of frames.
    pub fn build(&self) -> Result<Link> {
        check_tau(self.tau)?;
        let shaper = match self.scheme {
            Scheme::Uniform | Scheme::TimeSharing => None,
            Scheme::Se => Some(self.shaper.clone().tau(1)),
            Scheme::Sbe => Some(self.shaper.clone().tau(self.tau)),
            Scheme::MinimumCost => Some(self.shaper.clone().minimum_cost()),
        };
        self.build_with(shaper.map(|shaper| shaper.build(&self.code)).transpose()?)
    }

    /// Builds the link around a given shaper.
    pub(crate) fn build_with(&self, shaper: Option<Shaper>) -> Result<Link> {
        let code = &self.code;
        let mut classes = vec![Class::Parity; code.columns()];
        code.info().iter().for_each(|column| classes[column] = Class::Message);
        shaper.iter().flat_map(Shaper::positions).for_each(|&column| classes[column] = Class::Shaping);
        // A bit that is not sent costs no energy, so it carries data as it is.
        let (matched, plain): (Vec<usize>, Vec<usize>) = (0..code.columns())
            .filter(|&column| classes[column] == Class::Message)
            .partition(|&column| self.scheme != Scheme::Uniform && code.sent().contains(column));

        let data_bits = self.data_bits(matched.len(), plain.len())?;
        let matcher = (self.scheme != Scheme::Uniform)
            .then(|| Matcher::for_data_bits(matched.len(), data_bits - plain.len()))
            .transpose()?;
        let shaper = shaper.map(|shaper| shaper.with_backend(self.backend));
        let (matched, plain) = (Subset::new(matched), Subset::new(plain));
        let encoder = Encoder::new(code).with_backend(self.backend);
        let mut inner = Inner {
            code: code.clone(),
            scheme: self.scheme,
            modulation: self.modulation,
            backend: self.backend,
            data_bits,
            matcher: matcher.map(|matcher| matcher.with_backend(self.backend)),
            coder: Coder::new(encoder, shaper.clone(), vec![matched.clone(), plain.clone()]),
            shaper,
            matched,
            plain,
            classes: code.sent().iter().map(|column| classes[column] as u8).collect(),
            priors: Priors::UNIFORM,
        };
        if self.scheme != Scheme::Uniform {
            inner.priors = Priors::measure(&inner);
        }
        Ok(Link(Arc::new(inner)))
    }

    fn data_bits(&self, matched: usize, plain: usize) -> Result<usize> {
        let (n, name) = (self.code.n(), self.code.name());
        let wanted = match self.rate {
            Some(rate) => rate.data_bits(n),
            None if self.scheme == Scheme::Uniform => plain,
            None => return Err(error!(Parameter, "a shaped link needs a rate, such as 1/4")),
        };
        let most = plain + Matcher::most_data_bits(matched)?;
        let as_rate =
            |bits: usize| format!("{bits}/{n} = {:.4}", (bits as f64 / n as f64 * 1e4).floor() / 1e4);
        ensure!(
            wanted <= most,
            Parameter,
            "{name} cannot carry {wanted} data bits with this scheme; the highest rate is {}",
            as_rate(most)
        );
        if self.scheme == Scheme::Uniform {
            ensure!(
                wanted == most,
                Parameter,
                "uniform {name} has the rate {}; for a lower one, take a shaped scheme or another code",
                as_rate(most)
            );
        } else {
            ensure!(
                wanted > plain,
                Parameter,
                "the lowest rate of {name} with this scheme is {}",
                as_rate(plain + 1)
            );
        }
        Ok(wanted)
    }
}
