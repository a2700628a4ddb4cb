//! What protects every packet from noise: a CRC-32, an inner code, and a selector naming the code.

use std::sync::OnceLock;

use mendlink_codec::Code;

use super::packet::{ConnectionId, Packet};

const SELECTOR_LEN: usize = 4;
const CRC_LEN: usize = 4;

/// Parity bytes in a 255-byte word, for each built-in Reed-Solomon code. The index is its selector.
const LADDER: [u8; 19] = [0, 2, 4, 6, 8, 10, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 128];
/// The built-in BCH codes, whose selectors follow: a length, and the parity bits of each. One long
/// word holds a packet of Ethernet's size. Decoding takes the square of a word's errors, so the
/// stronger codes give it three.
const BCH_LADDER: [(u16, &[u16]); 2] = [
    (
        16_383,
        &[
            14, 28, 42, 56, 70, 84, 112, 140, 168, 196, 224, 266, 308, 350, 392, 448, 504, 574,
            644, 728, 812, 903, 1001, 1113,
        ],
    ),
    (3920, &[402, 438, 474, 510, 546, 594, 642, 690, 738, 774, 846, 930, 1014, 1110, 1224, 1344]),
];
const BUILT_IN: usize = LADDER.len() + BCH_LADDER[0].1.len() + BCH_LADDER[1].1.len();
const STURDY_BER: f64 = 1e-2;
/// Stands for the code that the connection's terms name.
const AGREED: u8 = 63;

/// The first-order Reed-Muller code of length 32: any two words differ in 16 bits or more.
const SELECTOR_WORDS: [u32; 64] = {
    let mut words = [0; 64];
    let mut entry = 0;
    while entry < 64 * 32 {
        let (selector, bit) = (entry / 32, entry % 32);
        words[selector] |= ((selector & (32 | bit)).count_ones() & 1) << bit;
        entry += 1;
    }
    words
};
const SELECTOR_RADIUS: u32 = 7;

/// An inner code, with the selector that announces it.
#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    selector: u8,
    code: Code,
}

impl Envelope {
    /// No code, and then the built-in Reed-Solomon codes, weakest first. They suit any damage.
    pub(crate) fn reed_solomon_codes() -> impl Iterator<Item = &'static Self> {
        (0..LADDER.len() as u8).filter_map(Self::built_in)
    }

    /// Weakest first, for a full packet. These cost less parity for scattered errors, and more time.
    pub(crate) fn bch_codes() -> impl Iterator<Item = &'static Self> {
        (LADDER.len() as u8..BUILT_IN as u8).filter_map(Self::built_in)
    }

    fn built_in(selector: u8) -> Option<&'static Self> {
        static RUNGS: [OnceLock<Envelope>; BUILT_IN] = [const { OnceLock::new() }; BUILT_IN];
        let rung = usize::from(selector);
        Some(RUNGS.get(rung)?.get_or_init(|| {
            let spec = match LADDER.get(rung) {
                Some(0) => "none".into(),
                Some(parity) => format!("rs:255,{}", 255 - parity),
                None => {
                    let sizes =
                        BCH_LADDER.iter().flat_map(|&(n, all)| all.iter().map(move |r| (n, n - r)));
                    let (n, k) = { sizes }.nth(rung - LADDER.len()).expect("it is below BUILT_IN");
                    format!("bch:{n},{k}")
                }
            };
            Self { selector, code: spec.parse().expect("every rung is a code") }
        }))
    }

    pub(crate) fn agreed(code: Code) -> Self {
        Self { selector: AGREED, code }
    }

    /// The built-in envelope for `code` if there is one, which a receiver need not be told of.
    pub(crate) fn announcing(code: &Code) -> Self {
        let built_in = Self::reed_solomon_codes().find(|rung| rung.code == *code);
        built_in.cloned().unwrap_or_else(|| Self::agreed(code.clone()))
    }

    /// Whether `packet` can be read only by one who was told its code.
    pub(crate) fn needs_agreement(packet: &[u8]) -> bool {
        packet.first_chunk().and_then(|&word| read_selector(u32::from_be_bytes(word)))
            == Some(AGREED)
    }

    /// The weakest built-in code that gets nearly all bodies of this length through `ber`, and
    /// through one flipped bit in a hundred in any case. For all packets but shards.
    pub(crate) fn for_control(body_len: usize, ber: f64) -> &'static Self {
        // Nearly every control packet is short and meets no worse noise, and the search is slow.
        static USUAL: [OnceLock<&Envelope>; 256] = [const { OnceLock::new() }; 256];
        let search = || {
            let is_enough =
                |rung: &&Self| rung.failure_probability(body_len, ber.max(STURDY_BER)) < 0.01;
            let enough = Self::reed_solomon_codes().find(is_enough);
            enough.or_else(|| Self::reed_solomon_codes().last()).expect("the ladder has rungs")
        };
        match USUAL.get(body_len) {
            Some(usual) if ber <= STURDY_BER => usual.get_or_init(search),
            _ => search(),
        }
    }

    /// The strongest of the [ladder](Self::reed_solomon_codes), up to this one, that can make a packet of exactly this length.
    /// None can end in a word that is all parity.
    pub(crate) fn or_weaker_to_fill(&self, packet_len: usize) -> &Self {
        let fills = |rung: &&Self| rung.packet_len(rung.capacity(packet_len)) == packet_len;
        Self::reed_solomon_codes()
            .take(usize::from(self.selector) + 1)
            .filter(fills)
            .last()
            .unwrap_or(self)
    }

    /// The strongest of the ladder, up to this one, that keeps this body within `packet_len`.
    pub(crate) fn or_weaker_to_fit(&self, body_len: usize, packet_len: usize) -> &Self {
        let fits = |rung: &&Self| rung.packet_len(body_len) <= packet_len;
        Self::reed_solomon_codes()
            .take(usize::from(self.selector) + 1)
            .take_while(fits)
            .last()
            .unwrap_or(self)
    }

    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    /// Whether a receiver must be told of its code.
    pub(crate) fn is_agreed(&self) -> bool {
        self.selector == AGREED
    }

    pub(crate) fn selector(&self) -> u8 {
        self.selector
    }

    pub(crate) fn packet_len(&self, body_len: usize) -> usize {
        SELECTOR_LEN + self.code.encoded_len(body_len + CRC_LEN)
    }

    /// The longest body that fits in a packet of `packet_len` bytes.
    pub(crate) fn capacity(&self, packet_len: usize) -> usize {
        self.code.capacity(packet_len.saturating_sub(SELECTOR_LEN)).saturating_sub(CRC_LEN)
    }

    pub(crate) fn failure_probability(&self, body_len: usize, ber: f64) -> f64 {
        self.code.failure_probability(body_len + CRC_LEN, ber).value
    }

    /// Appends the packet for `body` to `out`. `body` gains its CRC on the way.
    pub(crate) fn wrap(&self, body: &mut Vec<u8>, out: &mut Vec<u8>) {
        body.extend(crc32fast::hash(body).to_be_bytes());
        out.extend(SELECTOR_WORDS[usize::from(self.selector)].to_be_bytes());
        self.code.encode(body, out);
    }
}

