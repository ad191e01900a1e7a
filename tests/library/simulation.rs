use std::ops::ControlFlow;

use parshape::sim::{Counts, Experiment, LinkExperiment, Outcome, Simulation, Trial};
use parshape::{Batch, Code, Decoder, DecoderConfig, Link, Modulation, Preset, Scheme, Status};

use crate::links::link;
use crate::*;

#[test]
fn counts_depend_on_neither_threads_nor_back_end() {
    for (code, scheme, snr_db) in
        [("dvbs2-short-3/5", Scheme::Sbe, 0.0), ("wimax-576-1/2", Scheme::TimeSharing, 1.5)]
    {
        let builder =
            Link::builder(&Code::builtin(code).unwrap()).scheme(scheme).rate("1/4".parse().unwrap());
        let run = |backend, threads, seed| {
            let (link, config) =
                (builder.clone().backend(backend).build().unwrap(), DecoderConfig::default().iterations(14));
            let experiment = LinkExperiment::new(&link, config.backend(backend)).unwrap();
            Simulation::default()
                .frames(3000)
                .errors(9)
                .seed(seed)
                .threads(threads)
                .run(&experiment, snr_db)
                .unwrap()
        };
        let expected = run(Backend::default(), 1, 0);
        assert!(
            expected.frame_errors == 9
                && expected.frames > 12
                && expected.failed_frames[8] + 1 == expected.frames
        );
        assert!(
            backends().into_iter().zip(2..).all(|(backend, threads)| run(backend, threads, 0) == expected)
        );
        assert_ne!(run(Backend::default(), 1, 1), expected);
    }
}

/// AFF3CT's published curve for this code has 0.0955 at 3.6 dB, with layered sum-product.
#[test]
fn the_accurate_decoder_meets_a_published_curve() {
    let link = Link::builder(&Code::builtin("dvbs2-short-8/9").unwrap())
        .modulation(Modulation::Bpsk)
        .build()
        .unwrap();
    let experiment = LinkExperiment::new(&link, DecoderConfig::default()).unwrap();
    let counts = Simulation::default().run(&experiment, 3.6 + 10.0 * (16.0f64 / 9.0).log10()).unwrap();
    assert!((0.07..0.13).contains(&counts.fer()), "{}", counts.fer());
}

struct Coin;

impl Experiment for Coin {
    fn trial(&self, _: f64) -> parshape::Result<Box<dyn Trial + '_>> {
        Ok(Box::new(Coin))
    }
}

impl Trial for Coin {
    fn run(&mut self, seeds: &[u64], outcomes: &mut [Outcome]) -> parshape::Result<()> {
        let outcome = &mut outcomes[0];
        (outcome.bit_errors, outcome.message_errors) = (seeds[0] as u32 % 2, 13 * (seeds[0] as u32 / 2 % 2));
        outcome.converged = seeds[0] & 12 == 0;
        Ok(())
    }
}

#[test]
fn an_experiment_of_ones_own_is_counted_and_can_be_stopped() {
    let counts = Simulation::default().frames(40_000).errors(0).run(&Coin, 0.0).unwrap();
    let found = [counts.frame_errors, counts.few_bit_errors, counts.undetected_errors];
    assert!(
        found.iter().zip([20_000, 10_000, 5_000]).all(|(count, mean)| count.abs_diff(mean) < 400),
        "{found:?}"
    );
    assert_eq!(counts.failed_frames.len(), Counts::MAX_FAILED_FRAMES);
    let endless = Simulation::default().frames(u64::MAX).errors(0).threads(3);
    assert_eq!(endless.run_with(&Coin, 0.0, |_| ControlFlow::Break(())).unwrap().frames, 3);
}

#[test]
fn intervals_are_those_of_clopper_and_pearson() {
    for (frame_errors, frames, low, high) in [
        (0, 10_000_000, 0.0, 3.6889e-7),
        (3, 10_000_000, 6.1867e-8, 8.7673e-7),
        (5, 10, 0.18709, 0.81291),
        (10, 10, 0.69150, 1.0),
    ] {
        let mut counts = Counts::default();
        (counts.frame_errors, counts.frames) = (frame_errors, frames);
        let found = counts.fer_interval();
        assert!((found.0 - low).abs() <= 1e-4 * low && (found.1 - high).abs() <= 1e-4 * high, "{found:?}");
    }
}

#[test]
fn batches_equal_one_thread() {
    let (link, config) =
        (link("dvbs2-short-3/5", Scheme::Se, "1/4"), DecoderConfig::default().iterations(12));
    let (code, data) = (link.code(), pack(&Random(0).bits(8 * 21 * link.data_bytes())));
    let [mut codewords, mut in_parallel] = [0, 1].map(|fill| vec![fill; 21 * link.codeword_bytes()]);
    link.transmitter().encode(&data, &mut codewords).unwrap();
    Batch::new(link.transmitter()).encode(&data, &mut in_parallel).unwrap();
    assert!(codewords == in_parallel);

    let mut llrs = link.add_noise(&codewords, 0.2, 0).unwrap();
    let outputs = |bytes: usize| [0, 1].map(|fill| (vec![fill; 21 * bytes], [Status::default(); 21]));
    let [mut one, mut many] = outputs(link.data_bytes());
    link.receiver(config).unwrap().decode(&llrs, &mut one.0, &mut one.1).unwrap();
    Batch::new(link.receiver(config).unwrap()).decode(&llrs, &mut many.0, &mut many.1).unwrap();
    assert!(one == many);

    let ([mut one, mut many], mut batch) = (outputs(code.k() / 8), Batch::new(Decoder::new(config).unwrap()));
    Decoder::new(config).unwrap().decode_frames(code, &llrs, &mut one.0, &mut one.1).unwrap();
    batch.decode(code, &llrs, &mut many.0, &mut many.1).unwrap();
    assert!(one == many);
    llrs[19 * 16200 + 7] = f32::NAN;
    assert_eq!(
        batch.decode(code, &llrs, &mut many.0, &mut many.1).unwrap_err().to_string(),
        "NaN at position 7 of frame 19"
    );
}

/// xdsopl/LDPC loses 356 of 1920 frames here, and plain offset min-sum on our schedule 471.
#[test]
fn the_fast_decoder_keeps_up_with_a_serial_schedule_at_a_high_rate() {
    let link =
        Link::builder(&Code::builtin("dvbs2-9/10").unwrap()).modulation(Modulation::Bpsk).build().unwrap();
    let experiment = LinkExperiment::new(&link, DecoderConfig::new(Preset::Fast).iterations(10)).unwrap();
    let simulation = Simulation::default().frames(1920).errors(0);
    let counts = simulation.run(&experiment, 3.85 + 10.0 * 1.8f64.log10()).unwrap();
    assert!(counts.frame_errors < 356, "{}", counts.frame_errors);
}
