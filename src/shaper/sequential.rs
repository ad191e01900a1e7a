//! SE-SDM and SBE-SDM: decisions block by block along a triangular parity part.
//!
//! The parity is linear in the shaping bits. So a block's parity is that of the current syndrome,
//! plus one pattern, worked out ahead, for each shaping bit that is set.

use std::ops::Range;

use parshape_kernels::Backend;
use parshape_kernels::bits::{self, Writer};
use parshape_kernels::shaper::any_block::Searches;
use parshape_kernels::shaper::short_block::ShortSearch;

use super::blocks::{Effects, merged_sections, read_parity};
use crate::code::{Code, Lists};
use crate::encoder::{Unfinished, substitute};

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
    way: Way,
}

/// How a block's shaping bits are chosen.
enum Way {
    /// A run of SE-SDM sections that fits one word.
    BitByBit,
    Short(ShortSearch),
    /// The number of a search.
    General(usize),
}

#[derive(Clone, Copy, Default)]
struct Step {
    /// The parity bits of its own section that the bit flips.
    section: u64,
    /// With more ones than this among them, setting the bit pays.
    most_ones: u32,
    pattern: u64,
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
                    && matches!(last.way, Way::BitByBit)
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
                    way: if is_simple { Way::BitByBit } else { Way::General(0) },
                });
                checks.start
            };
            this.steps[bit].section =
                bits::leading(checks.end - start) & !bits::leading(checks.start - start);
        }

        let mut effects = Effects::new(code);
        for block in &mut this.blocks {
            let (checks, own) = (block.checks.clone(), &columns[block.shaping_bits.clone()]);
            let patterns = effects.patterns(own, &checks);
            own.iter().for_each(|&column| this.later_checks.push(effects.later_checks(column, &checks)));
            this.words = this.words.max(checks.len().div_ceil(64));
            if matches!(block.way, Way::General(_)) {
                let bit_costs: Vec<u8> = own.iter().map(|&column| costs[column]).collect();
                let is_short =
                    checks.len() <= 64 && bit_costs.iter().chain(parity_costs(&checks)).all(|&c| c == 1);
                let short = is_short.then(|| ShortSearch::new(&patterns.concat())).flatten();
                let general =
                    || Way::General(this.searches.push(&bit_costs, &patterns, parity_costs(&checks)));
                block.way = short.map_or_else(general, Way::Short);
            } else {
                for (step, pattern) in this.steps[block.shaping_bits.clone()].iter_mut().zip(patterns) {
                    let section = step.section & pattern[0];
                    *step =
                        Step { section, most_ones: section.count_ones().div_ceil(2), pattern: pattern[0] };
                }
            }
        }
        this
    }

    /// Fills in the shaping and parity bits of a word. `scratch` has `words` words, and
    /// `parity` a bit for each check.
    pub fn shape(&self, unfinished: Unfinished, scratch: &mut [u64], parity: &mut [u64]) {
        let Unfinished { code, backend, word, syndrome } = unfinished;
        let matrix = code.matrix();
        let first = matrix.first_parity();
        if !code.has_accumulator() {
            for block in &self.blocks {
                let block_parity = &mut scratch[..block.checks.len().div_ceil(64)];
                substitute(matrix, syndrome, block.checks.clone(), word);
                read_parity(word, first + block.checks.start, block.checks.len(), block_parity);
                self.decide(backend.0, block, block_parity, word, syndrome);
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
                    if len <= 64 {
                        let mut part = [bits::running_sum(bits::window(syndrome, start)) ^ state];
                        self.decide(backend.0, block, &mut part, word, syndrome);
                        writer.push(part[0] & u64::MAX << (64 - len), len);
                        state = (part[0] >> (64 - len) & 1).wrapping_neg();
                        continue;
                    }
                    let block_parity = &mut scratch[..len.div_ceil(64)];
                    for (i, part) in block_parity.iter_mut().enumerate() {
                        *part = bits::running_sum(bits::window(syndrome, start + 64 * i)) ^ state;
                        state = (*part & 1).wrapping_neg();
                    }
                    self.decide(backend.0, block, block_parity, word, syndrome);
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
    fn decide(
        &self,
        backend: Backend,
        block: &Block,
        parity: &mut [u64],
        word: &mut [u64],
        syndrome: &mut [u64],
    ) {
        let mut chosen = 0;
        match &block.way {
            Way::Short(search) => chosen = search.run(&mut parity[0]),
            // In a function of its own, its long loop keeps its values in registers.
            Way::General(search) => {
                chosen = backend.vectorise_with_popcount(
                    #[inline(always)]
                    || self.searches.run(*search, parity),
                )
            }
            Way::BitByBit => {
                let mut current = parity[0];
                for (i, step) in self.steps[block.shaping_bits.clone()].iter().enumerate() {
                    let better = (current & step.section).count_ones() > step.most_ones;
                    current = std::hint::select_unpredictable(better, current ^ step.pattern, current);
                    chosen |= u32::from(better) << i;
                }
                parity[0] = current;
            }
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
