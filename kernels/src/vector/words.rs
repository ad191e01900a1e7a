//! Vectors as rows of 64-bit words, for the kernels that work on packed bits.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Vector;

/// A vector of bytes that also shifts as words. A shift by 64 gives zero.
pub(crate) trait Words: Vector<Element = i8> {
    const WORDS: usize = Self::LANES / 8;

    fn shift_left(self, count: u32) -> Self;
    fn shift_right(self, count: u32) -> Self;

    /// The first words of a slice. `self` only shows that the CPU has the instructions.
    #[inline(always)]
    fn read(self, words: &[u64]) -> Self {
        self.at(cast_slice(&words[..Self::WORDS]), 0)
    }

    #[inline(always)]
    fn write(self, words: &mut [u64]) {
        self.put(cast_slice_mut(&mut words[..Self::WORDS]), 0);
    }

    /// The first bytes of a slice.
    #[inline(always)]
    fn read_bytes(self, bytes: &[u8]) -> Self {
        self.at(cast_slice(bytes), 0)
    }

    #[inline(always)]
    fn write_bytes(self, bytes: &mut [u8]) {
        self.put(cast_slice_mut(bytes), 0);
    }

    /// One word in every place.
    #[inline(always)]
    fn repeat(self, word: u64) -> Self {
        self.read(&[word; 8])
    }
}

/// Evaluates an expression with a zero of the back end's [`Words`], and with its instructions.
macro_rules! with_words {
    ($backend:expr, $zero:ident => $work:expr) => {{
        use $crate::backend::Kind;
        use $crate::vector::{self, Vector};
        macro_rules! on {
            ($module:ident) => {{
                // SAFETY: each arm pairs a vector type with the features that the back end proves.
                let $zero = unsafe { vector::$module::I8::splat(0) };
                $zero.call(
                    #[inline(always)]
                    || $work,
                )
            }};
        }
        match $backend.kind() {
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => on!(avx512),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => on!(avx2),
            #[cfg(target_arch = "aarch64")]
            Kind::Neon => on!(neon),
            Kind::Portable => on!(portable),
        }
    }};
}

pub(crate) use with_words;
