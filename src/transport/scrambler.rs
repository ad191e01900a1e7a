//! The Gold sequence of TS 38.211, section 5.2.1, a word at a time.

use parshape_kernels::bits::{self, Writer};

/// The outputs that both registers drop.
const DROPPED: usize = 1600;
const DEGREE: usize = 31;
/// Bit n + 31 of a register is the sum of these, counted from n.
const TAPS: [&[usize]; 2] = [&[0, 3], &[0, 1, 2, 3]];

/// The sequence of the last call, which the next often shares.
#[derive(Clone, Default)]
pub(super) struct Scrambler {
    made_for: Option<(u32, usize)>,
    registers: [Vec<u64>; 2],
}

impl Scrambler {
    pub fn prepare(&mut self, count: usize) {
        let len = bits::words_for(DROPPED + count).max(DEGREE + 2);
        self.registers.iter_mut().for_each(|words| crate::memory::reserve(words, len));
    }

    /// At least the first `count` bits.
    pub fn sequence(&mut self, init: u32, count: usize) -> &[u64] {
        if self.made_for.replace((init, count)) != Some((init, count)) {
            let [first, second] = &mut self.registers;
            run::<0>(1, count, first);
            run::<1>(init, count, second);
            bits::xor(first, second);
        }
        &self.registers[0][DROPPED / 64..]
    }
}

/// A register's polynomial to the power of 64 has the same taps, 64 times as far apart. So once there are 31
/// words, they follow the recurrence of the bits.
fn run<const REGISTER: usize>(init: u32, count: usize, words: &mut Vec<u64>) {
    const STEP: usize = 28;
    words.resize(bits::words_for(DROPPED + count).max(DEGREE + 2), 0);
    let (mut state, mut writer) = (u64::from(init).reverse_bits(), Writer::new(&mut words[..DEGREE + 2]));
    for _ in 0..(64 * DEGREE).div_ceil(STEP) {
        writer.push(state & bits::leading(STEP), STEP);
        let next = TAPS[REGISTER].iter().fold(0, |sum, tap| sum ^ state << tap) & bits::leading(STEP);
        state = state << STEP | next >> (DEGREE - STEP);
    }
    writer.finish();
    for n in 0..words.len() - DEGREE {
        words[n + DEGREE] = TAPS[REGISTER].iter().fold(0, |sum, tap| sum ^ words[n + tap]);
    }
}
