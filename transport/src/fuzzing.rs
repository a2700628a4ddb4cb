//! Ways in for any bytes at all, shared by the fuzz targets and the property tests.
#![allow(clippy::missing_panics_doc, reason = "a panic is what they look for")]

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use bytes::Bytes;

use crate::connection::{Negotiated, PathValidator};
use crate::crypto::Seal;
use crate::payload::Reassembler;
use crate::stream::{Check, Incoming};
use crate::wire::counts::Counts;
use crate::wire::envelope::Envelope;
use crate::wire::frame::{Frame, ShardHeader};
use crate::wire::packet::{Packet, Side};
use crate::{Acceptor, Connection, DecodedPacket, Dialer, Entropy, TransportConfig};

/// Cuts `input` into pieces, each after a byte for its length and one to choose by.
fn pieces(mut input: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (&[len, choice], rest) = input.split_first_chunk()?;
        let piece;
        (piece, input) = rest.split_at(rest.len().min(len.into()));
        Some((choice, piece))
    })
}

fn address(choice: u8) -> SocketAddr {
    ([127, 0, 0, 1], u16::from(choice % 2)).into()
}

/// An open connection without a key, with data on its way.
struct Victim {
    connection: Connection,
    now: Instant,
}

impl Victim {
    fn new(side: Side) -> Self {
        let (now, seal) = (Instant::now(), Seal::new(side, 0, None));
        let path_validator =
            (side == Side::Server).then(|| PathValidator::new(address(0), [0; 32]));
        let config = TransportConfig { mtu: 300, ..TransportConfig::default() };
        let start = Negotiated {
            config,
            carrier_overhead: 28,
            rate_hint: None,
            line: None,
            seal,
            path_validator,
        };
        let mut connection = Connection::new(now, Duration::from_millis(10), start);
        connection.write(Bytes::from_static(&[7; 8000]));
        connection.flush();
        Self { connection, now }
    }

    fn take(&mut self, choice: u8, body: &[u8]) {
        self.now += Duration::from_micros(1 << (choice / 2 % 24));
        for _ in 0..8 {
            let mut packet = Vec::new();
            self.connection.poll_transmit(self.now, &mut packet);
            assert!(packet.len() <= 300 - 28);
        }
        self.connection.poll_timeout();
        let mut packet = DecodedPacket::default();
        (packet.body, packet.packet_len) = (body.into(), body.len() + 8);
        if let Ok(Some(reply)) =
            self.connection.handle_packet(self.now, address(choice), &mut packet)
        {
            assert!(reply.len() < 3 * packet.packet_len);
        }
        while self.connection.read(self.now).is_some() {}
    }
}

/// Packets for everything that takes them: as they are, and as bodies with a right CRC.
pub fn packets(input: &[u8]) {
    let (now, mut entropy) = (Instant::now(), Entropy::from_seed(b""));
    let mut dialer =
        Dialer::new(now, &TransportConfig::default(), 28, &mut entropy).expect("the default");
    dialer.poll_transmit(now, &mut Vec::new());
    let (mut acceptor, mut reassembler) =
        (Acceptor::new(None.into(), 2, entropy), Reassembler::new(None, None, 9999));
    let mut victims = [Side::Client, Side::Server].map(Victim::new);
    for (choice, piece) in pieces(input) {
        let (mut packet, mut wrapped) = (DecodedPacket::default(), Vec::new());
        _ = packet.decode_any_code(piece, None);
        if let Some(parsed) = Packet::parse(piece) {
            let mut emitted = Vec::new();
            parsed.emit(&mut emitted);
            assert_eq!(Packet::parse(&emitted), Some(parsed));
        }
        Envelope::reed_solomon_codes()
            .next()
            .expect("there is one")
            .wrap(&mut piece.into(), &mut wrapped);
        assert_eq!(packet.decode(&wrapped, None), !piece.is_empty());
        dialer.handle_packet(now, &packet);
        dialer.poll_connection(now);
        _ = acceptor.handle_packet(now, address(choice), &mut packet, |_| false);
        _ = (reassembler.handle_packet(&wrapped), reassembler.request(), reassembler.tally());
        for victim in &mut victims {
            victim.take(choice, piece);
            victim.take(choice, &[piece, &Seal::keyless_tag(piece)].concat());
        }
    }
}

/// Frames, feedback above all, for a connection that is sending.
pub fn feedback(input: &[u8]) {
    let (mut victim, mut seal) = (Victim::new(Side::Server), Seal::new(Side::Client, 0, None));
    for (choice, piece) in pieces(input) {
        let frame = if choice < 192 { [&[1], piece].concat() } else { piece.into() };
        if let Some(parsed) = Frame::parse(&frame) {
            let mut emitted = Vec::new();
            parsed.emit(&mut emitted);
            assert_eq!(Frame::parse(&emitted), Some(parsed));
        }
        let mut body = Vec::new();
        seal.begin(&mut body);
        body.extend(frame);
        seal.finish(&mut body);
        victim.take(choice, &body);
    }
}

/// Shards to put together into a stream.
pub fn stream(input: &[u8]) {
    let mut incoming = Incoming::new(Check::None, crate::DEFAULT_WINDOW);
    for (choice, piece) in pieces(input) {
        let header = ShardHeader {
            round: 0,
            block: (choice % 8).into(),
            data_shards: choice / 8 % 4,
            index: choice / 32,
        };
        if incoming.handle_shard(header, piece, &mut Counts::default()).is_err() {
            break;
        }
        while incoming.read().is_some() {}
        incoming.block_report();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Mostly small numbers, which are the kinds and lengths that get past the first checks.
    fn input() -> impl Strategy<Value = Vec<u8>> {
        prop::collection::vec(prop_oneof![4 => 0..3_u8, 3 => 0..40_u8, 1 => any::<u8>()], 0..600)
    }

    #[test]
    fn feedback_stays_within_the_mtu_under_the_strongest_code() {
        let input = "10000000320000008000002700001e00000f1dc8ac020221fffeff86\
                     d8000000ffffff000000000000000000fffe09002300c800023bb5";
        super::feedback(&hex::decode(input).unwrap());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, ..ProptestConfig::default() })]

        #[test]
        fn packets(input in input()) {
            super::packets(&input);
        }

        #[test]
        fn feedback(input in input()) {
            super::feedback(&input);
        }

        #[test]
        fn stream(input in input()) {
            super::stream(&input);
        }

    }
}
