//! Whole numbers and lists of them, as people type them.

use crate::error::{Result, ensure, error};

/// A whole number such as `200000`, `200_000` or `2e5`.
pub fn count(text: &str) -> Result<u64> {
    let digits = text.trim().replace('_', "");
    let whole = |number: &f64| number.fract() == 0.0 && (0.0..1e18).contains(number);
    let count = digits.parse().ok().or_else(|| digits.parse().ok().filter(whole).map(|number| number as u64));
    count.ok_or_else(|| error!(Parameter, "{text:?} is not a count"))
}

/// Whole numbers such as `3,10-14`, where `7x100` is 7 a hundred times.
pub fn integers(text: &str) -> Result<Vec<usize>> {
    let mut values = Vec::new();
    for part in text.split([',', ' ']).filter(|part| !part.is_empty()) {
        let (range, times) = part.split_once('x').unwrap_or((part, "1"));
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let (first, last, times) = (count(first)?, count(last)?, count(times)?);
        ensure!(first <= last, Parameter, "the range {range} is empty");
        let total =
            (last - first).saturating_add(1).saturating_mul(times).saturating_add(values.len() as u64);
        ensure!(
            total <= crate::code::MAX_SIZE as u64,
            Parameter,
            "{part} makes the list longer than any code"
        );
        (0..times).for_each(|_| values.extend((first..=last).map(|value| value as usize)));
    }
    Ok(values)
}
