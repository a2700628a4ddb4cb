//! Reed-Solomon words interleaved across a buffer: of `w` words, byte `i` belongs to word `i % w`.

use crate::analysis;
use crate::gf256::ORDER;
use crate::reed_solomon::ReedSolomon;

pub(super) fn encoded_len(code: &ReedSolomon, message_len: usize) -> usize {
    message_len.saturating_add(message_len.div_ceil(code.k).saturating_mul(code.parity_len()))
}

pub(super) fn capacity(code: &ReedSolomon, encoded_len: usize) -> usize {
    encoded_len / code.n * code.k + (encoded_len % code.n).saturating_sub(code.parity_len())
}

pub(super) fn encode(code: &ReedSolomon, message: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(message);
    out.resize(start + encoded_len(code, message.len()), 0);
    update_words(code, &mut out[start..], |word, _| {
        code.encode(word);
        Some(())
    });
}

/// `erasures` are distinct positions in `buffer`.
pub(super) fn decode(code: &ReedSolomon, buffer: &mut [u8], erasures: &[usize]) -> Option<()> {
    let words = buffer.len().div_ceil(code.n);
    let mut erasures: Vec<_> = erasures.iter().map(|at| (at % words, at / words)).collect();
    erasures.sort_unstable();
    let mut erasures = erasures.into_iter().peekable();
    update_words(code, buffer, |word, index| {
        let own = std::iter::from_fn(|| erasures.next_if(|&(owner, _)| owner == index));
        code.decode(word, &own.map(|(_, at)| at).collect::<Vec<_>>())
    })
}

/// Gathers each word in turn, lets `update` change it, and puts it back.
fn update_words(
    code: &ReedSolomon,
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

pub(super) fn failure_probability(code: &ReedSolomon, message_len: usize, ber: f64) -> f64 {
    let words = message_len.div_ceil(code.k);
    if words == 0 {
        return 0.0;
    }
    let len = encoded_len(code, message_len);
    let symbol_error = analysis::any_of(8, ber);
    let any_fails = |count, word_len| {
        analysis::any_of(count, analysis::more_than(code.parity_len() / 2, word_len, symbol_error))
    };
    let long = any_fails(len % words, len / words + 1);
    let short = any_fails(words - len % words, len / words);
    long + short - long * short
}
