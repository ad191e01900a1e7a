//! IRA codes designed for shaping.
//!
//! Differential evolution looks for ensembles with a low threshold. The threshold is only an
//! approximation, so the best ensembles, and then neighbours of the winner, are lifted and simulated.

mod curve;
mod ensemble;
mod evidence;
mod evolution;
mod lifting;
mod pairs;
mod section;
mod stalls;
mod transfer;
mod traps;

use std::collections::HashSet;

pub use ensemble::{Ensemble, Goal, LIFT};

use super::threshold::Threshold;
use crate::code::{Code, Matrix};
use crate::error::{Result, ensure};
use crate::{ChannelModel, Link, LinkBuilder, Scheme};
use ensemble::{GENES, Genes, Random};
use evolution::Evolution;
use section::Layout;
use traps::Traps;

/// Over √n, the dB by which a waterfall has ended: 0.3 dB at n = 64800.
const CLEAR_OF_WATERFALL: f64 = 76.0;
const POPULATION: usize = 40;
/// A neighbour is only simulated if its threshold is at most this many dB above the winner's.
const PROMISING: f64 = 0.04;
/// The moves that are tried on a finalist's shaping columns.
const LAYOUT_STEPS: usize = 8000;

/// A code that has been simulated.
pub struct Design {
    pub ensemble: Ensemble,
    pub link: Link,
    /// The ensemble's threshold.
    pub predicted_db: f64,
    /// The SNR for the target frame error rate.
    pub measured_db: f64,
    /// The share of frames that stall well above that SNR. It is only measured for a code that may win.
    pub stalls: Option<f64>,
    genes: Genes,
    layout: Layout,
    rows: Vec<Vec<usize>>,
}

impl Design {
    /// A code without a floor beats any with one.
    pub fn beats(&self, other: &Self) -> bool {
        self.stalls.is_some() && (self.stalls, self.measured_db) < (other.stalls, other.measured_db)
    }
}

pub struct Search {
    goal: Goal,
    evolution: Evolution,
    random: Random,
    /// Each member's threshold and genes.
    population: Vec<(f64, Genes)>,
    /// The best genes that the evolution met for each kind of section.
    archive: Vec<(f64, Genes, Ensemble)>,
    simulated: HashSet<Ensemble>,
}

impl Search {
    pub fn new(goal: Goal) -> Result<Self> {
        let n = goal.n;
        ensure!(
            n.is_multiple_of(LIFT) && (7200..=360_000).contains(&n),
            Parameter,
            "the length must be a multiple of {LIFT} from 7200 to 360000"
        );
        ensure!(
            matches!(goal.scheme, Scheme::TimeSharing | Scheme::Se | Scheme::Sbe | Scheme::Mapped),
            Parameter,
            "codes are designed for ts, se, sbe or mapped"
        );
        ensure!(goal.rate.value() >= 0.05, Parameter, "codes are designed for rates of 0.05 or more");
        ensure!(
            (1..=14).contains(&goal.max_shaping_groups),
            Parameter,
            "codes are designed for tau from 1 to 14"
        );

        goal.check_degrees()?;

        let (population, archive, simulated) = Default::default();
        let mut search = Self {
            goal,
            evolution: Evolution::new(goal)?,
            random: Random(goal.seed),
            population,
            archive,
            simulated,
        };
        for _ in 0..1000 * POPULATION {
            if search.population.len() < POPULATION {
                let genes = std::array::from_fn(|_| search.random.unit());
                let threshold = search.threshold(&genes)?;
                search.population.extend(threshold.is_finite().then_some((threshold, genes)));
            }
        }
        ensure!(
            search.population.len() == POPULATION,
            Parameter,
            "the rate {} leaves too few checks at this length",
            goal.rate
        );
        Ok(search)
    }

    fn threshold(&mut self, genes: &Genes) -> Result<f64> {
        let Some(ensemble) = Ensemble::new(&self.goal, genes) else { return Ok(f64::INFINITY) };
        let threshold = self.evolution.threshold(&ensemble)?;
        match self.archive.iter_mut().find(|known| known.2.section == ensemble.section) {
            Some(known) if threshold < known.0 => *known = (threshold, *genes, ensemble),
            None if threshold.is_finite() => self.archive.push((threshold, *genes, ensemble)),
            _ => {}
        }
        Ok(threshold)
    }

    /// One generation of DE/rand/1/bin. Returns the best threshold so far.
    pub fn evolve(&mut self) -> Result<f64> {
        for member in 0..POPULATION {
            let [a, b, c] = [(); 3].map(|()| self.population[self.random.below(POPULATION)].1);
            let (own, forced) = (self.population[member].1, self.random.below(GENES));
            let genes = std::array::from_fn(|i| match i == forced || self.random.unit() < 0.85 {
                true => (a[i] + 0.6 * (b[i] - c[i])).clamp(0.0, 1.0),
                false => own[i],
            });
            let threshold = self.threshold(&genes)?;
            if threshold <= self.population[member].0 {
                self.population[member] = (threshold, genes);
            }
        }
        Ok(self.archive.iter().map(|known| known.0).fold(f64::INFINITY, f64::min))
    }

