//! Demapping, a block of samples at a time.

use parshape_kernels::signal::demapper::{Demapper, MAX_BITS, Row, SYMBOLS, TOP, UNIT};
use parshape_kernels::signal::llrs::demodulate;
use parshape_kernels::signal::noise::BLOCK;
use parshape_kernels::signal::two_levels;

use super::{Mapping, Shape, Signal};
use crate::Backend;

/// The largest LLR between neighbouring points. A lower noise is taken for this one, or else the
/// likelihoods of all points could vanish.
const MAX_CONTRAST: f64 = 60.0;

/// The prior of each bit sent, for two levels. Other constellations have theirs in their points.
#[derive(Clone, Copy)]
pub(crate) struct BitPriors<'a> {
    pub classes: &'a [u8],
    /// By class: ln P(0)/P(1).
    pub llrs: [f32; 4],
}

impl BitPriors<'_> {
    pub const NONE: Self = Self { classes: &[], llrs: [0.0; 4] };

    /// Writes `gain * value + bias` plus the prior, for values from position `start` on.
    #[inline(always)]
    pub fn add<L: Copy + Into<f32>>(
        &self,
        [gain, bias]: [f32; 2],
        start: usize,
        values: &[L],
        llrs: &mut [f32],
    ) {
        if self.classes.is_empty() {
            return llrs.iter_mut().zip(values).for_each(|(llr, &value)| *llr = gain * value.into() + bias);
        }
        demodulate(&self.classes[start..], gain, self.llrs.map(|prior| bias + prior), values, llrs);
    }

    /// [`Self::add`] for floats, on a back end.
    pub fn add_on(&self, backend: Backend, line: [f32; 2], start: usize, values: &[f32], llrs: &mut [f32]) {
        if self.classes.is_empty() {
            return backend.0.vectorise(
                #[inline(always)]
                || self.add(line, start, values, llrs),
            );
        }
        two_levels::demodulate(
            backend.0,
            &self.classes[start..],
            line[0],
            self.llrs.map(|prior| line[1] + prior),
            values,
            llrs,
        );
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Block(pub [f32; BLOCK]);

/// Demaps the blocks of one frame.
pub(crate) struct Demapping<'a> {
    mapping: &'a Mapping,
    /// The bits of each section of the codeword.
    section: usize,
    priors: BitPriors<'a>,
    /// For two levels, the gain and the bias. Otherwise the scale of a sample, and its limit.
    line: [f32; 2],
    points: [[f32; 2]; 1 << MAX_BITS],
    /// With fading: what an amplitude of 1 is of the highest that [`MAX_CONTRAST`] allows.
    headroom: f32,
    first: Block,
    /// For more than two levels, with a block for each further bit of a label.
    kernel: Option<(Demapper, [Block; MAX_BITS - 1])>,
}

impl Mapping {
    /// Those of a zero and a one, if there are only two.
    pub(crate) fn levels(&self) -> Option<[f32; 2]> {
        if let Shape::TwoLevels(levels) = self.shape { Some(levels) } else { None }
    }

    /// For two levels: the gain and the bias that make an LLR of a sample.
    pub(crate) fn llr_line(&self, Signal { gain, sigma, .. }: Signal) -> Option<[f32; 2]> {
        let ([zero, one], variance) = (self.levels()?.map(|level| gain * f64::from(level)), sigma * sigma);
        Some([((zero - one) / variance) as f32, ((one * one - zero * zero) / (2.0 * variance)) as f32])
    }

    pub(crate) fn demapping<'a>(&'a self, signal: Signal, n: usize, priors: BitPriors<'a>) -> Demapping<'a> {
        let (section, mut points, first) = (n / self.label_bits(), self.points, Block([0.0; BLOCK]));
        let (line, kernel) = match self.llr_line(signal) {
            Some(line) => (line, None),
            None if self.shape == Shape::Rotating => {
                ([(std::f64::consts::SQRT_2 * signal.gain / (signal.sigma * signal.sigma)) as f32, 0.0], None)
            }
            None => {
                (self.scale_points(signal, &mut points), Some((Demapper::default(), [first; MAX_BITS - 1])))
            }
        };
        Demapping { mapping: self, section, priors, line, points, headroom: 1.0, first, kernel }
    }

