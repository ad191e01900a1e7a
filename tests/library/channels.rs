use parshape::{ChannelKind, ChannelModel, DecoderConfig, Fading, Medium, Scheme, Status};

use crate::*;

const N: usize = 1 << 18;

fn counter() -> ChannelModel {
    ChannelModel::new(ChannelKind::Poisson)
}

fn diode() -> ChannelModel {
    ChannelModel::new(ChannelKind::Apd).background(2.0).excess_noise(3.0).thermal_noise(0.5)
}

/// OOK with half a data bit a slot, so that the point is the photons of a lit slot in dB.
fn ook(model: ChannelModel, point: f64) -> Medium {
    Medium::new(model, Mapping::new(Modulation::Ook).unwrap(), 0.5, point).unwrap()
}

/// The samples and LLRs of alternating zeros and ones.
fn send(medium: &Medium) -> (Vec<f32>, Vec<f32>) {
    let (bits, mut samples, mut llrs, mut direct) =
        (vec![0x55; N / 8], vec![0.0; N], vec![0.0; N], vec![0.0; N]);
    medium.transmit(&bits, 1, &mut samples).unwrap();
    medium.demap(&samples, &mut llrs).unwrap();
    medium.add_noise(&bits, 1, &mut direct).unwrap();
    assert!(direct == llrs);
    (samples, llrs)
}

/// Whether so many of the samples of one bit are what the probability leads one to expect.
fn is_likely(samples: &[f32], bit: usize, probability: f64, is_counted: impl Fn(f32) -> bool) -> bool {
    let found = samples[bit..].iter().step_by(2).filter(|&&sample| is_counted(sample)).count() as f64;
    let expected = probability * (N / 2) as f64;
    (found - expected).abs() <= 4.5 * (expected * (1.0 - probability)).sqrt() + 2.0
}

#[test]
fn a_counter_gives_poisson_counts_and_their_llrs() {
    for (background, db) in [(0.2, 5.0), (50.0, 15.0)] {
        let (samples, llrs) = send(&ook(counter().background(background), db));
        let means = [background, background + 10f64.powf(db / 10.0)];
        for (bit, mean) in means.into_iter().enumerate() {
            let mut probability = (-mean).exp();
            for count in (0..150).map(f64::from) {
                assert!(is_likely(&samples, bit, probability, |x| f64::from(x) == count), "{mean}: {count}");
                probability *= mean / (count + 1.0);
            }
        }
        let exact = |count: f32| means[1] - means[0] - f64::from(count) * (means[1] / means[0]).ln();
        assert!(samples.iter().zip(llrs).all(|(&count, llr)| (f64::from(llr) - exact(count)).abs() < 1e-4));
    }
}

#[test]
fn without_background_a_photon_is_certain_and_its_llr_finite() {
    let (samples, llrs) = send(&ook(counter(), 0.0));
    assert!(samples.iter().step_by(2).all(|&count| count == 0.0));
    let fits = |(&count, llr): (&f32, f32)| {
        if count == 0.0 { llr == 1.0 } else { (-2000.0..=-100.0).contains(&llr) }
    };
    assert!(samples.iter().zip(llrs).all(fits));
}

#[test]
fn a_photodiode_is_gaussian_with_a_variance_that_grows() {
    let (samples, llrs) = send(&ook(diode(), 10.0));
    let moments = [(2.0, 6.5), (12.0, 36.5f32)];
    for (bit, (mean, variance)) in moments.into_iter().enumerate() {
        for (sigmas, tail) in [(0.0, 0.5), (1.0, 0.158655), (3.0, 0.0013499), (-2.0, 0.97725)] {
            assert!(is_likely(&samples, bit, tail, |x| x > mean + sigmas * variance.sqrt()));
        }
    }
    let log_density =
        |x: f32, (mean, variance): (f32, f32)| -((x - mean).powi(2) / variance + variance.ln()) / 2.0;
    let exact = |x: f32| log_density(x, moments[0]) - log_density(x, moments[1]);
    assert!(samples.iter().zip(llrs).all(|(&x, llr)| (llr - exact(x)).abs() < 1e-3));
}

#[test]
fn binary_channels_flip_and_erase_as_often_as_they_should() {
    for probability in [0.0, 1e-3, 0.11, 0.5] {
        let (samples, llrs) = send(&ook(ChannelModel::new(ChannelKind::Bsc), probability));
        assert!((0..2).all(|bit| is_likely(&samples, bit, probability, |x| x != bit as f32)));
        let sure = (((1.0 - probability) / probability).ln() as f32).min(100.0);
        assert!(samples.iter().zip(llrs).all(|(x, llr)| (llr - sure * (1.0 - 2.0 * x)).abs() < 1e-5));
    }
    for probability in [0.0, 0.3, 1.0] {
        let (samples, llrs) = send(&ook(ChannelModel::new(ChannelKind::Bec), probability));
        assert!((0..2).all(|bit| is_likely(&samples, bit, probability, |x| x == 0.5)));
        assert!(
            llrs.iter()
                .enumerate()
                .all(|(i, &llr)| llr == if samples[i] == 0.5 { 0.0 } else { [100.0, -100.0][i % 2] })
        );
    }
}

