use parshape_kernels::bits::{self, Writer};
use parshape_kernels::signal::interleaver::{deinterleave, interleave, stride};
use parshape_kernels::signal::llrs::negate_where;

use crate::{Random, backends, pack};

#[test]
fn the_interleaver_reads_by_column_and_its_inverse_by_row() {
    let mut random = Random::new(1);
    for (rows, columns) in
        [2, 4, 6, 8, 10].into_iter().flat_map(|rows| [1, 15, 63, 64, 65, 1024, 2500].map(|n| (rows, n)))
    {
        let (bits, place) = (random.bits(rows * columns), |i: usize| i % rows * columns + i / rows);
        let words = Vec::from_iter(
            bits.chunks(columns).flat_map(|row| pack(row).into_iter().chain([0; 32]).take(stride(columns))),
        );
        let expected =
            pack(&Vec::from_iter([true; 3].into_iter().chain((0..bits.len()).map(|i| bits[place(i)]))));
        let llrs = Vec::from_iter((0..bits.len()).map(|_| random.below(256) as i8));
        for backend in backends() {
            let (mut out, mut sorted) =
                (vec![u64::MAX; bits::words_for(bits.len() + 3)], vec![0; llrs.len()]);
            let mut writer = Writer::after(&mut out, 3);
            interleave(backend, &words, [rows, columns], &mut writer);
            writer.finish();
            assert!(out == expected, "{backend:?}, {rows} by {columns}");
            deinterleave(backend, &llrs, rows, &mut sorted);
            assert!((0..llrs.len()).all(|i| sorted[place(i)] == llrs[i]), "{backend:?}, {rows} by {columns}");
        }
    }
}

#[test]
fn llrs_are_negated_where_a_bit_is_set() {
    let mut random = Random::new(2);
    let (bits, llrs) = (random.bits(2200), Vec::from_iter((0..2177).map(|_| random.below(256) as i8)));
    for backend in backends() {
        let mut negated = llrs.clone();
        negate_where(backend, &pack(&bits), 23, &mut negated);
        assert!(
            llrs.iter()
                .zip(&bits[23..])
                .map(|(&llr, &bit)| if bit { llr.saturating_neg() } else { llr })
                .eq(negated)
        );
    }
}
