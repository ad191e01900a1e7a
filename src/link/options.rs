//! A link's settings by name. The command, C and Python all resolve theirs here.

use super::{Link, LinkBuilder, ParityMapper, Randomiser, Rate, Scheme};
use crate::code::Code;
use crate::error::{Result, ensure, error};
use crate::mapping::{Mapping, Modcod, Modulation};
use crate::names;
use crate::numbers::{count, integers};
use crate::outer::Outer;

/// The settings of a [`Link`] as text, with the keys and values of the command's flags.
///
/// ```
/// let mut options = parshape::LinkOptions::default();
/// options.set("modcod", "8psk-2/3")?;
/// options.set("short-frames", "yes")?;
/// assert_eq!(options.builder(None)?.build()?.n(), 16_200);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct LinkOptions {
    scheme: Scheme,
    rate: Option<Rate>,
    bits_per_symbol: Option<f64>,
    shaping_bits: Option<usize>,
    shaping_positions: Option<Vec<usize>>,
    costs: Option<Vec<u8>>,
    tau: Option<usize>,
    mapper: Option<ParityMapper>,
    composition: Option<Vec<usize>>,
    outer: Option<Outer>,
    outer_errors: Option<usize>,
    modulation: Option<Modulation>,
    bit_mapper: Option<Vec<usize>>,
    modcod: Option<Modcod>,
    short_frames: bool,
    randomiser: Randomiser,
}

/// Applies a setting if it is given.
fn with<T>(builder: LinkBuilder, value: Option<T>, set: fn(LinkBuilder, T) -> LinkBuilder) -> LinkBuilder {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}

impl LinkOptions {
    /// All keys. Later releases may have more.
    pub const KEYS: &[&str] = &[
        "scheme",
        "rate",
        "bits_per_symbol",
        "shaping_bits",
        "shaping_positions",
        "costs",
        "tau",
        "mapper",
        "composition",
        "outer",
        "outer_errors",
        "modulation",
        "bit_mapper",
        "modcod",
        "short_frames",
        "randomiser",
    ];

