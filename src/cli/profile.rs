//! Profiles: named sets of flags, in TOML.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command};
use toml::{Spanned, Value};

use super::channel::{PointOptions, suits};
use super::options::{DecoderOptions, LinkOptions, RunOptions, usage_error};
use crate::error::{Result, ensure, error};
use crate::{ChannelKind, Modcod, Modulation, Outer, PROFILES, ParityMapper, Rate, names, text};

pub const VERSION: i64 = 1;

/// If the user gives the first, the profile's value for any of the others no longer applies.
const RIVALS: [(&str, &[&str]); 16] = [
    ("snr", &["ebn0"]),
    ("ebn0", &["snr"]),
    ("shaping_bits", &["shaping_positions"]),
    ("shaping_positions", &["shaping_bits"]),
    ("decoder", &["schedule", "rule", "width", "scale", "offset", "factor", "limit"]),
    ("rule", &["offset", "factor"]),
    ("scheme", &["label"]),
    ("rate", &["bits_per_symbol", "composition"]),
    ("bits_per_symbol", &["rate", "composition", "label"]),
    ("composition", &["rate", "bits_per_symbol", "label"]),
    ("outer", &["outer_errors"]),
    ("modulation", &["bit_mapper", "composition", "modcod", "short_frames"]),
    ("modcod", &["code", "modulation", "label"]),
    (
        "code",
        &[
            "modcod",
            "short_frames",
            "label",
            "lift",
            "transpose",
            "code_format",
            "transport_block",
            "target_rate",
            "coded_bits",
            "layers",
            "buffer_limit",
            "scrambling",
            "rv",
            "mcs",
            "prbs",
            "mcs_table",
            "ofdm_symbols",
            "dmrs_res",
            "overhead",
            "transform_precoding",
        ],
    ),
    (
        "mcs",
        &[
            "code",
            "modcod",
            "short_frames",
            "label",
            "transport_block",
            "target_rate",
            "coded_bits",
            "modulation",
        ],
    ),
    (
        "transport_block",
        &[
            "code",
            "modcod",
            "short_frames",
            "label",
            "mcs",
            "prbs",
            "mcs_table",
            "ofdm_symbols",
            "dmrs_res",
            "overhead",
            "transform_precoding",
        ],
    ),
];

/// The flags that the profile in `given` adds to a command.
pub fn arguments(command: &Command, given: &ArgMatches) -> Result<Vec<OsString>> {
    let Ok(Some(name)) = given.try_get_one::<String>("profile") else { return Ok(Vec::new()) };
    let takes = |id: &str| command.get_arguments().any(|argument| argument.get_id() == id);
    let by_user = |id: &str| takes(id) && given.value_source(id) == Some(ValueSource::CommandLine);
    let flags = load(name)?;
    let own =
        flags.iter().find_map(|(_, flag)| flag.strip_prefix("--channel=")?.parse().ok()).unwrap_or_default();
    let chosen = given.try_get_one::<ChannelKind>("channel").ok().flatten().copied();
    let kind = chosen.unwrap_or(if by_user("snr") || by_user("ebn0") { ChannelKind::Awgn } else { own });
    if chosen.is_none() && kind != own {
        super::output::warn(format_args!(
            "an SNR means nothing on the profile's channel {own}, so this runs over awgn"
        ));
    }
    let applies = |id: &str| {
        let displaced = RIVALS.iter().any(|(winner, losers)| by_user(winner) && losers.contains(&id));
        let of_another_channel = kind != own && (id == "channel" || !suits(id, kind));
        // The points of a curve are no default for a stream.
        let for_curves = matches!(id, "snr" | "ebn0" | "photons" | "probability" | "seed")
            && !matches!(command.get_name(), "sim" | "replay");
        takes(id) && !by_user(id) && !displaced && !of_another_channel && !for_curves
    };
    Ok(flags.into_iter().filter(|(id, _)| applies(id)).map(|(_, flag)| flag.into()).collect())
}

/// The id and the flag of each key of a profile.
pub fn load(name: &str) -> Result<Vec<(String, String)>> {
    let (canonical, path) = (names::normalise(name), Path::new(name));
    if let Some((_, text)) = PROFILES.iter().find(|(known, _)| *known == canonical) {
        return parse(text, None);
    }
    if !path.exists() && path.extension().is_none() {
        return Err(names::unknown("profile", name, PROFILES.iter().map(|(known, _)| known)));
    }
    super::destination::protect(path);
    parse(&text::decode(&text::read_file(path)?), path.parent()).map_err(|error| error.at(name))
}

/// A command that has every key as a flag.
pub fn all_keys() -> Command {
    let command = LinkOptions::augment_args(Command::new("profile").no_binary_name(true));
    RunOptions::augment_args(PointOptions::augment_args(DecoderOptions::augment_args(command)))
}

