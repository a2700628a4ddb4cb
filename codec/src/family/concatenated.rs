//! An outer code's word as the message of a chain of inner words. A product code is the case where
//! the outer code is its rows, interleaved, and each inner word is a column.
//!
//! Decoding each code in turn reaches only about half of the radius. Forney's generalised minimum
//! distance decoding reaches all of it: the outer code tries again and again, each time erasing more
//! of the inner words that needed the most correction.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use super::chain::Chain;
use super::interleaved::Interleaved;
use super::scheme::{Distance, Guess, Scheme, Shape, beyond_radius, damage, decode_signs};
use crate::bits::Bits;
use crate::probability::Chance;

/// The damage of an inner word that is beyond repair.
const FAILED: usize = usize::MAX;

/// Its symbols are the inner code's: either bits, or the same as the outer code's.
pub(crate) struct Concatenated {
    outer: Arc<dyn Scheme>,
    inner: Arc<dyn Scheme>,
    is_product: bool,
}

/// How one message is laid out.
struct Layout<'a> {
    /// The outer code's message, in its own symbols.
    outer_len: usize,
    /// The zeros that make the message whole outer symbols. They lead the outer word, and are not sent.
    padding: usize,
    chain: Chain<'a>,
}

/// An outer word as the inner code delivers it.
struct Middle {
    word: Bits,
    width: usize,
    /// The damage that an inner word had, and the outer symbols that it touches.
    doubts: Vec<(usize, Range<usize>)>,
}

impl Middle {
    fn push(&mut self, message: &Bits, damage: usize) {
        let first = self.word.len() / self.width;
        self.word.extend(message);
        self.doubts
            .extend((damage > 0).then(|| (damage, first..self.word.len().div_ceil(self.width))));
    }

    /// The damage from which on to erase, for each trial. The first trial erases nothing.
    fn thresholds(&self) -> Vec<Option<usize>> {
        let mut damages: Vec<_> = self.doubts.iter().map(|&(damage, _)| Some(damage)).collect();
        damages.sort_unstable_by_key(|&damage| Reverse(damage));
        damages.dedup();
        [vec![None], damages].concat()
    }

    fn erasures(&self, threshold: Option<usize>) -> Vec<usize> {
        let doubts = self
            .doubts
            .iter()
            .filter(|(damage, _)| threshold.is_some_and(|least| *damage >= least));
        let mut erasures: Vec<_> = doubts.flat_map(|(_, symbols)| symbols.clone()).collect();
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

    /// How many inner symbols make an outer one.
    fn ratio(&self) -> usize {
        self.outer.shape().width() / self.inner.shape().width()
    }

    fn layout(&self, message_len: usize) -> Layout<'_> {
        let (ratio, stride) = (self.ratio(), self.inner.shape().k);
        let outer_len = message_len.div_ceil(ratio);
        let padding = outer_len * ratio - message_len;
        let len = self.outer.word_len(outer_len) * ratio - padding;
        Layout { outer_len, padding, chain: Chain::new(&*self.inner, stride, padding, len) }
    }

    fn middle(&self, layout: &Layout<'_>) -> Middle {
        Middle {
            word: Bits::zeros(layout.padding),
            width: self.outer.shape().width(),
            doubts: Vec::new(),
        }
    }

    /// The outer codeword that one trial finds.
    fn trial(
        &self,
        layout: &Layout<'_>,
        middle: &Middle,
        threshold: Option<usize>,
    ) -> Option<Bits> {
        let mut word = middle.word.clone();
        self.outer.correct(&mut word, &middle.erasures(threshold), layout.outer_len)?;
        word.slice(0..layout.padding).is_zero().then_some(word)
    }

    fn outer_message(&self, layout: &Layout<'_>, word: &Bits) -> Bits {
        layout.unpadded(&self.outer.message(word, layout.outer_len))
    }

    /// The most symbols of one outer word that one inner word can spoil.
    fn reach(&self) -> usize {
        let (ratio, stride) = (self.ratio(), self.inner.shape().k);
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
        let (outer, inner) = (self.outer.distance()?, self.inner.distance()?);
        Some(Distance {
            at_least: outer.at_least.div_ceil(self.reach()) * inner.at_least,
            is_exact: self.is_product && outer.is_exact && inner.is_exact,
        })
    }

    fn word_len(&self, message_len: usize) -> usize {
        self.layout(message_len).chain.encoded_len()
    }

    fn encode(&self, message: &Bits) -> Bits {
        let layout = self.layout(message.len() / self.inner.shape().width());
        layout
            .chain
            .encode(&layout.unpadded(&self.outer.encode(&message.clone().padded(layout.padding))))
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], message_len: usize) -> Option<()> {
        let (layout, width) = (self.layout(message_len), self.inner.shape().width());
        let mut middle = self.middle(&layout);
        for link in layout.chain.links() {
            let (own, len) = (link.own(erasures), link.message.len());
            let received = layout.chain.cut(word, link.word);
            let mut mended = received.clone();
            let outcome = self.inner.correct(&mut mended, &own, len);
            let damage = outcome.map_or(FAILED, |()| damage(&received, &mended, &own, width));
            middle.push(&self.inner.message(&mended, len), damage);
        }
        let mut plain = Vec::<(usize, Bits)>::new();
        for threshold in middle.thresholds() {
            let Some(outer_word) = self.trial(&layout, &middle, threshold) else { continue };
            let codeword = layout.chain.encode(&layout.unpadded(&outer_word));
            let damage = damage(word, &codeword, erasures, width);
            if damage == 0 || self.distance().is_some_and(|distance| damage < distance.at_least) {
                *word = codeword;
                return Some(());
            }
            // Past the radius, a trial that erased words on suspicion alone is mostly wrong.
            plain.extend(matches!(threshold, None | Some(FAILED)).then_some((damage, codeword)));
        }
        (_, *word) = plain.into_iter().min_by_key(|&(damage, _)| damage)?;
        Some(())
    }

    fn work(&self, message_len: usize) -> f64 {
        let (Layout { outer_len, chain, .. }, Shape { n, k, .. }) =
            (self.layout(message_len), self.inner.shape());
        let trials = 1 + chain.words().min(n - k + 2);
        chain.work()
            + trials as f64 * (self.outer.work(outer_len) + 10.0 * chain.encoded_len() as f64)
    }

    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        let layout = self.layout(message_len);
        self.outer_message(&layout, &layout.chain.message(word).padded(layout.padding))
    }

    fn is_soft(&self) -> bool {
        self.inner.is_soft()
    }

    fn decode_soft(&self, levels: &[i8], message_len: usize) -> Guess {
        if !self.is_soft() {
            return decode_signs(self, levels, message_len);
        }
        let layout = self.layout(message_len);
        let mut middle = self.middle(&layout);
        for link in layout.chain.links() {
            match self.inner.decode_soft(&levels[link.word], link.message.len()) {
                Ok(message) => middle.push(&message, 0),
                Err(guess) => middle.push(&guess, FAILED),
            }
        }
        let found = middle
            .thresholds()
            .into_iter()
            .rev()
            .find_map(|from| self.trial(&layout, &middle, from));
        let message = |word| self.outer_message(&layout, word);
        found.as_ref().map(message).ok_or_else(|| message(&middle.word))
    }

    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        let inner_fails = self.layout(message_len).chain.failure(ber).value;
        Chance::at_most(inner_fails.min(beyond_radius(self, message_len, ber)))
    }
}
