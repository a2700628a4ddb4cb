//! Tests of the protocol against an attacker, who reads, forges, replays or mutates packets.

use super::capture::{body_of, capturing_pair, wrapped};
use super::pair::{CLIENT, MS, Pair, key, keyed};
use super::random_bytes;
use crate::crypto::{Exchange, Seal};
use crate::wire::envelope::Envelope;
use crate::wire::packet::{Packet, SealedHeader, Side};
use crate::{
    AcceptOutcome, Acceptor, ConnectionError, DecodedPacket, Entropy, Refusal, TransportConfig,
};

#[test]
fn with_a_key_nothing_sent_shows_on_the_wire() {
    for (config, shows) in [(TransportConfig::default(), true), (keyed(), false)] {
        let mut pair = capturing_pair(&config, 1);
        pair.client.to_send = b"a secret".repeat(1000).into();
        pair.run_until(|pair| pair.server.received.len() == 8000).unwrap();
        assert_eq!(pair.client.captured().concat().windows(8).any(|w| w == b"a secret"), shows);
    }
}

#[test]
fn a_key_that_does_not_match_is_refused_with_the_reason() {
    for (client, server, reason) in [
        (Some('a'), Some('b'), Refusal::WrongKey),
        (None, Some('b'), Refusal::KeyRequired),
        (Some('a'), None, Refusal::KeyUnexpected),
    ] {
        let mut pair = capturing_pair(
            &TransportConfig { key: client.map(key), ..TransportConfig::default() },
            1,
        );
        pair.acceptor = Acceptor::new(server.map(key).into(), 8, Entropy::from_seed(b"server"));
        assert_eq!(pair.upload(1), Err(ConnectionError::Refused(reason)));
        assert!(pair.server.connection.is_none() && pair.elapsed.as_secs() < 1);
    }
}

#[test]
fn another_version_is_refused_by_name() {
    let mut pair = capturing_pair(&keyed(), 1);
    let nonce = [7; 8];
    let mut hello = Vec::new();
    Packet::ForeignHello { nonce, version: 2 }.emit(&mut hello);
    pair.deliver_to_server(&wrapped(hello));
    let refusal = Packet::Refusal { nonce, reason: Refusal::Version };
    assert_eq!(Packet::parse(&body_of(&pair.server.captured()[0])), Some(refusal));
}

#[test]
fn even_the_shortest_hellos_earn_under_three_times_their_length() {
    let nonce = [7; 8];
    let shortest_terms = [0x08, 0x80, 0x80, 0x04, 0x10, 0x80, 0x02, 0x18, 0x0a];
    let mut entropy = Entropy::from_seed(b"client");
    let sealed_terms = Exchange::new(Side::Client, Some(&key('a')), nonce, &mut entropy)
        .write(shortest_terms.into());
    for (config, hello) in [
        (keyed(), Packet::ForeignHello { nonce, version: 2 }),
        (keyed(), Packet::Hello { nonce, copy: 0, keyed: true, message: &sealed_terms }),
        (
            TransportConfig::default(),
            Packet::Hello { nonce, copy: 0, keyed: false, message: &shortest_terms },
        ),
    ] {
        let mut pair = capturing_pair(&config, 1);
        let mut body = Vec::new();
        let mut bare = Vec::new();
        hello.emit(&mut body);
        Envelope::reed_solomon_codes().next().unwrap().wrap(&mut body, &mut bare);
        pair.deliver_to_server(&bare);
        let [reply] = pair.server.captured() else { panic!("{hello:?} earned no single reply") };
        let is_welcome = matches!(Packet::parse(&body_of(reply)), Some(Packet::Welcome { .. }));
        assert_eq!(is_welcome, matches!(hello, Packet::Hello { .. }));
        assert!(reply.len() < 3 * bare.len(), "{hello:?}");
    }
}

#[test]
fn a_forged_refusal_does_not_stop_a_real_welcome() {
    let mut pair = capturing_pair(&keyed(), 1);
    pair.run_until(|pair| !pair.client.captured().is_empty()).unwrap();
    let hello = body_of(&pair.client.captured()[0]);
    let Some(Packet::Hello { nonce, .. }) = Packet::parse(&hello) else { panic!() };
    for forged in [
        Packet::Refusal { nonce, reason: Refusal::WrongKey },
        Packet::Welcome { nonce, copy: 0, message: &random_bytes(1, 60) },
    ] {
        let mut body = Vec::new();
        forged.emit(&mut body);
        pair.deliver_to_client(&wrapped(body));
    }
    assert!(pair.upload(1000).is_ok());
}

