//! The public type for a single message or codeword, and its text form.

use std::fmt;

use crate::bits::{Bits, symbol_width};
use crate::quoted::Quoted;

const MAX_Q: usize = 1 << 16;

/// A message or a word of a code: a string of symbols, each a number below some `q`.
///
/// A symbol may be *erased*, which means that its position is known but its value is not. A binary
/// word is written like `10?1` and any other like `17,?,3`, where `?` is an erasure.
///
/// ```
/// use mendlink_codec::Word;
///
/// let word = Word::parse(2, "10?1")?;
/// assert_eq!(word, Word::new(2, [Some(1), Some(0), None, Some(1)])?);
/// assert_eq!((word.weight(), word.distance(&Word::parse(2, "0011")?)), (2, Some(1)));
/// assert_eq!(Word::new(256, [17, 3])?.to_string(), "17,3");
/// # Ok::<(), mendlink_codec::WordError>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Word {
    q: usize,
    /// The packed symbols, with zero in place of each erased one.
    pub(crate) symbols: Bits,
    /// The positions of the erased symbols, in ascending order.
    pub(crate) erasures: Vec<usize>,
}

/// A word cannot be read, encoded or decoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WordError {
    /// The input does not suit the code, for example in its length or its symbols. The message
    /// gives the reason and a valid form.
    #[error("{0}")]
    Invalid(String),
    /// The word has more errors and erasures than the code can correct.
    #[error("the word is beyond repair: it needs a stronger code")]
    BeyondRepair,
}

impl Word {
    /// Builds a word from numbers, or from `Option`s in which `None` is an erasure.
    ///
    /// Fails unless `q` is from 2 to 65,536 and every symbol is below `q`.
    pub fn new<Symbol: Into<Option<u16>>>(
        q: usize,
        symbols: impl IntoIterator<Item = Symbol>,
    ) -> Result<Self, WordError> {
        if !(2..=MAX_Q).contains(&q) {
            return Err(WordError::Invalid(format!("q={q} is out of range: give 2 to {MAX_Q}")));
        }
        let mut word = Self::packed(q, Bits::default());
        for (at, symbol) in symbols.into_iter().map(Into::into).enumerate() {
            if let Some(symbol) = symbol.filter(|&symbol| usize::from(symbol) >= q) {
                return Err(invalid_symbol(q, at, &symbol.to_string()));
            }
            if symbol.is_none() {
                word.erasures.push(at);
            }
            word.symbols.push(symbol_width(q), symbol.unwrap_or(0).into());
        }
        Ok(word)
    }

    /// Parses a word from text such as `10?1` (if `q` is 2) or `17,?,3`. Spaces between the
    /// symbols, and brackets around the word, are allowed.
    pub fn parse(q: usize, text: &str) -> Result<Self, WordError> {
        let text = text.trim().trim_start_matches(['[', '(']).trim_end_matches([']', ')']);
        let is_separator = |c: char| c == ',' || c.is_whitespace();
        let cells: Vec<_> = if q == 2 {
            text.matches(|c| !is_separator(c) && c != '_').collect()
        } else {
            // Nothing between two commas may mean a forgotten symbol, so keep it as an empty cell,
            // which is rejected below.
            let places = text.split_terminator(',').map(str::trim);
            places
                .flat_map(|place| place.split_whitespace().chain(place.is_empty().then_some("")))
                .collect()
        };
        let symbol = |(at, cell): (usize, &str)| match cell {
            "?" => Ok(None),
            _ => cell.parse::<u16>().map(Some).map_err(|_| invalid_symbol(q, at, cell)),
        };
        Self::new(q, cells.into_iter().enumerate().map(symbol).collect::<Result<Vec<_>, _>>()?)
    }

    pub(crate) fn packed(q: usize, symbols: Bits) -> Self {
        Self { q, symbols, erasures: Vec::new() }
    }

    pub(crate) fn binary(bits: Bits) -> Self {
        Self::packed(2, bits)
    }

    /// The size of the alphabet: every symbol is below this number.
    pub fn q(&self) -> usize {
        self.q
    }

    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.symbols.len() / symbol_width(self.q)
    }

    /// Whether the word has no symbols.
    pub fn is_empty(&self) -> bool {
        self.symbols.len() == 0
    }

    /// Iterates over the symbols, with `None` for each erased one.
    pub fn symbols(&self) -> impl Iterator<Item = Option<u16>> {
        let symbols = self.symbols.symbols(symbol_width(self.q)).enumerate();
        symbols
            .map(|(at, symbol)| self.erasures.binary_search(&at).is_err().then_some(symbol as u16))
    }

    /// The Hamming weight: the number of symbols that are neither zero nor erased.
    pub fn weight(&self) -> usize {
        self.symbols().flatten().filter(|&symbol| symbol != 0).count()
    }

    /// The Hamming distance: the number of positions at which the two words differ and neither is
    /// erased. Returns `None` if their lengths differ.
    pub fn distance(&self, other: &Self) -> Option<usize> {
        let pairs = self.symbols().zip(other.symbols()).filter_map(|(a, b)| a.zip(b));
        (self.len() == other.len()).then(|| pairs.filter(|(a, b)| a != b).count())
    }
}

fn invalid_symbol(q: usize, at: usize, text: &str) -> WordError {
    let form = match q {
        2 => "0 and 1, such as 1011".into(),
        _ => format!("numbers from 0 to {} with commas, such as 1,0,2", q - 1),
    };
    WordError::Invalid(format!(
        "symbol {} is {}: write {form}, and ? for an erasure",
        at + 1,
        Quoted(text)
    ))
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |symbol: Option<u16>| symbol.map_or("?".into(), |symbol| symbol.to_string());
        let text = match self.q {
            2 => self
                .symbols()
                .map(|symbol| symbol.map_or('?', |bit| (b'0' + bit as u8).into()))
                .collect(),
            _ => self.symbols().map(text).collect::<Vec<_>>().join(","),
        };
        f.pad(&text)
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Word({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_read_the_same_in_every_spelling() {
        for text in ["10?1", " 10 ?1 ", "1,0,?,1", "[1, 0, ?, 1]", "10_?1"] {
            assert_eq!(Word::parse(2, text).unwrap().to_string(), "10?1");
        }
        for text in ["16,?,0", "16 ? 0", "[16, ?, 0]", "16,?,0,"] {
            assert_eq!(Word::parse(17, text).unwrap().to_string(), "16,?,0");
        }
    }

    #[test]
    fn what_is_no_symbol_is_refused_with_its_place() {
        for (q, text, words) in [
            (2, "102", "symbol 3 is \"2\": write 0 and 1"),
            (17, "1,17", "symbol 2 is \"17\": write numbers from 0 to 16"),
            (256, "1,,2", "symbol 2 is \"\""),
            (256, "1,-2", "symbol 2"),
            (1, "0", "2 to 65536"),
        ] {
            let error = Word::parse(q, text).unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}
