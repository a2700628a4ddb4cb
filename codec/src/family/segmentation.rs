//! Splits a message of any length into segments, each of which is encoded as one codeword.
//!
//! The codewords lie end to end. All segments are full, except that the first and the last may be
//! shorter. Byte buffers and the inner words of a concatenated code are both laid out this way.

use std::ops::Range;

use super::scheme::Scheme;
use crate::bits::Bits;
use crate::probability::{Chance, any_occurs};

/// The segments of one message. All lengths and ranges count symbols.
#[derive(Clone, Copy)]
pub(crate) struct Segmentation<'a> {
    scheme: &'a dyn Scheme,
    /// For the first segment, the full ones and the last: the message length, and how many there
    /// are.
    runs: [(usize, usize); 3],
}

/// The range of one segment in the whole message, and that of its codeword in the encoded output.
pub(crate) struct Segment {
    pub(crate) message: Range<usize>,
    pub(crate) word: Range<usize>,
}

impl<'a> Segmentation<'a> {
    /// Cuts a message of `len` symbols at every multiple of `stride`, counting as if `offset`
    /// symbols came before it.
    pub(crate) fn new(scheme: &'a dyn Scheme, stride: usize, offset: usize, len: usize) -> Self {
        let first = (offset.next_multiple_of(stride) - offset).min(len);
        let (full, last) = ((len - first) / stride, (len - first) % stride);
        Self { scheme, runs: [(first, first.min(1)), (stride, full), (last, last.min(1))] }
    }

    /// Each message length that occurs, with the number of consecutive segments that have it.
    pub(crate) fn runs(self) -> impl Iterator<Item = (usize, usize)> {
        self.runs.into_iter().filter(|&(_, count)| count > 0)
    }

    pub(crate) fn words(self) -> usize {
        self.runs().map(|(_, count)| count).sum()
    }

    pub(crate) fn encoded_len(self) -> usize {
        let lens = self.runs().map(|(len, count)| self.scheme.word_len(len).saturating_mul(count));
        lens.fold(0, usize::saturating_add)
    }

    pub(crate) fn cost_ns(self) -> f64 {
        self.runs().map(|(len, count)| count as f64 * self.scheme.cost_ns(len)).sum()
    }

    /// The probability that at least one of the codewords is not decoded correctly.
    pub(crate) fn failure(self, ber: f64) -> Chance {
        let mut is_exact = true;
        let value = any_occurs(self.runs().map(|(len, count)| {
            let word = self.scheme.word_error(len, ber);
            is_exact &= word.is_exact;
            (word.value, count)
        }));
        Chance { value, is_exact }
    }

    pub(crate) fn segments(self) -> impl Iterator<Item = Segment> {
        let lens = self.runs().flat_map(move |(len, count)| {
            std::iter::repeat_n((len, self.scheme.word_len(len)), count)
        });
        lens.scan((0, 0), |(message, word), (message_len, word_len)| {
            *message += message_len;
            *word += word_len;
            Some(Segment {
                message: *message - message_len..*message,
                word: *word - word_len..*word,
            })
        })
    }

    pub(crate) fn encode(self, message: &Bits) -> Bits {
        let mut words = Bits::default();
        for segment in self.segments() {
            words.extend(&self.scheme.encode(&self.cut(message, segment.message)));
        }
        words
    }

    pub(crate) fn message(self, words: &Bits) -> Bits {
        let mut message = Bits::default();
        for segment in self.segments() {
            message.extend(
                &self.scheme.message(&self.cut(words, segment.word), segment.message.len()),
            );
        }
        message
    }

    pub(crate) fn cut(self, symbols: &Bits, range: Range<usize>) -> Bits {
        let width = self.scheme.shape().width();
        symbols.slice(range.start * width..range.end * width)
    }
}

impl Segment {
    /// Selects the erasures that fall in this segment's codeword, and makes them relative to its
    /// start. `erasures` must be in ascending order.
    pub(crate) fn local_erasures(&self, erasures: &[usize]) -> Vec<usize> {
        let later = &erasures[erasures.partition_point(|&at| at < self.word.start)..];
        later.iter().take_while(|&&at| at < self.word.end).map(|at| at - self.word.start).collect()
    }
}
