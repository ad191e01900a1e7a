//! The uncertainty of a bit, by the mean of the Gaussian LLR that it is given.

/// Curves are sampled at LLR means of (STEP · i)².
const STEP: f64 = 0.05;
const POINTS: usize = 140;

/// The logarithm of the uncertainty of a bit with a prior and a Gaussian LLR.
pub struct Curve([f64; POINTS]);

fn mean_at(point: usize) -> f64 {
    (STEP * point as f64).powi(2)
}

impl Curve {
    pub fn new(density: f64, is_entropy: bool) -> Self {
        let prior = libm::log((1.0 - density) / density);
        Self(std::array::from_fn(|point| {
            let mean = mean_at(point);
            let terms = (-72..=72).map(|i| f64::from(i) / 8.0).map(|noise| {
                let uncertainty = |prior: f64| {
                    let odds = libm::exp(prior + mean + noise * (2.0 * mean).sqrt());
                    if is_entropy {
                        libm::log1p(1.0 / odds) / std::f64::consts::LN_2
                    } else {
                        2.0 / (1.0 + odds)
                    }
                };
                libm::exp(-noise * noise / 2.0)
                    * ((1.0 - density) * uncertainty(prior) + density * uncertainty(-prior))
            });
            libm::log(terms.sum::<f64>() / 8.0 / std::f64::consts::TAU.sqrt())
        }))
    }

    /// The uncertainty at each point.
    pub fn uncertainties(&self) -> Vec<f64> {
        self.0.iter().map(|&log| libm::exp(log)).collect()
    }

    /// That of a bit which has each of these [`Self::uncertainties`] with some probability.
    pub fn mixture<'a>(parts: impl Iterator<Item = (f64, &'a Vec<f64>)>) -> Self {
        let mut sums = [0.0; POINTS];
        for (share, uncertainties) in parts {
            sums.iter_mut().zip(uncertainties).for_each(|(sum, uncertainty)| *sum += share * uncertainty);
        }
        Self(sums.map(libm::log))
    }

    pub fn uncertainty(&self, mean: f64) -> f64 {
        let i = ((mean.sqrt() / STEP) as usize).min(POINTS - 2);
        libm::exp(
            self.0[i] + (self.0[i + 1] - self.0[i]) * (mean - mean_at(i)) / (mean_at(i + 1) - mean_at(i)),
        )
    }

    pub fn mean(&self, uncertainty: f64) -> f64 {
        let log = libm::log(uncertainty.max(1e-15));
        let i = self.0.partition_point(|&known| known >= log).clamp(1, POINTS - 1) - 1;
        (mean_at(i) + (mean_at(i + 1) - mean_at(i)) * (log - self.0[i]) / (self.0[i + 1] - self.0[i]))
            .max(0.0)
    }
}
