//! The CRCs of section 5.1. All start at zero, so zeros pass them.

use std::sync::OnceLock;

use parshape_kernels::bits;
use parshape_kernels::remainder::{Divisor, Remainder};

use crate::Backend;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Crc {
    /// Of a transport block up to 3,824 bits.
    Short,
    /// Of a longer one.
    Long,
    /// Of each code block, if there are several.
    CodeBlock,
}

impl Crc {
    fn polynomial(self) -> u64 {
        [0x1_1021, 0x186_4cfb, 0x180_0063][self as usize]
    }

    pub fn bits(self) -> usize {
        self.polynomial().ilog2() as usize
    }

    /// In the leading bits.
    fn of(self, backend: Backend, words: &[u64], count: usize) -> u64 {
        static DIVISORS: [OnceLock<Divisor>; 3] = [const { OnceLock::new() }; 3];
        let divisor = DIVISORS[self as usize].get_or_init(|| {
            let mut lower = Remainder::default();
            lower[0] = self.polynomial() << (64 - self.bits());
            Divisor::new(self.bits(), &lower)
        });
        divisor.remainder(backend.0, words, count)[0]
    }

    /// Makes the tables of all.
    pub fn prepare(backend: Backend) {
        for crc in [Self::Short, Self::Long, Self::CodeBlock] {
            crc.of(backend, &[0; 4], 64);
        }
    }

    /// Follows `count` bits with their CRC, where the words are zero.
    pub fn append(self, backend: Backend, words: &mut [u64], count: usize) {
        bits::add_range(&[self.of(backend, words, count), 0, 0], 0, words, count..count + self.bits());
    }

    /// Whether `count` bits end in the CRC of the others.
    pub fn holds(self, backend: Backend, words: &[u64], count: usize) -> bool {
        self.of(backend, words, count) == 0
    }
}
