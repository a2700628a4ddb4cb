//! Finds the roots of an error locator over GF(2^m), by Berlekamp's trace algorithm.
//!
//! The trace `Tr(y) = y + y² + y⁴ + ... + y^(2^(m-1))` is 0 for half of the field's elements and 1
//! for the others. The greatest common divisor of a polynomial and `Tr(βx)` therefore has just
//! those roots at which that trace is 0, which splits the polynomial in two. Splitting is repeated
//! with different β until every factor has a degree of at most 2, and can be solved directly.
//!
//! Trying every position (a Chien search) costs the word's length times the degree. This method
//! costs about m times the square of the degree, which is far less for a long word.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::field::{Arithmetic, Field};

/// A polynomial's coefficients from the lowest degree up. The last is not zero.
type Polynomial = SmallVec<[u16; 32]>;
type Logs = SmallVec<[usize; 32]>;

pub(super) struct RootFinder {
    field: Arc<Field>,
    /// For each c, a solution y of y² + y = c, or 0 if there is none. The other solution is y + 1.
    quadratic: Vec<u16>,
}

impl RootFinder {
    pub(super) fn new(field: Arc<Field>) -> Self {
        let mut quadratic = vec![0; field.size()];
        for y in (0..field.size()).step_by(2).map(|y| y as u16) {
            quadratic[usize::from(field.mul(y, y) ^ y)] = y;
        }
        Self { field, quadratic }
    }

    /// Finds all the roots of a polynomial. Returns `None` unless it has as many distinct, non-zero
    /// roots in the field as its degree, which the locator of a correctable word does.
    pub(super) fn find(&self, polynomial: &[u16]) -> Option<Polynomial> {
        let field = &*self.field;
        let degree = polynomial.len() - 1;
        let mut roots = Polynomial::new();
        if polynomial[0] == 0 {
            return None;
        }
        if degree <= 2 {
            return self.solve(polynomial, &mut roots).map(|()| roots);
        }
        let powers = frobenius_powers(field, polynomial)?;
        let mut factors = vec![Polynomial::from_slice(polynomial)];
        // The first m powers of α are a basis of the field, so any two roots differ in the trace of
        // their product with at least one of them. These m rounds thus separate all the roots.
        for exponent in 0..powers.len() / degree {
            let trace = trace(field, &powers, exponent, degree);
            for mut factor in std::mem::take(&mut factors) {
                let common = gcd(field, &factor, &trace);
                divide(field, &mut factor, &common);
                for part in [&common[..], &factor[common.len() - 1..]] {
                    match part.len() {
                        ..=3 => self.solve(part, &mut roots)?,
                        _ => factors.push(Polynomial::from_slice(part)),
                    }
                }
            }
            if factors.is_empty() {
                break;
            }
        }
        Some(roots)
    }

    /// Appends the roots of a polynomial of degree at most 2 to `roots`. Fails if they are repeated
    /// or are not in the field.
    fn solve(&self, polynomial: &[u16], roots: &mut Polynomial) -> Option<()> {
        let field = &*self.field;
        match *polynomial {
            [constant, slope] => roots.push(field.div(constant, slope)),
            [_, 0, _] => return None,
            [c, b, a] => {
                // The roots add up to b / a. Substituting x = sum * y gives y² + y = ac / b².
                let sum = field.div(b, a);
                let y = self.quadratic[usize::from(field.div(field.div(c, b), sum))];
                let root = field.mul(Some(y).filter(|&y| y != 0)?, sum);
                roots.extend_from_slice(&[root, root ^ sum]);
            }
            _ => {}
        }
        Some(())
    }
}

