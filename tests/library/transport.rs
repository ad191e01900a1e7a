//! Transport blocks against the standard's own loops, bit by bit, and through HARQ.

use parshape::{
    DecoderConfig, Preset, RateMatcher, Rule, Signal, SoftBuffer, Transmission, TransportBlock,
    TransportDecoder, TransportEncoder, Width,
};
use proptest::prelude::*;

use crate::*;

const MODULATIONS: [Modulation; 5] =
    [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64, Modulation::Qam256, Modulation::Qam1024];

fn with_crc(bits: &[bool], polynomial: u32) -> Vec<bool> {
    let degree = polynomial.ilog2();
    let step = |rest: u32, &bit: &bool| {
        let shifted = rest << 1 ^ u32::from(bit) << degree;
        if shifted >> degree == 1 { shifted ^ polynomial } else { shifted }
    };
    let rest = bits.iter().fold(0, step);
    bits.iter().copied().chain((0..degree).rev().map(|i| rest >> i & 1 == 1)).collect()
}

fn gold(init: u32, count: usize) -> Vec<bool> {
    let [mut first, mut second] = [1, init].map(|start| Vec::from_iter((0..31).map(|i| start >> i & 1 == 1)));
    for n in 0..1600 + count {
        first.push(first[n + 3] ^ first[n]);
        second.push(second[n + 3] ^ second[n + 2] ^ second[n + 1] ^ second[n]);
    }
    (1600..1600 + count).map(|n| first[n] ^ second[n]).collect()
}

/// The place in the codeword of each bit that is sent.
fn places(matcher: &RateMatcher, version: usize, rows: usize, count: usize) -> Vec<usize> {
    let (lift, used, first_filler) =
        (matcher.lift(), matcher.used_bits(), matcher.info_bits() - 2 * matcher.lift());
    let start = [[0, 17, 33, 56], [0, 13, 25, 43]][matcher.base_graph() - 1][version] * used
        / matcher.buffer_bits()
        * lift;
    let is_sent = |place: &usize| !(first_filler..first_filler + matcher.filler_bits()).contains(place);
    let chosen = Vec::from_iter((start..).map(|place| place % used).filter(is_sent).take(count));
    (0..count).map(|i| chosen[i % rows * (count / rows) + i / rows]).collect()
}

fn plain_encoding(
    block: &TransportBlock,
    data: &[bool],
    [count, rows, layers, version]: [usize; 4],
    init: Option<u32>,
) -> Vec<bool> {
    let (matcher, blocks) = (block.rate_matcher(), block.code_blocks());
    let code = Code::builtin(&format!("5g-bg{}-z{}", matcher.base_graph(), matcher.lift())).unwrap();
    let (whole, mut out) =
        (with_crc(data, if data.len() > 3824 { 0x186_4cfb } else { 0x1_1021 }), Vec::new());
    for (index, share) in whole.chunks(whole.len() / blocks).enumerate() {
        let mut info = if blocks > 1 { with_crc(share, 0x180_0063) } else { share.to_vec() };
        info.resize(code.k(), false);
        let (codeword, units) = (encode(&code, &info), count / (rows * layers));
        let own = rows
            * layers
            * if index < blocks - units % blocks { units / blocks } else { units.div_ceil(blocks) };
        out.extend(places(&matcher, version, rows, own).into_iter().map(|place| codeword[place]));
    }
    init.into_iter()
        .for_each(|init| out.iter_mut().zip(gold(init, count)).for_each(|(bit, flip)| *bit ^= flip));
    out
}

fn coded(block: &TransportBlock, sent: &Transmission, data: &[u8]) -> Vec<u8> {
    let mut out = vec![0xff; sent.coded_bytes()];
    TransportEncoder::new().encode(block, sent, data, &mut out).unwrap();
    out
}

fn noisy(block: &TransportBlock, sent: &Transmission, data: &[u8], snr_db: f64, seed: u64) -> Vec<f32> {
    let (mapping, mut llrs) = (sent.mapping().unwrap(), vec![0.0; sent.coded_bits()]);
    let (channel, mut samples) =
        (Channel::with_mapping(mapping, snr_db).unwrap(), vec![0.0; mapping.samples(llrs.len()).unwrap()]);
    channel.transmit(&coded(block, sent, data), seed, &mut samples).unwrap();
    mapping.demap(&samples, Some(channel.signal()), &mut llrs).unwrap();
    llrs
}

