//! Binomial coefficients in fixed precision, rounded so that Pascal's rule holds as an inequality.
//!
//! A(c, j) is c! / (j! (c − j)!) from three tables of 32-bit mantissas, times a factor that shrinks
//! a little with each j. Truncation loses less than δ = 2⁻²⁷ of the value, and the factor shrinks
//! by δ (n / j + 2), which ensures A(c + 1, j) − A(c, j) ≤ A(c, j − 1) for all c < n. That is all
//! the enumeration needs. The price is δ n ln j nats: under two bits at the largest n.

/// Every value is a multiple of 2^−FRACTION_BITS, and exponents count from there.
pub(super) const FRACTION_BITS: i32 = 64;
/// −log₂ δ.
pub(super) const PRECISION: u32 = 27;

/// mantissa · 2^exponent.
#[derive(Clone, Copy)]
pub(super) struct Float {
    pub mantissa: u32,
    pub exponent: i32,
}

impl Float {
    /// Both halves in one word, which is one load.
    fn packed(self) -> u64 {
        (self.exponent as u64) << 32 | u64::from(self.mantissa)
    }

    /// A(c, j) from [`Binomials::factors`] and [`Binomials::weight`].
    #[inline(always)]
    pub fn product([a, b, weight]: [u64; 3]) -> Self {
        let times = |a: u64, b: u64| (u64::from(a as u32) * u64::from(b as u32)) >> 32;
        let exponent = (a >> 32) as i32 + (b >> 32) as i32 + (weight >> 32) as i32;
        Self { mantissa: times(times(a, b), weight) as u32, exponent: exponent + 64 + FRACTION_BITS }
    }
}

/// A running product with a 64-bit mantissa, whose own rounding is far below δ.
#[derive(Clone, Copy)]
struct Product {
    mantissa: u64,
    exponent: i32,
}

impl Product {
    const ONE: Self = Self { mantissa: 1 << 63, exponent: -63 };

    /// Multiplies by `numerator / denominator`, which are below 2³².
    fn times(self, numerator: usize, denominator: usize) -> Self {
        let wide = (u128::from(self.mantissa) << 32) * numerator as u128 / denominator as u128;
        let excess = 64 - wide.leading_zeros() as i32;
        Self { mantissa: (wide >> excess) as u64, exponent: self.exponent - 32 + excess }
    }

    fn truncated(self) -> Float {
        Float { mantissa: (self.mantissa >> 32) as u32, exponent: self.exponent + 32 }
    }
}

pub(super) struct Binomials {
    factorials: Vec<u64>,
    inverse_factorials: Vec<u64>,
    /// By j, up to n / 2: the shrinking factor over j!.
    weights: Vec<u64>,
}

impl Binomials {
    pub fn new(n: usize) -> Self {
        let table = |last: usize, step: &dyn Fn(Product, usize) -> Product| {
            let products = (1..=last).scan(Product::ONE, |product, i| {
                *product = step(*product, i);
                Some(*product)
            });
            std::iter::once(Product::ONE)
                .chain(products)
                .map(|product| product.truncated().packed())
                .collect()
        };
        let one = 1 << PRECISION;
        Self {
            factorials: table(n, &|product, i| product.times(i, 1)),
            inverse_factorials: table(n, &|product, i| product.times(1, i)),
            weights: table(n / 2, &|product, j| product.times(one - n.div_ceil(j) - 2, one).times(1, j)),
        }
    }

    /// The n of the longest words.
    pub fn length(&self) -> usize {
        self.factorials.len() - 1
    }

    /// A(c, j) for j ≤ c, with a mantissa of 30 to 32 bits.
    #[inline(always)]
    pub fn get(&self, c: usize, j: usize) -> Float {
        let [a, b] = self.factors(c, j);
        Float::product([a, b, self.weight(j)])
    }

    #[inline(always)]
    pub fn factors(&self, c: usize, j: usize) -> [u64; 2] {
        [self.factorials[c], self.inverse_factorials[c - j]]
    }

    /// What [`Self::factors`] reads at c and at c − j.
    #[inline(always)]
    pub fn factor_tables(&self) -> (&[u64], &[u64]) {
        (&self.factorials, &self.inverse_factorials)
    }

    /// [`Self::factors`] for a list of c, with j counting from `first`.
    #[inline(always)]
    pub fn list_factors(&self, list: &[u32], first: usize, factorials: &mut [u64], inverses: &mut [u64]) {
        let (forward, inverse) = (&self.factorials[..], &self.inverse_factorials[..]);
        for ((j, &c), (a, b)) in (first..).zip(list).zip(factorials.iter_mut().zip(inverses)) {
            (*a, *b) = (forward[c as usize], inverse[c as usize - j]);
        }
    }

    #[inline(always)]
    pub fn weights(&self, range: std::ops::Range<usize>) -> &[u64] {
        &self.weights[range]
    }

    #[inline(always)]
    pub fn weight(&self, j: usize) -> u64 {
        self.weights[j]
    }

    /// The data bits that words of length `n` and weight `j` can carry: ⌊log₂ A(n, j)⌋.
    pub fn capacity(&self, n: usize, j: usize) -> usize {
        let Float { mantissa, exponent } = self.get(n, j);
        (mantissa.ilog2() as i32 + exponent - FRACTION_BITS).max(0) as usize
    }
}
