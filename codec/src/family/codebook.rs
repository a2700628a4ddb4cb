//! A code given as a list of binary words, which need not be linear.
//!
//! A message is the index of its word in the list. Decoding compares the received word with every
//! word in the list, takes the nearest, and fails on a tie.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::scheme::{Distance, Scheme, Shape};
use crate::bits::Bits;
use crate::linear::{LinearCode, Matrix};

/// The most limbs to compare in finding the distance distribution, which takes about a second.
const MAX_COMPARISONS: usize = 1 << 29;

pub(crate) struct Codebook {
    /// The codewords, one to a row. They are distinct, and there is at least one.
    words: Matrix,
    /// A basis of the code, if it is linear. 2^k distinct words are linear exactly if their rank is
    /// k.
    basis: Option<Matrix>,
    distances: OnceLock<Option<Vec<f64>>>,
}

impl Codebook {
    pub(crate) fn new(words: Matrix) -> Self {
        let size = words.height();
        let basis = size.is_power_of_two().then(|| words.basis(size.ilog2() as usize)).flatten();
        Self { words, basis, distances: OnceLock::new() }
    }

    pub(crate) fn size(&self) -> usize {
        self.words.height()
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.basis.is_some()
    }

    pub(crate) fn weights(&self) -> Vec<u64> {
        let mut counts = vec![0; self.words.width() + 1];
        self.words.bits().iter().for_each(|word| counts[word.weight()] += 1);
        counts
    }

    /// The distance distribution: for each distance, the mean number of codewords that lie that far
    /// from a codeword. Returns `None` if there are too many pairs to compare.
    pub(crate) fn distances(&self) -> Option<&[f64]> {
        let count = || {
            // In a linear code, the distances are the same from every codeword, so one is enough.
            let words = self.words.bits();
            let origins = if self.is_linear() { &words[..1] } else { words };
            if origins.len() * words.len() * words[0].limbs().len() > MAX_COMPARISONS {
                return None;
            }
            let mut counts = vec![0_u64; self.words.width() + 1];
            for origin in origins {
                for word in words {
                    counts[word.distance(origin)] += 1;
                }
            }
            Some(counts.into_iter().map(|count| count as f64 / origins.len() as f64).collect())
        };
        self.distances.get_or_init(count).as_deref()
    }
}

impl Scheme for Codebook {
    fn shape(&self) -> Shape {
        Shape::block(2, self.words.width(), self.size().ilog2() as usize)
    }

    fn distance(&self) -> Option<Distance> {
        let distances = self.distances()?;
        (1..distances.len()).find(|&distance| distances[distance] > 0.0).map(Distance::exact)
    }

    fn word_len(&self, _: usize) -> usize {
        self.words.width()
    }

    fn encode(&self, message: &Bits) -> Bits {
        self.words.bits()[message.value() as usize].clone()
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], _: usize) -> Option<()> {
        let erased = Bits::with_ones(word.len(), erasures.iter().copied());
        // Erased positions must not count as errors. With them set to 1, a candidate's zeros there
        // add to `distance` and its ones add to `overlap`, so subtracting their number cancels
        // both.
        for &at in erasures {
            word.set(at, 1, 1);
        }
        let errors = |candidate: &Bits| {
            candidate.distance(word) + candidate.overlap(&erased) - erasures.len()
        };
        let least = self.words.bits().iter().map(errors).min()?;
        let mut nearest = self.words.bits().iter().filter(|candidate| errors(candidate) == least);
        *word = nearest.next().filter(|_| nearest.next().is_none())?.clone();
        Some(())
    }

    fn cost_ns(&self, _: usize) -> f64 {
        (100 + 10 * self.size() * self.words.width().div_ceil(64)) as f64
    }

    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        let number = self.words.bits().iter().position(|known| known == word).unwrap_or(0);
        Bits::from_symbols(1, (0..message_len).rev().map(|bit| (number >> bit & 1) as u64))
    }

    fn linear(&self) -> Option<Cow<'_, LinearCode>> {
        LinearCode::from_generator(self.basis.clone()?).ok().map(Cow::Owned)
    }
}
