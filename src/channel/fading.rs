//! The gains of one frame, and Gaussian noise under them.

use parshape_kernels::signal::gather::gather;
use parshape_kernels::signal::noise::{BLOCK, Gaussian};

use super::Channel;
use super::gains::level;
use crate::Backend;
use crate::mapping::{BitPriors, Block};
use crate::random::mix;

/// Draws the level of the gain for each sample of a frame.
#[repr(C, align(64))]
pub(super) struct Fades {
    levels: [u32; BLOCK],
    /// Levels that are drawn ahead, and how many of them have been used.
    ahead: [u32; BLOCK],
    random: Gaussian,
    used: usize,
    /// The samples of a fade, and those that the last one has left.
    period: usize,
    left: usize,
    backend: Backend,
}

impl Fades {
    /// `seed` is that of the frame's noise.
    pub fn new(seed: u64, period: usize, backend: Backend) -> Self {
        let random = Gaussian::new(mix(seed, 1 << 32));
        Self { levels: [0; BLOCK], ahead: [0; BLOCK], random, used: BLOCK, period, left: 0, backend }
    }

    /// Makes sure that a level has been drawn ahead.
    #[inline(always)]
    fn refill(&mut self) {
        if self.used == BLOCK {
            self.used = 0;
            let words = self.random.words(self.backend.0);
            self.backend.0.vectorise(
                #[inline(always)]
                || self.ahead.iter_mut().zip(words).for_each(|(ahead, &word)| *ahead = level(word)),
            );
        }
    }

    pub fn next_block(&mut self) -> &[u32; BLOCK] {
        if self.period <= 2 {
            self.refill();
            let fresh = self.used..self.used + BLOCK / self.period;
            self.used = fresh.end;
            if self.period == 1 {
                return &self.ahead;
            }
            let pairs = self.levels.as_chunks_mut().0.iter_mut().zip(&self.ahead[fresh]);
            pairs.for_each(|(pair, &level)| *pair = [level; 2]);
            return &self.levels;
        }
        let (mut start, mut left) = (0, self.left);
        while start < BLOCK {
            if left == 0 {
                self.refill();
                (self.used, left) = (self.used + 1, self.period);
            }
            let (run, level) = (left.min(BLOCK - start), self.ahead[self.used - 1]);
            // One wide store covers a short fade, and the next one overwrites what was too much.
            match self.levels[start..].first_chunk_mut::<16>().filter(|_| run <= 16) {
                Some(wide) => *wide = [level; 16],
                None => self.levels[start..][..run].fill(level),
            }
            (start, left) = (start + run, left - run);
        }
        self.left = left;
        &self.levels
    }
}

/// AWGN with fading. A receiver that knows the gain divides it out, which leaves the noise divided by it.
pub(super) struct Faded {
    channel: Channel,
    /// By level: the factor on the amplitude.
    amplitudes: Vec<f32>,
}

impl Faded {
    pub fn new(channel: Channel, gains: &[f64]) -> Self {
        Self { channel, amplitudes: gains.iter().map(|gain| gain.sqrt() as f32).collect() }
    }

    /// Sends `n` bits, and hands over their LLRs piece by piece, each with its place.
    pub fn stream_llrs(
        &self,
        (bits, n): (&[u8], usize),
        (seed, mut fades): (u64, Fades),
        priors: BitPriors,
        take: &mut dyn FnMut(usize, &[f32]),
    ) {
        let (mapping, mut noise) = (self.channel.mapping(), Gaussian::new(seed));
        let [Block(samples), Block(amplitudes)] = &mut [Block([0.0; BLOCK]), Block([0.0; BLOCK])];
        let (mut demapping, count) =
            (mapping.faded_demapping(self.channel.signal(), n, priors), mapping.samples(n).unwrap_or(0));
        for start in (0..count).step_by(BLOCK) {
            let levels = fades.next_block();
            noise.draw(mapping.backend().0, BLOCK, samples);
            mapping.backend().0.vectorise(
                #[inline(always)]
                || {
                    gather(
                        &self.amplitudes,
                        levels,
                        #[inline(always)]
                        |i, amplitude| (samples[i], amplitudes[i]) = (samples[i] / amplitude, amplitude),
                    );
                },
            );
            mapping.add_points(bits, n, start, self.channel.sigma() as f32, samples);
            demapping.run_faded(start, &mut samples[..BLOCK.min(count - start)], amplitudes, &mut *take);
        }
    }
}
