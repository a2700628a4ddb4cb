//! A block interleaver, which spreads a burst of errors over several codewords.
//!
//! Think of `depth` codewords as the rows of a grid, which is sent column by column. Consecutive
//! symbols then belong to different codewords. The message is distributed among the rows in the
//! same way. If its length is not a multiple of `depth`, the first rows get one more symbol each.

use std::sync::Arc;

use super::scheme::{Distance, Scheme, Shape, SoftDecision};
use crate::bits::Bits;
use crate::probability::{self, Chance};

pub(crate) struct Interleaved {
    /// The code of each row.
    rows: Arc<dyn Scheme>,
    depth: usize,
    /// The number of bits in a symbol.
    width: usize,
}

/// A grid of `depth` rows. The first `long_rows` have `long_len` symbols, and the rest `short_len`.
#[derive(Clone, Copy)]
struct Grid {
    depth: usize,
    long_rows: usize,
    short_len: usize,
    long_len: usize,
}

impl Grid {
    fn row_len(self, row: usize) -> usize {
        if row < self.long_rows { self.long_len } else { self.short_len }
    }

    fn len(self) -> usize {
        self.depth * self.short_len + self.long_rows * (self.long_len - self.short_len)
    }

    /// The index of each of a row's symbols in the interleaved sequence. The columns from
    /// `short_len` on hold only the long rows.
    fn positions(self, row: usize) -> impl Iterator<Item = usize> {
        (0..self.row_len(row)).map(move |column| {
            let beyond = column.saturating_sub(self.short_len);
            (column - beyond) * self.depth + beyond * self.long_rows + row
        })
    }
}

impl Interleaved {
    pub(crate) fn new(rows: Arc<dyn Scheme>, depth: usize) -> Self {
        Self { width: rows.shape().width(), rows, depth }
    }

    /// The grid of a message of this length, and the grid of its codeword.
    fn grids(&self, message_len: usize) -> (Grid, Grid) {
        let depth = self.depth;
        let long_rows = message_len % self.depth;
        let lens = [message_len / depth, message_len.div_ceil(depth)];
        let grid =
            |[short_len, long_len]: [usize; 2]| Grid { depth, long_rows, short_len, long_len };
        (grid(lens), grid(lens.map(|len| self.rows.word_len(len))))
    }

    fn read(&self, all: &Bits, grid: Grid, row: usize) -> Bits {
        let width = self.width;
        Bits::from_symbols(width, grid.positions(row).map(|at| all.get(at * width, width)))
    }

    fn write(&self, all: &mut Bits, grid: Grid, row: usize, symbols: &Bits) {
        for (at, symbol) in grid.positions(row).zip(symbols.symbols(self.width)) {
            all.set(at * self.width, self.width, symbol);
        }
    }

    fn assemble(&self, grid: Grid, mut make_row: impl FnMut(usize) -> Bits) -> Bits {
        let mut all = Bits::zeros(grid.len() * self.width);
        (0..self.depth).for_each(|row| self.write(&mut all, grid, row, &make_row(row)));
        all
    }
}

impl Scheme for Interleaved {
    fn shape(&self) -> Shape {
        let row = self.rows.shape();
        Shape { n: self.depth * row.n, k: self.depth * row.k, ..row }
    }

    fn distance(&self) -> Option<Distance> {
        self.rows.distance()
    }

    fn word_len(&self, message_len: usize) -> usize {
        self.grids(message_len).1.len()
    }

    fn encode(&self, message: &Bits) -> Bits {
        let (messages, words) = self.grids(message.len() / self.width);
        self.assemble(words, |row| self.rows.encode(&self.read(message, messages, row)))
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], message_len: usize) -> Option<()> {
        let (messages, words) = self.grids(message_len);
        let is_erased = Bits::with_ones(words.len(), erasures.iter().copied());
        let mut outcome = Some(());
        for row in 0..self.depth {
            let erased = words.positions(row).enumerate().filter(|&(_, at)| is_erased.bit(at));
            let erasures: Vec<_> = erased.map(|(column, _)| column).collect();
            let mut symbols = self.read(word, words, row);
            // Keep correcting the other rows after one has failed, since an outer code can use
            // them.
            outcome =
                outcome.and(self.rows.correct(&mut symbols, &erasures, messages.row_len(row)));
            self.write(word, words, row, &symbols);
        }
        outcome
    }

    fn cost_ns(&self, message_len: usize) -> f64 {
        let row = self.rows.cost_ns(message_len.div_ceil(self.depth));
        self.depth as f64 * row + 10.0 * self.word_len(message_len) as f64
    }

    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        let (messages, words) = self.grids(message_len);
        self.assemble(messages, |row| {
            self.rows.message(&self.read(word, words, row), messages.row_len(row))
        })
    }

    fn is_soft(&self) -> bool {
        self.rows.is_soft()
    }

    fn decode_soft(&self, levels: &[i8], message_len: usize) -> SoftDecision {
        let (messages, words) = self.grids(message_len);
        let mut all_decoded = true;
        let message = self.assemble(messages, |row| {
            let symbols = words.positions(row).map(|at| &levels[at * self.width..][..self.width]);
            let levels: Vec<_> = symbols.flatten().copied().collect();
            let guess = self.rows.decode_soft(&levels, messages.row_len(row));
            all_decoded &= guess.is_ok();
            guess.unwrap_or_else(|guess| guess)
        });
        if all_decoded { Ok(message) } else { Err(message) }
    }

    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        let Grid { depth, long_rows, short_len, long_len } = self.grids(message_len).0;
        let [short, long] = [short_len, long_len].map(|len| self.rows.word_error(len, ber));
        let value =
            probability::any_occurs([(short.value, depth - long_rows), (long.value, long_rows)]);
        Chance { value, is_exact: short.is_exact && long.is_exact }
    }
}
