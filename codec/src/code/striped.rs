//! Reed-Solomon words interleaved across a buffer: of `w` words, byte `i` belongs to word `i % w`.

use crate::analysis;
use crate::family::ByteCode;
use crate::gf256::ORDER;

pub(super) fn encoded_len(code: &ByteCode, message_len: usize) -> usize {
    message_len.saturating_add(message_len.div_ceil(code.k).saturating_mul(code.parity_len()))
}

pub(super) fn capacity(code: &ByteCode, encoded_len: usize) -> usize {
    encoded_len / code.n * code.k + (encoded_len % code.n).saturating_sub(code.parity_len())
}

pub(super) fn encode(code: &ByteCode, message: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(message);
    out.resize(start + encoded_len(code, message.len()), 0);
    update_words(code, &mut out[start..], |word, _| {
        code.add_parity(word);
        Some(())
    });
}

/// Appends the corrected words, and returns how many bits were wrong. `erasures` are distinct.
pub(super) fn decode(
    code: &ByteCode,
    received: &[u8],
    erasures: &[usize],
    out: &mut Vec<u8>,
) -> Option<usize> {
    let (words, start) = (received.len().div_ceil(code.n), out.len());
    let mut erasures: Vec<_> = erasures.iter().map(|at| (at % words, at / words)).collect();
    erasures.sort_unstable();
    let mut erasures = erasures.into_iter().peekable();
    out.extend_from_slice(received);
    update_words(code, &mut out[start..], |word, index| {
        let own = std::iter::from_fn(|| erasures.next_if(|&(owner, _)| owner == index));
        code.mend(word, &own.map(|(_, at)| at).collect::<Vec<_>>())
    })?;
    Some(received.iter().zip(&out[start..]).map(|(a, b)| (a ^ b).count_ones() as usize).sum())
}

/// Gathers each word in turn, lets `update` change it, and puts it back.
fn update_words(
    code: &ByteCode,
    buffer: &mut [u8],
    mut update: impl FnMut(&mut [u8], usize) -> Option<()>,
) -> Option<()> {
    let words = buffer.len().div_ceil(code.n);
    let mut word = [0; ORDER];
    for index in 0..words {
        let strided = &mut buffer[index..];
        let word = &mut word[..strided.len().div_ceil(words)];
        for (i, symbol) in word.iter_mut().enumerate() {
            *symbol = strided[i * words];
        }
        update(word, index)?;
        for (i, &symbol) in word.iter().enumerate() {
            strided[i * words] = symbol;
        }
    }
    Some(())
}

pub(super) fn failure_probability(code: &ByteCode, message_len: usize, ber: f64) -> f64 {
    let words = message_len.div_ceil(code.k);
    if words == 0 {
        return 0.0;
    }
    let len = encoded_len(code, message_len);
    let symbol_error = analysis::packet_error(8, ber);
    let fails = |word_len| analysis::more_than(code.parity_len() / 2, word_len, symbol_error);
    analysis::any_among([
        (fails(len / words + 1), len % words),
        (fails(len / words), words - len % words),
    ])
}
