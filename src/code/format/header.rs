//! What the common formats cannot say, in comments that other programs skip: `#parshape KEY VALUE`.

use std::fmt;

use super::CodeFormat;
use super::lines::Line;
use crate::code::MAX_SIZE;
use crate::error::{Result, ensure, error};
use crate::names;

const PREFIX: &str = "#parshape";
/// Version 2 adds the keys from `transpose` on.
const VERSION: usize = 2;
const KEYS: [&str; 10] =
    ["version", "format", "n", "lift", "punctured", "shortened", "transpose", "index", "size", "crc32"];

#[derive(Clone, Default, PartialEq)]
pub(super) struct Header {
    /// If given, an alist has its columns first even when they are fewer than its rows.
    pub format: Option<CodeFormat>,
    /// The columns of an address table.
    pub n: Option<usize>,
    /// The bits in a group of an address table, or in a block of a base matrix.
    pub lift: Option<usize>,
    pub punctured: Vec<usize>,
    pub shortened: Vec<usize>,
    /// Whether rows and columns are the other way round than in the format's own layout.
    pub transpose: Option<bool>,
    /// What an alist counts from.
    pub index: Option<usize>,
    /// The numbers in an export, and their checksum.
    pub size: Option<usize>,
    crc32: Option<u32>,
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
                ensure!(
                    (1..=VERSION).contains(&version),
                    Unsupported,
                    "version {version} needs a newer parshape"
                );
            }
            "format" => self.format = Some(value.parse()?),
            "n" => self.n = Some(number(&value)?),
            "lift" => self.lift = Some(number(&value)?),
            "punctured" => add_ranges(&mut self.punctured, values)?,
            "shortened" => add_ranges(&mut self.shortened, values)?,
            "transpose" => self.transpose = Some(names::yes_or_no(&value)?),
            "index" => {
                ensure!(value == "0" || value == "1", Data, "indices count from 0 or from 1, not {value:?}");
                self.index = Some(usize::from(value == "1"));
            }
            "size" => self.size = Some(value.parse().map_err(|_| error!(Data, "{value:?} is not a size"))?),
            "crc32" => {
                let checksum = u32::from_str_radix(&value, 16);
                self.crc32 = Some(checksum.map_err(|_| error!(Data, "{value:?} is not a checksum"))?);
            }
            _ => return Err(names::unknown("key", key, KEYS)),
        }
        Ok(())
    }

    /// The count and the checksum of all that the file says. Spaces, line ends and comments may change.
    fn digest(&self, lines: &[Line]) -> (usize, u32) {
        let (mut hasher, mut size) = (crc32fast::Hasher::new(), 0);
        hasher.update(Self { size: None, crc32: None, ..self.clone() }.keys().as_bytes());
        for line in lines {
            for field in line.fields() {
                hasher.update(field.as_bytes());
                hasher.update(b" ");
                size += 1;
            }
            hasher.update(b"\n");
        }
        (size, hasher.finalize())
    }

    pub fn seal(&mut self, lines: &[Line]) {
        let (size, checksum) = self.digest(lines);
        (self.size, self.crc32) = (Some(size), Some(checksum));
    }

    pub fn check_seal(&self, lines: &[Line]) -> Result<()> {
        const ADVICE: &str =
            "if you edited it on purpose, delete its lines \"#parshape size\" and \"#parshape crc32\"";
        if self.size.is_none() && self.crc32.is_none() {
            return Ok(());
        }
        let ((size, checksum), last) = (self.digest(lines), lines.last().map_or(1, |line| line.number));
        let stated = self.size.unwrap_or(size);
        ensure!(
            size >= stated,
            Data,
            "line {last}: the file is cut off, with {size} of its {stated} numbers; {ADVICE}"
        );
        ensure!(
            size == stated && self.crc32.is_none_or(|stated| stated == checksum),
            Data,
            "the file does not match its checksum, so it is cut off or damaged; {ADVICE}"
        );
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
        // The lowest version that has these keys, so that older releases read all that they can.
        let is_first = (self.transpose, self.index, self.size, self.crc32) == (None, None, None, None);
        write!(formatter, "{PREFIX} version {}\n{}", if is_first { 1 } else { VERSION }, self.keys())
    }
}

impl Header {
    /// A line for each key but the version.
    fn keys(&self) -> String {
        let ranges = |columns: &[usize]| {
            let runs =
                columns.chunk_by(|a, b| a + 1 == *b).map(|run| format!("{}-{}", run[0], run[run.len() - 1]));
            (!columns.is_empty()).then(|| runs.collect::<Vec<_>>().join(" "))
        };
        let values = [
            self.format.map(|format| format.to_string()),
            self.n.map(|n| n.to_string()),
            self.lift.map(|lift| lift.to_string()),
            ranges(&self.punctured),
            ranges(&self.shortened),
            self.transpose.map(|transpose| if transpose { "yes" } else { "no" }.to_owned()),
            self.index.map(|index| index.to_string()),
            self.size.map(|size| size.to_string()),
            self.crc32.map(|checksum| format!("{checksum:08x}")),
        ];
        KEYS[1..]
            .iter()
            .zip(values)
            .filter_map(|(key, value)| Some(format!("{PREFIX} {key} {}\n", value?)))
            .collect()
    }
}
