//! The outermost layer of every packet, which protects its body from bit errors:
//!
//! ```text
//! selector ‖ the inner code's encoding of (body ‖ CRC-32 of the body)
//! ```
//!
//! An [`Envelope`] wraps a body in this layer, and a [`DecodedPacket`] takes it out again. The
//! selector names one of the built-in codes, or else the *agreed* code that the client's terms
//! name.

use std::sync::OnceLock;

use mendlink_codec::Code;

use super::packet::{ConnectionId, Packet};

const SELECTOR_LEN: usize = 4;
const CRC_LEN: usize = 4;

const REED_SOLOMON_LEN: u8 = 255;
/// The parity bytes per codeword of each built-in Reed-Solomon code, indexed by its selector.
/// Selector 0, which has no parity, is the code `none`.
const REED_SOLOMON_PARITY: [u8; 19] =
    [0, 2, 4, 6, 8, 10, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 128];
/// The length in bits of the weaker BCH codes. One codeword holds a packet of Ethernet's size.
const LONG_BCH_LEN: u16 = 16_383;
/// The parity bits of each long BCH code. Their selectors follow those of the Reed-Solomon codes.
const LONG_BCH_PARITY: [u16; 24] = [
    14, 28, 42, 56, 70, 84, 112, 140, 168, 196, 224, 266, 308, 350, 392, 448, 504, 574, 644, 728,
    812, 903, 1001, 1113,
];
/// The length in bits of the stronger BCH codes. Decoding time grows with the square of a
/// codeword's errors, so these codes split a packet of Ethernet's size into three codewords.
const SHORT_BCH_LEN: u16 = 3920;
/// The parity bits of each short BCH code. Their selectors follow those of the long BCH codes.
const SHORT_BCH_PARITY: [u16; 16] =
    [402, 438, 474, 510, 546, 594, 642, 690, 738, 774, 846, 930, 1014, 1110, 1224, 1344];

const FIRST_BCH_SELECTOR: usize = REED_SOLOMON_PARITY.len();
const FIRST_SHORT_BCH_SELECTOR: usize = FIRST_BCH_SELECTOR + LONG_BCH_PARITY.len();
const BUILT_IN_CODES: usize = FIRST_SHORT_BCH_SELECTOR + SHORT_BCH_PARITY.len();
/// The selector of the code that the client's terms name.
const AGREED_SELECTOR: u8 = 63;

/// The control code is strong enough for at least this bit error rate, whatever has been measured.
const MIN_CONTROL_BIT_ERROR_RATE: f64 = 1e-2;
/// The control code is the weakest that loses less than this share of packets.
const MAX_CONTROL_FAILURE_RATE: f64 = 0.01;
/// The control code is cached for bodies shorter than this, as nearly all control packets are.
const CACHED_BODY_LENS: usize = 256;

/// How each selector is sent: as a codeword of the first-order Reed-Muller code of length 32, in
/// which bit i is the parity of `selector & (32 | i)`. Any two codewords differ in 16 bits or more.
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
/// The flipped bits in a selector that are corrected: the most that is less than half of 16.
const SELECTOR_RADIUS: u32 = 7;

/// An inner code, with the selector that announces it.
#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    selector: u8,
    code: Code,
}

