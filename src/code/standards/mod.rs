//! The codes of the standards, from the tables beside this file.

mod ccsds;
pub(crate) mod nr;

use std::collections::BTreeSet;

use super::{Definition, Matrix};
use crate::error::Result;
use crate::names;

const DVB: [&str; 3] = [include_str!("dvbs2.txt"), include_str!("dvbs2x.txt"), include_str!("dvbt2.txt")];
const DVB_LIFT: usize = 360;
const WIMAX: &str = include_str!("wimax.txt");
const WIFI: &str = include_str!("wifi.txt");
/// Of the base matrices of WiMAX and Wi-Fi.
const IEEE_COLUMNS: usize = 24;

/// One table of a file: a line `= name detail`, then rows of numbers.
#[derive(Clone, Copy)]
struct Table {
    name: &'static str,
    /// A DVB code's length, or the name of the code that it equals.
    detail: &'static str,
    body: &'static str,
}

impl Table {
    fn all(file: &'static str) -> impl Iterator<Item = Self> {
        file.split("\n= ").skip(1).map(|section| {
            let (header, body) = section.split_once('\n').unwrap_or((section, ""));
            let (name, detail) = header.trim_end().split_once(' ').unwrap_or((header.trim_end(), ""));
            Self { name, detail, body }
        })
    }

    /// The rows, with `None` for −1.
    fn rows(self) -> impl Iterator<Item = impl Iterator<Item = Option<usize>>> {
        self.body.lines().map(|line| line.split_whitespace().map(|number| number.parse().ok()))
    }
}

fn dvb_tables() -> impl Iterator<Item = Table> {
    DVB.into_iter().flat_map(Table::all)
}

pub(super) fn has_dvb_code(n: usize, k: usize) -> bool {
    dvb_tables().any(|table| table.detail.parse() == Ok(n) && table.rows().count() * DVB_LIFT == k)
}

/// The DVB code of length `n` that has most of these rows of addresses, if any has over half of them,
/// and the first row in which they differ.
pub(super) fn nearest_dvb_table(n: usize, rows: &[Vec<usize>]) -> Option<(&'static str, Option<usize>)> {
    let sorted = |row: &mut dyn Iterator<Item = usize>| Vec::from_iter(BTreeSet::from_iter(row));
    let rows: Vec<_> = rows.iter().take(n / DVB_LIFT).map(|row| sorted(&mut row.iter().copied())).collect();
    let candidates = dvb_tables().filter(|table| table.detail.parse() == Ok(n)).map(|table| {
        let own: Vec<_> = table.rows().map(|row| sorted(&mut row.flatten())).collect();
        let differs = (0..own.len().max(rows.len())).find(|&i| own.get(i) != rows.get(i));
        (rows.iter().filter(|row| own.contains(row)).count(), table.name, differs)
    });
    let (shared, name, differs) = candidates.max_by_key(|&(shared, ..)| shared)?;
    (2 * shared > rows.len()).then_some((name, differs))
}

/// The name of the DVB code with this matrix. Of several names, it is that of DVB-S2.
pub(super) fn dvb_name(matrix: &Matrix) -> Option<&'static str> {
    let (n, k) = (matrix.columns.len(), matrix.first_parity());
    let has_column = |(group, row): (usize, Vec<usize>)| {
        BTreeSet::from_iter(row)
            .into_iter()
            .eq(matrix.columns[group * DVB_LIFT].iter().map(|&check| check as usize))
    };
    dvb_tables()
        .filter(|table| table.detail.parse() == Ok(n) && table.rows().count() * DVB_LIFT == k)
        .find(|table| table.rows().map(|row| row.flatten().collect()).enumerate().all(has_column))
        .map(|table| table.name)
}

fn dvb(name: &str) -> Option<Result<Matrix>> {
    let table = dvb_tables().find(|table| table.name == name)?;
    let Ok(n) = table.detail.parse() else { return dvb(table.detail) };
    let addresses: Vec<Vec<usize>> = table.rows().map(|row| row.flatten().collect()).collect();
    Some(Matrix::from_addresses(n, DVB_LIFT, &addresses))
}

/// Each WiMAX code's name, table and lift.
fn wimax_codes() -> impl Iterator<Item = (String, Table, usize)> {
    (24..=96).step_by(4).flat_map(|lift| {
        Table::all(WIMAX)
            .map(move |table| (format!("wimax-{}-{}", IEEE_COLUMNS * lift, table.name), table, lift))
    })
}

fn wimax(name: &str) -> Option<Result<Matrix>> {
    let (_, table, lift) = wimax_codes().find(|(known, ..)| known == name)?;
    let scaled = |shift: usize| if table.name == "2/3a" { shift % lift } else { shift * lift / 96 };
    Some(base_matrix(table, lift, scaled))
}

fn wifi(name: &str) -> Option<Result<Matrix>> {
    let table = Table::all(WIFI).find(|table| name.strip_prefix("wifi-") == Some(table.name))?;
    Some(base_matrix(table, table.name.split('-').next()?.parse::<usize>().ok()? / IEEE_COLUMNS, |shift| {
        shift
    }))
}

fn base_matrix(table: Table, lift: usize, scaled: impl Fn(usize) -> usize) -> Result<Matrix> {
    let blocks = table.rows().map(|row| row.enumerate().filter_map(|(c, s)| Some((c, scaled(s?)))).collect());
    Matrix::lifted(lift, IEEE_COLUMNS, &blocks.collect::<Vec<_>>())
}

pub(super) fn all_names() -> Vec<String> {
    let wifi = Table::all(WIFI).map(|table| format!("wifi-{}", table.name));
    names().into_iter().chain(ccsds::names()).chain(wifi).collect()
}

/// Those of DVB, WiMAX and 5G.
pub(super) fn names() -> Vec<String> {
    let dvb = dvb_tables().map(|table| table.name.to_owned());
    // Like the 5G codes of a chosen size, the variant of WiMAX 5/6 is known but not listed.
    let wimax = wimax_codes().map(|(name, ..)| name).filter(|name| !name.ends_with("-68"));
    dvb.chain(wimax).chain(nr::names()).collect()
}

fn canonical(name: &str) -> String {
    let name = names::normalise(name)
        .replace("dvb-", "dvb")
        .replace("-normal", "")
        .replace("5g-nr", "5g")
        .replace("wi-fi", "wifi");
    match name.strip_suffix("-short").and_then(|name| name.split_once('-')) {
        Some((family, rate)) => format!("{family}-short-{rate}"),
        None => name,
    }
}

/// Whether a name starts like a standard's, and so is more likely a typo than a missing file.
pub(super) fn is_family(name: &str) -> bool {
    let name = canonical(name);
    ["dvb", "wimax", "5g", "ccsds", "wifi"].iter().any(|family| name.starts_with(family))
        && name.ends_with(char::is_numeric)
}

/// The canonical name and the definition of a built-in code.
pub(super) fn find(typed: &str) -> Result<(String, Definition)> {
    let name = canonical(typed);
    let matrix = dvb(&name).or_else(|| wimax(&name)).or_else(|| wifi(&name));
    match matrix
        .map(|matrix| matrix.map(Definition::from))
        .or_else(|| nr::find(&name))
        .or_else(|| ccsds::find(&name))
    {
        Some(definition) => Ok((name, definition?)),
        None => Err(names::unknown("code", typed, all_names())),
    }
}
