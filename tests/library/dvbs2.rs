use parshape::{AcmReceiver, DecoderConfig, Link, Modcod, Preset, Signal, Status};

use crate::*;

/// Table 13 of EN 302 307-1.
const ES_N0: [f64; 28] = [
    -2.35, -1.24, -0.30, 1.00, 2.23, 3.10, 4.03, 4.68, 5.18, 6.20, 6.42, 5.50, 6.62, 7.91, 9.35, 10.69,
    10.98, 8.97, 10.21, 11.03, 11.61, 12.89, 13.13, 12.73, 13.64, 14.28, 15.69, 16.05,
];

fn link(mode: &str) -> Link {
    Link::modcod(mode.parse().unwrap()).unwrap().build().unwrap()
}

#[test]
fn all_modes_have_the_symbols_of_gnu_radio_and_come_back_through_noise() {
    let (lines, mut receiver) = (
        Vec::from_iter(table(include_str!("../data/dvbs2-symbol-digests.txt"))),
        AcmReceiver::new(DecoderConfig::default()).unwrap(),
    );
    assert_eq!([lines.len(), Modcod::all().count()], [52, 52]);
    for (mode, line) in Modcod::all().zip(lines) {
        let link = receiver.link(mode).unwrap().clone();
        let ((data, codeword), mut samples) = (sent_frame(&link, 1), vec![0.0; link.samples()]);
        link.mapping().map(&codeword, &mut samples).unwrap();
        let rounded =
            Vec::from_iter(samples.iter().flat_map(|&x| ((f64::from(x) * 1e3).round() as i16).to_le_bytes()));
        let size = if mode.is_short() { "short" } else { "normal" };
        assert_eq!(
            format!("{} {size} {} {:08x}", mode.number(), link.data_bits(), crc32fast::hash(&rounded)),
            line.join(" ")
        );

        let (snr_db, gain) = (ES_N0[mode.number() - 1] + 0.8, 10f32.powi(mode.number() as i32 % 7 - 3));
        let samples = Vec::from_iter(link.send(&codeword, snr_db, 2).unwrap().iter().map(|x| gain * x));
        let signal = link.mapping().estimate(&samples).unwrap();
        let sigma = f64::from(gain) * link.channel(snr_db).unwrap().sigma();
        assert!(
            (signal.gain() / f64::from(gain) - 1.0).abs() < 0.1 && (signal.sigma() / sigma - 1.0).abs() < 0.1,
            "{mode}: {signal:?}, {sigma}"
        );
        let mut decoded = vec![0; data.len()];
        assert!(
            receiver.decode_symbols(mode, &samples, None, &mut decoded).unwrap().ok && decoded == data,
            "{mode}"
        );
    }
}

#[test]
fn the_demapper_is_close_to_the_exact_one_on_every_back_end() {
    for number in [1, 12, 17, 18, 23, 24, 28] {
        let link = link(&format!("{number}"));
        let (mapping, codeword) = (*link.mapping(), sent_frame(&link, 1).1);
        let samples = link.send(&codeword, ES_N0[number - 1], 0).unwrap();
        assert!(
            backends()
                .into_iter()
                .all(|b| mapping.with_backend(b).estimate(&samples).ok() == mapping.estimate(&samples).ok())
        );
        // A hundredth of a dB is worth at least 3e-4 bits a bit in these modes.
        assert!(
            number == 1 || demapper_loss(mapping, ES_N0[number - 1], &codeword, link.n(), |_| 1.0) < 1e-4,
            "{number}"
        );
    }
}

#[test]
fn silence_noise_and_broken_samples_never_give_a_good_frame() {
    for (mode, preset) in [
        ("1-short", Preset::Accurate),
        ("11", Preset::Fast),
        ("12-short", Preset::Fast),
        ("27-short", Preset::Accurate),
    ] {
        let link = link(mode);
        let mut receiver = link.receiver(DecoderConfig::new(preset).iterations(8)).unwrap();
        let mut decode = |samples: &[f32], signal| {
            let mut status = [Status::default()];
            receiver
                .decode_symbols(samples, signal, &mut vec![0; link.data_bytes()], &mut status)
                .map(|()| status[0].ok)
        };
        let (codeword, count) = (sent_frame(&link, 1).1, link.samples());
        let noise = link.send(&codeword, -60.0, 1).unwrap();
        for samples in [&noise, &vec![0.0; count], &Vec::from_iter(noise.iter().map(|x| x * 1e-5))] {
            for signal in [None, Signal::new(1.0, 0.3).ok()] {
                assert_eq!(decode(samples, signal).ok(), Some(false), "{mode}, {signal:?}");
            }
        }
        assert_eq!(decode(&vec![f32::INFINITY; count], None).ok(), Some(false));
        assert!(decode(&vec![f32::NAN; count], None).unwrap_err().to_string().contains("NaN"));
        assert!(decode(&noise[1..], None).is_err() && link.mapping().estimate(&noise[1..]).is_err());
        assert!(decode(&link.send(&codeword, 100.0, 1).unwrap(), None).unwrap());
    }
}

#[test]
fn modes_that_the_standard_lacks_are_refused_with_those_that_exist() {
    for name in ["0", "29", "-1", "8psk-1/2", "32apsk-2/3", "11-short", "bpsk-1/2", ""] {
        assert!(name.parse::<Modcod>().unwrap_err().to_string().contains("8psk 3/5, 2/3, 3/4"), "{name}");
    }
    let builder = Link::builder(&Code::builtin("dvbs2-1/2").unwrap()).modulation("16apsk".parse().unwrap());
    assert!(builder.build().unwrap_err().to_string().contains("16apsk 2/3"));
    assert_eq!("8PSK 2/3".parse::<Modcod>().unwrap(), Modcod::new(13).unwrap());
}

#[test]
fn after_its_first_frame_a_mode_allocates_nothing() {
    let mut receiver = AcmReceiver::new(DecoderConfig::default().iterations(6)).unwrap();
    let frames = ["4-short", "25", "13-short"].map(|name| {
        let (link, mode) = (link(name), name.parse().unwrap());
        let (data, codeword) = sent_frame(&link, 1);
        let samples = [20.0, -5.0].map(|snr_db| link.send(&codeword, snr_db, 0).unwrap());
        assert!(receiver.decode_symbols(mode, &samples[0], None, &mut data.clone()).unwrap().ok);
        (mode, samples, data)
    });
    let mut decoded = vec![0; 8100];
    let counted = allocation_counter::measure(|| {
        for (which, (mode, samples, data)) in
            [1, 0].into_iter().flat_map(|which| frames.iter().map(move |frame| (which, frame)))
        {
            let status =
                receiver.decode_symbols(*mode, &samples[which], None, &mut decoded[..data.len()]).unwrap();
            assert_eq!(status.ok, which == 0);
        }
    });
    assert_eq!(counted.count_total, 0);
}
