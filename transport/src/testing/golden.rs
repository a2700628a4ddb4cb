//! Version 1 of the wire format, byte for byte. Lines may be added to `golden.txt`, but never
//! changed: every later release must write these bytes for these values, and read them back.
//!
//! The `record/` lines are checked by the tests of `mendlink-files`, which defines the records.

use std::time::Duration;

use mendlink_codec::erasure::Encoder;
use mendlink_codec::sliding::append_repair;
use prost::Message;

use super::pair::{key, keyed};
use super::{NameAndSize, random_bytes};
use crate::crypto::{Exchange, Seal};
use crate::line::Line;
use crate::one_way::{
    Layout, Manifest, Medium, ObjectHandler, OneWayDecoder, OneWayEncoder, ShardId, long_code,
};
use crate::payload::{Framer, Reassembler, Request};
use crate::stream::{Check, block};
use crate::wire::chunk::{Chunk, Data, Fragment, ResetReason, StreamId};
use crate::wire::counts::BurstCounts;
use crate::wire::envelope::Envelope;
use crate::wire::features::Features;
use crate::wire::feedback::{BlockReport, Feedback};
use crate::wire::frame::{CloseReason, Frame, ShardHeader};
use crate::wire::packet::{Packet, SealedHeader, Side};
use crate::wire::symbol::{Ack, Lane, Symbol};
use crate::wire::terms::ServerTerms;
use crate::{Counts, DecodedPacket, Entropy, LineOptions, Refusal, TransportConfig};

/// Checks what `emit` writes against the line of `golden.txt` that has this name, and returns those
/// bytes.
#[track_caller]
fn golden(name: &str, emit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    emit(&mut bytes);
    let line = format!("{name} {}", hex::encode(&bytes));
    assert!(include_str!("golden.txt").lines().any(|known| known == line), "not golden: {line}");
    bytes
}

fn counts() -> Counts {
    let [packets_sent, packets_received, crc_failures, bytes_received] = [300, 2, 3, 1 << 40];
    let [packets_corrected, bits_corrected, packets_rebuilt, retransmit_requests] = [5, 6, 7, 8];
    Counts {
        packets_sent,
        packets_received,
        crc_failures,
        bytes_received,
        packets_corrected,
        bits_corrected,
        packets_rebuilt,
        retransmit_requests,
    }
}

#[test]
fn envelopes() {
    let agreed = Envelope::agreed("rs:20,16,fcr=1".parse().unwrap());
    for envelope in
        Envelope::reed_solomon_codes().chain(Envelope::bch_codes()).cloned().chain([agreed.clone()])
    {
        let name = format!("envelope/{}", envelope.code());
        let packet = golden(&name, |out| envelope.wrap(&mut random_bytes(1, 40), out));
        let mut decoded = DecodedPacket::default();
        assert!(
            decoded.decode(&packet, Some(agreed.code())) && decoded.body == random_bytes(1, 40)
        );
    }
}

#[test]
fn packets() {
    let nonce = *b"a nonce!";
    let message = &b"message"[..];
    let sealed =
        |from| Packet::Sealed(SealedHeader { from, connection: 0x0102_0304, number: 0x05_0607 });
    for (name, packet) in [
        ("hello", Packet::Hello { nonce, copy: 2, keyed: true, message }),
        ("welcome", Packet::Welcome { nonce, copy: 2, message }),
        ("refusal", Packet::Refusal { nonce, reason: Refusal::WrongKey }),
        ("sealed-by-client", sealed(Side::Client)),
        ("sealed-by-server", sealed(Side::Server)),
        ("reset", Packet::Reset(0x0102_0304)),
    ] {
        assert_eq!(
            Packet::parse(&golden(&format!("packet/{name}"), |out| packet.emit(out))),
            Some(packet)
        );
    }
}

#[test]
fn a_keyed_handshake_and_its_first_packets() {
    let config = TransportConfig {
        code: "rs:60,50".parse().ok(),
        redundancy: Some(0.25),
        rate: Some(9600),
        ..keyed()
    };
    let [mut client, mut server] = [Side::Client, Side::Server].map(|side| {
        Exchange::new(side, Some(&key('a')), *b"a nonce!", &mut Entropy::from_seed(&[side as u8]))
    });
    let terms = golden("terms/client", |out| config.to_terms().encode(out).unwrap());
    let hello = golden("noise/hello", |out| *out = client.write(terms.clone()));
    assert_eq!(server.read(&hello), Some(terms));
    let terms = golden("terms/server", |out| {
        ServerTerms { window: 1000, connection: 7, features: 0 }.encode(out).unwrap();
    });
    let welcome = golden("noise/welcome", |out| *out = server.write(terms.clone()));
    assert_eq!(client.read(&welcome), Some(terms));

    let mut seals = [
        Seal::new(Side::Client, 7, client.secrets()),
        Seal::new(Side::Server, 7, server.secrets()),
    ];
    for name in ["seal/client", "seal/server"] {
        let mut body = golden(name, |out| {
            seals[0].begin(out);
            out.extend(b"frame");
            seals[0].finish(out);
        });
        assert_eq!(seals[1].open(&mut body), Ok((0, &b"frame"[..])));
        seals.reverse();
    }
}

