use parshape::{Code, Decoder, DecoderConfig, Link, Mapping, Modulation, Preset, Randomiser, Scheme, Signal};

use crate::links::link;
use crate::{Random, backends, noisy_frame, sent_frame, unpack};

fn extrinsics(config: DecoderConfig, code: &Code, llrs: &[f32]) -> Vec<f32> {
    let mut out = vec![0.0; code.n()];
    Decoder::new(config).unwrap().decode_extrinsic(code, llrs, &mut out).unwrap();
    out
}

#[test]
fn the_extrinsic_of_a_single_check_is_the_box_plus_of_the_others() {
    let (code, llrs) = (Code::from_checks(4, [[0, 1, 2, 3]]).unwrap(), [1.5f32, -2.0, 0.75, 90.0]);
    for (preset, tolerance) in [(Preset::Reference, 1e-4), (Preset::Accurate, 0.15)] {
        for (bit, found) in extrinsics(DecoderConfig::new(preset), &code, &llrs).into_iter().enumerate() {
            let others: f32 =
                (0..4).filter(|&other| other != bit).map(|other| (llrs[other] / 2.0).tanh()).product();
            assert!((found - 2.0 * others.atanh()).abs() < tolerance, "{preset}: {found} for bit {bit}");
        }
    }
}

#[test]
fn extrinsics_agree_with_the_reference() {
    for name in ["dvbs2-short-1/2", "wimax-1056-3/4b", "5g-1008-792"] {
        let (code, config) = (Code::builtin(name).unwrap(), |preset| {
            DecoderConfig::new(preset).iterations(3).early_stop(false)
        });
        let llrs = noisy_frame(&code, 2.0, 1).1;
        let [exact, found] =
            [Preset::Reference, Preset::Accurate].map(|preset| extrinsics(config(preset), &code, &llrs));
        let error: f32 = exact.iter().zip(&found).map(|(a, b)| (a - b).abs()).sum();
        // The table of the correction has steps of 1/4, which weak extrinsics feel most.
        assert!(error < exact.iter().map(|llr| 0.08 * llr.abs().max(1.0)).sum::<f32>(), "{name}: {error}");
    }
}

#[test]
fn clipping_never_flips_an_extrinsic() {
    let code = Code::builtin("dvbs2-short-1/2").unwrap();
    for (preset, factor) in
        [Preset::Fast, Preset::Accurate, Preset::Reference].into_iter().flat_map(|p| [(p, 1.0), (p, 50.0)])
    {
        let llrs = Vec::from_iter(noisy_frame(&code, 16.0, 1).1.iter().map(|llr| factor * llr));
        let found = extrinsics(DecoderConfig::new(preset).iterations(20).early_stop(false), &code, &llrs);
        assert!(llrs.iter().any(|llr| llr.abs() > 40.0));
        assert!(found.iter().zip(&llrs).all(|(extrinsic, llr)| extrinsic * llr > 0.0), "{preset}");
    }
}

#[test]
fn a_links_extrinsics_have_its_priors_and_its_order() {
    let builder = |code| Link::builder(&Code::builtin(code).unwrap());
    let links = [
        (link("dvbs2-short-3/5", Scheme::Sbe, "1/4"), 2.0),
        (link("dvbs2-short-1/2", Scheme::Mapped, "1/4"), 2.0),
        (builder("ccsds-ar4ja-1024-1/2").randomiser(Randomiser::Ccsds).build().unwrap(), 7.0),
        (
            builder("wimax-2304-3/4a")
                .scheme(Scheme::Pas)
                .modulation(Modulation::Ask8)
                .bits_per_symbol(1.5)
                .build()
                .unwrap(),
            13.0,
        ),
    ];
    for (link, snr_db) in &links {
        let ((data, codeword), mut out) = (sent_frame(link, 3), vec![0.0; link.n()]);
        let mut receiver = link.receiver(DecoderConfig::default().iterations(30).early_stop(false)).unwrap();
        let (llrs, mut found) = (link.add_noise(&codeword, *snr_db, 1).unwrap(), vec![0; data.len()]);
        assert!(
            receiver.decode_extrinsic(&llrs, &mut found, &mut out).unwrap().ok && found == data,
            "{link:?}"
        );
        assert!(
            out.iter().zip(unpack(&codeword, link.n())).all(|(&llr, bit)| (llr < 0.0) == bit),
            "{link:?}"
        );
    }
    // Where the LLRs cancel the priors, the checks know nothing.
    let (link, mut out) = (&links[0].0, vec![0.0f32; 16200]);
    let (priors, [message, _, parity]) = (link.priors(), link.class_densities());
    assert!([message, parity].iter().all(|share| priors.contains(&(((1.0 - share) / share).ln() as f32))));
    let cancelling = Vec::from_iter(priors.iter().map(|prior| -prior));
    let mut receiver = link.receiver(DecoderConfig::default()).unwrap();
    receiver.decode_extrinsic(&cancelling, &mut vec![0; link.data_bytes()], &mut out).unwrap();
    assert!(out.iter().zip(&priors).filter(|(found, prior)| found != prior).count() < 10);
}

