//! 128-bit ARM vectors.

use std::arch::aarch64::*;

use super::{Element, Lanewise, Vector, Words};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct I8(uint8x16_t);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct I16(uint16x8_t);

impl I8 {
    intrinsics! {
        fn signed(self) -> int8x16_t { vreinterpretq_s8_u8(self.0) }
    }
}

impl I16 {
    intrinsics! {
        fn signed(self) -> int16x8_t { vreinterpretq_s16_u16(self.0) }
    }
}

impl Lanewise for I8 {
    binary! {
        wrapping_sub = vsubq_u8, unsigned_saturating_add = vqaddq_u8, unsigned_saturating_sub = vqsubq_u8,
        min = vminq_u8, max = vmaxq_u8,
        mean = vrhaddq_u8, xor = veorq_u8, and = vandq_u8, or = vorrq_u8,
    }

    intrinsics! {
        fn saturating_add(self, other: Self) -> Self {
            Self(vreinterpretq_u8_s8(vqaddq_s8(self.signed(), other.signed())))
        }
        fn saturating_sub(self, other: Self) -> Self {
            Self(vreinterpretq_u8_s8(vqsubq_s8(self.signed(), other.signed())))
        }
        fn abs(self) -> Self { Self(vreinterpretq_u8_s8(vabsq_s8(self.signed()))) }
        fn sixteenths(self, factor: u8) -> Self {
            let low = vshrn_n_u16::<4>(vmull_u8(vget_low_u8(self.0), vdup_n_u8(factor)));
            Self(vshrn_high_n_u16::<4>(low, vmull_high_u8(self.0, vdupq_n_u8(factor))))
        }
        fn lookup(self, table: Self) -> Self { Self(vqtbl1q_u8(table.0, self.0)) }
        fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
            Self(vbslq_u8(vceqq_u8(self.0, other.0), equal.0, unequal.0))
        }
        fn negate_where(self, sign: Self) -> Self {
            let negative = vcltzq_s8(sign.signed());
            Self(vsubq_u8(veorq_u8(self.0, negative), negative))
        }
    }
}

impl Vector for I8 {
    type Element = i8;
    const UNROLLS: bool = true;

    intrinsics! {
        fn zip(self, other: Self) -> [Self; 2] { [Self(vzip1q_u8(self.0, other.0)), Self(vzip2q_u8(self.0, other.0))] }
        fn clip(self, limit: Self) -> Self {
            let below = vminq_s8(self.signed(), limit.signed());
            Self(vreinterpretq_u8_s8(vmaxq_s8(below, vnegq_s8(limit.signed()))))
        }
        fn negative_lanes(self) -> u64 {
            let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let bits = vandq_u8(vcltzq_s8(self.signed()), weights);
            u64::from(vaddv_u8(vget_low_u8(bits))) | u64::from(vaddv_u8(vget_high_u8(bits))) << 8
        }
    }
}

impl Words for I8 {
    intrinsics! {
        fn shift_left(self, count: u32) -> Self {
            Self(vreinterpretq_u8_u64(vshlq_u64(vreinterpretq_u64_u8(self.0), vdupq_n_s64(count.into()))))
        }
        fn shift_right(self, count: u32) -> Self {
            Self(vreinterpretq_u8_u64(vshlq_u64(vreinterpretq_u64_u8(self.0), vdupq_n_s64(-i64::from(count)))))
        }
    }
}

impl Lanewise for I16 {
    binary! {
        wrapping_sub = vsubq_u16, unsigned_saturating_add = vqaddq_u16, unsigned_saturating_sub = vqsubq_u16,
        min = vminq_u16, max = vmaxq_u16,
        mean = vrhaddq_u16, xor = veorq_u16, and = vandq_u16, or = vorrq_u16,
    }

    intrinsics! {
        fn saturating_add(self, other: Self) -> Self {
            Self(vreinterpretq_u16_s16(vqaddq_s16(self.signed(), other.signed())))
        }
        fn saturating_sub(self, other: Self) -> Self {
            Self(vreinterpretq_u16_s16(vqsubq_s16(self.signed(), other.signed())))
        }
        fn abs(self) -> Self { Self(vreinterpretq_u16_s16(vabsq_s16(self.signed()))) }
        fn sixteenths(self, factor: u8) -> Self {
            Self(vshrq_n_u16::<4>(vmulq_n_u16(self.0, factor.into())))
        }
        fn lookup(self, table: Self) -> Self {
            // The high byte of each lane reads the first entry, which is zero.
            let index = vreinterpretq_u8_u16(vshrq_n_u16::<{ i16::TABLE_SHIFT as i32 }>(self.0));
            Self(vreinterpretq_u16_u8(vqtbl1q_u8(vreinterpretq_u8_u16(table.0), index)))
        }
        fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
            Self(vbslq_u16(vceqq_u16(self.0, other.0), equal.0, unequal.0))
        }
        fn negate_where(self, sign: Self) -> Self {
            let negative = vcltzq_s16(sign.signed());
            Self(vsubq_u16(veorq_u16(self.0, negative), negative))
        }
    }
}

impl Vector for I16 {
    type Element = i16;

    intrinsics! {
        fn zip(self, other: Self) -> [Self; 2] { [Self(vzip1q_u16(self.0, other.0)), Self(vzip2q_u16(self.0, other.0))] }
        fn clip(self, limit: Self) -> Self {
            let below = vminq_s16(self.signed(), limit.signed());
            Self(vreinterpretq_u16_s16(vmaxq_s16(below, vnegq_s16(limit.signed()))))
        }
        fn negative_lanes(self) -> u64 {
            let negative = vmovn_u16(vcltzq_s16(self.signed()));
            vaddv_u8(vand_u8(negative, vcreate_u8(0x8040_2010_0804_0201))).into()
        }
    }
}
