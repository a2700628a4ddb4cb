//! Tests of framing a payload and reassembling it, through loss, damage and stray packets.

use std::collections::HashSet;
use std::time::Duration;

use mendlink_codec::Code;
use mendlink_codec::channel::{Channel, Conditions};

use super::*;
use crate::crypto::Entropy;
use crate::wire::envelope::{DecodedPacket, Envelope};

/// Pseudorandom bytes, which differ for each length.
fn random_bytes(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Entropy::from_seed(&len.to_be_bytes()).fill(&mut bytes);
    bytes
}

fn framer(payload: &[u8], code: &str, redundancy: f64, packet_len: usize) -> Framer {
    Framer::new(payload, &code.parse().unwrap(), redundancy, packet_len).unwrap()
}

/// The packets that are sent before any request.
fn initial_packets(framer: &Framer) -> Vec<Vec<u8>> {
    framer.packets(&Request::default()).unwrap().collect()
}

#[test]
fn every_size_crosses_a_bad_channel_by_requests() {
    let mut link = Conditions::default();
    (link.loss, link.burst, link.ber, link.duplicate, link.reorder) = (0.4, 3.0, 1e-3, 0.1, 0.2);
    let mut channel = Channel::new(&link, 1).unwrap();
    for packet_len in [64, 65, 255, 1200, 65_507] {
        for len in [0, 1, 27, 1764, 1765, 100_000] {
            let payload = random_bytes(len);
            let mut request = Request::default();
            let framer = framer(&payload, "rs:255,239", 0.1, packet_len);
            let mut reassembler = Reassembler::new(None, None, len);
            let round = |_| {
                for packet in framer.packets(&request).unwrap() {
                    assert!(packet.len() == framer.packet_len() && packet.len() <= packet_len);
                    channel.send(Duration::ZERO, packet, ());
                }
                let crossed = std::iter::from_fn(|| channel.receive(Duration::MAX));
                let crossed: Vec<_> = crossed.map(|(packet, ())| packet).collect();
                let delivery = reassembler.handle_packets(&crossed).unwrap();
                request = reassembler.request().unwrap();
                delivery
            };
            assert!((0..60).find_map(round).unwrap().payload == payload, "{len} in {packet_len}");
        }
    }
}

#[test]
fn a_request_is_answered_with_just_enough_new_parity() {
    let framer = framer(&random_bytes(200_000), "none", 0.0, 1200);
    let mut first = initial_packets(&framer);
    let mut reassembler = Reassembler::new(None, None, MAX_LEN);
    assert_eq!(first.len(), framer.data_packets());
    let lost = first.split_off(first.len() - 7);
    assert_eq!(reassembler.handle_packets(&first), Ok(None));

    let request = reassembler.request().unwrap();
    assert_eq!(request.blocks.iter().map(|lack| lack.shards).collect::<Vec<_>>(), [2, 2, 3]);
    let repairs: Vec<_> = framer.packets(&request).unwrap().collect();
    assert_eq!(repairs.iter().chain(&lost).collect::<HashSet<_>>().len(), 14);
    let delivery = reassembler.handle_packets(&repairs).unwrap().unwrap();
    assert_eq!((delivery.id, delivery.counts.counts.packets_rebuilt), (framer.id(), 7));
}

#[test]
fn repairs_go_on_after_every_index_was_used() {
    let framer = framer(&random_bytes(70_000), "none", 3.0, 1200);
    let mut reassembler = Reassembler::new(None, None, MAX_LEN);
    let mut packets = initial_packets(&framer);
    for _ in 1..framer.data_packets() {
        assert_eq!(reassembler.handle_packet(packets.last().unwrap()), Ok(None));
        packets = framer.packets(&reassembler.request().unwrap()).unwrap().collect();
    }
    assert!(reassembler.handle_packet(&packets[0]).unwrap().is_some());
}