    /// Lifts and simulates one more code: the best untried ensemble, or if `nearby`, a neighbour of `best`.
    pub fn simulate(
        &mut self,
        best: Option<&Design>,
        nearby: bool,
        simulation: &Threshold,
    ) -> Result<Option<Design>> {
        let genes = match best.filter(|_| nearby) {
            Some(design) => self.neighbour(design)?,
            None => {
                let untried = self.archive.iter().filter(|known| !self.simulated.contains(&known.2));
                // The threshold ignores the short cycles of the shaping columns, so it always prefers
                // their highest degree. Each degree gets its turn.
                let turns = |ensemble: &Ensemble| {
                    let degree = ensemble.section.shaping_degree;
                    self.simulated.iter().filter(|other| other.section.shaping_degree == degree).count()
                };
                untried
                    .min_by(|a, b| turns(&a.2).cmp(&turns(&b.2)).then(a.0.total_cmp(&b.0)))
                    .map(|known| known.1)
            }
        };
        let Some((genes, ensemble)) =
            genes.and_then(|genes| Some((genes, Ensemble::new(&self.goal, &genes)?)))
        else {
            return Ok(None);
        };
        // A given ensemble gets a new lifting each time.
        self.simulated.extend(self.goal.degrees.is_none().then(|| ensemble.clone()));
        let layout = Layout::new(ensemble.section, self.goal.scheme, LAYOUT_STEPS, &mut self.random);
        let Some(rows) = lifting::lift(&ensemble, &layout.addresses, &mut self.random) else {
            return Ok(None);
        };
        // An ensemble at the edge of the rate may be a few bits short of it.
        let Ok(link) = self.builder(&layout, &rows)?.build() else {
            return Ok(None);
        };
        let (predicted_db, measured_db) = (self.evolution.threshold(&ensemble)?, simulation.snr(&link)?);
        if !measured_db.is_finite() {
            return Ok(None);
        }
        let may_win = best.is_none_or(|best| best.stalls > Some(0.0) || measured_db < best.measured_db);
        let clear_db = measured_db + CLEAR_OF_WATERFALL / (self.goal.n as f64).sqrt();
        // Long fades fail frames at any SNR, and would hide a floor.
        let steady =
            Threshold { model: ChannelModel { fade_length: None, ..simulation.model }, ..*simulation };
        let stalls = may_win.then(|| stalls::share(&link, clear_db, &steady)).transpose()?;
        Ok(Some(Design { ensemble, link, predicted_db, measured_db, stalls, genes, layout, rows }))
    }

    /// Lowers the floor that a design's shaping columns cause, or the weak parity bits under its mapper.
    pub fn remove_traps(&self, design: Design, must_stop: &dyn Fn() -> bool) -> Result<Design> {
        let mut traps = Traps::new(&design.layout, design.rows);
        (0..traps::SWEEPS).for_each(|_| traps.sweep(must_stop));
        let link = self.builder(&design.layout, &traps.rows)?.build()?;
        Ok(Design { link, rows: traps.rows, ..design })
    }

    fn builder(&self, layout: &Layout, rows: &[Vec<usize>]) -> Result<LinkBuilder> {
        let (Goal { scheme, rate, outer, .. }, section) = (self.goal, layout.section);
        let columns = (rows.len() + section.layers) * LIFT;
        let code = Code::new("design".to_owned(), Matrix::from_addresses(columns, LIFT, rows)?.into())?;
        let (builder, groups) =
            (Link::builder(&code).scheme(scheme).rate(rate).outer(outer), layout.addresses.len());
        let builder = builder.mapper(section.mapper.unwrap_or_default());
        Ok(builder.shaping_positions(Vec::from_iter(0..groups * LIFT)).tau(groups.max(1)))
    }

    fn neighbour(&mut self, design: &Design) -> Result<Option<Genes>> {
        for _ in 0..2000 {
            let spreads = [0.05, 0.15, 0.3, 0.2, 0.1, 0.3, 0.2];
            let genes = std::array::from_fn(|i| {
                (design.genes[i] + spreads[i] * (2.0 * self.random.unit() - 1.0)).clamp(0.0, 1.0)
            });
            let is_new =
                Ensemble::new(&self.goal, &genes).is_some_and(|ensemble| !self.simulated.contains(&ensemble));
            if is_new && self.threshold(&genes)? < design.predicted_db + PROMISING {
                return Ok(Some(genes));
            }
        }
        Ok(None)
    }
}