    /// Brings the points to the kernel's units. Returns the scale of a sample, and its limit.
    fn scale_points(&self, signal: Signal, points: &mut [[f32; 2]]) -> [f32; 2] {
        let is_line = self.shape == Shape::Line;
        let signal = Signal::known(signal.gain * f64::from(self.nr_unit.unwrap_or(1.0)), signal.sigma);
        let sigma = (signal.sigma / signal.gain).max(self.least_sigma());
        let scale = (f64::from(UNIT) / 2.0).sqrt() / sigma;
        for [x, y] in &mut points[..1 << self.label_bits()] {
            (*x, *y) = (*x * scale as f32, if is_line { TOP + *y * UNIT } else { *y * scale as f32 });
        }
        // Far out, every likelihood would vanish.
        let reach = if is_line { f64::from(1 << self.label_bits()) } else { 1.3 } + 6.0 * sigma;
        [(scale / signal.gain) as f32, (scale * reach) as f32]
    }

    /// For π/2-BPSK, from an even symbol on: adds up what I and Q say of each bit.
    fn join_parts<'a>(&self, llrs: &'a mut [f32]) -> &'a [f32] {
        if self.shape != Shape::Rotating {
            return llrs;
        }
        for index in 0..llrs.len() / 2 {
            let sum = [1.0, -1.0][index % 2] * llrs[2 * index] + llrs[2 * index + 1];
            // Opposite infinities say nothing.
            llrs[index] = if sum.is_nan() { 0.0 } else { sum };
        }
        &llrs[..llrs.len() / 2]
    }

    /// The least noise that the demapper reckons with, in units of the points.
    pub(super) fn least_sigma(&self) -> f64 {
        (if self.shape == Shape::Line { 2.0 } else { 0.35 }) / (2.0 * MAX_CONTRAST).sqrt()
    }

    /// For [`Demapping::run_faded`]. The signal is that at an amplitude of 1.
    pub(crate) fn faded_demapping<'a>(
        &'a self,
        signal: Signal,
        n: usize,
        priors: BitPriors<'a>,
    ) -> Demapping<'a> {
        if self.label_bits() == 1 {
            return self.demapping(signal, n, priors);
        }
        let least = self.least_sigma() * signal.gain * f64::from(self.nr_unit.unwrap_or(1.0));
        let clearest = self.demapping(Signal::known(signal.gain, least), n, priors);
        Demapping { headroom: (least / signal.sigma) as f32, ..clearest }
    }
}

/// Keeps the LLRs of the kernel's symbols, as part `index` of the block of each bit.
#[inline(always)]
fn keep_llrs(kernel: &Demapper, index: usize, first: &mut Block, others: &mut [Block]) {
    kernel.llrs(others.len(), &mut first.0[index * SYMBOLS..][..SYMBOLS]);
    for (bit, Block(llrs)) in others.iter_mut().rev().enumerate() {
        kernel.llrs(bit, &mut llrs[index * SYMBOLS..][..SYMBOLS]);
    }
}

