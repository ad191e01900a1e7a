//! Settings by name, so that new ones never change a signature.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::str::FromStr;

use parshape::{
    Backend, Code, CodeFormat, CodeReader, DecoderConfig, Link, LinkBuilder, Mapping, Modcod, Modulation,
    Outer, ParityMapper, Preset, Rate, Rule, Schedule, Scheme, Width,
};

use crate::boundary::{Failure, Result, Status, create, guarded, required, text};

const KEYS: &str = "scheme, rate, bits_per_symbol, shaping_bits, tau, mapper, composition, outer, outer_errors, \
                    modulation, bit_mapper, modcod, short_frames, decoder, iterations, early_stop, input_scale, erase_nan, \
                    schedule, rule, width, scale, offset, factor, limit, lift, transpose, code_format, backend";

/// The settings of links and decoders. A null pointer stands for the defaults.
#[derive(Clone, Default)]
pub struct Options {
    scheme: Scheme,
    rate: Option<Rate>,
    shaping_bits: Option<usize>,
    tau: Option<usize>,
    bits_per_symbol: Option<f64>,
    mapper: Option<ParityMapper>,
    composition: Option<Vec<usize>>,
    outer: Option<Outer>,
    outer_errors: Option<usize>,
    modulation: Option<Modulation>,
    bit_mapper: Option<Vec<usize>>,
    modcod: Option<Modcod>,
    short_frames: Option<bool>,
    pub(crate) reader: CodeReader,
    finds_scale: bool,
    erase_nan: Option<bool>,
    preset: Preset,
    iterations: Option<u32>,
    early_stop: Option<bool>,
    input_scale: Option<f32>,
    schedule: Option<Schedule>,
    rule: Option<Rule>,
    width: Option<Width>,
    scale: Option<f32>,
    offset: Option<f32>,
    factor: Option<f32>,
    limit: Option<f32>,
    pub(crate) backend: Backend,
}

pub(crate) fn with<B, T>(builder: B, value: Option<T>, set: fn(B, T) -> B) -> B {
    value.into_iter().fold(builder, set)
}

