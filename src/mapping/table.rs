//! The demapper as a table: a sample is rounded to a grid, whose cells hold their LLRs as bytes.
//!
//! A table is a function of the constellation and a step of the SNR alone, so that a frame's LLRs never
//! depend on the frames before it.

use parshape_kernels::signal::gather::{MAX_PLACES, gather};
use parshape_kernels::signal::llrs::quantise;
use parshape_kernels::signal::noise::BLOCK;

use super::{BitPriors, Mapping, Shape, Signal};
use crate::Llr;

/// The cells of the plane are this many on a side.
const SIDE: usize = 128;
const CELLS_ON_A_LINE: usize = 4096;
/// The grid ends so many deviations beyond the outermost points.
const TAIL: f64 = 3.0;
/// Filling a table costs about a frame, and an estimated SNR wanders over a few steps.
const KEPT: usize = 4;
/// The LLRs in a word of a table.
const PACKED: usize = 4;

/// The symbols that go through one step before the next begins.
const RUN: usize = MAX_PLACES;

/// The tables last used, the latest first.
#[derive(Clone)]
pub(crate) struct Tables {
    tables: Vec<Table>,
    work: Box<Work>,
}

#[derive(Clone)]
#[repr(align(64))]
struct Work {
    cells: [u32; RUN],
    llrs: [[i8; RUN]; PACKED],
}

#[derive(Clone)]
struct Table {
    /// Of the noise's variance over the gain, in decibels.
    step: Option<i32>,
    /// The width of a cell, at a gain of 1.
    width: f64,
    /// All cells for the first bits of a label, and again for the next.
    words: Vec<u32>,
}

impl Mapping {
    /// Whether a table is quicker than weighing each point.
    pub(crate) fn has_table(&self) -> bool {
        self.shape == Shape::Plane || self.label_bits() >= 4
    }

    /// If it has a table: its cells, and its steps of the SNR in a dB.
    pub(crate) fn table_size(&self) -> Option<[usize; 2]> {
        self.has_table().then(|| [self.grid()[1], self.steps() as usize])
    }

    /// Whether tables of the one serve the other.
    pub(crate) fn has_points_of(&self, other: &Self) -> bool {
        self.shape == other.shape && self.points == other.points && self.nr_unit == other.nr_unit
    }

    /// The steps of the SNR in a dB. A line's table is quick to fill, and its SNR is never an estimate.
    fn steps(&self) -> f64 {
        if self.shape == Shape::Plane { 2.0 } else { 16.0 }
    }

    /// The cells in one dimension, and all cells.
    fn grid(&self) -> [usize; 2] {
        if self.shape == Shape::Plane { [SIDE, SIDE * SIDE] } else { [CELLS_ON_A_LINE; 2] }
    }
}

impl Tables {
    pub fn new(mapping: &Mapping) -> Self {
        let words = mapping.grid()[1] * mapping.label_bits().div_ceil(PACKED);
        let table = |_| Table { step: None, width: 0.0, words: vec![0; words] };
        let tables = (0..if mapping.has_table() { KEPT } else { 0 }).map(table).collect();
        Self { tables, work: Box::new(Work { cells: [0; RUN], llrs: [[0; RUN]; PACKED] }) }
    }

    /// Takes up the table for a signal, of the mapping that these were made for.
    pub fn choose(&mut self, mapping: &Mapping, signal: Signal) {
        let step = (mapping.steps() * (20.0 * libm::log10(signal.sigma / signal.gain)).clamp(-40.0, 60.0))
            .round() as i32;
        let place = self.tables.iter().position(|table| table.step == Some(step));
        self.tables[..=place.unwrap_or(KEPT - 1)].rotate_right(1);
        if place.is_none() {
            self.tables[0].fill(mapping, step);
        }
    }

    /// Takes samples from `start` on, of a frame of `n` bits. Hands over LLRs at the scale of `i8`, with
    /// their place in the codeword.
    pub fn demap(
        &mut self,
        mapping: &Mapping,
        (signal, n): (Signal, usize),
        (start, samples): (usize, &[f32]),
        mut take: impl FnMut(usize, &[i8]),
    ) {
        let (table, Work { cells, llrs }) = (&self.tables[0], &mut *self.work);
        let (bits, dimensions, [side, size]) =
            (mapping.label_bits(), mapping.label_dimensions(), mapping.grid());
        let (scale, middle) = ((1.0 / (signal.gain * table.width)) as f32, (side / 2) as f32);
        mapping.backend.0.vectorise(
            #[inline(always)]
            || {
                for (first, samples) in
                    (start / dimensions..).step_by(RUN).zip(samples.chunks(RUN * dimensions))
                {
                    if dimensions == 1 {
                        for (cell, &x) in cells.iter_mut().zip(samples) {
                            *cell = nearest(x * scale, middle);
                        }
                    } else {
                        for (cell, &[x, y]) in cells.iter_mut().zip(samples.as_chunks().0) {
                            *cell = nearest(x * scale, middle) + nearest(y * scale, middle) * SIDE as u32;
                        }
                    }
                    let count = samples.len() / dimensions;
                    for (part, sections) in
                        table.words.chunks(size).zip(mapping.sections[..bits].chunks(PACKED))
                    {
                        gather(
                            part,
                            &cells[..count.next_multiple_of(64)],
                            #[inline(always)]
                            |i, word| (0..PACKED).for_each(|nth| llrs[nth][i] = (word >> (8 * nth)) as i8),
                        );
                        for (llrs, &section) in llrs.iter().zip(sections) {
                            take(usize::from(section) * (n / bits) + first, &llrs[..count]);
                        }
                    }
                }
            },
        );
    }
}

