use parshape_kernels::bits::subset::Subset;
use parshape_kernels::bits::{self, Writer};
use parshape_kernels::decoder::{Edge, Graph};
use parshape_kernels::encoder::accumulator::{Circulants, Scratch};

use crate::{Random, backends, pack};

const LENGTHS: [usize; 9] = [0, 1, 63, 64, 65, 127, 128, 129, 1000];

#[test]
fn a_writer_appends_any_run_at_any_place() {
    let mut random = Random::new(0);
    let source = random.bits(1200);
    for (kept, start, count) in
        LENGTHS.iter().flat_map(|&a| [0, 5, 64].into_iter().flat_map(move |b| LENGTHS.map(|c| (a, b, c))))
    {
        let before = random.bits(kept + count);
        let mut words = pack(&before);
        let mut writer = Writer::after(&mut words, kept);
        writer.copy(&pack(&source), start, count);
        writer.finish();
        assert_eq!(words, pack(&[&before[..kept], &source[start..start + count]].concat()));
    }
}

#[test]
fn the_accumulator_is_a_running_sum() {
    for count in LENGTHS {
        let input = Random::new(1).bits(count);
        let mut words = pack(&input);
        bits::accumulate(&mut words, count);
        let sums: Vec<bool> =
            (0..count).map(|i| input[..=i].iter().fold(false, |sum, bit| sum ^ bit)).collect();
        assert_eq!(words, pack(&sums));
    }
}

#[test]
fn a_subset_gathers_and_scatters_its_members() {
    let mut random = Random::new(2);
    for (count, tenths) in
        LENGTHS.into_iter().flat_map(|count| [0, 1, 5, 9, 10].map(|tenths| (count, tenths)))
    {
        let members: Vec<usize> = (0..count).filter(|_| random.below(10) < tenths).collect();
        let (subset, whole) = (Subset::new(members.iter().copied()), random.bits(count));
        assert!(subset.iter().eq(members.iter().copied()));
        let picked: Vec<bool> = members.iter().map(|&i| whole[i]).collect();
        let mut gathered = vec![u64::MAX; bits::words_for(members.len())];
        let mut writer = Writer::new(&mut gathered);
        subset.gather(&pack(&whole), &mut writer);
        writer.finish();
        assert_eq!(gathered, pack(&picked));

        let mut scattered = bits::zeroed(count);
        subset.scatter(&pack(&[&[true; 3], &picked[..], &[true; 9]].concat()), 3, &mut scattered);
        assert_eq!(scattered, pack(&Vec::from_iter((0..count).map(|i| whole[i] && members.contains(&i)))));
    }
}

#[test]
fn signs_become_bits() {
    for (backend, count) in backends().into_iter().flat_map(|backend| LENGTHS.map(|count| (backend, count))) {
        let mut random = Random::new(3);
        let wide: Vec<i16> = (0..count).map(|_| random.below(1 << 16) as i16 >> random.below(16)).collect();
        let narrow: Vec<i8> = wide.iter().map(|&llr| llr.clamp(-128, 127) as i8).collect();
        let expected = pack(&Vec::from_iter(wide.iter().map(|&llr| llr < 0)));
        let [mut from_wide, mut from_narrow] = [0, 1].map(|_| vec![u64::MAX; expected.len()]);
        bits::from_signs(backend, &wide, &mut from_wide);
        bits::from_signs(backend, &narrow, &mut from_narrow);
        assert_eq!([from_wide, from_narrow], [expected.clone(), expected]);
    }
}

#[test]
fn rotations_give_the_syndrome() {
    let (mut random, mut scratch) = (Random::new(4), Scratch::default());
    for (lift, q) in [(1100, 3), (64, 2), (360, 65), (511, 64), (512, 5), (513, 130)] {
        let mut edge = || Edge { column: random.below(7) as u32, shift: random.below(lift) as u32 };
        let layers: Vec<Vec<Edge>> = (0..q).map(|_| vec![edge(), edge(), edge()]).collect();
        let (graph, info) = (Graph::with_accumulator(lift, 7, layers.clone()), random.bits(7 * lift));
        let check = |row: usize| {
            layers[row % q].iter().fold(false, |sum, &edge| sum ^ info[graph.bit(edge, row / q)])
        };
        let (expected, circulants) =
            (pack(&Vec::from_iter((0..q * lift).map(check))), Circulants::new(&graph).unwrap());
        for backend in backends() {
            let (info, mut syndrome) = (pack(&info), vec![u64::MAX; expected.len()]);
            circulants.syndrome(backend, &info, &mut scratch, &mut syndrome);
            assert!(syndrome == expected, "{backend:?}, lift {lift}");
        }
    }
}

#[test]
fn bits_go_into_the_places_of_a_mask_and_out_of_them() {
    let mut random = Random::new(5);
    for (backend, tenths) in
        backends().into_iter().flat_map(|backend| [0, 1, 5, 9, 10].map(|tenths| (backend, tenths)))
    {
        let (mask, whole) = (Vec::from_iter((0..2500).map(|_| random.below(10) < tenths)), random.bits(2500));
        let picked = pack(&Vec::from_iter((0..2500).filter(|&i| mask[i]).map(|i| whole[i])));
        let (masks, words) = (pack(&mask), pack(&whole));
        let (mut extracted, mut deposited) = (vec![u64::MAX; picked.len()], vec![u64::MAX; masks.len()]);
        backend.vectorise(
            #[inline(always)]
            || {
                let mut writer = Writer::new(&mut extracted);
                parshape_kernels::bits::deposit::extract(&words, &masks, &mut writer);
                writer.finish();
                parshape_kernels::bits::deposit::deposit(&picked, &masks, &mut deposited);
            },
        );
        assert_eq!(extracted, picked);
        assert_eq!(deposited, pack(&Vec::from_iter((0..2500).map(|i| mask[i] && whole[i]))));
    }
}

#[test]
fn remainders_equal_long_division() {
    use parshape_kernels::remainder::{Divisor, Remainder};
    let mut random = Random::new(6);
    for (degree, count) in [3, 64, 168, 192, 193, 700]
        .into_iter()
        .flat_map(|d| [1, 64, 255, 256, 512, 1001].map(|count| (d, count)))
    {
        let (lower, word) = (random.bits(degree), random.bits(count + 70));
        let mut rest = [&word[..count], &vec![false; degree]].concat();
        for i in 0..count {
            let is_set = rest[i];
            (0..degree).for_each(|j| rest[i + 1 + j] ^= is_set && lower[j]);
        }
        let padded =
            |bits: &[bool]| -> Remainder { std::array::from_fn(|i| pack(bits).get(i).copied().unwrap_or(0)) };
        let divisor = Divisor::new(degree, &padded(&lower));
        for backend in backends() {
            assert_eq!(
                divisor.remainder(backend, &pack(&word), count),
                padded(&rest[count..]),
                "{degree}, {count}, {backend:?}"
            );
        }
    }
}