#[test]
fn terms_with_features() {
    let config = TransportConfig { features: Features(0x81), ..TransportConfig::default() };
    let bytes = golden("terms/client-features", |out| config.to_terms().encode(out).unwrap());
    let read = TransportConfig::from_terms(&Message::decode(&bytes[..]).unwrap());
    assert_eq!(read.unwrap().features, config.features);
    let terms = ServerTerms { window: 1000, connection: 7, features: 0x81 };
    let bytes = golden("terms/server-features", |out| terms.encode(out).unwrap());
    assert_eq!(ServerTerms::parse(&bytes).unwrap().features, 0x81);
}

#[test]
fn terms_in_the_background() {
    let config = TransportConfig { is_background: true, ..TransportConfig::default() };
    let bytes = golden("terms/client-background", |out| config.to_terms().encode(out).unwrap());
    let read = TransportConfig::from_terms(&Message::decode(&bytes[..]).unwrap());
    assert!(read.unwrap().is_background);
}

#[test]
fn a_packet_without_a_key() {
    let [mut client, mut server] =
        [Side::Client, Side::Server].map(|side| Seal::new(side, 7, None));
    let mut body = golden("seal/keyless", |out| {
        client.begin(out);
        out.extend(random_bytes(1, 260));
        client.finish(out);
    });
    assert_eq!(server.open(&mut body), Ok((0, &random_bytes(1, 260)[..])));
}

#[test]
fn frames() {
    let blocks = BlockReport {
        consumed: 1000,
        first_open: 9,
        blocks_seen: 7,
        skipped: 2,
        missing: vec![3, 0, 0, 255, 1],
    };
    let [arrived_at, held_for] = [1500, 25].map(Duration::from_micros);
    for (name, frame) in [
        (
            "shard",
            Frame::Shard(
                ShardHeader { round: 1, block: 0x0203, data_shards: 4, index: 5 },
                b"shard",
            ),
        ),
        (
            "feedback",
            Frame::Feedback(Feedback {
                counts: counts(),
                burst_counts: BurstCounts { gaps: 10, damaged: 1, bytes: 12, bursts: 11 },
                arrived_at,
                held_for,
                largest_packet: 1472,
                blocks,
            }),
        ),
        ("ping", Frame::Ping { report_gap_ms: 258, padding: 2 }),
        ("close", Frame::Close(CloseReason::Busy)),
        ("challenge", Frame::Challenge(*b"a token!")),
        ("response", Frame::Response(*b"a token!")),
        ("window-request", Frame::WindowRequest(64 << 20)),
        ("window-grant", Frame::WindowGrant(48 << 20)),
    ] {
        assert_eq!(
            Frame::parse(&golden(&format!("frame/{name}"), |out| frame.emit(out))),
            Some(frame)
        );
    }
}

#[test]
fn tunnel_frames() {
    let data = Data { offset: 300, bytes: b"bytes", is_last: false };
    let fragment = Fragment { number: 9, datagram_len: 300, offset: 2, bytes: b"bytes" };
    let chunks = [
        ("data", Chunk::Data(data)),
        ("last-data", Chunk::Data(Data { is_last: true, ..data })),
        ("credit", Chunk::Credit(1 << 18)),
        ("reset", Chunk::Reset(ResetReason::Refused)),
        ("fragment", Chunk::Fragment(fragment)),
    ]
    .map(|(name, chunk)| {
        let bytes = golden(&format!("chunk/{name}"), |out| chunk.emit(StreamId(5), out));
        assert!(Chunk::parse_all(&bytes).eq([Some((StreamId(5), chunk))]));
        bytes
    });
    let returned = golden("chunk/return", |out| Chunk::Return(1 << 18).emit(StreamId(5), out));
    assert!(Chunk::parse_all(&returned).eq([Some((StreamId(5), Chunk::Return(1 << 18)))]));
    let mut repair = Vec::new();
    let id = append_repair(126, chunks.iter().map(Vec::as_slice), 3, &mut repair).unwrap();
    let source = |lane| Symbol::Source { lane, number: 200, chunks: &chunks[0] };
    let feedback = Feedback { counts: counts(), ..Feedback::default() };
    let acks = [Ack { end: 200, run: 3, bitmap: vec![0b1010, 1] }, Ack::default()];
    assert!((0..300).filter(|&n| acks[0].contains(n)).eq([188, 193, 195, 197, 198, 199]));
    for (name, frame) in [
        ("coded", Frame::Symbol(source(Lane::Coded))),
        ("plain", Frame::Symbol(source(Lane::Plain))),
        ("repair", Frame::Symbol(Symbol::Repair(id, &repair))),
        ("report", Frame::Report(feedback.clone(), acks.clone(), None)),
        ("report-with-symbol", Frame::Report(feedback, acks, Some(source(Lane::Coded)))),
    ] {
        let bytes = golden(&format!("frame/{name}"), |out| frame.emit(out));
        assert_eq!(Frame::parse(&bytes), Some(frame));
    }
    golden("seal/keyless-symbol", |out| {
        let mut seal = Seal::new(Side::Client, 7, None);
        seal.begin(out);
        Symbol::Source { lane: Lane::Plain, number: 0, chunks: &random_bytes(1, 260) }.emit(out);
        seal.finish(out);
    });
}

