//! From codewords to samples, and from samples to LLRs.
//!
//! With m bits in a label, a codeword is m sections of equal length, and symbol i takes bit i of each.
//! That is both the interleaver of DVB-S2 and the bit mapper of PAS. QPSK is two levels, twice.

mod blocks;
mod constellation;
mod demapping;
mod diagnosis;
mod estimate;
mod gain;
mod modcod;
mod modulation;
mod samples;
mod signal;
mod table;
mod variances;

use parshape_kernels::signal::demapper::MAX_BITS;
use parshape_kernels::signal::noise::BLOCK;

pub(crate) use constellation::gray;
pub(crate) use demapping::{BitPriors, Block};
#[cfg(feature = "cli")]
pub(crate) use diagnosis::look_like_integers;
pub use modcod::Modcod;
pub use modulation::Modulation;
pub use samples::SampleFormat;
pub use signal::Signal;
pub(crate) use table::Tables;

use crate::Backend;
use crate::code::Code;
use crate::decoder::refuse_nan;
use crate::error::{Result, check_length, ensure, error};
use constellation::Ring;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    TwoLevels([f32; 2]),
    /// A point is a level and the logarithm of its share.
    Line,
    /// A point is I and Q.
    Plane,
    /// π/2-BPSK: a zero is (1, 1) / √2 in even symbols, and (−1, 1) / √2 in odd ones.
    Rotating,
}

/// A constellation with its interleaver and priors: a mapper and a soft demapper.
///
/// Bits are packed most significant first. A complex symbol is two samples, I and then Q. Each call
/// takes one frame, of any length that the constellation divides.
///
/// ```
/// use parshape::{Mapping, Modulation, Signal};
///
/// let (mapping, mut samples, mut llrs) = (Mapping::nr(Modulation::Qam16)?, [0.0; 4], [0.0; 8]);
/// mapping.map(&[0b0110_1111], &mut samples)?;
/// mapping.demap(&samples, Some(Signal::new(1.0, 0.2)?), &mut llrs)?;
/// assert!(llrs[0] > 0.0 && llrs[1] < 0.0);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    modulation: Modulation,
    shape: Shape,
    points: [[f32; 2]; 1 << MAX_BITS],
    rings: [Ring; 3],
    /// By bit of a label, from the most significant: its section of the codeword.
    sections: [u8; MAX_BITS],
    /// For the QAM of 5G, which has no sections: what the point 1 is sent as.
    nr_unit: Option<f32>,
    power: f64,
    backend: Backend,
}

impl Mapping {
    /// All points are equally likely. For APSK, whose rings depend on the code rate, see [`Self::dvbs2`].
    ///
    /// **A link may order the bits otherwise**: a uniform one of ASK or QAM does, and so does 8PSK at rate 3/5.
    /// [`Link::mapping`](crate::Link::mapping) and [`Self::for_code`] give the mapping that matches.
    ///
    /// # Errors
    /// If the modulation is APSK.
    pub fn new(modulation: Modulation) -> Result<Self> {
        let two_levels = |levels: [f32; 2], power: f64| {
            Self::with_points(modulation, Shape::TwoLevels(levels), &[], power)
        };
        Ok(match (modulation, modulation.ask_bits()) {
            (_, Some(bits)) => {
                let uniform = two_levels([0.0; 2], 0.0).with_composition(&vec![1; 1 << (bits - 1)])?;
                uniform.with_bit_mapper(&Vec::from_iter((1..=bits).rev()))?
            }
            (Modulation::Ook, _) => two_levels([0.0, 1.0], 0.5),
            (Modulation::Bpsk, _) => two_levels([1.0, -1.0], 1.0),
            (Modulation::Qpsk, _) => {
                two_levels([1.0, -1.0].map(|sign| sign * std::f32::consts::FRAC_1_SQRT_2), 0.5)
            }
            (Modulation::Pi2Bpsk, _) => Self::with_points(modulation, Shape::Rotating, &[], 0.5),
            (Modulation::Psk8, _) => Self::dvbs2("8psk-2/3".parse()?)?,
            _ => {
                return Err(error!(
                    Parameter,
                    "the rings of {modulation} depend on the code rate; give a MODCOD"
                ));
            }
        })
    }

    /// The mapping that a uniform link has by default, with this code and constellation.
    ///
    /// # Errors
    /// If the code cannot have this constellation.
    pub fn for_code(code: &Code, modulation: Modulation) -> Result<Self> {
        match modulation.ask_bits() {
            // With its weakest level first, a uniform link would lose over a dB.
            Some(bits) => Self::new(modulation)?.with_bit_mapper(&Vec::from_iter(1..=bits)),
            None if modulation.is_dvb() => Self::dvbs2(Modcod::nearest(code, modulation)?),
            None => Self::new(modulation),
        }
    }

