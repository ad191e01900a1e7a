//! Failures that are the same, or nearly, after a cyclic shift.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::sets::{Failure, shifts};
use crate::link::Link;

/// Trapping sets that share more than this much of the smaller one are variants of one another.
const OVERLAP: f64 = 0.6;

/// What a [`Family`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FamilyKind {
    /// The decoder is stuck with some checks unsatisfied. Post-processing can help.
    TrappingSet,
    /// The decoder has found another codeword. Only another code, or an outer one, can help.
    Codeword,
}

/// What a wrong bit was for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BitKind {
    /// A bit of the message.
    Message,
    /// A shaping bit.
    Shaping,
    /// A parity bit of the LDPC code.
    Parity,
    /// A parity bit of the outer code.
    Outer,
    /// A bit that is not sent.
    Punctured,
}

impl std::fmt::Display for FamilyKind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(if *self == Self::Codeword { "codeword" } else { "trapping set" })
    }
}

impl BitKind {
    /// In the order of a link's classes of bits.
    pub(crate) const ALL: [Self; 5] =
        [Self::Message, Self::Shaping, Self::Parity, Self::Outer, Self::Punctured];
}

impl std::fmt::Display for BitKind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(["message", "shaping", "parity", "outer", "punctured"][*self as usize])
    }
}

/// A trapping set or a codeword, with its cyclic shifts and close variants. The most frequent one stands for all.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Family {
    /// Whether it is a trapping set or a codeword.
    pub kind: FamilyKind,
    /// The wrong bits: the a of an (a, b) trapping set.
    pub bits: usize,
    /// The unsatisfied checks: the b.
    pub unsatisfied: usize,
    /// The frames that failed on it.
    pub count: u64,
    /// Those of them in which the wrong codeword was likelier than the one sent. No decoder can avoid these.
    pub likelier: u64,
    /// The wrong bits in its first frame, as columns of H from 0.
    pub positions: Vec<usize>,
    /// What each of them is for.
    pub kinds: Vec<BitKind>,
}

pub(super) fn group(link: &Link, failures: &[Failure]) -> Vec<Family> {
    let mut same = BTreeMap::<&[u32], Vec<&Failure>>::new();
    for failure in failures {
        same.entry(&failure.canonical).or_default().push(failure);
    }
    let mut sets = Vec::from_iter(same.into_values());
    sets.sort_by_key(|set| (Reverse(set.len()), set[0].columns.len()));

    let (kinds, mut families) = (kinds_of_columns(link), Vec::<Family>::new());
    // For each column: the families of trapping sets that have it.
    let mut owners = vec![Vec::<usize>::new(); kinds.len()];
    for set in sets {
        let Failure { columns, unsatisfied, .. } = set[0];
        let variant_of = |shifted: Vec<u32>| {
            let mut shared =
                Vec::from_iter(shifted.iter().flat_map(|&column| &owners[column as usize]).copied());
            shared.sort_unstable();
            let is_close =
                |run: &&[usize]| run.len() as f64 > OVERLAP * columns.len().min(families[run[0]].bits) as f64;
            shared.chunk_by(|a, b| a == b).find(is_close).map(|run| run[0])
        };
        let known = shifts(link.code(), columns).filter(|_| *unsatisfied > 0).filter_map(variant_of).min();
        let index = known.unwrap_or(families.len());
        if known.is_none() {
            let positions = Vec::from_iter(columns.iter().map(|&column| column as usize));
            positions.iter().filter(|_| *unsatisfied > 0).for_each(|&column| owners[column].push(index));
            families.push(Family {
                kind: if *unsatisfied == 0 { FamilyKind::Codeword } else { FamilyKind::TrappingSet },
                bits: positions.len(),
                unsatisfied: *unsatisfied,
                count: 0,
                likelier: 0,
                kinds: positions.iter().map(|&column| kinds[column]).collect(),
                positions,
            });
        }
        families[index].count += set.len() as u64;
        families[index].likelier += set.iter().filter(|failure| failure.is_likelier).count() as u64;
    }
    families.sort_by_key(|family| (Reverse(family.count), family.bits));
    families
}

fn kinds_of_columns(link: &Link) -> Vec<BitKind> {
    let mut kinds = vec![BitKind::Punctured; link.code().columns()];
    // Mapped parity is sent, though not bit by bit.
    link.code().sent().iter().for_each(|column| kinds[column] = BitKind::Parity);
    for (column, class) in link.columns_sent() {
        if let Some(column) = column {
            kinds[column as usize] = BitKind::ALL[usize::from(class)];
        }
    }
    kinds
}
