//! The systematic form.

use super::matrix::Matrix;
use crate::bits::Bits;

/// Some places of a word are free, and decide the others.
#[derive(Clone, Debug)]
pub(super) struct Systematic {
    pub(super) information: Vec<usize>,
    pub(super) checks: Vec<usize>,
    /// For each free place, the checks that it is part of.
    pub(super) parity: Matrix,
}

impl Systematic {
    /// Which checks fail.
    pub(super) fn syndrome(&self, word: &Bits) -> Bits {
        let mut syndrome = self.parity.combine(&word.pick(&self.information));
        syndrome ^= &word.pick(&self.checks);
        syndrome
    }

    pub(super) fn word(&self, information: &Bits, checks: &Bits) -> Bits {
        let ones = information.ones().map(|at| self.information[at]);
        let len = self.information.len() + self.checks.len();
        Bits::with_ones(len, ones.chain(checks.ones().map(|at| self.checks[at])))
    }

    /// `reduced` is a generator that has the identity in the columns `information`.
    pub(super) fn of(reduced: &Matrix, information: Vec<usize>) -> Self {
        let is_information = Bits::with_ones(reduced.width(), information.iter().copied());
        let checks: Vec<_> = (0..reduced.width()).filter(|&at| !is_information.bit(at)).collect();
        Self { parity: reduced.columns(&checks), information, checks }
    }

    pub(super) fn dual(&self) -> Self {
        Self {
            information: self.checks.clone(),
            checks: self.information.clone(),
            parity: self.parity.transposed(),
        }
    }

    pub(super) fn generator(&self) -> Matrix {
        let k = self.information.len();
        let rows = self.parity.bits().iter().enumerate();
        Matrix::of(
            k + self.checks.len(),
            rows.map(|(at, checks)| self.word(&Bits::with_ones(k, [at]), checks)),
        )
    }
}