/// A code file's path counts from `folder`.
fn parse(text: &str, folder: Option<&Path>) -> Result<Vec<(String, String)>> {
    let line = |offset: usize| {
        format!("line {}", 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count())
    };
    let table: BTreeMap<Spanned<String>, Value> = toml::from_str(text).map_err(|cause| {
        let place = line(cause.span().map_or(0, |span| span.start));
        error!(Data, "{place}: {}; a line looks like rate = \"1/4\" or tau = 5", cause.message().trim())
    })?;
    let mut entries: Vec<_> = table.iter().collect();
    // The version goes first: it explains keys that are unknown here.
    entries.sort_by_key(|(key, _)| (key.get_ref() != "version", key.span().start));
    let (mut command, mut flags) = (all_keys(), Vec::<(String, String)>::new());
    for (key, value) in entries {
        let id = names::normalise(key.get_ref()).replace('-', "_");
        let at_line = |error: crate::Error| error.at(line(key.span().start));
        let Some(flag) = flag(&mut command, &id, value, folder).map_err(at_line)? else { continue };
        ensure!(
            flags.iter().all(|(known, _)| *known != id),
            Data,
            "{}: {id} is given twice",
            line(key.span().start)
        );
        flags.push((id, flag));
    }
    Ok(flags)
}

fn flag(command: &mut Command, id: &str, value: &Value, folder: Option<&Path>) -> Result<Option<String>> {
    let ids = command.get_arguments().map(|argument| argument.get_id().as_str());
    let keys: Vec<&str> =
        ids.filter(|id| !["profile", "help"].contains(id)).chain(["version", "description"]).collect();
    if !keys.contains(&id) {
        return Err(names::unknown("key", id, keys));
    }
    let mut text = plain(value).ok_or_else(|| error!(Data, "{id} must be a number, a string or a list"))?;
    if text.contains(char::REPLACEMENT_CHARACTER) && id != "description" {
        super::output::warn(format_args!(
            "the profile's {id} is not UTF-8, and reads {text:?}; save the file as UTF-8"
        ));
    }
    match id {
        "version" => {
            ensure!(
                text == VERSION.to_string(),
                Unsupported,
                "profile version {text} needs a newer parshape"
            );
            return Ok(None);
        }
        "description" => return Ok(None),
        "no_early_stop" | "short_frames" | "transform_precoding" => {
            let on = value.as_bool().ok_or_else(|| error!(Data, "{id} must be true or false"))?;
            return Ok(on.then(|| format!("--{}", id.replace('_', "-"))));
        }
        "rate" | "target_rate" => _ = text.parse::<Rate>()?,
        "modulation" => _ = text.parse::<Modulation>()?,
        "modcod" => _ = text.parse::<Modcod>()?,
        "randomiser" => _ = text.parse::<crate::Randomiser>()?,
        "mcs_table" => _ = text.parse::<crate::McsTable>()?,
        "outer" => _ = text.parse::<Outer>()?,
        "mapper" => _ = text.parse::<ParityMapper>()?,
        "scheme" => _ = super::chain::Family::parse(&text)?,
        "code" => {
            let beside = folder.map(|folder| folder.join(&text)).filter(|path| path.is_file());
            text = beside.map_or(text, |path| path.to_string_lossy().into_owned());
        }
        _ => {}
    }
    let flag = format!("--{}={text}", id.replace('_', "-"));
    command.try_get_matches_from_mut([&flag]).map_err(|error| usage_error(&error))?;
    Ok(Some(flag))
}

/// A value as it would follow its flag.
fn plain(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()),
        Value::Float(number) => Some(number.to_string()),
        Value::Integer(_) | Value::Boolean(_) => Some(value.to_string()),
        Value::Array(items) => Some(items.iter().map(plain).collect::<Option<Vec<_>>>()?.join(",")),
        Value::Datetime(_) | Value::Table(_) => None,
    }
}

/// The text of a profile with these keys.
pub fn write(entries: impl IntoIterator<Item = (&'static str, Value)>) -> String {
    let lines = entries.into_iter().map(|(key, value)| format!("{key} = {value}\n"));
    format!("version = {VERSION}\n{}", lines.collect::<String>())
}

/// The link and the decoder of a built-in profile.
pub fn options(name: &str) -> Result<(LinkOptions, DecoderOptions)> {
    use clap::FromArgMatches;
    let flags = load(name)?.into_iter().map(|(_, flag)| flag);
    let both = all_keys().try_get_matches_from(flags).and_then(|matches| {
        Ok((LinkOptions::from_arg_matches(&matches)?, DecoderOptions::from_arg_matches(&matches)?))
    });
    both.map_err(|error| usage_error(&error))
}
