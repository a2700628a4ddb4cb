//! The [`LinearCode`] type: building it from a generator or parity-check matrix, deriving its other
//! matrices, and encoding with it.

use super::matrix::{MAX_MATRIX_BITS, Matrix};
use super::systematic::Systematic;
use crate::bits::Bits;
use crate::spec_error::{SpecError, refuse};

/// A binary linear code, with at least one message bit.
///
/// Build one from a matrix, or get one from [`Code::to_linear`](crate::Code::to_linear). Methods
/// that return an `Option` give `None` if the result would have more than 2^24 bits.
#[derive(Clone, Debug)]
pub struct LinearCode {
    pub(super) form: Systematic,
    origin: Origin,
}

/// The matrix that defined the code. Many matrices give the same set of codewords, but they assign
/// messages and syndromes differently, so the one that was given is kept.
#[derive(Clone, Debug)]
enum Origin {
    /// The systematic form reproduces the defining matrix.
    Systematic,
    /// A generator that is not systematic. Multiplying a codeword's information bits by `inverse`
    /// gives its message.
    Generator {
        generator: Matrix,
        inverse: Matrix,
    },
    Checks(Matrix),
}

impl LinearCode {
    /// Builds the code in which the codeword for a message x is xG. Fails unless the rows of G are
    /// linearly independent.
    ///
    /// ```
    /// let code = mendlink_codec::linear::LinearCode::from_generator("110/011".parse()?)?;
    /// assert_eq!((code.n(), code.k()), (3, 2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_generator(generator: Matrix) -> Result<Self, SpecError> {
        let (n, k) = (generator.width(), generator.height());
        check_height(&generator, "G")?;
        // Reducing [G | I] records the row operations in the right half, which becomes the inverse.
        let with_identity = |(at, row): (usize, &Bits)| {
            let mut row = row.clone();
            row.extend(&Bits::with_ones(k, [at]));
            row
        };
        let mut augmented =
            Matrix::of(n + k, generator.bits().iter().enumerate().map(with_identity));
        let information = augmented
            .reduce(generator.unit_columns_first(0..n))
            .or_else(|row| dependent(row, "G"))?;
        let part = |start, end| {
            Matrix::of(end - start, augmented.bits().iter().map(|row| row.slice(start..end)))
        };
        let reduced = part(0, n);
        let inverse = part(n, n + k);
        let origin = if reduced == generator {
            Origin::Systematic
        } else {
            Origin::Generator { generator, inverse }
        };
        Ok(Self { form: Systematic::of(&reduced, information), origin })
    }

    /// Builds the code of all words y for which Hy is zero. Fails unless the rows of H are linearly
    /// independent, and fewer than its columns.
    ///
    /// The check bits go in the columns of H that have a single 1, or otherwise as far to the right
    /// as possible. The message fills the remaining positions in order.
    ///
    /// ```
    /// let code = mendlink_codec::linear::LinearCode::from_checks("111".parse()?)?;
    /// assert_eq!(code.generator().unwrap().to_string(), "101/011");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_checks(checks: Matrix) -> Result<Self, SpecError> {
        check_height(&checks, "H")?;
        let positions = checks.unit_columns_first((0..checks.width()).rev());
        Self::with_checks_at(checks, positions)
    }

    /// Like [`Self::from_checks`], but puts the check bits at the first of `positions` whose
    /// columns are independent.
    pub(crate) fn with_checks_at(
        checks: Matrix,
        positions: impl IntoIterator<Item = usize>,
    ) -> Result<Self, SpecError> {
        let mut reduced = checks.clone();
        let positions = reduced.reduce(positions).or_else(|row| dependent(row, "H"))?;
        if positions.len() == checks.width() {
            return refuse!("H leaves no bits for a message: give it fewer rows than columns");
        }
        Ok(Self {
            form: Systematic::of(&reduced, positions).dual(),
            origin: Origin::Checks(checks),
        })
    }

    /// Builds the code whose generator is `[I | parity]`.
    pub(crate) fn from_parity(parity: Matrix) -> Self {
        let k = parity.height();
        let n = parity.height() + parity.width();
        let form = Systematic { information: (0..k).collect(), checks: (k..n).collect(), parity };
        Self { form, origin: Origin::Systematic }
    }

    /// The length of a codeword, in bits.
    pub fn n(&self) -> usize {
        self.k() + self.form.checks.len()
    }

    /// The length of a message, in bits.
    pub fn k(&self) -> usize {
        self.form.information.len()
    }

    /// The generator matrix G: the codeword for a message x is xG.
    pub fn generator(&self) -> Option<Matrix> {
        match &self.origin {
            Origin::Generator { generator, .. } => Some(generator.clone()),
            _ => (self.n() * self.k() <= MAX_MATRIX_BITS).then(|| self.form.generator()),
        }
    }

    /// The parity-check matrix H: the syndrome of a word y is Hy.
    pub fn checks(&self) -> Option<Matrix> {
        match &self.origin {
            Origin::Checks(checks) => Some(checks.clone()),
            _ => (self.n() * (self.n() - self.k()) <= MAX_MATRIX_BITS)
                .then(|| self.form.dual().generator()),
        }
    }

    /// A generator of the form `[I | P]`, and for each of its columns the position in this code's
    /// words that it stands for. The columns are permuted only if the first k columns of G are
    /// dependent.
    ///
    /// ```
    /// let code = mendlink_codec::linear::LinearCode::from_generator("110/111".parse()?)?;
    /// let (generator, columns) = code.systematic_form().unwrap();
    /// assert_eq!((generator.to_string(), columns), ("101/010".into(), vec![0, 2, 1]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn systematic_form(&self) -> Option<(Matrix, Vec<usize>)> {
        let mut reduced = self.generator()?;
        let pivots = reduced.reduce(0..self.n()).ok()?;
        let mut rows: Vec<_> = pivots.into_iter().zip(reduced.bits()).collect();
        rows.sort_unstable_by_key(|&(pivot, _)| pivot);
        let (pivots, rows): (Vec<_>, Vec<_>) =
            rows.into_iter().map(|(pivot, row)| (pivot, row.clone())).unzip();
        let Systematic { information, checks, parity } =
            Systematic::of(&Matrix::of(self.n(), rows), pivots);
        Some((Self::from_parity(parity).form.generator(), [information, checks].concat()))
    }

    /// The dual code, whose generator is this code's H. Returns `None` for a code with no check
    /// bits.
    ///
    /// ```
    /// let code = mendlink_codec::linear::LinearCode::from_generator("111".parse()?)?;
    /// assert_eq!(code.dual().unwrap().generator(), code.checks());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dual(&self) -> Option<Self> {
        Self::from_generator(self.checks()?).ok()
    }

    /// A matrix from which a spec rebuilds this code with the same encoding, and its letter in the
    /// spec. It is H if the code came from H and parsing H puts the message in the same positions,
    /// and otherwise G.
    pub(crate) fn definition(&self) -> Option<(char, Matrix)> {
        match &self.origin {
            Origin::Checks(checks)
                if Self::from_checks(checks.clone()).ok()?.information() == self.information() =>
            {
                Some(('H', checks.clone()))
            }
            _ => Some(('G', self.generator()?)),
        }
    }

    /// The positions of a codeword that hold the message in systematic form.
    pub(crate) fn information(&self) -> &[usize] {
        &self.form.information
    }

    pub(crate) fn encode(&self, message: &Bits) -> Bits {
        match &self.origin {
            Origin::Generator { generator, .. } => generator.combine(message),
            _ => self.encode_systematically(message),
        }
    }

    pub(crate) fn encode_systematically(&self, message: &Bits) -> Bits {
        self.form.word(message, &self.form.parity.combine(message))
    }

    pub(crate) fn message(&self, word: &Bits) -> Bits {
        let information = word.pick(self.information());
        match &self.origin {
            Origin::Generator { inverse, .. } => inverse.combine(&information),
            _ => information,
        }
    }

    pub(crate) fn syndrome(&self, word: &Bits) -> Bits {
        match &self.origin {
            Origin::Checks(checks) => {
                Bits::from_symbols(1, checks.bits().iter().map(|row| row.overlap(word) as u64 % 2))
            }
            _ => self.form.syndrome(word),
        }
    }
}

fn check_height(matrix: &Matrix, name: &str) -> Result<(), SpecError> {
    match (matrix.height(), matrix.width()) {
        (0, _) => refuse!("{name} has no rows: give at least one"),
        (rows, columns) if rows > columns => refuse!(
            "the {rows} rows of {name} are dependent, as it has only {columns} columns: transpose it, or leave rows out"
        ),
        _ => Ok(()),
    }
}

fn dependent<T>(row: usize, name: &str) -> Result<T, SpecError> {
    let number = row + 1;
    refuse!(
        "the rows of {name} are dependent, as row {number} is zero or a sum of others: leave it out"
    )
}
