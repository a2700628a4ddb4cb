//! Reed-Solomon codes over GF(256), vectorised.
//!
//! The code and the decoding algorithm are those of the parent module. Computing parity, computing
//! syndromes and evaluating the error locator at every position are all linear, so each is done as
//! a product with a precomputed matrix, on the vector kernels.

use smallvec::{SmallVec, smallvec};

use crate::bits::Bits;
use crate::family::locator::{self, convolve, product_of_factors};
use crate::family::scheme::{Distance, Scheme, Shape, probability_beyond_radius};
use crate::gf256::{self, Gf256, ORDER};
use crate::kernel::Kernel;
use crate::probability::Chance;

/// Matrix rows are padded to whole vectors, so that codes with little parity use the kernels too.
const ROW_ALIGNMENT: usize = 32;

type Products = SmallVec<[u8; 256]>;

pub(crate) struct ByteReedSolomon {
    pub(crate) n: usize,
    pub(crate) k: usize,
    /// The generator's roots are α to this power and the `n - k - 1` powers that follow.
    first_root: usize,
    /// A row for each message position: the parity of the message that has only a 1 there.
    parity_rows: Vec<u8>,
    /// A row for each word position: the syndromes of the word that has only a 1 there.
    syndrome_rows: Vec<u8>,
    /// Row `j` holds α^(-j * degree) for every degree. Weighting the rows by a polynomial's
    /// coefficients evaluates it at every α^-degree at once.
    root_search_rows: Vec<u8>,
}

impl ByteReedSolomon {
    /// Requires `0 < k < n <= 255`.
    pub(crate) fn new(n: usize, k: usize, first_root: usize) -> Self {
        let parity = n - k;
        let width = parity.next_multiple_of(ROW_ALIGNMENT);
        let roots = (0..parity).map(|i| gf256::exp(first_root + i));
        let generator = product_of_factors(&Gf256, roots);

        let mut parity_rows = vec![0; k * width];
        let mut remainder = generator[1..=parity].to_vec();
        for row in parity_rows.chunks_exact_mut(width).rev() {
            row[..parity].copy_from_slice(&remainder);
            let carry = remainder.remove(0);
            remainder.push(0);
            for (term, &coefficient) in remainder.iter_mut().zip(&generator[1..]) {
                *term ^= gf256::mul(carry, coefficient);
            }
        }
        let syndrome_rows = (0..n)
            .rev()
            .flat_map(|degree| (0..width).map(move |i| gf256::exp(degree * (first_root + i))))
            .collect();
        let root_search_rows = (0..=parity)
            .flat_map(|j| (0..=ORDER).map(move |degree| gf256::exp(j * (ORDER - degree))))
            .collect();
        Self { n, k, first_root, parity_rows, syndrome_rows, root_search_rows }
    }

    pub(crate) fn parity_len(&self) -> usize {
        self.n - self.k
    }

    /// The number of bytes for each word in the results of [`Self::parities`] and
    /// [`Self::syndromes`]: the parity's length, padded to whole vectors.
    pub(crate) fn width(&self) -> usize {
        self.parity_len().next_multiple_of(ROW_ALIGNMENT)
    }

    /// Computes the parity of `words` messages of equal length, which are interleaved byte by byte.
    /// The result has [`Self::width`] bytes for each word in turn.
    pub(crate) fn parities(&self, messages: &[u8], words: usize) -> Products {
        self.multiply(messages, words, &self.parity_rows)
    }

    /// Computes the syndromes of `words` words of equal length, which are interleaved byte by byte.
    /// The result has [`Self::width`] bytes for each word in turn.
    pub(crate) fn syndromes(&self, symbols: &[u8], words: usize) -> Products {
        self.multiply(symbols, words, &self.syndrome_rows)
    }

    /// Finds the errors in a word of `len` bytes from its syndromes, and calls `fix` with each
    /// position and the value to XOR into it. `erasures` are distinct positions.
    ///
    /// Fails, without calling `fix`, unless some codeword is near enough that twice the errors plus
    /// the erasures is at most the parity's length.
    pub(crate) fn find_errors(
        &self,
        syndromes: &[u8],
        len: usize,
        erasures: &[usize],
        mut fix: impl FnMut(usize, u8),
    ) -> Option<()> {
        let syndromes = &syndromes[..self.parity_len()];
        if erasures.len() > syndromes.len() {
            return None;
        }
        if syndromes.iter().fold(0, |any, syndrome| any | syndrome) == 0 {
            return Some(());
        }
        let erased = erasures.iter().map(|at| gf256::exp(len - 1 - at));
        let locator = locator::find::<_, 1>(&Gf256, syndromes, product_of_factors(&Gf256, erased))?;

        // Evaluate three polynomials at every position in one product: the locator, whose roots are
        // the positions to correct, and the numerator and denominator of Forney's formula. The
        // denominator is x times the locator's derivative, which in characteristic 2 is the
        // locator's odd terms.
        let errata = locator.len() - 1;
        let mut terms = SmallVec::<[[u8; 3]; 64]>::new();
        terms.extend(locator.iter().enumerate().map(|(i, &term)| {
            let evaluator =
                if i < errata { convolve(&Gf256, &locator, &syndromes[..=i]) } else { 0 };
            [term, evaluator, term * (i % 2) as u8]
        }));
        let mut values = [[0; ORDER + 1]; 3];
        let rows = &self.root_search_rows[..terms.len() * (ORDER + 1)];
        Kernel::chosen().combine(terms.as_flattened(), rows, ORDER + 1, values.as_flattened_mut());
        let [values, numerators, denominators] = &values;
        let degrees: SmallVec<[_; 32]> = memchr::memchr_iter(0, &values[..len]).collect();
        if degrees.len() != errata {
            return None;
        }
        for degree in degrees {
            let scale = gf256::exp(self.first_root * (ORDER - degree));
            fix(
                len - 1 - degree,
                gf256::mul(scale, gf256::div(numerators[degree], denominators[degree])),
            );
        }
        Some(())
    }

