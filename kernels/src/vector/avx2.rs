//! 256-bit vectors.

use std::arch::x86_64::*;

use super::{Element, Lanewise, Vector, Words};
use crate::backend::with_avx2;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct I8(__m256i);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct I16(__m256i);

#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut vector: __m256i) -> __m256i {
    // SAFETY: the assembly is a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// # Safety
/// As for [`Vector::load_pieces`].
#[inline(always)]
unsafe fn load_pieces<T>(from: *const T, stride: usize) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { _mm256_loadu2_m128i(from.add(stride).cast(), from.cast()) }
}

impl Lanewise for I8 {
    binary! {
        saturating_add = _mm256_adds_epi8, saturating_sub = _mm256_subs_epi8, wrapping_sub = _mm256_sub_epi8,
        unsigned_saturating_add = _mm256_adds_epu8, unsigned_saturating_sub = _mm256_subs_epu8,
        min = _mm256_min_epu8, max = _mm256_max_epu8, mean = _mm256_avg_epu8,
        xor = _mm256_xor_si256, and = _mm256_and_si256, or = _mm256_or_si256,
    }

    intrinsics! {
        fn opaque(self) -> Self { Self(opaque(self.0)) }
        fn abs(self) -> Self { Self(_mm256_abs_epi8(self.0)) }
        fn sixteenths(self, factor: u8) -> Self {
            let even = I16(_mm256_and_si256(self.0, _mm256_set1_epi16(0xff))).sixteenths(factor);
            let odd = I16(_mm256_srli_epi16::<8>(self.0)).sixteenths(factor);
            Self(_mm256_or_si256(even.0, _mm256_slli_epi16::<8>(odd.0)))
        }
        fn lookup(self, table: Self) -> Self { Self(_mm256_shuffle_epi8(table.0, self.0)) }
        fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
            Self(_mm256_blendv_epi8(unequal.0, equal.0, _mm256_cmpeq_epi8(self.0, other.0)))
        }
        fn negate_where(self, sign: Self) -> Self {
            // The instruction clears the lanes whose sign is zero, so none may be.
            Self(_mm256_sign_epi8(self.0, sign.or(Self::splat(1)).0))
        }
    }
}

impl Vector for I8 {
    type Element = i8;
    const UNROLLS: bool = true;

    calls_with!(with_avx2);

    #[inline(always)]
    unsafe fn load_pieces(from: *const i8, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(load_pieces(from, stride)) }
    }

    intrinsics! {
        fn zip(self, other: Self) -> [Self; 2] {
            [Self(_mm256_unpacklo_epi8(self.0, other.0)), Self(_mm256_unpackhi_epi8(self.0, other.0))]
        }
        fn clip(self, limit: Self) -> Self {
            Self(_mm256_max_epi8(_mm256_min_epi8(self.0, limit.0), Self::splat(0).wrapping_sub(limit).0))
        }
        fn negative_lanes(self) -> u64 { (_mm256_movemask_epi8(self.0) as u32).into() }
    }
}

impl Words for I8 {
    intrinsics! {
        fn shift_left(self, count: u32) -> Self { Self(_mm256_sll_epi64(self.0, _mm_cvtsi32_si128(count as i32))) }
        fn shift_right(self, count: u32) -> Self { Self(_mm256_srl_epi64(self.0, _mm_cvtsi32_si128(count as i32))) }
    }
}

impl Lanewise for I16 {
    binary! {
        saturating_add = _mm256_adds_epi16, saturating_sub = _mm256_subs_epi16, wrapping_sub = _mm256_sub_epi16,
        unsigned_saturating_add = _mm256_adds_epu16, unsigned_saturating_sub = _mm256_subs_epu16,
        min = _mm256_min_epu16, max = _mm256_max_epu16, mean = _mm256_avg_epu16,
        xor = _mm256_xor_si256, and = _mm256_and_si256, or = _mm256_or_si256,
    }

    intrinsics! {
        fn opaque(self) -> Self { Self(opaque(self.0)) }
        fn abs(self) -> Self { Self(_mm256_abs_epi16(self.0)) }
        fn sixteenths(self, factor: u8) -> Self {
            Self(_mm256_srli_epi16::<4>(_mm256_mullo_epi16(self.0, Self::splat(factor.into()).0)))
        }
        fn lookup(self, table: Self) -> Self {
            // The high byte of each lane reads the first entry, which is zero.
            Self(_mm256_shuffle_epi8(table.0, _mm256_srli_epi16::<{ i16::TABLE_SHIFT as i32 }>(self.0)))
        }
        fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
            Self(_mm256_blendv_epi8(unequal.0, equal.0, _mm256_cmpeq_epi16(self.0, other.0)))
        }
        fn negate_where(self, sign: Self) -> Self {
            Self(_mm256_sign_epi16(self.0, sign.or(Self::splat(1)).0))
        }
    }
}

impl Vector for I16 {
    type Element = i16;

    calls_with!(with_avx2);

    #[inline(always)]
    unsafe fn load_pieces(from: *const i16, stride: usize) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self(load_pieces(from, stride)) }
    }

    intrinsics! {
        fn zip(self, other: Self) -> [Self; 2] {
            [Self(_mm256_unpacklo_epi16(self.0, other.0)), Self(_mm256_unpackhi_epi16(self.0, other.0))]
        }
        fn clip(self, limit: Self) -> Self {
            Self(_mm256_max_epi16(_mm256_min_epi16(self.0, limit.0), Self::splat(0).wrapping_sub(limit).0))
        }
        fn negative_lanes(self) -> u64 {
            let (low, high) = (_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0));
            (_mm_movemask_epi8(_mm_packs_epi16(low, high)) as u32).into()
        }
    }
}
