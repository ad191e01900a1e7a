//! From the link options to something that can be described and simulated.

use serde_json::{Map, Value, json};

use super::channel;
use super::destination::protect;
use super::harq::Harq;
use super::options::{LinkOptions, ReadOptions};
use super::output::{members, warn};
use super::values;
use crate::code::own;
use crate::decoder::Plan;
use crate::error::{Result, ensure, error};
use crate::lab::gsdm;
use crate::lab::polar::{PolarLink, PolarSpec, Role};
use crate::sim::{Experiment, LinkExperiment};
use crate::{
    Backend, ChannelModel, Code, DecoderConfig, Link, LinkBuilder, Mapping, Medium, Modulation, Outer,
    Randomiser, Rate, Scheme, TransportDecoder, names,
};

/// A scheme of the engine, or one of those that it is compared with.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Engine(Scheme),
    Gsdm,
    Polar,
}

impl Family {
    pub fn parse(name: &str) -> Result<Self> {
        match names::normalise(name).as_str() {
            "gsdm" | "g-sdm" => Ok(Self::Gsdm),
            "polar" => Ok(Self::Polar),
            _ => name.parse().map(Self::Engine).map_err(|_| {
                error!(
                    Parameter,
                    "unknown scheme {name:?}; choose from uniform, ts, se, sbe, mc, mapped, pas, gsdm, polar"
                )
            }),
        }
    }
}

impl std::fmt::Display for Family {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Engine(scheme) => scheme.fmt(formatter),
            Self::Gsdm => formatter.pad("gsdm"),
            Self::Polar => formatter.pad("polar"),
        }
    }
}

pub struct Chain {
    kind: Kind,
    pub model: ChannelModel,
    /// What tells this chain from any other. Two result files must agree on all of it.
    pub identity: Map<String, Value>,
}

enum Kind {
    Ldpc(Link, Family),
    Polar(PolarLink),
    Transport(Box<Harq>),
}

/// A built-in code, one that a built-in profile uses, or a file. Says what was guessed in reading it.
pub fn load_code(name: &str, options: &ReadOptions) -> Result<Code> {
    protect(name);
    let code = own::find(name).unwrap_or_else(|| options.reader().load(name))?;
    code.warnings().iter().for_each(|warning| warn(format_args!("{name}: {warning}")));
    Ok(code)
}

fn checksum(numbers: impl IntoIterator<Item = usize>) -> String {
    let mut hasher = crc32fast::Hasher::new();
    numbers.into_iter().for_each(|number| hasher.update(&(number as u32).to_le_bytes()));
    format!("{:08x}", hasher.finalize())
}

/// The options as the library takes them, and those without effect. G-SDM takes those of the minimum-cost SDM.
fn resolve(options: &LinkOptions, family: Family) -> Result<(crate::LinkOptions, Vec<&'static str>)> {
    let mut resolved = crate::LinkOptions::default();
    for (key, value) in members(json!(options)) {
        match value {
            _ if !crate::LinkOptions::KEYS.contains(&key.as_str()) => {}
            Value::Null => {}
            _ if key == "scheme" && family == Family::Gsdm => resolved.set(&key, "mc")?,
            Value::String(text) => resolved.set(&key, &text)?,
            other => resolved.set(&key, &other.to_string())?,
        }
    }
    let of_comparisons = [
        ("design_density", options.design_density.is_some() && family != Family::Gsdm),
        ("design_snr", options.design_snr.is_some()),
        ("length", options.length.is_some()),
        ("list", options.list.is_some()),
        ("crc", options.crc.is_some()),
    ];
    let of_comparisons = of_comparisons.into_iter().filter_map(|(key, is_idle)| is_idle.then_some(key));
    let idle = Vec::from_iter(resolved.idle_keys().into_iter().chain(of_comparisons));
    for &key in &idle {
        ensure!(
            key != "short_frames",
            Parameter,
            "--short-frames needs --modcod; a short code is named like dvbs2-short-1/2"
        );
        ensure!(key != "outer_errors", Parameter, "--outer-errors needs --outer bch");
    }
    Ok((resolved, idle))
}

