//! Mapped parity: a few parity bits choose a word of slots, and only the slots are sent.
//!
//! The mapper is one more kind of node. Before each iteration it takes what the checks say about its bits,
//! weighs all its words, and answers in place of the channel.

use super::Settings;
use crate::Element;

/// Parity bits from neighbouring lanes of one layer, which neighbouring groups take in rotation.
#[derive(Clone, Copy, Debug)]
pub struct Strand {
    /// The layer, or without a lift the parity bit.
    pub layer: usize,
    /// Its first lane.
    pub first: usize,
    /// How far into the strand its first group starts.
    pub rotation: usize,
}

/// Bits that lie side by side both among the groups and in their layer.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub bit: usize,
    pub group: usize,
    pub layer: usize,
    pub lane: usize,
    pub len: usize,
}

/// The words, and which parity bits make up each label.
///
/// A frame is the information columns, and then slot 0 of every group, slot 1 of every group, and so on.
pub struct Mapper {
    words: Vec<u16>,
    width: usize,
    groups: usize,
    layers: usize,
    pub(super) by_group: Vec<Stretch>,
    pub(super) by_lane: Vec<Stretch>,
}

/// A mapper, with the table of ln(1 + e^−x) that its node uses.
#[derive(Clone, Copy)]
pub struct Mapped<'a> {
    /// The mapper.
    pub mapper: &'a Mapper,
    /// As in [`Rule::Corrected`](super::Rule::Corrected).
    pub table: [u8; 16],
}

impl Mapper {
    /// The most bits in a label.
    pub const MAX_BITS: usize = 4;

    /// Slot `i` of a word is its bit `i`. `strands` has those of label bit 0, the least significant,
    /// then those of bit 1, and so on. They hold each parity bit of so many layers once.
    pub fn new(words: Vec<u16>, width: usize, layers: usize, strand_len: usize, strands: &[Strand]) -> Self {
        let bits = words.len().ilog2() as usize;
        assert!(
            words.len().is_power_of_two()
                && (1..=Self::MAX_BITS).contains(&bits)
                && (1..=16).contains(&width)
        );
        let sets = strands.len() / bits;
        let stretches = strands.iter().enumerate().flat_map(|(index, &Strand { layer, first, rotation })| {
            let (bit, group, head) = (index / sets, index % sets * strand_len, strand_len - rotation);
            [
                Stretch { bit, group, layer, lane: first + rotation, len: head },
                Stretch { bit, group: group + head, layer, lane: first, len: rotation },
            ]
        });
        let by_group: Vec<Stretch> = stretches.filter(|stretch| stretch.len > 0).collect();
        let mut by_lane = by_group.clone();
        by_lane.sort_by_key(|stretch| (stretch.layer, stretch.lane));
        Self { words, width, groups: sets * strand_len, layers, by_group, by_lane }
    }

    /// By label.
    pub fn words(&self) -> &[u16] {
        &self.words
    }

    /// The bits of a label.
    pub fn bits(&self) -> usize {
        self.words.len().ilog2() as usize
    }

    /// The slots of a word.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The words in a frame.
    pub fn groups(&self) -> usize {
        self.groups
    }

    /// The slots of a frame.
    pub fn slots(&self) -> usize {
        self.groups * self.width
    }

    /// The parity bit that is label bit 0 of each group, then those that are bit 1, and so on.
    pub fn parity_bits(&self) -> impl Iterator<Item = usize> {
        self.by_group.iter().flat_map(|s| (s.lane..s.lane + s.len).map(|lane| s.layer + self.layers * lane))
    }

    /// The highest limit of the messages of checks that leaves room for the mapper's.
    pub fn highest_limit<T: Element>() -> i32 {
        T::MAX.into() * 3 / 8
    }

    /// The limit of the node's inputs and messages. No parity bit's posterior can then saturate.
    pub(super) fn limit<T: Element>(settings: &Settings) -> i32 {
        assert!(settings.limit <= Self::highest_limit::<T>());
        settings.limit.min(T::MAX.into() - 2 * settings.limit)
    }
}
