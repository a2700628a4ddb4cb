//! [`Scheme`], the trait that every family of codes implements, and the helpers that they share.

use std::borrow::Cow;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::table_codec::TableCodec;
use crate::bits::{Bits, symbol_width};
use crate::linear::{LinearCode, MAX_MATRIX_BITS, Matrix};
use crate::probability::{self, Chance};

/// The alphabet size `q` of a code, and the lengths of its longest word (`n`) and message (`k`), in
/// symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) q: usize,
    pub(crate) n: usize,
    pub(crate) k: usize,
    /// For a convolutional code, which has no fixed length, the number of symbols output for each
    /// message symbol. It is `None` for a block code.
    pub(crate) outputs: Option<usize>,
}

impl Shape {
    pub(crate) fn block(q: usize, n: usize, k: usize) -> Self {
        Self { q, n, k, outputs: None }
    }

    /// The number of bits in a symbol.
    pub(crate) fn width(self) -> usize {
        symbol_width(self.q)
    }
}

/// The minimum distance of a code, or a lower bound on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Distance {
    pub(crate) at_least: usize,
    pub(crate) is_exact: bool,
}

impl Distance {
    pub(crate) fn exact(at_least: usize) -> Self {
        Self { at_least, is_exact: true }
    }

    /// A distance that the code's construction guarantees. The true distance may be greater.
    pub(crate) fn designed(at_least: usize) -> Self {
        Self { at_least, is_exact: false }
    }

    /// The correction radius: the number of errors that are always corrected.
    pub(crate) fn radius(self) -> usize {
        (self.at_least - 1) / 2
    }
}

/// The result of soft-decision decoding: the message or, on failure, the best guess at it. An outer
/// code can still make use of the guess.
pub(crate) type SoftDecision = Result<Bits, Bits>;

/// An encoder and decoder for single words. Symbols are packed in [`Bits`], and all lengths and
/// positions count symbols.
///
/// A message may be shorter than `k`, or even empty, and is then encoded as a shortened word. If
/// symbols are wider than one bit, a word must begin with the first symbol of its message: callers
/// pad that symbol with leading zeros, and leave those out of what they send.
pub(crate) trait Scheme: Send + Sync + UnwindSafe + RefUnwindSafe {
    fn shape(&self) -> Shape;

    /// The minimum distance, or `None` if there is only one codeword or finding it takes too long.
    fn distance(&self) -> Option<Distance>;

    fn encode(&self, message: &Bits) -> Bits;

    /// Corrects `word` in place to a codeword, or returns `None` if it cannot. `erasures` are
    /// distinct positions, in ascending order.
    fn correct(&self, word: &mut Bits, erasures: &[usize], message_len: usize) -> Option<()>;

    /// A rough worst-case time for [`Self::correct`], in nanoseconds. The constants in each
    /// implementation are estimates.
    fn cost_ns(&self, message_len: usize) -> f64;

    /// The length of the codeword for a message of `message_len` symbols.
    fn word_len(&self, message_len: usize) -> usize {
        let Shape { n, k, .. } = self.shape();
        message_len + (n - k)
    }

    /// Extracts the message from a codeword. For any other word, the result is a guess at the
    /// message.
    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        word.slice(0..message_len * self.shape().width())
    }

    /// Whether every word begins with its whole message.
    fn has_message_prefix(&self) -> bool {
        false
    }

    /// A faster encoder and decoder for runs of full-length words with no erasures, if the code has
    /// one.
    fn table_codec(&self) -> Option<&TableCodec> {
        None
    }

    /// Whether [`Self::decode_soft`] uses the magnitudes of the levels as well as their signs.
    fn is_soft(&self) -> bool {
        false
    }

    /// Decodes from a level for each bit: positive for 0, negative for 1, and of larger magnitude
    /// for more confidence.
    fn decode_soft(&self, levels: &[i8], message_len: usize) -> SoftDecision {
        decode_signs(self, levels, message_len)
    }

    /// The probability that a word is rejected or decoded wrongly, when each bit flips
    /// independently with probability `ber`.
    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        Chance::at_most(probability_beyond_radius(self, message_len, ber))
    }

    /// The binary code that the full-length words form when taken as bits, if it is linear and not
    /// too large. By default, its generator is found by encoding each message that has a single 1.
    fn linear(&self) -> Option<Cow<'_, LinearCode>> {
        let shape = self.shape();
        let (n, k) = (shape.n * shape.width(), shape.k * shape.width());
        if !shape.q.is_power_of_two() || shape.outputs.is_some() || n * k > MAX_MATRIX_BITS {
            return None;
        }
        let rows = (0..k).map(|bit| self.encode(&Bits::with_ones(k, [bit])));
        LinearCode::from_generator(Matrix::of(n, rows)).ok().map(Cow::Owned)
    }

    /// The syndrome of a full-length word, if the code defines one.
    fn syndrome(&self, word: &Bits) -> Option<Bits> {
        (self.shape().q == 2).then(|| Some(self.linear()?.syndrome(word))).flatten()
    }
}

/// The probability that a word has more wrong symbols than the code's distance guarantees to
/// correct.
pub(crate) fn probability_beyond_radius(
    scheme: &(impl Scheme + ?Sized),
    message_len: usize,
    ber: f64,
) -> f64 {
    let radius = scheme.distance().map_or(0, Distance::radius);
    let symbol_error = probability::packet_error(scheme.shape().width(), ber);
    probability::binomial_tail(radius, scheme.word_len(message_len), symbol_error)
}

/// Twice the number of errors plus the number of erasures, if `codeword` was sent and `received`
/// arrived. At most one codeword can have an errata weight below the code's minimum distance.
pub(super) fn errata_weight(
    received: &Bits,
    codeword: &Bits,
    erasures: &[usize],
    width: usize,
) -> usize {
    let changes = received.differences(codeword, width);
    2 * changes.iter().filter(|at| erasures.binary_search(at).is_err()).count() + erasures.len()
}

/// Decodes levels by hard decisions, using only their signs. A level of 0 erases its symbol.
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

/// Converts a binary word to levels of equal confidence: 1 for a 0, -1 for a 1, and 0 for an
/// erasure.
pub(super) fn levels(word: &Bits, erasures: &[usize]) -> Vec<i8> {
    let mut levels: Vec<_> = (0..word.len()).map(|at| if word.bit(at) { -1 } else { 1 }).collect();
    for &at in erasures {
        levels[at] = 0;
    }
    levels
}
