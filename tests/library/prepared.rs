//! After `prepare`, nothing allocates, and the results are those without it.

use allocation_counter::measure;
use parshape::{
    AcmReceiver, Code, Decoder, DecoderConfig, Encoder, ErrorKind, Grant, Link, McsTable, Modcod, Modulation,
    Preset, Scheme, SoftBuffer, Status, TransportDecoder, TransportEncoder,
};

use crate::links::link;
use crate::{Random, sent_frame};

/// Good, failing, too large, too small, and with a NaN.
const CASES: [(f64, f32); 5] = [(25.0, 1.0), (-6.0, 1.0), (-1.0, 40.0), (4.0, 0.1), (9.0, f32::NAN)];

fn spoil(llrs: &mut [f32], factor: f32) {
    let count = if factor.is_nan() { 1 } else { llrs.len() };
    llrs[..count].iter_mut().for_each(|llr| *llr *= factor);
}

fn quietly<T>(what: impl std::fmt::Debug, call: impl FnOnce() -> T) -> T {
    let mut result = None;
    assert_eq!(measure(|| result = Some(call())).count_total, 0, "{what:?}");
    result.unwrap()
}

fn config(preset: Preset) -> DecoderConfig {
    DecoderConfig::new(preset).iterations(8).erase_nan(true).post_process(3)
}

