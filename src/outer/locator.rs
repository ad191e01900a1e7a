//! From syndromes to the places of the errors.
//!
//! Berlekamp and Massey give the polynomial whose roots they are. Berlekamp's trace algorithm then
//! splits it, in a few thousand products. Trying every place would take a hundred times as many.
//! Trying a few suspects first is quicker still.

use super::MAX_ERRORS;
use super::field::{Field, MAX_DEGREE};

/// Coefficients from the lowest on. Those from `len` on are zero.
#[derive(Clone, Copy, PartialEq)]
struct Polynomial {
    len: usize,
    terms: [u32; 2 * MAX_ERRORS + 1],
}

impl Polynomial {
    const ZERO: Self = Self { len: 0, terms: [0; 2 * MAX_ERRORS + 1] };

    fn monomial(degree: usize) -> Self {
        let mut this = Self { len: degree + 1, ..Self::ZERO };
        this.terms[degree] = 1;
        this
    }

    /// Adds `other` times α^`exponent` times x^`shift`.
    fn add(&mut self, field: &Field, other: &Self, exponent: u32, shift: usize) {
        for (term, &other) in self.terms[shift..].iter_mut().zip(&other.terms[..other.len]) {
            *term ^= field.scale(other, exponent);
        }
        self.len = self.len.max(other.len + shift).min(self.terms.len());
        while self.len > 0 && self.terms[self.len - 1] == 0 {
            self.len -= 1;
        }
    }

    /// Leaves the remainder, and hands over the place and logarithm of each term of the quotient.
    fn divide(&mut self, field: &Field, divisor: &Self, mut quotient: impl FnMut(usize, u32)) {
        while self.len >= divisor.len {
            let shift = self.len - divisor.len;
            let exponent = field.log_ratio(self.terms[self.len - 1], divisor.terms[divisor.len - 1]);
            self.add(field, divisor, exponent, shift);
            quotient(shift, exponent);
        }
    }

    /// The quotient.
    fn over(mut self, field: &Field, divisor: &Self) -> Self {
        let mut quotient = Self { len: self.len - divisor.len + 1, ..Self::ZERO };
        self.divide(field, divisor, |place, exponent| quotient.terms[place] = field.power(exponent));
        quotient
    }

    fn gcd(mut self, field: &Field, mut other: Self) -> Self {
        let (mut a, mut b) = (&mut self, &mut other);
        while b.len > 0 {
            a.divide(field, b, |_, _| ());
            (a, b) = (b, a);
        }
        *a
    }
}

/// The shortest recurrence of the syndromes S₁, S₂, …, reversed, so that its roots are α to the degrees
/// of the errors. In a binary code, every second discrepancy is zero.
fn locator(field: &Field, syndromes: &[u32]) -> Option<Polynomial> {
    let (mut current, mut previous) = (Polynomial::monomial(0), Polynomial::monomial(0));
    let (mut errors, mut shift, mut last_discrepancy) = (0, 1, 1);
    for step in (0..syndromes.len()).step_by(2) {
        let products = current.terms[..current.len].iter().zip(syndromes[..=step].iter().rev());
        let discrepancy = products.fold(0, |sum, (&a, &b)| sum ^ field.multiply(a, b));
        if discrepancy != 0 {
            let before = current;
            current.add(field, &previous, field.log_ratio(discrepancy, last_discrepancy), shift);
            if 2 * errors <= step {
                (errors, previous, last_discrepancy, shift) = (step + 1 - errors, before, discrepancy, 0);
            }
        }
        shift += 2;
    }
    current.terms[..current.len].reverse();
    (2 * errors <= syndromes.len() && current.len == errors + 1).then_some(current)
}

/// Writes the degrees of the errors and returns their number, or `None` if there are over `most`.
/// `suspects` are distinct degrees.
pub(super) fn locate(
    field: &Field,
    syndromes: &[u32],
    most: usize,
    suspects: impl Iterator<Item = u32>,
    degrees: &mut [usize; MAX_ERRORS],
) -> Option<usize> {
    let mut locator = locator(field, syndromes).filter(|locator| locator.len <= most + 1)?;
    let errors = locator.len - 1;
    let logarithms: [_; MAX_ERRORS + 1] =
        std::array::from_fn(|i| (locator.terms[i] != 0).then(|| field.log(locator.terms[i])));
    let mut found = 0;
    for degree in suspects {
        let (mut value, mut exponent) = (0, 0);
        for logarithm in &logarithms[..=errors] {
            value ^= logarithm.map_or(0, |logarithm| field.power(logarithm + exponent));
            exponent = (exponent + degree).min((exponent + degree).wrapping_sub(field.order));
        }
        if value == 0 {
            (degrees[found], found) = (degree as usize, found + 1);
        }
    }
    if found == errors {
        return Some(errors);
    }
    for &degree in &degrees[..found] {
        let mut root = Polynomial::monomial(1);
        root.terms[0] = field.power(degree as u32);
        locator = locator.over(field, &root);
    }
    split(field, locator, &mut degrees[found..])?;
    let (known, others) = degrees[..errors].split_at(found);
    others.iter().all(|degree| !known.contains(degree)).then_some(errors)
}

/// Writes the logarithms of all roots, if they are distinct and in the field.
fn split(field: &Field, locator: Polynomial, degrees: &mut [usize]) -> Option<()> {
    if locator.len == 2 {
        degrees[0] = field.log_ratio(locator.terms[0], locator.terms[1]) as usize;
        return Some(());
    }
    // x^(2^i) modulo the locator. It comes back to x only if all roots are distinct and in the field.
    let mut squares = [Polynomial::monomial(1); MAX_DEGREE + 1];
    squares[0].divide(field, &locator, |_, _| ());
    for i in 0..field.degree {
        let mut square = Polynomial { len: (2 * squares[i].len).saturating_sub(1), ..Polynomial::ZERO };
        for (j, &term) in squares[i].terms[..squares[i].len].iter().enumerate() {
            square.terms[2 * j] = field.multiply(term, term);
        }
        square.divide(field, &locator, |_, _| ());
        squares[i + 1] = square;
    }
    (squares[field.degree] == squares[0]).then_some(())?;

    // The trace of α^k x is 0 at half of all elements, and some k tells any two roots apart.
    let (errors, mut factors, mut count) = (locator.len - 1, [locator; MAX_ERRORS], 1);
    for k in 0..field.degree as u64 {
        if count >= errors {
            break;
        }
        let mut trace = Polynomial::ZERO;
        for (i, square) in squares[..field.degree].iter().enumerate() {
            trace.add(field, square, ((k << i) % u64::from(field.order)) as u32, 0);
        }
        let known = count;
        for index in 0..known {
            let factor = factors[index];
            let common = if factor.len > 2 { trace.gcd(field, factor) } else { continue };
            if 1 < common.len && common.len < factor.len {
                (factors[index], factors[count], count) = (common, factor.over(field, &common), count + 1);
            }
        }
    }
    for (degree, factor) in degrees.iter_mut().zip(&factors[..errors]) {
        *degree = field.log_ratio(factor.terms[0], factor.terms[1]) as usize;
    }
    Some(())
}
