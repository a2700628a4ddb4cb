//! The roots of a polynomial over GF(2^m), by Berlekamp's trace algorithm.
//!
//! Trying every position costs the word's length times the degree. This costs m times the degree
//! terms, which is far less for a long word.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::field::{Arithmetic, Field};

/// Coefficients from the lowest degree up, with no zero at the top.
type Polynomial = SmallVec<[u16; 32]>;
type Logs = SmallVec<[usize; 32]>;

pub(super) struct RootFinder {
    field: Arc<Field>,
    /// For each c, a y with y² + y = c, or 0 if there is none.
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

    /// Finds all the roots of a polynomial, if they are distinct, in the field, and not zero.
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
        // Any two elements differ in the trace of their product with one of these powers of α.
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

    /// Up to the second degree, there is a formula.
    fn solve(&self, polynomial: &[u16], roots: &mut Polynomial) -> Option<()> {
        let field = &*self.field;
        match *polynomial {
            [constant, slope] => roots.push(field.div(constant, slope)),
            [_, 0, _] => return None,
            [c, b, a] => {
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

/// The logarithms of the coefficients of x, x², x⁴ and so on modulo the polynomial, end to end. The next
/// after them is x again if, and only if, it has all its roots in the field, each once.
fn frobenius_powers(field: &Field, polynomial: &[u16]) -> Option<Vec<usize>> {
    let degree = polynomial.len() - 1;
    let count = field.size().ilog2() as usize;
    // Squaring is linear, so each term's square is reduced once for all. Low terms need none.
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

/// The trace of α^exponent times x, which is 0 at about half of the roots and 1 at the others.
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

/// Leaves the remainder in `dividend`, below the divisor's degree, and the quotient from there up.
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
