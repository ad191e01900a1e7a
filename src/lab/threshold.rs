//! The SNR that a link needs for a frame error rate, by simulation. On another channel than AWGN, that is
//! its [quality](ChannelModel::point_at).

use std::ops::ControlFlow;

use super::limits::Limits;
use crate::sim::pool::Pool;
use crate::sim::{Counts, LinkExperiment, Simulation};
use crate::{ChannelModel, DecoderConfig, Link, Result};

pub struct Threshold<'a> {
    pub fer: f64,
    /// The frame errors that end a step.
    pub errors: u64,
    pub seed: u64,
    pub config: DecoderConfig,
    pub model: ChannelModel,
    pub threads: &'a rayon::ThreadPool,
}

impl Threshold<'_> {
    /// A step over which a waterfall drops by a factor of about three.
    fn step(&self, link: &Link) -> f64 {
        let fades = link.n().div_ceil(self.model.fade_length.unwrap_or(1));
        (10.0 / (fades as f64).sqrt()).min(if self.model.fading.is_some() { 2.0 } else { 0.5 })
    }

    pub fn experiment(&self, link: &Link) -> Result<LinkExperiment> {
        LinkExperiment::new(link, self.config)?.with_channel(self.model)
    }

    /// Finds the top of the waterfall by bisection, walks down it, and interpolates. The result is
    /// infinite if the link has a floor above the target.
    pub fn snr(&self, link: &Link) -> Result<f64> {
        let experiment = self.experiment(link)?;
        let mut pool = Pool::new(&experiment, self.threads);
        let mut simulate = |snr_db: f64, frames: u64, errors: u64| {
            let (simulation, mut counts) =
                (Simulation::default().frames(frames).errors(errors), Counts::default());
            let watch = &mut |_: &Counts| ControlFlow::Continue(());
            simulation
                .seed(self.seed)
                .advance(&mut pool, self.model.point_at(snr_db), &mut counts, watch)
                .map(|()| counts)
        };
        let rate = link.rate();
        let mut low = Limits::new(self.model, link.modulation())?.quality(None, rate.min(0.99))?;
        let (mut high, step) = (low + if self.model.fading.is_some() { 16.0 } else { 8.0 }, self.step(link));
        while high - low > step {
            let middle = f64::midpoint(low, high);
            (low, high) =
                if simulate(middle, 8, 4)?.frame_errors == 4 { (middle, high) } else { (low, middle) };
        }

        let (frames, mut before) = ((self.errors as f64 / self.fer) as u64, 1.0f64);
        for snr_db in (0..40).map(|i| low + step * f64::from(i)) {
            let counts = simulate(snr_db, frames, self.errors)?;
            let fer = counts.fer().max(0.5 / frames as f64);
            if fer <= self.fer {
                return Ok(snr_db - step * (self.fer / fer).ln() / (before / fer).ln());
            }
            before = fer;
        }
        Ok(f64::INFINITY)
    }

    /// The operating points for a profile, across the waterfall that passes `snr_db`.
    pub fn curve_around(&self, snr_db: f64, link: &Link) -> String {
        let step = (self.step(link) / 0.05).ceil() * 0.05;
        let middle = (snr_db / step).round();
        if self.model.kind.is_binary() {
            let points =
                (-3..=3).map(|i| format!("{:.6}", self.model.point_at((middle + f64::from(i)) * step)));
            return Vec::from_iter(points).join(",");
        }
        format!("{:.2}:{step:.2}:{:.2}", (middle - 3.0) * step, (middle + 3.0) * step)
    }
}
