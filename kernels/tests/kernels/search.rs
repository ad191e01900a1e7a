use parshape_kernels::shaper::any_block::Searches;

use crate::{Random, backends, pack};

#[test]
fn the_search_finds_the_lowest_cost_then_weight_then_value() {
    let mut random = Random::new(0);
    for (count, len, most) in
        [(1, 1, 1), (3, 2, 1), (5, 64, 1), (6, 65, 1), (9, 4, 2), (8, 200, 255), (12, 30, 1)]
    {
        let mut costs = |len: usize| {
            Vec::from_iter((0..len).map(|_| if most == 1 { 1 } else { random.below(most + 1) as u8 }))
        };
        let (bit_costs, parity_costs) = (costs(count), costs(len));
        let patterns: Vec<Vec<bool>> = (0..count).map(|_| random.bits(len)).collect();
        let mut searches = Searches::default();
        let search =
            searches.push(&bit_costs, &Vec::from_iter(patterns.iter().map(|p| pack(p))), &parity_costs);
        for _ in 0..8 {
            let base = random.bits(len);
            let set = |z: u32| (0..count).filter(move |i| z >> i & 1 == 1);
            let parity = |z: u32| {
                Vec::from_iter((0..len).map(|j| set(z).fold(base[j], |sum, i| sum ^ patterns[i][j])))
            };
            let cost = |z: u32| {
                let ones =
                    parity(z).into_iter().zip(&parity_costs).filter(|(bit, _)| *bit).map(|(_, &cost)| cost);
                ones.chain(set(z).map(|i| bit_costs[i])).map(u32::from).sum::<u32>()
            };
            let best = (0..1 << count).min_by_key(|&z| (cost(z), z.count_ones(), z)).unwrap();
            for backend in backends() {
                let mut words = pack(&base);
                let found = backend.vectorise_with_popcount(
                    #[inline(always)]
                    || searches.run(search, &mut words[..len.div_ceil(64)]),
                );
                assert_eq!((found, words), (best, pack(&parity(best))), "{backend:?}");
            }
        }
    }
}
