//! The list search against brute force.

use super::*;

fn codeword(u: &[u8]) -> Vec<u8> {
    // Row i of G has a one in column j where j's bits are among i's.
    (0..u.len()).map(|j| (0..u.len()).filter(|i| i & j == j).fold(0, |sum, i| sum ^ u[i])).collect()
}

/// The cost of the likeliest word, and that of the search's best.
fn costs(n: usize, free: &[usize], list: usize, seed: u64, backend: Backend) -> (i32, i32) {
    let mut u: Vec<u8> = (0..n).map(|i| (mix(seed, i as u64) & 1) as u8).collect();
    let noise =
        |i: usize| (0..4).map(|k| (mix(seed + 1000, (4 * i + k) as u64) % 401) as i16 - 200).sum::<i16>();
    let llrs: Vec<i16> =
        codeword(&u).iter().enumerate().map(|(i, &x)| 200 - 400 * i16::from(x) + noise(i)).collect();
    let cost =
        |x: &[u8]| x.iter().zip(&llrs).map(|(&bit, &llr)| i32::from(bit) * i32::from(llr)).sum::<i32>();

    let (mut search, mut x) = (ListSearch::new(n, list, backend.0), vec![0; n]);
    let lane = search.run(&llrs, &FreeBits::new((0..n).map(|i| free.contains(&i))), &u).next().unwrap();
    search.codeword(lane, &mut x);
    assert!((0..n).all(|i| free.contains(&i) || codeword(&x)[i] == u[i]), "a frozen bit changed");
    let all = (0..1 << free.len()).map(|value| {
        free.iter().enumerate().for_each(|(bit, &i)| u[i] = (value >> bit & 1) as u8);
        let mut x = u.clone();
        transform(&mut x);
        cost(&x)
    });
    (all.min().unwrap(), cost(&x))
}

#[test]
fn the_transform_is_the_kronecker_power() {
    for n in [1, 4, 8, 64] {
        let u: Vec<u8> = (0..n).map(|i| (mix(n, i) & 1) as u8).collect();
        let mut x = u.clone();
        transform(&mut x);
        assert_eq!(x, codeword(&u));
    }
}

#[test]
fn a_full_list_is_maximum_likelihood() {
    for (backend, seed) in
        Backend::available().into_iter().flat_map(|backend| (0..100).map(move |seed| (backend, seed)))
    {
        let (best, found) = costs(16, &[1, 6, 7, 12, 15], 32, seed, backend);
        assert_eq!(best, found);
    }
}

#[test]
fn a_list_of_32_is_close_to_maximum_likelihood_and_one_path_is_not() {
    let free = [7, 11, 13, 14, 15, 19, 21, 23, 27, 29, 30, 31];
    let misses = |list| {
        (0..200).map(|seed| costs(32, &free, list, seed, Backend::default())).filter(|(a, b)| a != b).count()
    };
    // 32 paths are not all 4096 words, so a very noisy frame may lose the best one.
    assert!(misses(32) <= 2);
    assert!(misses(1) > 10);
}

#[test]
fn the_shipped_constructions_are_the_computed_ones() {
    for (spec, _) in shipped::ALL {
        assert!(shipped::find(&spec) == Some(construction::construct(&spec)));
    }
}