#[test]
fn no_mode_of_dvbs2_allocates() {
    let (mut receiver, modes) =
        (AcmReceiver::new(config(Preset::Accurate)).unwrap(), Vec::from_iter(Modcod::all()));
    receiver.prepare(modes.iter().copied()).unwrap();
    let (mut seen, mut links) = ([0; 3], AcmReceiver::new(DecoderConfig::default()).unwrap());
    // 21 and 52 have no common factor, so each mode meets each case.
    for turn in 0..5 * 52 {
        let (mode, (snr_db, factor)) = (modes[21 * turn % 52], CASES[turn % 5]);
        let link = links.link(mode).unwrap();
        let (mut data, codeword) = sent_frame(link, turn as u64);
        let (mut samples, mut llrs) =
            (link.send(&codeword, snr_db, 1).unwrap(), link.add_noise(&codeword, snr_db, 1).unwrap());
        [&mut samples, &mut llrs].into_iter().for_each(|values| spoil(values, factor));
        quietly(mode, || receiver.decode_symbols(mode, &samples, None, &mut data)).unwrap();
        let status = quietly(mode, || receiver.decode(mode, &llrs, &mut data)).unwrap();
        seen[if status.rescaled { 2 } else { usize::from(status.ok) }] += 1;
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");

    let mut few = AcmReceiver::new(DecoderConfig::default()).unwrap();
    few.prepare([modes[30]]).unwrap();
    assert!(few.decode(modes[31], &[0i8; 16200], &mut []).unwrap_err().to_string().contains("not prepared"));
}

#[test]
fn no_link_or_code_allocates() {
    let builder = |code| Link::builder(&Code::load(code).unwrap());
    let links = [
        link("dvbs2-short-3/5", Scheme::Sbe, "1/4"),
        link("dvbs2-short-1/2", Scheme::Mapped, "1/4"),
        link("wimax-1056-3/4b", Scheme::MinimumCost, "2/3"),
        builder("peg-1056-3/4").outer(parshape::Outer::Bch).build().unwrap(),
        builder("5g-bg2-z32").build().unwrap(),
        builder("dvbs2-short-3/4")
            .scheme(Scheme::Pas)
            .modulation(Modulation::Ask8)
            .bits_per_symbol(1.5)
            .build()
            .unwrap(),
    ];
    for (link, preset) in
        links.iter().flat_map(|link| [Preset::Fast, Preset::Accurate, Preset::Reference].map(|p| (link, p)))
    {
        let (code, most) = (link.code(), if link.n() < 2000 { 70 } else { 2 });
        let (mut transmitter, mut receiver) = (link.transmitter(), link.receiver(config(preset)).unwrap());
        let (mut encoder, mut decoder) = (Encoder::new(code), Decoder::new(config(preset)).unwrap());
        transmitter.prepare();
        encoder.prepare();
        receiver.prepare(most).unwrap();
        decoder.prepare(code, most).unwrap();
        for (turn, (snr_db, factor)) in CASES.into_iter().enumerate() {
            let frames = [1, most, most.min(9)][turn % 3];
            let mut data = Vec::from_iter((0..frames).flat_map(|frame| sent_frame(link, frame as u64).0));
            let (mut sent, mut info) =
                (vec![0; frames * link.codeword_bytes()], vec![0; frames * code.k().div_ceil(8)]);
            quietly(link, || transmitter.encode(&data, &mut sent)).unwrap();
            let (mut llrs, mut statuses) =
                (link.add_noise(&sent, snr_db, 1).unwrap(), vec![Status::default(); frames]);
            spoil(&mut llrs, factor);
            let (mut soft, own) = (vec![0.0; link.n()], &llrs[..frames * code.n()]);
            quietly((link, preset, turn), || {
                receiver.decode(&llrs, &mut data, &mut statuses).unwrap();
                receiver
                    .decode_extrinsic(&llrs[..link.n()], &mut data[..link.data_bytes()], &mut soft)
                    .unwrap();
                decoder.decode_frames(code, own, &mut info, &mut statuses).unwrap();
                decoder.decode_soft(code, &own[..code.n()], &mut soft[..code.n()]).unwrap();
                decoder.decode_extrinsic(code, &own[..code.n()], &mut soft[..code.n()]).unwrap();
                encoder.encode(&info[..code.k().div_ceil(8)], &mut sent[..code.n().div_ceil(8)]).unwrap();
            });
        }
        let other = Code::builtin("wimax-576-1/2").unwrap();
        assert_eq!(
            decoder.decode(&other, &[0i8; 576], &mut [0; 36]).unwrap_err().kind(),
            ErrorKind::Unsupported
        );
    }
}

#[test]
fn no_transport_block_allocates_or_decodes_otherwise() {
    let (mut encoder, mut soft) = (TransportEncoder::new(), SoftBuffer::new());
    let (mut plain_encoder, mut plain_soft) = (TransportEncoder::new(), SoftBuffer::new());
    let [mut decoder, mut plain] =
        [(); 2].map(|()| TransportDecoder::new(config(Preset::Accurate).post_process(0)).unwrap());
    let (largest, mut random, mut seen) =
        (Grant::new(26, 275).table(McsTable::Qam1024).layers(4), Random(7), [0; 3]);
    let (data_bits, coded_bits) =
        (largest.block().unwrap().data_bits(), largest.transmission().unwrap().coded_bits());
    encoder.prepare(data_bits, coded_bits).unwrap();
    decoder.prepare(data_bits, coded_bits).unwrap();
    soft.prepare(data_bits, coded_bits).unwrap();
    for turn in 0..300 {
        let table =
            [McsTable::Qam64, McsTable::Qam256, McsTable::Qam64LowSe, McsTable::Qam1024][random.below(4)];
        let prbs = 1 + random.below([3, 12, 50, 275][turn / 5 % 4]);
        let grant = Grant::new(random.below(27), prbs).table(table).ofdm_symbols(2 + random.below(13));
        let (grant, (snr_db, factor)) = (if turn == 0 { largest } else { grant }, CASES[turn % 5]);
        let block = grant.block().unwrap();
        let data = Vec::from_iter((0..block.data_bytes()).map(|_| random.below(256) as u8));
        for version in [0, 1 + random.below(3)] {
            let sent = grant
                .transmission()
                .unwrap()
                .version(version)
                .scrambling(turn as u32)
                .new_data_indicator(turn % 2 == 0);
            let ([mut coded, mut expected], mut llrs) =
                ([0, 1].map(|_| vec![0; sent.coded_bytes()]), vec![0.0; sent.coded_bits()]);
            quietly(grant, || encoder.encode(&block, &sent, &data, &mut coded)).unwrap();
            plain_encoder.encode(&block, &sent, &data, &mut expected).unwrap();
            assert!(coded == expected);
            let medium = parshape::Medium::new(
                Default::default(),
                sent.mapping().unwrap(),
                1.0,
                snr_db + 8.0 * f64::from(turn == 0),
            );
            medium.unwrap().add_noise(&coded, turn as u64, &mut llrs).unwrap();
            spoil(&mut llrs, factor);
            let [mut received, mut expected] = [0, 1].map(|_| vec![0; data.len()]);
            let status =
                quietly(grant, || decoder.decode(&block, &sent, &llrs, &mut soft, &mut received)).unwrap();
            assert_eq!(
                status,
                plain.decode(&block, &sent, &llrs, &mut plain_soft, &mut expected).unwrap(),
                "{grant:?}"
            );
            assert!(received == expected && (!status.ok || received == data), "{grant:?}");
            seen[if status.rescaled { 2 } else { usize::from(status.ok) }] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn the_cap_holds_for_all_stages_and_retries() {
    let code = Code::builtin("dvbs2-short-1/2").unwrap();
    let llrs = Vec::from_iter(crate::noisy_frame(&code, 0.2, 1).1.iter().map(|llr| 30.0 * llr));
    let config = DecoderConfig::default().iterations(10).give_up(false).post_process(9);
    let iterations =
        |config| Decoder::new(config).unwrap().decode(&code, &llrs, &mut [0; 900]).unwrap().iterations;
    assert!(iterations(config) >= 40);
    assert!([1, 10, 15, 33].into_iter().all(|cap| iterations(config.total_iterations(cap)) == cap));
}