#[test]
fn packets_of_other_payloads_do_no_harm() {
    let ours = framer(&random_bytes(5000), "none", 0.0, 200);
    let mut mixed: Vec<_> = (1000..1009)
        .map(|len| initial_packets(&framer(&random_bytes(len), "none", 0.0, 200)).remove(0))
        .collect();
    mixed.extend(initial_packets(&ours));
    let delivery = Reassembler::new(None, None, MAX_LEN).handle_packets(&mixed).unwrap().unwrap();
    assert_eq!((delivery.payload, delivery.counts.ignored), (random_bytes(5000), 9));

    mixed.splice(..0, initial_packets(&framer(b"whole in one packet", "none", 0.0, 200)));
    let delivery = Reassembler::new(None, Some(ours.id()), MAX_LEN).handle_packets(&mixed);
    assert_eq!(delivery.unwrap().unwrap().payload, random_bytes(5000));
}

#[test]
fn stale_payloads_and_one_that_is_too_long_leave_room_for_two_at_once() {
    let packets = |len| initial_packets(&framer(&random_bytes(len), "none", 0.0, 200));
    let mut mixed: Vec<_> =
        (3000..3040).chain([90_000]).flat_map(|len| packets(len).into_iter().take(5)).collect();
    mixed.extend(packets(2000).into_iter().zip(packets(2001)).flat_map(<[_; 2]>::from));
    let delivery = Reassembler::new(None, None, 4000).handle_packets(&mixed);
    assert_eq!(delivery.unwrap().unwrap().payload, random_bytes(2000));
}

#[test]
fn damage_that_passes_the_crc_is_never_delivered() {
    let payload = random_bytes(300);
    let envelope = Envelope::for_code(&Code::NONE);
    let intact = initial_packets(&framer(&payload, "none", 0.0, 100));
    for (packet, byte) in
        (0..intact.len()).flat_map(|packet| (0..78).map(move |byte| (packet, byte)))
    {
        let mut packets = intact.clone();
        let mut decoded = DecodedPacket::default();
        assert!(decoded.decode(&std::mem::take(&mut packets[packet]), None));
        decoded.body[byte] ^= 0x41;
        envelope.wrap(&mut decoded.body, &mut packets[packet]);
        if let Ok(Some(delivery)) = Reassembler::new(None, None, MAX_LEN).handle_packets(&packets) {
            assert_eq!(delivery.payload, payload, "byte {byte} of packet {packet}");
        }
    }
}

#[test]
fn a_code_that_packets_cannot_name_must_be_given() {
    let packets = initial_packets(&framer(b"payload", "rs:15,9", 0.0, 64));
    let mut untold = Reassembler::new(None, None, MAX_LEN);
    assert_eq!(untold.handle_packets(&packets), Ok(None));
    assert_eq!(untold.request(), Err(DeliveryError::CodeNeeded));
    let mut told = Reassembler::new("rs:15,9".parse().ok(), None, MAX_LEN);
    assert_eq!(told.handle_packets(&packets).unwrap().unwrap().payload, b"payload");
}

#[test]
fn what_does_not_fit_is_refused() {
    let error = |len, code: &str, redundancy, packet_len| {
        Framer::new(&vec![0; len], &code.parse().unwrap(), redundancy, packet_len).err()
    };
    assert_eq!(error(1, "none", 0.0, 63), Some(FramingError::PacketLen));
    assert_eq!(error(1, "none", f64::NAN, 64), Some(FramingError::Redundancy));
    assert_eq!(error(1, "rs:255,211", 0.0, 64), Some(FramingError::NoRoom));
    assert_eq!(error(212_976, "rs:255,212", 0.0, 64), None);
    assert_eq!(error(212_977, "rs:255,212", 0.0, 64), Some(FramingError::TooLong(212_976)));

    let framer = framer(&random_bytes(1000), "none", 0.0, 64);
    for limit in [10, 999] {
        let mut reassembler = Reassembler::new(None, None, limit);
        let outcome = reassembler
            .handle_packets(&initial_packets(&framer))
            .and_then(|_| reassembler.request());
        assert_eq!(outcome, Err(DeliveryError::TooLong));
    }
    let lack = |block, shards| MissingShards { block, shards, received: vec![] };
    for (id, blocks, expected) in [
        (!framer.id(), vec![], FramingError::OtherPayload),
        (framer.id(), vec![lack(1, 1)], FramingError::Request),
        (framer.id(), vec![lack(0, 65)], FramingError::Request),
        (framer.id(), vec![lack(0, 1), lack(0, 1)], FramingError::Request),
    ] {
        assert_eq!(framer.packets(&Request { payload: Some(id), blocks }).err(), Some(expected));
    }
}
