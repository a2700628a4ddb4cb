//! The trait that every family implements.

use std::borrow::Cow;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::table_codec::TableCodec;
use crate::bits::{Bits, symbol_width};
use crate::linear::{LinearCode, MAX_MATRIX_BITS, Matrix};
use crate::probability::{self, Chance};

/// The size of a code's longest word. Lengths count symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) q: usize,
    pub(crate) n: usize,
    pub(crate) k: usize,
    /// For a code with no length of its own, the symbols that each symbol of a message makes.
    pub(crate) outputs: Option<usize>,
}

impl Shape {
    pub(crate) fn block(q: usize, n: usize, k: usize) -> Self {
        Self { q, n, k, outputs: None }
    }

    /// The bits in a symbol.
    pub(crate) fn width(self) -> usize {
        symbol_width(self.q)
    }
}

/// The least distance between two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Distance {
    pub(crate) at_least: usize,
    pub(crate) is_exact: bool,
}

impl Distance {
    pub(crate) fn exact(at_least: usize) -> Self {
        Self { at_least, is_exact: true }
    }

    pub(crate) fn designed(at_least: usize) -> Self {
        Self { at_least, is_exact: false }
    }

    pub(crate) fn radius(self) -> usize {
        (self.at_least - 1) / 2
    }
}

/// The message or, where a word is beyond repair, the best guess at it.
pub(crate) type SoftDecision = Result<Bits, Bits>;

/// A code, word by word. Symbols are packed, and lengths and positions count them.
///
/// A message may be shorter than `k`, even empty, and its word is then shorter too. Where symbols
/// are wider than a bit, a word begins with the first symbol of its message.
pub(crate) trait Scheme: Send + Sync + UnwindSafe + RefUnwindSafe {
    fn shape(&self) -> Shape;

    /// `None` if there is only one word, or if finding it takes too long.
    fn distance(&self) -> Option<Distance>;

    fn encode(&self, message: &Bits) -> Bits;

    /// Makes `word` a codeword, or fails. `erasures` are distinct and in order.
    fn correct(&self, word: &mut Bits, erasures: &[usize], message_len: usize) -> Option<()>;

    /// About how many nanoseconds [`Self::correct`] takes at worst.
    fn cost_ns(&self, message_len: usize) -> f64;

    fn word_len(&self, message_len: usize) -> usize {
        let Shape { n, k, .. } = self.shape();
        message_len + (n - k)
    }

    /// Reads the message off a codeword, or a guess at it off any other word.
    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        word.slice(0..message_len * self.shape().width())
    }

    /// Whether every word begins with its whole message.
    fn has_message_prefix(&self) -> bool {
        false
    }

    /// A quicker way to do the same for many full words with no erasures.
    fn table_codec(&self) -> Option<&TableCodec> {
        None
    }

    /// Whether [`Self::decode_soft`] makes use of more than the signs.
    fn is_soft(&self) -> bool {
        false
    }

    /// Takes a level for each bit: positive for 0, negative for 1, and larger when surer.
    fn decode_soft(&self, levels: &[i8], message_len: usize) -> SoftDecision {
        decode_signs(self, levels, message_len)
    }

    /// The chance that a word is not corrected rightly, when each bit flips independently.
    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        Chance::at_most(probability_beyond_radius(self, message_len, ber))
    }

    /// The code that the bits of its longest words form, if it is linear and not too large.
    fn linear(&self) -> Option<Cow<'_, LinearCode>> {
        let shape = self.shape();
        let (n, k) = (shape.n * shape.width(), shape.k * shape.width());
        if !shape.q.is_power_of_two() || shape.outputs.is_some() || n * k > MAX_MATRIX_BITS {
            return None;
        }
        let rows = (0..k).map(|bit| self.encode(&Bits::with_ones(k, [bit])));
        LinearCode::from_generator(Matrix::of(n, rows)).ok().map(Cow::Owned)
    }

    /// Of a word of full length.
    fn syndrome(&self, word: &Bits) -> Option<Bits> {
        (self.shape().q == 2).then(|| Some(self.linear()?.syndrome(word))).flatten()
    }
}

/// The chance of more wrong symbols than the distance is sure to correct.
pub(crate) fn probability_beyond_radius(
    scheme: &(impl Scheme + ?Sized),
    message_len: usize,
    ber: f64,
) -> f64 {
    let radius = scheme.distance().map_or(0, Distance::radius);
    let symbol_error = probability::packet_error(scheme.shape().width(), ber);
    probability::binomial_tail(radius, scheme.word_len(message_len), symbol_error)
}

/// Twice the errors plus the erasures, which identifies a codeword while it is below the distance.
pub(super) fn errata_weight(
    received: &Bits,
    codeword: &Bits,
    erasures: &[usize],
    width: usize,
) -> usize {
    let changes = received.differences(codeword, width);
    2 * changes.iter().filter(|at| erasures.binary_search(at).is_err()).count() + erasures.len()
}

/// A level of 0 erases its symbol.
pub(super) fn decode_signs(
    scheme: &(impl Scheme + ?Sized),
    levels: &[i8],
    message_len: usize,
) -> SoftDecision {
    let mut word = Bits::from_symbols(1, levels.iter().map(|&level| (level < 0).into()));
    let symbols = levels.chunks(scheme.shape().width()).enumerate();
    let erasures: Vec<_> =
        symbols.filter(|(_, symbol)| symbol.contains(&0)).map(|(at, _)| at).collect();
    let outcome = scheme.correct(&mut word, &erasures, message_len);
    let message = scheme.message(&word, message_len);
    if outcome.is_some() { Ok(message) } else { Err(message) }
}

pub(super) fn levels(word: &Bits, erasures: &[usize]) -> Vec<i8> {
    let mut levels: Vec<_> = (0..word.len()).map(|at| if word.bit(at) { -1 } else { 1 }).collect();
    for &at in erasures {
        levels[at] = 0;
    }
    levels
}
