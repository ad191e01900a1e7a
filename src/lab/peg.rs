//! IRA codes by progressive edge growth (PEG).
//!
//! Plain PEG leaves the end of the accumulator without pivots, as a column's first check tends to
//! be early. So some columns of the lowest degree are placed first, each with its pivot given, and
//! with its other edges after that.

use crate::code::{Code, Lists, Matrix};
use crate::error::{Result, ensure};
use crate::random::mix;

/// Each edge searches the whole graph, so the time grows with the square of the edges.
const MAX_EDGES: usize = 150_000;
/// One column gets a given pivot for this many checks.
const CHECKS_PER_PIVOT: usize = 12;

struct Growth {
    columns: Vec<Vec<u32>>,
    rows: Vec<Vec<u32>>,
    seed: u64,
}

/// `degrees` holds the information columns' degrees with their shares.
pub fn construct(n: usize, k: usize, degrees: &[(usize, f64)], seed: u64) -> Result<Code> {
    ensure!(
        0 < k && k < n,
        Parameter,
        "the rate leaves {k} information bits of {n}; a code needs some of both kinds"
    );
    ensure!(n <= MAX_EDGES, Unsupported, "PEG takes at most {MAX_EDGES} edges; `design` makes long codes");
    let m = n - k;
    ensure!(
        degrees.iter().all(|d| (1..=m).contains(&d.0)),
        Parameter,
        "a degree must be from 1 to the {m} checks"
    );
    let mut degrees = degrees.to_vec();
    degrees.sort_by_key(|&(degree, _)| degree);
    let (total, mut so_far, mut column_degrees) = (degrees.iter().map(|d| d.1).sum::<f64>(), 0.0, Vec::new());
    for (degree, share) in degrees {
        so_far += share;
        column_degrees.resize((so_far / total * k as f64).round() as usize, degree);
    }
    let edges = column_degrees.iter().sum::<usize>() + 2 * m;
    ensure!(
        edges <= MAX_EDGES,
        Unsupported,
        "PEG takes at most {MAX_EDGES} edges, not {edges}; `design` makes long codes"
    );

    let mut growth = Growth { columns: vec![Vec::new(); n], rows: vec![Vec::new(); m], seed };
    for check in 0..m {
        (check..m.min(check + 2)).for_each(|row| growth.connect(k + check, row));
    }
    // The last given pivot leaves room for its other edges to close no short cycle.
    let span = m.saturating_sub(4 * column_degrees[0]);
    let anchors = span.div_ceil(CHECKS_PER_PIVOT).min(k / 2);
    for (column, &degree) in column_degrees.iter().enumerate() {
        // From the end, where there is least room.
        let pivot = (column < anchors).then(|| span - column * span / anchors);
        pivot.into_iter().for_each(|row| growth.connect(column, row));
        while growth.columns[column].len() < degree {
            growth.connect(column, growth.farthest_check(column, pivot.unwrap_or(0)));
        }
    }
    let mut lists = Lists::new();
    growth.columns.into_iter().for_each(|column| lists.push(column));
    Code::new(format!("peg-{n}-{k}"), Matrix::from_columns(m, &lists).into())
}

impl Growth {
    fn connect(&mut self, column: usize, row: usize) {
        self.columns[column].push(row as u32);
        self.rows[row].push(column as u32);
    }

    /// The check from `first` on that is farthest from the column, then of lowest degree.
    fn farthest_check(&self, column: usize, first: usize) -> usize {
        let (mut distances, mut seen) = (vec![u32::MAX; self.rows.len()], vec![false; self.columns.len()]);
        let mut queue = self.columns[column].clone();
        queue.iter().for_each(|&row| distances[row as usize] = 0);
        let mut next = 0;
        while let Some(&row) = queue.get(next).filter(|_| queue.len() < self.rows.len()) {
            for &neighbour in &self.rows[row as usize] {
                if !std::mem::replace(&mut seen[neighbour as usize], true) {
                    for &other in &self.columns[neighbour as usize] {
                        if distances[other as usize] == u32::MAX {
                            distances[other as usize] = distances[row as usize] + 1;
                            queue.push(other);
                        }
                    }
                }
            }
            next += 1;
        }
        let ties = mix(mix(self.seed, column as u64), self.columns[column].len() as u64);
        let rank =
            |&row: &usize| (distances[row], std::cmp::Reverse(self.rows[row].len()), mix(ties, row as u64));
        (first..self.rows.len()).max_by_key(rank).unwrap_or(first)
    }
}
