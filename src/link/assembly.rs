//! Chooses the blocks of a link, and shares out the code's columns among them.

use std::sync::Arc;

use parshape_kernels::bits::subset::Subset;

use super::builder::Load;
use super::matching::{Kind, Matching};
use super::priors::{Class, Priors};
use super::transmit_order::TransmitOrder;
use super::{Coder, Inner, Link, LinkBuilder, Randomiser, Scheme};
use crate::encoder::Encoder;
use crate::error::{Result, ensure, error};
use crate::mapping::{Mapping, gray};
use crate::matcher::{AmplitudeMatcher, Matcher};
use crate::outer::{Bch, Outer};
use crate::shaper::Shaper;

impl LinkBuilder {
    /// Builds the link around a given shaper.
    pub(super) fn build_with(&self, shaper: Option<Shaper>) -> Result<Link> {
        let (code, backend) = (&self.code, self.backend);
        let order = match self.scheme {
            scheme if self.randomiser != Randomiser::None => {
                ensure!(
                    scheme == Scheme::Uniform,
                    Parameter,
                    "a randomiser would undo the shaping of the scheme {scheme}"
                );
                TransmitOrder::Randomised(Randomiser::words(code.n()))
            }
            Scheme::Mapped => TransmitOrder::mapped(code, self.mapper.on(code)?),
            Scheme::Pas => TransmitOrder::information_first(code),
            _ => TransmitOrder::Plain,
        };
        let sent = order.columns(code);
        let mut mapping = self.mapping()?.with_backend(backend);
        mapping.samples(sent.len()).map_err(|error| error!(Parameter, "{}: {error}", code.name()))?;

        let mut classes = vec![Class::Parity; code.columns()];
        code.info().iter().for_each(|column| classes[column] = Class::Message);
        shaper.iter().flat_map(Shaper::positions).for_each(|&column| classes[column] = Class::Shaping);
        let mut message =
            Vec::from_iter((0..code.columns()).filter(|&column| classes[column] == Class::Message));
        let outer = (self.outer == Outer::Bch)
            .then(|| Bch::within(code, message.len(), self.outer_errors))
            .transpose()?;
        let outer_parity = message.split_off(outer.as_ref().map_or(message.len(), Bch::data_bits));
        outer_parity.iter().for_each(|&column| classes[column] = Class::Outer);

        // A bit that is not sent costs no energy, so it carries data as it is. So do the signs of PAS.
        let mut room = match (self.scheme, self.modulation.ask_bits()) {
            (Scheme::Uniform, _) => 0,
            (Scheme::Pas, Some(bits)) => sent.len() / bits * (bits - 1),
            _ => usize::MAX,
        };
        let (matched, plain): (Vec<usize>, Vec<usize>) = message.into_iter().partition(|&column| {
            let is_matched = room > 0 && code.sent().contains(column);
            room -= usize::from(is_matched);
            is_matched
        });
        let sizes = Sizes { builder: self, n: sent.len(), matched: matched.len(), plain: plain.len() };
        let kind = match self.scheme {
            Scheme::Uniform => sizes.check_uniform().map(|()| None)?,
            Scheme::Pas => {
                let matcher = sizes.amplitude_matcher(&mapping)?.with_backend(backend);
                mapping = mapping.with_composition(matcher.composition())?;
                Some(Kind::Amplitudes(Box::new(matcher)))
            }
            _ => Some(Kind::Bits(sizes.bit_matcher()?.with_backend(backend))),
        };

        let matching = kind.map(|kind| Matching::new(kind, matched.len(), plain.len()));
        let shaper = shaper.map(|shaper| shaper.with_backend(backend));
        let mut inner = Inner {
            code: code.clone(),
            scheme: self.scheme,
            backend,
            data_bits: matching.as_ref().map_or(plain.len(), Matching::data_bits),
            matching,
            outer: outer.map(|outer| outer.with_backend(backend)),
            coder: Coder::new(
                Encoder::new(code).with_backend(backend),
                shaper.clone(),
                [matched, plain, outer_parity].map(Subset::new).into(),
            ),
            shaper,
            parity_mapper: (self.scheme == Scheme::Mapped).then_some(self.mapper),
            order,
            mapping,
            classes: sent
                .iter()
                .map(|column| column.map_or(Class::Parity, |column| classes[column as usize]) as u8)
                .collect(),
            priors: Priors::UNIFORM,
        };
        if self.scheme != Scheme::Uniform {
            inner.priors = Priors::measure(&inner);
            inner.mapping = mapping.with_ones_density(inner.priors.density);
        }
        Ok(Link(Arc::new(inner)))
    }

    fn mapping(&self) -> Result<Mapping> {
        let (scheme, modulation) = (self.scheme, self.modulation);
        ensure!(
            modulation != crate::Modulation::Pi2Bpsk,
            Parameter,
            "pi2-bpsk is for 5G transport blocks; a link takes bpsk"
        );
        match scheme {
            Scheme::Uniform => {}
            Scheme::Pas => {
                ensure!(
                    modulation.ask_bits().is_some(),
                    Parameter,
                    "PAS needs a modulation from ask4 to ask64 or qam16 to qam4096, not {modulation}"
                );
            }
            _ => {
                ensure!(
                    modulation.bits() == 1,
                    Parameter,
                    "the scheme {scheme} shapes two levels; {modulation} takes uniform, or pas for ASK and QAM"
                );
            }
        }
        // PAS needs the signs last.
        let mapping = if scheme == Scheme::Pas {
            Mapping::new(modulation)
        } else {
            Mapping::for_code(&self.code, modulation)
        }?;
        self.bit_mapper.as_ref().map_or(Ok(mapping), |levels| mapping.with_bit_mapper(levels))
    }
}

