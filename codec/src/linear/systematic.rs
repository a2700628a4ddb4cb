//! The systematic form of a binary linear code, on which its encoder and decoders work.

use super::matrix::Matrix;
use crate::bits::Bits;

/// A split of a word's positions into k information positions, whose bits can be chosen freely, and
/// n - k check positions, whose bits follow from those.
#[derive(Clone, Debug)]
pub(super) struct Systematic {
    pub(super) information: Vec<usize>,
    pub(super) checks: Vec<usize>,
    /// A row for each information position, with a 1 for each check bit that depends on it.
    pub(super) parity: Matrix,
}

impl Systematic {
    /// A bit for each check, set if the word's check bit disagrees with its information bits.
    pub(super) fn syndrome(&self, word: &Bits) -> Bits {
        let mut syndrome = self.parity.combine(&word.pick(&self.information));
        syndrome ^= &word.pick(&self.checks);
        syndrome
    }

    /// Assembles a word by putting the information bits and the check bits in their positions.
    pub(super) fn word(&self, information: &Bits, checks: &Bits) -> Bits {
        let ones = information.ones().map(|at| self.information[at]);
        let len = self.information.len() + self.checks.len();
        Bits::with_ones(len, ones.chain(checks.ones().map(|at| self.checks[at])))
    }

    /// Reads the form off `reduced`, a generator that has the identity in the columns
    /// `information`.
    pub(super) fn of(reduced: &Matrix, information: Vec<usize>) -> Self {
        let is_information = Bits::with_ones(reduced.width(), information.iter().copied());
        let checks: Vec<_> = (0..reduced.width()).filter(|&at| !is_information.bit(at)).collect();
        Self { parity: reduced.columns(&checks), information, checks }
    }

    /// The form of the dual code, in which information and check positions swap roles.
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