impl Options {
    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        fn parse<T: FromStr<Err: std::fmt::Display>>(key: &str, value: &str) -> Result<Option<T>> {
            value
                .parse()
                .map(Some)
                .map_err(|cause| Failure(Status::Parameter, format!("{key} = {value:?}: {cause}")))
        }
        let list =
            || value.split(',').map(|item| parse(key, item.trim())).collect::<Result<Option<Vec<usize>>>>();
        let flag = || match value {
            "yes" | "no" => Ok(Some(value == "yes")),
            _ => parse::<bool>(key, value),
        };
        match key.replace('-', "_").as_str() {
            "scheme" => self.scheme = value.parse()?,
            "rate" => (self.rate, self.bits_per_symbol) = (Some(value.parse()?), None),
            "bits_per_symbol" => (self.bits_per_symbol, self.rate) = (parse(key, value)?, None),
            "mapper" => self.mapper = Some(value.parse()?),
            "composition" => self.composition = list()?,
            "outer" => self.outer = Some(value.parse()?),
            "outer_errors" => self.outer_errors = parse(key, value)?,
            "bit_mapper" => self.bit_mapper = list()?,
            "modcod" => self.modcod = Some(value.parse()?),
            "short_frames" => self.short_frames = flag()?,
            "lift" => self.reader = with(self.reader, parse(key, value)?, CodeReader::lift),
            "transpose" => self.reader = with(self.reader, flag()?, CodeReader::transpose),
            "code_format" => self.reader = self.reader.format(value.parse::<CodeFormat>()?),
            "shaping_bits" => self.shaping_bits = parse(key, value)?,
            "tau" => self.tau = parse(key, value)?,
            "modulation" => self.modulation = Some(value.parse()?),
            "decoder" => self.preset = value.parse()?,
            "iterations" => self.iterations = parse(key, value)?,
            "early_stop" => self.early_stop = parse(key, value)?,
            "input_scale" if value == "auto" => (self.input_scale, self.finds_scale) = (None, true),
            "input_scale" => (self.input_scale, self.finds_scale) = (parse(key, value)?, false),
            "erase_nan" => self.erase_nan = flag()?,
            "schedule" => self.schedule = Some(value.parse()?),
            "rule" => self.rule = Some(value.parse()?),
            "width" => self.width = Some(value.parse()?),
            "scale" => self.scale = parse(key, value)?,
            "offset" => self.offset = parse(key, value)?,
            "factor" => self.factor = parse(key, value)?,
            "limit" => self.limit = parse(key, value)?,
            "backend" => self.backend = value.parse()?,
            _ => {
                return Err(Failure(
                    Status::Parameter,
                    format!("unknown option {key:?}; choose from {KEYS}"),
                ));
            }
        }
        Ok(())
    }

    fn modcod(&self) -> Result<Option<Modcod>> {
        let mode = if self.short_frames == Some(true) {
            self.modcod.map(Modcod::short_frames).transpose()?
        } else {
            self.modcod
        };
        if mode.zip(self.modulation).is_some_and(|(mode, modulation)| mode.modulation() != modulation) {
            return Err(Failure(
                Status::Parameter,
                "the modcod has another modulation than the one given".to_owned(),
            ));
        }
        Ok(mode)
    }

    pub(crate) fn link(&self, code: Option<&Code>) -> Result<Link> {
        let mut builder = match (self.modcod()?, code) {
            (Some(mode), Some(code)) if mode.code()?.name() != code.name() => {
                return Err(Failure(
                    Status::Parameter,
                    format!("the mode {mode} has its own code; give null"),
                ));
            }
            (Some(mode), _) => Link::modcod(mode)?,
            (None, code) => Link::builder(required("code", code)?),
        };
        builder =
            with(builder.scheme(self.scheme).backend(self.backend), self.modulation, LinkBuilder::modulation);
        builder = with(builder, self.rate, LinkBuilder::rate);
        builder = with(builder, self.bits_per_symbol, LinkBuilder::bits_per_symbol);
        builder = with(builder, self.shaping_bits, LinkBuilder::shaping_bits);
        builder = with(builder, self.mapper, LinkBuilder::mapper);
        builder = with(builder, self.composition.clone(), LinkBuilder::composition);
        builder = with(builder, self.outer_errors, LinkBuilder::outer_errors);
        builder = with(builder, self.outer, LinkBuilder::outer);
        builder = with(builder, self.bit_mapper.clone(), LinkBuilder::bit_mapper);
        Ok(with(builder, self.tau, LinkBuilder::tau).build()?)
    }

    pub(crate) fn mapping(&self) -> Result<Mapping> {
        let mut mapping = self
            .modcod()?
            .map_or_else(|| Mapping::new(self.modulation.unwrap_or_default()), Mapping::dvbs2)?;
        mapping = self.bit_mapper.as_ref().map_or(Ok(mapping), |levels| mapping.with_bit_mapper(levels))?;
        mapping = self.composition.as_ref().map_or(Ok(mapping), |counts| mapping.with_composition(counts))?;
        Ok(mapping.with_backend(self.backend))
    }

    pub(crate) fn config(&self) -> DecoderConfig {
        let mut config = DecoderConfig::new(self.preset).backend(self.backend);
        config = if self.finds_scale { config.auto_input_scale() } else { config };
        config = with(config, self.iterations, DecoderConfig::iterations);
        config = with(config, self.early_stop, DecoderConfig::early_stop);
        config = with(config, self.input_scale, DecoderConfig::input_scale);
        config = with(config, self.erase_nan, DecoderConfig::erase_nan);
        config = with(config, self.schedule, DecoderConfig::schedule);
        config = with(config, self.rule, DecoderConfig::rule);
        config = with(config, self.width, DecoderConfig::width);
        config = with(config, self.scale, DecoderConfig::scale);
        config = with(config, self.offset, DecoderConfig::offset);
        config = with(config, self.factor, DecoderConfig::factor);
        with(config, self.limit, DecoderConfig::limit)
    }
}

/// The defaults: a uniform OOK link, and the accurate decoder with at most 50 iterations.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_options_new(out: Option<&mut MaybeUninit<Option<Box<Options>>>>) -> Status {
    create(out, || Ok(Options::default()))
}

/// Sets an option. The keys and the values are those of the command's flags:
///
/// - of links: scheme, rate, bits_per_symbol, shaping_bits, tau, mapper, composition, outer,
///   outer_errors, modulation, bit_mapper, modcod and short_frames (true or false);
/// - of decoders: decoder, iterations, early_stop (true or false), input_scale (a number or auto),
///   erase_nan (true or false), schedule, rule, width, scale, offset, factor and limit;
/// - of code files: lift, transpose and code_format;
/// - of all: backend.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_options_set(
    options: Option<&mut Options>,
    key: *const c_char,
    value: *const c_char,
) -> Status {
    // SAFETY: the header asks for C strings.
    guarded(|| unsafe { required("options", options)?.set(text("key", key)?, text("value", value)?) })
}

/// Like all functions that free, it ignores null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_options_free(options: Option<Box<Options>>) {
    drop(options);
}
