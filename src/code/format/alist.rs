//! MacKay's alist, and its dialects.

use super::foreign::not_binary;
use super::header::Header;
use super::lines::{Line, cut_off, write_line};
use super::{CodeFormat, Reading};
use crate::code::matrix::{Lists, Matrix, check_size};
use crate::error::Result;

/// The columns or the rows, as the file lists them.
struct Side {
    name: &'static str,
    count: usize,
    degrees: Option<Vec<usize>>,
}

struct Reader<'a> {
    lines: &'a [Line<'a>],
    next: usize,
    /// What the indices count from. From 1, a zero is padding.
    origin: usize,
}

pub(super) fn parse(reading: &mut Reading) -> Result<Matrix> {
    let Reading { lines, header, .. } = *reading;
    let [first, second] = lines[0].exactly("the numbers of columns and rows of an alist")?;
    let rows_first = header.transpose.unwrap_or(first < second && header.format.is_none());
    if rows_first && header.transpose.is_none() {
        reading.warnings.push(format!(
            "transposed: read with its {first} rows first, so it has {second} columns; for {first} columns and \
             {second} rows, give --transpose no or add the line \"#parshape transpose no\""
        ));
    }
    let (names, n, m) =
        if rows_first { (["row", "column"], second, first) } else { (["column", "row"], first, second) };
    check_size(m, n, 0).map_err(|error| lines[0].locate(error))?;
    let mut reader = Reader { lines, next: 1, origin: header.index.unwrap_or(1) };
    let [max_degree, _] = reader.line("the largest degrees")?.exactly("the largest column and row degree")?;

    let mut outer = Side { name: names[0], count: first, degrees: None };
    let mut inner = Side { name: names[1], count: second, degrees: None };
    if lines.get(2).is_some_and(|line| line.count() == first || line.count() > max_degree) {
        outer.degrees = Some(reader.degrees(&outer, &inner)?);
        inner.degrees = Some(reader.degrees(&inner, &outer)?);
    }
    if header.index.is_none() && reader.counts_from_zero(&outer, &inner) {
        reader.origin = 0;
        reading.warnings.push("read with indices that count from 0; if its zeros are padding, add the line \"#parshape index 1\"".to_owned());
    }
    let (lists, places) = reader.lists(&outer, &inner)?;
    let transposed = lists.transposed(inner.count);

    // The second half repeats the first, and some files leave it out.
    if reader.next < lines.len() {
        let (repeated, repeated_places) = reader.lists(&inner, &outer)?;
        if let Some(i) = (0..inner.count).find(|&i| repeated[i] != transposed[i]) {
            let only_in =
                |a: &[u32], b: &[u32]| a.iter().copied().find(|item| b.binary_search(item).is_err());
            let extra = only_in(&repeated[i], &transposed[i]);
            let j = extra.or_else(|| only_in(&transposed[i], &repeated[i])).unwrap_or(0) as usize;
            let [has, other_has] =
                if extra.is_some() { ["lists", "does not list"] } else { ["does not list", "lists"] };
            let (this, other) = (format!("{} {}", inner.name, i + 1), format!("{} {}", outer.name, j + 1));
            return Err(lines[repeated_places[i]].error(format_args!(
                "the row and column lists disagree: {this} {has} {other}, but {other} on line {} {other_has} {this}",
                lines[places[j]].number
            )));
        }
        if let Some(line) = lines.get(reader.next) {
            return Err(
                line.error(format_args!("more lists than the {n} columns and {m} rows of the header"))
            );
        }
    } else if inner.degrees.is_some_and(|degrees| !transposed.iter().map(<[u32]>::len).eq(degrees)) {
        return Err(cut_off(
            lines,
            format_args!("the {0} lists, and the {0} degrees do not match", inner.name),
        ));
    }
    let (rows, columns) = if rows_first { (lists, transposed) } else { (transposed, lists) };
    Ok(Matrix { rows, columns })
}

impl<'a> Reader<'a> {
    fn line(&mut self, what: impl std::fmt::Display) -> Result<&'a Line<'a>> {
        self.next += 1;
        self.lines.get(self.next - 1).ok_or_else(|| cut_off(self.lines, what))
    }

