//! From a configuration and a code to the integers that the kernels take.

use std::sync::LazyLock;

use parshape_kernels::Element;
use parshape_kernels::decoder::{self as kernel, Mapper, Settings};

use super::config::{DecoderConfig, Overrides, Preset, Rule, Schedule, Width};
use super::{Llr, Target, sum_product};
use crate::code::Code;

/// One run of the fixed-point decoder.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub width: Width,
    /// The integer that stands for an LLR of 1.
    pub scale: f32,
    pub settings: Settings,
    /// For a mapper, whatever the rule.
    pub table: [u8; 16],
}

/// The first stage, and the one for the frames that it leaves. None for the reference decoder.
pub(crate) fn stages(config: &DecoderConfig, target: Target) -> [Option<Stage>; 2] {
    let plain = config.overrides == Overrides::default();
    let exact = Overrides { rule: Some(Rule::BoxPlus), width: Some(Width::I16), ..Overrides::default() };
    [
        (config.preset != Preset::Reference).then(|| Stage::new(config, config.overrides, target)),
        (config.preset == Preset::Accurate && plain).then(|| Stage::new(config, exact, target)),
    ]
}

/// The largest LLR that the first stage takes.
pub(super) fn input_limit(config: &DecoderConfig, target: Target) -> f32 {
    stages(config, target)[0]
        .map_or(sum_product::LIMIT as f32, |first| first.settings.limit as f32 / first.scale)
}

/// The factor of normalised min-sum, unless one is given.
const DEFAULT_FACTOR: f32 = 0.875;

/// The rule of `fast`. In a long check the correction costs a few percent, and saves more in iterations.
fn tuned_rule(code: &Code) -> Rule {
    let rows = &code.matrix().rows;
    if rows.total() >= 16 * rows.len() { Rule::Corrected } else { Rule::Offset }
}

/// The offset of `fast`. Min-sum overrates a check's messages more, the higher its degree. On the
/// DVB-S2 codes, no factor converged sooner than the better of these two offsets.
fn tuned_offset(code: &Code) -> f32 {
    /// n and k of the DVB-S2 codes that prefer the small offset in spite of their degree.
    const EXCEPTIONS: [(usize, usize); 4] = [(64800, 43200), (16200, 10800), (16200, 11880), (16200, 12600)];
    let rows = &code.matrix().rows;
    if 2 * rows.total() < 13 * rows.len() || EXCEPTIONS.contains(&(code.n(), code.k())) { 0.25 } else { 0.5 }
}

/// The schedule of the presets. The lower the rate, the more of a code is its accumulator.
/// From rate 2/5 on, going backwards too saves few iterations on the DVB-S2 codes, and no frames.
fn tuned_schedule(Target { code, mapper, .. }: Target) -> Schedule {
    if mapper.is_some() || 20 * code.k() <= 7 * code.n() { Schedule::InTurn } else { Schedule::Forwards }
}

fn highest_limit<T: Element>(target: Target) -> i32 {
    if target.mapper.is_some() { T::MAX_LIMIT.min(Mapper::highest_limit::<T>()) } else { T::MAX_LIMIT }
}

impl Stage {
    fn new(config: &DecoderConfig, given: Overrides, target: Target) -> Self {
        let code = target.code;
        let (offset, factor) = (tuned_offset(code), DEFAULT_FACTOR);
        let implied = given.offset.map(|_| Rule::Offset).or(given.factor.map(|_| Rule::Normalised));
        let by_preset = if config.preset == Preset::Fast { tuned_rule(code) } else { Rule::Corrected };
        let rule = given.rule.or(implied).unwrap_or(by_preset);
        let width = given.width.unwrap_or(Width::I8);
        let (scale, limit, max_limit, shift, usual_table) = match width {
            Width::I8 => (i8::SCALE, 47, highest_limit::<i8>(target), i8::TABLE_SHIFT, TABLES[0]),
            Width::I16 => (i16::SCALE, 1536, highest_limit::<i16>(target), i16::TABLE_SHIFT, TABLES[1]),
        };
        let table = given.scale.map_or(usual_table, |scale| correction_table(scale, shift));
        let scale = given.scale.unwrap_or(scale);
        let rule = match rule {
            Rule::Offset => kernel::Rule::Offset((given.offset.unwrap_or(offset) * scale).round() as u8),
            Rule::Normalised => {
                kernel::Rule::Normalised((given.factor.unwrap_or(factor) * 16.0).round() as u8)
            }
            Rule::Corrected => kernel::Rule::Corrected(table),
            Rule::BoxPlus => kernel::Rule::BoxPlus(table),
        };
        let limit = given.limit.map_or(limit, |limit| ((limit * scale).round() as i32).clamp(1, max_limit));
        let by_preset = (config.overrides == Overrides::default()).then(|| tuned_schedule(target));
        let schedule = config.schedule.or(by_preset).unwrap_or(Schedule::Forwards);
        let settings = Settings {
            rule,
            limit,
            iterations: config.iterations,
            early_stop: config.early_stop,
            alternate: code.graph().has_accumulator() && schedule == Schedule::InTurn,
        };
        Self { width, scale, settings, table }
    }
}

/// The tables of both widths at their own scales. Working them out takes as long as a short frame.
static TABLES: LazyLock<[[u8; 16]; 2]> = LazyLock::new(|| {
    [correction_table(i8::SCALE, i8::TABLE_SHIFT), correction_table(i16::SCALE, i16::TABLE_SHIFT)]
});

/// ln(1 + e^−x) at the middle of each entry's magnitudes. The last entry stands for all larger ones.
fn correction_table(scale: f32, shift: u32) -> [u8; 16] {
    let step = (1 << shift) as f32;
    std::array::from_fn(|i| {
        let x = (i as f32 * step + (step - 1.0) / 2.0) / scale;
        if i == 15 { 0 } else { (scale * libm::log1pf(libm::expf(-x))).round() as u8 }
    })
}

/// Result files keep this text and compare it.
impl std::fmt::Display for Stage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}, scale {}, limit {}, ", self.width, self.scale, self.settings.limit)?;
        match self.settings.rule {
            kernel::Rule::Offset(offset) => write!(formatter, "offset {offset}"),
            kernel::Rule::Normalised(factor) => write!(formatter, "normalised {factor}/16"),
            kernel::Rule::Corrected(_) => write!(formatter, "corrected"),
            kernel::Rule::BoxPlus(_) | kernel::Rule::Sums(_) => write!(formatter, "box-plus"),
        }?;
        formatter.write_str(if self.settings.alternate { ", in turn" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::correction_table;

    #[test]
    fn the_manual_has_the_correction_tables() {
        for (name, scale, shift) in [("i8:", 4.0, 0), ("i16:", 64.0, 4)] {
            let row = include_str!("../../docs/decoder.md").lines().find_map(|line| line.strip_prefix(name));
            let entries: Vec<u8> = row.unwrap().split_whitespace().map(|x| x.parse().unwrap()).collect();
            assert_eq!(entries, correction_table(scale, shift));
        }
    }
}
