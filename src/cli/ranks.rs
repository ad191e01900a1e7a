//! One simulation over the ranks of an MPI job. Rank 0 keeps the counts, and hands out the frames.

use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};

use crate::error::{Result, ensure, error};
use crate::sim::Outcome;
use crate::sim::pool::{Frames, Pool, Workers};

/// Seed, SNR, first frame, step and count. A count of 0 ends the job.
type Order = [u64; 5];
/// The numbers of an outcome.
const NUMBERS: usize = 6;

pub struct Ranks {
    world: SimpleCommunicator,
    _universe: Universe,
}

impl Ranks {
    /// `None` outside an MPI launcher, where starting MPI would only cost time.
    pub fn join() -> Result<Option<Self>> {
        let launched = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"]
            .iter()
            .any(|name| std::env::var_os(name).is_some());
        if !launched {
            return Ok(None);
        }
        let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
        let (universe, _) = started.ok_or_else(|| error!(Unsupported, "MPI did not start"))?;
        // Unwinding would wait in MPI for the other ranks, which wait for this one. A process that
        // exits at once makes the launcher end the job.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::exit(101);
        }));
        Ok(Some(Self { world: universe.world(), _universe: universe }))
    }

    pub fn is_alone(&self) -> bool {
        self.world.size() == 1
    }

    pub fn is_root(&self) -> bool {
        self.world.rank() == 0
    }

    /// Every rank calls this once with a digest of its link and decoder, or `None` if it has none.
    pub fn agree(&self, digest: Option<u32>) -> Result<()> {
        // MPI does not tie the types of the two buffers together, so both are spelled out.
        let own: i64 = digest.map_or(-1, i64::from);
        let mut all: Vec<i64> = vec![0; self.world.size() as usize];
        self.world.all_gather_into(&own, &mut all[..]);
        let odd = all.iter().position(|&other| other < 0 || other != all[0]);
        ensure!(odd.is_none(), Parameter, "rank {} could not build the link of rank 0", odd.unwrap_or(0));
        Ok(())
    }

    /// On the other ranks: runs frames until the root is done.
    pub fn serve(&self, pool: &mut Pool) -> Result<()> {
        loop {
            let mut order = Order::default();
            self.world.process_at_rank(0).broadcast_into(&mut order[..]);
            if order[4] == 0 {
                return Ok(());
            }
            self.world.process_at_rank(0).gather_into(&self.work(pool, order)[..]);
        }
    }

    /// On the root: all ranks as one set of workers. They are released when it is dropped.
    pub fn lead<'a>(&'a self, pool: Pool<'a>) -> impl Workers {
        Leader { ranks: self, pool }
    }

    /// Runs every size-th frame of an order. Of the numbers for each, the fourth is 2 on an error.
    fn work(&self, pool: &mut Pool, [seed, snr, first, step, count]: Order) -> Vec<u32> {
        let (rank, size) = (self.world.rank() as u64, self.world.size() as u64);
        let frames =
            Frames { seed, snr_db: f64::from_bits(snr), first: first + rank * step, step: step * size };
        let mut outcomes = vec![Outcome::default(); count.div_ceil(size) as usize];
        let failed = pool.run(frames, &mut outcomes).inspect_err(|error| super::output::note(error)).is_err();
        let numbers = |o: &Outcome| -> [u32; NUMBERS] {
            let [made, most] = o.transmissions.map(u32::from);
            [
                o.bit_errors,
                o.message_errors,
                o.iterations,
                if failed { 2 } else { o.converged.into() },
                made,
                most,
            ]
        };
        outcomes.iter().flat_map(numbers).collect()
    }
}

struct Leader<'a> {
    ranks: &'a Ranks,
    pool: Pool<'a>,
}

impl Workers for Leader<'_> {
    fn width(&self) -> usize {
        self.pool.width() * self.ranks.world.size() as usize
    }

    fn run(&mut self, frames: Frames, outcomes: &mut [Outcome]) -> Result<()> {
        let (root, size) = (self.ranks.world.process_at_rank(0), self.ranks.world.size() as usize);
        let mut order =
            [frames.seed, frames.snr_db.to_bits(), frames.first, frames.step, outcomes.len() as u64];
        root.broadcast_into(&mut order[..]);
        let own = self.ranks.work(&mut self.pool, order);
        let mut all: Vec<u32> = vec![0; own.len() * size];
        root.gather_into_root(&own[..], &mut all[..]);
        for (nth, outcome) in outcomes.iter_mut().enumerate() {
            let numbers = &all[nth % size * own.len() + nth / size * NUMBERS..];
            ensure!(numbers[3] < 2, Unsupported, "rank {} failed", nth % size);
            *outcome = Outcome {
                bit_errors: numbers[0],
                message_errors: numbers[1],
                iterations: numbers[2],
                converged: numbers[3] == 1,
                transmissions: [numbers[4] as u16, numbers[5] as u16],
            };
        }
        Ok(())
    }
}

impl Drop for Leader<'_> {
    fn drop(&mut self) {
        self.ranks.world.process_at_rank(0).broadcast_into(&mut Order::default()[..]);
    }
}
