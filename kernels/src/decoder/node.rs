//! The constants of a check rule, in vectors.

use super::{Rule, Settings, table_sum_product};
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
    /// For table-based sum-product: its first table, and its two constants.
    pub terms: V,
    pub budget: V,
    pub base: V,
    pub factor: u8,
}

impl<V: Vector> Node<V> {
    /// # Safety
    /// The CPU has the instructions of `V`.
    #[inline(always)]
    pub unsafe fn new(settings: &Settings) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let (parameter, factor) = match settings.rule {
                Rule::Offset(x) | Rule::Normalised(x) => (V::splat(V::Element::wrap(x.into())), x),
                Rule::Corrected(mut table) | Rule::BoxPlus(mut table) => {
                    table.reverse();
                    (V::table(table), 0)
                }
                Rule::TableSumProduct([_, table]) => {
                    (V::table(std::array::from_fn(|i| table[15 - i].min(settings.limit as u8))), 0)
                }
            };
            Self {
                zero: V::splat(V::Element::wrap(0)),
                one: V::splat(V::Element::wrap(1)),
                certain: V::splat(V::Element::MAX),
                limit: V::splat(V::Element::wrap(settings.limit)),
                parameter,
                reach: V::splat(V::Element::wrap((16 << V::Element::TABLE_SHIFT) - 1)),
                terms: V::table(if let Rule::TableSumProduct([terms, _]) = settings.rule {
                    terms
                } else {
                    [0; 16]
                }),
                budget: V::splat(V::Element::wrap(table_sum_product::BUDGET)),
                base: V::splat(V::Element::wrap(table_sum_product::BASE)),
                factor,
            }
        }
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
            terms: Bundle([self.terms; N]),
            budget: Bundle([self.budget; N]),
            base: Bundle([self.base; N]),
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
