//! Every threshold and every choice for a code, each with how it was found.
//!
//! A change here changes the fingerprint of new result files. Older ones need their plan in `legacy.rs`.

use std::sync::LazyLock;

use parshape_kernels::Element;
use parshape_kernels::decoder as kernel;

use super::plan::{GiveUp, Handover, PostProcess, Proof, Retry, Stage, Stop, Unconverged};
use super::target::Shape;
use super::{DecoderConfig, Input, Llr, Output, Preset, Rule, Schedule, Target, Width};
use crate::code::Code;

/// The arithmetic that suits a graph.
#[derive(Clone, Copy)]
pub(super) struct Choices {
    /// The rule of each preset's first stage.
    pub fast: Rule,
    pub accurate: Rule,
    /// Whether `accurate` may start with table-based sum-product.
    pub starts_with_table: bool,
    pub offset: f32,
    pub schedule: Schedule,
}

impl Choices {
    /// Those of a decoder that is given by its flags. It keeps its bits for good, so these never change.
    pub fn plain(target: &Target) -> Self {
        /// n and k of the DVB-S2 codes that converge sooner with the small offset in spite of their degree.
        const EXCEPTIONS: [(usize, usize); 4] =
            [(64800, 43200), (16200, 10800), (16200, 11880), (16200, 12600)];
        let Shape { edges, checks } = target.shape();
        // Min-sum overrates a message more, the longer the check. On the DVB-S2 codes, no factor converged
        // sooner than the better of two offsets.
        let is_small = |code: &Code| 2 * edges < 13 * checks || EXCEPTIONS.contains(&(code.n(), code.k()));
        Self {
            // In a long check the correction costs a few percent, and saves more in iterations.
            fast: if edges >= 16 * checks { Rule::Corrected } else { Rule::Offset },
            accurate: Rule::Corrected,
            // The table is too coarse for the many strong inputs of a long check.
            starts_with_table: edges <= 12 * checks,
            offset: if target.code().is_some_and(is_small) { 0.25 } else { 0.5 },
            schedule: if target.code().is_some() { Schedule::Forwards } else { Schedule::ByDegree },
        }
    }

    /// What lost the fewest frames near the threshold of each code of a standard.
    pub fn of_standards(target: &Target) -> Self {
        let mut choices = Self::plain(target);
        let Some(code) = target.code() else { return choices };
        let last = code.columns() - 1;
        let is_like_ar4ja =
            code.definition().punctured.last() == Some(&last) && code.matrix().columns[last].len() > 3;
        if is_like_ar4ja || code.dvb_name() == Some("dvbs2x-13/45") {
            choices.fast = Rule::Corrected;
        }
        if code.by_degree().is_some() || code.dvb_name() == Some("dvbs2x-20/30") {
            choices.offset = 0.5;
        }
        // The lower the rate, the more of a code is its accumulator. From rate 2/5 on, the alternating
        // schedule saves few iterations on the DVB-S2 codes, and no frames.
        if code.by_degree().is_some() {
            choices.schedule = Schedule::ByDegree;
        } else if target.mapper.is_some() || 20 * code.k() <= 7 * code.n() {
            choices.schedule = Schedule::InTurn;
        }
        choices
    }

    /// A column of high degree adds up what min-sum overrates in each message. On random quasi-cyclic codes
    /// with columns of degree 16 to 100, offset min-sum lost 0.3 to 0.6 dB on AWGN and more on the BSC, and the
    /// corrected rule half as much. `i16` helped neither, and box-plus in `i8` lost next to nothing. The codes
    /// of DVB and 5G, and those for mapped parity, do not suffer like that.
    pub fn of_presets(target: &Target) -> Self {
        let (choices, Shape { edges, checks }) = (Self::of_standards(target), target.shape());
        let is_heavy = |code: &Code| match code.max_column_degree() {
            31.. => true,
            16.. => edges >= 8 * checks && code.dvb_name().is_none() && code.by_degree().is_none(),
            _ => false,
        };
        if target.mapper.is_none() && target.code().is_some_and(is_heavy) {
            return Self {
                fast: Rule::BoxPlus,
                accurate: Rule::BoxPlus,
                starts_with_table: false,
                ..choices
            };
        }
        choices
    }
}