impl Envelope {
    /// The code `none`, and then the built-in Reed-Solomon codes from the weakest to the strongest.
    /// They correct both scattered errors and bursts.
    pub(crate) fn reed_solomon_codes() -> impl Iterator<Item = &'static Self> {
        (0..FIRST_BCH_SELECTOR as u8).filter_map(Self::built_in)
    }

    /// The built-in BCH codes, from the weakest to the strongest for a full packet. They need less
    /// parity than Reed-Solomon codes for scattered errors, but take longer to decode.
    pub(crate) fn bch_codes() -> impl Iterator<Item = &'static Self> {
        (FIRST_BCH_SELECTOR as u8..BUILT_IN_CODES as u8).filter_map(Self::built_in)
    }

    fn built_in(selector: u8) -> Option<&'static Self> {
        static CACHE: [OnceLock<Envelope>; BUILT_IN_CODES] = [const { OnceLock::new() }; _];
        Some(CACHE.get(usize::from(selector))?.get_or_init(|| {
            let code =
                built_in_spec(selector.into()).parse().expect("every built-in spec is valid");
            Self { selector, code }
        }))
    }

    /// The envelope for a code that the receiver has been told of.
    pub(crate) fn agreed(code: Code) -> Self {
        Self { selector: AGREED_SELECTOR, code }
    }

    /// The envelope for `code` with its own selector, if it is a built-in Reed-Solomon code or
    /// `none`, so that the receiver need not be told of it. Any other code gets the agreed
    /// selector.
    pub(crate) fn for_code(code: &Code) -> Self {
        let built_in = Self::reed_solomon_codes().find(|envelope| envelope.code == *code);
        built_in.cloned().unwrap_or_else(|| Self::agreed(code.clone()))
    }

    /// Whether `packet` has the agreed selector, so that a receiver must have been told its code.
    pub(crate) fn has_agreed_selector(packet: &[u8]) -> bool {
        packet.first_chunk().and_then(|&word| read_selector(u32::from_be_bytes(word)))
            == Some(AGREED_SELECTOR)
    }

    /// The control code, for packets without a shard. It is the weakest Reed-Solomon code that gets
    /// nearly all bodies of this length through `bit_error_rate`, and through a rate of 1% in any
    /// case.
    pub(crate) fn for_control(body_len: usize, bit_error_rate: f64) -> &'static Self {
        // The search is slow, and nearly every call is for a short body at the minimum error rate.
        static CACHE: [OnceLock<&Envelope>; CACHED_BODY_LENS] = [const { OnceLock::new() }; _];
        let search = || {
            let bit_error_rate = bit_error_rate.max(MIN_CONTROL_BIT_ERROR_RATE);
            let is_strong_enough = |envelope: &&Self| {
                envelope.failure_probability(body_len, bit_error_rate) < MAX_CONTROL_FAILURE_RATE
            };
            let weakest = Self::reed_solomon_codes().find(is_strong_enough);
            weakest.or_else(|| Self::reed_solomon_codes().last()).expect("there are built-in codes")
        };
        match CACHE.get(body_len) {
            Some(cached) if bit_error_rate <= MIN_CONTROL_BIT_ERROR_RATE => {
                cached.get_or_init(search)
            }
            _ => search(),
        }
    }

    /// The bytes of a handshake packet or a reset, in the control code for an unmeasured link.
    pub(crate) fn wrap_unsealed(packet: Packet<'_>) -> Vec<u8> {
        let mut body = Vec::new();
        packet.emit(&mut body);
        let mut wrapped = Vec::new();
        Self::for_control(body.len(), 0.0).wrap(&mut body, &mut wrapped);
        wrapped
    }

    /// The strongest Reed-Solomon code, up to this one, that can make a packet of exactly
    /// `packet_len` bytes. Not every code can, because a packet cannot end in a codeword that holds
    /// only parity.
    pub(crate) fn or_weaker_to_fill(&self, packet_len: usize) -> &Self {
        let fills =
            |envelope: &&Self| envelope.packet_len(envelope.capacity(packet_len)) == packet_len;
        self.codes_up_to_this().filter(fills).last().unwrap_or(self)
    }

    /// The strongest Reed-Solomon code, up to this one, that fits the body in `packet_len` bytes.
    pub(crate) fn or_weaker_to_fit(&self, body_len: usize, packet_len: usize) -> &Self {
        let fits = |envelope: &&Self| envelope.packet_len(body_len) <= packet_len;
        self.codes_up_to_this().take_while(fits).last().unwrap_or(self)
    }

    fn codes_up_to_this(&self) -> impl Iterator<Item = &'static Self> {
        Self::reed_solomon_codes().take(usize::from(self.selector) + 1)
    }

    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    /// Whether a receiver must be told of this envelope's code.
    pub(crate) fn is_agreed(&self) -> bool {
        self.selector == AGREED_SELECTOR
    }

    pub(crate) fn selector(&self) -> u8 {
        self.selector
    }

    /// The length of the packet that holds a body of `body_len` bytes.
    pub(crate) fn packet_len(&self, body_len: usize) -> usize {
        SELECTOR_LEN + self.code.encoded_len(body_len + CRC_LEN)
    }

    /// The length of the longest body that fits in a packet of `packet_len` bytes.
    pub(crate) fn capacity(&self, packet_len: usize) -> usize {
        self.code.capacity(packet_len.saturating_sub(SELECTOR_LEN)).saturating_sub(CRC_LEN)
    }

    /// The probability that independent bit errors leave a body of this length beyond correction.
    fn failure_probability(&self, body_len: usize, bit_error_rate: f64) -> f64 {
        self.code.failure_probability(body_len + CRC_LEN, bit_error_rate).value
    }

    /// Appends the packet for `body` to `out`. As a side effect, it appends the CRC to `body`.
    pub(crate) fn wrap(&self, body: &mut Vec<u8>, out: &mut Vec<u8>) {
        body.extend(crc32fast::hash(body).to_be_bytes());
        out.extend(SELECTOR_WORDS[usize::from(self.selector)].to_be_bytes());
        self.code.encode(body, out);
    }
}

