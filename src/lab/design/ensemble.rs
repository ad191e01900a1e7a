//! A family of IRA codes, by its degrees.

use crate::error::{Result, ensure};
use crate::random::mix;
use crate::{ChannelModel, Outer, ParityMapper, Rate, Scheme};

/// The size of the circulants, as in DVB-S2.
pub const LIFT: usize = 360;
/// At most this many ones for each bit, which keeps an iteration within 1.2 times that of DVB-S2 3/5.
const MAX_ONES_PER_BIT: f64 = 5.2;
/// The numbers that the search varies, each from 0 to 1.
pub const GENES: usize = 7;
pub type Genes = [f64; GENES];

/// What is wanted.
#[derive(Clone, Copy)]
pub struct Goal {
    pub n: usize,
    pub rate: Rate,
    pub scheme: Scheme,
    /// The most groups of shaping columns. For SBE-SDM their number is τ.
    pub max_shaping_groups: usize,
    /// For mapped parity, the words, unless the search is to choose them.
    pub mapper: Option<ParityMapper>,
    /// For mapped parity, the ensemble itself: each degree of the message columns with its groups.
    pub degrees: Option<[(usize, usize); 3]>,
    pub outer: Outer,
    pub model: ChannelModel,
    pub seed: u64,
}

impl Goal {
    /// Says why the degrees that are given make no code.
    pub fn check_degrees(&self) -> Result<()> {
        let Some(classes) = self.degrees else { return Ok(()) };
        ensure!(
            self.scheme == Scheme::Mapped,
            Parameter,
            "--degrees needs --scheme mapped, not {}",
            self.scheme
        );
        let (mapper, all, given) = (
            self.mapper.unwrap_or_default(),
            self.n / LIFT,
            classes.iter().map(|class| class.1).sum::<usize>(),
        );
        let (width, data) = (mapper.width(), self.rate.data_bits(self.n) / LIFT + 1);
        let most = all.saturating_sub(6usize.div_ceil(mapper.bits()) * width);
        ensure!(
            (data..=most).contains(&given),
            Parameter,
            "--degrees is GROUPSxDEGREE, and gives {given} groups of {LIFT} message bits; this rate and length need from {data} to {most}"
        );
        ensure!(
            (all - given).is_multiple_of(width),
            Parameter,
            "--degrees leaves {} of the {all} groups for the parity, which are not whole words of the mapper, of {width} slots; give {} more",
            all - given,
            (all - given) % width
        );
        let (layers, highest) =
            ((all - given) / width * mapper.bits(), classes.iter().map(|class| class.0).max().unwrap_or(0));
        ensure!(
            highest <= 2 * layers,
            Parameter,
            "--degrees has the degree {highest}, but {layers} layers allow at most {}",
            2 * layers
        );
        Ok(())
    }
}

/// Counts are in groups of [`LIFT`] columns or checks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ensemble {
    pub section: Section,
    /// The degrees of the message columns, ascending, each with its groups.
    pub message: [(usize, usize); 3],
}

/// The stretch of the accumulator that repeats in every lane, and the shaping columns in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Section {
    pub layers: usize,
    pub shaping_groups: usize,
    pub shaping_degree: usize,
    pub mapper: Option<ParityMapper>,
}

impl Section {
    /// The groups that are sent for the parity.
    pub fn parity_groups(&self) -> usize {
        self.mapper.map_or(self.layers, |mapper| self.layers / mapper.bits() * mapper.width())
    }
}

/// The mappers that the search tries, by their bits and slots: each word is dark or one pulse.
const MAPPERS: [(usize, usize); 10] =
    [(2, 2), (2, 3), (3, 3), (3, 4), (3, 5), (3, 6), (3, 7), (4, 6), (4, 8), (4, 10)];

/// Uniform numbers below 1, from a seed.
pub struct Random(pub u64);

impl Random {
    pub fn unit(&mut self) -> f64 {
        self.0 = mix(self.0, 0);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.unit() * limit as f64) as usize
    }
}