/// The factor of normalised min-sum, unless one is given.
pub(super) const FACTOR: f32 = 0.875;

/// The largest input and message. A lower one brings a floor of frames with a few wrong bits.
pub(super) fn limit(width: Width) -> i32 {
    if width == Width::I8 { 47 } else { 1536 }
}

/// About 16 ln coth(x / 2) and its inverse, searched for the fewest iterations.
pub(super) const TABLE_SUM_PRODUCT: kernel::Rule = kernel::Rule::TableSumProduct([
    [63, 36, 21, 16, 13, 10, 8, 6, 5, 4, 3, 2, 2, 2, 2, 0],
    [14, 10, 8, 7, 6, 5, 4, 4, 3, 3, 2, 2, 2, 2, 1, 0],
]);

/// ln(1 + e^−x) at the middle of each entry's magnitudes. The last entry stands for all larger ones.
pub(super) fn correction_table(width: Width, scale: Option<f32>) -> [u8; 16] {
    fn table<T: Element>(scale: f32) -> [u8; 16] {
        let step = (1 << T::TABLE_SHIFT) as f32;
        std::array::from_fn(|i| {
            let x = (i as f32 * step + (step - 1.0) / 2.0) / scale;
            if i == 15 { 0 } else { (scale * libm::log1pf(libm::expf(-x))).round() as u8 }
        })
    }
    // Working one out takes as long as a short frame.
    static USUAL: LazyLock<[[u8; 16]; 2]> =
        LazyLock::new(|| [table::<i8>(i8::SCALE), table::<i16>(i16::SCALE)]);
    match width {
        Width::I8 => scale.map_or(USUAL[0], table::<i8>),
        Width::I16 => scale.map_or(USUAL[1], table::<i16>),
    }
}

pub(super) const SAMPLED_LAYERS: usize = 4;

/// Whether a preset may terminate early. Below a lift of 64, a batch has its frames in lanes, which cannot be
/// watched one by one. With fewer checks, a sample of them tells little.
pub(super) fn is_large(target: &Target) -> bool {
    target.graph().lift() >= 64 && target.graph().lift() * target.layers() >= 1500
}

/// Min-sum is the cheapest rule, and ends a frame that is nearly decoded as soon as any other.
///
/// On LLRs that are too small, the corrected rule decodes about one in six of the frames that both the table and
/// box-plus lose, as it overrates its messages. Such frames therefore get it as a third stage.
pub(super) fn handover(thorough: kernel::Rule) -> Handover {
    Handover { finishing: kernel::Rule::Offset(1), below: 0.09, thorough, slow: 0.96, period: 3 }
}

/// Each try may pass by chance, so there is none while the word is far from any codeword.
pub(super) const CRC_STOP: Stop = Stop::Crc { below: 0.125 };

pub(super) fn stop(target: &Target, schedule: Schedule) -> Option<Stop> {
    match target.output {
        // A try that fails costs half an iteration, so it needs few suspects. With two errors to spare, a
        // wrong word is far less likely than any FER that is measured.
        Output::OuterCode { errors: errors @ 3.., .. } if target.graph().has_accumulator() => {
            Some(Stop::OuterCode { below: 0.04, weak: 8, suspects: 3 * errors, errors: errors - 2 })
        }
        // In a million frames of each of three codes, this passed no more wrong frames than all checks do.
        Output::Data if schedule == Schedule::ByDegree => Some(Stop::Core { below: 0.09, weak: 4 }),
        _ => None,
    }
}

