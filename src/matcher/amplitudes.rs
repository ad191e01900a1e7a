//! A constant-composition matcher for many amplitudes, as a chain of binary ones.

use std::sync::Arc;

use parshape_kernels::bits::deposit::{deposit, extract};
use parshape_kernels::bits::{self, Writer};

use super::binomial::Binomials;
use super::{LANES, Matcher, composition};
use crate::Backend;
use crate::error::{Result, check_length, ensure, whole_frames};

/// Maps data bits to words in which each amplitude occurs a fixed number of times, and back.
///
/// A word has a byte for each symbol: 0 for the amplitude 1, 1 for 3, and so on. Data bits are packed
/// most significant first, and each frame starts on a byte.
#[derive(Clone)]
pub struct AmplitudeMatcher {
    composition: Vec<usize>,
    /// By amplitude: its bit in each plane, the first plane least significant.
    labels: Vec<u8>,
    stages: Vec<Stage>,
    data_bits: usize,
    backend: Backend,
    /// For each frame: the places that are still free, and then its planes.
    planes: Vec<u64>,
    /// A bit for each symbol, twice, then all planes end to end, and the data twice.
    words: [Vec<u64>; 5],
}

#[derive(Clone)]
struct Stage {
    amplitude: usize,
    placing: Placing,
}

#[derive(Clone)]
enum Placing {
    Matched(Matcher),
    /// Without data to carry, the amplitude takes the last free places.
    Fixed(Vec<u64>),
}

crate::debug::debug_as!(AmplitudeMatcher, "composition" => |this| this.composition());

impl AmplitudeMatcher {
    /// The most amplitudes.
    pub const MAX_AMPLITUDES: usize = 32;

    /// Carries as many bits as it can in words with these counts of the amplitudes 1, 3, 5, ….
    ///
    /// # Errors
    /// If the composition is empty, or too long.
    pub fn new(composition: &[usize]) -> Result<Self> {
        check_amplitudes(composition.len())?;
        let table = Matcher::table(composition.iter().fold(0, |sum, &count| count.saturating_add(sum)))?;
        Self::with_table(&table, composition.to_vec(), composition::capacity(&table, composition))
    }

    /// Carries `data_bits` in words of `length` symbols, with the Maxwell–Boltzmann composition of the
    /// least power. It is the same on every CPU.
    ///
    /// # Errors
    /// If no composition of this length carries so many bits.
    pub fn maxwell_boltzmann(amplitudes: usize, length: usize, data_bits: usize) -> Result<Self> {
        let most = Self::most_data_bits(amplitudes, length)?;
        ensure!(
            data_bits <= most,
            Parameter,
            "{length} symbols with {amplitudes} amplitudes carry at most {most} bits, not {data_bits}"
        );
        let table = Matcher::table(length)?;
        Self::with_table(&table, composition::for_data_bits(&table, amplitudes, data_bits), data_bits)
    }

    pub(crate) fn most_data_bits(amplitudes: usize, length: usize) -> Result<usize> {
        check_amplitudes(amplitudes)?;
        Ok(composition::capacity(
            &*Matcher::table(length)?,
            &composition::maxwell_boltzmann(amplitudes, length, 0.0),
        ))
    }

    /// The same words for fewer data bits.
    pub(crate) fn with_data_bits(&self, data_bits: usize) -> Result<Self> {
        Self::with_table(&Matcher::table(self.length())?, self.composition.clone(), data_bits)
    }

    /// Each stage takes as many of the bits as it can.
    fn with_table(table: &Arc<Binomials>, composition: Vec<usize>, data_bits: usize) -> Result<Self> {
        ensure!(data_bits > 0, Parameter, "words of the composition {composition:?} carry no data");
        let (mut stages, mut left, length) = (Vec::new(), data_bits, table.length());
        for stage in composition::stages(&composition) {
            let own = stage.capacity(table).min(left);
            left -= own;
            let placing = if own > 0 {
                Placing::Matched(Matcher::with_table(Arc::clone(table), stage.places, stage.count, own)?)
            } else {
                let mut word = bits::zeroed(stage.places);
                (stage.places - stage.count..stage.places)
                    .for_each(|place| bits::add(&mut word, place, true));
                Placing::Fixed(word)
            };
            stages.push(Stage { amplitude: stage.amplitude, placing });
        }
        let (labels, planes) = ((0..composition.len() as u8).collect(), plane_count(&composition));
        let words = [length, length, planes * length, data_bits, data_bits].map(bits::zeroed);
        Ok(Self {
            composition,
            labels,
            stages,
            data_bits,
            backend: Backend::default(),
            planes: Vec::new(),
            words,
        })
    }

