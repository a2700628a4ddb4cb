//! Matrix multiplication over GF(256), the inner loop of the erasure and Reed-Solomon codes.
//!
//! Each output row is a weighted sum of the input rows. The output is computed in tiles, each a few
//! vectors wide and a few rows high, which stay in registers while all the input rows pass by. A
//! weight is thus prepared once for several vectors, and a vector is loaded once for several sums.

use super::dispatch::Kernel;
use super::lanes::{Job, Lanes};

/// The arguments of [`Kernel::combine`], as a job.
struct Product<'a> {
    weights: &'a [u8],
    rows: &'a [u8],
    len: usize,
    out: &'a mut [u8],
    /// The number of rows in `out`.
    sums: usize,
}

impl Kernel {
    /// Overwrites each row of `out` with a weighted sum of the rows in `rows`. All rows are `len`
    /// bytes long. The weight of input row `i` in output row `j` is `weights[i * n + j]`, where `n` is
    /// the number of rows in `out`.
    ///
    /// # Panics
    /// If `len` is zero, or `weights` does not have one weight for each pair of rows.
    pub(crate) fn combine(self, weights: &[u8], rows: &[u8], len: usize, out: &mut [u8]) {
        // The kernel is told the length so that it can choose vectors that are no wider than a row.
        self.run(len, Product::new(weights, rows, len, out));
    }
}

/// Does what [`Kernel::combine`] does, from within another [`Job`]. `len` must be at least `WIDTH`.
#[inline(always)]
pub(crate) fn combine_with<const WIDTH: usize>(
    lanes: impl Lanes<WIDTH>,
    weights: &[u8],
    rows: &[u8],
    len: usize,
    out: &mut [u8],
) {
    Product::new(weights, rows, len, out).run(lanes);
}

impl Job for Product<'_> {
    #[inline(always)]
    fn run<const WIDTH: usize>(mut self, lanes: impl Lanes<WIDTH>) {
        let mut column = 0;
        // A single output row needs so few registers that a tile can be twice as wide.
        while self.sums == 1 && self.len - column >= 4 * WIDTH {
            self.tile::<WIDTH, 4, 1>(lanes, column, 0);
            column += 4 * WIDTH;
        }
        while self.len - column >= 2 * WIDTH {
            self.strip::<WIDTH, 2, _>(lanes, column);
            column += 2 * WIDTH;
        }
        while column < self.len {
            // If less than a vector is left, step back so that the vector ends with the row. The
            // overlapping columns are merely overwritten with the same values.
            self.strip::<WIDTH, 1, _>(lanes, column.min(self.len - WIDTH));
            column += WIDTH;
        }
    }
}

impl<'a> Product<'a> {
    fn new(weights: &'a [u8], rows: &'a [u8], len: usize, out: &'a mut [u8]) -> Self {
        let sums = out.len() / len;
        assert_eq!(weights.len() * len, rows.len() * sums, "each row needs a weight in each sum");
        Self { weights, rows, len, out, sums }
    }

    /// Computes `VECTORS` vectors of every output row, starting at byte `column`, tile by tile.
    #[inline(always)]
    fn strip<const WIDTH: usize, const VECTORS: usize, L: Lanes<WIDTH>>(
        &mut self,
        lanes: L,
        column: usize,
    ) {
        // Half of the registers hold sums, which leaves the others for inputs and factors. Each
        // number of sums is compiled separately below, and six is the largest of those.
        let (max_sums, mut first) = ((L::REGISTERS / 2 / VECTORS).min(6), 0);
        while first < self.sums {
            let left = self.sums - first;
            // The last two tiles share their rows evenly, so that neither is very small.
            let count = if left <= max_sums { left } else { max_sums.min(left.div_ceil(2)) };
            match count {
                1 => self.tile::<WIDTH, VECTORS, 1>(lanes, column, first),
                2 => self.tile::<WIDTH, VECTORS, 2>(lanes, column, first),
                3 => self.tile::<WIDTH, VECTORS, 3>(lanes, column, first),
                4 => self.tile::<WIDTH, VECTORS, 4>(lanes, column, first),
                5 => self.tile::<WIDTH, VECTORS, 5>(lanes, column, first),
                _ => self.tile::<WIDTH, VECTORS, 6>(lanes, column, first),
            }
            first += count;
        }
    }

    /// Computes `VECTORS` vectors, starting at byte `column`, of the `SUMS` output rows from
    /// `first` on.
    #[inline(always)]
    fn tile<const WIDTH: usize, const VECTORS: usize, const SUMS: usize>(
        &mut self,
        lanes: impl Lanes<WIDTH>,
        column: usize,
        first: usize,
    ) {
        let (columns, zero) = (column..column + VECTORS * WIDTH, lanes.load(&[0; WIDTH]));
        let (mut tile, mut weights, mut rows) = ([[zero; VECTORS]; SUMS], self.weights, self.rows);
        while let (Some(weights), Some(row)) =
            (weights.split_off(..self.sums), rows.split_off(..self.len))
        {
            let mut vectors = [zero; VECTORS];
            for (vector, bytes) in vectors.iter_mut().zip(row[columns.clone()].as_chunks().0) {
                *vector = lanes.load(bytes);
            }
            for (sums, &weight) in tile.iter_mut().zip(&weights[first..first + SUMS]) {
                let factor = lanes.factor(weight);
                for (sum, vector) in sums.iter_mut().zip(vectors) {
                    *sum = lanes.add(*sum, lanes.mul(factor, vector));
                }
            }
        }
        for (row, sums) in (first..).zip(tile) {
            for (sum, bytes) in
                sums.into_iter().zip(self.out[row * self.len..][columns.clone()].as_chunks_mut().0)
            {
                lanes.store(sum, bytes);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{gf256, noise};

    #[test]
    fn every_kernel_multiplies_every_pair() {
        let row: Vec<u8> = (0..=255).collect();
        for kernel in Kernel::supported() {
            let mut out = vec![0xaa; 256 * 256];
            kernel.combine(&row, &row, 256, &mut out);
            let products = row
                .iter()
                .flat_map(|&weight| row.iter().map(move |&byte| gf256::mul(weight, byte)));
            assert!(products.eq(out), "{kernel:?}");
        }
    }

    #[test]
    fn every_kernel_matches_the_portable_one_at_any_length_and_alignment() {
        let data = noise(1, 8 * 1024);
        for kernel in Kernel::supported() {
            for len in (1..=330).chain([511, 512, 513, 1435]) {
                for (offset, count, sums) in
                    [(0, 0, 1), (0, 5, 1), (1, 1, 2), (31, 2, 7), (63, 3, 1 + len % 13)]
                {
                    let (weights, rows) =
                        (&data[len..][..count * sums], &data[offset..][..count * len]);
                    let mut expected = vec![0x55; offset + sums * len + 64];
                    let mut actual = expected.clone();
                    Kernel::Portable.combine(
                        weights,
                        rows,
                        len,
                        &mut expected[offset..][..sums * len],
                    );
                    kernel.combine(weights, rows, len, &mut actual[offset..][..sums * len]);
                    assert_eq!(actual, expected, "{kernel:?}, {count} rows of {len} at {offset}");
                }
            }
        }
    }
}
