//! The constants of a check node, in vectors. Each rule fills in its own.

use crate::vector::{Bundle, Element, Lanewise, Vector};

#[derive(Clone, Copy)]
pub(super) struct Node<V> {
    pub zero: V,
    pub one: V,
    /// The magnitude of an input that is certain.
    pub certain: V,
    pub limit: V,
    /// The offset, or the table from its last entry to its first.
    pub parameter: V,
    /// The largest magnitude that the table covers.
    pub reach: V,
    /// Further constants, which only the rule knows.
    pub own: [V; 3],
    pub factor: u8,
}

impl<V: Vector> Node<V> {
    /// A node without the constants of any rule.
    #[inline(always)]
    pub fn new(zero: V, limit: i32) -> Self {
        Self {
            zero,
            one: zero.filled(1),
            certain: zero.filled(V::Element::MAX.into()),
            limit: zero.filled(limit),
            parameter: zero,
            reach: zero.filled((16 << V::Element::TABLE_SHIFT) - 1),
            own: [zero; 3],
            factor: 0,
        }
    }

    /// The same with a table, which is read from its end.
    #[inline(always)]
    pub fn with_table(self, mut table: [u8; 16]) -> Self {
        table.reverse();
        Self { parameter: self.zero.tabulated(table), ..self }
    }

    #[inline(always)]
    pub fn bundled<const N: usize>(&self) -> Node<Bundle<V, N>> {
        Node {
            zero: Bundle([self.zero; N]),
            one: Bundle([self.one; N]),
            certain: Bundle([self.certain; N]),
            limit: Bundle([self.limit; N]),
            parameter: Bundle([self.parameter; N]),
            reach: Bundle([self.reach; N]),
            own: [Bundle([self.own[0]; N]), Bundle([self.own[1]; N]), Bundle([self.own[2]; N])],
            factor: self.factor,
        }
    }
}

impl<V: Lanewise> Node<V> {
    /// The magnitude of the box-plus of two LLRs, where `low <= high`. The table is read from its
    /// end, so the subtraction that stops at zero also keeps the index in range.
    #[inline(always)]
    pub fn combine_sorted(&self, [low, high]: [V; 2]) -> V {
        let of_difference =
            self.reach.unsigned_saturating_add(low).unsigned_saturating_sub(high).lookup(self.parameter);
        let of_sum =
            self.reach.unsigned_saturating_sub(low).unsigned_saturating_sub(high).lookup(self.parameter);
        low.unsigned_saturating_sub(of_difference.wrapping_sub(of_sum))
    }

    /// The cost of either of two events: −ln(e^−a + e^−b).
    #[inline(always)]
    pub fn merge(&self, a: V, b: V) -> V {
        let [low, high] = a.sort(b);
        low.unsigned_saturating_sub(
            self.reach.unsigned_saturating_sub(high.wrapping_sub(low)).lookup(self.parameter),
        )
    }

    #[inline(always)]
    pub fn combine(&self, a: V, b: V) -> V {
        self.combine_sorted(a.sort(b))
    }
}
