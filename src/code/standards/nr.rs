//! 5G NR: lifting, shortening and puncturing as in 3GPP TS 38.212, for redundancy version 0.

use std::sync::LazyLock;

use super::Table;
use crate::code::{Definition, Matrix};
use crate::error::{Result, ensure, error};

const GRAPHS: &str = include_str!("nr.txt");
/// The lifts of set `i` are `SET_BASES[i]` times a power of two.
const SET_BASES: [usize; 8] = [2, 3, 5, 7, 9, 11, 13, 15];
const MAX_LIFT: usize = 384;
/// The block rows that every code keeps.
pub const CORE_ROWS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BaseGraph {
    name: &'static str,
    pub info_columns: usize,
    pub rows: usize,
}

pub const BG1: BaseGraph = BaseGraph { name: "bg1", info_columns: 22, rows: 46 };
pub const BG2: BaseGraph = BaseGraph { name: "bg2", info_columns: 10, rows: 42 };

pub fn set_of(lift: usize) -> Option<usize> {
    SET_BASES
        .iter()
        .position(|&base| lift <= MAX_LIFT && lift.is_multiple_of(base) && (lift / base).is_power_of_two())
}

pub fn lifts() -> impl Iterator<Item = usize> {
    (2..=MAX_LIFT).filter(|&lift| set_of(lift).is_some())
}

pub(super) fn names() -> impl Iterator<Item = String> {
    [BG1, BG2].into_iter().flat_map(|graph| lifts().map(move |lift| format!("5g-{}-z{lift}", graph.name)))
}

/// Knows `5g-bg1-z384`, `5g-N-K`, `5g-std-N-K` and `5g-bg1-N-K`.
pub(super) fn find(name: &str) -> Option<Result<Definition>> {
    let named = |name: &str| [BG1, BG2].into_iter().find(|graph| graph.name == name);
    match name.split('-').collect::<Vec<_>>()[..] {
        ["5g", graph, lift] if lift.starts_with('z') => {
            let (graph, lift) = (named(graph)?, lift[1..].parse().ok()?);
            set_of(lift)?;
            Some(graph.cut(lift, (graph.info_columns + graph.rows - 2) * lift, graph.info_columns * lift))
        }
        ["5g", n, k] => Some(matched(None, n.parse().ok()?, k.parse().ok()?)),
        ["5g", "std", n, k] => {
            let (n, k) = (n.parse().ok()?, k.parse().ok()?);
            Some(matched(Some(standard_graph(n, k)), n, k))
        }
        ["5g", graph, n, k] => Some(matched(Some(named(graph)?), n.parse().ok()?, k.parse().ok()?)),
        _ => None,
    }
}

/// Section 7.2.2, for one code block of `k` bits. It goes by the payload without its CRC of 16 or 24 bits.
fn standard_graph(n: usize, k: usize) -> BaseGraph {
    let fits = k <= 3824 + 16;
    if k <= 292 + 16 || (fits && k as f64 <= 0.67 * n as f64) { BG2 } else { BG1 }
}

/// Chooses the lift by section 5.2.2. Without a base graph, it applies the limits of section 7.2.2 to `k` itself.
fn matched(graph: Option<BaseGraph>, n: usize, k: usize) -> Result<Definition> {
    ensure!(0 < k && k < n, Parameter, "a 5G code is named 5g-N-K, with 0 < K < N");
    let rate = k as f64 / n as f64;
    let small = k <= 292 || (k <= 3824 && rate <= 0.67) || (k <= 3840 && rate <= 0.25);
    let graph = graph.unwrap_or(if small { BG2 } else { BG1 });
    let used_columns = graph.used_columns(k);
    let lift = lift_for(used_columns, k).ok_or_else(|| {
        error!(Parameter, "k = {k} is too large: 5G {} holds at most {}", graph.name, used_columns * MAX_LIFT)
    })?;
    graph.cut(lift, n, k)
}

/// The smallest lift at which so many columns hold `k` bits.
pub fn lift_for(columns: usize, k: usize) -> Option<usize> {
    (k.div_ceil(columns)..=MAX_LIFT).find(|&lift| set_of(lift).is_some())
}

impl BaseGraph {
    /// Kb of section 5.2.2, for a block of so many bits.
    pub fn used_columns(self, bits: usize) -> usize {
        match bits {
            _ if self == BG1 => 22,
            641.. => 10,
            561.. => 9,
            193.. => 8,
            _ => 6,
        }
    }

    /// The block column and the shift of each diagonal, by block row.
    pub fn blocks(self, lift: usize) -> Vec<Vec<(usize, usize)>> {
        static ENTRIES: LazyLock<Vec<(&str, Vec<usize>)>> = LazyLock::new(|| {
            let entries = |table: Table| table.rows().map(move |row| (table.name, row.flatten().collect()));
            Table::all(GRAPHS).flat_map(entries).collect()
        });
        let (set, mut blocks) = (set_of(lift).unwrap_or(0), vec![Vec::new(); self.rows]);
        for (_, entry) in ENTRIES.iter().filter(|(name, _)| *name == self.name) {
            blocks[entry[0]].push((entry[1], entry[2 + set] % lift));
        }
        blocks
    }

    /// Drops the checks whose parity bits are not sent at all.
    fn cut(self, lift: usize, n: usize, k: usize) -> Result<Definition> {
        let sent_info = k.saturating_sub(2 * lift);
        let longest = sent_info + self.rows * lift;
        ensure!(n <= longest, Parameter, "n = {n} is too large: 5G {} with k = {k} has {longest}", self.name);
        let rows = (n - sent_info).div_ceil(lift).max(CORE_ROWS);
        let first_parity = self.info_columns * lift;
        Ok(Definition {
            matrix: Matrix::lifted(lift, self.info_columns + rows, &self.blocks(lift)[..rows])?,
            punctured: (0..k - sent_info)
                .chain(first_parity + n - sent_info..first_parity + rows * lift)
                .collect(),
            shortened: (k..first_parity).collect(),
        })
    }
}
