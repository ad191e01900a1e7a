use parshape::{Code, CodeFormat, Encoder, ErrorKind};
use proptest::prelude::*;

use crate::*;

#[test]
fn dvb_codewords_equal_those_of_gnu_radio() {
    let mut untested: Vec<String> =
        Code::builtin_names().into_iter().filter(|name| name.starts_with("dvb")).collect();
    assert_eq!(untested.iter().filter(|name| name.starts_with("dvbs2-")).count(), 21);
    for line in table(include_str!("../data/dvb-digests.txt")) {
        let (code, [zeros, period, removed]) =
            (Code::builtin(line[0]).unwrap(), [1, 2, 3].map(|i| line[i].parse().unwrap()));
        assert_eq!(code.lift(), 360);
        let (k, mut info) = (code.k(), Random(1).bits(code.k()));
        info[..zeros].fill(false);
        for backend in backends() {
            let mut codeword = vec![0xff; code.n() / 8];
            Encoder::new(&code).with_backend(backend).encode(&pack(&info), &mut codeword).unwrap();
            let is_kept = |&i: &usize| i < k || (i - k) % period != 0 || (i - k) / period >= removed;
            let bits = unpack(&codeword, code.n());
            let kept: Vec<bool> = (zeros..code.n()).filter(is_kept).map(|i| bits[i]).collect();
            assert_eq!(format!("{:08x}", crc32fast::hash(&pack(&kept))), line[4], "{code:?} on {backend}");
        }
        untested.retain(|name| name != line[0]);
    }
    assert_eq!(untested, [""; 0]);
}

#[test]
fn wimax_and_5g_matrices_equal_a_second_source_and_encode_systematically() {
    let digests: Vec<_> = table(include_str!("../data/qc-digests.txt")).collect();
    assert_eq!(digests.len(), Code::builtin_names().iter().filter(|name| !name.starts_with("dvb")).count());
    for line in digests {
        let code = Code::builtin(line[0]).unwrap();
        let ones =
            code.checks().enumerate().flat_map(|(row, check)| check.flat_map(move |column| [row, column]));
        let bytes: Vec<u8> = ones.flat_map(|number| (number as u32).to_le_bytes()).collect();
        assert_eq!(format!("{:08x}", crc32fast::hash(&bytes)), line[1], "{code:?}");
        assert!(code.info_positions().into_iter().eq(0..code.columns() - code.checks().len()), "{code:?}");
        // Only leading information bits are punctured here.
        let info = Random(2).bits(code.k());
        let word = [&info[..code.columns() - code.n()], &encode(&code, &info)].concat();
        assert!(satisfies(&code, &word) && word[..code.k()] == info, "{code:?}");
    }
}

#[test]
fn a_5g_code_of_any_size_is_a_piece_of_its_mother_code() {
    for (n, k, mother) in
        [(1008, 792, "bg1-z36"), (1000, 300, "bg2-z40"), (150, 100, "bg2-z18"), (9000, 8000, "bg1-z384")]
    {
        let (code, mother) =
            (Code::builtin(&format!("5g-{n}-{k}")).unwrap(), Code::builtin(&format!("5g-{mother}")).unwrap());
        assert_eq!((code.n(), code.k()), (n, k));
        let (info, punctured) = (Random(3).bits(k), mother.columns() - mother.n());
        let whole = encode(&mother, &[info.clone(), vec![false; mother.k() - k]].concat());
        let without_fillers = [&whole[..k - punctured], &whole[mother.k() - punctured..]].concat();
        assert_eq!(encode(&code, &info), without_fillers[..n]);
    }
    for name in ["5g-100-100", "5g-20000-9000", "5g-bg1-99999-800"] {
        assert_eq!(Code::builtin(name).unwrap_err().kind(), ErrorKind::Parameter);
    }
}

