//! Tests of a tunnel's streams, one property at a time: how they end, their limits, datagrams, and
//! outages.

use std::time::Duration;

use super::capture::{body_of, wrapped};
use super::pair::{MS, keyed, link};
use super::random_bytes;
use super::tunnel_pair::TunnelPair;
use crate::{
    ConnectionError, MAX_DATAGRAM_LEN, MAX_STREAMS, ResetReason, StreamId, TransportConfig,
};

const SECOND: Duration = Duration::from_secs(1);

fn lossy() -> TunnelPair {
    TunnelPair::on(&link(20.0, 50, |l| l.loss = 0.1), 1)
}

impl TunnelPair {
    fn wait(&mut self, time: Duration) {
        self.run_for(time, |_| {}).unwrap();
    }

    /// All that the server can read of a stream now, and whether the stream then ends.
    fn read_at_server(&mut self, id: StreamId) -> (Vec<u8>, Result<bool, ResetReason>) {
        let (now, mut bytes, mut buffer) = (self.0.now(), Vec::new(), [0; 4096]);
        loop {
            match self.streams().1.read(now, id, &mut buffer) {
                Ok(Some(len @ 1..)) => bytes.extend_from_slice(&buffer[..len]),
                outcome => return (bytes, outcome.map(|len| len.is_some())),
            }
        }
    }

    /// Sends bytes to the server for `time`, and returns how many it read.
    fn pour(&mut self, id: StreamId, time: Duration) -> usize {
        let mut total = 0;
        let applications = |pair: &mut Self| {
            while pair.streams().0.write(id, &[7; 16_384]) == Ok(16_384) {}
            total += pair.read_at_server(id).0.len();
        };
        self.run_for(time, applications).unwrap();
        total
    }
}

#[test]
fn a_stream_that_is_let_go_ends_only_if_it_was_finished() {
    for (is_finished, end) in [(true, Ok(true)), (false, Err(ResetReason::Aborted))] {
        let mut pair = lossy();
        let id = pair.open();
        pair.streams().0.write(id, b"early").unwrap();
        pair.wait(SECOND);
        let (client, _) = pair.streams();
        client.write(id, b" late").unwrap();
        if is_finished {
            assert_eq!(client.finish(id), Ok(false));
        }
        client.release(id);
        pair.wait(SECOND);
        let expected = if is_finished { &b"early late"[..] } else { b"early" };
        assert_eq!(pair.read_at_server(id), (expected.into(), end));
        assert_eq!(pair.streams().1.write(id, b"unread"), Err(ResetReason::Aborted));
        assert!(pair.streams().0.is_empty());
    }
}

#[test]
fn stalled_streams_take_bounded_memory_and_hold_up_no_other() {
    let mut pair = TunnelPair::on(&link(200.0, 20, |l| l.loss = 0.02), 1);
    let stalled: Vec<_> = (0..1000).map(|_| pair.open()).collect();
    let mut taken = 0;
    for _ in 0..60 {
        for &id in &stalled {
            taken += pair.streams().0.write(id, &vec![1; 1 << 16]).unwrap();
        }
        pair.wait(100 * MS);
    }
    // Each has its allowance at both ends, and they share a budget at each.
    assert!((32_000_000..50_000_000).contains(&taken), "{taken}");
    let healthy = pair.open();
    let bytes = pair.pour(healthy, 2 * SECOND);
    assert!(bytes > 25_000_000, "{bytes}");
}

#[test]
fn idle_streams_give_their_credit_to_a_busy_one_and_still_work() {
    let config = TransportConfig { window: 4 << 20, ..keyed() };
    let mut pair = TunnelPair::connect(&config, &link(20.0, 50, |l| l.loss = 0.05), 1).unwrap();
    let warm_up = pair.open();
    pair.pour(warm_up, 2 * SECOND);
    pair.streams().0.release(warm_up);
    pair.streams().1.release(warm_up);
    let mut ids = Vec::new();
    // Each is left idle for the next, and the first ones are then used again.
    for round in 0..30 {
        ids.push(if round < 25 { pair.open() } else { ids[round - 25] });
        let id = ids[round];
        let bytes = pair.pour(id, SECOND);
        assert!(bytes > 1_000_000, "{bytes} in round {round}");
        pair.run_for(SECOND / 2, |pair| _ = pair.read_at_server(id)).unwrap();
    }
}

