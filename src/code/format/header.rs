//! What the common formats cannot say, in comments that other programs skip: `#parshape KEY VALUE`.

use std::fmt;

use super::CodeFormat;
use crate::code::MAX_SIZE;
use crate::error::{Result, ensure, error};
use crate::names;

const PREFIX: &str = "#parshape";
const VERSION: usize = 1;
const KEYS: [&str; 6] = ["version", "format", "n", "lift", "punctured", "shortened"];

#[derive(Default, PartialEq)]
pub(super) struct Header {
    /// If given, an alist has its columns first even when they are fewer than its rows.
    pub format: Option<CodeFormat>,
    /// The columns of an address table.
    pub n: Option<usize>,
    /// The bits in a group of an address table.
    pub lift: Option<usize>,
    pub punctured: Vec<usize>,
    pub shortened: Vec<usize>,
}

impl Header {
    pub fn parse(text: &str) -> Result<Self> {
        let mut header = Self::default();
        for (line, number) in text.lines().zip(1..) {
            let mut words = line.split_whitespace();
            if words.next() == Some(PREFIX) {
                let key = words.next().unwrap_or_default();
                let values: Vec<_> = words.take_while(|word| !word.starts_with('#')).collect();
                header.set(key, &values).map_err(|error| error.at(format_args!("line {number}")))?;
            }
        }
        Ok(header)
    }

    fn set(&mut self, key: &str, values: &[&str]) -> Result<()> {
        let value = values.join(" ");
        match key {
            "version" => {
                let version = number(&value)?;
                ensure!(version == VERSION, Unsupported, "version {version} needs a newer parshape");
            }
            "format" => self.format = Some(value.parse()?),
            "n" => self.n = Some(number(&value)?),
            "lift" => self.lift = Some(number(&value)?),
            "punctured" => add_ranges(&mut self.punctured, values)?,
            "shortened" => add_ranges(&mut self.shortened, values)?,
            _ => return Err(names::unknown("key", key, KEYS)),
        }
        Ok(())
    }
}

fn number(text: &str) -> Result<usize> {
    let number = text.parse().map_err(|_| error!(Data, "{text:?} is not a whole number"))?;
    ensure!(number <= MAX_SIZE, Unsupported, "{number} is beyond the limit of {MAX_SIZE}");
    Ok(number)
}

/// Reads columns such as `7` and `0-71`.
fn add_ranges(columns: &mut Vec<usize>, ranges: &[&str]) -> Result<()> {
    for range in ranges {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let (first, last) = (number(first)?, number(last)?);
        ensure!(
            columns.last() < Some(&first) && first <= last,
            Data,
            "the columns must ascend, unlike {range}"
        );
        columns.extend(first..=last);
    }
    Ok(())
}

impl fmt::Display for Header {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::default() {
            return Ok(());
        }
        let ranges = |columns: &[usize]| {
            let runs =
                columns.chunk_by(|a, b| a + 1 == *b).map(|run| format!("{}-{}", run[0], run[run.len() - 1]));
            (!columns.is_empty()).then(|| runs.collect::<Vec<_>>().join(" "))
        };
        let values = [
            Some(VERSION.to_string()),
            self.format.map(|format| format.to_string()),
            self.n.map(|n| n.to_string()),
            self.lift.map(|lift| lift.to_string()),
            ranges(&self.punctured),
            ranges(&self.shortened),
        ];
        let mut given = KEYS.iter().zip(values).filter_map(|(key, value)| Some((key, value?)));
        given.try_for_each(|(key, value)| writeln!(formatter, "{PREFIX} {key} {value}"))
    }
}
