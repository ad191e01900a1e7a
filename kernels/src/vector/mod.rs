//! The vector operations that the kernels need, and their implementations.

mod bundle;
mod element;
mod words;

pub(crate) use bundle::Bundle;
pub use element::Element;
pub(crate) use words::{Words, with_words};

/// Implements safe methods of vectors with intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident $(<$(const $constant:ident: i32),+>)? ($($parameters:tt)*) -> $result:ty $body:block)+) => {$(
        #[inline(always)]
        fn $name $(<$(const $constant: i32),+>)? ($($parameters)*) -> $result {
            // SAFETY: a vector exists only where the CPU has its instructions.
            unsafe { $body }
        }
    )+};
}

/// Implements methods of [`Lanewise`] that are one intrinsic on two vectors.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! binary {
    ($($name:ident = $intrinsic:ident),+ $(,)?) => {
        intrinsics! {$(
            fn $name(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) }
        )+}
    };
}

/// Implements [`Vector::call`] with a function that enables CPU features.
#[cfg(target_arch = "x86_64")]
macro_rules! calls_with {
    ($with_features:ident) => {
        #[inline(always)]
        fn call<R>(self, work: impl FnOnce() -> R) -> R {
            // SAFETY: a vector exists only where the CPU has its back end's features.
            unsafe { $with_features(work) }
        }
    };
}

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
pub(crate) mod floats;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;
pub(crate) mod portable;

/// Operations lane by lane, on a register or on a [`Bundle`] of them. Magnitudes are unsigned.
///
/// A value proves that the CPU has its instructions, so the methods are safe.
pub(crate) trait Lanewise: Copy {
    /// The same vector, with its origin hidden from the optimiser. Otherwise that keeps the operands
    /// of a subtraction alive to find its sign, and runs out of registers.
    #[inline(always)]
    fn opaque(self) -> Self {
        self
    }

    fn wrapping_sub(self, other: Self) -> Self;
    /// Signed.
    fn saturating_add(self, other: Self) -> Self;
    /// Signed.
    fn saturating_sub(self, other: Self) -> Self;
    /// The magnitude. That of the most negative value is one more than the largest value.
    fn abs(self) -> Self;
    /// Of magnitudes.
    fn unsigned_saturating_add(self, other: Self) -> Self;
    /// Of magnitudes, stopping at zero.
    fn unsigned_saturating_sub(self, other: Self) -> Self;
    /// Of magnitudes.
    fn min(self, other: Self) -> Self;
    /// Of magnitudes.
    fn max(self, other: Self) -> Self;
    /// The mean of two magnitudes, rounded up.
    fn mean(self, other: Self) -> Self;
    /// The smaller magnitude and the larger.
    #[inline(always)]
    fn sort(self, other: Self) -> [Self; 2] {
        [self.min(other), self.max(other)]
    }
    /// Magnitudes times `factor` / 16, rounded down. The product must fit 16 bits.
    fn sixteenths(self, factor: u8) -> Self;
    /// `table[magnitude >> TABLE_SHIFT]`. That index must be below 16, and for `i16` the first entry zero.
    fn lookup(self, table: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// `equal` in the lanes where `self` equals `other`, and `unequal` elsewhere.
    fn select(self, other: Self, equal: Self, unequal: Self) -> Self;
    /// Negated in the lanes where `sign` is negative.
    fn negate_where(self, sign: Self) -> Self;
}

/// A register of `LANES` elements and nothing else. The constructors are unsafe, as they require
/// the CPU to have the instructions.
pub(crate) trait Vector: Lanewise {
    type Element: Element;
    const LANES: usize = size_of::<Self>() / size_of::<Self::Element>();
    /// The CPU's registers of this kind.
    const REGISTERS: usize = if size_of::<Self>() == 32 { 16 } else { 32 };
    /// Whether `select` and `negate_where` are masked instructions, so that in a long check they cost
    /// less than minima.
    const HAS_MASKS: bool = size_of::<Self>() == 64;
    /// Whether checks of the common degrees get code of their own, with their inputs in registers.
    const UNROLLS: bool = false;

    /// # Safety
    /// The CPU has the instructions, and `from` is valid for `LANES` elements.
    #[inline(always)]
    unsafe fn load(from: *const Self::Element) -> Self {
        // SAFETY: the caller's promise; any bits are a valid vector.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    /// # Safety
    /// `to` is valid for `LANES` elements.
    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Element) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }

    /// The vector from `start` on. `self` only shows that the CPU has the instructions.
    #[inline(always)]
    fn at(self, elements: &[Self::Element], start: usize) -> Self {
        // SAFETY: the slice was cut to a whole vector, and `self` exists.
        unsafe { Self::load(elements[start..start + Self::LANES].as_ptr()) }
    }

    #[inline(always)]
    fn put(self, elements: &mut [Self::Element], start: usize) {
        // SAFETY: the slice was cut to a whole vector.
        unsafe { self.store(elements[start..start + Self::LANES].as_mut_ptr()) }
    }

    /// # Safety
    /// The CPU has the instructions.
    #[inline(always)]
    unsafe fn splat(value: Self::Element) -> Self {
        // SAFETY: no vector has more than 64 lanes.
        unsafe { Self::load([value; 64].as_ptr()) }
    }

    /// `value` in every lane. `self` only shows that the CPU has the instructions.
    #[inline(always)]
    fn filled(self, value: i32) -> Self {
        // SAFETY: `self` exists.
        unsafe { Self::splat(Self::Element::wrap(value)) }
    }

    /// [`Self::table`]. `self` only shows that the CPU has the instructions.
    #[inline(always)]
    fn tabulated(self, entries: [u8; 16]) -> Self {
        // SAFETY: `self` exists.
        unsafe { Self::table(entries) }
    }

    /// A vector of pieces of 16 bytes that lie `stride` elements apart.
    ///
    /// # Safety
    /// As for [`Self::load`], for each piece.
    #[inline(always)]
    unsafe fn load_pieces(from: *const Self::Element, _stride: usize) -> Self {
        const { assert!(size_of::<Self>() == 16) };
        // SAFETY: the caller's promise.
        unsafe { Self::load(from) }
    }

    /// A table for [`Lanewise::lookup`].
    ///
    /// # Safety
    /// The CPU has the instructions.
    #[inline(always)]
    unsafe fn table(entries: [u8; 16]) -> Self {
        // SAFETY: no vector has more than 64 bytes.
        unsafe { Self::load([entries; 4].as_ptr().cast()) }
    }

    /// Runs `work` in a function of its own that has this vector's instructions. Small functions get
    /// better registers than one large one, and compile faster. The closure must be `#[inline(always)]`.
    #[inline(never)]
    fn call<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    /// Within each piece of 16 bytes: the lanes of both interleaved, from the lower halves and from the upper.
    fn zip(self, other: Self) -> [Self; 2];

    /// Signed values within ±`limit`.
    fn clip(self, limit: Self) -> Self;

    /// One bit for each negative lane, lane 0 lowest.
    fn negative_lanes(self) -> u64;
}