/// The spec of the code with this selector, which must be below [`BUILT_IN_CODES`].
fn built_in_spec(selector: usize) -> String {
    let bch = |len: u16, parity: u16| format!("bch:{len},{}", len - parity);
    match selector {
        0 => "none".into(),
        1..FIRST_BCH_SELECTOR => {
            format!("rs:{REED_SOLOMON_LEN},{}", REED_SOLOMON_LEN - REED_SOLOMON_PARITY[selector])
        }
        FIRST_BCH_SELECTOR..FIRST_SHORT_BCH_SELECTOR => {
            bch(LONG_BCH_LEN, LONG_BCH_PARITY[selector - FIRST_BCH_SELECTOR])
        }
        _ => bch(SHORT_BCH_LEN, SHORT_BCH_PARITY[selector - FIRST_SHORT_BCH_SELECTOR]),
    }
}

/// The total length of the shard packets that used each selector.
#[derive(Debug)]
pub(crate) struct CodeUsage([u64; SELECTOR_WORDS.len()]);

impl CodeUsage {
    pub(crate) fn new() -> Self {
        Self([0; _])
    }

    pub(crate) fn add(&mut self, selector: u8, packet_len: usize) {
        self.0[usize::from(selector)] += packet_len as u64;
    }

    /// The `agreed` code if there is one, and otherwise the built-in code that carried the most
    /// bytes.
    pub(crate) fn most_used(&self, agreed: Option<&Code>) -> Code {
        // The order is reversed so that the lowest selector wins a tie.
        let most =
            (0..=AGREED_SELECTOR).rev().max_by_key(|&selector| self.0[usize::from(selector)]);
        let built_in = most.and_then(Envelope::built_in).map(Envelope::code);
        agreed.or(built_in).cloned().unwrap_or(Code::NONE)
    }
}

/// What the inner code corrected in one packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Corrections {
    pub(crate) bits: u64,
    /// Bytes with a corrected bit. They and their runs are counted only for built-in codes, because
    /// they serve to choose among those.
    pub(crate) bytes: u64,
    /// Runs of consecutive corrected bytes.
    pub(crate) bursts: u64,
}

/// The body of a packet that has passed its CRC. Reuse one for many packets, to avoid allocations.
#[derive(Debug, Default)]
pub struct DecodedPacket {
    pub(crate) body: Vec<u8>,
    pub(crate) packet_len: usize,
    pub(crate) selector: u8,
    pub(crate) corrections: Corrections,
    /// A buffer in which a corrected packet is encoded again, to find the bytes that were damaged.
    reencoded: Vec<u8>,
}

impl DecodedPacket {
    /// Whether the packet is of a kind that only a one-way sender makes.
    pub fn is_one_way(&self) -> bool {
        self.body.first().is_some_and(|kind| super::packet::ONE_WAY_KINDS.contains(kind))
    }

    /// Takes the body out of `packet`, correcting it if necessary, and returns whether it passed
    /// its CRC. `agreed` is the code in the terms of the handshake that the packet seems to belong
    /// to.
    ///
    /// Anyone may have sent the packet, so a built-in BCH code, which can take milliseconds to
    /// decode, is not corrected.
    #[must_use]
    pub fn decode(&mut self, packet: &[u8], agreed: Option<&Code>) -> bool {
        self.try_decode(packet, agreed, FIRST_BCH_SELECTOR).is_some()
    }

