//! Names as people type them.

use crate::error::{Error, error};

/// Lower case, with one hyphen for each run of spaces, hyphens and underscores.
pub(crate) fn normalise(name: &str) -> String {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, '-' | '_' | '‐'..='—');
    let lower = name.to_lowercase();
    lower.split(is_separator).filter(|part| !part.is_empty()).collect::<Vec<_>>().join("-")
}

/// Lower case, without spaces, hyphens and underscores.
pub(crate) fn squash(name: &str) -> String {
    normalise(name).replace('-', "")
}

/// The error for a name that is not among `known`. It lists them all if few, or else the nearest.
pub(crate) fn unknown<S: AsRef<str>>(what: &str, name: &str, known: impl IntoIterator<Item = S>) -> Error {
    let typed: String = normalise(name).chars().take(80).collect();
    let mut known: Vec<String> = known.into_iter().map(|known| known.as_ref().to_owned()).collect();
    if known.len() <= 6 {
        return error!(Parameter, "unknown {what} {name:?}; choose from {}", known.join(", "));
    }
    known.sort_by_cached_key(|known| strsim::damerau_levenshtein(&typed, known));
    error!(Parameter, "unknown {what} {name:?}; the nearest are {}", known[..4].join(", "))
}

/// Implements `Display` and `FromStr` for an enum from each variant's name and aliases.
macro_rules! named {
    ($type:ident, $what:literal, $($variant:ident = $name:literal $(| $alias:literal)*),+ $(,)?) => {
        impl std::fmt::Display for $type {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(name: &str) -> $crate::Result<Self> {
                let typed = $crate::names::squash(name);
                $(if [$name $(, $alias)*].iter().any(|known| known.replace('-', "") == typed) {
                    return Ok(Self::$variant);
                })+
                Err($crate::names::unknown($what, name, [$($name),+]))
            }
        }
    };
}

pub(crate) use named;

pub(crate) fn yes_or_no(text: &str) -> Result<bool, Error> {
    match normalise(text).as_str() {
        "yes" | "true" => Ok(true),
        "no" | "false" => Ok(false),
        _ => Err(error!(Parameter, "write yes or no, not {text:?}")),
    }
}
