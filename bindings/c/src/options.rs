//! Settings by name, so that new ones never change a signature.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::str::FromStr;

use parshape::{
    Backend, Code, CodeFormat, CodeReader, DecoderConfig, Link, LinkOptions, Mapping, Preset, Rule, Schedule,
    Width,
};

use crate::boundary::{Failure, Result, Status, create, guarded, required, text};

/// Those that are not a link's.
const KEYS: &str = "decoder, iterations, total_iterations, post_process, early_stop, give_up, input_scale, erase_nan, \
                    schedule, rule, width, scale, offset, factor, limit, lift, transpose, code_format, backend, threads";

/// The settings of links and decoders. A null pointer stands for the defaults.
#[derive(Clone, Default)]
pub struct Options {
    link: LinkOptions,
    pub(crate) reader: CodeReader,
    finds_scale: bool,
    erase_nan: Option<bool>,
    preset: Preset,
    iterations: Option<u32>,
    early_stop: Option<bool>,
    give_up: Option<bool>,
    total_iterations: Option<u32>,
    post_process: Option<u32>,
    input_scale: Option<f32>,
    schedule: Option<Schedule>,
    rule: Option<Rule>,
    width: Option<Width>,
    scale: Option<f32>,
    offset: Option<f32>,
    factor: Option<f32>,
    limit: Option<f32>,
    pub(crate) backend: Backend,
    pub(crate) threads: Option<usize>,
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
        let flag = || match value {
            "yes" | "no" => Ok(Some(value == "yes")),
            _ => parse::<bool>(key, value),
        };
        match key.replace('-', "_").as_str() {
            known if LinkOptions::KEYS.contains(&known) => self.link.set(key, value)?,
            "lift" => self.reader = with(self.reader, parse(key, value)?, CodeReader::lift),
            "transpose" => self.reader = with(self.reader, flag()?, CodeReader::transpose),
            "code_format" => self.reader = self.reader.format(value.parse::<CodeFormat>()?),
            "decoder" => self.preset = value.parse()?,
            "iterations" => self.iterations = parse(key, value)?,
            "early_stop" => self.early_stop = flag()?,
            "total_iterations" => self.total_iterations = parse(key, value)?,
            "post_process" => self.post_process = parse(key, value)?,
            "give_up" => self.give_up = flag()?,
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
            "threads" => match parse(key, value)? {
                Some(4097..) => {
                    return Err(Failure(
                        Status::Parameter,
                        format!("{value} threads are beyond the limit of 4096"),
                    ));
                }
                count => self.threads = count,
            },
            _ => {
                return Err(Failure(
                    Status::Parameter,
                    format!("unknown option {key:?}; choose from {}, {KEYS}", LinkOptions::KEYS.join(", ")),
                ));
            }
        }
        Ok(())
    }

    pub(crate) fn link(&self, code: Option<&Code>) -> Result<Link> {
        required("code", (code.is_some() || self.link.has_code()).then_some(()))?;
        Ok(self.link.builder(code)?.backend(self.backend).build()?)
    }

    pub(crate) fn mapping(&self) -> Result<Mapping> {
        Ok(self.link.mapping()?.with_backend(self.backend))
    }

    pub(crate) fn config(&self) -> DecoderConfig {
        let mut config = DecoderConfig::new(self.preset).backend(self.backend);
        config = if self.finds_scale { config.auto_input_scale() } else { config };
        config = with(config, self.iterations, DecoderConfig::iterations);
        config = with(config, self.early_stop, DecoderConfig::early_stop);
        config = with(config, self.total_iterations, DecoderConfig::total_iterations);
        config = with(config, self.post_process, DecoderConfig::post_process);
        config = with(config, self.give_up, DecoderConfig::give_up);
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
/// - of links: scheme, rate, bits_per_symbol, shaping_bits, shaping_positions, costs, tau, mapper,
///   composition, outer, outer_errors, modulation, bit_mapper, randomiser, modcod and short_frames (true or false);
/// - of decoders: decoder, iterations, total_iterations, post_process, early_stop and give_up (true or false),
///   input_scale (a number or auto), erase_nan (true or false), schedule, rule, width, scale, offset, factor and limit;
/// - of code files: lift, transpose and code_format;
/// - of all: backend;
/// - threads: a decoder, receiver or link then shares the frames of a call among so many threads of its own, and a
///   transport decoder its code blocks. The default is 1, the caller's thread, and 0 is one for each CPU.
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
