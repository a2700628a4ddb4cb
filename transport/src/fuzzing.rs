//! Entry points that feed arbitrary bytes to the protocol's parsers and state machines. The fuzz
//! targets and this file's property tests share them.
#![allow(clippy::missing_panics_doc, reason = "a panic is what the fuzzer looks for")]

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use bytes::Bytes;

use crate::config::TransportConfig;
use crate::connection::{Connection, Negotiated, PathValidator};
use crate::crypto::{Entropy, Seal};
use crate::handshake::{Acceptor, Dialer};
use crate::limits::DEFAULT_WINDOW;
use crate::payload::Reassembler;
use crate::stream::{Check, Incoming};
use crate::wire::counts::Counts;
use crate::wire::envelope::{DecodedPacket, Envelope};
use crate::wire::features::Features;
use crate::wire::frame::{Frame, ShardHeader};
use crate::wire::packet::{Packet, Side};
use crate::wire::symbol::{Lane, Symbol};

/// A small MTU, so that a packet which exceeds it is easy to provoke.
const MTU: u16 = 300;
/// The IPv4 and UDP headers.
const CARRIER_OVERHEAD: usize = 28;
/// The selector and the CRC of a packet without an inner code.
const ENVELOPE_OVERHEAD: usize = 8;
/// How often a connection may send before each packet that it is given.
const POLLS_PER_PACKET: usize = 8;
/// The time between two packets is a power of two of microseconds below this, so at most 8 s.
const TIME_STEP_EXPONENTS: u8 = 24;
/// The first byte of a feedback frame, which [`feedback`] puts before the pieces whose choice is
/// below [`FEEDBACK_CHOICES`]. That is three in four.
const FEEDBACK_KIND: u8 = 1;
const FEEDBACK_CHOICES: u8 = 192;
/// The first byte of a report. Those of the three kinds of symbol follow it.
const REPORT_KIND: u8 = 8;

/// Cuts `input` into pieces. Each is preceded by a byte for its length and a *choice* byte, from
/// which the caller derives any other parameters.
fn pieces(mut input: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (&[len, choice], rest) = input.split_first_chunk()?;
        let piece;
        (piece, input) = rest.split_at(rest.len().min(len.into()));
        Some((choice, piece))
    })
}

/// One of two source addresses, so that path validation is exercised.
fn address(choice: u8) -> SocketAddr {
    ([127, 0, 0, 1], u16::from(choice % 2)).into()
}

/// An open connection without a key, which has data to send.
struct Target {
    connection: Connection,
    now: Instant,
}

impl Target {
    fn new(side: Side) -> Self {
        let now = crate::virtual_clock::origin();
        let seal = Seal::new(side, 0, None);
        let path_validator =
            (side == Side::Server).then(|| PathValidator::new(address(0), [0; 32]));
        let config =
            TransportConfig { mtu: MTU, features: Features::ALL, ..TransportConfig::default() };
        let negotiated = Negotiated {
            config,
            carrier_overhead: CARRIER_OVERHEAD,
            rate_hint: None,
            line: None,
            seal,
            path_validator,
        };
        let mut connection = Connection::new(now, Duration::from_millis(10), negotiated);
        connection.write(Bytes::from_static(&[7; 8000]));
        connection.flush();
        Self { connection, now }
    }

    /// Checks that `frame` is written as it is read, and gives it to the connection under `seal`.
    fn handle_frame(&mut self, seal: &mut Seal, choice: u8, frame: &[u8]) {
        if let Some(parsed) = Frame::parse(frame) {
            let mut emitted = Vec::new();
            parsed.emit(&mut emitted);
            assert_eq!(Frame::parse(&emitted), Some(parsed));
        }
        let mut body = Vec::new();
        seal.begin(&mut body);
        body.extend(frame);
        seal.finish(&mut body);
        self.handle_body(choice, &body);
    }

