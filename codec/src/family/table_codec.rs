//! A fast path for short binary linear codes, which encodes and decodes bytes by table lookup.
//!
//! It works on *groups*: the fewest words whose messages and codewords both fill whole bytes.
//! Encoding a group is a linear map, and so is extracting its messages and syndromes. The result of
//! a linear map is the XOR of one table entry for each input byte.
//!
//! The syndromes then index tables of corrections. Where syndromes are short, those of several
//! words form a *batch*, and are looked up together.

use crate::bits::Bits;
use crate::linear::{Cosets, LinearCode};

/// The most bits that the syndromes in a batch of several words may have together.
const BATCH_BITS: usize = 9;
/// The longest syndrome that is supported. One that is longer than [`BATCH_BITS`] is looked up
/// alone.
const MAX_SYNDROME_BITS: usize = 12;
/// Stands in place of the error count for a syndrome whose nearest codeword is tied. It is larger
/// than any real count in a group, so a single test at the end finds whether any word was tied.
const TIE: u16 = 1 << 12;

/// The tables for one code. Narrow entries are used if they suffice, so that more of a table stays
/// in the L1 cache.
pub(crate) enum TableCodec {
    Narrow(Tables<16>),
    Wide(Tables<32>),
}

/// Tables whose entries are `LEN` bytes long.
pub(crate) struct Tables<const LEN: usize> {
    /// Maps a group's messages to its codewords.
    encoder: LinearMap<LEN>,
    /// Maps a group's received words to their uncorrected messages, followed by two bytes for each
    /// batch of syndromes.
    decoder: LinearMap<LEN>,
    /// For each batch, and each value of its syndromes, the bits to flip in the group's messages.
    /// An entry's last two bytes count the errors, including those in check bits.
    corrections: Vec<Vec<[u8; LEN]>>,
}

/// A map from bytes to bytes that is linear over GF(2).
struct LinearMap<const LEN: usize> {
    /// For each byte of the input, and each value of that byte, its contribution to the output.
    tables: Vec<[[u8; LEN]; 256]>,
    output_len: usize,
}

/// The number of words in a group, and the number in a batch.
fn grouping(code: &LinearCode) -> (usize, usize) {
    let group = 8 >> (code.n() | code.k()).trailing_zeros().min(3);
    (group, (BATCH_BITS / (code.n() - code.k()).max(1)).clamp(1, group))
}

/// The bytes that an entry needs, to hold the output of either the encoder or the decoder.
fn entry_len(code: &LinearCode) -> usize {
    let (group, batch) = grouping(code);
    (group * code.n() / 8).max(group * code.k() / 8 + 2 * group.div_ceil(batch))
}

impl TableCodec {
    pub(super) fn supports(code: &LinearCode) -> bool {
        code.n() - code.k() <= MAX_SYNDROME_BITS && entry_len(code) <= 32
    }

    pub(super) fn new(code: &LinearCode, cosets: &Cosets) -> Self {
        match entry_len(code) {
            ..=16 => Self::Narrow(Tables::new(code, cosets)),
            _ => Self::Wide(Tables::new(code, cosets)),
        }
    }

    /// Encodes the whole groups at the start of `message`, and returns the rest.
    pub(crate) fn encode<'a>(&self, message: &'a [u8], out: &mut Vec<u8>) -> &'a [u8] {
        match self {
            Self::Narrow(tables) => tables.encoder.run(message, usize::MAX, out, |words| words),
            Self::Wide(tables) => tables.encoder.run(message, usize::MAX, out, |words| words),
        }
    }

    /// Decodes the whole groups at the start of `words`, for a message of `len` bytes. Returns how
    /// many bits were wrong and the input that is left, or `None` if any word was tied.
    pub(crate) fn decode<'a>(
        &self,
        words: &'a [u8],
        len: usize,
        out: &mut Vec<u8>,
    ) -> Option<(usize, &'a [u8])> {
        match self {
            Self::Narrow(tables) => tables.decode(words, len, out),
            Self::Wide(tables) => tables.decode(words, len, out),
        }
    }
}

