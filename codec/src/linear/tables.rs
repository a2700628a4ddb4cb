//! Complete listings of a small linear code: its codewords, syndrome table and standard array.

use super::code::LinearCode;
use super::cosets::Cosets;
use super::matrix::MAX_MATRIX_BITS;
use crate::bits::Bits;
use crate::word::Word;

/// A coset of a linear code: the set of all words that have the same syndrome.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coset {
    /// The syndrome Hy of every word y in the coset.
    pub syndrome: Word,
    /// A word of least weight in the coset. The decoder takes it to be the error pattern.
    pub leader: Word,
    /// Whether another word in the coset has the same weight as the leader. If so, no codeword is
    /// uniquely nearest, and the decoder rejects every word in the coset.
    pub is_tied: bool,
}

impl LinearCode {
    /// Lists every codeword, in the order of their messages as binary numbers.
    pub fn codewords(&self) -> Option<Vec<Word>> {
        Some(self.all_words()?.map(Word::binary).collect())
    }

    /// Lists every coset, in the order of their syndromes as binary numbers.
    ///
    /// ```
    /// let code = mendlink_codec::linear::LinearCode::from_checks("11".parse()?)?;
    /// let table = code.syndrome_table().unwrap();
    /// assert!(!table[0].is_tied && table[1].is_tied);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn syndrome_table(&self) -> Option<Vec<Coset>> {
        let cosets = Cosets::fit(self, MAX_MATRIX_BITS).then(|| Cosets::new(self))?;
        let coset = |(leader, is_tied)| Coset {
            syndrome: Word::binary(self.syndrome(&leader)),
            leader: Word::binary(leader),
            is_tied,
        };
        let mut table: Vec<_> = cosets.all().map(coset).collect();
        table.sort_unstable_by_key(|coset| coset.syndrome.symbols.value());
        Some(table)
    }

    /// The standard array, which lists all 2^n words. Each row is one coset: its leader plus each
    /// codeword in turn. Rows with lighter leaders come first.
    ///
    /// ```
    /// let code = mendlink_codec::linear::LinearCode::from_generator("111".parse()?)?;
    /// let array = code.standard_array().unwrap();
    /// assert_eq!(format!("{} {}", array[1][0], array[1][1]), "100 011");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn standard_array(&self) -> Option<Vec<Vec<Word>>> {
        let codewords: Vec<_> = self.all_words().filter(|_| self.fits(self.n()))?.collect();
        let mut leaders: Vec<_> = Cosets::new(self).all().map(|(leader, _)| leader).collect();
        leaders.sort_unstable_by_key(|leader| (leader.weight(), std::cmp::Reverse(leader.value())));
        let sum = |leader: &Bits, codeword: &Bits| {
            let mut sum = leader.clone();
            sum ^= codeword;
            Word::binary(sum)
        };
        Some(
            leaders
                .iter()
                .map(|leader| codewords.iter().map(|codeword| sum(leader, codeword)).collect())
                .collect(),
        )
    }

    fn all_words(&self) -> Option<impl Iterator<Item = Bits>> {
        let k = self.k();
        self.fits(k)
            .then(|| (0..1 << k).map(move |message| self.encode(&Bits::from_symbols(k, [message]))))
    }

    /// Whether a list of 2^exponent words stays within [`MAX_MATRIX_BITS`].
    fn fits(&self, exponent: usize) -> bool {
        exponent < 32 && self.n() <= MAX_MATRIX_BITS >> exponent
    }
}