#[test]
fn a_recorded_transfer_does_nothing_when_it_is_played_again() {
    let mut pair = capturing_pair(&keyed(), 1);
    let counts = pair.upload(50_000).unwrap();
    let recording = pair.client.captured()[..counts.packets_sent as usize].to_vec();
    let mut restarted = capturing_pair(&keyed(), 9);
    for packet in &recording {
        restarted.deliver_to_server(packet);
    }
    assert!(restarted.server.connection.is_none());
}

#[test]
fn a_full_table_makes_newcomers_wait_until_a_handshake_has_had_its_time() {
    let mut acceptor = Acceptor::new(None.into(), 2, Entropy::from_seed(b"server"));
    let zero = crate::virtual_clock::origin();
    let mut welcome = |client, seconds| {
        let mut pair = capturing_pair(&TransportConfig::default(), client);
        let mut hello = DecodedPacket::default();
        pair.run_until(|pair| !pair.client.captured().is_empty()).unwrap();
        assert!(hello.decode(&pair.client.captured()[0], None));
        match acceptor.handle_packet(zero + 1000 * MS * seconds, CLIENT, &mut hello, |_| false) {
            Ok(AcceptOutcome::Reply(welcome)) => Some(welcome),
            Err(crate::Discard::TableFull) => None,
            other => panic!("{other:?}"),
        }
    };
    let first = welcome(1, 0);
    let second = welcome(2, 5);
    assert!(first.is_some() && second.is_some());
    assert_eq!((welcome(3, 9), welcome(1, 9)), (None, first));
    assert!(welcome(3, 10).is_some());
    assert_eq!((welcome(1, 11), welcome(2, 11)), (None, second));
}

/// Mutates real packets and gives them a correct CRC and keyless tag, so that without a key the
/// damage reaches every parser and all the state behind it. Debug builds also catch arithmetic
/// overflow.
#[test]
fn no_packet_panics_either_end_and_with_a_key_none_does_harm() {
    let mut broken = 0;
    for seed in 0..600 {
        let is_keyed = seed % 10 == 0;
        let mut pair =
            capturing_pair(&if is_keyed { keyed() } else { TransportConfig::default() }, seed);
        let data = random_bytes(seed, 200_000);
        pair.client.to_send = data.clone().into();
        pair.run_for(MS * (seed % 70) as u32).unwrap();

        let mut random = Entropy::from_seed(&seed.to_be_bytes());
        for _ in 0..8 {
            let [to_server, pick] = random.array();
            let sent =
                if to_server % 2 == 0 { pair.client.captured() } else { pair.server.captured() };
            let Some(real) = sent.iter().rev().cycle().nth(usize::from(pick % 8)) else { continue };
            let mut body = body_of(real);
            let has_keyless_tag =
                !is_keyed && matches!(Packet::parse(&body), Some(Packet::Sealed(_)));
            body.truncate(body.len() - if has_keyless_tag { 4 } else { 0 });
            body = mutated(body, &mut random);
            if has_keyless_tag {
                body.extend(Seal::keyless_tag(&body));
            }
            let forged = wrapped(body);
            for packet in [&forged[..], &forged[..forged.len() * usize::from(pick) / 256]] {
                pair.deliver_to_server(packet);
                pair.deliver_to_client(packet);
            }
        }
        let is_over = |p: &Pair| p.server.received.len() >= data.len() || p.elapsed.as_secs() > 3;
        let is_whole = pair.run_until(is_over).is_ok() && pair.server.received == data;
        assert!(is_whole || !is_keyed, "seed {seed}");
        broken += usize::from(!is_whole);
    }
    assert!(broken > 50, "only {broken} runs got past the first checks");
}

/// `body` after one random change near its start: it is truncated, a byte is replaced by another or
/// by the largest varint, or the rest is overwritten.
fn mutated(mut body: Vec<u8>, random: &mut Entropy) -> Vec<u8> {
    let [how, at, value, step] = random.array();
    if matches!(Packet::parse(&body), Some(Packet::Sealed(_))) {
        // Advance the packet number, so that the packet is not dropped as a duplicate.
        body[SealedHeader::LEN - 1] = body[SealedHeader::LEN - 1].wrapping_add(step % 4);
    }
    let at = usize::from(at % 48) % body.len();
    match how % 4 {
        0 => body.truncate(at + 1),
        1 => body[at] = value,
        2 => drop(body.splice(at..=at, [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f])),
        _ => random.fill(&mut body[at..]),
    }
    body
}
