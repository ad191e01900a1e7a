//! Long runs under `nohup` and under launchers.

use std::time::Duration;

use crate::*;

/// Starts an endless run, and returns once it has saved.
fn start(folder: &Folder, prefix: &str, flags: &str) -> std::process::Child {
    let line = format!(
        "{prefix} {} sim {QUICK} --snr 1 --frames 1e12 --errors 0 --threads 1 --out r.json{flags}",
        env!("CARGO_BIN_EXE_parshape")
    );
    let child = Command::new("sh")
        .args(["-c", &line])
        .current_dir(folder.path(""))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_until(|| folder.path("r.json").exists());
    child
}

fn wait_until(is_done: impl Fn() -> bool) {
    assert!((0..6000).any(|_| is_done() || {
        std::thread::sleep(Duration::from_millis(10));
        false
    }));
}

fn signal(child: &std::process::Child, name: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success()
    );
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let folder = Folder::new();
    let mut child = start(&folder, "trap '' HUP; exec", "");
    signal(&child, "HUP");
    // A run that stops saves at most twice more.
    for _ in 0..3 {
        let before = folder.read("r.json");
        wait_until(|| folder.read("r.json") != before);
    }
    signal(&child, "TERM");
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn ranks_that_share_cpus_are_pinned_to_different_ones() {
    if std::thread::available_parallelism().unwrap().get() < 2 {
        return eprintln!("skipped: there is only one CPU");
    }
    let cpus = [0, 1].map(|rank| {
        let folder = Folder::new();
        let mut child = start(&folder, &format!("SLURM_LOCALID={rank} exec"), " --pin");
        wait_until(|| !folder.text("r.json").contains("\"frames\":0"));
        let tasks = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
        let statuses =
            tasks.map(|task| std::fs::read_to_string(task.unwrap().path().join("status")).unwrap());
        let single = |status: String| {
            status
                .lines()
                .find_map(|line| line.strip_prefix("Cpus_allowed_list:")?.trim().parse::<u32>().ok())
        };
        let cpu = statuses.filter_map(single).next();
        child.kill().and_then(|()| child.wait()).unwrap();
        cpu.unwrap()
    });
    assert_ne!(cpus[0], cpus[1]);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn ranks_that_would_repeat_each_other_are_refused() {
    let (folder, line) = (Folder::new(), format!("sim {QUICK} --snr 1 --frames 4"));
    let works = |line: &str, variables: &str| {
        let pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
        folder.command(line).envs(pairs).output().unwrap().status.success()
    };
    for launcher in [
        "PMI_SIZE=4 PMI_RANK=0",
        "OMPI_COMM_WORLD_SIZE=2",
        "SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0",
        "SLURM_NTASKS=4 SLURM_PROCID=2",
    ] {
        assert!(!works(&line, launcher) && works(&format!("{line} --shard 1/4"), launcher), "{launcher}");
    }
    for alone in [
        "SLURM_NTASKS=4 SLURM_PROCID=0",
        "SLURM_ARRAY_TASK_ID=3 SLURM_NTASKS=1",
        "SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=1 SLURM_STEP_ID=0",
        "PMI_SIZE=1",
    ] {
        assert!(works(&line, alone), "{alone}");
    }
}
