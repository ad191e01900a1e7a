use parshape::{Code, ErrorKind, Shaper, ShaperBuilder};

use crate::*;

/// The paper's algorithm, word for word: each block tries every candidate, bit by bit.
fn reference(code: &Code, positions: &[usize], tau: usize, costs: &[u8], message: &[bool]) -> Vec<bool> {
    let (rows, k) = (rows(code), code.k());
    let mut word = vec![false; code.n()];
    (0..k)
        .filter(|column| !positions.contains(column))
        .zip(message)
        .for_each(|(column, &bit)| word[column] = bit);
    let mut pivot = vec![0; code.n()];
    rows.iter()
        .enumerate()
        .rev()
        .for_each(|(check, row)| row.iter().for_each(|&column| pivot[column] = check));
    let sections: Vec<&[usize]> = positions.chunk_by(|&a, &b| pivot[a] == pivot[b]).collect();
    let blocks: Vec<Vec<usize>> = sections.chunks(tau).map(<[_]>::concat).collect();

    for (t, block) in blocks.iter().enumerate() {
        let checks = if t == 0 { 0 } else { pivot[block[0]] }
            ..blocks.get(t + 1).map_or(rows.len(), |next| pivot[next[0]]);
        let mut try_candidate = |z: u32| {
            block.iter().enumerate().for_each(|(i, &column)| word[column] = z >> i & 1 == 1);
            for check in checks.clone() {
                word[k + check] =
                    rows[check].iter().filter(|&&column| column != k + check && word[column]).count() % 2
                        == 1;
            }
            let own = block.iter().copied().chain(checks.clone().map(|check| k + check));
            (
                own.filter(|&column| word[column]).map(|column| u32::from(costs[column])).sum::<u32>(),
                z.count_ones(),
                z,
            )
        };
        let (_, _, best) = (0..1 << block.len()).map(&mut try_candidate).min().unwrap();
        try_candidate(best);
    }
    word
}

fn shape(shaper: &Shaper, code: &Code, message: &[bool]) -> Vec<bool> {
    let words = backends().into_iter().map(|backend| {
        let (mut shaper, mut codeword) =
            (shaper.clone().with_backend(backend), vec![0xff; code.n().div_ceil(8)]);
        // The first frame leaves the working memory dirty.
        shaper.encode(&pack(&vec![true; message.len()]), &mut codeword).unwrap();
        shaper.encode(&pack(message), &mut codeword).unwrap();
        unpack(&codeword, code.n())
    });
    let word =
        words.reduce(|first, other| if first == other { first } else { panic!("back ends differ") }).unwrap();
    assert!(satisfies(code, &word));
    word
}

fn compare(code: &Code, builder: ShaperBuilder, tau: usize, costs: &[u8], frames: u64) {
    let shaper = builder.tau(tau).build(code).unwrap();
    for mut random in (0..frames).map(Random) {
        let message: Vec<bool> = (0..shaper.message_bits()).map(|_| random.below(10) == 0).collect();
        let expected = reference(code, shaper.positions(), tau, costs, &message);
        assert!(shape(&shaper, code, &message) == expected, "{code:?}, tau {tau}");
    }
}

#[test]
fn each_block_is_the_brute_force_optimum() {
    for extra in [false, true] {
        let code = random_triangular_code(400, 300, extra, 0);
        for (target, tau) in [(40, 1), (300, 1), (2, 1), (40, 2), (40, 5), (41, 6), (60, 7), (30, 12)] {
            compare(&code, Shaper::builder().shaping_bits(target), tau, &[1; 700], 3);
        }
    }
}

#[test]
fn the_papers_links_equal_the_reference() {
    let code = Code::builtin("dvbs2-3/5").unwrap();
    for tau in [1, 5] {
        compare(&code, Shaper::builder().shaping_bits(3020), tau, &[1; 64800], 1);
    }
}

#[test]
fn given_positions_may_share_pivots_and_have_costs() {
    for extra in [false, true] {
        let code = random_triangular_code(400, 300, extra, 1);
        let positions: Vec<usize> =
            rows(&code)[..30].iter().flatten().copied().filter(|&c| c < 400).collect();
        let positions = Vec::from_iter(std::collections::BTreeSet::from_iter(positions));
        let costs: Vec<u8> = (0..700).map(|column| [0, 1, 1, 7, 255][column % 5]).collect();
        compare(&code, Shaper::builder().positions(positions.clone()), 1, &[1; 700], 2);
        compare(&code, Shaper::builder().positions(&positions[..40]).costs(costs.clone()), 3, &costs, 2);
    }
}

#[test]
fn one_block_is_the_minimum_cost_sdm_which_works_on_any_code() {
    for code in [random_triangular_code(60, 40, false, 2), Code::builtin("wimax-576-3/4b").unwrap()] {
        let shaper = Shaper::builder().shaping_bits(8).minimum_cost().build(&code).unwrap();
        let (positions, message) = (shaper.positions(), Random(0).bits(shaper.message_bits()));
        let candidates = (0u32..1 << positions.len()).map(|z| {
            let mut rest = message.iter().copied();
            let bit = |c| {
                positions
                    .iter()
                    .position(|&p| p == c)
                    .map_or_else(|| rest.next().unwrap(), |i| z >> i & 1 == 1)
            };
            let word = encode(&code, &Vec::from_iter((0..code.k()).map(bit)));
            (word.iter().filter(|&&bit| bit).count(), z.count_ones(), z, word)
        });
        let best = candidates.min().unwrap().3;
        assert_eq!(shape(&shaper, &code, &message), best);
        match Shaper::builder().positions(positions).tau(positions.len()).build(&code) {
            Ok(one_block) => assert_eq!(shape(&one_block, &code, &message), best),
            Err(error) => assert!(code.name().starts_with("wimax") && error.to_string().contains("ts or mc")),
        }
    }
}

#[test]
fn the_selection_takes_the_first_pivot_of_each_bin() {
    let code = Code::builtin("dvbs2-3/5").unwrap();
    let count = |target| Shaper::builder().shaping_bits(target).build(&code).unwrap().positions().len();
    assert_eq!([count(3000), count(3020)], [2608, 2624]);
    assert_eq!(count(usize::MAX), Shaper::distinct_pivots(&code));
}

#[test]
fn bad_descriptions_are_refused() {
    let (code, builder) = (random_triangular_code(60, 40, false, 2), Shaper::builder);
    let bad = [
        builder().tau(0),
        builder().tau(21),
        builder().shaping_bits(0),
        builder().positions([60]),
        builder().positions([3, 3]),
        builder().positions(Vec::from_iter(0..21)).minimum_cost(),
    ];
    for builder in bad {
        assert_eq!(builder.build(&code).err().map(|error| error.kind()), Some(ErrorKind::Parameter));
    }
}