    /// Whether the next lists have zeros, never two in a line, and never the last index from 1.
    fn counts_from_zero(&self, side: &Side, other: &Side) -> bool {
        let lists =
            self.lines[self.next..].iter().take(side.count).map(|line| line.numbers().unwrap_or_default());
        let (mut any_zero, mut degrees) = (false, side.degrees.iter().flatten());
        for list in lists {
            let zeros = list.iter().filter(|&&item| item == 0).count();
            if zeros > 1
                || list.contains(&other.count)
                || degrees.next().is_some_and(|&degree| degree != list.len())
            {
                return false;
            }
            any_zero |= zeros == 1;
        }
        any_zero
    }

    /// The degrees may run over several lines.
    fn degrees(&mut self, side: &Side, other: &Side) -> Result<Vec<usize>> {
        let mut degrees = Vec::new();
        while degrees.len() < side.count {
            let line = self.line(format_args!("the end of the {} degrees", side.name))?;
            let numbers = line.numbers()?;
            if degrees.len() + numbers.len() > side.count {
                return Err(
                    line.error(format_args!("the header calls for {} {} degrees", side.count, side.name))
                );
            }
            if let Some(degree) = numbers.iter().find(|&&degree| degree > other.count) {
                return Err(
                    line.error(format_args!("degree {degree} with only {} {}s", other.count, other.name))
                );
            }
            degrees.extend(numbers);
        }
        check_size(0, 1, degrees.iter().sum()).map_err(|error| self.lines[self.next - 1].locate(error))?;
        Ok(degrees)
    }

    /// One line for each list, sorted and counted from 0, and the index of that line.
    fn lists(&mut self, side: &Side, other: &Side) -> Result<(Lists, Vec<usize>)> {
        let (mut lists, mut places) = (Lists::new(), Vec::new());
        for index in 0..side.count {
            let degree = side.degrees.as_ref().map(|degrees| degrees[index]);
            places.push(self.next.min(self.lines.len() - 1));
            let is_padding = |line: &Line| line.entries().all(|entry| matches!(entry, Ok(Some(0))));
            if degree == Some(0) && !(self.origin == 1 && self.lines.get(self.next).is_some_and(is_padding)) {
                // Without padding, an empty list is an empty line.
                lists.push([]);
                continue;
            }
            let (name, number) = (side.name, index + 1);
            let line = self.line(format_args!("the list of {name} {number}"))?;
            let mut list = line.numbers()?;
            list.iter_mut().for_each(|item| *item = item.saturating_add(1 - self.origin));
            list.retain(|&item| item != 0);
            if degree.is_some_and(|degree| degree > 1 && 2 * degree == list.len()) && index == 0 {
                return Err(not_binary(line, "each index has a value beside it"));
            }
            list.sort_unstable();
            if let Some(item) = list.last().filter(|&&item| item > other.count) {
                return Err(line.error(format_args!(
                    "index {} is out of range: there are {} {}s",
                    item + self.origin - 1,
                    other.count,
                    other.name
                )));
            }
            if let Some(pair) = list.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(line.error(format_args!(
                    "{name} {number} lists {} {} twice",
                    other.name,
                    pair[0] + self.origin - 1
                )));
            }
            if let Some(degree) = degree.filter(|&degree| degree != list.len()) {
                let hint = if self.next == self.lines.len() {
                    "is the file cut off?"
                } else {
                    "indices count from 1"
                };
                return Err(line.error(format_args!(
                    "{name} {number} has degree {degree}, but lists {} ({hint})",
                    list.len()
                )));
            }
            check_size(0, 1, lists.total() + list.len()).map_err(|error| line.locate(error))?;
            lists.push(list.iter().map(|&item| item as u32 - 1));
        }
        Ok((lists, places))
    }
}

pub(super) fn write(matrix: &Matrix, header: &mut Header) -> String {
    if matrix.columns.len() < matrix.rows.len() {
        header.format = Some(CodeFormat::Alist);
    }
    let sides = [&matrix.columns, &matrix.rows];
    let widths = sides.map(|side| side.iter().map(<[u32]>::len).max().unwrap_or(0));
    let mut text = String::new();
    write_line(&mut text, sides.map(Lists::len));
    write_line(&mut text, widths);
    for side in sides {
        write_line(&mut text, side.iter().map(<[u32]>::len));
    }
    for (side, width) in sides.into_iter().zip(widths) {
        // MacKay pads with zeros. Stop where one heavy list would make the file quadratic.
        let width = if width * side.len() > 16 * side.total() + 4096 { 1 } else { width.max(1) };
        for list in side.iter() {
            let padded = list.iter().map(|item| item + 1).chain(std::iter::repeat(0));
            write_line(&mut text, padded.take(width.max(list.len())));
        }
    }
    text
}