    /// Like [`Self::decode`], but corrects every code. Use it for a packet from the address of an
    /// open connection.
    #[must_use]
    pub fn decode_any_code(&mut self, packet: &[u8], agreed: Option<&Code>) -> bool {
        self.try_decode(packet, agreed, BUILT_IN_CODES).is_some()
    }

    /// The connection id in the packet, if it is a sealed packet. The id has not been
    /// authenticated.
    pub fn connection_id(&self) -> Option<ConnectionId> {
        match Packet::parse(&self.body)? {
            Packet::Sealed(header) => Some(header.connection),
            _ => None,
        }
    }

    /// Corrects a built-in code only if its selector is below `selector_limit`.
    fn try_decode(
        &mut self,
        packet: &[u8],
        agreed: Option<&Code>,
        selector_limit: usize,
    ) -> Option<()> {
        self.body.clear();
        self.packet_len = packet.len();
        self.corrections = Corrections::default();
        let (selector, encoded) = packet.split_first_chunk()?;
        self.selector = read_selector(u32::from_be_bytes(*selector))?;
        let is_agreed = self.selector == AGREED_SELECTOR;
        let code = if is_agreed { agreed? } else { &Envelope::built_in(self.selector)?.code };
        // An undamaged packet in a systematic code needs no decoding.
        if let Some(body) = code.peek(encoded).and_then(verify_crc) {
            self.body.extend_from_slice(body);
            return Some(());
        }
        if !is_agreed && usize::from(self.selector) >= selector_limit {
            return None;
        }
        let corrections = code.decode(encoded, &[], &mut self.body).ok()?;
        let body_len = verify_crc(&self.body)?.len();
        self.corrections.bits = corrections.bits as u64;
        if !is_agreed && corrections.bits > 0 {
            self.count_bursts(code, encoded);
        }
        self.body.truncate(body_len);
        Some(())
    }

    /// Sets the corrected bits to all in which `packet`, which has just been decoded with `agreed`,
    /// differs from what was sent.
    pub(crate) fn count_every_flip(&mut self, packet: &[u8], agreed: Option<&Code>) {
        let mut body = self.body.clone();
        self.reencoded.clear();
        match (Envelope::built_in(self.selector), agreed) {
            (Some(envelope), _) => envelope.wrap(&mut body, &mut self.reencoded),
            (None, Some(code)) => {
                Envelope::agreed(code.clone()).wrap(&mut body, &mut self.reencoded);
            }
            (None, None) => return,
        }
        let flips = |(sent, received): (&u8, &u8)| u64::from((sent ^ received).count_ones());
        if self.reencoded != packet {
            self.corrections.bits = self.reencoded.iter().zip(packet).map(flips).sum();
        }
    }

    fn count_bursts(&mut self, code: &Code, received: &[u8]) {
        self.reencoded.clear();
        code.encode(&self.body, &mut self.reencoded);
        let mut was_wrong = false;
        for (sent, received) in self.reencoded.iter().zip(received) {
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

/// The body, if the CRC that follows it is right.
fn verify_crc(body_and_crc: &[u8]) -> Option<&[u8]> {
    let (body, crc) = body_and_crc.split_last_chunk()?;
    // The CRC of an empty body is zero, so without the first test a run of zeros would pass.
    (!body.is_empty() && crc32fast::hash(body) == u32::from_be_bytes(*crc)).then_some(body)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bytes;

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
    fn every_reed_solomon_code_mends_its_share_of_errors_behind_a_damaged_selector() {
        let body = random_bytes(1, 100);
        for (envelope, parity) in
            Envelope::reed_solomon_codes().zip(REED_SOLOMON_PARITY.map(usize::from))
        {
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
    fn every_bch_code_mends_its_errors_but_only_for_an_open_connection() {
        let body = random_bytes(1, 300);
        let mut decoded = DecodedPacket::default();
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
        let mut packet = wrapped(envelope, &random_bytes(1, 240));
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
