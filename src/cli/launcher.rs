//! What the launchers of parallel jobs tell their processes.

use crate::error::{Result, ensure};

fn number(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.trim().parse().ok()
}

/// Whether Open MPI, MPICH and its kin, or Slurm's `srun` started this process as one of several.
fn is_one_of_several() -> bool {
    let above =
        |limit: usize, names: &[&str]| names.iter().any(|name| number(name).is_some_and(|n| n > limit));
    // A batch script has SLURM_NTASKS too, but is no step, and runs once as task 0.
    let is_step = above(0, &["SLURM_PROCID"]) || number("SLURM_STEP_ID").is_some_and(|id| id < 1 << 31);
    let tasks = number("SLURM_STEP_NUM_TASKS").or(number("SLURM_NTASKS").filter(|_| is_step));
    // Of an interactive step, only task 0 runs, whatever its size says.
    let is_interactive = std::env::var_os("SLURM_PTY_PORT").is_some() && !above(0, &["SLURM_PROCID"]);
    let is_its_size = |name: &str| is_interactive && number(name) == tasks;
    let is_pmi_job = above(1, &["PMI_SIZE"]) && !is_its_size("PMI_SIZE");
    above(1, &["OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE"])
        || is_pmi_job
        || above(0, &["PMI_RANK", "PMIX_RANK"])
        || !is_interactive && tasks.is_some_and(|tasks| tasks > 1)
}

/// For a process that has no other ranks to share its frames with.
pub fn refuse_repetition() -> Result<()> {
    let cause =
        if cfg!(feature = "mpi") { "MPI does not join these processes" } else { "this parshape has no MPI" };
    ensure!(
        !is_one_of_several(),
        Unsupported,
        "{cause}, so every rank would run the same frames; build it with --features mpi for this launcher, or give \
         each rank its --shard I/N (0/1 if their runs differ anyway)"
    );
    Ok(())
}

/// This process's number among those of its job on this machine.
pub fn local_rank() -> usize {
    let names =
        ["OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "MV2_COMM_WORLD_LOCAL_RANK", "SLURM_LOCALID"];
    names.into_iter().find_map(number).unwrap_or(0)
}
