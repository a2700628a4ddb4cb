//! Concatenated and product codes.
//!
//! The message is encoded with an outer code. The outer codeword is then cut into pieces, and each
//! piece is encoded with an inner code. A product code is the special case in which the outer code
//! is the interleaved rows, and each inner word is a column.
//!
//! Decoding the inner and then the outer code guarantees only about half of the errors that the
//! distance allows. Forney's generalised minimum distance (GMD) decoding corrects them all. An
//! inner word that needed more correction is more likely to be wrong, so the outer decoder is run
//! several times, each time with more of the least reliable inner words erased.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use super::interleaved::Interleaved;
use super::scheme::{
    Distance, Scheme, Shape, SoftDecision, decode_signs, errata_weight, probability_beyond_radius,
};
use super::segmentation::Segmentation;
use crate::bits::Bits;
use crate::probability::Chance;

/// The errata weight given to an inner word that could not be decoded, which ranks it least
/// reliable.
const FAILED: usize = usize::MAX;

/// A concatenated code. Its symbols are those of the inner code, which are either bits or the same
/// as the outer code's.
pub(crate) struct Concatenated {
    outer: Arc<dyn Scheme>,
    inner: Arc<dyn Scheme>,
    is_product: bool,
}

/// How a message of one particular length maps to the outer word and the inner words.
struct Layout<'a> {
    /// The length of the outer code's message, in outer symbols.
    outer_len: usize,
    /// The number of zero bits that make the message a whole number of outer symbols. They begin
    /// the outer word, and are not sent.
    padding: usize,
    /// The division of the outer word into inner messages.
    segmentation: Segmentation<'a>,
}

/// The outer word as the inner decoder delivers it, and which parts of it may be wrong.
struct InnerOutput {
    word: Bits,
    /// The number of bits in an outer symbol.
    width: usize,
    /// One span for each inner word that had errors or erasures, in order.
    unreliable: Vec<UnreliableSpan>,
}

/// The outer symbols that come from an inner word that had errors or erasures.
struct UnreliableSpan {
    /// The inner word's [`errata_weight`], or [`FAILED`].
    errata_weight: usize,
    symbols: Range<usize>,
}

impl InnerOutput {
    fn push(&mut self, message: &Bits, errata_weight: usize) {
        let first = self.word.len() / self.width;
        self.word.extend(message);
        if errata_weight > 0 {
            let symbols = first..self.word.len().div_ceil(self.width);
            self.unreliable.push(UnreliableSpan { errata_weight, symbols });
        }
    }

    /// For each trial of the outer decoder, the errata weight at or above which inner words are
    /// erased. The first trial, `None`, erases nothing, and each later one erases more.
    fn thresholds(&self) -> Vec<Option<usize>> {
        let mut weights: Vec<_> =
            self.unreliable.iter().map(|span| Some(span.errata_weight)).collect();
        weights.sort_unstable_by_key(|&weight| Reverse(weight));
        weights.dedup();
        [vec![None], weights].concat()
    }

    fn erasures(&self, threshold: Option<usize>) -> Vec<usize> {
        let unreliable = self
            .unreliable
            .iter()
            .filter(|span| threshold.is_some_and(|least| span.errata_weight >= least));
        let mut erasures: Vec<_> = unreliable.flat_map(|span| span.symbols.clone()).collect();
        erasures.dedup();
        erasures
    }
}

impl Concatenated {
    pub(crate) fn new(outer: Arc<dyn Scheme>, inner: Arc<dyn Scheme>) -> Self {
        Self { outer, inner, is_product: false }
    }

    pub(crate) fn product(rows: Arc<dyn Scheme>, columns: Arc<dyn Scheme>) -> Self {
        let outer = Arc::new(Interleaved::new(rows, columns.shape().k));
        Self { outer, inner: columns, is_product: true }
    }

    /// The number of inner symbols in one outer symbol.
    fn ratio(&self) -> usize {
        self.outer.shape().width() / self.inner.shape().width()
    }

    fn layout(&self, message_len: usize) -> Layout<'_> {
        let ratio = self.ratio();
        let stride = self.inner.shape().k;
        let outer_len = message_len.div_ceil(ratio);
        let padding = outer_len * ratio - message_len;
        let len = self.outer.word_len(outer_len) * ratio - padding;
        Layout {
            outer_len,
            padding,
            segmentation: Segmentation::new(&*self.inner, stride, padding, len),
        }
    }

    fn inner_output(&self, layout: &Layout<'_>) -> InnerOutput {
        InnerOutput {
            word: Bits::zeros(layout.padding),
            width: self.outer.shape().width(),
            unreliable: Vec::new(),
        }
    }

    /// Runs the outer decoder with the erasures for `threshold`. A codeword whose padding is not
    /// zero cannot have been sent, and counts as a failure.
    fn trial(
        &self,
        layout: &Layout<'_>,
        inner_output: &InnerOutput,
        threshold: Option<usize>,
    ) -> Option<Bits> {
        let mut word = inner_output.word.clone();
        self.outer.correct(&mut word, &inner_output.erasures(threshold), layout.outer_len)?;
        word.slice(0..layout.padding).is_zero().then_some(word)
    }

    fn outer_message(&self, layout: &Layout<'_>, word: &Bits) -> Bits {
        layout.unpadded(&self.outer.message(word, layout.outer_len))
    }

    /// The most symbols of one outer word that a single wrong inner word can corrupt. In a product
    /// code it is 1, since a column crosses each row once.
    fn outer_symbols_per_inner_word(&self) -> usize {
        let ratio = self.ratio();
        let stride = self.inner.shape().k;
        let touched = |word: usize| (word * stride % ratio + stride).div_ceil(ratio);
        if self.is_product { 1 } else { (0..ratio).map(touched).fold(1, usize::max) }
    }
}

