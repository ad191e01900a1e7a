//! A simulation that Ctrl-C can end.

use std::ops::ControlFlow;

use parshape::sim::{Experiment, Simulation};
use pyo3::prelude::*;

use crate::convert::OrRaise;

/// The counts from frames to iterations, the failed frames and the small ones, the interval, and those of each transmission.
pub type Counts = ([u64; 6], [Vec<u64>; 2], (f64, f64), Vec<[u64; 2]>);

pub fn simulate(
    py: Python<'_>,
    experiment: &dyn Experiment,
    snr_db: f64,
    [frames, errors, seed, threads]: [u64; 4],
) -> PyResult<Counts> {
    let simulation = Simulation::default().frames(frames).errors(errors).seed(seed).threads(threads as usize);
    let mut signals = Ok(());
    let counts = py.detach(|| {
        simulation.run_with(experiment, snr_db, |_| {
            signals = Python::attach(|py| py.check_signals());
            if signals.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
    });
    let c = signals.and(counts.or_raise())?;
    let totals =
        [c.frames, c.frame_errors, c.bit_errors, c.undetected_errors, c.few_bit_errors, c.iterations];
    Ok((totals, [c.failed_frames.clone(), c.small_failures.clone()], c.fer_interval(), c.transmissions))
}
