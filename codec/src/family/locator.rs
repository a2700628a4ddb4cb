//! The error locator polynomial, which Reed-Solomon and BCH decoders both use.
//!
//! Let X be α^i for an error in the coefficient of x^i. The locator is the product of `1 - X x`
//! over all errors, so its roots give their positions. The syndromes obey a linear recurrence whose
//! coefficients are those of the locator, and the Berlekamp-Massey algorithm finds the shortest
//! such recurrence.

use smallvec::{SmallVec, smallvec};

use crate::field::Arithmetic;

/// A polynomial's coefficients, from the lowest degree up.
pub(super) type Polynomial<F> = SmallVec<[<F as Arithmetic>::Element; 64]>;

/// The product of `1 - factor * x` over all `factors`. Read with the highest degree first, the same
/// coefficients are the monic polynomial whose roots are `factors`.
pub(super) fn product_of_factors<F: Arithmetic>(
    field: &F,
    factors: impl Iterator<Item = F::Element>,
) -> Polynomial<F> {
    let mut product: Polynomial<F> = smallvec![1.into()];
    for factor in factors {
        product.push(0.into());
        for i in (1..product.len()).rev() {
            product[i] = field.sub(product[i], field.mul(product[i - 1], factor));
        }
    }
    product
}

/// One coefficient of the product of the polynomials `a` and `b`: that of degree `b.len() - 1`.
pub(super) fn convolve<F: Arithmetic>(field: &F, a: &[F::Element], b: &[F::Element]) -> F::Element {
    a.iter().zip(b.iter().rev()).fold(0.into(), |sum, (&a, &b)| field.add(sum, field.mul(a, b)))
}

/// Runs Berlekamp-Massey, starting from `erased`, the locator of the erasures. Returns the locator
/// of errors and erasures together, whose length is one more than their number. Returns `None` if
/// twice the errors plus the erasures exceeds the number of syndromes.
///
/// Only one step in every `STRIDE` is taken. A binary BCH code passes 2, because the discrepancy at
/// every second step is always zero.
pub(super) fn find<F: Arithmetic, const STRIDE: usize>(
    field: &F,
    syndromes: &[F::Element],
    erased: Polynomial<F>,
) -> Option<Polynomial<F>> {
    let erasures = erased.len() - 1;
    let zero = 0.into();
    let mut locator = Polynomial::<F>::from_slice(&erased);
    let mut previous = erased;
    // `previous` is the locator as it was before it last grew. It then failed with this
    // discrepancy, at the step before `grew_at`.
    let mut previous_discrepancy = 1.into();
    let mut grew_at = erasures;
    for step in (erasures..syndromes.len()).step_by(STRIDE) {
        // The discrepancy is the amount by which the recurrence mispredicts this syndrome.
        // Subtracting a shifted, scaled copy of `previous` cancels it, and keeps the earlier
        // predictions right.
        let discrepancy = convolve(field, &locator, &syndromes[..=step]);
        if discrepancy == zero {
            continue;
        }
        let scale = field.div(discrepancy, previous_discrepancy);
        let shift = step + 1 - grew_at;
        let superseded =
            (shift + previous.len() > locator.len()).then(|| SmallVec::from_slice(&locator));
        locator.resize(locator.len().max(shift + previous.len()), zero);
        for (term, &previous_term) in locator[shift..].iter_mut().zip(&previous) {
            *term = field.sub(*term, field.mul(scale, previous_term));
        }
        if let Some(superseded) = superseded {
            (previous, previous_discrepancy, grew_at) = (superseded, discrepancy, step + 1);
        }
    }
    (2 * (locator.len() - 1) - erasures <= syndromes.len()).then_some(locator)
}