#[test]
fn names_are_forgiving_and_errors_suggest() {
    for name in ["DVB-S2 3/5", "dvbs2_3/5", " dvb-s2 normal 3/5 "] {
        assert_eq!(Code::builtin(name).unwrap().name(), "dvbs2-3/5");
    }
    assert_eq!(Code::builtin("DVB-S2 3/4 short").unwrap().k(), 11880);
    assert!(Code::load("dvbs2-3/7").unwrap_err().to_string().contains("dvbs2-3/5"));
    assert_eq!(Code::load("missing.alist").unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn the_structure_of_an_alist_is_found() {
    for (name, lift) in [("dvbs2-short-3/5", 360), ("wimax-2304-1/2", 96), ("wimax-576-1/2", 1)] {
        assert_eq!(
            Code::parse(Code::builtin(name).unwrap().export(CodeFormat::Alist).unwrap()).unwrap().lift(),
            lift
        );
    }
}

#[test]
fn codes_of_two_million_bits_load_and_encode() {
    let wimax = Code::builtin("wimax-2304-1/2").unwrap().export(CodeFormat::Qc).unwrap();
    for code in [
        Code::parse(wimax.replacen("96", "84000", 1)).unwrap(),
        random_triangular_code(1_000_000, 1_000_000, false, 0),
    ] {
        assert!(code.n() >= 2_000_000 && 2 * code.k() == code.n());
        assert!(satisfies(&code, &encode(&code, &Random(4).bits(code.k()))));
    }
}

fn rank(rows: &[u128]) -> usize {
    let mut basis: Vec<u128> = Vec::new();
    for &row in rows {
        basis
            .extend(Some(basis.iter().fold(row, |row, &known| row.min(row ^ known))).filter(|&row| row != 0));
    }
    basis.len()
}

/// The shortest way round any edge, by breadth-first search without it.
fn plain_girth(rows: &[u128]) -> Option<usize> {
    let around = |row: usize, column: usize| {
        let (mut reached, target) = (rows[row] & !(1 << column), 1 << column);
        (2..=rows.len()).find(|_| {
            let others = rows.iter().enumerate().filter(|&(other, bits)| other != row && bits & reached != 0);
            reached = others.fold(reached, |all, (_, bits)| all | bits);
            reached & target != 0
        })
    };
    let edges = (0..rows.len())
        .flat_map(|row| (0..128).filter(move |c| rows[row] >> c & 1 == 1).map(move |c| (row, c)));
    edges.filter_map(|(row, column)| around(row, column)).min().map(|checks| 2 * checks)
}

proptest! {
    #![proptest_config(seeded(300))]

    /// With empty, single and repeated rows, and with more rows than columns.
    #[test]
    fn any_matrix_has_its_rank_its_girth_and_an_encoder(n in 1usize..128, m in 0usize..90, most in 1usize..9, seed: u64) {
        let (mut random, mut masks) = (Random(seed), Vec::<u128>::new());
        for row in 0..m {
            let fresh = (0..random.below(most + 1)).fold(0, |mask, _| mask | 1 << random.below(n));
            masks.push(if row > 0 && random.below(30) == 0 { masks[random.below(row)] } else { fresh });
        }
        let code = Code::from_checks(n, masks.iter().map(|mask| (0..n).filter(move |c| mask >> c & 1 == 1)));
        if rank(&masks) == n {
            prop_assert!(code.unwrap_err().to_string().contains("no information bits"));
            return Ok(());
        }
        let (code, info) = (code.unwrap(), random.bits(n - rank(&masks)));
        prop_assert_eq!((code.k(), code.girth()), (info.len(), plain_girth(&masks)));
        let word = encode(&code, &info);
        prop_assert!(satisfies(&code, &word) && code.info_positions().iter().map(|&c| word[c]).eq(info.iter().copied()));

        let (llrs, mut decoded) = (Vec::from_iter(word.iter().map(|&bit| if bit { -5.0 } else { 5.0f32 })), pack(&info));
        decoded.fill(0);
        let status = parshape::Decoder::new(Default::default()).unwrap().decode(&code, &llrs, &mut decoded).unwrap();
        prop_assert!(status.ok && decoded == pack(&info));
        prop_assert_eq!(rows(&Code::parse(code.export(CodeFormat::Alist).unwrap()).unwrap()), rows(&code));
    }
}
