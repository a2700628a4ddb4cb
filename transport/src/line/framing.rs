//! Line frames, which mark the start and the end of each packet in a stream of bytes that may have
//! bits flipped and bytes dropped or inserted.
//!
//! A frame is a sync word, a Golay-coded header, the whitened packet and a trailer. To *whiten* a
//! packet is to XOR it with a fixed pseudorandom sequence. The sender chooses an offset into that
//! sequence which leaves nothing resembling a sync word, so no content can be mistaken for a frame.

use std::sync::LazyLock;

use mendlink_codec::Code;

use super::sync::{Correlator, SYNC};
use crate::crypto::Entropy;

/// A sync word is accepted with this many wrong bits. Random bytes come that close to it once in
/// four billion.
const SYNC_RADIUS: u8 = 8;
/// The rest of a frame differs from the sync word in more than this many bits at every position,
/// which leaves a margin for flipped bits.
const SYNC_CLEARANCE: u8 = 12;
/// The header holds the packet's length and the whitening offset in 24 bits, which its code
/// doubles.
const HEADER_LEN: usize = 6;
/// The number of whitening offsets, for which the header has 10 bits.
const WHITENING_OFFSETS: usize = 1 << 10;
/// The trailer is out of place if the frame has lost or gained a byte, which no inner code
/// corrects.
const TRAILER: [u8; 2] = [0xe1, 0x5a];
/// A trailer is accepted with this many wrong bits.
const TRAILER_RADIUS: u32 = 3;
/// The bytes that a line frame adds to its packet.
pub const FRAME_OVERHEAD: usize = SYNC.len() + HEADER_LEN + TRAILER.len();
/// The longest packet that a frame can hold, as its header has 14 bits for the length.
pub const MAX_PACKET_LEN: usize = (1 << 14) - 1;

static GOLAY: LazyLock<Code> = LazyLock::new(|| "golay:24".parse().expect("it is a code"));
/// The whitening sequence, long enough for the longest packet at the highest offset.
static WHITENING: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut bytes = vec![0; MAX_PACKET_LEN + WHITENING_OFFSETS];
    Entropy::from_seed(b"whitening").fill(&mut bytes);
    bytes
});

/// Appends the frame of `packet`, which has at most [`MAX_PACKET_LEN`] bytes. Nothing is appended
/// for a packet that was built to contain a sync word at every whitening offset, which takes about
/// 7 kB.
pub fn frame(packet: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    for offset in 0..WHITENING_OFFSETS {
        out.extend(SYNC);
        let header = (packet.len() * WHITENING_OFFSETS + offset) as u32;
        GOLAY.encode(&header.to_be_bytes()[1..], out);
        out.extend(packet.iter().zip(&WHITENING[offset..]).map(|(byte, mask)| byte ^ mask));
        out.extend(TRAILER);
        if Correlator::default().find(&out[start + 1..], SYNC_CLEARANCE).is_none() {
            return;
        }
        out.truncate(start);
    }
}

/// Finds the frames in a stream of bytes. It keeps searching for a sync word even inside a frame,
/// so that a truncated frame does not cause the loss of the next one.
#[derive(Debug, Default)]
pub struct Deframer {
    correlator: Correlator,
    header: Part,
    /// The packet and the trailer.
    rest: Part,
    whitening_offset: usize,
    /// The latest eight bytes of the stream, as a big-endian number.
    latest_bytes: u64,
    /// The wrong bits in the latest sync word.
    sync_errors: u32,
    /// The wrong bits in the sync word and the header of the frame that is being collected.
    frame_errors: u32,
    bit_errors: u64,
}

/// A part of a frame, whose bytes are being collected.
#[derive(Debug, Default)]
struct Part {
    bytes: Vec<u8>,
    /// How many more bytes the part needs. Zero while it is not being collected.
    missing: usize,
}

impl Part {
    fn begin(&mut self, len: usize) {
        self.bytes.clear();
        self.missing = len;
    }

    /// Appends `bytes` if the part needs that many, and returns whether they complete it.
    fn take(&mut self, bytes: &[u8]) -> bool {
        let Some(missing) = self.missing.checked_sub(bytes.len()) else { return false };
        self.bytes.extend_from_slice(bytes);
        self.missing = missing;
        missing == 0
    }
}

impl Deframer {
    /// How many bits were wrong in the sync words, headers and trailers of the frames found so far.
    pub fn bit_errors(&self) -> u64 {
        self.bit_errors
    }

    /// Calls `on_packet` for each packet that `bytes` complete. Flipped bits in it are not
    /// corrected.
    pub fn feed(&mut self, mut bytes: &[u8], mut on_packet: impl FnMut(&[u8])) {
        while !bytes.is_empty() {
            // Go no further than the end of a part or of a sync word, whichever comes first.
            let ends = [self.header.missing, self.rest.missing].into_iter().filter(|&end| end > 0);
            let limit = ends.fold(bytes.len(), usize::min);
            let sync_end = self.correlator.find(&bytes[..limit], SYNC_RADIUS);
            let piece;
            (piece, bytes) = bytes.split_at(sync_end.unwrap_or(limit));
            for &byte in &piece[piece.len().saturating_sub(SYNC.len())..] {
                self.latest_bytes = self.latest_bytes << 8 | u64::from(byte);
            }
            if self.rest.take(piece)
                && let Some(packet) = self.packet()
            {
                on_packet(packet);
            }
            if sync_end.is_some() {
                self.sync_errors = differing_bits(&self.latest_bytes.to_be_bytes(), &SYNC);
                self.header.begin(HEADER_LEN);
            } else if self.header.take(piece) {
                self.read_header();
            }
        }
    }