    /// The constellation and the interleaver of a mode of DVB-S2.
    ///
    /// # Errors
    /// If the constellation of the mode cannot be built.
    pub fn dvbs2(mode: Modcod) -> Result<Self> {
        if mode.modulation() == Modulation::Qpsk {
            return Self::new(Modulation::Qpsk);
        }
        let (rings, points) = constellation::dvb(mode);
        let mut this = Self { rings, ..Self::with_points(mode.modulation(), Shape::Plane, &points, 0.5) };
        if (mode.modulation(), mode.rate) == (Modulation::Psk8, "3/5") {
            this.sections[..3].reverse();
        }
        Ok(this)
    }

    /// A constellation of 5G NR, TS 38.211 section 5.1: π/2-BPSK, QPSK, or QAM from 16 to 1024 points, with a mean energy
    /// of 1. A symbol takes its bits in a row, alternating between I and Q.
    ///
    /// # Errors
    /// If 5G lacks the modulation.
    pub fn nr(modulation: Modulation) -> Result<Self> {
        modulation.check_nr()?;
        let plain = Self::new(modulation)?;
        let Some(bits) = modulation.ask_bits() else { return Ok(plain) };
        // Its labels are those of ASK with all bits after the second inverted.
        let points = std::array::from_fn(|label| plain.points[label ^ ((1 << (bits - 2)) - 1)]);
        let (sections, nr_unit) =
            (std::array::from_fn(|bit| bit as u8), Some((0.5 / plain.power).sqrt() as f32));
        Ok(Self { points, sections, nr_unit, power: 0.5, ..plain })
    }

    fn with_points(modulation: Modulation, shape: Shape, given: &[[f32; 2]], power: f64) -> Self {
        let points = std::array::from_fn(|label| given.get(label).copied().unwrap_or_default());
        let (rings, sections) = (Default::default(), std::array::from_fn(|bit| bit as u8));
        Self { modulation, shape, points, rings, sections, nr_unit: None, power, backend: Backend::default() }
    }

    fn ask_bits(&self, what: &str) -> Result<usize> {
        let modulation = self.modulation;
        ensure!(self.nr_unit.is_none(), Parameter, "the QAM of 5G cannot have {what}");
        modulation
            .ask_bits()
            .ok_or_else(|| error!(Parameter, "only ASK and QAM have {what}, not {modulation}"))
    }

    /// For ASK and QAM: the levels in the order in which they fill the codeword. Level 1 is the sign,
    /// and the others are the Gray code of the amplitude, most significant first. The default is m, …, 2, 1.
    ///
    /// # Errors
    /// If this is not ASK or QAM, or the levels are no permutation.
    pub fn with_bit_mapper(mut self, levels: &[usize]) -> Result<Self> {
        let bits = self.ask_bits("a bit mapper")?;
        let is_permutation = levels.len() == bits && (1..=bits).all(|level| levels.contains(&level));
        ensure!(
            is_permutation,
            Parameter,
            "the bit mapper {levels:?} is no permutation of the levels 1 to {bits}"
        );
        levels.iter().zip(0..).for_each(|(level, section)| self.sections[level - 1] = section);
        Ok(self)
    }

    /// For ASK and QAM: how often the amplitudes 1, 3, 5, … occur. That gives the priors and the power.
    ///
    /// # Errors
    /// If this is not ASK or QAM, or the counts do not fit its amplitudes.
    pub fn with_composition(self, counts: &[usize]) -> Result<Self> {
        let (modulation, amplitudes) = (self.modulation, 1 << (self.ask_bits("a composition")? - 1));
        ensure!(
            counts.len() == amplitudes,
            Parameter,
            "{modulation} has {amplitudes} amplitudes, not {}",
            counts.len()
        );
        let total: f64 = counts.iter().map(|&count| count as f64).sum();
        ensure!(total > 0.0, Parameter, "the composition has no symbols");
        let energy: f64 =
            counts.iter().zip((1..).step_by(2)).map(|(&count, a)| count as f64 * f64::from(a * a)).sum();
        let shaped = Self::with_points(modulation, Shape::Line, &constellation::ask(counts), energy / total);
        Ok(Self { sections: self.sections, backend: self.backend, ..shaped })
    }

    /// The same with this share of ones, which gives OOK its power.
    pub(crate) fn with_ones_density(self, density: f64) -> Self {
        Self { power: if self.modulation == Modulation::Ook { density } else { self.power }, ..self }
    }

