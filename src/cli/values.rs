//! Parsers for the values of flags.

use std::time::Duration;

use crate::error::{Result, ensure, error};
pub use crate::numbers::{count, integers};
use crate::sim::round_snr;

const MAX_POINTS: f64 = 10_000.0;

/// A finite number. A typographic minus sign counts as one.
pub fn number(text: &str) -> Result<f64> {
    let number = text.trim().replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| error!(Parameter, "{text:?} is not a number"))
}

/// Operating points: values in dB, or probabilities.
#[derive(Clone, Debug)]
pub struct Decibels {
    pub values: Vec<f64>,
    /// About ranges that probably mean something else.
    pub warnings: Vec<String>,
}

/// `A,B,C`, where each part may be `FROM:STEP:TO`.
pub fn decibels(text: &str) -> Result<Decibels> {
    let (mut values, mut warnings) = (Vec::new(), Vec::new());
    for part in text.split(',') {
        match part.split(':').map(number).collect::<Result<Vec<_>>>()?[..] {
            [value] => values.push(value),
            [from, step, to] => {
                let steps = ((to - from) / step + 1e-6).floor();
                ensure!(
                    step != 0.0 && steps >= 0.0,
                    Parameter,
                    "steps of {step} do not lead from {from} to {to}; a range is FROM:STEP:TO"
                );
                ensure!(steps < MAX_POINTS, Parameter, "{part} has more than {MAX_POINTS} points");
                if steps == 0.0 && from != to {
                    warnings.push(format!(
                        "{part} is one point, as a range is FROM:STEP:TO; did you mean {from}:{to}:{step}?"
                    ));
                }
                values.extend((0..=steps as usize).map(|i| from + step * i as f64));
            }
            _ => return Err(error!(Parameter, "write a range as FROM:STEP:TO, not {part}")),
        }
    }
    let mut seen = std::collections::HashSet::new();
    let values = values.into_iter().map(round_snr).filter(|value| seen.insert(value.to_bits())).collect();
    Ok(Decibels { values, warnings })
}

/// The same for probabilities, none of which may round to zero.
pub fn probabilities(text: &str) -> Result<Decibels> {
    let is_lost = |value: f64| value != 0.0 && round_snr(value) == 0.0;
    ensure!(
        !text.split([',', ':']).flat_map(number).any(is_lost),
        Parameter,
        "a probability counts to a millionth"
    );
    decibels(text)
}

/// Seconds, or a number with `s`, `m` or `h`.
pub fn duration(text: &str) -> Result<Duration> {
    let units = [("min", 60.0), ("m", 60.0), ("h", 3600.0), ("s", 1.0), ("", 1.0)];
    let seconds =
        units.iter().find_map(|(unit, factor)| Some(number(text.strip_suffix(unit)?).ok()? * factor));
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| error!(Parameter, "write a time like 90s, 45m or 12h"))
}

/// `I/N`.
pub fn shard(text: &str) -> Result<[u64; 2]> {
    let parts = text.split_once('/').and_then(|(index, of)| Some([count(index).ok()?, count(of).ok()?]));
    let valid = parts.filter(|&[index, of]| index < of && of <= 1 << 20);
    valid.ok_or_else(|| error!(Parameter, "write a shard as I/N, with I from 0 to N - 1 and N up to 1048576"))
}