    fn add_parity(&self, word: &mut [u8]) {
        let (message, parity) = word.split_at_mut(word.len() - self.parity_len());
        parity.copy_from_slice(&self.parities(message, 1)[..parity.len()]);
    }

    fn correct_symbols(&self, word: &mut [u8], erasures: &[usize]) -> Option<()> {
        self.find_errors(&self.syndromes(word, 1), word.len(), erasures, |at, error| {
            word[at] ^= error;
        })
    }

    /// Multiplies interleaved words by `matrix`. Shortened words use only its last rows, since
    /// their implied leading zeros contribute nothing.
    fn multiply(&self, symbols: &[u8], words: usize, matrix: &[u8]) -> Products {
        let rows = &matrix[matrix.len() - symbols.len() / words * self.width()..];
        let mut products = smallvec![0; words * self.width()];
        Kernel::chosen().combine(symbols, rows, self.width(), &mut products);
        products
    }
}

impl Scheme for ByteReedSolomon {
    fn shape(&self) -> Shape {
        Shape::block(256, self.n, self.k)
    }

    fn distance(&self) -> Option<Distance> {
        Some(Distance::exact(self.parity_len() + 1))
    }

    fn encode(&self, message: &Bits) -> Bits {
        let mut word = bytes(message);
        word.resize(word.len() + self.parity_len(), 0);
        self.add_parity(&mut word);
        Bits::from_bytes(&word)
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], _: usize) -> Option<()> {
        let mut bytes = bytes(word);
        self.correct_symbols(&mut bytes, erasures)?;
        *word = Bits::from_bytes(&bytes);
        Some(())
    }

    fn cost_ns(&self, _: usize) -> f64 {
        (500 + 4 * self.parity_len().pow(2)) as f64
    }

    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        Chance::exactly(probability_beyond_radius(self, message_len, ber))
    }

    fn syndrome(&self, word: &Bits) -> Option<Bits> {
        Some(Bits::from_bytes(&self.syndromes(&bytes(word), 1)[..self.parity_len()]))
    }
}

fn bytes(symbols: &Bits) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(ORDER + 1);
    symbols.append_to(&mut bytes);
    bytes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{noise, seeded};

    fn is_codeword(code: &ByteReedSolomon, word: &[u8]) -> bool {
        (0..code.parity_len()).all(|i| {
            let root = gf256::exp(code.first_root + i);
            word.iter().fold(0, |value, &symbol| gf256::mul(value, root) ^ symbol) == 0
        })
    }

    prop_compose! {
        /// A code, one of its words (often shortened), and the word's positions in random order.
        fn words()(n in prop_oneof![2..=12_usize, 2..=255_usize])
            (n in Just(n), k in 1..n, first_root in 0..255_usize, seed in any::<u64>(),
             order in Just((0..n).collect::<Vec<_>>()).prop_shuffle())
            -> (usize, usize, usize, Vec<u8>, Vec<usize>)
        {
            let len = n - seed as usize % k;
            let mut word = noise(seed, len);
            ByteReedSolomon::new(n, k, first_root).add_parity(&mut word);
            (n, k, first_root, word, order.into_iter().filter(|&at| at < len).collect())
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn decodes_up_to_the_radius((n, k, root, word, order) in words(), pick: usize) {
            let code = ByteReedSolomon::new(n, k, root);
            prop_assert!(is_codeword(&code, &word));
            let erasures = if pick % 2 == 0 { 0 } else { pick / 2 % (n - k + 1) };
            for errors in [0, (n - k - erasures) / 4, (n - k - erasures) / 2] {
                let mut received = word.clone();
                for (i, (&at, damage)) in order.iter().zip(noise(2, erasures + errors)).enumerate() {
                    // Some erased symbols happen to be right.
                    received[at] ^= if i < erasures { damage & 0x83 } else { damage.max(1) };
                }
                prop_assert_eq!(code.correct_symbols(&mut received, &order[..erasures]), Some(()));
                prop_assert_eq!(&received, &word);
            }
        }

        #[test]
        fn past_the_radius_it_refuses_or_finds_a_nearer_codeword(
            (n, k, root, word, order) in words(),
            pick: usize,
        ) {
            let code = ByteReedSolomon::new(n, k, root);
            let erasures = &order[..pick % (n - k + 1)];
            let errata = erasures.len() + (n - k - erasures.len()) / 2 + 1;
            let mut received = word.clone();
            for (&at, damage) in order.iter().zip(noise(3, errata)) {
                received[at] ^= damage.max(1);
            }
            let mut decoded = received.clone();
            if code.correct_symbols(&mut decoded, erasures).is_some() {
                let changed = |&at: &usize| decoded[at] != received[at] && !erasures.contains(&at);
                let errors = (0..word.len()).filter(changed).count();
                prop_assert!(is_codeword(&code, &decoded));
                prop_assert!(2 * errors + erasures.len() <= n - k);
            } else {
                prop_assert_eq!(decoded, received);
            }
        }
    }
}
