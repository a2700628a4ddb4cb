//! A small code written out in full.

use super::code::LinearCode;
use super::cosets::Cosets;
use super::matrix::MAX_MATRIX_BITS;
use crate::bits::Bits;
use crate::word::Word;

/// The words that share a syndrome.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coset {
    /// H times any of them.
    pub syndrome: Word,
    /// The lightest: the errors that the syndrome is taken to mean.
    pub leader: Word,
    /// Whether another is as light, so that decoding refuses them all.
    pub is_tied: bool,
}

impl LinearCode {
    /// Every codeword, in the order of their messages.
    pub fn codewords(&self) -> Option<Vec<Word>> {
        Some(self.all_words()?.map(Word::binary).collect())
    }

    /// Every coset, in the order of their syndromes.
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

    /// Every word of this length. Each row is a coset's leader plus each codeword, and the lightest
    /// leaders come first.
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

    /// Whether 2^exponent words are few enough.
    fn fits(&self, exponent: usize) -> bool {
        exponent < 32 && self.n() <= MAX_MATRIX_BITS >> exponent
    }
}