    fn read_header(&mut self) {
        // The three decoded bytes follow a zero, which makes them a big-endian `u32`.
        let mut bytes = vec![0];
        let is_read = GOLAY.decode(&self.header.bytes, &[], &mut bytes).is_ok();
        if let Some(&header) = bytes.first_chunk().filter(|_| is_read) {
            let mut sent = Vec::new();
            GOLAY.encode(&header[1..], &mut sent);
            self.frame_errors = self.sync_errors + differing_bits(&sent, &self.header.bytes);
            let header = u32::from_be_bytes(header) as usize;
            self.whitening_offset = header % WHITENING_OFFSETS;
            self.rest.begin(header / WHITENING_OFFSETS + TRAILER.len());
        }
    }

    /// Undoes the whitening of the collected packet, and returns the packet if its trailer is in
    /// place.
    fn packet(&mut self) -> Option<&[u8]> {
        let (packet, trailer) = self.rest.bytes.split_last_chunk_mut::<{ TRAILER.len() }>()?;
        let wrong_bits = differing_bits(trailer, &TRAILER);
        if wrong_bits > TRAILER_RADIUS {
            return None;
        }
        self.bit_errors += u64::from(self.frame_errors + wrong_bits);
        packet
            .iter_mut()
            .zip(&WHITENING[self.whitening_offset..])
            .for_each(|(byte, mask)| *byte ^= mask);
        Some(packet)
    }
}

fn differing_bits(left: &[u8], right: &[u8]) -> u32 {
    left.iter().zip(right).map(|(left, right)| (left ^ right).count_ones()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bytes;

    fn framed(packets: &[&[u8]]) -> Vec<u8> {
        let mut stream = Vec::new();
        for packet in packets {
            frame(packet, &mut stream);
        }
        stream
    }

    fn found(stream: &[u8]) -> Vec<Vec<u8>> {
        let [whole, bytewise] = [stream.len(), 1].map(|len| {
            let mut deframer = Deframer::default();
            let mut packets = Vec::new();
            for piece in stream.chunks(len) {
                deframer.feed(piece, |packet| packets.push(packet.to_vec()));
            }
            packets
        });
        assert_eq!(whole, bytewise);
        whole
    }

    #[test]
    fn frames_of_any_length_are_found_among_other_bytes() {
        let longest = random_bytes(1, MAX_PACKET_LEN);
        let nested = framed(&[b"inner"]);
        let packets = [&[][..], b"x", &longest, &nested];
        let stream =
            packets.map(|packet| [&b"U-Boot 2026.01\r\n"[..], &framed(&[packet])].concat());
        assert_eq!(found(&[stream.concat(), random_bytes(2, 1_000_000)].concat()), packets);
    }

    #[test]
    fn no_content_passes_for_a_frame_even_if_it_undoes_the_whitening() {
        let inner = framed(&[b"inner"]);
        let undoing = |whitening: usize| {
            let masks = &WHITENING[whitening + whitening * inner.len()..];
            inner.iter().zip(masks).map(|(byte, mask)| byte ^ mask)
        };
        let packet: Vec<_> = (0..60).flat_map(undoing).collect();
        assert_eq!(found(&framed(&[&packet])), [&packet[..]]);
        assert!(found(&framed(&[&packet])[SYNC.len()..]).is_empty());
    }

    #[test]
    fn a_byte_lost_or_gained_anywhere_costs_only_its_frame() {
        let packets = [&random_bytes(1, 30)[..], &random_bytes(2, 30), &random_bytes(3, 30)];
        let stream = framed(&packets);
        let len = 30 + FRAME_OVERHEAD;
        for at in len..2 * len {
            let (head, tail) = stream.split_at(at);
            for changed in [[head, &tail[1..]].concat(), [head, &[0], tail].concat(), tail.into()] {
                let mut found = found(&changed);
                assert_eq!(found.pop().unwrap(), packets[2], "{at}");
                assert!(found.iter().all(|packet| packets[..2].contains(&&packet[..])), "{at}");
            }
        }
    }

    #[test]
    fn a_frame_outlasts_flips_in_its_sync_word_header_and_trailer() {
        let flipped = |flips: &[(usize, u8)]| {
            let mut stream = framed(&[b"packet"]);
            for &(at, mask) in flips {
                stream[at] ^= mask;
            }
            found(&stream)
        };
        assert_eq!(
            flipped(&[(0, 0xf0), (7, 0x0f), (8, 7), (13, 7), (14, 1), (21, 7)]),
            [b"qacket"]
        );
        assert!(flipped(&[(0, 0xff), (7, 1)]).is_empty() && flipped(&[(8, 0x0f)]).is_empty());
    }
}
