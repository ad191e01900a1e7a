//! Several registers that act as one.

use super::Lanewise;

/// Independent work side by side hides the latency of a rule, and shares the cost of a loop.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Bundle<V, const N: usize>(pub [V; N]);

macro_rules! each {
    ($($name:ident($($vector:ident),*)),+ $(,)?) => {$(
        #[inline(always)]
        fn $name(mut self, $($vector: Self),*) -> Self {
            for i in 0..N {
                self.0[i] = self.0[i].$name($($vector.0[i]),*);
            }
            self
        }
    )+};
}

impl<V: Lanewise, const N: usize> Lanewise for Bundle<V, N> {
    each! {
        opaque(), abs(), wrapping_sub(other), saturating_add(other), saturating_sub(other),
        unsigned_saturating_add(other), unsigned_saturating_sub(other), min(other), max(other), mean(other),
        xor(other), and(other), or(other), lookup(table), negate_where(sign), select(other, equal, unequal),
    }

    #[inline(always)]
    fn sort(mut self, mut other: Self) -> [Self; 2] {
        for i in 0..N {
            [self.0[i], other.0[i]] = self.0[i].sort(other.0[i]);
        }
        [self, other]
    }

    #[inline(always)]
    fn sixteenths(mut self, factor: u8) -> Self {
        for i in 0..N {
            self.0[i] = self.0[i].sixteenths(factor);
        }
        self
    }
}
