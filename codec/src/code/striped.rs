//! The layout of a byte buffer for Reed-Solomon over GF(256): the message, and then all its parity.
//!
//! The codewords are interleaved, so that a burst of errors is spread over all of them. With `w`
//! codewords, think of the buffer as a matrix of `w` columns, filled row by row: each column is one
//! codeword. If the bytes do not fill the matrix, its first row begins with zeros that are not
//! sent. Leading zeros do not change a Reed-Solomon word's parity.

use crate::family::ByteReedSolomon;
use crate::probability;

pub(super) fn encoded_len(code: &ByteReedSolomon, message_len: usize) -> usize {
    message_len.saturating_add(message_len.div_ceil(code.k).saturating_mul(code.parity_len()))
}

pub(super) fn capacity(code: &ByteReedSolomon, encoded_len: usize) -> usize {
    encoded_len / code.n * code.k + (encoded_len % code.n).saturating_sub(code.parity_len())
}

pub(super) fn encode(code: &ByteReedSolomon, message: &[u8], out: &mut Vec<u8>) {
    let words = message.len().div_ceil(code.k);
    if words == 0 {
        return;
    }
    let (start, padding) = append_padded(message, words, code.parity_len() * words, out);
    let parities = code.parities(&out[start..], words);
    out.drain(start..start + padding);
    let end = out.len();
    out.resize(end + code.parity_len() * words, 0);
    for (word, parity) in parities.chunks_exact(code.width()).enumerate() {
        for (row, &byte) in out[end..].chunks_exact_mut(words).zip(parity) {
            row[word] = byte;
        }
    }
}

/// Appends the corrected buffer, parity included, and returns how many bits were wrong. `erasures`
/// are distinct byte positions. On failure, the caller must discard what was appended.
pub(super) fn decode(
    code: &ByteReedSolomon,
    received: &[u8],
    erasures: &[usize],
    out: &mut Vec<u8>,
) -> Option<usize> {
    let words = received.len().div_ceil(code.n);
    if words == 0 {
        return Some(0);
    }
    let (start, padding) = append_padded(received, words, 0, out);
    let mut erasures: Vec<_> =
        erasures.iter().map(|at| ((padding + at) % words, (padding + at) / words)).collect();
    erasures.sort_unstable();
    let mut erasures = erasures.into_iter().peekable();
    let mut flips = 0;
    let rows = &mut out[start..];
    let height = rows.len() / words;
    for (word, syndromes) in code.syndromes(rows, words).chunks_exact(code.width()).enumerate() {
        // The first `padding` columns begin with a zero that is not part of their word.
        let top = usize::from(word < padding);
        let word_erasures = std::iter::from_fn(|| erasures.next_if(|&(owner, _)| owner == word));
        let word_erasures: Vec<_> = word_erasures.map(|(_, row)| row - top).collect();
        code.find_errors(syndromes, height - top, &word_erasures, |at, error| {
            rows[(top + at) * words + word] ^= error;
            flips += error.count_ones() as usize;
        })?;
    }
    out.drain(start..start + padding);
    Some(flips)
}

/// Appends `bytes` to `out`, after enough zeros to fill a matrix of `words` columns. Returns the
/// index in `out` at which the matrix starts, and the number of zeros.
fn append_padded(
    bytes: &[u8],
    words: usize,
    extra_capacity: usize,
    out: &mut Vec<u8>,
) -> (usize, usize) {
    let start = out.len();
    let padding = bytes.len().next_multiple_of(words) - bytes.len();
    out.reserve(padding + bytes.len() + extra_capacity);
    out.resize(start + padding, 0);
    out.extend_from_slice(bytes);
    (start, padding)
}

/// The probability that any codeword has more wrong bytes than half its parity. The codewords have
/// at most two lengths, which differ by one.
pub(super) fn failure_probability(code: &ByteReedSolomon, message_len: usize, ber: f64) -> f64 {
    let words = message_len.div_ceil(code.k);
    if words == 0 {
        return 0.0;
    }
    let len = encoded_len(code, message_len);
    let symbol_error = probability::packet_error(8, ber);
    let fails =
        |word_len| probability::binomial_tail(code.parity_len() / 2, word_len, symbol_error);
    probability::any_occurs([
        (fails(len / words + 1), len % words),
        (fails(len / words), words - len % words),
    ])
}