impl Layout<'_> {
    fn unpadded(&self, bits: &Bits) -> Bits {
        bits.slice(self.padding..bits.len())
    }
}

impl Scheme for Concatenated {
    fn shape(&self) -> Shape {
        let k = self.outer.shape().k * self.ratio();
        Shape::block(self.inner.shape().q, self.word_len(k), k)
    }

    fn distance(&self) -> Option<Distance> {
        // Two outer words differ in enough symbols to make a certain number of inner words differ,
        // and each of those differs by at least the inner distance.
        let (outer, inner) = (self.outer.distance()?, self.inner.distance()?);
        Some(Distance {
            at_least: outer.at_least.div_ceil(self.outer_symbols_per_inner_word()) * inner.at_least,
            is_exact: self.is_product && outer.is_exact && inner.is_exact,
        })
    }

    fn word_len(&self, message_len: usize) -> usize {
        self.layout(message_len).segmentation.encoded_len()
    }

    fn encode(&self, message: &Bits) -> Bits {
        let layout = self.layout(message.len() / self.inner.shape().width());
        layout
            .segmentation
            .encode(&layout.unpadded(&self.outer.encode(&message.clone().padded(layout.padding))))
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], message_len: usize) -> Option<()> {
        let layout = self.layout(message_len);
        let width = self.inner.shape().width();
        let mut inner_output = self.inner_output(&layout);
        for segment in layout.segmentation.segments() {
            let word_erasures = segment.local_erasures(erasures);
            let len = segment.message.len();
            let received = layout.segmentation.cut(word, segment.word);
            let mut corrected = received.clone();
            let outcome = self.inner.correct(&mut corrected, &word_erasures, len);
            let weight = outcome
                .map_or(FAILED, |()| errata_weight(&received, &corrected, &word_erasures, width));
            inner_output.push(&self.inner.message(&corrected, len), weight);
        }
        let mut candidates = Vec::<(usize, Bits)>::new();
        for threshold in inner_output.thresholds() {
            let Some(outer_word) = self.trial(&layout, &inner_output, threshold) else { continue };
            let codeword = layout.segmentation.encode(&layout.unpadded(&outer_word));
            let weight = errata_weight(word, &codeword, erasures, width);
            if weight == 0 || self.distance().is_some_and(|distance| weight < distance.at_least) {
                *word = codeword;
                return Some(());
            }
            // No trial so far is within the guaranteed radius. Beyond it, a trial that erased inner
            // words which did decode is usually wrong, so only the other trials are candidates.
            if matches!(threshold, None | Some(FAILED)) {
                candidates.push((weight, codeword));
            }
        }
        (_, *word) = candidates.into_iter().min_by_key(|&(weight, _)| weight)?;
        Some(())
    }

    fn cost_ns(&self, message_len: usize) -> f64 {
        let Layout { outer_len, segmentation, .. } = self.layout(message_len);
        let Shape { n, k, .. } = self.inner.shape();
        let trials = 1 + segmentation.words().min(n - k + 2);
        segmentation.cost_ns()
            + trials as f64
                * (self.outer.cost_ns(outer_len) + 10.0 * segmentation.encoded_len() as f64)
    }

    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        let layout = self.layout(message_len);
        self.outer_message(&layout, &layout.segmentation.message(word).padded(layout.padding))
    }

    fn is_soft(&self) -> bool {
        self.inner.is_soft()
    }

    fn decode_soft(&self, levels: &[i8], message_len: usize) -> SoftDecision {
        if !self.is_soft() {
            return decode_signs(self, levels, message_len);
        }
        let layout = self.layout(message_len);
        let mut inner_output = self.inner_output(&layout);
        for segment in layout.segmentation.segments() {
            match self.inner.decode_soft(&levels[segment.word], segment.message.len()) {
                Ok(message) => inner_output.push(&message, 0),
                Err(guess) => inner_output.push(&guess, FAILED),
            }
        }
        let found = inner_output
            .thresholds()
            .into_iter()
            .rev()
            .find_map(|from| self.trial(&layout, &inner_output, from));
        let message = |word| self.outer_message(&layout, word);
        found.as_ref().map(message).ok_or_else(|| message(&inner_output.word))
    }

    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        let inner_fails = self.layout(message_len).segmentation.failure(ber).value;
        Chance::at_most(inner_fails.min(probability_beyond_radius(self, message_len, ber)))
    }
}
