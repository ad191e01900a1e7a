//! Takes a driver through every allocation and every plan that a target can need.

use super::input::{Quantiser, Scale};
use super::plan::Plan;
use super::run::{Frame, Run};
use super::{Driver, Output, Target};
use crate::error::{Result, ensure};
use crate::memory;

/// From so many frames on, a code has the same graph for any number.
const MANY_FRAMES: usize = 64;

pub(crate) fn check_frames(frames: usize) -> Result<()> {
    ensure!(
        (1..=1 << 20).contains(&frames),
        Parameter,
        "prepare for 1 to 1048576 frames a call, not {frames}"
    );
    Ok(())
}

impl Driver {
    /// After this, [`Self::run`] on at most so many frames neither allocates nor plans.
    pub fn prepare(&mut self, target: Target, wanted: usize, frames: usize) {
        let plan = self.config.plan(&target);
        memory::reserve(&mut self.frames, frames);
        memory::reserve(&mut self.queue, frames);
        self.room.iter_mut().for_each(|room| memory::reserve(room, target.n()));
        self.probe.reserve(&target);
        self.warm_up(&plan, (&target, wanted), 1);
        if frames > 1 && target.graph().lift() == 1 {
            self.warm_up(&plan, (&target, wanted), frames.min(MANY_FRAMES));
        }
        if let Some(rule) = &plan.post_process {
            self.search.reserve(rule, &target);
            self.warm_up(&plan, (&Target { output: Output::Posteriors, ..target }, target.columns()), 1);
        }
    }

    /// Gives each stage one iteration on so many frames that say nothing.
    fn warm_up(&mut self, plan: &Plan, (target, wanted): (&Target, usize), frames: usize) {
        let zeros = vec![0i8; target.n()];
        for stage in
            plan.stages.iter().flatten().filter(|stage| stage.unless.is_none() || target.code().is_some())
        {
            let run = Run {
                plan: &Plan { iterations: 1, total_iterations: None, ..*plan },
                stage,
                is_last: false,
                target,
                wanted,
                scale: Scale::Given,
                guesses: &[],
                backend: self.config.backend,
                frames: &mut [Frame::default()],
                queue: &[0; MANY_FRAMES][..frames],
                probe: &mut self.probe,
                source: &mut |_, quantiser: &mut Quantiser| quantiser.write(0, &zeros, 1.0),
                sink: &mut |_| false,
            };
            run.decode(&mut self.memory);
        }
    }
}