    /// The same matcher on another back end.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        for stage in &mut self.stages {
            if let Placing::Matched(matcher) = &mut stage.placing {
                matcher.backend = backend;
            }
        }
        Self { backend, ..self }
    }

    /// The same matcher, with other labels in its planes.
    pub(crate) fn with_labels(self, labels: Vec<u8>) -> Self {
        Self { labels, ..self }
    }

    /// How often each amplitude occurs.
    pub fn composition(&self) -> &[usize] {
        &self.composition
    }

    /// The symbols of a word.
    pub fn length(&self) -> usize {
        self.composition.iter().sum()
    }

    /// The data bits of a word.
    pub fn data_bits(&self) -> usize {
        self.data_bits
    }

    /// The entropy of the composition, in bits a symbol. What the data falls short of it is the rate loss.
    pub fn entropy(&self) -> f64 {
        let shares = self
            .composition
            .iter()
            .filter(|&&count| count > 0)
            .map(|&count| count as f64 / self.length() as f64);
        shares.map(|share| -share * libm::log2(share)).sum()
    }

    /// Maps whole frames of data to words. Several frames a call are faster than one.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn encode(&mut self, data: &[u8], words: &mut [u8]) -> Result<()> {
        let (data_bytes, length) = (self.data_bits.div_ceil(8), self.length());
        check_length("amplitudes", words.len(), whole_frames("data bytes", data.len(), data_bytes)?, length)?;
        let (mut words, count, mut amplitudes) =
            (words.chunks_mut(length), plane_count(&self.composition), [0; 32]);
        self.labels
            .iter()
            .zip(0..)
            .for_each(|(&label, amplitude)| amplitudes[usize::from(label)] = amplitude);
        self.match_frames(data, data_bytes, |planes| {
            for (place, amplitude) in words.next().into_iter().flatten().enumerate() {
                let label =
                    (0..count).map(|plane| usize::from(bits::get(planes, plane * length + place)) << plane);
                *amplitude = amplitudes[label.sum::<usize>()];
            }
        });
        Ok(())
    }

    /// Maps one word back to its data. Returns `false`, and zeros, if no data gives this word.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn decode(&mut self, word: &[u8], data: &mut [u8]) -> Result<bool> {
        check_length("amplitudes", word.len(), 1, self.length())?;
        check_length("data bytes", data.len(), 1, self.data_bits.div_ceil(8))?;
        let (mut planes, mut unpacked) =
            (std::mem::take(&mut self.words[2]), std::mem::take(&mut self.words[3]));
        planes.fill(0);
        for plane in 0..plane_count(&self.composition) {
            for (place, &amplitude) in word.iter().enumerate() {
                let label = self.labels.get(usize::from(amplitude)).unwrap_or(&0);
                bits::add(&mut planes, plane * word.len() + place, label >> plane & 1 == 1);
            }
        }
        let valid = word.iter().all(|&amplitude| usize::from(amplitude) < self.labels.len())
            && self.dematch(&planes, &mut unpacked);
        if valid {
            bits::to_bytes(&unpacked, data)
        } else {
            data.fill(0)
        }
        (self.words[2], self.words[3]) = (planes, unpacked);
        Ok(valid)
    }

    /// Matches the first bits of frames of `frame_bytes` bytes, and hands over each word as its planes, end to end.
    pub(crate) fn match_frames(&mut self, data: &[u8], frame_bytes: usize, mut take: impl FnMut(&[u64])) {
        let (length, count, backend) = (self.length(), plane_count(&self.composition), self.backend.0);
        let (stride, [places, _, joined, ..]) = (bits::words_for(length), &mut self.words);
        for data in data.chunks(LANES * frame_bytes) {
            self.planes.clear();
            self.planes.resize(data.len() / frame_bytes * (count + 1) * stride, 0);
            self.planes
                .chunks_mut((count + 1) * stride)
                .for_each(|frame| free_all(length, &mut frame[..stride]));
            let mut first = 0;
            for stage in &mut self.stages {
                let (label, mut frames) =
                    (self.labels[stage.amplitude], self.planes.chunks_mut((count + 1) * stride));
                let mut place = |word: &[u64]| {
                    let Some((free, planes)) = frames.next().map(|frame| frame.split_at_mut(stride)) else {
                        return;
                    };
                    backend.vectorise(
                        #[inline(always)]
                        || {
                            deposit(word, free, places);
                            bits::xor(free, places);
                            for (_, plane) in
                                planes.chunks_mut(stride).enumerate().filter(|(i, _)| label >> i & 1 == 1)
                            {
                                bits::xor(plane, places);
                            }
                        },
                    );
                };
                match &mut stage.placing {
                    Placing::Matched(matcher) => {
                        matcher.match_frames(data, [frame_bytes, first], place);
                        first += matcher.data_bits;
                    }
                    Placing::Fixed(word) => (0..data.len() / frame_bytes).for_each(|_| place(word)),
                }
            }
            for frame in self.planes.chunks((count + 1) * stride) {
                let mut writer = Writer::new(joined);
                frame[stride..].chunks(stride).for_each(|plane| writer.copy(plane, 0, length));
                writer.finish();
                take(joined);
            }
        }
    }

    /// Writes the data of a word in planes, and returns whether it has any.
    pub(crate) fn dematch(&mut self, word: &[u64], data: &mut [u64]) -> bool {
        let (length, count) = (self.length(), plane_count(&self.composition));
        let (stride, [places, packed, .., part]) = (bits::words_for(length), &mut self.words);
        self.planes.resize((count + 1) * stride, 0);
        let (free, planes) = self.planes.split_at_mut(stride);
        free_all(length, free);
        for (index, plane) in planes.chunks_mut(stride).enumerate() {
            let mut writer = Writer::new(plane);
            writer.copy(word, index * length, length);
            writer.finish();
        }
        let mut out = Writer::new(data);
        let valid = self.stages.iter_mut().all(|stage| {
            self.backend.0.vectorise(
                #[inline(always)]
                || {
                    places.copy_from_slice(free);
                    for (index, plane) in planes.chunks(stride).enumerate() {
                        let flip = u64::from(self.labels[stage.amplitude] >> index & 1).wrapping_sub(1);
                        places.iter_mut().zip(plane).for_each(|(places, plane)| *places &= plane ^ flip);
                    }
                    let mut writer = Writer::new(packed);
                    extract(places, free, &mut writer);
                    writer.finish();
                    bits::xor(free, places);
                },
            );
            match &mut stage.placing {
                Placing::Matched(matcher) => {
                    let part = &mut part[..bits::words_for(matcher.data_bits)];
                    let valid = matcher.dematch(&packed[..bits::words_for(matcher.length)], part);
                    out.copy(part, 0, matcher.data_bits);
                    valid
                }
                Placing::Fixed(word) => packed.starts_with(word),
            }
        });
        out.finish();
        valid
    }
}

fn check_amplitudes(count: usize) -> Result<()> {
    const MAX: usize = AmplitudeMatcher::MAX_AMPLITUDES;
    ensure!((2..=MAX).contains(&count), Parameter, "a matcher takes from 2 to {MAX} amplitudes, not {count}");
    Ok(())
}

fn plane_count(composition: &[usize]) -> usize {
    composition.len().next_power_of_two().ilog2() as usize
}

fn free_all(length: usize, free: &mut [u64]) {
    free.iter_mut().enumerate().for_each(|(i, word)| *word = bits::leading(length.saturating_sub(64 * i)));
}