#[test]
fn blocks_and_loose_packets() {
    let content = golden("block/checked", |out| {
        *out = [&block::begin(258, 10)[..], b"some bytes"].concat();
        Check::Hash.append_to(out);
    });
    let encoder = Encoder::new(content, 4).unwrap();
    for index in [3, 4, 255] {
        golden(&format!("block/shard-{index}"), |out| encoder.append_shard(index, out));
    }
    let framer =
        Framer::new(b"a payload of two shards", &"rs:255,239".parse().unwrap(), 1.0, 64).unwrap();
    let mut reassembler = Reassembler::new(None, None, 99);
    let parity = framer.packets(&Request::default()).unwrap().enumerate().skip(2);
    let mut deliveries = parity
        .map(|(index, packet)| golden(&format!("loose/{index}"), |out| *out = packet))
        .filter_map(|packet| reassembler.handle_packet(&packet).unwrap());
    assert_eq!(deliveries.next().unwrap().payload, b"a payload of two shards");
}

#[test]
fn frames_on_a_line() {
    let plain = LineOptions::new(3_000_000);
    let escaped = LineOptions { is_escaped: true, ..plain };
    let half = LineOptions { is_half_duplex: true, ..plain };
    for (name, options) in [("plain", plain), ("escaped", escaped), ("half-duplex", half)] {
        let mut now = crate::virtual_clock::origin();
        let [mut client, mut server] =
            [Side::Client, Side::Server].map(|side| Line::new(now, options, side));
        client.send(&random_bytes(1, 100));
        let mut talk = |line: &mut Line, out: &mut Vec<u8>| {
            for _ in 0..30 {
                now += Duration::from_millis(100);
                let bytes = line.poll_write(now).to_vec();
                line.on_written(now, bytes.len());
                out.extend(bytes);
            }
            now
        };
        let mut packets = Vec::new();
        let mut heard_at = None;
        let bytes = golden(&format!("line/{name}"), |out| heard_at = Some(talk(&mut client, out)));
        server.handle_bytes(heard_at.unwrap(), &bytes, |packet| packets.push(packet.to_vec()));
        assert_eq!(packets, [random_bytes(1, 100)]);
        if options == half {
            golden("line/handed-back", |out| _ = talk(&mut server, out));
        }
    }
}

#[test]
fn one_way_packets() {
    #[derive(Default)]
    struct Heard(Vec<u8>);

    impl ObjectHandler for Heard {
        type Descriptor = NameAndSize;

        fn on_manifest(&mut self, manifest: Manifest<NameAndSize>) -> bool {
            self.0.extend(manifest.descriptor.name);
            true
        }

        fn on_shard(&mut self, _: ShardId, shard: &[u8]) -> bool {
            self.0.extend(shard);
            true
        }
    }

    for (name, config) in [("keyed", keyed()), ("keyless", TransportConfig::default())] {
        let entropy = Entropy::from_seed(b"golden");
        let mut encoder = OneWayEncoder::new(&config, Medium::Udp(28), entropy).unwrap();
        let descriptor = NameAndSize { name: "a/b".into(), size: Some(128) };
        let schedule = encoder.schedule(descriptor, [7; 32], 1 << 60).unwrap();
        let parity = long_code::parity(schedule.layout, &random_bytes(1, 128), &[1000]);
        let mut decoder = OneWayDecoder::new(config.key);
        let mut heard = Heard::default();
        for (kind, packet) in [
            ("manifest", encoder.manifest_packet(&schedule)),
            ("parity", encoder.shard_packet(&schedule, 0, 1002, &parity)),
        ] {
            let packet = golden(&format!("one-way/{name}-{kind}"), |out| *out = packet);
            decoder.handle_packet(&packet, &mut heard).unwrap();
        }
        assert_eq!(heard.0, [&b"a/b"[..], &parity].concat());
    }
    // The code has two forms, and four cases that choose between them.
    for (shards, pool) in [(5, 1024), (300, 30), (20, 30), (30, 20)] {
        let layout = Layout::new(shards * 70, 70, pool).unwrap();
        let data = random_bytes(1, shards as usize * 70);
        golden(&format!("one-way/code-{shards}-{pool}"), |out| {
            *out = long_code::parity(layout, &data, &[17]);
        });
    }
}
