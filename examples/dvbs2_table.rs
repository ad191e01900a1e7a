//! For each mode of DVB-S2: the frame errors at the standard's Es/N0, and the Es/N0 for a FER of 1e-3.
//!
//! ```sh
//! cargo run --release --example dvbs2_table
//! ```

use parshape::sim::{LinkExperiment, Simulation};
use parshape::{DecoderConfig, Link, Modcod};

/// Table 13 of EN 302 307-1: a packet error rate of 1e-7 with normal frames and 50 iterations.
const STANDARD: [f64; 28] = [
    -2.35, -1.24, -0.30, 1.00, 2.23, 3.10, 4.03, 4.68, 5.18, 6.20, 6.42, 5.50, 6.62, 7.91, 9.35, 10.69,
    10.98, 8.97, 10.21, 11.03, 11.61, 12.89, 13.13, 12.73, 13.64, 14.28, 15.69, 16.05,
];
const FER: f64 = 1e-3;
const STEP_DB: f64 = 0.04;

/// Walks down the waterfall, and interpolates between the points on both sides of the target.
fn threshold(experiment: &LinkExperiment, mut snr_db: f64) -> parshape::Result<f64> {
    let (simulation, mut before) = (Simulation::default().frames(6000).errors(12), 1.0);
    loop {
        let fer = simulation.run(experiment, snr_db)?.fer().max(0.5 / 6000.0);
        if fer <= FER {
            return Ok(snr_db - STEP_DB * (FER / fer).ln() / (before / fer).ln());
        }
        (snr_db, before) = (snr_db + STEP_DB, fer);
    }
}

fn main() -> parshape::Result<()> {
    println!(
        "| MODCOD | mode | Table 13, dB | errors there in 20,000 | FER 1e-3, dB |\n|---|---|---|---|---|"
    );
    for (mode, snr_db) in Modcod::all().zip(STANDARD) {
        let experiment = LinkExperiment::new(&Link::modcod(mode)?.build()?, DecoderConfig::default())?;
        let errors = Simulation::default().frames(20_000).run(&experiment, snr_db)?.frame_errors;
        let ours = threshold(&experiment, snr_db - 0.6)?;
        println!("| {} | {mode} | {snr_db:.2} | {errors} | {ours:.2} |", mode.number());
    }
    Ok(())
}