impl Chain {
    pub fn new(options: &LinkOptions, backend: Backend) -> Result<Self> {
        Self::with_code(options, None, backend)
    }

    /// `code`, if given, stands in for the one that the options name.
    pub fn with_code(options: &LinkOptions, code: Option<Code>, backend: Backend) -> Result<Self> {
        if let Some((harq, identity)) = Harq::new(options, backend)? {
            return Ok(Self {
                kind: Kind::Transport(Box::new(harq)),
                model: ChannelModel::default(),
                identity,
            });
        }
        let family = Family::parse(options.scheme.as_deref().unwrap_or("uniform"))?;
        let rate: Option<Rate> = options.rate.as_deref().map(str::parse).transpose()?;
        let modulation: Modulation = options.modulation.as_deref().unwrap_or("ook").parse()?;
        if family == Family::Polar {
            return Self::polar(options, rate, modulation, backend);
        }
        let (resolved, idle) = resolve(options, family)?;
        let code = match (code, &options.code) {
            (None, Some(name)) => Some(load_code(name, &options.read)?),
            (code, _) => code,
        };
        ensure!(
            code.is_some() || resolved.has_code(),
            Parameter,
            "give --code or --profile, such as --profile long-sbe; or --modcod, --transport-block or --mcs"
        );
        let builder = resolved.builder(code.as_ref())?.backend(backend);
        let costs = options.costs.as_deref().map(values::integers).transpose()?;
        ensure!(
            family != Family::Gsdm || costs.is_none(),
            Unsupported,
            "G-SDM takes no costs; use the scheme mc"
        );
        let (code, density) =
            (builder.code().clone(), options.design_density.unwrap_or(gsdm::DEFAULT_DENSITY));
        let link =
            if family == Family::Gsdm { gsdm::link(builder, &code, density)? } else { builder.build()? };

        // A profile may well be run with another scheme than its own.
        for key in idle.iter().filter(|_| options.profile.is_none() || options.scheme.is_none()) {
            let flag = key.replace('_', "-");
            warn(format_args!(
                "--{flag} has no effect with the scheme {family}; choose another with --scheme"
            ));
        }

        let definition = code.definition();
        let checks = code.checks().flat_map(|check| std::iter::once(check.len()).chain(check));
        let unsent = definition.punctured.iter().chain(&[usize::MAX]).chain(&definition.shortened);
        let positions = link.shaper().map(|shaper| shaper.positions());
        let mut identity = members(json!({
            "scheme": family.to_string(),
            "modulation": link.modulation().to_string(),
            "n": link.n(),
            "k": code.k(),
            "data_bits": link.data_bits(),
            "matrix_crc32": checksum(checks.chain(unsent.copied())),
            "matcher_weight": link.matcher().map(|matcher| matcher.weight()),
            "shaping_bits": positions.map_or(0, <[usize]>::len),
            "shaping_crc32": positions.map(|positions| checksum(positions.iter().copied())),
            "tau": (family == Family::Engine(Scheme::Sbe)).then(|| options.tau.unwrap_or(LinkBuilder::DEFAULT_TAU)),
            "costs_crc32": costs.filter(|_| positions.is_some()).map(checksum),
            "design_density": (family == Family::Gsdm).then_some(density),
        }));
        let optional = members(json!({
            "outer": link.outer().map(|_| Outer::Bch.to_string()),
            "outer_errors": link.outer().map(|outer| outer.errors()),
            "mapper": link.parity_mapper().map(|mapper| mapper.to_string()),
            "bit_mapper": Some(link.mapping().bit_mapper()).filter(|levels| !levels.is_empty()),
            "randomiser": (link.randomiser() != Randomiser::None).then(|| link.randomiser().to_string()),
            "composition": link.amplitude_matcher().map(|matcher| matcher.composition()),
        }));
        identity.extend(optional.into_iter().filter(|(_, value)| !value.is_null()));
        Ok(Self { kind: Kind::Ldpc(link, family), model: ChannelModel::default(), identity })
    }

