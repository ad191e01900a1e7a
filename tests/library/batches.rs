//! Frames side by side, and whole circulants, against one plain frame at a time.

use parshape::{Code, Decoder, DecoderConfig, Link, LinkBuilder, Matcher, Preset, Schedule, Scheme, Status};

use crate::*;

const SIZES: [usize; 12] = [2, 3, 8, 9, 10, 16, 17, 32, 33, 63, 64, 75];

fn assert_batches_equal_single_frames(builder: &LinkBuilder) {
    let link = builder.build().unwrap();
    let (data_bytes, codeword_bytes) = (link.data_bytes(), link.codeword_bytes());
    let (data, mut expected) = (pack(&Random(7).bits(8 * 75 * data_bytes)), vec![0; 75 * codeword_bytes]);
    let mut transmitter = link.transmitter();
    for (data, codeword) in data.chunks(data_bytes).zip(expected.chunks_mut(codeword_bytes)) {
        transmitter.encode(data, codeword).unwrap();
    }
    for backend in backends() {
        let mut transmitter = builder.clone().backend(backend).build().unwrap().transmitter();
        for frames in SIZES.into_iter().rev() {
            let mut codewords = vec![0xff; frames * codeword_bytes];
            transmitter.encode(&data[(75 - frames) * data_bytes..], &mut codewords).unwrap();
            assert!(codewords == expected[(75 - frames) * codeword_bytes..], "{link:?}, {backend}, {frames}");
        }
    }
}

/// Circulants with `weight` diagonals in each block column, some of them in the same block.
fn random_circulants(lift: usize, [rows, columns]: [usize; 2], weight: usize, seed: u64) -> Code {
    let (mut random, mut layers) = (Random(seed), vec![std::collections::BTreeSet::new(); rows]);
    for column in (0..weight * columns).map(|edge| edge / weight) {
        while !layers[random.below(rows)].insert((column, random.below(lift))) {}
    }
    let row =
        |i: usize| layers[i / lift].iter().map(move |(column, shift)| column * lift + (i + shift) % lift);
    Code::from_checks(columns * lift, (0..rows * lift).map(row)).unwrap()
}

#[test]
fn shaped_batches_equal_single_frames() {
    let shaped = |code: &Code, tau| {
        Link::builder(code).scheme(Scheme::Sbe).rate("1/5".parse().unwrap()).tau(tau).shaping_bits(40)
    };
    let dvb = Code::builtin("dvbs2-short-3/5").unwrap();
    assert_batches_equal_single_frames(&shaped(&dvb, 5).shaping_bits(700));
    for (extra, tau) in [(false, 1), (false, 5), (false, 8), (false, 9), (true, 1), (true, 4)] {
        let (code, mut random) = (random_triangular_code(301, 202, extra, 3), Random(5));
        assert_batches_equal_single_frames(&shaped(&code, tau));
        let costs = Vec::from_iter((0..code.n()).map(|_| random.below(256) as u8));
        assert_batches_equal_single_frames(&shaped(&code, tau).costs(costs));
    }
    // Shared pivots, and one block whose runs and costs are long and large.
    let code = random_triangular_code(700, 600, false, 4);
    assert_batches_equal_single_frames(&shaped(&code, 1).shaping_positions(Vec::from_iter(0..300)));
    assert_batches_equal_single_frames(&shaped(&code, 2).shaping_bits(2).costs(vec![255; 1300]));
}

#[test]
fn plain_batches_equal_single_frames() {
    let built_in = ["5g-1007-504", "5g-bg2-z7", "wimax-576-5/6"].map(|name| Code::builtin(name).unwrap());
    let own = [
        random_triangular_code(301, 202, false, 1),
        random_triangular_code(301, 202, true, 2),
        random_circulants(1, [300, 601], 3, 3),
        random_circulants(1, [300, 601], 4, 4),
        random_circulants(31, [4, 9], 4, 5),
    ];
    built_in.iter().chain(&own).for_each(|code| assert_batches_equal_single_frames(&Link::builder(code)));
    let punctured = Link::builder(&built_in[0]).scheme(Scheme::TimeSharing).rate("1/3".parse().unwrap());
    assert_batches_equal_single_frames(&punctured);
}

#[test]
fn circulants_of_any_size_and_rank_give_codewords() {
    for (lift, weight) in
        [8, 27, 63, 64, 65, 192, 257, 511, 576].into_iter().flat_map(|lift| [(lift, 3), (lift, 4)])
    {
        let code = random_circulants(lift, [4, 9], weight, lift as u64);
        let info = Random(1).bits(code.k());
        for backend in backends() {
            let (mut encoder, mut codeword) =
                (Encoder::new(&code).with_backend(backend), vec![0; code.n().div_ceil(8)]);
            encoder.encode(&vec![0xff; code.k().div_ceil(8)], &mut codeword).unwrap();
            encoder.encode(&pack(&info), &mut codeword).unwrap();
            let word = unpack(&codeword, code.n());
            assert!(satisfies(&code, &word), "lift {lift}, weight {weight}, {backend}");
            assert!(code.info_positions().iter().map(|&column| word[column]).eq(info.iter().copied()));
        }
    }
}