/// The bits sent, the columns of the matcher's word, and those that hold data as it is.
struct Sizes<'a> {
    builder: &'a LinkBuilder,
    n: usize,
    matched: usize,
    plain: usize,
}

impl Sizes<'_> {
    fn symbols(&self) -> usize {
        self.n / self.builder.modulation.bits()
    }

    /// The data bits that the user asks for.
    fn wanted(&self) -> Result<Option<usize>> {
        Ok(match self.builder.load {
            Some(Load::Rate(rate)) => Some(rate.data_bits(self.n)),
            Some(Load::BitsPerSymbol(bits)) => {
                ensure!(
                    bits > 0.0 && bits.is_finite(),
                    Parameter,
                    "the bits a symbol must be above 0, not {bits}"
                );
                // As a float, 1.13 is a little less, which must not cost a bit.
                Some((bits * self.symbols() as f64 + 1e-6) as usize)
            }
            None => None,
        })
    }

    fn as_rate(&self, bits: usize) -> String {
        format!("{bits}/{} = {:.4}", self.n, (bits as f64 / self.n as f64 * 1e4).floor() / 1e4)
    }

    fn check_at_most(&self, wanted: usize, most: usize) -> Result<()> {
        let name = self.builder.code.name();
        ensure!(
            wanted <= most,
            Parameter,
            "{name} cannot carry {wanted} data bits with this scheme; the highest rate is {}",
            self.as_rate(most)
        );
        Ok(())
    }

    fn check_uniform(&self) -> Result<()> {
        let (wanted, name) = (self.wanted()?.unwrap_or(self.plain), self.builder.code.name());
        self.check_at_most(wanted, self.plain)?;
        ensure!(
            wanted == self.plain,
            Parameter,
            "uniform {name} has the rate {}; for a lower one, take a shaped scheme or another code",
            self.as_rate(self.plain)
        );
        Ok(())
    }

    fn bit_matcher(&self) -> Result<Matcher> {
        let wanted =
            self.wanted()?.ok_or_else(|| error!(Parameter, "a shaped link needs a rate, such as 1/4"))?;
        self.check_at_most(wanted, self.plain + Matcher::most_data_bits(self.matched)?)?;
        ensure!(
            wanted > self.plain,
            Parameter,
            "the lowest rate of {} with this scheme is {}",
            self.builder.code.name(),
            self.as_rate(self.plain + 1)
        );
        Matcher::for_data_bits(self.matched, wanted - self.plain)
    }

    fn amplitude_matcher(&self, mapping: &Mapping) -> Result<AmplitudeMatcher> {
        let (levels, name, modulation) =
            (mapping.bit_mapper(), self.builder.code.name(), self.builder.modulation);
        let (planes, length) = (levels.len() - 1, self.n / levels.len());
        let outer_bits = self.builder.code.k() - self.matched - self.plain;
        ensure!(
            self.matched == planes * length || self.matched + outer_bits < planes * length,
            Parameter,
            "PAS with {modulation} needs {} information bits for the amplitudes, but the parity of the outer BCH code takes {outer_bits} of the {} that {name} has; take a code of a higher rate, or no outer code",
            planes * length,
            self.builder.code.k()
        );
        ensure!(
            self.matched == planes * length,
            Parameter,
            "PAS with {modulation} needs {} information bits for the amplitudes, a code rate of {planes}/{} or more, and {name} leaves {}",
            planes * length,
            planes + 1,
            self.matched
        );
        ensure!(
            levels[planes] == 1,
            Parameter,
            "PAS makes signs of the parity bits, so its bit mapper must end in level 1"
        );

        let given = self.builder.composition.as_deref().map(|counts| {
            mapping.with_composition(counts)?;
            let total = counts.iter().fold(0, |sum: usize, &count| sum.saturating_add(count));
            ensure!(
                total == length,
                Parameter,
                "the composition counts {total} amplitudes, but a frame has {length}"
            );
            AmplitudeMatcher::new(counts)
        });
        let given = given.transpose()?;
        let most = given.as_ref().map_or_else(
            || AmplitudeMatcher::most_data_bits(1 << planes, length),
            |given| Ok(given.data_bits()),
        )?;
        let wanted = self.wanted()?.or(given.as_ref().map(|_| self.plain + most));
        let per_symbol = |bits: usize| 1e4 * bits as f64 / self.symbols() as f64;
        let Some(bits) =
            wanted.and_then(|wanted| wanted.checked_sub(self.plain)).filter(|bits| (1..=most).contains(bits))
        else {
            return Err(error!(
                Parameter,
                "PAS with {name} and {modulation} carries from {:.4} to {:.4} bits a symbol, or the rates from {} to {}; give one of them",
                per_symbol(self.plain + 1).ceil() / 1e4,
                per_symbol(self.plain + most).floor() / 1e4,
                self.as_rate(self.plain + 1),
                self.as_rate(self.plain + most)
            ));
        };
        let matcher = match given {
            Some(given) => given.with_data_bits(bits)?,
            None => AmplitudeMatcher::maxwell_boltzmann(1 << planes, length, bits)?,
        };
        let label = |index: usize| {
            levels[..planes]
                .iter()
                .enumerate()
                .map(|(plane, level)| (gray(index) >> (planes + 1 - level) & 1) << plane)
                .sum::<usize>()
        };
        Ok(matcher.with_labels((0..1 << planes).map(|index| label(index) as u8).collect()))
    }
}