    /// Sets one of [`Self::KEYS`]. Of the rate and the bits per symbol, the later one counts.
    ///
    /// # Errors
    /// If the key is unknown, or the value does not parse. The options then stay as they were.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let whole = || {
            Result::Ok(Some(count(value).map_err(|cause| cause.at(key))?.try_into().unwrap_or(usize::MAX)))
        };
        let list = || integers(value).map_err(|cause| cause.at(key));
        match key.replace('-', "_").as_str() {
            "scheme" => self.scheme = value.parse()?,
            "rate" => (self.rate, self.bits_per_symbol) = (Some(value.parse()?), None),
            "bits_per_symbol" => {
                let bits =
                    value.parse().map_err(|_| error!(Parameter, "{key}: {value:?} is not a number"))?;
                (self.bits_per_symbol, self.rate) = (Some(bits), None);
            }
            "shaping_bits" => self.shaping_bits = whole()?,
            "shaping_positions" => self.shaping_positions = Some(list()?),
            "costs" => {
                let costs = list()?.into_iter().map(u8::try_from).collect::<std::result::Result<_, _>>();
                self.costs = Some(costs.map_err(|_| error!(Parameter, "a cost must be from 0 to 255"))?);
            }
            "tau" => self.tau = whole()?,
            "mapper" => self.mapper = Some(value.parse()?),
            "composition" => self.composition = Some(list()?),
            "outer" => self.outer = Some(value.parse()?),
            "outer_errors" => self.outer_errors = whole()?,
            "modulation" => self.modulation = Some(value.parse()?),
            "bit_mapper" => self.bit_mapper = Some(list()?),
            "modcod" => self.modcod = Some(value.parse()?),
            "short_frames" => self.short_frames = names::yes_or_no(value).map_err(|cause| cause.at(key))?,
            "randomiser" => self.randomiser = value.parse()?,
            _ => return Err(names::unknown("option", key, Self::KEYS)),
        }
        Ok(())
    }

    /// The keys that are set, but that have no effect with the others.
    pub fn idle_keys(&self) -> Vec<&'static str> {
        let has_shaper = matches!(self.scheme, Scheme::Se | Scheme::Sbe | Scheme::MinimumCost);
        let idle = [
            ("shaping_bits", self.shaping_bits.is_some() && !has_shaper),
            ("shaping_positions", self.shaping_positions.is_some() && !has_shaper),
            ("costs", self.costs.is_some() && !has_shaper),
            ("tau", self.tau.is_some() && self.scheme != Scheme::Sbe),
            ("mapper", self.mapper.is_some() && self.scheme != Scheme::Mapped),
            ("composition", self.composition.is_some() && self.scheme != Scheme::Pas),
            ("outer_errors", self.outer_errors.is_some() && self.outer == Some(Outer::None)),
            ("short_frames", self.short_frames && self.modcod.is_none()),
        ];
        idle.into_iter().filter_map(|(key, is_idle)| is_idle.then_some(key)).collect()
    }

    fn modcod(&self) -> Result<Option<Modcod>> {
        let Some(mode) = self.modcod else { return Ok(None) };
        let modulation = self.modulation.unwrap_or(mode.modulation());
        ensure!(
            modulation == mode.modulation(),
            Parameter,
            "the mode {mode} does not go with the modulation {modulation}"
        );
        if self.short_frames { mode.short_frames().map(Some) } else { Ok(Some(mode)) }
    }

    /// Whether the options bring their own code.
    pub fn has_code(&self) -> bool {
        self.modcod.is_some()
    }

    /// The description of a link over `code`. A MODCOD needs no code, and takes none but its own.
    ///
    /// # Errors
    /// If there is no code, or the MODCOD has another code or modulation than the one given.
    pub fn builder(&self, code: Option<&Code>) -> Result<LinkBuilder> {
        let mut builder = match (self.modcod()?, code) {
            (Some(mode), Some(code)) => {
                let (own, builder) = (mode.code()?, Link::modcod(mode)?);
                let is_same = own.definition() == code.definition();
                let name = code.name();
                ensure!(
                    is_same || own.name() == name,
                    Parameter,
                    "the mode {mode} does not go with the code {name}"
                );
                LinkBuilder { code: if is_same { code.clone() } else { own }, ..builder }
            }
            (Some(mode), None) => Link::modcod(mode)?,
            (None, code) => {
                Link::builder(code.ok_or_else(|| error!(Parameter, "a link needs a code or a modcod"))?)
            }
        };
        builder = builder.scheme(self.scheme).randomiser(self.randomiser);
        builder = with(builder, self.modulation, LinkBuilder::modulation);
        builder = with(builder, self.rate, LinkBuilder::rate);
        builder = with(builder, self.bits_per_symbol, LinkBuilder::bits_per_symbol);
        builder = with(builder, self.shaping_bits, LinkBuilder::shaping_bits);
        builder = with(builder, self.shaping_positions.clone(), LinkBuilder::shaping_positions);
        builder = with(builder, self.costs.clone(), LinkBuilder::costs);
        builder = with(builder, self.tau, LinkBuilder::tau);
        builder = with(builder, self.mapper, LinkBuilder::mapper);
        builder = with(builder, self.composition.clone(), LinkBuilder::composition);
        builder = with(builder, self.bit_mapper.clone(), LinkBuilder::bit_mapper);
        builder = with(builder, self.outer_errors, LinkBuilder::outer_errors);
        Ok(with(builder, self.outer, LinkBuilder::outer))
    }

    /// The mapping alone, of the modulation or the MODCOD, the bit mapper and the composition.
    ///
    /// # Errors
    /// If those do not go together.
    pub fn mapping(&self) -> Result<Mapping> {
        let mut mapping = self
            .modcod()?
            .map_or_else(|| Mapping::new(self.modulation.unwrap_or_default()), Mapping::dvbs2)?;
        if let Some(levels) = &self.bit_mapper {
            mapping = mapping.with_bit_mapper(levels)?;
        }
        self.composition.as_ref().map_or(Ok(mapping), |counts| mapping.with_composition(counts))
    }
}