#[test]
fn every_back_end_gives_the_stored_llrs() {
    let (turbulent, rayleigh) =
        (Fading::GammaGamma(4.0, 1.9), ChannelModel::default().fading(Fading::Rayleigh));
    let cases = [
        (counter().background(0.2), "ook", 3.0, 390739653),
        (counter().extinction(20.0).fading(turbulent).fade_length(7), "ook", 8.0, 3290390874),
        (diode().fading(Fading::LogNormal(0.3)), "ook", 9.0, 12838978),
        (ChannelModel::new(ChannelKind::Bsc), "qpsk", 0.1, 825697664),
        (ChannelModel::new(ChannelKind::Bec), "bpsk", 0.4, 3776970752),
        (rayleigh, "qpsk", 3.0, 1787049801),
        (rayleigh.fade_length(40), "8psk", 9.0, 123572988),
        (rayleigh, "qam64", 15.0, 2056146192),
    ];
    let (bits, mut llrs) = (pack(&Random(1).bits(3006)), vec![0.0; 3006]);
    for backend in backends() {
        let digests = cases.map(|(model, modulation, point, _)| {
            let mapping = Mapping::new(modulation.parse().unwrap()).unwrap().with_backend(backend);
            Medium::new(model, mapping, 0.5, point).unwrap().add_noise(&bits, 7, &mut llrs).unwrap();
            llrs.iter().fold(0u32, |digest, llr| digest.wrapping_mul(31).wrapping_add(llr.to_bits()))
        });
        assert_eq!(digests, cases.map(|case| case.3), "{backend}");
    }
}

#[test]
fn every_scheme_of_two_levels_decodes_behind_a_counter() {
    let code = Code::builtin("dvbs2-short-3/5").unwrap();
    for scheme in [Scheme::Uniform, Scheme::TimeSharing, Scheme::Se, Scheme::Sbe, Scheme::Mapped] {
        let builder = Link::builder(&code).scheme(scheme).shaping_bits(500);
        let builder = if scheme == Scheme::Uniform { builder } else { builder.rate("1/4".parse().unwrap()) };
        let (link, mut status) = (builder.build().unwrap(), [Status::default()]);
        let data = pack(&Random(2).bits(link.data_bits()));
        let (mut codeword, mut llrs, mut received) =
            (vec![0; link.codeword_bytes()], vec![0.0; link.n()], data.clone());
        link.transmitter().encode(&data, &mut codeword).unwrap();
        link.medium(counter().background(0.01), 3.5).unwrap().add_noise(&codeword, 3, &mut llrs).unwrap();
        received.fill(0);
        link.receiver(DecoderConfig::default()).unwrap().decode(&llrs, &mut received, &mut status).unwrap();
        assert!(status[0].ok && status[0].iterations > 1 && received == data, "{scheme}");
    }
}

#[test]
fn what_does_not_fit_a_channel_is_refused_with_its_cause() {
    let (awgn, bsc) = (ChannelModel::default(), ChannelModel::new(ChannelKind::Bsc));
    for (model, modulation, point, cause) in [
        (counter(), "bpsk", 0.0, "ook, not bpsk"),
        (bsc, "8psk", 0.1, "two levels"),
        (bsc, "ook", 0.6, "from 0 to 0.5"),
        (bsc.fading(Fading::Rayleigh), "ook", 0.1, "fade"),
        (counter().background(-1.0), "ook", 0.0, "background"),
        (counter().extinction(f64::INFINITY), "ook", 0.0, "extinction"),
        (counter().excess_noise(2.0), "ook", 0.0, "needs the channel apd"),
        (counter(), "ook", f64::NAN, "photons"),
        (counter(), "ook", 90.0, "at most 1e6"),
        (counter().fading(Fading::LogNormal(10.0)), "ook", 59.0, "apd"),
        (diode().thermal_noise(f64::NAN), "ook", 0.0, "thermal"),
        (ChannelModel::new(ChannelKind::Apd), "ook", 0.0, "background or thermal noise"),
        (awgn.background(1.0), "ook", 0.0, "poisson or apd"),
        (awgn.fade_length(4), "ook", 0.0, "needs fading"),
        (awgn.fading(Fading::Rayleigh).fade_length(0), "ook", 0.0, "at least one"),
        (awgn.fading(Fading::GammaGamma(1.0, f64::NAN)), "ook", 0.0, "shapes"),
    ] {
        let mapping = Mapping::new(modulation.parse().unwrap()).unwrap();
        let message = Medium::new(model, mapping, 0.5, point).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
    for (model, sample, cause) in [
        (counter(), 1.5, "1.5 at position 1; a count"),
        (counter(), -1.0, "whole number"),
        (counter(), f32::INFINITY, "whole number"),
        (counter(), f32::NAN, "NaN at position 1"),
        (diode(), f32::INFINITY, "up to 1e15"),
        (bsc, 0.5, "is 0 or 1"),
        (ChannelModel::new(ChannelKind::Bec), 2.0, "0.5 for an erasure"),
        (awgn.fading(Fading::Rayleigh), 0.0, "gains"),
    ] {
        let message = ook(model, 0.1).demap(&[0.0, sample], &mut [0.0; 2]).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
