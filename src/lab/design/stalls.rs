//! An early sign of an error floor.
//!
//! Where the shaping columns are dense, the decoder may swing for ever within one lane's block.
//! Only some of those frames have a wrong message bit, so the stalls show a floor long before the
//! frame errors do.

use std::ops::ControlFlow;

use crate::lab::threshold::Threshold;
use crate::sim::pool::Pool;
use crate::sim::{Counts, Experiment, LinkExperiment, Outcome, Simulation, Trial};
use crate::{Link, Result};

const FRAMES: u64 = 3000;
/// This many stalls end the test.
const ENOUGH: u64 = 3;

/// Counts every frame that does not converge as an error.
struct Stalls<T>(T);

impl Experiment for Stalls<LinkExperiment> {
    fn trial(&self, snr_db: f64) -> Result<Box<dyn Trial + '_>> {
        Ok(Box::new(Stalls(self.0.trial(snr_db)?)))
    }
}

impl Trial for Stalls<Box<dyn Trial + '_>> {
    fn batch(&self) -> usize {
        self.0.batch()
    }

    fn run(&mut self, seeds: &[u64], outcomes: &mut [Outcome]) -> Result<()> {
        self.0.run(seeds, outcomes)?;
        outcomes.iter_mut().for_each(|outcome| outcome.bit_errors |= u32::from(!outcome.converged));
        Ok(())
    }
}

/// The share of frames that stall or fail at this SNR, or 0 if too few do to matter.
pub fn share(link: &Link, snr_db: f64, simulation: &Threshold) -> Result<f64> {
    let (experiment, mut counts) = (Stalls(simulation.experiment(link)?), Counts::default());
    let limits = Simulation::default().frames(FRAMES).errors(ENOUGH).seed(simulation.seed);
    limits.advance(
        &mut Pool::new(&experiment, simulation.threads),
        simulation.model.point_at(snr_db),
        &mut counts,
        &mut |_| ControlFlow::Continue(()),
    )?;
    Ok(if counts.frame_errors < ENOUGH { 0.0 } else { counts.fer() })
}