    /// Advances the clock, lets the connection send, and then gives it a packet with this body.
    fn handle_body(&mut self, choice: u8, body: &[u8]) {
        self.now += Duration::from_micros(1 << (choice / 2 % TIME_STEP_EXPONENTS));
        for _ in 0..POLLS_PER_PACKET {
            let mut packet = Vec::new();
            self.connection.poll_transmit(self.now, &mut packet);
            assert!(packet.len() <= usize::from(MTU) - CARRIER_OVERHEAD);
        }
        self.connection.poll_timeout();
        let mut packet = DecodedPacket::default();
        packet.body = body.into();
        packet.packet_len = body.len() + ENVELOPE_OVERHEAD;
        if let Ok(Some(reply)) =
            self.connection.handle_packet(self.now, address(choice), &mut packet)
        {
            assert!(reply.len() < 3 * packet.packet_len);
        }
        while self.connection.read(self.now).is_some() {}
    }
}

/// Gives each piece of `input` to everything that receives packets, both as a whole packet and as a
/// body with a correct CRC.
pub fn packets(input: &[u8]) {
    let now = crate::virtual_clock::origin();
    let mut entropy = Entropy::from_seed(b"");
    let mut dialer = Dialer::new(now, &TransportConfig::default(), CARRIER_OVERHEAD, &mut entropy)
        .expect("the default");
    dialer.poll_transmit(now, &mut Vec::new());
    let mut acceptor = Acceptor::new(None.into(), 2, entropy);
    let mut reassembler = Reassembler::new(None, None, 9999);
    let mut targets = [Side::Client, Side::Server].map(Target::new);
    for (choice, piece) in pieces(input) {
        let mut packet = DecodedPacket::default();
        let mut wrapped = Vec::new();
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
        _ = reassembler.handle_packet(&wrapped);
        _ = reassembler.request();
        _ = reassembler.packet_counts();
        for target in &mut targets {
            target.handle_body(choice, piece);
            target.handle_body(choice, &[piece, &Seal::keyless_tag(piece)].concat());
        }
    }
}

/// Gives each piece of `input` to a sending connection as a sealed frame, in most cases as
/// feedback.
pub fn feedback(input: &[u8]) {
    let mut target = Target::new(Side::Server);
    let mut seal = Seal::new(Side::Client, 0, None);
    for (choice, piece) in pieces(input) {
        let frame = if choice < FEEDBACK_CHOICES {
            [&[FEEDBACK_KIND], piece].concat()
        } else {
            piece.into()
        };
        target.handle_frame(&mut seal, choice, &frame);
    }
}

/// Gives each piece of `input` to the receiving half of a stream as a shard.
pub fn stream(input: &[u8]) {
    let mut incoming = Incoming::new(Check::None, DEFAULT_WINDOW);
    for (choice, piece) in pieces(input) {
        // The bits of the choice are split into small fields, so that shards often share a block.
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

/// Gives each piece of `input` to a connection with open streams, as the chunks of a source symbol
/// or as any frame of a tunnel. The application echoes, finishes and drops streams meanwhile.
pub fn tunnel(input: &[u8]) {
    let mut target = Target::new(Side::Server);
    let mut seal = Seal::new(Side::Client, 0, None);
    let mut ids = Vec::new();
    for (number, (choice, piece)) in (0..).zip(pieces(input)) {
        let mut frame = Vec::new();
        match Lane::ALL.get(usize::from(choice % 4)) {
            Some(&lane) => Symbol::Source { lane, number, chunks: piece }.emit(&mut frame),
            None => frame = [&[REPORT_KIND + choice / 4 % 4], piece].concat(),
        }
        target.handle_frame(&mut seal, choice, &frame);

        let now = target.now;
        let streams = target.connection.streams().expect("the target has every feature");
        ids.extend(streams.accept().or_else(|| streams.open(now)));
        let Some(&id) = ids.get(usize::from(choice) % ids.len().max(1)) else { continue };
        let mut buffer = [0; 1000];
        if let Ok(Some(len)) = streams.read(now, id, &mut buffer) {
            _ = streams.write(id, &buffer[..len]);
        }
        if let Ok(Some(datagram)) = streams.receive_datagram(id) {
            _ = streams.send_datagram(now, id, &datagram);
        }
        match choice / 16 {
            0 => _ = streams.write(id, &buffer),
            1 => _ = streams.finish(id),
            2 => streams.release(id),
            _ => {}
        }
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

        #[test]
        fn tunnel(input in input()) {
            super::tunnel(&input);
        }
    }
}
