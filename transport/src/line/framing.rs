//! Packets on a stream of bytes that may be flipped, dropped or joined by others.
//!
//! A frame is a sync word, a coded length, the packet whitened, and a trailer. The whitening keeps a
//! packet that holds frames itself, as a protected file does, from being taken for them.

use std::sync::LazyLock;

use mendlink_codec::Code;

use crate::Entropy;

/// The 64-bit attached sync marker of CCSDS.
const SYNC: u64 = 0x0347_76c7_2728_95b0;
/// Noise comes this near once in four billion bytes, and must then pass for a header too.
const SYNC_RADIUS: u32 = 8;
const HEADER_LEN: usize = 6;
const CHECK_BITS: u32 = 10;
/// It is out of place if the frame has lost or gained a byte, which no code mends.
const TRAILER: u16 = 0xe15a;
const TRAILER_RADIUS: u32 = 3;
pub(crate) const FRAME_OVERHEAD: usize = size_of::<u64>() + HEADER_LEN + size_of::<u16>();
pub(crate) const MAX_PACKET_LEN: usize = (1 << 14) - 1;

static GOLAY: LazyLock<Code> = LazyLock::new(|| "golay:24".parse().expect("it is a code"));
static WHITENING: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut bytes = vec![0; MAX_PACKET_LEN];
    Entropy::from_seed(b"whitening").fill(&mut bytes);
    bytes
});

/// Appends the frame of `packet`, which has at most [`MAX_PACKET_LEN`] bytes.
pub(crate) fn frame(packet: &[u8], out: &mut Vec<u8>) {
    out.extend(SYNC.to_be_bytes());
    GOLAY.encode(&header(packet.len() as u16), out);
    out.extend(packet.iter().zip(&*WHITENING).map(|(byte, mask)| byte ^ mask));
    out.extend(TRAILER.to_be_bytes());
}

fn header(len: u16) -> [u8; 3] {
    let check = crc32fast::hash(&len.to_be_bytes()) % (1 << CHECK_BITS);
    let [_, header @ ..] = (u32::from(len) << CHECK_BITS | check).to_be_bytes();
    header
}

/// Finds frames. It looks for the next even inside one, so that a frame cut short costs no other.
#[derive(Debug, Default)]
pub(crate) struct Deframer {
    latest: u64,
    /// The bytes still to come of the header behind a sync word.
    header_left: usize,
    /// Those of the packet and trailer that are being gathered.
    frame_left: usize,
    gathered: Vec<u8>,
}

impl Deframer {
    /// Returns the packet that `byte` completes, with whatever bits were flipped in it.
    pub(crate) fn push(&mut self, byte: u8) -> Option<&[u8]> {
        self.latest = self.latest << 8 | u64::from(byte);
        if (self.latest ^ SYNC).count_ones() <= SYNC_RADIUS {
            self.header_left = HEADER_LEN;
        } else if self.header_left > 0 {
            self.header_left -= 1;
            if let Some(len) = self.read_header() {
                self.gathered.clear();
                self.frame_left = len + size_of_val(&TRAILER);
                return None;
            }
        }
        self.frame_left = self.frame_left.checked_sub(1)?;
        if self.frame_left >= size_of_val(&TRAILER) {
            self.gathered.push(byte ^ WHITENING[self.gathered.len()]);
        }
        let is_in_place = || (self.latest as u16 ^ TRAILER).count_ones() <= TRAILER_RADIUS;
        (self.frame_left == 0 && is_in_place()).then_some(&self.gathered)
    }

    fn read_header(&self) -> Option<usize> {
        let mut bytes = (self.header_left == 0).then(Vec::new)?;
        GOLAY.decode(&self.latest.to_be_bytes()[8 - HEADER_LEN..], &[], &mut bytes).ok()?;
        let len = u16::from_be_bytes(*bytes.first_chunk()?) >> (CHECK_BITS - 8);
        (bytes == header(len)).then_some(len.into())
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
        let mut deframer = Deframer::default();
        stream.iter().filter_map(|&byte| deframer.push(byte).map(Vec::from)).collect()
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
