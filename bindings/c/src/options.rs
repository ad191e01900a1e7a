//! Settings by name, so that new ones never change a signature.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::str::FromStr;

use parshape::{Backend, Code, DecoderConfig, Link, Modulation, Preset, Rate, Rule, Schedule, Scheme, Width};

use crate::boundary::{Failure, Result, Status, create, guarded, required, text};

const KEYS: &str = "scheme, rate, shaping_bits, tau, modulation, decoder, iterations, early_stop, input_scale, \
                    schedule, rule, width, scale, offset, factor, limit, backend";

/// The settings of links and decoders. A null pointer stands for the defaults.
#[derive(Clone, Default)]
pub struct Options {
    scheme: Scheme,
    rate: Option<Rate>,
    shaping_bits: Option<usize>,
    tau: Option<usize>,
    modulation: Modulation,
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

fn with<B, T>(builder: B, value: Option<T>, set: fn(B, T) -> B) -> B {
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
        match key.replace('-', "_").as_str() {
            "scheme" => self.scheme = value.parse()?,
            "rate" => self.rate = Some(value.parse()?),
            "shaping_bits" => self.shaping_bits = parse(key, value)?,
            "tau" => self.tau = parse(key, value)?,
            "modulation" => self.modulation = value.parse()?,
            "decoder" => self.preset = value.parse()?,
            "iterations" => self.iterations = parse(key, value)?,
            "early_stop" => self.early_stop = parse(key, value)?,
            "input_scale" => self.input_scale = parse(key, value)?,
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

    pub(crate) fn link(&self, code: &Code) -> Result<Link> {
        let builder =
            Link::builder(code).scheme(self.scheme).modulation(self.modulation).backend(self.backend);
        let builder = with(builder, self.rate, parshape::LinkBuilder::rate);
        let builder = with(builder, self.shaping_bits, parshape::LinkBuilder::shaping_bits);
        Ok(with(builder, self.tau, parshape::LinkBuilder::tau).build()?)
    }

    pub(crate) fn config(&self) -> DecoderConfig {
        let mut config = DecoderConfig::new(self.preset).backend(self.backend);
        config = with(config, self.iterations, DecoderConfig::iterations);
        config = with(config, self.early_stop, DecoderConfig::early_stop);
        config = with(config, self.input_scale, DecoderConfig::input_scale);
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

/// Sets an option. The keys are scheme, rate, shaping_bits, tau, modulation, decoder, iterations,
/// early_stop (true or false), input_scale, schedule, rule, width, scale, offset, factor, limit and backend.
/// The values are those of the command's flags.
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
