//! Arithmetic in GF(256) modulo x^8 + x^4 + x^3 + x^2 + 1, with the primitive element α = x.
//!
//! An element is a byte whose bits are the coefficients of a polynomial. Addition and subtraction
//! are both XOR, and multiplication adds logarithms to base α. The tables are built at compile
//! time. The erasure code and the byte-wise Reed-Solomon code work in this field.

use crate::field::Arithmetic;

/// The number of non-zero elements, and so the period of α's powers.
pub(crate) const ORDER: usize = 255;

const POLYNOMIAL: u16 = 0x11d;

/// A placeholder for the logarithm of zero. Any sum that includes it indexes the zeros at the end
/// of [`EXP`], so a product needs no branch.
const LOG_OF_ZERO: u16 = 2 * ORDER as u16;
/// The length of [`EXP`]. It is a power of two, so that a mask can replace the bounds check.
const EXP_LEN: usize = 1024;

/// Two periods of α's powers, so that a sum of two logarithms needs no reduction, followed by
/// zeros.
static EXP: [u8; EXP_LEN] = {
    let mut table = [0; EXP_LEN];
    let mut exponent = 0;
    let mut power = 1_u16;
    while exponent < 2 * ORDER {
        table[exponent] = power as u8;
        power <<= 1;
        if power > 0xff {
            power ^= POLYNOMIAL;
        }
        exponent += 1;
    }
    table
};

static LOG: [u16; 256] = {
    let mut table = [LOG_OF_ZERO; 256];
    let mut exponent = 0;
    while exponent < ORDER {
        table[EXP[exponent] as usize] = exponent as u16;
        exponent += 1;
    }
    table
};

/// α to the given power.
pub(crate) const fn exp(exponent: usize) -> u8 {
    EXP[exponent % ORDER]
}

/// The logarithm of `element` to base α. For zero it is [`LOG_OF_ZERO`], a multiple of [`ORDER`].
pub(crate) const fn log(element: u8) -> usize {
    LOG[element as usize] as usize
}

/// Multiplies two elements that are given by their logarithms.
pub(crate) const fn product(log_a: usize, log_b: usize) -> u8 {
    EXP[(log_a + log_b) % EXP_LEN]
}

pub(crate) const fn mul(a: u8, b: u8) -> u8 {
    product(log(a), log(b))
}

/// `divisor` must not be zero.
pub(crate) const fn div(dividend: u8, divisor: u8) -> u8 {
    product(log(dividend), ORDER - log(divisor))
}

/// GF(256) as an [`Arithmetic`], for algorithms that are generic over the field.
pub(crate) struct Gf256;

impl Arithmetic for Gf256 {
    type Element = u8;

    fn add(&self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    fn sub(&self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    fn mul(&self, a: u8, b: u8) -> u8 {
        mul(a, b)
    }

    fn div(&self, dividend: u8, divisor: u8) -> u8 {
        div(dividend, divisor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shift_and_add(a: u8, b: u8) -> u8 {
        (0..8).rev().fold(0_u16, |product, bit| {
            let doubled = product << 1;
            let reduced = if doubled > 0xff { doubled ^ POLYNOMIAL } else { doubled };
            reduced ^ (u16::from(a) * u16::from(b >> bit & 1))
        }) as u8
    }

    #[test]
    fn tables_agree_with_polynomial_arithmetic() {
        for a in 0..=255 {
            for b in 0..=255 {
                assert_eq!(mul(a, b), shift_and_add(a, b));
                assert!(b == 0 || div(mul(a, b), b) == a);
            }
        }
    }
}
