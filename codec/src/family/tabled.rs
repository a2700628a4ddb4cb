//! Short words of a binary linear code by table, straight from bytes to bytes.
//!
//! It works on groups of words: the fewest whose messages and codewords both fill whole bytes.

use super::Scheme;
use crate::bits::Bits;
use crate::linear::{Cosets, LinearCode};

/// A group's codewords. Or its messages, and after them two bytes for each batch of syndromes.
type Entry = [u8; 32];

/// Syndromes are looked up together up to this many bits, and alone up to that many.
const BATCH_BITS: usize = 9;
const MAX_SYNDROME_BITS: usize = 12;
/// For a tie, in place of a count of errors. No group's errors add up to it.
const REFUSED: u16 = 1 << 12;

pub(crate) struct Tabled {
    encoder: LinearMap,
    decoder: LinearMap,
    /// For each batch and its syndromes, the errors in the messages. The count of all errors stands last.
    corrections: Vec<Vec<Entry>>,
}

struct LinearMap {
    /// For each byte of the input, and each value there, its part in the output.
    tables: Vec<[Entry; 256]>,
    output_len: usize,
}

/// The words in a group, and in a batch.
fn grouping(code: &LinearCode) -> (usize, usize) {
    let group = 8 >> (code.n() | code.k()).trailing_zeros().min(3);
    (group, (BATCH_BITS / (code.n() - code.k()).max(1)).clamp(1, group))
}

impl Tabled {
    pub(super) fn suits(code: &LinearCode) -> bool {
        let (group, batch) = grouping(code);
        code.n() - code.k() <= MAX_SYNDROME_BITS
            && group * code.n() <= 8 * size_of::<Entry>()
            && group * code.k() / 8 + 2 * group.div_ceil(batch) <= size_of::<Entry>()
    }

    pub(super) fn new(scheme: &dyn Scheme, code: &LinearCode, cosets: &Cosets) -> Self {
        let ((group, batch), n, k) = (grouping(code), code.n(), code.k());
        let encoded =
            |bit| entry(&scheme.encode(&Bits::with_ones(k, [bit % k])).padded(bit / k * n));
        let decoded = |bit| {
            let (word, place) = (bit / n, bit % n);
            let mut entry = entry(&code.message(&Bits::with_ones(n, [place])).padded(word * k));
            let syndromes = (cosets.column(place) << (word % batch * (n - k))) as u16;
            entry[group * k / 8..].as_chunks_mut().0[word / batch] = syndromes.to_ne_bytes();
            entry
        };
        let leaders: Vec<_> = cosets
            .all()
            .map(|(leader, is_tied)| {
                (code.message(&leader), if is_tied { REFUSED } else { leader.weight() as u16 })
            })
            .collect();
        let corrections = |first: usize| {
            let mut table = vec![[0; _]];
            for word in first..group.min(first + batch) {
                let combined = leaders.iter().flat_map(|(errors, count)| {
                    let errors = entry(&errors.clone().padded(word * k));
                    table
                        .iter()
                        .map(move |lower| with_count(sum(errors, lower), count + count_in(lower)))
                });
                table = combined.collect();
            }
            table
        };
        Self {
            encoder: LinearMap::new(group * k / 8, group * n / 8, encoded),
            decoder: LinearMap::new(group * n / 8, group * k / 8, decoded),
            corrections: (0..group).step_by(batch).map(corrections).collect(),
        }
    }

    /// The length of the whole groups in a message, and that of their words.
    pub(crate) fn share_of(&self, message_len: usize) -> (usize, usize) {
        let groups = message_len / self.decoder.output_len;
        (groups * self.decoder.output_len, groups * self.encoder.output_len)
    }

    pub(crate) fn encode(&self, message: &[u8], out: &mut Vec<u8>) {
        self.encoder.run(message, out, |words: Entry| words);
    }

    /// Returns how many bits were wrong.
    pub(crate) fn decode(&self, words: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        const HALF: usize = size_of::<Entry>() / 2;
        if self.decoder.output_len + 2 * self.corrections.len() <= HALF {
            self.decode_with::<HALF>(words, out)
        } else {
            self.decode_with::<{ 2 * HALF }>(words, out)
        }
    }

    /// Adds only the first `USED` bytes of each entry.
    fn decode_with<const USED: usize>(&self, words: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let (mut flips, mut counts) = (0, 0);
        self.decoder.run(words, out, |received: [u8; USED]| {
            let batches =
                self.corrections.iter().zip(received[self.decoder.output_len..].as_chunks().0);
            batches.fold(received, |messages, (table, &syndromes)| {
                let correction = &table[usize::from(u16::from_ne_bytes(syndromes))];
                flips += usize::from(count_in(correction));
                counts |= count_in(correction);
                sum(messages, correction)
            })
        });
        (counts < REFUSED).then_some(flips)
    }
}

impl LinearMap {
    fn new(input_len: usize, output_len: usize, image: impl Fn(usize) -> Entry) -> Self {
        let table = |byte: usize| {
            let mut table = [[0; _]; 256];
            for bit in 0..8 {
                let image = image(8 * byte + 7 - bit);
                (0..1 << bit).for_each(|lower| table[1 << bit | lower] = sum(image, &table[lower]));
            }
            table
        };
        Self { tables: (0..input_len).map(table).collect(), output_len }
    }

    /// Maps each group of `input`, lets `finish` change the result, and appends that.
    fn run<const USED: usize>(
        &self,
        input: &[u8],
        out: &mut Vec<u8>,
        mut finish: impl FnMut([u8; USED]) -> [u8; USED],
    ) {
        let groups = input.chunks_exact(self.tables.len());
        let (mut at, end) = (out.len(), out.len() + groups.len() * self.output_len);
        // Whole entries are written, each over the spare end of the one before.
        out.resize(end + USED, 0);
        for group in groups {
            let parts =
                self.tables.iter().zip(group).map(|(table, &byte)| &table[usize::from(byte)]);
            out[at..at + USED].copy_from_slice(&finish(parts.fold([0; _], sum)));
            at += self.output_len;
        }
        out.truncate(end);
    }
}

fn entry(bits: &Bits) -> Entry {
    let (mut bytes, mut entry) = (Vec::new(), [0; _]);
    bits.append_to(&mut bytes);
    entry[..bytes.len()].copy_from_slice(&bytes);
    entry
}

fn sum<const USED: usize>(a: [u8; USED], b: &Entry) -> [u8; USED] {
    std::array::from_fn(|at| a[at] ^ b[at])
}

fn count_in(&[.., low, high]: &Entry) -> u16 {
    u16::from_le_bytes([low, high])
}

fn with_count(mut entry: Entry, count: u16) -> Entry {
    entry[size_of::<Entry>() - 2..].copy_from_slice(&count.to_le_bytes());
    entry
}
