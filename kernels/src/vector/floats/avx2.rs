//! Eight lanes.

use std::arch::x86_64::*;

use super::{Floats, operators};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct F32(__m256i);

impl F32 {
    /// # Safety
    /// The CPU has AVX2.
    #[inline(always)]
    pub unsafe fn zero() -> Self {
        // SAFETY: any bits are a valid vector.
        unsafe { std::mem::zeroed() }
    }

    intrinsics! {
        fn floats(self) -> __m256 { _mm256_castsi256_ps(self.0) }
        fn of(floats: __m256) -> Self { Self(_mm256_castps_si256(floats)) }
    }
}

operators!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps);

impl Floats for F32 {
    binary! {
        wrapping_sub = _mm256_sub_epi32, wrapping_add_64 = _mm256_add_epi64,
        and = _mm256_and_si256, xor = _mm256_xor_si256,
    }

    intrinsics! {
        fn integer(self, value: u32) -> Self { Self(_mm256_set1_epi32(value as i32)) }
        fn sqrt(self) -> Self { Self::of(_mm256_sqrt_ps(self.floats())) }
        fn min(self, other: Self) -> Self { Self::of(_mm256_min_ps(self.floats(), other.floats())) }
        fn max(self, other: Self) -> Self { Self::of(_mm256_max_ps(self.floats(), other.floats())) }
        fn equals(self, other: Self) -> Self { Self::of(_mm256_cmp_ps::<_CMP_EQ_OQ>(self.floats(), other.floats())) }
        fn to_float(self) -> Self { Self::of(_mm256_cvtepi32_ps(self.0)) }
        fn round(self) -> Self { Self(_mm256_cvtps_epi32(self.floats())) }
        fn shift_left<const N: i32>(self) -> Self { Self(_mm256_slli_epi32::<N>(self.0)) }
        fn shift_right<const N: i32>(self) -> Self { Self(_mm256_srli_epi32::<N>(self.0)) }
        fn shift_signed<const N: i32>(self) -> Self { Self(_mm256_srai_epi32::<N>(self.0)) }
        fn shift_left_64<const N: i32>(self) -> Self { Self(_mm256_slli_epi64::<N>(self.0)) }
        fn rotate_left_64<const N: i32, const REST: i32>(self) -> Self {
            Self(_mm256_or_si256(_mm256_slli_epi64::<N>(self.0), _mm256_srli_epi64::<REST>(self.0)))
        }
        fn choose(self, mask: Self, zero: Self, other: Self) -> Self {
            let is_zero = Self(_mm256_cmpeq_epi32(self.and(mask).0, _mm256_setzero_si256()));
            Self::of(_mm256_blendv_ps(other.floats(), zero.floats(), is_zero.floats()))
        }
        fn lanes_by(self, indices: &[u8]) -> Self {
            let indices = _mm256_cvtepu8_epi32(_mm_loadl_epi64(indices[..8].as_ptr().cast()));
            Self::of(_mm256_permutevar_ps(Self(_mm256_permute2x128_si256::<0>(self.0, self.0)).floats(), indices))
        }
        fn pack(vectors: [Self; 4]) -> Self {
            let [a, b, c, d] = vectors;
            let bytes = _mm256_packs_epi16(_mm256_packs_epi32(a.0, b.0), _mm256_packs_epi32(c.0, d.0));
            Self(_mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)))
        }
    }
}
