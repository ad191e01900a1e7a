//! What a lane holds.

use bytemuck::Pod;

/// The type of an LLR inside the decoder: `i8` or `i16`.
pub trait Element: Pod + Ord + Default + Into<i32> + std::ops::Neg<Output = Self> {
    /// The largest value.
    const MAX: Self;
    /// The correction table has one entry for every `1 << TABLE_SHIFT` magnitudes.
    const TABLE_SHIFT: u32;
    /// The largest limit of a message.
    const MAX_LIMIT: i32;

    /// Keeps the low bits of `value`.
    fn wrap(value: i32) -> Self;
}

macro_rules! element {
    ($type:ty, $shift:expr, $limit:expr) => {
        impl Element for $type {
            const MAX: Self = <$type>::MAX;
            const TABLE_SHIFT: u32 = $shift;
            const MAX_LIMIT: i32 = $limit;

            #[inline(always)]
            fn wrap(value: i32) -> Self {
                value as Self
            }
        }
    };
}

element!(i8, 0, 127);
element!(i16, 4, 4095);