/// The next size that splits evenly.
fn block_from(bits: usize, rate: f64) -> TransportBlock {
    (bits..).find_map(|bits| TransportBlock::new(bits, rate).ok()).unwrap()
}

fn round_trip(block: TransportBlock, rate: f64, [rows, layers, version]: [usize; 3], init: Option<u32>) {
    let (unit, matcher) = (rows * layers, block.rate_matcher());
    let count = ((matcher.info_bits() * block.code_blocks()) as f64 / rate) as usize / unit * unit
        + unit * block.code_blocks();
    let bits = Random(count as u64).bits(block.data_bits());
    let first = init
        .into_iter()
        .fold(Transmission::new(count, MODULATIONS[rows / 2 - 1]).layers(layers), Transmission::scrambling);
    let expected = pack(&plain_encoding(&block, &bits, [count, rows, layers, version], init));
    let (data, mut all) = (pack(&bits), Vec::new());
    for backend in backends() {
        let mut out = vec![0xff; expected.len()];
        TransportEncoder::new()
            .with_backend(backend)
            .encode(&block, &first.version(version), &data, &mut out)
            .unwrap();
        assert!(out == expected, "{backend}");
        let (mut decoder, mut soft) =
            (TransportDecoder::new(DecoderConfig::default().backend(backend)).unwrap(), SoftBuffer::new());
        let mut back = vec![0xff; data.len()];
        let statuses = [version, 0].map(|version| {
            let sent = first.version(version);
            let llrs = Vec::from_iter(
                unpack(&coded(&block, &sent, &data), count).iter().map(|&bit| if bit { -20i8 } else { 20 }),
            );
            let status = decoder.decode(&block, &sent, &llrs, &mut soft, &mut back).unwrap();
            assert!(!status.ok || back == data);
            status
        });
        assert!(statuses[1].ok, "{statuses:?}");
        all.push(statuses);
    }
    assert!(all.iter().all(|statuses| *statuses == all[0]));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_block_equals_the_standards_loops_and_comes_back(
        size in 4.6f64..15.0, rate in 0.06f64..0.85, rows in 1usize..=5, layers in 1usize..=4, version in 0usize..4,
        limit in proptest::option::of(1.5f64..3.0), init in proptest::option::of(0u32..1 << 31),
    ) {
        let block = block_from(size.exp2() as usize, rate);
        let room = (block.rate_matcher().info_bits() + block.rate_matcher().filler_bits()) as f64;
        let block = limit.map_or(block, |limit| block.with_buffer_limit((limit * room) as usize).unwrap());
        round_trip(block, rate, [2 * rows, layers, version], init);
    }
}

#[test]
fn the_smallest_and_the_largest_block_come_back() {
    round_trip(block_from(24, 0.1), 0.02, [2, 1, 3], Some(1));
    round_trip(TransportBlock::new(1_277_992, 0.92).unwrap(), 0.92, [8, 4, 0], Some(1));
}

#[test]
fn blocks_have_the_digests_that_agreed_with_other_programs() {
    for line in table(include_str!("../data/transport-digests.txt")) {
        let [bits, rate, count, rows, layers, version, init] =
            std::array::from_fn(|i| line[i].parse::<usize>().unwrap());
        let block = TransportBlock::new(bits, rate as f64 / 1024.0).unwrap();
        let sent = Transmission::new(count, MODULATIONS[rows / 2 - 1])
            .layers(layers)
            .version(version)
            .scrambling(init as u32);
        assert_eq!(
            format!("{:08x}", crc32fast::hash(&coded(&block, &sent, &pack(&Random(1).bits(bits))))),
            line[7]
        );
    }
}

#[test]
fn the_constellations_are_the_standards() {
    for (modulation, energy) in MODULATIONS.into_iter().zip([2f32, 10.0, 42.0, 170.0, 682.0]) {
        let (mapping, rows, bits) =
            (Mapping::nr(modulation).unwrap(), modulation.bits(), Random(1).bits(12_000));
        let (mut samples, mut llrs) = (vec![0.0; 24_000 / rows], vec![0.0; 12_000]);
        mapping.map(&pack(&bits), &mut samples).unwrap();
        for (index, sample) in samples.iter().enumerate() {
            let signs = bits[index / 2 * rows..][index % 2..rows]
                .iter()
                .step_by(2)
                .map(|&bit| if bit { -1.0 } else { 1.0 });
            let level = signs.rev().zip(0..).fold(0.0, |inner, (sign, nth)| sign * (2f32.powi(nth) - inner));
            assert!((sample - level / energy.sqrt()).abs() < 1e-6, "{modulation}");
        }
        samples.iter_mut().for_each(|sample| *sample *= 50.0);
        mapping.demap(&samples, Signal::with_unknown_gain(0.01).ok(), &mut llrs).unwrap();
        assert!(llrs.iter().map(|&llr| llr < 0.0).eq(bits));
    }
}

