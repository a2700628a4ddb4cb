//! Matrices over GF(2), in which addition is XOR, and Gaussian elimination on them. The text that
//! they are read from is handled in `parse`.

use std::fmt;

use crate::bits::Bits;
use crate::word::Word;

/// The most entries in a matrix that is parsed or derived. Elimination takes about a second at this
/// size.
pub(crate) const MAX_MATRIX_BITS: usize = 1 << 24;

/// A matrix of bits.
///
/// It is parsed from rows of 0 and 1, separated by `/`, `;` or line breaks. Spaces, commas,
/// brackets and comments after `#` are allowed. It is displayed with `/` between the rows, or with
/// one row on each line if formatted with `{:#}`.
///
/// ```
/// use mendlink_codec::linear::Matrix;
///
/// let matrix: Matrix = "[[1, 0, 1], [0, 1, 1]]".parse()?;
/// assert_eq!((matrix.height(), matrix.width()), (2, 3));
/// assert_eq!(matrix.to_string(), "101/011");
/// # Ok::<(), mendlink_codec::SpecError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    rows: Vec<Bits>,
    width: usize,
}

impl Matrix {
    pub(crate) fn of(width: usize, rows: impl IntoIterator<Item = Bits>) -> Self {
        Self { rows: rows.into_iter().collect(), width }
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Iterates over the rows, from top to bottom.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Word> {
        self.rows.iter().cloned().map(Word::binary)
    }

    pub(crate) fn bits(&self) -> &[Bits] {
        &self.rows
    }

    pub(super) fn bits_mut(&mut self) -> &mut [Bits] {
        &mut self.rows
    }

    /// Multiplies the row vector `selection` by this matrix: the XOR of the rows at which it has
    /// ones.
    pub(super) fn combine(&self, selection: &Bits) -> Bits {
        let mut sum = Bits::zeros(self.width);
        selection.ones().for_each(|row| sum ^= &self.rows[row]);
        sum
    }

    pub(super) fn columns(&self, picked: &[usize]) -> Self {
        Self::of(picked.len(), self.rows.iter().map(|row| row.pick(picked)))
    }

    pub(super) fn transposed(&self) -> Self {
        let mut columns = vec![Bits::zeros(self.height()); self.width];
        for (index, row) in self.rows.iter().enumerate() {
            row.ones().for_each(|column| columns[column].flip(index));
        }
        Self::of(self.height(), columns)
    }

    /// Reorders `columns` so that those with a single 1 come first, and otherwise keeps their
    /// order.
    pub(super) fn unit_columns_first(&self, columns: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut weights = vec![0_usize; self.width];
        self.rows.iter().flat_map(Bits::ones).for_each(|column| weights[column] += 1);
        let mut columns: Vec<_> = columns.collect();
        columns.sort_by_key(|&column| weights[column] != 1);
        columns
    }

    /// Does Gauss-Jordan elimination without swapping rows, trying `columns` as pivots in the order
    /// given. Returns each row's pivot column or, if the rows are dependent, the index of a row
    /// that is a sum of earlier ones.
    pub(super) fn reduce(
        &mut self,
        columns: impl IntoIterator<Item = usize>,
    ) -> Result<Vec<usize>, usize> {
        let mut pivots = vec![0; self.height()];
        let mut unused = (0..self.height()).collect::<Vec<_>>();
        for column in columns {
            let Some(at) = unused.iter().position(|&row| self.rows[row].bit(column)) else {
                continue;
            };
            let row = unused.remove(at);
            // This leaves an empty row behind, which the loop below skips.
            let pivot_row = std::mem::take(&mut self.rows[row]);
            for other in self.rows.iter_mut().filter(|other| other.len() > 0 && other.bit(column)) {
                *other ^= &pivot_row;
            }
            (self.rows[row], pivots[row]) = (pivot_row, column);
        }
        unused.first().map_or(Ok(pivots), |&row| Err(row))
    }

    /// Picks linearly independent rows that span all the rows. Returns `None` if that takes more
    /// than `max_rank` of them.
    pub(crate) fn basis(&self, max_rank: usize) -> Option<Self> {
        let mut basis = Vec::new();
        let mut reduced = Vec::<(usize, Bits)>::new();
        for row in &self.rows {
            let mut rest = row.clone();
            for (pivot, earlier) in &reduced {
                if rest.bit(*pivot) {
                    rest ^= earlier;
                }
            }
            let Some(pivot) = rest.ones().next() else { continue };
            reduced.push((pivot, rest));
            if basis.len() >= max_rank {
                return None;
            }
            basis.push(row.clone());
        }
        Some(Self::of(self.width, basis))
    }
}

impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if f.alternate() { "\n" } else { "/" };
        let mut rows = self.rows().enumerate();
        rows.try_for_each(|(index, row)| {
            write!(f, "{}{row}", if index == 0 { "" } else { separator })
        })
    }
}
