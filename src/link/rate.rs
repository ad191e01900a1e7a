//! A rate as an exact fraction.

use crate::error::{Error, Result, ensure, error};

/// Data bits for each bit sent. It parses from `1/4` or `0.25`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    numerator: u64,
    denominator: u64,
}

impl Rate {
    /// A fraction above 0 and at most 1.
    ///
    /// # Errors
    /// If the rate is not above 0 and at most 1.
    pub fn new(numerator: u64, denominator: u64) -> Result<Self> {
        ensure!(
            0 < numerator && numerator <= denominator,
            Parameter,
            "a rate must be above 0 and at most 1, unlike {numerator}/{denominator}"
        );
        let divisor = gcd(numerator, denominator);
        Ok(Self { numerator: numerator / divisor, denominator: denominator / divisor })
    }

    /// The fraction as a number.
    pub fn value(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    /// The data bits in `n` bits, rounded down.
    pub fn data_bits(self, n: usize) -> usize {
        (n as u128 * u128::from(self.numerator) / u128::from(self.denominator)) as usize
    }
}

pub(crate) fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl std::fmt::Display for Rate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.numerator, self.denominator)
    }
}

impl std::str::FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = match text.split_once('/') {
            Some((numerator, denominator)) => {
                numerator.trim().parse().ok().zip(denominator.trim().parse().ok())
            }
            None => {
                let (whole, decimals) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
                format!("{whole}{decimals}").parse().ok().zip(10u64.checked_pow(decimals.len() as u32))
            }
        };
        let (numerator, denominator) =
            parts.ok_or_else(|| error!(Parameter, "{text:?} is not a rate; write it like 1/4 or 0.25"))?;
        Self::new(numerator, denominator)
    }
}
