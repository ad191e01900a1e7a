//! 128-bit vectors in whatever instructions the compilation target guarantees.

use bytemuck::cast;
use wide::{i8x16, i16x8, u8x16, u16x8};

use super::{Element, Lanewise, Vector, Words};

macro_rules! portable {
    ($name:ident, $element:ty, $signed:ty, $unsigned:ty, $sixteenths:ident, $lookup:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(crate) struct $name($unsigned);

        impl $name {
            #[inline(always)]
            fn signed(self) -> $signed {
                cast(self.0)
            }
        }

        #[rustfmt::skip]
        impl Lanewise for $name {
            #[inline(always)]
            fn saturating_add(self, other: Self) -> Self { Self(cast(self.signed().saturating_add(other.signed()))) }
            #[inline(always)]
            fn saturating_sub(self, other: Self) -> Self { Self(cast(self.signed().saturating_sub(other.signed()))) }
            #[inline(always)]
            fn wrapping_sub(self, other: Self) -> Self { Self(self.0 - other.0) }
            #[inline(always)]
            fn abs(self) -> Self { Self(self.signed().unsigned_abs()) }
            #[inline(always)]
            fn unsigned_saturating_add(self, other: Self) -> Self { Self(self.0.saturating_add(other.0)) }
            #[inline(always)]
            fn unsigned_saturating_sub(self, other: Self) -> Self { Self(self.0.saturating_sub(other.0)) }
            #[inline(always)]
            fn min(self, other: Self) -> Self { Self(self.0.min(other.0)) }
            #[inline(always)]
            fn max(self, other: Self) -> Self { Self(self.0.max(other.0)) }
            #[inline(always)]
            fn mean(self, other: Self) -> Self {
                let (mut means, other) = (self.0.to_array(), other.0.to_array());
                for (mean, other) in means.iter_mut().zip(other) {
                    *mean = ((u32::from(*mean) + u32::from(other) + 1) >> 1) as _;
                }
                Self(means.into())
            }
            #[inline(always)]
            fn sixteenths(self, factor: u8) -> Self { Self($sixteenths(self.0, factor)) }
            #[inline(always)]
            fn lookup(self, table: Self) -> Self { Self($lookup(self.0, cast(table.0))) }
            #[inline(always)]
            fn xor(self, other: Self) -> Self { Self(self.0 ^ other.0) }
            #[inline(always)]
            fn and(self, other: Self) -> Self { Self(self.0 & other.0) }
            #[inline(always)]
            fn or(self, other: Self) -> Self { Self(self.0 | other.0) }
            #[inline(always)]
            fn select(self, other: Self, equal: Self, unequal: Self) -> Self {
                Self(self.0.simd_eq(other.0).bitselect(equal.0, unequal.0))
            }
            #[inline(always)]
            fn negate_where(self, sign: Self) -> Self {
                let negative: $unsigned = cast(sign.signed().simd_lt(<$signed>::splat(0)));
                Self((self.0 ^ negative) - negative)
            }
        }

        impl Vector for $name {
            type Element = $element;

            #[inline(always)]
            fn zip(self, other: Self) -> [Self; 2] {
                [Self(self.0.interleave_low(other.0)), Self(self.0.interleave_high(other.0))]
            }

            #[inline(always)]
            fn clip(self, limit: Self) -> Self {
                Self(cast(self.signed().min(limit.signed()).max(-limit.signed())))
            }

            #[inline(always)]
            fn negative_lanes(self) -> u64 {
                self.signed().simd_lt(<$signed>::splat(0)).to_bitmask().into()
            }
        }
    };
}

portable!(I8, i8, i8x16, u8x16, sixteenths_u8, lookup_u8);
portable!(I16, i16, i16x8, u16x8, sixteenths_u16, lookup_u16);

impl Words for I8 {
    #[inline(always)]
    fn shift_left(self, count: u32) -> Self {
        Self(cast(cast::<_, [u64; 2]>(self.0).map(|word| word.unbounded_shl(count))))
    }

    #[inline(always)]
    fn shift_right(self, count: u32) -> Self {
        Self(cast(cast::<_, [u64; 2]>(self.0).map(|word| word.unbounded_shr(count))))
    }
}

#[inline(always)]
fn sixteenths_u8(x: u8x16, factor: u8) -> u8x16 {
    let pairs: u16x8 = cast(x);
    let even = sixteenths_u16(pairs & u16x8::splat(0xff), factor);
    cast(even | sixteenths_u16(pairs >> 8, factor) << 8)
}

#[inline(always)]
fn sixteenths_u16(x: u16x8, factor: u8) -> u16x8 {
    (x * u16x8::splat(factor.into())) >> 4
}

#[inline(always)]
fn lookup_u8(x: u8x16, table: u8x16) -> u8x16 {
    table.shuffle(x)
}

#[inline(always)]
fn lookup_u16(x: u16x8, table: u8x16) -> u16x8 {
    // The high byte of each lane reads the first entry, which is zero.
    cast(table.shuffle(cast(x >> i16::TABLE_SHIFT)))
}
