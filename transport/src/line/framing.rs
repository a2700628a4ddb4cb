//! Packets on a stream of bytes that may be flipped, dropped or joined by others.
//!
//! A frame is a sync word, a coded header, the packet whitened, and a trailer. The sender chooses
//! a whitening that leaves nothing like a sync word, so no content can pass for a frame.

use std::sync::LazyLock;

use mendlink_codec::Code;

use super::sync::{Correlator, SYNC};
use crate::Entropy;

/// Noise comes this near once in four billion bytes.
const SYNC_RADIUS: u8 = 8;
/// What a frame holds stays further off, in case bits flip.
const CLEARANCE: u8 = 12;
const HEADER_LEN: usize = 6;
const WHITENINGS: usize = 1 << 10;
/// It is out of place if the frame has lost or gained a byte, which no code mends.
const TRAILER: [u8; 2] = [0xe1, 0x5a];
const TRAILER_RADIUS: u32 = 3;
pub(crate) const FRAME_OVERHEAD: usize = SYNC.len() + HEADER_LEN + TRAILER.len();
/// The longest packet that a frame can hold, as its header has 14 bits for the length.
pub const MAX_PACKET_LEN: usize = (1 << 14) - 1;

static GOLAY: LazyLock<Code> = LazyLock::new(|| "golay:24".parse().expect("it is a code"));
/// Each whitening begins a byte further in.
static WHITENING: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut bytes = vec![0; MAX_PACKET_LEN + WHITENINGS];
    Entropy::from_seed(b"whitening").fill(&mut bytes);
    bytes
});

/// Appends the frame of `packet`, which has at most [`MAX_PACKET_LEN`] bytes. A packet that was built
/// to defeat every whitening, which takes some 7 kB, is lost.
pub fn frame(packet: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    for whitening in 0..WHITENINGS {
        out.extend(SYNC);
        let header = (packet.len() * WHITENINGS + whitening) as u32;
        GOLAY.encode(&header.to_be_bytes()[1..], out);
        out.extend(packet.iter().zip(&WHITENING[whitening..]).map(|(byte, mask)| byte ^ mask));
        out.extend(TRAILER);
        if Correlator::default().find(&out[start + 1..], CLEARANCE).is_none() {
            return;
        }
        out.truncate(start);
    }
}

/// Finds frames. It looks for the next even inside one, so that a frame cut short costs no other.
#[derive(Debug, Default)]
pub struct Deframer {
    correlator: Correlator,
    header: Part,
    /// The packet and the trailer.
    rest: Part,
    whitening: usize,
}

#[derive(Debug, Default)]
struct Part {
    bytes: Vec<u8>,
    /// Zero when it is not being gathered.
    lacking: usize,
}

impl Part {
    fn begin(&mut self, len: usize) {
        self.bytes.clear();
        self.lacking = len;
    }

    /// Says whether these bytes complete it.
    fn take(&mut self, bytes: &[u8]) -> bool {
        let Some(lacking) = self.lacking.checked_sub(bytes.len()) else { return false };
        self.bytes.extend_from_slice(bytes);
        self.lacking = lacking;
        lacking == 0
    }
}

impl Deframer {
    /// Passes on each packet that these bytes complete, with whatever bits were flipped in it.
    pub fn feed(&mut self, mut bytes: &[u8], mut on_packet: impl FnMut(&[u8])) {
        while !bytes.is_empty() {
            let ends = [self.header.lacking, self.rest.lacking].into_iter().filter(|&end| end > 0);
            let most = ends.fold(bytes.len(), usize::min);
            let sync_end = self.correlator.find(&bytes[..most], SYNC_RADIUS);
            let piece;
            (piece, bytes) = bytes.split_at(sync_end.unwrap_or(most));
            if self.rest.take(piece) {
                self.packet().into_iter().for_each(&mut on_packet);
            }
            if sync_end.is_some() {
                self.header.begin(HEADER_LEN);
            } else if self.header.take(piece) {
                self.read_header();
            }
        }
    }

    fn read_header(&mut self) {
        let mut bytes = vec![0];
        let is_read = GOLAY.decode(&self.header.bytes, &[], &mut bytes).is_ok();
        if let Some(&header) = bytes.first_chunk().filter(|_| is_read) {
            let header = u32::from_be_bytes(header) as usize;
            self.whitening = header % WHITENINGS;
            self.rest.begin(header / WHITENINGS + TRAILER.len());
        }
    }

    fn packet(&mut self) -> Option<&[u8]> {
        let (packet, trailer) = self.rest.bytes.split_last_chunk_mut()?;
        let wrong_bits = (u16::from_be_bytes(*trailer) ^ u16::from_be_bytes(TRAILER)).count_ones();
        packet.iter_mut().zip(&WHITENING[self.whitening..]).for_each(|(byte, mask)| *byte ^= mask);
        (wrong_bits <= TRAILER_RADIUS).then_some(packet)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    fn framed(packets: &[&[u8]]) -> Vec<u8> {
        let mut stream = Vec::new();
        for packet in packets {
            frame(packet, &mut stream);
        }
        stream
    }

    fn found(stream: &[u8]) -> Vec<Vec<u8>> {
        let [whole, bytewise] = [stream.len(), 1].map(|len| {
            let (mut deframer, mut packets) = (Deframer::default(), Vec::new());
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
        let (longest, nested) = (noise(1, MAX_PACKET_LEN), framed(&[b"inner"]));
        let packets = [&[][..], b"x", &longest, &nested];
        let stream =
            packets.map(|packet| [&b"U-Boot 2026.01\r\n"[..], &framed(&[packet])].concat());
        assert_eq!(found(&[stream.concat(), noise(2, 1_000_000)].concat()), packets);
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
        let packets = [&noise(1, 30)[..], &noise(2, 30), &noise(3, 30)];
        let (stream, len) = (framed(&packets), 30 + FRAME_OVERHEAD);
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
