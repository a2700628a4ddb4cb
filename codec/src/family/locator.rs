//! The polynomial whose roots say where the faults are, for Reed-Solomon and BCH codes alike.

use smallvec::{SmallVec, smallvec};

use crate::field::Arithmetic;

/// Coefficients from the lowest degree up.
pub(super) type Polynomial<F> = SmallVec<[<F as Arithmetic>::Element; 64]>;

/// The product of `1 - factor * x` over the factors. Read from index 0, it is also the monic
/// polynomial with those roots, from its highest degree down.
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

/// The coefficient of the product of two polynomials at the highest degree of `b`.
pub(super) fn convolve<F: Arithmetic>(field: &F, a: &[F::Element], b: &[F::Element]) -> F::Element {
    a.iter().zip(b.iter().rev()).fold(0.into(), |sum, (&a, &b)| field.add(sum, field.mul(a, b)))
}

/// Berlekamp-Massey, started from the erasures' locator. Returns the locator of errors and
/// erasures together, with a coefficient more than there are faults, unless they are too many.
///
/// It takes one step in every `STRIDE`: for a binary word, every second one would change nothing.
pub(super) fn find<F: Arithmetic, const STRIDE: usize>(
    field: &F,
    syndromes: &[F::Element],
    erased: Polynomial<F>,
) -> Option<Polynomial<F>> {
    let erasures = erased.len() - 1;
    let zero = 0.into();
    let mut locator = Polynomial::<F>::from_slice(&erased);
    let mut previous = erased;
    let mut previous_discrepancy = 1.into();
    let mut grew_at = erasures;
    for step in (erasures..syndromes.len()).step_by(STRIDE) {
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
