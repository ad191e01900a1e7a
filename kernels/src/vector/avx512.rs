//! 512-bit vectors.

use std::arch::x86_64::*;

use super::{Element, Vector};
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

impl Vector for I8 {
    type Element = i8;

    binary! {
        add = _mm512_adds_epi8, sub = _mm512_subs_epi8, difference = _mm512_sub_epi8,
        plus = _mm512_adds_epu8, minus = _mm512_subs_epu8,
        min = _mm512_min_epu8, max = _mm512_max_epu8,
        xor = _mm512_xor_si512, and = _mm512_and_si512, or = _mm512_or_si512,
    }

    calls_with!(with_avx512);

    intrinsics! {
        fn opaque(self) -> Self { Self(opaque(self.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_epi8(self.0)) }
        fn sixteenths(self, factor: u8) -> Self {
            let even = I16(_mm512_and_si512(self.0, _mm512_set1_epi16(0xff))).sixteenths(factor);
            let odd = I16(_mm512_srli_epi16::<8>(self.0)).sixteenths(factor);
            Self(_mm512_or_si512(even.0, _mm512_slli_epi16::<8>(odd.0)))
        }
        fn lookup(self, table: Self) -> Self {
            Self(_mm512_shuffle_epi8(table.0, self.min(Self::splat(15)).0))
        }
        fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
            Self(_mm512_mask_blend_epi8(_mm512_cmpeq_epi8_mask(self.0, other.0), unequal.0, equal.0))
        }
        fn negate_where(self, sign: Self) -> Self {
            Self(_mm512_mask_sub_epi8(self.0, sign.negative_lanes(), _mm512_setzero_si512(), self.0))
        }
        fn negative_lanes(self) -> u64 { _mm512_movepi8_mask(self.0) }
    }
}

impl Vector for I16 {
    type Element = i16;

    binary! {
        add = _mm512_adds_epi16, sub = _mm512_subs_epi16, difference = _mm512_sub_epi16,
        plus = _mm512_adds_epu16, minus = _mm512_subs_epu16,
        min = _mm512_min_epu16, max = _mm512_max_epu16,
        xor = _mm512_xor_si512, and = _mm512_and_si512, or = _mm512_or_si512,
    }

    calls_with!(with_avx512);

    intrinsics! {
        fn opaque(self) -> Self { Self(opaque(self.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_epi16(self.0)) }
        fn sixteenths(self, factor: u8) -> Self {
            Self(_mm512_srli_epi16::<4>(_mm512_mullo_epi16(self.0, Self::splat(factor.into()).0)))
        }
        fn lookup(self, table: Self) -> Self {
            let index = Self(_mm512_srli_epi16::<{ i16::TABLE_SHIFT }>(self.0)).min(Self::splat(15));
            // The high byte of each lane reads the last entry, which is zero.
            Self(_mm512_shuffle_epi8(table.0, index.or(Self::splat(0x0f00)).0))
        }
        fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
            Self(_mm512_mask_blend_epi16(_mm512_cmpeq_epi16_mask(self.0, other.0), unequal.0, equal.0))
        }
        fn negate_where(self, sign: Self) -> Self {
            Self(_mm512_mask_sub_epi16(self.0, _mm512_movepi16_mask(sign.0), _mm512_setzero_si512(), self.0))
        }
        fn negative_lanes(self) -> u64 { _mm512_movepi16_mask(self.0).into() }
    }
}
