//! Vectors of 32-bit lanes, for the channel's loops.
//!
//! The compiler vectorises their plain forms well for AVX-512, but badly for AVX2 and NEON. So only those two
//! have this trait, and the other back ends run the plain loops, which are also the reference.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;

/// A register whose lanes are read as `f32`, as `u32`, or in pairs as `u64`, as each method says.
///
/// A value proves that the CPU has its instructions, so the methods are safe.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
pub(crate) trait Floats:
    Copy + std::ops::Add<Output = Self> + std::ops::Sub<Output = Self> + std::ops::Mul<Output = Self>
{
    const LANES: usize = size_of::<Self>() / 4;

    /// The vector from `start` on.
    #[inline(always)]
    fn at<T: bytemuck::Pod>(self, values: &[T], start: usize) -> Self {
        let values = &values[start..start + size_of::<Self>() / size_of::<T>()];
        // SAFETY: the slice was cut to a whole vector, any bits are a valid one, and `self` exists.
        unsafe { values.as_ptr().cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    fn put<T: bytemuck::Pod>(self, values: &mut [T], start: usize) {
        let values = &mut values[start..start + size_of::<Self>() / size_of::<T>()];
        // SAFETY: the slice was cut to a whole vector, and any bits are a valid `T`.
        unsafe { values.as_mut_ptr().cast::<Self>().write_unaligned(self) }
    }

    #[inline(always)]
    fn float(self, value: f32) -> Self {
        self.integer(value.to_bits())
    }

    fn integer(self, value: u32) -> Self;
    fn sqrt(self) -> Self;
    /// The smaller and the larger float. A NaN in `self` gives `other`.
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// All ones where the floats are equal.
    fn equals(self, other: Self) -> Self;
    /// From `i32`.
    fn to_float(self) -> Self;
    /// To the nearest `i32`, with ties to even.
    fn round(self) -> Self;

    fn wrapping_sub(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn shift_left<const N: i32>(self) -> Self;
    fn shift_right<const N: i32>(self) -> Self;
    fn shift_signed<const N: i32>(self) -> Self;

    fn wrapping_add_64(self, other: Self) -> Self;
    fn shift_left_64<const N: i32>(self) -> Self;
    /// `REST` is 64 − `N`.
    fn rotate_left_64<const N: i32, const REST: i32>(self) -> Self;

    /// `zero` in the lanes where `self` has none of the bits of `mask`, and `other` elsewhere.
    fn choose(self, mask: Self, zero: Self, other: Self) -> Self;
    /// For each of the first `LANES` indices, that lane of `self`. They are below 4.
    fn lanes_by(self, indices: &[u8]) -> Self;
    /// The lanes of four vectors as bytes. They must fit.
    fn pack(vectors: [Self; 4]) -> Self;
}

/// Implements `+`, `-` and `*` with intrinsics on floats.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! operators {
    ($($operator:ident $name:ident $intrinsic:ident),+) => {$(
        impl std::ops::$operator for F32 {
            type Output = Self;
            intrinsics! { fn $name(self, other: Self) -> Self { Self::of($intrinsic(self.floats(), other.floats())) } }
        }
    )+};
}

/// Evaluates `$explicit` with a zero of the back end's [`Floats`] if it has any, and otherwise `$plain`. Both
/// get the back end's instructions.
macro_rules! with_floats {
    ($backend:expr, $zero:ident => $explicit:expr, $plain:expr) => {
        match $backend.kind() {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the back end proves the features.
            $crate::backend::Kind::Avx2 => unsafe {
                let $zero = $crate::vector::floats::avx2::F32::zero();
                $crate::backend::with_avx2(
                    #[inline(always)]
                    || $explicit,
                )
            },
            #[cfg(target_arch = "aarch64")]
            $crate::backend::Kind::Neon => {
                // SAFETY: the back end proves the features.
                let $zero = unsafe { $crate::vector::floats::neon::F32::zero() };
                $explicit
            }
            _ => $backend.vectorise(
                #[inline(always)]
                || $plain,
            ),
        }
    };
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use operators;
pub(crate) use with_floats;
