//! From a configuration and a code to the integers that the kernels take.

use std::sync::LazyLock;

use parshape_kernels::Element;
use parshape_kernels::decoder::{self as kernel, Mapper, Settings};

use super::config::{DecoderConfig, Overrides, Preset, Rule, Schedule, Width};
use super::review::{Shortcuts, Stop};
use super::{Llr, Target, sum_product};
use crate::code::Code;

/// One run of the fixed-point decoder.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub width: Width,
    /// The integer that stands for an LLR of 1.
    pub scale: f32,
    pub settings: Settings,
    pub schedule: Schedule,
    /// For a mapper, whatever the rule.
    pub table: [u8; 16],
    pub shortcuts: Option<Shortcuts>,
    /// Whether samples may come through the demapper's table.
    pub is_tabulated: bool,
}

/// What the presets choose for a graph.
#[derive(Clone, Copy)]
pub(super) struct Choices {
    /// Those of `fast`.
    pub rule: Rule,
    pub offset: f32,
    /// That of every stage, with what the user asks for.
    pub schedule: Schedule,
    pub suits_sums: bool,
    pub has_mapper: bool,
    pub has_table: bool,
    pub shortcuts: Option<Shortcuts>,
}

impl Choices {
    /// For checks of this mean degree. In a long check the correction costs a few percent, and saves more in
    /// iterations; table-based sum-product is too coarse for its many strong inputs.
    pub fn new(edges: usize, checks: usize, schedule: Schedule) -> Self {
        let rule = if edges >= 16 * checks { Rule::Corrected } else { Rule::Offset };
        Self {
            rule,
            offset: 0.5,
            schedule,
            suits_sums: edges <= 12 * checks,
            has_mapper: false,
            has_table: false,
            shortcuts: None,
        }
    }

    /// The first stage, and the one for the frames that it leaves. None for the reference decoder.
    pub fn stages(&self, config: &DecoderConfig) -> [Option<Stage>; 2] {
        if config.preset == Preset::Reference {
            return [None; 2];
        }
        let plain = Stage::new(config, config.overrides, self);
        if config.overrides != Overrides::default() {
            return [Some(plain), None];
        }
        let exact = Overrides { rule: Some(Rule::BoxPlus), width: Some(Width::I16), ..Overrides::default() };
        let second = (config.preset == Preset::Accurate).then(|| Stage::new(config, exact, self));
        if config.is_classic {
            return [Some(plain), second];
        }
        let shortcuts = self.shortcuts.filter(|_| config.early_stop);
        let mut first = Stage { is_tabulated: self.has_table, shortcuts, ..plain };
        if let Some(shortcuts) = &mut first.shortcuts
            && config.preset == Preset::Accurate
            && self.suits_sums
        {
            shortcuts.later_rules = Some([kernel::Rule::Offset(1), plain.settings.rule]);
            first.settings.rule = kernel::Rule::TableSumProduct(TABLE_SUM_PRODUCT);
        }
        // The table costs up to a hundredth of a dB, which a second try with exact LLRs takes back.
        [Some(first), second.or(self.has_table.then_some(Stage { is_tabulated: false, ..first }))]
    }
}

/// [`Choices::stages`] for a code.
pub(crate) fn stages(config: &DecoderConfig, target: Target) -> [Option<Stage>; 2] {
    let (code, rows) = (target.code, &target.code.matrix().rows);
    let by_preset = (config.overrides == Overrides::default()).then(|| tuned_schedule(config, target));
    let suits = |schedule: &Schedule| match schedule {
        Schedule::InTurn => code.graph().has_accumulator(),
        _ => *schedule == Schedule::ByDegree && code.by_degree().is_some(),
    };
    let schedule = config.schedule.or(by_preset).filter(suits).unwrap_or(Schedule::Forwards);
    let usual = Choices::new(rows.total(), rows.len(), schedule);
    // Near their thresholds, this code and those like AR4JA lose frames with either offset.
    let last = code.columns() - 1;
    let is_like_ar4ja =
        code.definition().punctured.last() == Some(&last) && code.matrix().columns[last].len() > 3;
    let needs_correction = is_retuned(config) && (is_like_ar4ja || code.dvb_name() == Some("dvbs2x-13/45"));
    let choices = Choices {
        rule: if needs_correction { Rule::Corrected } else { usual.rule },
        offset: tuned_offset(config, code),
        has_mapper: target.mapper.is_some(),
        has_table: target.has_table,
        shortcuts: Shortcuts::for_code(config.preset, target, schedule).filter(|_| target.wants_data),
        ..usual
    };
    choices.stages(config)
}

/// The tables of table-based sum-product: about 16 ln coth(x / 2) and its inverse, tuned for the fewest passes.
const TABLE_SUM_PRODUCT: [[u8; 16]; 2] = [
    [63, 36, 21, 16, 13, 10, 8, 6, 5, 4, 3, 2, 2, 2, 2, 0],
    [14, 10, 8, 7, 6, 5, 4, 4, 3, 3, 2, 2, 2, 2, 1, 0],
];