/// Computes x, x², x⁴ and so on, m powers in all, modulo the polynomial. Returns the logarithms of
/// their coefficients, end to end.
///
/// The next power, x^(2^m), equals x exactly if the polynomial has all its roots in the field, each
/// once. If it does not, this returns `None`.
fn frobenius_powers(field: &Field, polynomial: &[u16]) -> Option<Vec<usize>> {
    let degree = polynomial.len() - 1;
    let count = field.size().ilog2() as usize;
    // In characteristic 2, the square of a sum is the sum of the squares. So x^2i is reduced once
    // for each i, and reused in every squaring. For the low terms, x^2i needs no reduction.
    let low_terms = degree.div_ceil(2);
    let modulus = logs(field, &polynomial[..degree]);
    let mut squares = Vec::with_capacity(degree * degree / 2);
    let mut high: Polynomial = smallvec![0; degree];
    high[degree - 1] = 1;
    for exponent in degree..=2 * (degree - 1) {
        high.rotate_right(1);
        let quotient = field.div(std::mem::take(&mut high[0]), polynomial[degree]);
        add_multiple(field, &mut high, field.log(quotient), &modulus);
        if exponent % 2 == 0 {
            squares.extend(high.iter().map(|&term| field.log(term)));
        }
    }

    let mut powers = Vec::with_capacity(count * degree);
    let mut x: Polynomial = smallvec![0; degree];
    x[1] = 1;
    let mut power = x.clone();
    let mut terms = x.clone();
    for _ in 0..count {
        powers.extend(power.iter().map(|&term| field.log(term)));
        terms
            .iter_mut()
            .zip(&powers[powers.len() - degree..])
            .for_each(|(term, &log)| *term = field.product(log, log));
        power.fill(0);
        power.iter_mut().step_by(2).zip(&terms).for_each(|(term, &square)| *term = square);
        for (&square, reduced) in terms[low_terms..].iter().zip(squares.chunks_exact(degree)) {
            if square != 0 {
                add_multiple(field, &mut power, field.log(square), reduced);
            }
        }
    }
    (power == x).then_some(powers)
}

/// The polynomial `Tr(α^exponent x)`, reduced by means of `powers` from [`frobenius_powers`]. It is
/// 0 at about half of the roots, and 1 at the others.
fn trace(field: &Field, powers: &[usize], exponent: usize, degree: usize) -> Polynomial {
    let mut trace: Polynomial = smallvec![0; degree];
    let mut log = exponent;
    for power in powers.chunks_exact(degree) {
        add_multiple(field, &mut trace, log, power);
        log = (2 * log).checked_sub(field.order()).unwrap_or(2 * log);
    }
    trace.truncate(trimmed(&trace).len());
    trace
}

/// The greatest common divisor, by Euclid's algorithm. It is not scaled to be monic.
fn gcd(field: &Field, a: &[u16], b: &[u16]) -> Polynomial {
    let (mut a, mut b) = (Polynomial::from_slice(a), Polynomial::from_slice(b));
    let mut divisor = &mut a[..];
    let mut dividend = &mut b[..];
    while !divisor.is_empty() {
        divide(field, dividend, divisor);
        let len = trimmed(&dividend[..dividend.len().min(divisor.len() - 1)]).len();
        (divisor, dividend) = (&mut dividend[..len], divisor);
    }
    Polynomial::from_slice(dividend)
}

/// Divides in place. Afterwards, the coefficients of `dividend` below the divisor's degree are the
/// remainder, and the others are the quotient.
fn divide(field: &Field, dividend: &mut [u16], divisor: &[u16]) {
    let degree = divisor.len() - 1;
    let logs = logs(field, &divisor[..degree]);
    for top in (degree..dividend.len()).rev() {
        dividend[top] = field.div(dividend[top], divisor[degree]);
        let log_quotient = field.log(dividend[top]);
        add_multiple(field, &mut dividend[top - degree..], log_quotient, &logs);
    }
}

fn add_multiple(field: &Field, sum: &mut [u16], log_factor: usize, logs: &[usize]) {
    sum.iter_mut().zip(logs).for_each(|(term, &log)| *term ^= field.product(log_factor, log));
}

fn logs(field: &Field, terms: &[u16]) -> Logs {
    terms.iter().map(|&term| field.log(term)).collect()
}

fn trimmed(terms: &[u16]) -> &[u16] {
    &terms[..terms.iter().rposition(|&term| term != 0).map_or(0, |top| top + 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_trying_every_element_on_every_polynomial_up_to_the_fourth_degree() {
        let (field, finder) = (Field::binary(4), RootFinder::new(Field::binary(4)));
        for (degree, number) in (1..=4)
            .flat_map(|degree| (0..1_u32 << (4 * degree)).map(move |number| (degree, number)))
        {
            let terms: Vec<_> =
                (0..degree).map(|at| (number >> (4 * at) & 15) as u16).chain([7]).collect();
            let value = |x| terms.iter().rev().fold(0, |sum, term| field.mul(sum, x) ^ term);
            let expected: Polynomial = (1..16).filter(|&x| value(x) == 0).collect();
            let found = finder.find(&terms).map(|mut roots| {
                roots.sort_unstable();
                roots
            });
            assert_eq!(found, Some(expected).filter(|roots| roots.len() == degree));
        }
    }
}
