use parshape::sim::{FamilyKind, Floor, HarqExperiment, LinkExperiment, Simulation};
use parshape::{Code, DecoderConfig, Link, Modulation, Preset, Rule, Schedule, Transmission, TransportBlock};

fn experiment(code: &Code, modulation: Modulation, config: DecoderConfig) -> LinkExperiment {
    LinkExperiment::new(&Link::builder(code).modulation(modulation).build().unwrap(), config).unwrap()
}

/// Twenty repetition codes of length 3. Sum-product decodes them by maximum likelihood.
#[test]
fn the_floor_of_a_toy_code_is_the_exact_one() {
    let code = Code::from_checks(60, (0..40).map(|bit| [bit, bit + 20])).unwrap();
    // At the same SNR, OOK has half the squared distance.
    for (modulation, loss_db) in [(Modulation::Bpsk, 0.0), (Modulation::Qpsk, 0.0), (Modulation::Ook, 3.0103)]
    {
        let experiment = experiment(&code, modulation, DecoderConfig::new(Preset::Reference));
        let counts = Simulation::default().errors(40).run(&experiment, 6.0 + loss_db).unwrap();
        let mut floor = Floor::new(&experiment);
        floor.examine(0, 6.0 + loss_db, &counts.small_failures).unwrap();
        let family = &floor.families()[0];
        assert_eq!((family.kind, family.bits, family.unsatisfied), (FamilyKind::Codeword, 3, 0));
        assert!(family.count == family.likelier && floor.coverage() > 0.9 && floor.warning().is_none());
        for snr_db in [9.0, 12.0] {
            let wrong = libm::erfc((1.5 * 10f64.powf(snr_db / 10.0)).sqrt()) / 2.0;
            let found = floor.predict(snr_db + loss_db, Some(60_000)).unwrap();
            assert!(
                (found.fer / (20.0 * wrong) - 1.0).abs() < 0.04 && found.relative_error < 0.013,
                "{found:?}"
            );
            assert!((found.ber / wrong - 1.0).abs() < 0.04);
        }
    }
}

/// The published curve is AFF3CT's LDPC_N576_K288_flooding_SPA_i100_WiMAX, with about 130 frame errors a point.
#[test]
fn flooding_and_the_ber_follow_a_published_curve() {
    let config = DecoderConfig::new(Preset::Reference).schedule(Schedule::Flooding).iterations(100);
    let code = Code::builtin("wimax-576-1/2").unwrap();
    let run = |config, snr_db| {
        Simulation::default()
            .errors(0)
            .frames(4000)
            .run(&experiment(&code, Modulation::Bpsk, config), snr_db)
            .unwrap()
    };
    let [below, above] = [1.2, 1.3].map(|ebn0_db| run(config, ebn0_db));
    assert!(
        (above.fer()..below.fer()).contains(&2.64e-1) && (above.ber(288)..below.ber(288)).contains(&2.14e-2)
    );
    for rule in [Rule::Offset, Rule::Normalised, Rule::Corrected, Rule::BoxPlus] {
        let layered = DecoderConfig::default().rule(rule).iterations(100);
        let [layered, flooding] =
            [layered, layered.schedule(Schedule::Flooding)].map(|config| run(config, 2.5));
        assert!(
            flooding.fer() < 0.01 && flooding.mean_iterations() > 1.5 * layered.mean_iterations(),
            "{rule}"
        );
    }
}

#[test]
fn post_processing_removes_trapping_sets_and_costs_no_frame() {
    let code = Code::builtin("wimax-576-3/4a").unwrap();
    let simulation = Simulation::default().errors(0).frames(150_000);
    let [plain, processed] = [0, 64].map(|tries| {
        let config = DecoderConfig::default().post_process(tries);
        simulation.run(&experiment(&code, Modulation::Bpsk, config), 5.5).unwrap()
    });
    assert!(
        plain.frame_errors >= 20 && 2 * processed.frame_errors < plain.frame_errors,
        "{plain:?} {processed:?}"
    );
    let last = plain.failed_frames.last().unwrap();
    assert!(processed.failed_frames.iter().all(|frame| frame > last || plain.failed_frames.contains(frame)));
}

#[test]
fn post_processing_helps_a_transport_block_whose_crc_has_the_last_word() {
    let (block, sent) = (TransportBlock::new(104, 0.5).unwrap(), Transmission::new(240, Modulation::Qpsk));
    let [plain, processed] = [0, 32].map(|tries| {
        let experiment = HarqExperiment::new(block, &[sent], DecoderConfig::default().post_process(tries));
        Simulation::default().errors(0).frames(3000).run(&experiment.unwrap(), 2.0).unwrap()
    });
    assert!(
        plain.frame_errors >= 30 && 3 * processed.frame_errors < 2 * plain.frame_errors,
        "{plain:?} {processed:?}"
    );
    assert_eq!(processed.undetected_errors, plain.undetected_errors);
}
