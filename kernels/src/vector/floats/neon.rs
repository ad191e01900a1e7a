//! Four lanes.

use std::arch::aarch64::*;

use super::{Floats, operators};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct F32(uint32x4_t);

impl F32 {
    /// # Safety
    /// The CPU has NEON.
    #[inline(always)]
    pub unsafe fn zero() -> Self {
        // SAFETY: any bits are a valid vector.
        unsafe { std::mem::zeroed() }
    }

    intrinsics! {
        fn floats(self) -> float32x4_t { vreinterpretq_f32_u32(self.0) }
        fn signed(self) -> int32x4_t { vreinterpretq_s32_u32(self.0) }
        fn pairs(self) -> uint64x2_t { vreinterpretq_u64_u32(self.0) }
        fn of(floats: float32x4_t) -> Self { Self(vreinterpretq_u32_f32(floats)) }
        fn of_pairs(pairs: uint64x2_t) -> Self { Self(vreinterpretq_u32_u64(pairs)) }
    }
}

operators!(Add add vaddq_f32, Sub sub vsubq_f32, Mul mul vmulq_f32);

impl Floats for F32 {
    binary! { wrapping_sub = vsubq_u32, and = vandq_u32, xor = veorq_u32 }

    intrinsics! {
        fn integer(self, value: u32) -> Self { Self(vdupq_n_u32(value)) }
        fn sqrt(self) -> Self { Self::of(vsqrtq_f32(self.floats())) }
        fn min(self, other: Self) -> Self { Self::of(vminnmq_f32(self.floats(), other.floats())) }
        fn max(self, other: Self) -> Self { Self::of(vmaxnmq_f32(self.floats(), other.floats())) }
        fn equals(self, other: Self) -> Self { Self(vceqq_f32(self.floats(), other.floats())) }
        fn to_float(self) -> Self { Self::of(vcvtq_f32_s32(self.signed())) }
        fn round(self) -> Self { Self(vreinterpretq_u32_s32(vcvtnq_s32_f32(self.floats()))) }
        fn shift_left<const N: i32>(self) -> Self { Self(vshlq_n_u32::<N>(self.0)) }
        fn shift_right<const N: i32>(self) -> Self { Self(vshrq_n_u32::<N>(self.0)) }
        fn shift_signed<const N: i32>(self) -> Self { Self(vreinterpretq_u32_s32(vshrq_n_s32::<N>(self.signed()))) }
        fn wrapping_add_64(self, other: Self) -> Self { Self::of_pairs(vaddq_u64(self.pairs(), other.pairs())) }
        fn shift_left_64<const N: i32>(self) -> Self { Self::of_pairs(vshlq_n_u64::<N>(self.pairs())) }
        fn rotate_left_64<const N: i32, const REST: i32>(self) -> Self {
            Self::of_pairs(vsriq_n_u64::<REST>(vshlq_n_u64::<N>(self.pairs()), self.pairs()))
        }
        fn choose(self, mask: Self, zero: Self, other: Self) -> Self {
            Self(vbslq_u32(vtstq_u32(self.0, mask.0), other.0, zero.0))
        }
        fn lanes_by(self, indices: &[u8]) -> Self {
            // Each index goes to the four bytes of its lane, and becomes their places in `self`.
            let four = vreinterpretq_u8_u32(vdupq_n_u32(u32::from_le_bytes([indices[0], indices[1], indices[2], indices[3]])));
            let spread = vqtbl1q_u8(four, vld1q_u8([0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3].as_ptr()));
            let places = vsliq_n_u8::<2>(vreinterpretq_u8_u32(vdupq_n_u32(0x0302_0100)), spread);
            Self(vreinterpretq_u32_u8(vqtbl1q_u8(vreinterpretq_u8_u32(self.0), places)))
        }
        fn pack(vectors: [Self; 4]) -> Self {
            let [a, b, c, d] = vectors;
            let low = vuzp1q_u16(vreinterpretq_u16_u32(a.0), vreinterpretq_u16_u32(b.0));
            let high = vuzp1q_u16(vreinterpretq_u16_u32(c.0), vreinterpretq_u16_u32(d.0));
            Self(vreinterpretq_u32_u8(vuzp1q_u8(vreinterpretq_u8_u16(low), vreinterpretq_u8_u16(high))))
        }
    }
}