/// How many bytes of shards went under each selector.
#[derive(Debug)]
pub(crate) struct CodeUsage([u64; SELECTOR_WORDS.len()]);

impl CodeUsage {
    pub(crate) fn new() -> Self {
        Self([0; _])
    }

    pub(crate) fn add(&mut self, selector: u8, packet_len: usize) {
        self.0[usize::from(selector)] += packet_len as u64;
    }

    pub(crate) fn commonest(&self, agreed: Option<&Code>) -> Code {
        let most = (0..=AGREED).rev().max_by_key(|&selector| self.0[usize::from(selector)]);
        let built_in = most.and_then(Envelope::built_in).map(Envelope::code);
        agreed.or(built_in).cloned().unwrap_or(Code::NONE)
    }
}

/// What the inner code mended in one packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Corrections {
    pub(crate) bits: u64,
    /// Only the built-in codes count these, as they serve to choose among them.
    pub(crate) bytes: u64,
    /// Runs of those bytes.
    pub(crate) bursts: u64,
}

/// A packet's body, once it has passed its CRC. Keep one and reuse it, to spare allocations.
#[derive(Debug, Default)]
pub struct DecodedPacket {
    pub(crate) body: Vec<u8>,
    pub(crate) packet_len: usize,
    pub(crate) selector: u8,
    pub(crate) corrections: Corrections,
    /// The packet as it was sent, if it had to be mended.
    original: Vec<u8>,
}

impl DecodedPacket {
    /// Takes the body out of `packet`, and says whether it passed its CRC, mended if need be.
    /// `agreed` is the code in the terms of the handshake that the packet seems to be for.
    ///
    /// Anyone may have sent it, so a BCH code, which can take milliseconds, is left undecoded.
    #[must_use]
    pub fn decode(&mut self, packet: &[u8], agreed: Option<&Code>) -> bool {
        self.try_decode(packet, agreed, LADDER.len()).is_some()
    }

    /// Like [`Self::decode`] with any code, for a packet from the address of an open connection.
    #[must_use]
    pub fn decode_any_code(&mut self, packet: &[u8], agreed: Option<&Code>) -> bool {
        self.try_decode(packet, agreed, BUILT_IN).is_some()
    }

    /// The connection that the packet names, if it is a sealed packet. Nothing has authenticated it.
    pub fn connection_id(&self) -> Option<ConnectionId> {
        match Packet::parse(&self.body)? {
            Packet::Sealed(header) => Some(header.connection),
            _ => None,
        }
    }

