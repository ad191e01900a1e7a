//! SE-SDM and SBE-SDM: decisions block by block along a triangular parity part.
//!
//! The parity is linear in the shaping bits. So a block's parity is that of the current syndrome,
//! plus one pattern, worked out ahead, for each shaping bit that is set.

use std::ops::Range;

use parshape_kernels::bits::{self, Writer};
use parshape_kernels::search::Searches;

use super::selection::pivot;
use crate::code::{Code, Encoder, Lists, substitute};

pub(super) struct Sequential {
    blocks: Vec<Block>,
    searches: Searches,
    /// By shaping bit, in pivot order; only set in blocks that go bit by bit.
    steps: Vec<Step>,
    columns: Vec<u32>,
    /// By shaping bit: its checks after its block.
    later_checks: Lists,
    /// The words of the longest block.
    pub words: usize,
}

struct Block {
    checks: Range<usize>,
    shaping_bits: Range<usize>,
    /// The joint search. Without one, the block is a run of SE-SDM sections that fits one word.
    search: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Step {
    section: u64,
    pattern: u64,
}

/// The checks and the shaping bits of each block of `tau` pivots.
pub(super) fn merged_sections(
    code: &Code,
    columns: &[usize],
    tau: usize,
) -> Vec<(Range<usize>, Range<usize>)> {
    let pivot_of = |bit: usize| pivot(code, columns[bit]);
    let new_pivots = (0..columns.len()).filter(|&bit| bit == 0 || pivot_of(bit) != pivot_of(bit - 1));
    let mut starts: Vec<_> = new_pivots.step_by(tau).map(|bit| (pivot_of(bit).unwrap_or(0), bit)).collect();
    starts[0].0 = 0;
    starts.push((code.matrix().rows.len(), columns.len()));
    starts.windows(2).map(|pair| (pair[0].0..pair[1].0, pair[0].1..pair[1].1)).collect()
}

impl Sequential {
    /// `columns` are in pivot order, and `costs` has one entry for each column of H.
    pub fn new(code: &Code, columns: &[usize], tau: usize, costs: &[u8]) -> Self {
        let matrix = code.matrix();
        let first = matrix.first_parity();
        let parity_costs = |checks: &Range<usize>| &costs[first + checks.start..first + checks.end];
        let sections = merged_sections(code, columns, tau);
        let mut this = Self {
            blocks: Vec::new(),
            searches: Searches::default(),
            steps: vec![Step::default(); columns.len()],
            columns: columns.iter().map(|&column| column as u32).collect(),
            later_checks: Lists::new(),
            words: 1,
        };

        for (checks, shaping_bits) in sections.iter().cloned() {
            let is_simple = shaping_bits.len() == 1
                && checks.len() <= 64
                && costs[columns[shaping_bits.start]] == 1
                && parity_costs(&checks).iter().all(|&cost| cost == 1);
            let fits = |last: &&mut Block| {
                is_simple
                    && last.search.is_none()
                    && checks.end - last.checks.start <= 64
                    && last.shaping_bits.len() < 32
            };
            let bit = shaping_bits.start;
            let start = if let Some(last) = this.blocks.last_mut().filter(fits) {
                (last.checks.end, last.shaping_bits.end) = (checks.end, shaping_bits.end);
                last.checks.start
            } else {
                // The search gets its number below.
                this.blocks.push(Block {
                    checks: checks.clone(),
                    shaping_bits,
                    search: (!is_simple).then_some(0),
                });
                checks.start
            };
            this.steps[bit].section =
                bits::leading(checks.end - start) & !bits::leading(checks.start - start);
        }

        let (mut syndrome, mut word) = (bits::zeroed(matrix.rows.len()), bits::zeroed(code.columns()));
        for block in &mut this.blocks {
            let (checks, own) = (block.checks.clone(), &columns[block.shaping_bits.clone()]);
            let mut patterns = Vec::new();
            for &column in own {
                let (inside, later) =
                    matrix.columns[column].iter().partition::<Vec<u32>, _>(|&&c| (c as usize) < checks.end);
                inside.iter().for_each(|&check| bits::add(&mut syndrome, check as usize, true));
                substitute(matrix, &syndrome, checks.clone(), &mut word);
                let mut pattern = vec![0; checks.len().div_ceil(64)];
                read_parity(&word, first + checks.start, checks.len(), &mut pattern);
                patterns.push(pattern);
                syndrome[checks.start / 64..=checks.end / 64].fill(0);
                word[(first + checks.start) / 64..=(first + checks.end) / 64].fill(0);
                this.later_checks.push(later);
            }
            this.words = this.words.max(checks.len().div_ceil(64));
            if let Some(search) = &mut block.search {
                let bit_costs: Vec<u8> = own.iter().map(|&column| costs[column]).collect();
                *search = this.searches.push(&bit_costs, &patterns, parity_costs(&checks));
            } else {
                this.steps[block.shaping_bits.clone()]
                    .iter_mut()
                    .zip(patterns)
                    .for_each(|(s, p)| s.pattern = p[0]);
            }
        }
        this
    }