#[test]
fn heartbeats_do_not_keep_credit_from_a_busy_stream() {
    let config = TransportConfig { window: 4 << 20, ..keyed() };
    let mut pair = TunnelPair::connect(&config, &link(20.0, 50, |l| l.loss = 0.05), 1).unwrap();
    let mut beating = Vec::new();
    for round in 0..25 {
        let (id, mut bytes) = (pair.open(), 0);
        for _ in 0..50 {
            for &other in &beating {
                pair.streams().0.write(other, b"x").unwrap();
                _ = pair.read_at_server(other);
            }
            bytes += pair.pour(id, 20 * MS);
        }
        // The first round includes the start of the connection.
        assert!(round == 0 || bytes > 1_000_000, "{bytes} in round {round}");
        pair.run_for(SECOND / 2, |pair| _ = pair.read_at_server(id)).unwrap();
        beating.push(id);
    }
}

#[test]
fn a_flood_of_long_datagrams_gets_whole_ones_through_and_leaves_messages_their_repairs() {
    let mut pair = TunnelPair::on(&link(10.0, 200, |l| l.loss = 0.05), 1);
    let (chat, flows) = (pair.open(), [(); 40].map(|()| pair.open()));
    let (mut arrived, mut sent_at, mut delays) = ([0; 40], Vec::new(), Vec::new());
    // The datagrams come at more than twice the link's rate, which is 400 of them in this time.
    for &flow in flows.iter().cycle().take(1000) {
        let now = pair.0.now();
        pair.streams().0.send_datagram(now, flow, &vec![0; 60_000]).unwrap();
        pair.streams().0.write(chat, b"x").unwrap();
        sent_at.push(now);
        let receive = |pair: &mut TunnelPair| {
            for (count, &flow) in arrived.iter_mut().zip(&flows) {
                *count +=
                    usize::from(matches!(pair.streams().1.receive_datagram(flow), Ok(Some(_))));
            }
            for _ in pair.read_at_server(chat).0 {
                delays.push(pair.0.now() - sent_at[delays.len()]);
            }
        };
        pair.run_for(20 * MS, receive).unwrap();
    }
    // A message that has to be sent again takes more than 300 ms, and holds up those behind it.
    let late = delays[250..].iter().filter(|&&delay| delay > 300 * MS).count();
    assert!(
        arrived.iter().sum::<usize>() > 280 && !arrived.contains(&0) && late < 10,
        "{arrived:?} {late}"
    );
}

#[test]
fn one_stream_too_many_is_refused_at_either_end_and_the_others_go_on() {
    let mut pair = TunnelPair::on(&link(20.0, 50, |_| {}), 1);
    let ids: Vec<_> = (0..MAX_STREAMS).map(|_| pair.open()).collect();
    let now = pair.0.now();
    assert_eq!(pair.streams().0.open(now), None);
    for &id in &ids {
        pair.streams().0.write(id, b"x").unwrap();
    }
    pair.streams().0.release(ids[0]);
    pair.wait(2 * SECOND);

    // The server never saw the stream that was let go at once, but keeps the next that is.
    let admitted = pair.open();
    pair.streams().0.write(admitted, b"x").unwrap();
    pair.streams().0.release(ids[1]);
    pair.wait(SECOND);
    let refused = pair.open();
    pair.streams().0.write(refused, b"x").unwrap();
    pair.wait(SECOND);
    assert_eq!(pair.streams().0.check(refused), Err(ResetReason::Busy));
    assert_eq!(pair.read_at_server(admitted), (b"x".into(), Ok(false)));
}

#[test]
fn datagrams_keep_their_boundaries_through_loss() {
    let mut pair = lossy();
    let id = pair.open();
    pair.pour(id, SECOND);
    pair.run_for(SECOND, |pair| _ = pair.read_at_server(id)).unwrap();
    for len in [0, 1, 1400, 3000, MAX_DATAGRAM_LEN, MAX_DATAGRAM_LEN + 1] {
        let (now, datagram) = (pair.0.now(), random_bytes(1, len));
        let fits = len <= MAX_DATAGRAM_LEN;
        assert_eq!(pair.streams().0.send_datagram(now, id, &datagram), Ok(fits));
        pair.wait(SECOND);
        let (_, server) = pair.streams();
        assert!(server.receive_datagram(id) == Ok(fits.then_some(datagram)), "{len}");
        assert_eq!(server.receive_datagram(id), Ok(None));
    }
}