impl<const LEN: usize> Tables<LEN> {
    fn new(code: &LinearCode, cosets: &Cosets) -> Self {
        let (group, batch) = grouping(code);
        let n = code.n();
        let k = code.k();
        let encoded = |bit| entry(&code.encode(&Bits::with_ones(k, [bit % k])).padded(bit / k * n));
        let decoded = |bit| {
            let word = bit / n;
            let position = bit % n;
            let mut entry = entry(&code.message(&Bits::with_ones(n, [position])).padded(word * k));
            let syndromes = (cosets.column(position) << (word % batch * (n - k))) as u16;
            entry[group * k / 8..].as_chunks_mut().0[word / batch] = syndromes.to_ne_bytes();
            entry
        };
        let leaders: Vec<_> = cosets
            .all()
            .map(|(leader, is_tied)| {
                (code.message(&leader), if is_tied { TIE } else { leader.weight() as u16 })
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

    fn decode<'a>(
        &self,
        words: &'a [u8],
        len: usize,
        out: &mut Vec<u8>,
    ) -> Option<(usize, &'a [u8])> {
        let mut flips = 0;
        let mut counts = 0;
        let rest = self.decoder.run(words, len, out, |received| {
            let batches =
                self.corrections.iter().zip(received[self.decoder.output_len..].as_chunks().0);
            batches.fold(received, |messages, (table, &syndromes)| {
                let correction = &table[usize::from(u16::from_ne_bytes(syndromes))];
                flips += usize::from(count_in(correction));
                counts |= count_in(correction);
                sum(messages, correction)
            })
        });
        (counts < TIE).then_some((flips, rest))
    }
}

impl<const LEN: usize> LinearMap<LEN> {
    /// Tabulates the map for which `image(i)` is the output when only input bit i is set.
    fn new(input_len: usize, output_len: usize, image: impl Fn(usize) -> [u8; LEN]) -> Self {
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

    /// Maps whole groups from the start of `input`, passes each result through `finish`, and
    /// appends it to `out`, up to `max_output_len` bytes in all. Returns the input that is left.
    fn run<'a>(
        &self,
        input: &'a [u8],
        max_output_len: usize,
        out: &mut Vec<u8>,
        mut finish: impl FnMut([u8; LEN]) -> [u8; LEN],
    ) -> &'a [u8] {
        let count = (input.len() / self.tables.len()).min(max_output_len / self.output_len);
        let (taken, rest) = input.split_at(count * self.tables.len());
        let groups = taken.chunks_exact(self.tables.len());
        let mut at = out.len();
        let end = out.len() + groups.len() * self.output_len;
        // A copy of a fixed size is fast, so whole entries are written. Each overwrites the unused
        // end of the one before it, and the last one's is cut off below.
        out.resize(end + LEN, 0);
        for group in groups {
            let parts =
                self.tables.iter().zip(group).map(|(table, &byte)| &table[usize::from(byte)]);
            out[at..at + LEN].copy_from_slice(&finish(parts.fold([0; _], sum)));
            at += self.output_len;
        }
        out.truncate(end);
        rest
    }
}

fn entry<const LEN: usize>(bits: &Bits) -> [u8; LEN] {
    let mut bytes = Vec::new();
    let mut entry = [0; _];
    bits.append_to(&mut bytes);
    entry[..bytes.len()].copy_from_slice(&bytes);
    entry
}

fn sum<const LEN: usize>(a: [u8; LEN], b: &[u8; LEN]) -> [u8; LEN] {
    std::array::from_fn(|at| a[at] ^ b[at])
}

fn count_in<const LEN: usize>(entry: &[u8; LEN]) -> u16 {
    u16::from_le_bytes([entry[LEN - 2], entry[LEN - 1]])
}

fn with_count<const LEN: usize>(mut entry: [u8; LEN], count: u16) -> [u8; LEN] {
    entry[LEN - 2..].copy_from_slice(&count.to_le_bytes());
    entry
}