#[test]
fn the_rate_matcher_alone_repeats_skips_fillers_and_saturates() {
    let matcher = RateMatcher::new(2, 7, 40).unwrap().with_buffer_limit(200).unwrap();
    let codeword = Random(1).bits(350);
    for version in 0..4 {
        let (places, mut out, mut soft) = (places(&matcher, version, 6, 600), vec![0; 75], vec![0; 350]);
        matcher.select(&pack(&codeword), version, Modulation::Qam64, 600, &mut out).unwrap();
        assert!(out == pack(&Vec::from_iter(places.iter().map(|&place| codeword[place]))));
        matcher.recover(&[-40; 600], version, Modulation::Qam64, &mut soft).unwrap();
        let sum = |place| {
            if (26..56).contains(&place) {
                127
            } else {
                (-40 * places.iter().filter(|&&own| own == place).count() as i32).max(-128)
            }
        };
        assert!((0..350).map(sum).eq(soft.iter().map(|&llr| i32::from(llr))));
    }
}

#[test]
fn harq_combines_any_transmissions_and_decodes_no_code_block_twice() {
    let block = TransportBlock::new(8456, 0.75).unwrap();
    let (data, mut back) = (pack(&Random(1).bits(8456)), vec![0; 1057]);
    let (first, second) = (
        Transmission::new(12_000, Modulation::Qam16),
        Transmission::new(9000, Modulation::Qpsk).version(2).scrambling(9),
    );
    let wide = DecoderConfig::default().rule(Rule::BoxPlus).width(Width::I16);
    for config in
        [Preset::Fast, Preset::Accurate, Preset::Reference].map(DecoderConfig::new).into_iter().chain([wide])
    {
        let (mut decoder, mut soft) = (TransportDecoder::new(config).unwrap(), SoftBuffer::new());
        let mut llrs = noisy(&block, &first, &data, 11.5, 1);
        llrs[6000..].copy_from_slice(&noisy(&block, &first, &data, 6.0, 1)[6000..]);
        assert_eq!(
            decoder.decode(&block, &first, &llrs, &mut soft, &mut back).unwrap().failed_code_blocks,
            1
        );
        // Whatever comes for the first code block now is not looked at.
        let mut llrs = noisy(&block, &second, &data, 5.0, 2);
        llrs[..4500].fill(-30.0);
        let mut copy = soft.clone();
        let status = decoder.decode(&block, &second, &llrs, &mut soft, &mut back).unwrap();
        assert!(status.ok && back == data);
        #[cfg(feature = "parallel")]
        assert_eq!(
            parshape::Batch::new(decoder.clone())
                .decode(&block, &second, &llrs, &mut copy, &mut back)
                .unwrap(),
            status
        );
        assert!(decoder.decode(&block, &second, &llrs, &mut copy, &mut back).unwrap().ok);
        assert_eq!(decoder.decode(&block, &second, &llrs, &mut soft, &mut back).unwrap().iterations, 0);
    }
}

