//! The methods of [`Code`] for single words: encoding, hard- and soft-decision decoding, and
//! syndromes. They check their input, and delegate to the code's `Scheme`.

use super::definition::Code;
use crate::family::Shape;
use crate::word::{Word, WordError};

/// The result of decoding one word.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The codeword that the decoder takes to have been sent.
    pub codeword: Word,
    /// The message that `codeword` encodes. It is `None` only for a codebook whose size is not a
    /// power of two: the words past the last power of two stand for no message.
    pub message: Option<Word>,
    /// The positions of the symbols that were corrected, counted from 0. Erasures are not included.
    pub errors: Vec<usize>,
}

impl Code {
    /// Parses a word or a message over this code's alphabet, as [`Word::parse`] does.
    pub fn word(&self, text: &str) -> Result<Word, WordError> {
        Word::parse(self.scheme().shape().q, text)
    }

    /// Encodes one message. It must have `k` symbols, except that a convolutional code takes
    /// messages of varying length.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "hamming:7,4".parse()?;
    /// assert_eq!(code.encode_word(&code.word("1011")?)?.to_string(), "0110011");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn encode_word(&self, message: &Word) -> Result<Word, WordError> {
        let Shape { q, k, outputs, .. } = self.check_symbols(message)?;
        let len = message.len();
        let unit = unit(q);
        if let Some(at) = message.erasures.first() {
            return invalid(format!("symbol {} of the message is erased: give its value", at + 1));
        }
        match outputs {
            None if len != k => invalid(format!("the message has {len} {unit}: give {k}")),
            Some(_) if !(1..=k).contains(&len) => {
                invalid(format!("the message has {len} {unit}: give 1 to {k}"))
            }
            _ => Ok(Word::packed(q, self.scheme().encode(&message.symbols))),
        }
    }

    /// Corrects a word's errors and fills in its erasures.
    ///
    /// ```
    /// use mendlink_codec::{Code, WordError};
    ///
    /// let code: Code = "hamming-ext:8,4".parse()?;
    /// let decoded = code.decode_word(&code.word("0010?111")?)?;
    /// assert_eq!((decoded.codeword.to_string(), decoded.errors), ("00001111".into(), vec![2]));
    /// assert_eq!(code.decode_word(&code.word("00000011")?), Err(WordError::BeyondRepair));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decode_word(&self, received: &Word) -> Result<Decoded, WordError> {
        let shape = self.check_symbols(received)?;
        let scheme = self.scheme();
        let len = self.message_len_of(received.len())?;
        let mut word = received.symbols.clone();
        scheme.correct(&mut word, &received.erasures, len).ok_or(WordError::BeyondRepair)?;
        let mut errors = word.differences(&received.symbols, shape.width());
        errors.retain(|at| received.erasures.binary_search(at).is_err());
        let message = Some(scheme.message(&word, len))
            .filter(|message| self.codebook().is_none() || scheme.encode(message) == word)
            .map(|message| Word::packed(shape.q, message));
        Ok(Decoded { codeword: Word::packed(shape.q, word), message, errors })
    }

    /// Decodes a word from a demodulator's soft decisions, and returns its message.
    ///
    /// `levels` has one entry for each bit of the word. A positive level means 0 and a negative
    /// level means 1, a larger magnitude means more confidence, and 0 is an erasure. A code that is
    /// not [soft](Self::is_soft) ignores the magnitudes.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "conv:3,7,5".parse()?;
    /// // Four of the signs are wrong, but those levels have small magnitudes.
    /// let levels = [9, 9, 9, 90, -9, 90, 90, -90, 90, -90, -90, -90];
    /// assert_eq!(code.decode_soft(&levels)?.to_string(), "1011");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decode_soft(&self, levels: &[i8]) -> Result<Word, WordError> {
        let shape = self.scheme().shape();
        let count = levels.len();
        let width = shape.width();
        if !count.is_multiple_of(width) {
            return invalid(format!("{count} levels are not whole symbols: give {width} for each"));
        }
        let message = self.scheme().decode_soft(levels, self.message_len_of(count / width)?);
        message.map(|message| Word::packed(shape.q, message)).map_err(|_| WordError::BeyondRepair)
    }

    /// Whether [`Self::decode_soft`] uses the magnitudes of the levels as well as their signs. It
    /// does for convolutional and Reed-Muller codes, also when they are interleaved or are the
    /// inner code of a concatenation.
    pub fn is_soft(&self) -> bool {
        self.scheme().is_soft()
    }

    /// Computes a word's syndrome, which depends only on its errors, and is zero for a codeword.
    /// Erased symbols count as zeros.
    ///
    /// For a binary linear code, the syndrome of y is Hy, where H is the parity-check matrix. For a
    /// Reed-Solomon code, it is the word's value, as a polynomial, at each root of the generator.
    /// Returns `None` for other codes, and for a word of the wrong length or alphabet.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "hamming:7,4".parse()?;
    /// assert_eq!(code.syndrome(&code.word("0110001")?).unwrap().to_string(), "110");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn syndrome(&self, word: &Word) -> Option<Word> {
        let shape = self.check_symbols(word).ok().filter(|shape| shape.n == word.len())?;
        Some(Word::packed(shape.q, self.scheme().syndrome(&word.symbols)?))
    }

    fn check_symbols(&self, word: &Word) -> Result<Shape, WordError> {
        match (self.scheme().shape(), word.q()) {
            (shape, q) if shape.q == q => Ok(shape),
            (shape, q) => invalid(format!("the word has q={q}: make it with q={}", shape.q)),
        }
    }

    /// The length of the message in a word of `len` symbols, or an error if no word has that
    /// length.
    fn message_len_of(&self, len: usize) -> Result<usize, WordError> {
        let scheme = self.scheme();
        let Shape { q, n, k, outputs } = self.scheme().shape();
        let message_len = outputs
            .map_or(k, |outputs| (len.saturating_sub(scheme.word_len(0)) / outputs).clamp(1, k));
        let nearest = scheme.word_len(message_len);
        let unit = unit(q);
        match outputs {
            _ if nearest == len => Ok(message_len),
            None => invalid(format!("the word has {len} {unit}: give {n}")),
            Some(outputs) => invalid(format!(
                "the word has {len} {unit}: give {outputs} for each bit of the message and its tail, such as {nearest}"
            )),
        }
    }
}

fn unit(q: usize) -> &'static str {
    if q == 2 { "bits" } else { "symbols" }
}

fn invalid<T>(message: String) -> Result<T, WordError> {
    Err(WordError::Invalid(message))
}
