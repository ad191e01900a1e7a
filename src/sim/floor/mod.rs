//! What an error floor is made of, and how low it lies at other SNRs. docs/floors.md gives the methods.

mod drawing;
mod family;
mod sampling;
mod sets;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use rayon::prelude::*;

pub use family::{BitKind, Family, FamilyKind};
pub use sampling::Prediction;

use super::replay::Replayer;
use super::{LinkExperiment, frame_seed, round_snr};
use crate::error::{Result, ensure};
use crate::link::Link;
use crate::mapping::Modulation;
use sets::{Examiner, Failure, Finding};

/// Below either, the families that were seen may be a small part of the floor.
const LEAST_COVERAGE: f64 = 0.7;
const LEAST_FAILURES: u64 = 20;
/// A plain simulation of so many bits looks for the waterfall, and so many failures of it find it.
const PILOT_BITS: usize = 40_000_000;
const PILOT_FAILURES: u64 = 3;

/// The failures of a link's simulations, sorted by their cause.
///
/// It works on the current rayon pool, and its results do not depend on the threads or the CPU.
///
/// ```
/// use parshape::sim::{Floor, LinkExperiment, Simulation};
/// use parshape::{Code, DecoderConfig, Link, Modulation};
///
/// let link = Link::builder(&Code::load("peg-1056-3/4")?).modulation(Modulation::Bpsk).build()?;
/// let experiment = LinkExperiment::new(&link, DecoderConfig::default())?;
/// let counts = Simulation::default().frames(100_000).run(&experiment, 5.5)?;
///
/// let mut floor = Floor::new(&experiment);
/// floor.examine(0, 5.5, &counts.small_failures)?;
/// for family in floor.families() {
///     println!("({}, {}) {}, {} times", family.bits, family.unsatisfied, family.kind, family.count);
/// }
/// let at_8_db = floor.predict(8.0, Some(1000))?;
/// assert!(at_8_db.fer < counts.fer());
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Floor {
    experiment: LinkExperiment,
    /// The seeds of the frames so far.
    seen: BTreeSet<u64>,
    failures: Vec<Failure>,
    families: Vec<Family>,
    /// For each SNR: the failures of the floor, and those of the waterfall.
    points: Vec<(f64, [u64; 2])>,
    decoded: u64,
}

impl Floor {
    /// Starts without any failure. The experiment must be the one that the failures come from.
    pub fn new(experiment: &LinkExperiment) -> Self {
        let (seen, failures, families, points, decoded) = Default::default();
        Self { experiment: experiment.clone(), seen, failures, families, points, decoded }
    }

    fn link(&self) -> &Link {
        &self.experiment.receiver.link
    }

    /// Regenerates the frames with these indices of a simulation, and sorts those that fail. A frame counts once.
    ///
    /// # Errors
    /// If the operating point is out of the channel's range.
    pub fn examine(&mut self, seed: u64, snr_db: f64, frames: &[u64]) -> Result<()> {
        let (snr_db, examiner) = (round_snr(snr_db), Examiner::new(&self.experiment, round_snr(snr_db))?);
        let seeds = frames.iter().map(|&frame| frame_seed(seed, snr_db, frame));
        let seeds = Vec::from_iter(seeds.filter(|&seed| self.seen.insert(seed)));
        let findings: Vec<Finding> = seeds
            .par_iter()
            .map_init(|| examiner.clone(), |own, &seed| own.examine(seed))
            .collect::<Result<_>>()?;
        let index = self.points.iter().position(|point| point.0 == snr_db).unwrap_or_else(|| {
            self.points.push((snr_db, [0; 2]));
            self.points.len() - 1
        });
        let [floor, waterfall] = &mut self.points[index].1;
        for finding in findings {
            match finding {
                Finding::Decoded => self.decoded += 1,
                Finding::Waterfall => *waterfall += 1,
                Finding::Small(failure) => {
                    *floor += 1;
                    self.failures.push(failure);
                }
            }
        }
        self.families = family::group(self.link(), &self.failures);
        Ok(())
    }

    /// The trapping sets and codewords, the most frequent first.
    pub fn families(&self) -> &[Family] {
        &self.families
    }

    /// The frames that failed on one of [`Self::families`].
    pub fn failures(&self) -> u64 {
        self.failures.len() as u64
    }

    /// The frames that failed with many wrong bits, or were still converging.
    pub fn waterfall_failures(&self) -> u64 {
        self.points.iter().map(|(_, [_, waterfall])| waterfall).sum()
    }

    /// The frames that were examined and did not fail. Their simulation had another decoder.
    pub fn decoded_frames(&self) -> u64 {
        self.decoded
    }