    /// The same mapping on another back end. It changes no bit.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    pub(crate) fn backend(&self) -> Backend {
        self.backend
    }

    /// The constellation.
    pub fn modulation(&self) -> Modulation {
        self.modulation
    }

    /// For ASK and QAM, what [`Self::with_bit_mapper`] takes. Otherwise it is empty.
    pub fn bit_mapper(&self) -> Vec<usize> {
        let mut levels = Vec::from_iter(1..=self.modulation.ask_bits().unwrap_or(0));
        levels.sort_by_key(|level| self.sections[level - 1]);
        levels
    }

    /// The mean power of a real sample. The SNR is this over the square of [`Signal::sigma`].
    pub fn power(&self) -> f64 {
        self.power
    }

    /// The real samples that carry `n` bits.
    ///
    /// # Errors
    /// If the bits of a symbol do not divide `n`.
    pub fn samples(&self, n: usize) -> Result<usize> {
        let (modulation, bits) = (self.modulation, self.modulation.bits());
        ensure!(
            n.is_multiple_of(bits),
            Length,
            "the {bits} bits of a {modulation} symbol do not divide the length {n}"
        );
        Ok(n / bits * modulation.dimensions())
    }

    /// The bits that so many real samples carry.
    ///
    /// # Errors
    /// If the samples end in half a symbol.
    pub fn bits(&self, samples: usize) -> Result<usize> {
        let modulation = self.modulation;
        ensure!(
            samples.is_multiple_of(modulation.dimensions()),
            Length,
            "{samples} samples end in half a {modulation} symbol"
        );
        Ok((samples / modulation.dimensions()).saturating_mul(modulation.bits()))
    }

    /// The bits that choose one point, and its real samples.
    pub(crate) fn label_bits(&self) -> usize {
        self.modulation.bits() * self.label_dimensions() / self.modulation.dimensions()
    }

    pub(crate) fn label_dimensions(&self) -> usize {
        1 + usize::from(matches!(self.shape, Shape::Plane | Shape::Rotating))
    }

    /// Turns a codeword into its samples.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn map(&self, codeword: &[u8], samples: &mut [f32]) -> Result<()> {
        let n = self.bits(samples.len())?;
        check_length("codeword bytes", codeword.len(), 1, n.div_ceil(8))?;
        let mut block = [0.0; BLOCK];
        for (index, samples) in samples.chunks_mut(BLOCK).enumerate() {
            self.add_points(codeword, n, index * BLOCK, 0.0, &mut block);
            samples.copy_from_slice(&block[..samples.len()]);
        }
        Ok(())
    }

    /// Turns samples into LLRs in the order of the codeword, with the priors of the amplitudes.
    /// Without a signal, it [estimates](Self::estimate) one. Silence then gives LLRs of zero.
    ///
    /// # Errors
    /// If a slice has the wrong length, a sample is NaN, or there is no signal and the constellation has no
    /// estimator.
    pub fn demap(&self, samples: &[f32], signal: Option<Signal>, llrs: &mut [f32]) -> Result<()> {
        check_length("LLRs", llrs.len(), 1, self.bits(samples.len())?)?;
        self.check_signal(signal)?;
        refuse_nan(samples, samples.len(), self.backend)?;
        let Some(signal) = self.signal_of(samples, signal) else {
            llrs.fill(0.0);
            return Ok(());
        };
        let mut demapping = self.demapping(signal, llrs.len(), BitPriors::NONE);
        for (index, samples) in samples.chunks(BLOCK).enumerate() {
            demapping
                .run(index * BLOCK, samples, |start, part| llrs[start..][..part.len()].copy_from_slice(part));
        }
        Ok(())
    }

    /// The gain and the noise of a frame of QPSK, 8PSK, 16APSK or 32APSK, whose points must be about
    /// equally frequent, as scrambled data makes them.
    ///
    /// # Errors
    /// If the constellation has no estimator, or the samples are NaN, silent or infinite.
    pub fn estimate(&self, samples: &[f32]) -> Result<Signal> {
        self.bits(samples.len())?;
        self.check_signal(None)?;
        refuse_nan(samples, samples.len(), self.backend)?;
        self.signal_of(samples, None).ok_or_else(|| error!(Data, "the samples are silent or infinite"))
    }

    pub(crate) fn check_signal(&self, signal: Option<Signal>) -> Result<()> {
        let modulation = self.modulation;
        ensure!(
            signal.is_some() || modulation.is_dvb(),
            Parameter,
            "gain and noise are only estimated for qpsk, 8psk, 16apsk and 32apsk; give them for {modulation}"
        );
        Ok(())
    }

    /// The signal that is given, or else that of a frame that has been checked. Silence has none.
    pub(crate) fn signal_of(&self, samples: &[f32], given: Option<Signal>) -> Option<Signal> {
        match given {
            Some(Signal { finds_gain: true, sigma, .. }) => self.find_gain(samples, sigma),
            Some(signal) => Some(signal),
            None => estimate::estimate(self.backend, &self.rings, samples.as_chunks().0),
        }
    }
}