impl Ensemble {
    /// `None` if the genes describe no code within the limits.
    pub fn new(goal: &Goal, genes: &Genes) -> Option<Self> {
        let within = |gene: usize, low: usize, high: usize| {
            (low + (genes[gene] * (high + 1).saturating_sub(low) as f64) as usize).min(high)
        };
        let groups = goal.n / LIFT;
        if let Some(message) = goal.degrees {
            let (mapper, left) = (
                goal.mapper.unwrap_or_default(),
                groups.checked_sub(message.iter().map(|class| class.1).sum())?,
            );
            let layers = left / mapper.width() * mapper.bits();
            let section = Section { layers, shaping_groups: 0, shaping_degree: 0, mapper: Some(mapper) };
            return Some(Self { section, message });
        }
        let data_groups = goal.rate.data_bits(goal.n) / LIFT + 1;
        let layers = within(0, 6, groups.checked_sub(data_groups)?);
        let (bits, width) = MAPPERS[within(1, 0, MAPPERS.len() - 1)];
        let mapper =
            (goal.scheme == Scheme::Mapped).then(|| goal.mapper.unwrap_or(ParityMapper::pulses(bits, width)));
        let layers = layers - mapper.map_or(0, |mapper| layers % mapper.bits());
        let (shaping_groups, shaping_degree) = match goal.scheme {
            Scheme::TimeSharing | Scheme::Mapped => (0, 0),
            _ => (within(1, 1, goal.max_shaping_groups), within(2, 2, 7)),
        };
        let section = Section { layers, shaping_groups, shaping_degree, mapper };
        let message_groups = groups
            .checked_sub(section.parity_groups() + shaping_groups)
            .filter(|&left| left >= data_groups)?;
        // Under a mapper the parity bits start out weak, and only high degrees get the decoder going.
        let (highest, most_in_middle) = if mapper.is_some() { (48.min(layers), 14) } else { (30, 8) };
        let high = (within(3, 9, highest), within(4, 0, message_groups / 2));
        let middle = (within(5, 4, most_in_middle), within(6, 0, message_groups - high.1));
        let ensemble = Self { section, message: [(3, message_groups - high.1 - middle.1), middle, high] };
        // The threshold gains from more ones than a mapped code of finite length does, most of all at low rates.
        let most_ones =
            mapper.map_or(MAX_ONES_PER_BIT, |_| (3.6 + 2.8 * goal.rate.value()).min(MAX_ONES_PER_BIT));
        let fits = layers >= 6
            && shaping_groups * shaping_degree <= layers
            && shaping_degree <= layers / 3
            && ensemble.message.iter().all(|&(degree, groups)| groups == 0 || degree <= 2 * layers)
            && ensemble.message_edges() >= layers
            && (ensemble.edges() + 2 * layers) as f64 <= most_ones * groups as f64;
        fits.then_some(ensemble)
    }

    pub fn message_groups(&self) -> usize {
        self.message.iter().map(|&(_, groups)| groups).sum()
    }

    pub fn message_edges(&self) -> usize {
        self.message.iter().map(|&(degree, groups)| degree * groups).sum()
    }

    /// The diagonals of the message and shaping columns.
    pub fn edges(&self) -> usize {
        self.message_edges() + self.section.shaping_groups * self.section.shaping_degree
    }
}

impl std::fmt::Display for Ensemble {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Section { layers, shaping_groups, shaping_degree, mapper } = self.section;
        write!(formatter, "{layers} layers; message groups")?;
        for (degree, groups) in self.message.iter().filter(|(_, groups)| *groups > 0) {
            write!(formatter, " {groups} × degree {degree},")?;
        }
        match mapper {
            Some(mapper) => write!(formatter, " mapper {mapper}"),
            None => write!(formatter, " shaping groups {shaping_groups} × degree {shaping_degree}"),
        }
    }
}