#[test]
fn datagrams_are_dropped_rather_than_delivered_late() {
    let outage = link(20.0, 50, |l| l.outages = std::iter::once(2 * SECOND..6 * SECOND).collect());
    // Each datagram takes three packets, and they come at four times the rate of the second link.
    for (conditions, least) in [(outage, 450), (link(0.6, 50, |l| l.loss = 0.1), 130)] {
        let mut pair = TunnelPair::on(&conditions, 1);
        let id = pair.open();
        let mut delays = Vec::new();
        for _ in 0..1000 {
            let (now, mut datagram) = (pair.0.now(), vec![0; 3000]);
            datagram[..16].copy_from_slice(&pair.0.elapsed.as_millis().to_be_bytes());
            pair.streams().0.send_datagram(now, id, &datagram).unwrap();
            let receive = |pair: &mut TunnelPair| {
                while let Ok(Some(datagram)) = pair.streams().1.receive_datagram(id) {
                    let sent_at = u128::from_be_bytes(*datagram.first_chunk().unwrap());
                    delays.push(pair.0.elapsed.as_millis() - sent_at);
                }
            };
            pair.run_for(10 * MS, receive).unwrap();
        }
        let worst = delays.iter().max().unwrap();
        assert!(delays.len() > least && *worst < 1300, "{} {worst}", delays.len());
    }
}

#[test]
fn a_stream_outlives_any_outage_shorter_than_the_timeout_and_no_much_longer_one() {
    for (idle, outage) in (100..116).flat_map(|idle| [(idle, 59), (idle, 80)]) {
        let down = idle * SECOND..(idle + outage) * SECOND;
        let mut pair = TunnelPair::on(&link(20.0, 600, |l| l.outages = vec![down.clone()]), 1);
        let id = pair.open();
        let outcome = pair.run_for(down.end + 5 * SECOND, |_| {});
        if outage < 60 {
            assert_eq!(outcome, Ok(()), "after {idle} s");
            assert!(pair.pour(id, 2 * SECOND) > 0);
        } else {
            assert_eq!(outcome, Err(ConnectionError::Silent(60 * SECOND)));
        }
    }
}

#[test]
fn an_idle_tunnel_sends_a_few_bytes_a_second_and_is_never_silent_for_long() {
    let mut pair = TunnelPair::on(&link(20.0, 50, |_| {}), 1);
    let id = pair.open();
    pair.pour(id, SECOND);
    pair.wait(60 * SECOND);
    let mut bytes = 0;
    for _ in 0..30 {
        pair.0.start_capture();
        pair.wait(20 * SECOND);
        assert!(!pair.0.client.captured().is_empty());
        bytes += pair.0.client.captured().iter().map(|packet| packet.len() + 28).sum::<usize>();
    }
    assert!(bytes / 600 < 20, "{bytes}");
}

#[test]
fn without_a_key_damage_that_passes_the_crc_is_noticed_anywhere_in_a_symbol() {
    let conditions = link(20.0, 50, |_| {});
    let mut pair = TunnelPair::connect(&TransportConfig::default(), &conditions, 1).unwrap();
    pair.0.start_capture();
    let id = pair.open();
    pair.streams().0.write(id, &[7; 700]).unwrap();
    pair.wait(5 * MS);
    let mut body = body_of(pair.0.client.captured().iter().find(|it| it.len() > 700).unwrap());
    body[600] ^= 1;
    pair.0.deliver_to_server(&wrapped(body));
    pair.wait(SECOND);
    assert_eq!(pair.read_at_server(id), (vec![7; 700], Ok(false)));
}

#[test]
fn a_file_and_a_tunnel_share_a_connection() {
    let mut pair = TunnelPair::connect(&keyed(), &link(20.0, 50, |l| l.loss = 0.1), 1).unwrap();
    let (id, file) = (pair.open(), random_bytes(1, 1_000_000));
    pair.0.client.to_send = file.clone().into();
    for message in 0..20 {
        pair.streams().0.write(id, &[message]).unwrap();
        pair.wait(200 * MS);
        assert_eq!(pair.read_at_server(id).0, [message]);
    }
    assert!(pair.0.server.received == file);
}
