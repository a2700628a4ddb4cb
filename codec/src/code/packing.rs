//! The general layout of a byte buffer: a sequence of codewords with no padding between them.
//!
//! The message is cut into symbols, after enough leading zero bits to make their number whole.
//! Those zeros are left out of the first codeword. Each extra message byte therefore makes the
//! output longer, so the decoder can infer the message's length from the buffer's.

use crate::bits::Bits;
use crate::family::{Scheme, Segmentation};

/// The layout for one code. Every `len` parameter is the length of a message in bytes.
#[derive(Clone, Copy)]
pub(super) struct Packing<'a> {
    scheme: &'a dyn Scheme,
    /// The number of message symbols in a full codeword.
    stride: usize,
    /// The bits that a symbol occupies in the output.
    width: usize,
    /// The message bits that a symbol carries. In a prime field, not every number of `width` bits
    /// is a symbol, so this is one fewer than `width`.
    payload: usize,
}

impl<'a> Packing<'a> {
    pub(super) fn new(scheme: &'a dyn Scheme, stride: usize) -> Self {
        let shape = scheme.shape();
        Self { scheme, stride, width: shape.width(), payload: shape.q.ilog2() as usize }
    }

    pub(super) fn segmentation(self, len: usize) -> Segmentation<'a> {
        Segmentation::new(self.scheme, self.stride, 0, len.saturating_mul(8).div_ceil(self.payload))
    }

    /// The length of the output in bytes, saturating at `usize::MAX`.
    pub(super) fn encoded_len(self, len: usize) -> usize {
        let bits = self
            .segmentation(len)
            .encoded_len()
            .checked_mul(self.width)
            .filter(|&bits| bits < usize::MAX);
        bits.map_or(usize::MAX, |bits| (bits - self.padding(len)).div_ceil(8))
    }

    pub(super) fn capacity(self, encoded_len: usize) -> usize {
        let fits = |len: &usize| self.encoded_len(*len) <= encoded_len;
        // Most codes have as much parity in a shortened word as in a full one, so try that first.
        let n = self.scheme.word_len(self.stride);
        let symbols = encoded_len.saturating_mul(8) / self.width;
        let guess = (symbols / n * self.stride + (symbols % n).saturating_sub(n - self.stride))
            * self.payload
            / 8;
        if fits(&guess) && !fits(&(guess + 1)) {
            return guess;
        }
        // Otherwise do a binary search, which fixes the bits of the answer from the highest down.
        let bits = (0..usize::BITS - encoded_len.leading_zeros()).rev();
        bits.fold(0, |len, bit| Some(len | 1 << bit).filter(fits).unwrap_or(len))
    }

    /// Whether the output begins with the unchanged message.
    pub(super) fn is_in_place(self, len: usize) -> bool {
        self.scheme.has_message_prefix()
            && self.width == self.payload
            && self.segmentation(len).words() <= 1
    }

    pub(super) fn encode(self, message: &[u8], out: &mut Vec<u8>) {
        let rest = self.scheme.table_codec().map_or(message, |tables| tables.encode(message, out));
        self.encode_word_by_word(rest, out);
    }

    /// Appends the corrected message to `out`, and returns how many bits were wrong. `erasures` are
    /// byte positions, in ascending order.
    pub(super) fn decode(
        self,
        received: &[u8],
        len: usize,
        erasures: &[usize],
        out: &mut Vec<u8>,
    ) -> Option<usize> {
        let Some(tables) = self.scheme.table_codec().filter(|_| erasures.is_empty()) else {
            return self.decode_word_by_word(received, len, erasures, out);
        };
        let end = out.len() + len;
        let (flips, rest) = tables.decode(received, len, out)?;
        Some(flips + self.decode_word_by_word(rest, end - out.len(), &[], out)?)
    }

    fn encode_word_by_word(self, message: &[u8], out: &mut Vec<u8>) {
        let padding = self.padding(message.len());
        let symbols = resized(Bits::from_bytes(message).padded(padding), self.payload, self.width);
        let words = self.segmentation(message.len()).encode(&symbols);
        words.without_first(padding).append_to(out);
    }

    fn decode_word_by_word(
        self,
        received: &[u8],
        len: usize,
        erasures: &[usize],
        out: &mut Vec<u8>,
    ) -> Option<usize> {
        let segmentation = self.segmentation(len);
        let padding = self.padding(len);
        let words = Bits::from_bytes(received).padded(padding);
        let touched = |byte: &usize| {
            (padding + 8 * byte) / self.width..=(padding + 8 * byte + 7) / self.width
        };
        let mut erasures: Vec<_> = erasures.iter().flat_map(touched).collect();
        erasures.dedup();

        let mut symbols = Bits::default();
        let mut flips = 0;
        for segment in segmentation.segments() {
            let word_erasures = segment.local_erasures(&erasures);
            let message_len = segment.message.len();
            let damaged = segmentation.cut(&words, segment.word);
            let mut word = damaged.clone();
            self.scheme.correct(&mut word, &word_erasures, message_len)?;
            flips += word.distance(&damaged);
            symbols.extend(&self.scheme.message(&word, message_len));
        }
        // The encoder never sets a symbol's spare bit or the padding, so a one in either means that
        // the decoder found the wrong codeword.
        let fits = self.width == self.payload
            || symbols.symbols(self.width).all(|symbol| symbol >> self.payload == 0);
        let message = Some(resized(symbols, self.width, self.payload))
            .filter(|bits| fits && bits.slice(0..padding).is_zero())?;
        message.without_first(padding).append_to(out);
        Some(flips)
    }

    /// The number of leading zero bits that make the message a whole number of symbols.
    fn padding(self, len: usize) -> usize {
        (self.payload - len % self.payload * 8 % self.payload) % self.payload
    }
}

/// Repacks symbols of `from` bits each as symbols of `to` bits each, with the same values.
fn resized(symbols: Bits, from: usize, to: usize) -> Bits {
    if from == to { symbols } else { Bits::from_symbols(to, symbols.symbols(from)) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Code, noise};

    #[test]
    fn tables_give_what_the_words_do_one_by_one() {
        for spec in [
            "hamming:7,4",
            "golay:23",
            "golay:24",
            "hsiao:72,64",
            "hamming:15,11",
            "repetition:1",
            "repetition:4",
            "parity:2",
            "rm:1,4",
            "linear:G=1101000/0110100/0011010",
        ] {
            let code: Code = spec.parse().unwrap();
            let packing = Packing::new(code.scheme(), code.parameters().k);
            assert!(code.scheme().table_codec().is_some());
            for len in (0..40).chain([113, 500]) {
                let (mut quick, mut slow) = (Vec::new(), Vec::new());
                packing.encode(&noise(1, len), &mut quick);
                packing.encode_word_by_word(&noise(1, len), &mut slow);
                assert_eq!(quick, slow, "{spec}");
                for (at, damage) in noise(len as u64, len % 7).into_iter().enumerate() {
                    quick[at * 31 % slow.len()] ^= damage & damage >> 2;
                }
                let (mut tables, mut plain) = (Vec::new(), Vec::new());
                let outcome =
                    packing.decode(&quick, len, &[], &mut tables).map(|flips| (flips, tables));
                assert_eq!(
                    outcome,
                    packing
                        .decode_word_by_word(&quick, len, &[], &mut plain)
                        .map(|flips| (flips, plain))
                );
            }
        }
    }
}