impl Demapping<'_> {
    /// Takes at most a block of samples from `start` on, and hands over LLRs with their place in the codeword.
    pub fn run(&mut self, start: usize, samples: &[f32], mut take: impl FnMut(usize, &[f32])) {
        let (mapping, [scale, reach]) = (self.mapping, self.line);
        let (bits, dimensions) = (mapping.label_bits(), mapping.label_dimensions());
        let Some((kernel, others)) = &mut self.kernel else {
            let llrs = &mut self.first.0[..samples.len()];
            self.priors.add_on(mapping.backend, self.line, start, samples, llrs);
            return take(start / dimensions, mapping.join_parts(llrs));
        };
        let (points, count) = (&self.points[..1 << bits], samples.len() / dimensions);
        let mut rows = [Row([0.0; SYMBOLS]); 2];
        mapping.backend.0.vectorise(
            #[inline(always)]
            || {
                let scaled = |sample: f32| {
                    let below = if sample * scale < reach { sample * scale } else { reach };
                    if below > -reach { below } else { -reach }
                };
                for (index, samples) in samples.chunks(SYMBOLS * dimensions).enumerate() {
                    let [xs, ys] = &mut rows;
                    if dimensions == 1 {
                        xs.0.iter_mut().zip(samples).for_each(|(x, &sample)| *x = scaled(sample));
                        kernel.line(points, xs);
                    } else {
                        for ((x, y), &[i, q]) in xs.0.iter_mut().zip(&mut ys.0).zip(samples.as_chunks().0) {
                            (*x, *y) = (scaled(i), scaled(q));
                        }
                        kernel.plane(points, &rows);
                    }
                    keep_llrs(kernel, index, &mut self.first, &mut others[..bits - 1]);
                }
            },
        );
        self.hand_over(start, count, take);
    }

    /// The same for samples that have each been divided by an amplitude, with their noise. It spoils them.
    pub fn run_faded(
        &mut self,
        start: usize,
        samples: &mut [f32],
        amplitudes: &[f32; BLOCK],
        mut take: impl FnMut(usize, &[f32]),
    ) {
        let (mapping, [scale, bias], headroom) = (self.mapping, self.line, self.headroom);
        let (bits, dimensions) = (mapping.label_bits(), mapping.label_dimensions());
        let Some((kernel, others)) = &mut self.kernel else {
            let llrs = &mut self.first.0[..samples.len()];
            mapping.backend.0.vectorise(
                #[inline(always)]
                || {
                    for (sample, amplitude) in samples.iter_mut().zip(amplitudes) {
                        *sample = amplitude * amplitude * (scale * *sample + bias);
                    }
                },
            );
            self.priors.add_on(mapping.backend, [1.0, 0.0], start, samples, llrs);
            return take(start / dimensions, mapping.join_parts(llrs));
        };
        let (points, mut rows, mut factors) =
            (&self.points[..1 << bits], [Row([0.0; SYMBOLS]); 2], Row([0.0; SYMBOLS]));
        mapping.backend.0.vectorise(
            #[inline(always)]
            || {
                let factor =
                    |amplitude: f32| if amplitude * headroom < 1.0 { amplitude * headroom } else { 1.0 };
                let parts = samples.chunks(SYMBOLS * dimensions).zip(amplitudes.chunks(SYMBOLS * dimensions));
                for (index, (samples, amplitudes)) in parts.enumerate() {
                    let [xs, ys] = &mut rows;
                    if dimensions == 1 {
                        xs.0.iter_mut().zip(samples).for_each(|(x, sample)| *x = scale * sample);
                        factors.0.iter_mut().zip(amplitudes).for_each(|(to, &from)| *to = factor(from));
                        kernel.faded_line(points, xs, &factors);
                    } else {
                        for ((x, y), &[i, q]) in xs.0.iter_mut().zip(&mut ys.0).zip(samples.as_chunks().0) {
                            (*x, *y) = (scale * i, scale * q);
                        }
                        factors
                            .0
                            .iter_mut()
                            .zip(amplitudes.as_chunks().0)
                            .for_each(|(to, &[from, _])| *to = factor(from));
                        kernel.faded_plane(points, &rows, &factors);
                    }
                    keep_llrs(kernel, index, &mut self.first, &mut others[..bits - 1]);
                }
            },
        );
        self.hand_over(start, samples.len() / dimensions, take);
    }

    /// Hands over the LLRs of `count` labels.
    fn hand_over(&self, start: usize, count: usize, mut take: impl FnMut(usize, &[f32])) {
        let Self { mapping, kernel: Some((_, others)), .. } = self else { return };
        let (bits, dimensions) = (mapping.label_bits(), mapping.label_dimensions());
        if mapping.nr_unit.is_some() {
            let mut in_order = [[0.0; 2]; MAX_BITS * BLOCK / 2];
            for (bit, Block(llrs)) in std::iter::once(&self.first).chain(others).take(bits).enumerate() {
                in_order[bit..]
                    .iter_mut()
                    .step_by(bits)
                    .zip(llrs[..count].as_chunks().0)
                    .for_each(|(to, from)| *to = *from);
            }
            return take(start * bits, &in_order.as_flattened()[..count * bits]);
        }
        for (&section, Block(llrs)) in
            mapping.sections[..bits].iter().zip(std::iter::once(&self.first).chain(others))
        {
            take(usize::from(section) * self.section + start / dimensions, &llrs[..count]);
        }
    }
}
