//! Capacity and the random-coding union (RCU) bound in Gaussian noise.
//!
//! Where no share of ones is given, each function takes the best one, and returns it too.

use std::f64::consts::{LN_2, PI, SQRT_2};

use super::constellations;
use crate::Modulation;
use crate::error::{Result, ensure};

/// The channel with unit noise: a zero is sent as 0, and a one as `distance`.
#[derive(Clone, Copy)]
pub struct Input {
    pub density: f64,
    pub distance: f64,
}

impl Input {
    pub fn new(modulation: Modulation, density: f64, snr_db: f64) -> Self {
        let snr = libm::exp10(snr_db / 10.0);
        Self {
            density,
            distance: if modulation == Modulation::Ook { (snr / density).sqrt() } else { 2.0 * snr.sqrt() },
        }
    }

    /// Outputs on a grid, each as the logarithms of its probability given a zero and given a one.
    pub fn outputs(self, step: f64) -> impl Iterator<Item = [f64; 2]> {
        // Further apart, the levels are never confused.
        let distance = self.distance.min(40.0);
        let scale = libm::log(step / (2.0 * PI).sqrt());
        let ys = (0..=((distance + 18.0) / step) as usize).map(move |i| i as f64 * step - 9.0);
        ys.map(move |y| [y, y - distance].map(|noise| scale - noise * noise / 2.0))
    }

    /// In bits.
    fn mutual_information(self) -> f64 {
        let shares = [1.0 - self.density, self.density];
        let term = |logs: [f64; 2]| {
            let joint = [0, 1].map(|x| shares[x] * logs[x].exp());
            (0..2).map(|x| joint[x] * (logs[x] - (joint[0] + joint[1]).ln())).sum::<f64>()
        };
        self.outputs(0.1).map(term).sum::<f64>() / LN_2
    }

    /// Gallager's E₀(ρ), and the tilted mean of the variance of ln W(y | X) that the saddlepoint needs.
    fn gallager(self, rho: f64) -> (f64, f64) {
        let (mut total, mut variance) = (0.0, 0.0);
        for [zero, one] in self.outputs(0.1) {
            let top = zero.max(one);
            let tilted = |share: f64, log: f64| share * ((log - top) / (1.0 + rho)).exp();
            let (a, b) = (tilted(1.0 - self.density, zero), tilted(self.density, one));
            let weight = top.exp() * (a + b).powf(1.0 + rho);
            total += weight;
            variance += weight * a * b * ((zero - one) / (a + b)).powi(2);
        }
        (-total.ln(), variance / total)
    }

    /// The saddlepoint approximation, for `rate` in nats.
    fn rcu(self, n: f64, rate: f64) -> f64 {
        const H: f64 = 1e-3;
        let e0 = |rho: f64| self.gallager(rho).0;
        let rho = bisect(-0.9, 8.0, |rho| (e0(rho + H) - e0(rho - H)) / (2.0 * H) < rate);
        let spread = (n * (2.0 * e0(rho) - e0(rho + H) - e0(rho - H)).max(0.0)).sqrt() / H;
        let theta = |rho: f64| {
            ((1.0 + rho) / (2.0 * PI * n * self.gallager(rho).1).sqrt()).powf(rho).min(1e3)
                / (1.0 + rho).sqrt()
        };
        let psi = |sign: f64| {
            let z = sign.abs() * spread;
            let tail = if z < 25.0 {
                libm::erfc(z / SQRT_2) * (z * z / 2.0).exp() / 2.0
            } else {
                1.0 / (z * (2.0 * PI).sqrt())
            };
            tail.copysign(sign)
        };
        let base = match rho {
            ..0.0 => 1.0,
            ..=1.0 => 0.0,
            _ => (-n * (e0(1.0) - rate)).exp() * theta(1.0).min(1.0),
        };
        // Even without noise, two random codewords may be equal.
        let floor = (n * (rate + (1.0 - 2.0 * self.density * (1.0 - self.density)).ln())).exp().min(1.0);
        (base + theta(rho) * (psi(rho) + psi(1.0 - rho)) * (-n * (e0(rho) - rho * rate)).exp())
            .clamp(floor, 1.0)
    }
}

/// Where `is_above` turns true.
pub fn bisect(low: f64, high: f64, is_above: impl Fn(f64) -> bool) -> f64 {
    bisect_in(32, low, high, is_above)
}

/// The same in so many steps.
pub fn bisect_in(steps: usize, mut low: f64, mut high: f64, mut is_above: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..steps {
        let middle = f64::midpoint(low, high);
        (low, high) = if is_above(middle) { (low, middle) } else { (middle, high) };
    }
    high
}

/// The value of `f` at the given share of ones, or at the one where `f` is largest.
pub(super) fn at_best(modulation: Modulation, density: Option<f64>, f: impl Fn(f64) -> f64) -> (f64, f64) {
    let density = density.or((modulation != Modulation::Ook).then_some(0.5)).unwrap_or_else(|| {
        let (mut low, mut high) = (1e-4f64.ln(), 0.5f64.ln());
        for _ in 0..24 {
            let (a, b) = (low + 0.45 * (high - low), high - 0.45 * (high - low));
            (low, high) = if f(a.exp()) > f(b.exp()) { (low, b) } else { (a, high) };
        }
        high.exp()
    });
    (f(density), density)
}

/// The capacity in bits a symbol, and the share of ones. `rate` chooses the rings of APSK. For ASK and
/// QAM, any share given stands for equally likely points.
pub fn capacity(modulation: Modulation, density: Option<f64>, rate: f64, snr_db: f64) -> (f64, f64) {
    if modulation.ask_bits().is_some() {
        return (constellations::ask(modulation, density.is_some(), snr_db, &[(1.0, 1.0)]), 0.5);
    }
    if modulation.bits() > 2 {
        return (constellations::dvb(modulation, rate, snr_db).unwrap_or(0.0), 0.5);
    }
    at_best(modulation, density, |density| {
        modulation.bits() as f64 * Input::new(modulation, density, snr_db).mutual_information().max(0.0)
    })
}

/// The SNR at which the capacity is `rate` for each bit sent.
pub fn capacity_snr(modulation: Modulation, density: Option<f64>, rate: f64) -> Result<f64> {
    let at = |snr_db: f64| capacity(modulation, density, rate, snr_db).0 / modulation.bits() as f64;
    let most = at(60.0);
    ensure!(
        rate < most - 1e-6,
        Parameter,
        "no SNR gives a rate of {rate:.4}: this input stays below {most:.4} bits"
    );
    Ok(bisect(-70.0, 60.0, |snr_db| at(snr_db) > rate))
}

pub fn check_rcu(modulation: Modulation) -> Result<()> {
    let has_two_levels = modulation.bits() == modulation.dimensions();
    ensure!(has_two_levels, Unsupported, "the RCU bound takes ook, bpsk or qpsk, not {modulation}");
    Ok(())
}

/// The frame error rate of the RCU bound for `n` symbols, and the share of ones.
pub fn rcu(modulation: Modulation, density: Option<f64>, snr_db: f64, n: usize, rate: f64) -> (f64, f64) {
    let bound = |density: f64| Input::new(modulation, density, snr_db).rcu(n as f64, rate * LN_2);
    // Where the bound is 1 it is flat, and the information shows the way.
    let merit = |density: f64| match bound(density) {
        0.999.. => Input::new(modulation, density, snr_db).mutual_information() - 2.0,
        fer => -fer,
    };
    let (_, density) = at_best(modulation, density, merit);
    (bound(density), density)
}
