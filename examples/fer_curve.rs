//! The frame error rate of a code of your own: `cargo run --release --example fer_curve -- FILE`.

use parshape::sim::{LinkExperiment, Simulation};
use parshape::{Code, DecoderConfig, Link, Modulation};

fn main() -> parshape::Result<()> {
    let code = Code::load(&std::env::args().nth(1).unwrap_or("wimax-1056-1/2".to_owned()))?;
    let link = Link::builder(&code).modulation(Modulation::Bpsk).build()?;
    let experiment = LinkExperiment::new(&link, DecoderConfig::default())?;
    let simulation = Simulation::default().frames(100_000).errors(50);

    for snr_db in (-8..40).map(|step| f64::from(step) / 2.0) {
        let counts = simulation.run(&experiment, snr_db)?;
        let (low, high) = counts.fer_interval();
        println!("{snr_db:5.1} dB  FER {:.2e}  ({low:.1e} to {high:.1e})", counts.fer());
        if counts.frame_errors < 50 {
            break;
        }
    }
    Ok(())
}