impl Table {
    fn fill(&mut self, mapping: &Mapping, step: i32) {
        let (sigma, [side, cells]) = (libm::exp10(f64::from(step) / mapping.steps() / 20.0), mapping.grid());
        let (bits, dimensions) = (mapping.label_bits(), mapping.label_dimensions());
        let outermost = mapping.points.iter().map(|point| point[0].abs()).fold(0.0, f32::max);
        (self.step, self.width) = (Some(step), (f64::from(outermost) + TAIL * sigma) / (side / 2 - 1) as f64);
        self.words.fill(0);

        let in_order = Mapping { sections: std::array::from_fn(|bit| bit as u8), ..*mapping };
        let mut demapping = in_order.demapping(Signal::known(1.0, sigma), cells * bits, BitPriors::NONE);
        let (width, mut bytes) = (self.width as f32, [0i8; BLOCK]);
        for start in (0..cells * dimensions).step_by(BLOCK) {
            let centres: [f32; BLOCK] = std::array::from_fn(|i| {
                let index =
                    if dimensions == 1 { start + i } else { (start + i) / 2 / [1, SIDE][i % 2] % SIDE };
                (index as f32 - (side / 2) as f32) * width
            });
            demapping.run(start, &centres, |place, llrs| {
                let (bit, words) = (place / cells, &mut self.words);
                mapping.backend.0.vectorise(
                    #[inline(always)]
                    || {
                        quantise(llrs, i8::SCALE, i8::MAX.into(), &mut bytes);
                        let words = &mut words[bit / PACKED * cells + place % cells..][..llrs.len()];
                        for (word, &byte) in words.iter_mut().zip(&bytes) {
                            *word |= u32::from(byte as u8) << (8 * (bit % PACKED));
                        }
                    },
                );
            });
        }
    }
}

/// The nearest cell, for a place that counts from the middle one. Silence so gets LLRs of zero, and the
/// first cell, which has no mirror image, is never used.
#[inline(always)]
fn nearest(place: f32, middle: f32) -> u32 {
    let below = if place < middle - 1.0 { place } else { middle - 1.0 };
    // Adding this leaves the nearest integer in the low bits.
    (if below > 1.0 - middle { below } else { 1.0 - middle } + (middle + (1 << 23) as f32)).to_bits() & 0xffff
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Backend, Channel, Modulation};

    #[test]
    fn a_table_gives_the_llrs_of_the_nearest_cell() {
        let dvb = ["8psk-3/5", "16apsk-2/3", "32apsk-3/4"].map(|mode| Mapping::dvbs2(mode.parse().unwrap()));
        for mapping in dvb.into_iter().chain([Modulation::Ask16, Modulation::Qam4096].map(Mapping::new)) {
            let (mapping, n) = (mapping.unwrap(), 60 * 250);
            let mut samples = vec![0.0; mapping.samples(n).unwrap()];
            let channel = Channel::with_mapping(mapping, 4.5 * mapping.label_bits() as f64).unwrap();
            channel
                .transmit(&Vec::from_iter((0..n / 8).map(|i| (i * i / 3) as u8)), 1, &mut samples)
                .unwrap();
            samples[..2].copy_from_slice(&[f32::INFINITY, -1e9]);
            for backend in Backend::available() {
                let (mapping, mut llrs) = (mapping.with_backend(backend), vec![0; n]);
                let mut tables = Tables::new(&mapping);
                tables.choose(&mapping, channel.signal());
                let take = |start: usize, part: &[i8]| llrs[start..][..part.len()].copy_from_slice(part);
                tables.demap(&mapping, (channel.signal(), n), (0, &samples), take);

                let (table, last) = (&tables.tables[0], (mapping.grid()[0] / 2 - 1) as f32);
                let cell = |x: f32| (x * (1.0 / table.width) as f32).round_ties_even().clamp(-last, last);
                let centres = Vec::from_iter(samples.iter().map(|&x| cell(x) * table.width as f32));
                let sigma = libm::exp10(f64::from(table.step.unwrap()) / mapping.steps() / 20.0);
                assert!((sigma / channel.sigma()).log10().abs() <= 0.25 / 20.0);
                let mut exact = vec![0.0; n];
                mapping.demap(&centres, Some(Signal::known(1.0, sigma)), &mut exact).unwrap();
                let expected =
                    exact.iter().map(|llr| (4.0 * llr).round_ties_even().clamp(-127.0, 127.0) as i8);
                assert!(expected.eq(llrs), "{} on {backend}", mapping.modulation());
            }
        }
    }
}
