//! Helpers for tests that inspect the packets of a connection, or that inject packets of their own.

use super::pair::{Pair, link};
use crate::config::TransportConfig;
use crate::wire::envelope::{DecodedPacket, Envelope};

/// A pair on a link with 10% loss, in which both ends capture every packet that they send.
pub(super) fn capturing_pair(config: &TransportConfig, seed: u64) -> Pair {
    let mut pair = Pair::new(config, &link(20.0, 20, |l| l.loss = 0.1), seed);
    pair.start_capture();
    pair
}

/// The body of a packet that has a built-in code.
pub(super) fn body_of(packet: &[u8]) -> Vec<u8> {
    let mut decoded = DecodedPacket::default();
    assert!(decoded.decode(packet, None));
    decoded.body
}

/// The packet for any `body`, with a correct CRC, as an attacker would make it.
pub(super) fn wrapped(mut body: Vec<u8>) -> Vec<u8> {
    let mut packet = Vec::new();
    Envelope::for_control(body.len(), 0.0).wrap(&mut body, &mut packet);
    packet
}