    /// Fills in the shaping and parity bits of the encoder's word. `scratch` has `words` words, and
    /// `parity` a bit for each check.
    pub fn shape(&self, encoder: &mut Encoder, scratch: &mut [u64], parity: &mut [u64]) {
        encoder.find_syndrome();
        let Encoder { code, backend, word, syndrome, .. } = encoder;
        let (matrix, word, syndrome) = (code.matrix(), &mut word[..], &mut syndrome[..]);
        let first = matrix.first_parity();
        if !code.has_accumulator() {
            for block in &self.blocks {
                let block_parity = &mut scratch[..block.checks.len().div_ceil(64)];
                substitute(matrix, syndrome, block.checks.clone(), word);
                read_parity(word, first + block.checks.start, block.checks.len(), block_parity);
                self.decide(block, block_parity, word, syndrome);
                for (i, check) in block.checks.clone().enumerate() {
                    let changed = bits::get(word, first + check) != bits::get(block_parity, i);
                    bits::add(word, first + check, changed);
                }
            }
            return;
        }
        backend.0.vectorise_with_popcount(
            #[inline(always)]
            || {
                let mut writer = Writer::new(parity);
                // The last parity bit, in every bit of the word.
                let mut state = 0u64;
                for block in &self.blocks {
                    let (start, len) = (block.checks.start, block.checks.len());
                    let block_parity = &mut scratch[..len.div_ceil(64)];
                    for (i, part) in block_parity.iter_mut().enumerate() {
                        *part = bits::running_sum(bits::window(syndrome, start + 64 * i)) ^ state;
                        state = (*part & 1).wrapping_neg();
                    }
                    self.decide(block, block_parity, word, syndrome);
                    for (i, &part) in block_parity.iter().enumerate() {
                        let count = (len - 64 * i).min(64);
                        writer.push(part & u64::MAX << (64 - count), count);
                        state = (part >> (64 - count) & 1).wrapping_neg();
                    }
                }
                writer.finish();
                let mut writer = Writer::after(word, first);
                writer.copy(parity, 0, matrix.rows.len());
                writer.finish();
            },
        );
    }

    /// Chooses a block's shaping bits, and updates its parity, the word and the later syndrome.
    #[inline(always)]
    fn decide(&self, block: &Block, parity: &mut [u64], word: &mut [u64], syndrome: &mut [u64]) {
        let mut chosen = 0;
        if let Some(search) = block.search {
            chosen = self.searches.run(search, parity);
        } else {
            let mut current = parity[0];
            for (i, step) in self.steps[block.shaping_bits.clone()].iter().enumerate() {
                let flipped = current ^ step.pattern;
                let better =
                    (flipped & step.section).count_ones() + 1 < (current & step.section).count_ones();
                current = std::hint::select_unpredictable(better, flipped, current);
                chosen |= u32::from(better) << i;
            }
            parity[0] = current;
        }
        while chosen != 0 {
            let bit = block.shaping_bits.start + chosen.trailing_zeros() as usize;
            chosen &= chosen - 1;
            bits::add(word, self.columns[bit] as usize, true);
            for &check in &self.later_checks[bit] {
                bits::add(syndrome, check as usize, true);
            }
        }
    }
}

/// Copies `count` bits from `start` on into exactly as many words as hold them.
fn read_parity(word: &[u64], start: usize, count: usize, out: &mut [u64]) {
    for (i, out) in out.iter_mut().enumerate() {
        *out = bits::window(word, start + 64 * i) & bits::leading(count - 64 * i);
    }
}
