//! The modes of DVB-S2, ETSI EN 302 307-1.

use super::Modulation;
use crate::code::Code;
use crate::error::{Error, Result, ensure, error};
use crate::names;

/// The code rates of each constellation. The standard numbers the modes from 1 in this order.
const MODES: [(Modulation, &[&str]); 4] = [
    (Modulation::Qpsk, &["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"]),
    (Modulation::Psk8, &["3/5", "2/3", "3/4", "5/6", "8/9", "9/10"]),
    (Modulation::Apsk16, &["2/3", "3/4", "4/5", "5/6", "8/9", "9/10"]),
    (Modulation::Apsk32, &["3/4", "4/5", "5/6", "8/9", "9/10"]),
];

/// A mode of DVB-S2: a constellation, a code rate and a frame length. It parses from `13` or
/// `8psk-2/3`, and with short frames from `8psk-2/3-short`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modcod {
    number: usize,
    modulation: Modulation,
    pub(super) rate: &'static str,
    is_short: bool,
}

impl Modcod {
    /// The mode of this number, from 1 to 28, with normal frames.
    ///
    /// # Errors
    /// If DVB-S2 has no such MODCOD.
    pub fn new(number: usize) -> Result<Self> {
        Self::normal()
            .find(|mode| mode.number == number)
            .ok_or_else(|| lacks(format_args!("MODCOD {number}")))
    }

    /// All 52 modes: those with normal frames, and then those with short ones.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::normal().chain(Self::normal().filter_map(|mode| mode.short_frames().ok()))
    }

    fn normal() -> impl Iterator<Item = Self> {
        let pairs = MODES
            .into_iter()
            .flat_map(|(modulation, rates)| rates.iter().map(move |&rate| (modulation, rate)));
        pairs.zip(1..).map(|((modulation, rate), number)| Self { number, modulation, rate, is_short: false })
    }

    /// The same mode with frames of 16,200 bits.
    ///
    /// # Errors
    /// If the mode has no short frames.
    pub fn short_frames(self) -> Result<Self> {
        ensure!(self.rate != "9/10", Parameter, "{}", lacks("short frames at rate 9/10"));
        Ok(Self { is_short: true, ..self })
    }

    /// The mode of a code and a constellation. A code from outside DVB-S2 gets that of the nearest rate.
    pub(crate) fn nearest(code: &Code, modulation: Modulation) -> Result<Self> {
        match code.dvb_name().and_then(|name| name.strip_prefix("dvbs2-")) {
            Some(rate) => format!("{modulation}-{}", rate.trim_start_matches("short-")).parse(),
            None => Self::near_rate(modulation, code.k() as f64 / code.n() as f64),
        }
    }

    pub(crate) fn near_rate(modulation: Modulation, rate: f64) -> Result<Self> {
        let (own, distance) = (Self::normal().filter(|mode| mode.modulation == modulation), |mode: &Self| {
            (mode.code_rate() - rate).abs()
        });
        own.min_by(|a, b| distance(a).total_cmp(&distance(b))).ok_or_else(|| lacks(modulation))
    }

    fn code_rate(self) -> f64 {
        let mut numbers = self.rate.split('/').filter_map(|number| number.parse::<f64>().ok());
        numbers.next().unwrap_or(0.0) / numbers.next().unwrap_or(1.0)
    }

    /// The standard's number.
    pub fn number(self) -> usize {
        self.number
    }

    /// Whether its frames have 16,200 bits, and not 64,800.
    pub fn is_short(self) -> bool {
        self.is_short
    }

    /// The constellation.
    pub fn modulation(self) -> Modulation {
        self.modulation
    }

    /// The LDPC code.
    ///
    /// # Errors
    /// If the code of the mode cannot be built.
    pub fn code(self) -> Result<Code> {
        Code::builtin(&format!("dvbs2-{}{}", if self.is_short { "short-" } else { "" }, self.rate))
    }
}

fn lacks(what: impl std::fmt::Display) -> Error {
    let modes = MODES.map(|(modulation, rates)| format!("{modulation} {}", rates.join(", ")));
    error!(
        Parameter,
        "DVB-S2 has no {what}; its modes 1 to 28 are {}; short frames have all but 9/10",
        modes.join("; ")
    )
}

impl std::fmt::Display for Modcod {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(&format!(
            "{}-{}{}",
            self.modulation,
            self.rate,
            if self.is_short { "-short" } else { "" }
        ))
    }
}

impl std::str::FromStr for Modcod {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = if text.trim().starts_with('-') { text.to_owned() } else { names::normalise(text) };
        let is_short = name.contains("short");
        let name = name.replace("short", "").replace("normal", "");
        let mode = name.trim_end_matches('-').parse().map_or_else(|_| Self::named(&name, text), Self::new)?;
        if is_short { mode.short_frames() } else { Ok(mode) }
    }
}

impl Modcod {
    /// The mode of a constellation and then a rate, with any separators or none.
    fn named(name: &str, typed: &str) -> Result<Self> {
        let name = names::squash(name).replace('/', "");
        let is_named = |mode: &Self| {
            name.strip_suffix(&mode.rate.replace('/', ""))
                .is_some_and(|rest| rest.parse().is_ok_and(|modulation| mode.modulation == modulation))
        };
        Self::normal().find(is_named).ok_or_else(|| lacks(format_args!("mode that reads as {typed:?}")))
    }
}
