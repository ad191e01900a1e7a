//! 512-bit vectors.
//!
//! Intel runs minima, maxima, magnitudes, saturating sums and `vpmovb2m` of this width on one port
//! only. So the larger of two comes from logic, and signs from a comparison, which use the other.

use std::arch::x86_64::*;

use super::{Element, Lanewise, Vector, Words};
use crate::backend::with_avx512;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct I8(__m512i);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct I16(__m512i);

#[inline]
#[target_feature(enable = "avx512f")]
fn opaque(mut vector: __m512i) -> __m512i {
    // SAFETY: the assembly is a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(zmm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// A zero that the optimiser cannot see, or it would turn a comparison with it into `vpmovb2m`.
#[inline]
#[target_feature(enable = "avx512f")]
fn hidden_zero() -> __m512i {
    opaque(_mm512_setzero_si512())
}

/// The one of `a` and `b` that is not `one`.
#[inline]
#[target_feature(enable = "avx512f")]
fn the_other(a: __m512i, b: __m512i, one: __m512i) -> __m512i {
    const XOR_OF_THREE: i32 = 0x96;
    _mm512_ternarylogic_epi32::<XOR_OF_THREE>(a, b, one)
}

/// # Safety
/// As for [`Vector::load_pieces`].
#[inline(always)]
unsafe fn load_pieces<T>(from: *const T, stride: usize) -> __m512i {
    // SAFETY: the caller's promise.
    unsafe {
        let piece = |nth: usize| from.add(nth * stride).cast::<__m128i>().read_unaligned();
        let two = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(piece(0)), piece(1));
        _mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(two, piece(2)), piece(3))
    }
}

impl Lanewise for I8 {
    binary! {
        saturating_add = _mm512_adds_epi8, saturating_sub = _mm512_subs_epi8, wrapping_sub = _mm512_sub_epi8,
        unsigned_saturating_add = _mm512_adds_epu8, unsigned_saturating_sub = _mm512_subs_epu8,
        min = _mm512_min_epu8, max = _mm512_max_epu8, mean = _mm512_avg_epu8,
        xor = _mm512_xor_si512, and = _mm512_and_si512, or = _mm512_or_si512,
    }

    intrinsics! {
        fn opaque(self) -> Self { Self(opaque(self.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_epi8(self.0)) }
        fn sort(self, other: Self) -> [Self; 2] {
            let smaller = self.min(other);
            [smaller, Self(the_other(self.0, other.0, smaller.0))]
        }
        fn sixteenths(self, factor: u8) -> Self {
            let even = I16(_mm512_and_si512(self.0, _mm512_set1_epi16(0xff))).sixteenths(factor);
            let odd = I16(_mm512_srli_epi16::<8>(self.0)).sixteenths(factor);
            Self(_mm512_or_si512(even.0, _mm512_slli_epi16::<8>(odd.0)))
        }
        fn lookup(self, table: Self) -> Self { Self(_mm512_shuffle_epi8(table.0, self.0)) }
        fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
            Self(_mm512_mask_blend_epi8(_mm512_cmpeq_epi8_mask(self.0, other.0), unequal.0, equal.0))
        }
        fn negate_where(self, sign: Self) -> Self {
            let zero = hidden_zero();
            Self(_mm512_mask_sub_epi8(self.0, _mm512_cmplt_epi8_mask(sign.0, zero), zero, self.0))
        }
    }
}

impl Vector for I8 {
    type Element = i8;
    const UNROLLS: bool = true;

    calls_with!(with_avx512);

    #[inline(always)]
    unsafe fn load_pieces(from: *const i8, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(load_pieces(from, stride)) }
    }

    intrinsics! {
        fn zip(self, other: Self) -> [Self; 2] {
            [Self(_mm512_unpacklo_epi8(self.0, other.0)), Self(_mm512_unpackhi_epi8(self.0, other.0))]
        }
        fn clip(self, limit: Self) -> Self {
            Self(_mm512_max_epi8(_mm512_min_epi8(self.0, limit.0), Self::splat(0).wrapping_sub(limit).0))
        }
        fn negative_lanes(self) -> u64 { _mm512_movepi8_mask(self.0) }
    }
}

impl Words for I8 {
    intrinsics! {
        fn shift_left(self, count: u32) -> Self { Self(_mm512_sll_epi64(self.0, _mm_cvtsi32_si128(count as i32))) }
        fn shift_right(self, count: u32) -> Self { Self(_mm512_srl_epi64(self.0, _mm_cvtsi32_si128(count as i32))) }
    }
}

impl Lanewise for I16 {
    binary! {
        saturating_add = _mm512_adds_epi16, saturating_sub = _mm512_subs_epi16, wrapping_sub = _mm512_sub_epi16,
        unsigned_saturating_add = _mm512_adds_epu16, unsigned_saturating_sub = _mm512_subs_epu16,
        min = _mm512_min_epu16, max = _mm512_max_epu16, mean = _mm512_avg_epu16,
        xor = _mm512_xor_si512, and = _mm512_and_si512, or = _mm512_or_si512,
    }

    intrinsics! {
        fn opaque(self) -> Self { Self(opaque(self.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_epi16(self.0)) }
        fn sort(self, other: Self) -> [Self; 2] {
            let smaller = self.min(other);
            [smaller, Self(the_other(self.0, other.0, smaller.0))]
        }
        fn sixteenths(self, factor: u8) -> Self {
            Self(_mm512_srli_epi16::<4>(_mm512_mullo_epi16(self.0, Self::splat(factor.into()).0)))
        }
        fn lookup(self, table: Self) -> Self {
            // The high byte of each lane reads the first entry, which is zero.
            Self(_mm512_shuffle_epi8(table.0, _mm512_srli_epi16::<{ i16::TABLE_SHIFT }>(self.0)))
        }
        fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
            Self(_mm512_mask_blend_epi16(_mm512_cmpeq_epi16_mask(self.0, other.0), unequal.0, equal.0))
        }
        fn negate_where(self, sign: Self) -> Self {
            let zero = hidden_zero();
            Self(_mm512_mask_sub_epi16(self.0, _mm512_cmplt_epi16_mask(sign.0, zero), zero, self.0))
        }
    }
}

impl Vector for I16 {
    type Element = i16;

    calls_with!(with_avx512);

    #[inline(always)]
    unsafe fn load_pieces(from: *const i16, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(load_pieces(from, stride)) }
    }

    intrinsics! {
        fn zip(self, other: Self) -> [Self; 2] {
            [Self(_mm512_unpacklo_epi16(self.0, other.0)), Self(_mm512_unpackhi_epi16(self.0, other.0))]
        }
        fn clip(self, limit: Self) -> Self {
            Self(_mm512_max_epi16(_mm512_min_epi16(self.0, limit.0), Self::splat(0).wrapping_sub(limit).0))
        }
        fn negative_lanes(self) -> u64 { _mm512_movepi16_mask(self.0).into() }
    }
}