#[test]
fn zeros_noise_and_a_wrong_outer_crc_are_never_good() {
    for (bits, count) in [(24, 240), (3000, 9000), (8456, 20_000)] {
        let (block, sent) =
            (TransportBlock::new(bits, 0.4).unwrap(), Transmission::new(count, Modulation::Qpsk));
        let mut back = vec![0; block.data_bytes()];
        let noise = Vec::from_iter(noisy(&block, &sent, &back, -40.0, 1).iter().map(|llr| 100.0 * llr));
        for preset in [Preset::Fast, Preset::Accurate, Preset::Reference] {
            for llrs in [&vec![0.0; count], &vec![f32::NAN; count], &noise] {
                let mut decoder =
                    TransportDecoder::new(DecoderConfig::new(preset).iterations(12).erase_nan(true)).unwrap();
                assert!(!decoder.decode(&block, &sent, llrs, &mut SoftBuffer::new(), &mut back).unwrap().ok);
            }
        }
    }
    // The code blocks of two transport blocks.
    let (block, sent) =
        (TransportBlock::new(8456, 0.4).unwrap(), Transmission::new(20_000, Modulation::Qpsk));
    let [one, other] = [1, 2].map(|seed| noisy(&block, &sent, &pack(&Random(seed).bits(8456)), 9.0, 0));
    let (llrs, mut decoder) = (
        [&one[..10_000], &other[10_000..]].concat(),
        TransportDecoder::new(DecoderConfig::default()).unwrap(),
    );
    assert_eq!(
        decoder
            .decode(&block, &sent, &llrs, &mut SoftBuffer::new(), &mut [0; 1057])
            .unwrap()
            .failed_code_blocks,
        2
    );
}

#[test]
fn what_does_not_fit_is_refused_and_leaves_the_buffer() {
    assert!(TransportBlock::new(8457, 0.5).unwrap_err().to_string().contains("split evenly into 2"));
    assert!(
        [(23, 0.5), (100, 0.0), (100, f64::NAN), (usize::MAX, 0.5)]
            .iter()
            .all(|&(bits, rate)| TransportBlock::new(bits, rate).is_err())
    );
    let (block, sent) = (TransportBlock::new(1000, 0.5).unwrap(), Transmission::new(720, Modulation::Qam64));
    let (data, mut back, mut soft) = (pack(&Random(1).bits(1000)), vec![0; 125], SoftBuffer::new());
    let mut decoder = TransportDecoder::new(DecoderConfig::default()).unwrap();
    assert!(
        !decoder
            .decode(&block, &sent, &noisy(&block, &sent, &data, 25.0, 1), &mut soft, &mut back)
            .unwrap()
            .ok
    );
    for (block, sent, llr, cause) in [
        (TransportBlock::new(1000, 0.9).unwrap(), sent, 9.0, "another block"),
        (block.with_buffer_limit(2000).unwrap(), sent, 9.0, "another block"),
        (block, Transmission::new(720, Modulation::Qam256).layers(4), 9.0, "no multiple of 32"),
        (block, Transmission::new(720, Modulation::Psk8), 9.0, "not 8psk"),
        (block, Transmission::new(722, Modulation::Qpsk), 9.0, "length is 720"),
        (block, sent.version(4), 9.0, "0 to 3"),
        (block, sent.layers(0), 9.0, "1 to 4"),
        (block, sent, f32::NAN, "NaN"),
    ] {
        let error = decoder.decode(&block, &sent, &[llr; 720], &mut soft, &mut back).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let second = Transmission::new(1440, Modulation::Qam64).version(1);
    let llrs = noisy(&block, &second, &data, 25.0, 2);
    assert!(!decoder.decode(&block, &second, &llrs, &mut SoftBuffer::new(), &mut back).unwrap().ok);
    assert!(decoder.decode(&block, &second, &llrs, &mut soft, &mut back).unwrap().ok && back == data);
}

#[test]
fn sizes_follow_each_other_without_allocating() {
    let cases = [(25_104, 40_000), (24, 200), (3824, 5000), (300, 2000)].map(|(bits, count)| {
        let (block, sent) = (
            block_from(bits, bits as f64 / count as f64),
            Transmission::new(count, Modulation::Qam16).scrambling(bits as u32),
        );
        let data = pack(&Random(1).bits(block.data_bits()));
        (block, sent, noisy(&block, &sent, &data, 8.0, 1), data, vec![0; count / 8])
    });
    let (mut encoder, mut decoder) =
        (TransportEncoder::new(), TransportDecoder::new(DecoderConfig::default()).unwrap());
    let (mut cases, mut soft) = (cases, SoftBuffer::new());
    let mut run = |order: [usize; 4]| {
        for index in order {
            let (block, sent, llrs, data, out) = &mut cases[index];
            soft.clear();
            encoder.encode(block, sent, data, out).unwrap();
            decoder.decode(block, sent, llrs, &mut soft, data).unwrap();
        }
    };
    run([0, 1, 2, 3]);
    assert_eq!(allocation_counter::measure(|| run([2, 1, 0, 3])).count_total, 0);
}
