//! Exact counts of words, in big integers: the sphere-packing bound, and the weight distribution of
//! maximum distance separable codes.

use std::fmt;

use num_bigint::{BigInt, BigUint};

/// The longest word for which the bound is computed. Its counts have about 40,000 decimal digits.
const MAX_BOUND_BITS: usize = 1 << 17;

/// A non-negative integer of any size, which displays with all of its digits.
///
/// ```
/// let code: mendlink_codec::Code = "golay:24".parse()?;
/// let octads = &code.analyse().weights()?[8];
/// assert_eq!((octads.to_string(), octads.to_u128()), ("759".into(), Some(759)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(pub(super) BigUint);

impl Count {
    /// The number, or `None` if it does not fit in a `u128`.
    pub fn to_u128(&self) -> Option<u128> {
        u128::try_from(&self.0).ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The sphere-packing (Hamming) bound on the size of a code.
///
/// The words that decode to a codeword form a sphere around it. Those spheres must not overlap, so
/// the number of all words, divided by the size of a sphere, limits the number of codewords.
///
/// ```
/// use mendlink_codec::analysis::SpherePacking;
///
/// let bound = SpherePacking::new(2, 23, 7).unwrap();
/// assert_eq!((bound.sphere.to_u128(), bound.max_k, bound.is_tight), (Some(2048), 12, true));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpherePacking {
    /// The number of errors that the distance `d` corrects: `(d - 1) / 2`.
    pub radius: usize,
    /// The number of words within `radius` errors of a codeword, itself included.
    pub sphere: Count,
    /// The most codewords that the bound allows. A code this large need not exist.
    pub max_words: Count,
    /// The longest message that the bound allows, in symbols.
    pub max_k: usize,
    /// Whether `max_words` spheres would fill the space exactly, as those of a perfect code do.
    pub is_tight: bool,
}

impl SpherePacking {
    /// Computes the bound for words of `n` symbols from an alphabet of `q`, at minimum distance
    /// `d`.
    ///
    /// Returns `None` unless `q` is 2 or more, `d` is from 1 to `n`, and a word has at most 131,072
    /// bits.
    pub fn new(q: usize, n: usize, d: usize) -> Option<Self> {
        let bits = q.checked_sub(1)?.checked_ilog2()? as usize + 1;
        if !(1..=n).contains(&d) || n > MAX_BOUND_BITS / bits {
            return None;
        }
        let radius = (d - 1) / 2;
        let space = power(q, n);
        let sphere = sphere(q, n, radius);
        let max_words = &space / &sphere;
        let estimate = (max_words.bits() as f64 / (q as f64).log2()) as usize + 1;
        let max_k = (0..=estimate).rfind(|&k| power(q, k) <= max_words)?;
        let is_tight = &max_words * &sphere == space && (d % 2 == 1);
        Some(Self { radius, sphere: Count(sphere), max_words: Count(max_words), max_k, is_tight })
    }
}

pub(super) fn power(base: usize, exponent: usize) -> BigUint {
    BigUint::from(base).pow(exponent as u32)
}

/// The number of words within `radius` of a given one: the sum of `C(n, e) (q - 1)^e` for e from 0
/// to `radius`.
pub(super) fn sphere(q: usize, n: usize, radius: usize) -> BigUint {
    let mut shell = BigUint::from(1_u8);
    let mut sphere = BigUint::from(1_u8);
    for errors in 0..radius.min(n) {
        shell = shell * (n - errors) * (q - 1) / (errors + 1);
        sphere += &shell;
    }
    sphere
}

/// The weight distribution of a maximum distance separable (MDS) code, such as Reed-Solomon. Such a
/// code meets the Singleton bound `d = n - k + 1`, and its parameters alone fix its weights.
pub(super) fn mds_weights(q: usize, n: usize, d: usize) -> Vec<BigUint> {
    let mut weights = vec![BigUint::from(1_u8)];
    // At weight w, `supports` is C(n, w), the number of ways to choose the non-zero positions.
    // `words` is the number of codewords for one such choice, divided by q - 1. `correction` is
    // ±C(w - 1, d - 2), the alternating term in the recurrence for `words`.
    let mut supports = BigUint::from(1_u8);
    let mut words = BigInt::from(1);
    let mut correction = BigInt::from(d - 1);
    for weight in 1..=n {
        supports = supports * (n + 1 - weight) / weight;
        if weight < d {
            weights.push(BigUint::ZERO);
            continue;
        }
        weights.push(&supports * (q - 1) * words.magnitude());
        words = words * (q - 1) - &correction;
        correction = -correction * weight / (weight + 2 - d);
    }
    weights
}