    fn polar(
        options: &LinkOptions,
        rate: Option<Rate>,
        modulation: Modulation,
        backend: Backend,
    ) -> Result<Self> {
        let missing =
            |flag: &str| error!(Parameter, "the scheme polar needs --{flag}; see the profile short-polar");
        ensure!(
            matches!(modulation, Modulation::Ook | Modulation::Bpsk),
            Unsupported,
            "the polar code takes ook or bpsk, not {modulation}"
        );
        ensure!(options.randomiser.is_none(), Unsupported, "the polar code takes no randomiser");
        let has_outer = options.modcod.is_some()
            || options.outer_errors.is_some()
            || options.outer.as_deref().is_some_and(|outer| outer != "none");
        ensure!(!has_outer, Unsupported, "the polar code takes no outer code; it has --crc");
        let length = options.length.ok_or_else(|| missing("length"))?;
        let spec = PolarSpec {
            length,
            data_bits: rate.ok_or_else(|| missing("rate"))?.data_bits(length),
            shaping_bits: options.shaping_bits.unwrap_or(0),
            crc_bits: options.crc.unwrap_or(16),
            list: options.list.unwrap_or(32),
            modulation,
            design_snr: options.design_snr.ok_or_else(|| missing("design-snr"))?,
            design_density: options.design_density.unwrap_or(0.5),
        };
        let link = PolarLink::new(spec, backend)?;
        let identity = members(json!({
            "scheme": "polar",
            "modulation": modulation.to_string(),
            "n": length,
            "k": spec.data_bits + spec.crc_bits + spec.shaping_bits,
            "data_bits": spec.data_bits,
            "shaping_bits": spec.shaping_bits,
            "crc": spec.crc_bits,
            "list": spec.list,
            "design_snr": spec.design_snr,
            "design_density": spec.design_density,
        }));
        Ok(Self { kind: Kind::Polar(link), model: ChannelModel::default(), identity })
    }

    /// The same over this channel.
    pub fn over(mut self, model: ChannelModel) -> Result<Self> {
        let modulation = match &self.kind {
            Kind::Polar(link) => link.spec.modulation,
            _ => self.mapping()?.modulation(),
        };
        model.check(modulation)?;
        let keys = channel::keys(&model, self.sizes()[1] / modulation.bits());
        self.identity.extend(keys.into_iter().map(|(key, value)| (key.to_owned(), json!(value))));
        Ok(Self { model, ..self })
    }

    /// The channel at an operating point, for the commands that make or take samples.
    pub fn medium(&self, point: f64) -> Result<Medium> {
        let mapping = self.mapping()?;
        Medium::new(self.model, mapping, self.rate() * mapping.modulation().dimensions() as f64, point)
    }

    /// The link, for commands that need more than a simulation.
    pub fn link(&self) -> Result<&Link> {
        match &self.kind {
            Kind::Ldpc(link, _) => Ok(link),
            Kind::Polar(_) => {
                Err(error!(Unsupported, "polar codes are a comparison: only info, sim and replay take them"))
            }
            Kind::Transport(_) => Err(error!(Unsupported, "this command takes no transport block")),
        }
    }

    pub fn harq(&self) -> Option<&Harq> {
        if let Kind::Transport(harq) = &self.kind { Some(harq) } else { None }
    }

    /// The mapper and demapper, for the commands that make or take samples.
    pub fn mapping(&self) -> Result<Mapping> {
        self.harq().map_or_else(|| self.link().map(|link| *link.mapping()), |harq| Ok(harq.mapping))
    }

    /// The data bits of a frame, and the bits that go over the channel in one piece.
    pub fn sizes(&self) -> [usize; 2] {
        match &self.kind {
            Kind::Ldpc(link, _) => [link.data_bits(), link.n()],
            Kind::Polar(link) => [link.spec.data_bits, link.spec.length],
            Kind::Transport(harq) => [harq.block.data_bits(), harq.coded_bits()],
        }
    }

    /// Scrambles or descrambles the frames of a stream, where nothing else does.
    pub fn whiten(&self, frames: &mut [u8]) {
        if let Ok(link) = self.link() {
            link.whiten(frames);
        }
    }

