//! The roots of a polynomial over GF(2^m), by Berlekamp's trace algorithm.
//!
//! Trying every position costs the word's length times the degree. This costs m times the degree
//! squared, which is far less for a long word.

use crate::field::{Arithmetic, Field};

/// Coefficients from the lowest degree up, with no zero at the top.
type Polynomial = Vec<u16>;

/// Finds all the roots of a monic polynomial, if they are distinct, in the field, and not zero.
pub(super) fn find(field: &Field, polynomial: &[u16]) -> Option<Vec<u16>> {
    match polynomial {
        [0, ..] => return None,
        &[root, _] => return Some(vec![root]),
        _ => {}
    }
    let powers = frobenius_powers(field, polynomial)?;
    let (mut roots, mut factors) = (Vec::new(), vec![polynomial.to_vec()]);
    // Any two elements differ in the trace of their product with one of these powers of α.
    for exponent in 0..powers.len() {
        let trace = trace(field, &powers, exponent, polynomial.len() - 1);
        for mut factor in std::mem::take(&mut factors) {
            let common = common_factor(field, factor.clone(), trace.clone());
            let rest = divide(field, &mut factor, &common);
            for part in [common, rest] {
                match part[..] {
                    [_] => {}
                    [constant, slope] => roots.push(field.div(constant, slope)),
                    _ => factors.push(part),
                }
            }
        }
        if factors.is_empty() {
            break;
        }
    }
    Some(roots)
}

/// x, x², x⁴ and so on modulo the polynomial. The next after them is x again if, and only if, it has
/// all its roots in the field, each once.
fn frobenius_powers(field: &Field, polynomial: &[u16]) -> Option<Vec<Polynomial>> {
    let mut powers = vec![vec![0, 1]];
    for index in 0..field.size().ilog2() as usize {
        let mut square: Polynomial =
            powers[index].iter().flat_map(|&term| [field.mul(term, term), 0]).collect();
        square.pop();
        divide(field, &mut square, polynomial);
        powers.push(square);
    }
    (powers.pop()? == powers[0]).then_some(powers)
}

/// The trace of α^exponent times x, which is 0 at about half of the roots and 1 at the others.
fn trace(field: &Field, powers: &[Polynomial], exponent: usize, len: usize) -> Polynomial {
    let mut trace = vec![0; len];
    for (doublings, power) in powers.iter().enumerate() {
        let log = (exponent << doublings) % field.order();
        for (sum, &term) in trace.iter_mut().zip(power) {
            *sum ^= field.product(log, field.log(term));
        }
    }
    trim(&mut trace);
    trace
}

fn common_factor(field: &Field, mut a: Polynomial, mut b: Polynomial) -> Polynomial {
    while !a.is_empty() {
        divide(field, &mut b, &a);
        std::mem::swap(&mut a, &mut b);
    }
    b
}

/// Returns the quotient, and leaves the remainder in `dividend`.
fn divide(field: &Field, dividend: &mut Polynomial, divisor: &[u16]) -> Polynomial {
    let degree = divisor.len() - 1;
    let logs: Vec<_> = divisor[..degree].iter().map(|&term| field.log(term)).collect();
    for top in (degree..dividend.len()).rev() {
        dividend[top] = field.div(dividend[top], divisor[degree]);
        let log_quotient = field.log(dividend[top]);
        for (term, &log) in dividend[top - degree..].iter_mut().zip(&logs) {
            *term ^= field.product(log_quotient, log);
        }
    }
    let quotient = dividend.split_off(degree.min(dividend.len()));
    trim(dividend);
    quotient
}

fn trim(polynomial: &mut Polynomial) {
    while polynomial.pop_if(|top| *top == 0).is_some() {}
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_trying_every_element_on_every_quartic_over_sixteen() {
        let field = Field::binary(4);
        for number in 0..=u16::MAX {
            let quartic = [number & 15, number >> 4 & 15, number >> 8 & 15, number >> 12, 1];
            let value = |x| quartic.iter().rev().fold(0, |sum, term| field.mul(sum, x) ^ term);
            let expected: Vec<_> = (1..16).filter(|&x| value(x) == 0).collect();
            let found = find(&field, &quartic).map(|mut roots| {
                roots.sort_unstable();
                roots
            });
            assert_eq!(found, Some(expected).filter(|roots| roots.len() == 4));
        }
    }
}