    /// Good and Turing's estimate of the share of the floor that lies in the families so far: one less the
    /// share of the failures whose family was seen only once.
    pub fn coverage(&self) -> f64 {
        let repeated = self.families.iter().map(|family| family.count).filter(|&count| count > 1);
        repeated.sum::<u64>() as f64 / self.failures().max(1) as f64
    }

    /// Below a coverage of 70%, or with under 20 failures: an estimate of how many more to collect. Otherwise 0.
    pub fn failures_needed(&self) -> u64 {
        let (count, coverage) = (self.failures(), self.coverage());
        // At best, the share of single families falls as one over the failures.
        let for_coverage = (count as f64 * (1.0 - coverage) / (1.0 - LEAST_COVERAGE)).ceil() as u64;
        let for_coverage = if coverage < LEAST_COVERAGE { for_coverage.max(2 * count) } else { 0 };
        for_coverage.max(LEAST_FAILURES).saturating_sub(count)
    }

    /// What to tell the reader of a prediction, if [more failures are needed](Self::failures_needed).
    pub fn warning(&self) -> Option<String> {
        (self.failures_needed() > 0).then(|| {
            format!(
                "with {} failures of the floor and a coverage of {:.0}%, the true floor may be far higher than any \
                 prediction; collect at least {} more failures (an estimate)",
                self.failures(),
                (100.0 * self.coverage()).floor(),
                self.failures_needed()
            )
        })
    }

    /// The subgraph of each family, as SVG.
    pub fn svg(&self) -> String {
        drawing::svg(self.link().code(), &self.families)
    }

    /// A lower bound on the error rates at an SNR, by importance sampling that is aimed at the families.
    /// Without a number of frames, it stops at a relative error of 9%, or at a limit that suits the code's length.
    ///
    /// # Errors
    /// If the link is not OOK, BPSK or QPSK on AWGN, if there is no family, or if the SNR is in the waterfall.
    pub fn predict(&self, snr_db: f64, frames: Option<u64>) -> Result<Prediction> {
        self.predict_with(snr_db, frames, |_| ControlFlow::Continue(()))
    }

    /// [`Self::predict`], which shows the estimate so far to `watch`. That may end the run.
    ///
    /// # Errors
    /// As [`Self::predict`].
    pub fn predict_with(
        &self,
        snr_db: f64,
        frames: Option<u64>,
        mut watch: impl FnMut(&Prediction) -> ControlFlow<()>,
    ) -> Result<Prediction> {
        self.check_predictable()?;
        ensure!(frames != Some(0), Parameter, "a prediction needs at least 1 frame");
        ensure!(
            !self.failures.is_empty(),
            Data,
            "no failure is a trapping set or a codeword, so there is no floor to predict; simulate a higher SNR"
        );
        let snr_db = round_snr(snr_db);
        let replayer = Replayer::new(&self.experiment, snr_db, 1.0)?;
        ensure!(
            !self.is_waterfall(snr_db)?,
            Parameter,
            "{snr_db} dB is in the waterfall, where most failures are no trapping sets; simulate it, or predict a higher SNR"
        );
        let start = Prediction { snr_db, coverage: self.coverage(), ..Prediction::default() };
        sampling::predict(&replayer, &self.failures, start, frames, &mut watch)
    }

    /// Fails unless the link is one whose floor can be predicted.
    pub(crate) fn check_predictable(&self) -> Result<()> {
        let (link, modulation) = (self.link(), self.link().modulation());
        let limit = "a floor can be predicted only for ook, bpsk and qpsk on awgn without fading";
        let has_two_levels = matches!(modulation, Modulation::Ook | Modulation::Bpsk | Modulation::Qpsk);
        ensure!(has_two_levels, Unsupported, "{limit}, not for {modulation}");
        ensure!(self.experiment.model.is_plain(), Unsupported, "{limit}, not on this channel");
        ensure!(link.parity_mapper().is_none(), Unsupported, "{limit}, and not with mapped parity");
        Ok(())
    }

    /// Whether the waterfall had most failures here or at a higher SNR, or has them in a short simulation.
    fn is_waterfall(&self, snr_db: f64) -> Result<bool> {
        let prevails = |&(point, [floor, waterfall]): &(f64, [u64; 2])| {
            point >= snr_db && waterfall >= PILOT_FAILURES && waterfall > floor
        };
        if self.points.iter().any(prevails) {
            return Ok(true);
        }
        let frames = (PILOT_BITS / self.link().n()).clamp(100, 50_000) as u64;
        let simulation =
            super::Simulation::default().frames(frames).errors(20).threads(rayon::current_num_threads());
        let mut pilot = Self::new(&self.experiment);
        pilot.examine(0, snr_db, &simulation.run(&self.experiment, snr_db)?.failed_frames)?;
        Ok(pilot.points.iter().any(prevails))
    }
}
