//! Error floors.

use std::ops::ControlFlow;
use std::sync::Mutex;

use parshape::sim::{self, LinkExperiment};
use pyo3::prelude::*;

use crate::convert::{Config, OrRaise, lock, on_threads};
use crate::link::Link;
use crate::model::Channel;

/// The kind; the unsatisfied checks, the count and the likelier ones; the positions; and the kind of each bit.
type Family = (String, [u64; 3], Vec<usize>, Vec<String>);

#[pyclass(frozen, module = "parshape._native")]
pub struct Floor(Mutex<sim::Floor>);

#[pymethods]
impl Floor {
    #[new]
    fn new(link: &Link, channel: Channel, config: Config) -> PyResult<Self> {
        let experiment = LinkExperiment::new(&link.0, config.build()?).or_raise()?;
        Ok(Self(Mutex::new(sim::Floor::new(&experiment.with_channel(channel.build()?).or_raise()?))))
    }

    fn examine(
        &self,
        py: Python<'_>,
        seed: u64,
        snr_db: f64,
        frames: Vec<u64>,
        threads: usize,
    ) -> PyResult<()> {
        py.detach(|| on_threads(threads, || lock(&self.0).examine(seed, snr_db, &frames)))
    }

    fn families(&self, py: Python<'_>) -> Vec<Family> {
        let plain = |family: &sim::Family| {
            let counts = [family.unsatisfied as u64, family.count, family.likelier];
            let kinds = family.kinds.iter().map(ToString::to_string).collect();
            (family.kind.to_string(), counts, family.positions.clone(), kinds)
        };
        py.detach(|| lock(&self.0).families().iter().map(plain).collect())
    }

    /// The failures of the floor and of the waterfall, and the frames that decoded; the coverage; and the warning.
    fn summary(&self, py: Python<'_>) -> ([u64; 3], f64, Option<String>) {
        py.detach(|| {
            let floor = lock(&self.0);
            (
                [floor.failures(), floor.waterfall_failures(), floor.decoded_frames()],
                floor.coverage(),
                floor.warning(),
            )
        })
    }

    fn svg(&self, py: Python<'_>) -> String {
        py.detach(|| lock(&self.0).svg())
    }

    /// The FER, the BER, the relative error and the coverage; and the frames.
    fn predict(
        &self,
        py: Python<'_>,
        snr_db: f64,
        frames: Option<u64>,
        threads: usize,
    ) -> PyResult<([f64; 4], u64)> {
        let mut signals = Ok(());
        let found = py.detach(|| {
            let (floor, (steps, progress), (go_on, answers)) =
                (lock(&self.0).clone(), std::sync::mpsc::channel(), std::sync::mpsc::channel());
            // Only the caller's own thread sees Ctrl-C, so the pool asks it after each round.
            let watch = move |_: &_| {
                if steps.send(()).is_ok() && answers.recv() == Ok(true) {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            };
            let run =
                std::thread::spawn(move || on_threads(threads, || floor.predict_with(snr_db, frames, watch)));
            for () in progress {
                signals = Python::attach(|py| py.check_signals());
                _ = go_on.send(signals.is_ok());
            }
            run.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        let found = signals.and(found)?;
        Ok(([found.fer, found.ber, found.relative_error, found.coverage], found.frames))
    }
}
