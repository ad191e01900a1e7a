//! How often each amplitude occurs in a word.

use super::binomial::Binomials;

/// One link of the chain of binary matchers: it places one amplitude among the places still free.
pub(super) struct Stage {
    pub amplitude: usize,
    pub places: usize,
    pub count: usize,
}

/// The amplitudes that occur, rarest first, and of equals the higher first. The last takes all
/// places that are left, so every other fills at most half of its places.
pub(super) fn stages(composition: &[usize]) -> Vec<Stage> {
    let mut order: Vec<usize> =
        (0..composition.len()).rev().filter(|&amplitude| composition[amplitude] > 0).collect();
    order.sort_by_key(|&amplitude| composition[amplitude]);
    let stage = |places: &mut usize, amplitude: usize| {
        let count = composition[amplitude];
        *places -= count;
        Some(Stage { amplitude, places: *places + count, count })
    };
    order.into_iter().scan(composition.iter().sum(), stage).collect()
}

impl Stage {
    pub fn capacity(&self, table: &Binomials) -> usize {
        if self.count == self.places { 0 } else { table.capacity(self.places, self.count) }
    }
}

pub(super) fn capacity(table: &Binomials, composition: &[usize]) -> usize {
    stages(composition).iter().map(|stage| stage.capacity(table)).sum()
}

/// Counts in proportion to exp(−ν a²) for a = 1, 3, …. The largest remainders are rounded up.
pub(super) fn maxwell_boltzmann(amplitudes: usize, length: usize, nu: f64) -> Vec<usize> {
    let weights: Vec<f64> = (0..amplitudes).map(|i| libm::exp(-nu * (4 * i * (i + 1)) as f64)).collect();
    let total: f64 = weights.iter().sum();
    let exact: Vec<f64> = weights.iter().map(|weight| weight / total * length as f64).collect();
    let (mut counts, mut order): (Vec<usize>, Vec<usize>) =
        exact.iter().map(|&count| count as usize).zip(0..).unzip();
    order.sort_by(|&a, &b| exact[b].fract().total_cmp(&exact[a].fract()));
    let missing = length.saturating_sub(counts.iter().sum());
    order.into_iter().take(missing).for_each(|amplitude| counts[amplitude] += 1);
    counts
}

/// The steepest such composition that bisection finds to carry `data_bits`, which ν = 0 must.
pub(super) fn for_data_bits(table: &Binomials, amplitudes: usize, data_bits: usize) -> Vec<usize> {
    let (mut enough, mut too_steep) = (0.0, 4.0);
    for _ in 0..48 {
        let nu = f64::midpoint(enough, too_steep);
        let fits = capacity(table, &maxwell_boltzmann(amplitudes, table.length(), nu)) >= data_bits;
        (enough, too_steep) = if fits { (nu, too_steep) } else { (enough, nu) };
    }
    maxwell_boltzmann(amplitudes, table.length(), enough)
}