#[test]
fn each_symbol_is_demapped_at_its_own_variance() {
    let plain = [Modulation::Ook, Modulation::Bpsk, Modulation::Qpsk, Modulation::Psk8, Modulation::Ask8]
        .map(Mapping::new);
    let of_5g = [Modulation::Pi2Bpsk, Modulation::Qam16, Modulation::Qam256].map(Mapping::nr);
    for mapping in plain
        .into_iter()
        .chain(of_5g)
        .chain([Mapping::dvbs2("32apsk-3/4".parse().unwrap())])
        .map(Result::unwrap)
    {
        let (mut random, dimensions, n) =
            (Random(1), mapping.modulation().dimensions(), 777 * mapping.modulation().bits());
        let samples = Vec::from_iter(
            (0..777 * dimensions)
                .map(|_| (random.below(401) as f32 / 100.0 - 2.0) * mapping.power().sqrt() as f32),
        );
        let levels = [0.02, 0.3, 4.0].map(|share| share * mapping.power() as f32);
        let chosen = Vec::from_iter((0..777).map(|_| random.below(3)));
        let variances = Vec::from_iter(chosen.iter().map(|&nth| levels[nth] * dimensions as f32));
        let found = Vec::from_iter(backends().into_iter().map(|backend| {
            let mut llrs = vec![0.0; n];
            mapping.with_backend(backend).demap_with_variances(&samples, &variances, &mut llrs).unwrap();
            llrs
        }));
        assert!(found.iter().all(|llrs| *llrs == found[0]));
        for (nth, level) in levels.into_iter().enumerate() {
            let (mut exact, bits) = (vec![0.0; n], mapping.modulation().bits());
            mapping
                .demap(&samples, Some(Signal::new(1.0, level.sqrt().into()).unwrap()), &mut exact)
                .unwrap();
            let is_in_a_row =
                dimensions == 2 && !["8psk", "32apsk"].contains(&&*mapping.modulation().to_string());
            for place in
                (0..n).filter(|place| chosen[if is_in_a_row { place / bits } else { place % 777 }] == nth)
            {
                assert!(
                    (found[0][place] - exact[place]).abs() < 0.01 + 1e-3 * exact[place].abs(),
                    "{}",
                    mapping.modulation()
                );
            }
        }
        for (bad, mut llrs) in [-1e-9, f32::NAN, f32::INFINITY].map(|bad| (bad, vec![7.0; n])) {
            let spoilt = [&variances[..700], &[bad; 77]].concat();
            let message = mapping.demap_with_variances(&samples, &spoilt, &mut llrs).unwrap_err().to_string();
            assert!(message.contains("symbol 700") && llrs == vec![7.0; n]);
        }
        let mut llrs = vec![0.0; n];
        mapping.demap_with_variances(&samples, &[[0.0, -0.0, f32::MAX]; 259].concat(), &mut llrs).unwrap();
        assert!(llrs.iter().all(|llr| llr.is_finite()));
    }
}
