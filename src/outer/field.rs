//! GF(2^m), by tables of powers and logarithms.

use std::sync::OnceLock;

/// By degree, a primitive polynomial. Those of degree 14, 15 and 16 are DVB's.
const POLYNOMIALS: [u32; 24] = [
    0, 0, 0x7, 0xb, 0x13, 0x25, 0x43, 0x83, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x402b, 0x802d,
    0x1_002d, 0x2_0009, 0x4_0081, 0x8_0027, 0x10_0009, 0x20_0005, 0x40_0003, 0x80_0021,
];

pub(super) const MAX_DEGREE: usize = POLYNOMIALS.len() - 1;

pub(super) struct Field {
    pub degree: usize,
    /// The number of elements other than zero.
    pub order: u32,
    powers: Vec<u32>,
    logarithms: Vec<u32>,
}

impl Field {
    /// All codes over a field share its tables.
    pub fn of_degree(degree: usize) -> &'static Self {
        static FIELDS: [OnceLock<Field>; MAX_DEGREE + 1] = [const { OnceLock::new() }; MAX_DEGREE + 1];
        FIELDS[degree].get_or_init(|| {
            let times_alpha =
                |&x: &u32| Some(x << 1 ^ if x >> (degree - 1) == 1 { POLYNOMIALS[degree] } else { 0 });
            let powers: Vec<u32> =
                std::iter::successors(Some(1), times_alpha).take((1 << degree) - 1).collect();
            let mut logarithms = vec![0; 1 << degree];
            powers.iter().zip(0..).for_each(|(&x, exponent)| logarithms[x as usize] = exponent);
            Self { degree, order: powers.len() as u32, powers, logarithms }
        })
    }

    /// α to an exponent below twice the order.
    #[inline]
    pub fn power(&self, exponent: u32) -> u32 {
        self.powers[exponent.min(exponent.wrapping_sub(self.order)) as usize]
    }

    /// Of an element other than zero.
    #[inline]
    pub fn log(&self, x: u32) -> u32 {
        self.logarithms[x as usize]
    }

    /// `x` times α to an exponent of at most the order.
    #[inline]
    pub fn scale(&self, x: u32, exponent: u32) -> u32 {
        if x == 0 { 0 } else { self.power(self.log(x) + exponent) }
    }

    #[inline]
    pub fn multiply(&self, a: u32, b: u32) -> u32 {
        if b == 0 { 0 } else { self.scale(a, self.log(b)) }
    }

    /// The logarithm of `a / b`, where neither is zero.
    #[inline]
    pub fn log_ratio(&self, a: u32, b: u32) -> u32 {
        let sum = self.log(a) + self.order - self.log(b);
        sum.min(sum.wrapping_sub(self.order))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_polynomial_is_primitive() {
        for degree in 2..=MAX_DEGREE {
            assert!(!Field::of_degree(degree).powers[1..].contains(&1), "degree {degree}");
        }
    }
}