    /// Decodes the built-in codes only below selector `rungs`.
    fn try_decode(&mut self, packet: &[u8], agreed: Option<&Code>, rungs: usize) -> Option<()> {
        self.body.clear();
        (self.packet_len, self.corrections) = (packet.len(), Corrections::default());
        let (selector, coded) = packet.split_first_chunk()?;
        self.selector = read_selector(u32::from_be_bytes(*selector))?;
        let (code, may_decode) = match self.selector {
            AGREED => (agreed?, true),
            selector => (&Envelope::built_in(selector)?.code, usize::from(selector) < rungs),
        };
        if let Some(body) = code.peek(coded).and_then(checked) {
            self.body.extend_from_slice(body);
            return Some(());
        }
        let corrections = may_decode.then(|| code.decode(coded, &[], &mut self.body))?.ok()?;
        let len = checked(&self.body)?.len();
        self.corrections.bits = corrections.bits as u64;
        if self.selector != AGREED && corrections.bits > 0 {
            self.count_bursts(code, coded);
        }
        self.body.truncate(len);
        Some(())
    }

    fn count_bursts(&mut self, code: &Code, coded: &[u8]) {
        self.original.clear();
        code.encode(&self.body, &mut self.original);
        let mut was_wrong = false;
        for (sent, received) in self.original.iter().zip(coded) {
            let is_wrong = sent != received;
            self.corrections.bytes += u64::from(is_wrong);
            self.corrections.bursts += u64::from(is_wrong && !was_wrong);
            was_wrong = is_wrong;
        }
    }
}

fn read_selector(word: u32) -> Option<u8> {
    let is_near = |candidate: &u32| (candidate ^ word).count_ones() <= SELECTOR_RADIUS;
    SELECTOR_WORDS.iter().position(is_near).map(|selector| selector as u8)
}

fn checked(body_and_crc: &[u8]) -> Option<&[u8]> {
    let (body, crc) = body_and_crc.split_last_chunk()?;
    // The CRC of nothing is zero, so a run of zeros would pass.
    (!body.is_empty() && crc32fast::hash(body) == u32::from_be_bytes(*crc)).then_some(body)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    fn wrapped(envelope: &Envelope, body: &[u8]) -> Vec<u8> {
        let mut packet = Vec::new();
        envelope.wrap(&mut body.to_vec(), &mut packet);
        packet
    }

    #[test]
    fn selectors_are_sixteen_bits_apart() {
        for (i, a) in SELECTOR_WORDS.iter().enumerate() {
            assert!(SELECTOR_WORDS[..i].iter().all(|b| (a ^ b).count_ones() >= 16));
        }
    }

    #[test]
    fn every_rung_mends_its_share_of_errors_behind_a_damaged_selector() {
        let body = noise(1, 100);
        for (envelope, parity) in Envelope::reed_solomon_codes().zip(LADDER.map(usize::from)) {
            let mut packet = wrapped(envelope, &body);
            assert_eq!(packet.len(), envelope.packet_len(body.len()));
            assert_eq!(envelope.capacity(packet.len()), body.len());
            packet[1] ^= 0x7f;
            packet[SELECTOR_LEN..][..parity / 2].iter_mut().for_each(|byte| *byte ^= 3);

            let mut decoded = DecodedPacket::default();
            assert!(decoded.decode(&packet, None));
            let bytes = parity as u64 / 2;
            let corrections = Corrections { bits: 2 * bytes, bytes, bursts: bytes.min(1) };
            assert_eq!((&decoded.body, decoded.corrections), (&body, corrections));

            packet[SELECTOR_LEN + parity / 2] ^= 1;
            assert!(!decoded.decode(&packet, None));
        }
    }

    #[test]
    fn every_bch_rung_mends_its_errors_but_only_for_a_peer() {
        let (body, mut decoded) = (noise(1, 300), DecodedPacket::default());
        for envelope in Envelope::bch_codes() {
            let mut packet = wrapped(envelope, &body);
            let errors = envelope.code.parameters().corrects().unwrap();
            packet[SELECTOR_LEN..].iter_mut().step_by(2).take(errors).for_each(|byte| *byte ^= 8);

            assert!(!decoded.decode(&packet, None) && decoded.decode_any_code(&packet, None));
            let [bits, bytes, bursts] = [errors as u64; 3];
            assert_eq!(
                (&decoded.body, decoded.corrections),
                (&body, Corrections { bits, bytes, bursts })
            );
            packet[SELECTOR_LEN + 1] ^= 1;
            assert!(!decoded.decode_any_code(&packet, None));
        }
    }

    #[test]
    fn the_crc_catches_a_miscorrection() {
        let envelope = Envelope::built_in(1).unwrap();
        let mut packet = wrapped(envelope, &noise(1, 240));
        packet[10] ^= 1;
        packet[20] ^= 2;
        assert!(envelope.code.decode(&packet[SELECTOR_LEN..], &[], &mut Vec::new()).is_ok());
        assert!(!DecodedPacket::default().decode(&packet, None));
    }

    #[test]
    fn an_agreed_code_must_be_known() {
        let code: Code = "rs:20,10,fcr=1".parse().unwrap();
        let packet = wrapped(&Envelope::agreed(code.clone()), b"some body");
        assert!(DecodedPacket::default().decode(&packet, Some(&code)));
        assert!(!DecodedPacket::default().decode(&packet, None));
    }

    #[test]
    fn zeros_are_no_packet() {
        assert!((0..300).all(|len| !DecodedPacket::default().decode(&vec![0; len], None)));
    }
}
