//! Demapping with a noise variance for each symbol, as an equaliser gives it.

use parshape_kernels::signal::noise::BLOCK;

use super::{BitPriors, Block, Mapping, Shape, Signal};
use crate::decoder::refuse_nan;
use crate::error::{Result, check_length, error};

/// A lower variance is taken for this one, which keeps an LLR from being 0 over 0.
const LEAST_VARIANCE: f32 = 1e-20;

impl Mapping {
    /// Like [`Self::demap`], for symbols that an equaliser has brought to a gain of 1.
    ///
    /// Each symbol has its own variance, which is the **whole power of its noise**: for a complex symbol that of I
    /// and Q together, and so twice the square of [`Signal::sigma`].
    ///
    /// # Errors
    /// If a length is wrong, a sample is NaN, or a variance is negative or not finite. `llrs` is then untouched.
    pub fn demap_with_variances(&self, samples: &[f32], variances: &[f32], llrs: &mut [f32]) -> Result<()> {
        let dimensions = self.modulation.dimensions();
        check_length("LLRs", llrs.len(), 1, self.bits(samples.len())?)?;
        check_length("variances", variances.len(), 1, samples.len() / dimensions)?;
        refuse_nan(samples, samples.len(), self.backend)?;
        self.check_variances(variances)?;
        match (self.llr_line(Signal::known(1.0, 1.0)), dimensions) {
            (Some(line), 1) => self.two_levels::<1>(line, samples, variances, llrs),
            (Some(line), _) => self.two_levels::<2>(line, samples, variances, llrs),
            _ if self.shape == Shape::Rotating => self.rotating(samples, variances, llrs),
            (None, 1) => self.any_points::<1>(samples, variances, llrs),
            (None, _) => self.any_points::<2>(samples, variances, llrs),
        }
        Ok(())
    }

    fn check_variances(&self, variances: &[f32]) -> Result<()> {
        // As integers, negative and non-finite floats are the largest. Adding 0 clears the sign of −0.
        let rank = |variance: &f32| (variance + 0.0).to_bits();
        let highest = self.backend.0.vectorise(
            #[inline(always)]
            || variances.iter().map(rank).fold(0, u32::max),
        );
        let is_bad = |variance| rank(variance) > f32::MAX.to_bits();
        match (highest > f32::MAX.to_bits()).then(|| variances.iter().position(is_bad)).flatten() {
            Some(index) => Err(error!(
                Data,
                "the variance of symbol {index} is {}; it must be finite and not negative", variances[index]
            )),
            None => Ok(()),
        }
    }

    fn two_levels<const DIMENSIONS: usize>(
        &self,
        [gain, bias]: [f32; 2],
        samples: &[f32],
        variances: &[f32],
        llrs: &mut [f32],
    ) {
        self.backend.0.vectorise(
            #[inline(always)]
            || {
                let Block(weights) = &mut Block([0.0; BLOCK]);
                let blocks = llrs
                    .chunks_mut(BLOCK)
                    .zip(samples.chunks(BLOCK))
                    .zip(variances.chunks(BLOCK / DIMENSIONS));
                for ((llrs, samples), variances) in blocks {
                    for_each_sample::<DIMENSIONS>(variances, weights, |variance| {
                        DIMENSIONS as f32 / at_least(variance, LEAST_VARIANCE)
                    });
                    for ((llr, sample), weight) in llrs.iter_mut().zip(samples).zip(&*weights) {
                        *llr = weight * (gain * sample + bias);
                    }
                }
            },
        );
    }

    fn rotating(&self, samples: &[f32], variances: &[f32], llrs: &mut [f32]) {
        self.backend.0.vectorise(
            #[inline(always)]
            || {
                for (index, ((llr, &[i, q]), &variance)) in
                    llrs.iter_mut().zip(samples.as_chunks().0).zip(variances).enumerate()
                {
                    let sum = q + f32::from_bits(i.to_bits() ^ (index as u32) << 31);
                    // Opposite infinities say nothing.
                    *llr = if sum.is_nan() { 0.0 } else { sum }
                        * (8f32.sqrt() / at_least(variance, LEAST_VARIANCE));
                }
            },
        );
    }

    /// An equalised symbol is one that has faded, and has been divided by its amplitude.
    fn any_points<const DIMENSIONS: usize>(&self, samples: &[f32], variances: &[f32], llrs: &mut [f32]) {
        let unit = self.nr_unit.unwrap_or(1.0);
        let least = (self.least_sigma() as f32 * unit).powi(2);
        let outermost = if self.shape == Shape::Line { (1 << self.label_bits()) as f32 * unit } else { 1.3 };
        let mut demapping = self.faded_demapping(Signal::known(1.0, 1.0), llrs.len(), BitPriors::NONE);
        let [Block(near), Block(amplitudes)] = &mut [Block([0.0; BLOCK]); 2];
        for (index, (samples, variances)) in
            samples.chunks(BLOCK).zip(variances.chunks(BLOCK / DIMENSIONS)).enumerate()
        {
            self.backend.0.vectorise(
                #[inline(always)]
                || {
                    for_each_sample::<DIMENSIONS>(variances, amplitudes, |variance| {
                        at_least(variance / DIMENSIONS as f32, least).sqrt()
                    });
                    for ((near, &sample), sigma) in near.iter_mut().zip(samples).zip(&mut *amplitudes) {
                        // Far out, every likelihood would vanish.
                        let reach = outermost + 6.0 * *sigma;
                        (*near, *sigma) =
                            (at_least(if sample < reach { sample } else { reach }, -reach), 1.0 / *sigma);
                    }
                },
            );
            demapping.run_faded(index * BLOCK, &mut near[..samples.len()], amplitudes, |start, part| {
                llrs[start..][..part.len()].copy_from_slice(part)
            });
        }
    }
}

/// Writes a function of each symbol's variance to each of its samples.
#[inline(always)]
fn for_each_sample<const DIMENSIONS: usize>(
    variances: &[f32],
    out: &mut [f32],
    function: impl Fn(f32) -> f32,
) {
    for (symbol, &variance) in out.as_chunks_mut().0.iter_mut().zip(variances) {
        *symbol = [function(variance); DIMENSIONS];
    }
}

/// One instruction on every back end, which `f32::max` is not.
#[inline(always)]
fn at_least(value: f32, least: f32) -> f32 {
    if value > least { value } else { least }
}