/// Lifts of whole bytes and others, with columns that are shortened or sent in part.
#[test]
fn a_standard_code_encodes_as_its_checks_say_on_every_back_end() {
    let whole = ["5g-bg1-z384", "5g-bg2-z240", "5g-bg1-z64", "5g-bg2-z52", "5g-bg2-z16", "wimax-2304-2/3b"];
    let cut = ["5g-9001-8000", "5g-1000-296", "5g-1000-300", "5g-3003-1504", "wimax-1728-3/4a"];
    for code in whole.into_iter().chain(cut).map(|name| Code::builtin(name).unwrap()) {
        let (info, info_columns) = (Random(4).bits(code.k()), code.columns() - code.checks().len());
        for backend in backends() {
            let (mut encoder, mut codeword) =
                (Encoder::new(&code).with_backend(backend), vec![0xff; code.n().div_ceil(8)]);
            encoder.encode(&vec![0xff; code.k().div_ceil(8)], &mut codeword).unwrap();
            encoder.encode(&pack(&info), &mut codeword).unwrap();
            let sent = unpack(&codeword, code.n());
            assert!(pack(&sent) == codeword, "{code:?}, {backend}");

            let mut word = vec![None; code.columns()];
            (0..info_columns).for_each(|column| word[column] = Some(info.get(column) == Some(&true)));
            for (column, bit) in code.sent_positions().into_iter().zip(sent) {
                assert!(word[column].replace(bit) != Some(!bit), "{code:?}, {backend}");
            }
            let sums =
                code.checks().filter_map(|mut check| check.try_fold(false, |sum, c| Some(sum ^ word[c]?)));
            let sent_parity = word[info_columns..].iter().flatten().count();
            assert!(sums.eq(vec![false; sent_parity]), "{code:?}, {backend}");
        }
    }
}

#[test]
fn the_matcher_gives_the_same_words_in_lanes() {
    for (length, weight) in [(9, 4), (500, 1), (700, 350), (3000, 280)] {
        let mut matcher = Matcher::new(length, weight).unwrap();
        let (data_bytes, word_bytes) = (matcher.data_bits().div_ceil(8), length.div_ceil(8));
        let (mut data, mut expected) = (pack(&Random(2).bits(8 * 75 * data_bytes)), vec![0; 75 * word_bytes]);
        data[..data_bytes].fill(0);
        data[data_bytes..2 * data_bytes].fill(0xff);
        for (data, word) in data.chunks(data_bytes).zip(expected.chunks_mut(word_bytes)) {
            matcher.encode(data, word).unwrap();
        }
        for (backend, frames) in
            backends().into_iter().flat_map(|backend| SIZES.map(|frames| (backend, frames)))
        {
            let mut words = vec![0xff; frames * word_bytes];
            matcher.clone().with_backend(backend).encode(&data[..frames * data_bytes], &mut words).unwrap();
            assert!(words == expected[..words.len()], "{length}, {weight}, {backend}, {frames}");
        }
    }
}

#[test]
fn a_lone_frame_with_a_small_lift_decodes_as_in_a_batch() {
    for name in ["5g-bg2-z52", "5g-bg1-z16", "wimax-1440-2/3a"] {
        let code = Code::builtin(name).unwrap();
        let llrs = Vec::from_iter((0..40).flat_map(|seed| noisy_frame(&code, 0.05 * seed as f64, seed).1));
        let bytes = code.k().div_ceil(8);
        for backend in backends() {
            let mut decoder = Decoder::new(DecoderConfig::default().iterations(8).backend(backend)).unwrap();
            let (mut info, mut statuses, mut alone) =
                (vec![0; 40 * bytes], [Status::default(); 40], vec![0; bytes]);
            decoder.decode_frames(&code, &llrs, &mut info, &mut statuses).unwrap();
            assert!(statuses.iter().any(|status| status.ok) && statuses.iter().any(|status| !status.ok));
            for ((llrs, info), status) in llrs.chunks(code.n()).zip(info.chunks(bytes)).zip(statuses) {
                assert_eq!(decoder.decode(&code, llrs, &mut alone).unwrap(), status, "{name}, {backend}");
                assert!(alone == info);
            }
        }
    }
}

#[test]
fn presets_take_the_layers_in_turn_where_that_saves_iterations() {
    let code = Code::builtin("dvbs2-short-1/4").unwrap();
    let (mut info, llrs) = noisy_frame(&code, 1.0, 1);
    let mut iterations =
        |config| Decoder::new(config).unwrap().decode(&code, &llrs, &mut info).unwrap().iterations;
    let fast = DecoderConfig::new(Preset::Fast);
    assert!(iterations(fast) < iterations(fast.schedule(Schedule::Forwards)));
    assert_eq!(iterations(fast.offset(0.25)), iterations(fast.schedule(Schedule::Forwards)));
}
