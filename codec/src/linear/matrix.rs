//! Binary matrices.

use std::fmt;

use crate::bits::Bits;
use crate::word::Word;

/// Elimination takes about a second on a matrix of this size.
pub(crate) const MAX_MATRIX_BITS: usize = 1 << 24;

/// A matrix of bits.
///
/// It is read from rows of 0 and 1, separated by `/`, `;` or new lines. Spaces, commas, brackets and
/// comments after `#` may be added. It is written with `/`, or with a row on each line by `{:#}`.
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

    /// From the top.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Word> {
        self.rows.iter().cloned().map(Word::binary)
    }

    pub(crate) fn bits(&self) -> &[Bits] {
        &self.rows
    }

    pub(super) fn bits_mut(&mut self) -> &mut [Bits] {
        &mut self.rows
    }

    /// The sum of the rows that `selection` has ones for.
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

    /// These columns, with those that have a single 1 moved to the front.
    pub(super) fn unit_columns_first(&self, columns: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut weights = vec![0_usize; self.width];
        self.rows.iter().flat_map(Bits::ones).for_each(|column| weights[column] += 1);
        let mut columns: Vec<_> = columns.collect();
        columns.sort_by_key(|&column| weights[column] != 1);
        columns
    }

    /// Gauss-Jordan elimination, with the rows kept in place. Returns each row's pivot: the earliest
    /// of `columns` that will do. Fails with a row that is a sum of earlier ones.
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
            let pivot_row = std::mem::take(&mut self.rows[row]);
            for other in self.rows.iter_mut().filter(|other| other.len() > 0 && other.bit(column)) {
                *other ^= &pivot_row;
            }
            (self.rows[row], pivots[row]) = (pivot_row, column);
        }
        unused.first().map_or(Ok(pivots), |&row| Err(row))
    }

    /// Independent rows that span all of them, if that takes no more than `most`.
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