/// The largest LLR that the first stage takes.
pub(super) fn input_limit(config: &DecoderConfig, target: Target) -> f32 {
    stages(config, target)[0]
        .map_or(sum_product::LIMIT as f32, |first| first.settings.limit as f32 / first.scale)
}

/// The factor of normalised min-sum, unless one is given.
const DEFAULT_FACTOR: f32 = 0.875;

/// The offset of `fast`. Min-sum overrates a check's messages more, the higher its degree. On the
/// DVB-S2 codes, no factor converged sooner than the better of these two offsets.
fn tuned_offset(config: &DecoderConfig, code: &Code) -> f32 {
    /// n and k of the DVB-S2 codes that prefer the small offset in spite of their degree.
    const EXCEPTIONS: [(usize, usize); 4] = [(64800, 43200), (16200, 10800), (16200, 11880), (16200, 12600)];
    let rows = &code.matrix().rows;
    let is_small = 2 * rows.total() < 13 * rows.len() || EXCEPTIONS.contains(&(code.n(), code.k()));
    let needs_large = || code.by_degree().is_some() || code.dvb_name() == Some("dvbs2x-20/30");
    if is_small && !(is_retuned(config) && needs_large()) { 0.25 } else { 0.5 }
}

/// Decoders that are given by their flags keep their bits for good. Only presets take better choices.
fn is_retuned(config: &DecoderConfig) -> bool {
    !config.is_classic && config.overrides == Overrides::default()
}

/// The schedule of the presets. The lower the rate, the more of a code is its accumulator.
/// From rate 2/5 on, going backwards too saves few iterations on the DVB-S2 codes, and no frames.
fn tuned_schedule(config: &DecoderConfig, Target { code, mapper, .. }: Target) -> Schedule {
    if is_retuned(config) && code.by_degree().is_some() {
        Schedule::ByDegree
    } else if mapper.is_some() || 20 * code.k() <= 7 * code.n() {
        Schedule::InTurn
    } else {
        Schedule::Forwards
    }
}

fn highest_limit<T: Element>(choices: &Choices) -> i32 {
    if choices.has_mapper { T::MAX_LIMIT.min(Mapper::highest_limit::<T>()) } else { T::MAX_LIMIT }
}

impl Stage {
    fn new(config: &DecoderConfig, given: Overrides, choices: &Choices) -> Self {
        let (offset, factor, schedule) = (choices.offset, DEFAULT_FACTOR, choices.schedule);
        let implied = given.offset.map(|_| Rule::Offset).or(given.factor.map(|_| Rule::Normalised));
        let by_preset = if config.preset == Preset::Fast { choices.rule } else { Rule::Corrected };
        let rule = given.rule.or(implied).unwrap_or(by_preset);
        let width = given.width.unwrap_or(Width::I8);
        let (scale, limit, max_limit, shift, usual_table) = match width {
            Width::I8 => (i8::SCALE, 47, highest_limit::<i8>(choices), i8::TABLE_SHIFT, TABLES[0]),
            Width::I16 => (i16::SCALE, 1536, highest_limit::<i16>(choices), i16::TABLE_SHIFT, TABLES[1]),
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
        let settings = Settings {
            rule,
            limit,
            iterations: config.iterations,
            early_stop: config.early_stop,
            alternate: schedule == Schedule::InTurn,
        };
        Self { width, scale, settings, schedule, table, shortcuts: None, is_tabulated: false }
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
        formatter.write_str(&rule_name(self.settings.rule))?;
        let Shortcuts { later_rules, stop, patience } = self.shortcuts.unwrap_or_default();
        if let Some([finishing, thorough]) = later_rules.map(|rules| rules.map(rule_name)) {
            write!(formatter, " then {finishing} or {thorough}")?;
        }
        let marks = [
            (self.is_tabulated, "tabulated"),
            (stop == Stop::OuterCode, "stops by the outer code"),
            (stop == Stop::Core, "stops by the core"),
            (patience.is_some(), "gives up"),
            (self.schedule == Schedule::ByDegree, "by degree"),
            (self.schedule == Schedule::InTurn, "in turn"),
        ];
        marks.iter().filter(|(applies, _)| *applies).try_for_each(|(_, mark)| write!(formatter, ", {mark}"))
    }
}

fn rule_name(rule: kernel::Rule) -> String {
    match rule {
        kernel::Rule::Offset(offset) => format!("offset {offset}"),
        kernel::Rule::Normalised(factor) => format!("normalised {factor}/16"),
        kernel::Rule::Corrected(_) => "corrected".to_owned(),
        kernel::Rule::BoxPlus(_) => "box-plus".to_owned(),
        kernel::Rule::TableSumProduct(_) => "sums".to_owned(),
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