/// A frame that can decode, but whose LLRs claim to be beyond Shannon's limit, has a surplus of about 5 or more
/// where there is this much evidence. `tests/library/differential.rs` tests that.
pub(super) const PROOF: Proof = Proof { edges: 100_000, evidence: 20.0, surplus: 1.5, erasures: 0.1 };

/// A mapper's parity bits have no LLRs, so the entropy bound says nothing of its frames.
pub(super) fn give_up(config: &DecoderConfig, target: &Target) -> Option<GiveUp> {
    let period = if config.preset == Preset::Fast { 5 } else { 10 };
    // At rate 1/2, this margin is 0.16 dB from Shannon's limit, where no code decodes.
    let trusting = GiveUp { period, stalled: 0.8, above: 0.05, margin: 0.025, alike: None, proof: None };
    match config.give_up {
        _ if target.mapper.is_some() => None,
        Some(false) => None,
        None if target.input != Input::Exact => {
            Some(GiveUp { above: 0.0, margin: 0.0, alike: Some(1.005), proof: Some(PROOF), ..trusting })
        }
        _ => Some(trusting),
    }
}

/// A random word lies within e errors of a BCH codeword with the chance Σ C(n, i) / 2^r, for i up to e.
/// Two stages and their retries make four tries, which together stay below 1e-4.
pub(super) fn unconverged(output: Output) -> Option<Unconverged> {
    let Output::OuterCode { length, parity_bits, errors } = output else { return None };
    let (mut term, mut chance) = (libm::ldexp(1.0, -(parity_bits as i32)), 0.0);
    let safe = (0..=errors).take_while(|&i| {
        (chance, term) = (chance + term, term * (length - i) as f64 / (i + 1) as f64);
        chance < 2.5e-5
    });
    // Random parity bits have 20 bits of evidence with a chance of 1e-6. The share keeps out near misses.
    Some(Unconverged { errors: safe.last(), evidence: 20.0, share: 0.75, weak: 0.125, one_in: 50 })
}

/// A wrong bit of a trapping set has few edges, and an LLR that is weak or wrong. The costs were tried on the
/// floor failures of three shaped DVB-S2 links. Near the waterfall a try needs as many iterations as the first.
pub(super) fn post_process(config: &DecoderConfig, stage: Stage) -> Option<PostProcess> {
    let (tries, iterations) = (config.post_process, config.iterations);
    (tries > 0).then_some(PostProcess {
        tries,
        stage,
        iterations,
        unsatisfied: 60,
        branches: 256,
        costs: [3.0, 0.3, 0.5],
    })
}

/// An input at the limit outweighs any message, so one such bit that is wrong fails its frame. True LLRs of a
/// frame that fails have a load factor above 0.6, and a surplus of about 0.
pub(super) const RETRY: Retry = Retry { saturated: 0.1, load_factor: 0.5, edges: 30_000, surplus: -4.0 };

#[cfg(test)]
mod tests {
    use super::{Output, Width, correction_table, unconverged};

    #[test]
    fn the_manual_has_the_correction_tables() {
        for (name, width) in [("i8:", Width::I8), ("i16:", Width::I16)] {
            let row = include_str!("../../docs/decoder.md").lines().find_map(|line| line.strip_prefix(name));
            let entries: Vec<u8> =
                row.unwrap().split_whitespace().map(|x| x.parse::<u8>().unwrap()).collect();
            assert_eq!(entries, correction_table(width, None));
        }
    }

    #[test]
    fn only_a_weak_outer_code_holds_errors_back() {
        let safe = |length, parity_bits, errors| {
            unconverged(Output::OuterCode { length, parity_bits, errors }).and_then(|rule| rule.errors)
        };
        assert_eq!([safe(32400, 192, 12), safe(58320, 128, 8)], [Some(12), Some(8)]);
        assert_eq!([safe(14400, 42, 3), safe(480, 18, 2), safe(480, 9, 1)], [Some(2), Some(0), None]);
    }
}
