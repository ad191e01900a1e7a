//! A fixed set of bit positions, to gather bits from and to scatter them to.

use std::ops::Range;

use crate::bits::{self, Writer, single};

/// An ascending set of positions.
#[derive(Clone, Debug)]
pub struct Subset {
    len: usize,
    end: usize,
    runs: Vec<Range<usize>>,
    /// For all words up to the last member. Empty if the runs are so few that they are faster.
    groups: Vec<Group>,
}

/// So many words go side by side.
const GROUP: usize = 32;

#[derive(Clone, Debug, Default)]
#[repr(align(64))]
struct Group {
    members: [u64; GROUP],
    /// Stage `s` moves these bits up by `1 << s`. After six stages the members lead their word.
    moves: [[u64; GROUP]; 6],
    counts: [u8; GROUP],
}

impl Subset {
    /// The set of these positions, which must ascend.
    pub fn new(positions: impl IntoIterator<Item = usize>) -> Self {
        let (mut len, mut end, mut groups) = (0, 0, Vec::<Group>::new());
        let mut runs = Vec::<Range<usize>>::new();
        for position in positions {
            assert!(position >= end, "positions must ascend");
            groups.resize_with(position / 64 / GROUP + 1, Group::default);
            let (group, word) = (&mut groups[position / 64 / GROUP], position / 64 % GROUP);
            let distance = position % 64 - usize::from(group.counts[word]);
            for stage in (0..6).filter(|stage| distance >> stage & 1 == 1) {
                group.moves[stage][word] |= single(position - distance % (1 << stage));
            }
            group.members[word] |= single(position);
            group.counts[word] += 1;
            match runs.last_mut().filter(|run| run.end == position) {
                Some(run) => run.end += 1,
                None => runs.push(position..position + 1),
            }
            (len, end) = (len + 1, position + 1);
        }
        Self { len, end, groups: if runs.len() <= 2 + end / 512 { Vec::new() } else { groups }, runs }
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// One more than the last member.
    pub fn end(&self) -> usize {
        self.end
    }

    /// Whether `position` is a member.
    pub fn contains(&self, position: usize) -> bool {
        match self.groups.get(position / 64 / GROUP) {
            Some(group) => group.members[position / 64 % GROUP] & single(position) != 0,
            None => self
                .runs
                .get(self.runs.partition_point(|run| run.end <= position))
                .is_some_and(|run| run.start <= position),
        }
    }

    /// The members, ascending.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.runs().flatten()
    }

    /// The longest ranges of members, ascending.
    pub fn runs(&self) -> impl DoubleEndedIterator<Item = Range<usize>> + Clone {
        self.runs.iter().cloned()
    }

    /// Appends the members' bits of `whole` to `out`.
    #[inline(always)]
    pub fn gather(&self, whole: &[u64], out: &mut Writer) {
        if self.groups.is_empty() {
            for run in &self.runs {
                out.copy(whole, run.start, run.len());
            }
        }
        for (group, whole) in self.groups.iter().zip(whole[..self.end.div_ceil(64)].chunks(GROUP)) {
            let mut words = [0; GROUP];
            for (i, (word, &bits)) in words.iter_mut().zip(whole).enumerate() {
                *word = bits & group.members[i];
                for (stage, moves) in group.moves.iter().enumerate() {
                    *word = *word & !moves[i] | (*word & moves[i]) << (1 << stage);
                }
            }
            for (&word, &count) in words[..whole.len()].iter().zip(&group.counts) {
                out.push(word, count.into());
            }
        }
    }

    /// Adds the bits of `packed` from `start` on to the members' bits of `whole`, modulo 2.
    #[inline(always)]
    pub fn scatter(&self, packed: &[u64], mut start: usize, whole: &mut [u64]) {
        if self.groups.is_empty() {
            for run in &self.runs {
                bits::add_range(packed, start, whole, run.clone());
                start += run.len();
            }
        }
        for (group, whole) in self.groups.iter().zip(whole[..self.end.div_ceil(64)].chunks_mut(GROUP)) {
            let mut words = [0; GROUP];
            for (word, &count) in words[..whole.len()].iter_mut().zip(&group.counts) {
                *word = bits::window(packed, start);
                start += usize::from(count);
            }
            for (i, (mut word, out)) in words.into_iter().zip(whole).enumerate() {
                for (stage, moves) in group.moves.iter().enumerate().rev() {
                    word = word & !moves[i] | word >> (1 << stage) & moves[i];
                }
                *out ^= word & group.members[i];
            }
        }
    }
}