    /// The data bits for each real sample, which give Eb/N0.
    pub fn rate(&self) -> f64 {
        match &self.kind {
            Kind::Ldpc(link, _) => link.data_bits() as f64 / link.samples() as f64,
            Kind::Polar(link) => link.spec.data_bits as f64 / link.spec.length as f64,
            Kind::Transport(harq) => harq.block.data_bits() as f64 / harq.samples() as f64,
        }
    }

    pub fn name(&self) -> String {
        if let Some(harq) = self.harq() {
            return format!(
                "5G block of {} in {} bits, {}",
                harq.block.data_bits(),
                harq.coded_bits(),
                harq.mapping.modulation()
            );
        }
        let Kind::Ldpc(link, scheme) = &self.kind else { return Family::Polar.to_string() };
        let modulation = Some(link.modulation()).filter(|modulation| modulation.bits() > 1);
        format!(
            "{} {scheme}{}",
            link.code().name(),
            modulation.map_or(String::new(), |modulation| format!(" {modulation}"))
        )
    }

    /// All that `info` prints.
    pub fn facts(&self) -> Map<String, Value> {
        let code = match &self.kind {
            Kind::Ldpc(link, _) => link.code().name().to_owned(),
            Kind::Polar(_) => "polar".to_owned(),
            Kind::Transport(harq) => harq.block.rate_matcher().code_name(),
        };
        let mut facts = members(json!({ "code": code }));
        facts.extend(self.identity.clone());
        facts.extend(members(match &self.kind {
            Kind::Ldpc(link, _) => {
                let ([message, shaping, parity], amplitudes) =
                    (link.class_densities(), link.amplitude_matcher());
                json!({
                    "columns": link.code().columns(),
                    "info_positions": link.code().info_positions(),
                    "rate": link.rate(),
                    "symbols": link.n() / link.modulation().bits(),
                    "bits_per_symbol": link.bits_per_symbol(),
                    "outer_parity_bits": link.outer().map(|outer| outer.length() - outer.data_bits()),
                    "entropy": amplitudes.map(|matcher| matcher.entropy()),
                    "rate_loss": amplitudes.map(|m| m.entropy() - m.data_bits() as f64 / m.length() as f64),
                    "matcher_length": link.matcher().map(|matcher| matcher.length()),
                    "shaping_positions": link.shaper().map_or(&[][..], |shaper| shaper.positions()),
                    "ones_density": link.ones_density(),
                    "message_density": message,
                    "shaping_density": link.shaper().map(|_| shaping),
                    "parity_density": parity,
                })
            }
            Kind::Transport(harq) => json!({
                "code_block_bits": harq.block.rate_matcher().info_bits(),
                "rate": harq.block.data_bits() as f64 / harq.coded_bits() as f64,
                "symbols": harq.samples() / 2,
                "bits_per_symbol": 2.0 * self.rate(),
            }),
            Kind::Polar(link) => json!({
                "rate": self.rate(),
                "matcher_weight": null,
                "shaping_positions": link.positions(Role::Shaping),
                "data_positions": link.positions(Role::Data),
                "ones_density": link.ones_density,
            }),
        }));
        facts
    }

    pub fn experiment(&self, config: DecoderConfig) -> Result<Box<dyn Experiment>> {
        Ok(match &self.kind {
            Kind::Ldpc(link, _) => Box::new(LinkExperiment::new(link, config)?.with_channel(self.model)?),
            Kind::Polar(link) => Box::new(link.over(self.model)),
            Kind::Transport(harq) => Box::new(harq.experiment(config)?.with_channel(self.model)?),
        })
    }

    /// What a simulation does with a frame: one plan, or one for each transmission. The polar code has none.
    pub fn plans(&self, config: &DecoderConfig) -> Vec<Plan> {
        match &self.kind {
            Kind::Ldpc(link, _) => vec![config.plan(&link.simulated(&self.model))],
            Kind::Transport(harq) => TransportDecoder::simulated(config, &harq.block, &harq.transmissions),
            Kind::Polar(_) => Vec::new(),
        }
    }
}
