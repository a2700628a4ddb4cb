//! Tests of one fault of a real path at a time: lost packets, outages, a changed address, a small
//! MTU or a restarted server.

use std::net::SocketAddr;
use std::time::Duration;

use super::capture::{body_of, capturing_pair, wrapped};
use super::pair::{CLIENT, End, MS, Pair, keyed, link};
use super::random_bytes;
use crate::wire::envelope::Envelope;
use crate::wire::packet::Packet;
use crate::{Acceptor, ConnectionError, Entropy, TransportConfig};

const MB: usize = 1_000_000;
const SECOND: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
enum Direction {
    Up,
    Down,
}

/// A transfer of `len` bytes that can be run in stages.
struct Transfer {
    pair: Pair,
    direction: Direction,
    data: Vec<u8>,
}

impl Transfer {
    fn new(mut pair: Pair, direction: Direction, len: usize) -> Self {
        let data = random_bytes(1, len);
        match direction {
            Direction::Up => pair.client.to_send = data.clone().into(),
            Direction::Down => pair.server.to_send = data.clone().into(),
        }
        Self { pair, direction, data }
    }

    fn receiver(pair: &Pair, direction: Direction) -> &End {
        match direction {
            Direction::Up => &pair.server,
            Direction::Down => &pair.client,
        }
    }

    /// Runs until `more` further bytes have arrived or the transfer is complete, and
    /// returns how long that took.
    fn advance(&mut self, more: usize) -> Duration {
        let direction = self.direction;
        let began = self.pair.elapsed;
        let goal = Self::receiver(&self.pair, direction)
            .received
            .len()
            .saturating_add(more)
            .min(self.data.len());
        self.pair.run_until(|pair| Self::receiver(pair, direction).received.len() >= goal).unwrap();
        assert!(self.data.starts_with(&Self::receiver(&self.pair, direction).received));
        self.pair.elapsed.checked_sub(began).unwrap()
    }
}

#[test]
fn the_first_and_the_last_packets_may_be_lost_many_times_over() {
    for (client_loses, server_loses) in [(9, 0), (0, 9), (9, 9)] {
        let mut pair = Pair::new(&keyed(), &link(20.0, 50, |_| {}), 1);
        (pair.client.packets_to_drop, pair.server.packets_to_drop) = (client_loses, server_loses);
        pair.upload(MB).unwrap();
        assert!(pair.elapsed < 3 * SECOND, "{:?}", pair.elapsed);
        // The end of a file, and then the reply to it.
        for direction in [Direction::Up, Direction::Down] {
            (pair.client.packets_to_drop, pair.server.packets_to_drop) =
                (client_loses, server_loses);
            let mut transfer = Transfer::new(pair, direction, 100);
            let time = transfer.advance(100);
            assert!(time < SECOND, "{direction:?} {client_loses} {server_loses}: {time:?}");
            pair = transfer.pair;
        }
    }
}

#[test]
fn a_cancel_is_repeated_until_it_is_heard_but_not_for_long() {
    for (lost, is_heard) in [(0, true), (20, true), (u32::MAX, false)] {
        let mut transfer = Transfer::new(
            Pair::new(&keyed(), &link(20.0, 50, |_| {}), 1),
            Direction::Down,
            10 * MB,
        );
        transfer.advance(MB);
        let now = transfer.pair.now();
        let mut pair = transfer.pair;
        let began = pair.elapsed;
        pair.client.packets_to_drop = lost;
        pair.client.connection.as_mut().unwrap().cancel(now);
        pair.run_past_close_until(|pair| {
            pair.client.connection.as_ref().unwrap().poll_timeout().is_none()
        });
        assert_eq!(
            pair.server.connection.unwrap().closed(),
            is_heard.then_some(&ConnectionError::Closed)
        );
        assert!(pair.elapsed < began + if lost == 0 { 200 * MS } else { 1300 * MS });
    }
}

#[test]
fn a_transfer_picks_up_soon_after_a_blackout_and_at_full_speed() {
    for (direction, seconds) in [Direction::Up, Direction::Down]
        .into_iter()
        .flat_map(|direction| [1, 10, 58].map(|s| (direction, s)))
    {
        let back = 1500 * MS + seconds * SECOND;
        let conditions = link(20.0, 100, |l| {
            (l.loss, l.outages) = (0.02, std::iter::once(1500 * MS..back).collect());
        });
        let mut transfer = Transfer::new(Pair::new(&keyed(), &conditions, 1), direction, 10 * MB);
        transfer.pair.run_until(|pair| pair.elapsed >= back).unwrap();
        let late = transfer.pair.elapsed.checked_sub(back).unwrap();
        assert!(late + transfer.advance(1) < 1600 * MS, "{direction:?} after {seconds} s");
        assert!(transfer.advance(5 * MB) < 2600 * MS, "{direction:?} after {seconds} s");
    }
}

#[test]
fn heavy_reordering_and_duplication_cost_little() {
    let conditions = link(20.0, 50, |l| (l.reorder, l.duplicate, l.jitter) = (0.5, 0.5, 20 * MS));
    let time =
        Transfer::new(Pair::new(&keyed(), &conditions, 1), Direction::Up, 5 * MB).advance(5 * MB);
    assert!(time < 3 * SECOND, "{time:?}");
}

#[test]
fn the_server_follows_a_client_that_moves() {
    let own_code = TransportConfig { code: "rs:60,50".parse().ok(), ..TransportConfig::default() };
    for (direction, config) in
        [(Direction::Up, keyed()), (Direction::Down, keyed()), (Direction::Down, own_code)]
    {
        let mut transfer = Transfer::new(
            Pair::new(&config, &link(20.0, 50, |l| l.loss = 0.1), 1),
            direction,
            4 * MB,
        );
        for port in 2..5 {
            assert!(transfer.advance(MB) < 2 * SECOND, "{direction:?}");
            transfer.pair.address.set_port(port);
        }
        assert!(transfer.advance(MB) < 2 * SECOND, "{direction:?}");
    }
}

#[test]
fn an_address_that_does_not_answer_gets_no_data_and_under_three_times_its_bytes() {
    let spoofed = SocketAddr::from(([127, 0, 0, 9], 9));
    for config in [keyed(), TransportConfig::default()] {
        let mut pair = capturing_pair(&config, 1);
        pair.upload(1).unwrap();
        // The shortest packet there is: a ping, with no code.
        pair.client.packets_to_drop = u32::MAX;
        pair.run_for(2 * SECOND).unwrap();
        let mut bare = Vec::new();
        let mut body = body_of(pair.client.captured().last().unwrap());
        Envelope::reed_solomon_codes().next().unwrap().wrap(&mut body, &mut bare);
        let before = pair.server.captured().len();
        pair.deliver_to_server_from(spoofed, &bare);
        let [challenge] = &pair.server.captured()[before..] else { panic!("no single challenge") };
        assert!(challenge.len() < 3 * bare.len());
        assert_eq!(pair.server.connection.take().unwrap().client_address(), Some(CLIENT));

        pair.deliver_to_server_from(spoofed, &bare);
        assert!(pair.server.captured()[before + 1].len() < 3 * bare.len());
    }
}

#[test]
fn a_handshake_proves_only_the_address_of_its_hello() {
    let mut pair = Pair::new(&keyed(), &link(20.0, 20, |_| {}), 1);
    pair.run_until(|pair| pair.client.connection.is_some()).unwrap();
    assert!(pair.server.connection.is_none());
    pair.address.set_port(2);
    pair.change_link(&link(20.0, 20, |_| {}));
    pair.run_until(|pair| pair.server.connection.is_some()).unwrap();
    assert_eq!(pair.server.connection.as_ref().unwrap().client_address(), Some(CLIENT));
    pair.upload(MB).unwrap();
}

#[test]
fn a_path_that_drops_large_packets_gets_smaller_ones() {
    for (direction, loss) in [(Direction::Up, 0.0), (Direction::Down, 0.1)] {
        for (mtu, is_midway) in
            [256, 300, 576, 1100, 1400].into_iter().flat_map(|mtu| [(mtu, false), (mtu, true)])
        {
            let narrow = link(20.0, 50, |l| (l.mtu, l.loss) = (Some(mtu), loss));
            let wide = link(20.0, 50, |l| l.loss = loss);
            let mut transfer = Transfer::new(
                Pair::new(&keyed(), if is_midway { &wide } else { &narrow }, 1),
                direction,
                4 * MB,
            );
            if is_midway {
                transfer.advance(MB);
                transfer.pair.change_link(&narrow);
            }
            let discovery_time = transfer.advance(MB);
            let steady_time = transfer.advance(MB);
            // Headers take 65 bytes of each packet.
            let ideal = 0.4 * mtu as f64 / (mtu - 65) as f64 / (1.0 - loss);
            let case =
                format!("{direction:?} {mtu} {is_midway}: {discovery_time:?}, {steady_time:?}");
            assert!(
                discovery_time < 3 * SECOND && steady_time.as_secs_f64() < 1.5 * ideal,
                "{case}"
            );
        }
    }
}

#[test]
fn even_one_packet_that_is_too_large_gets_through_in_pieces() {
    let mut pair = Pair::new(&keyed(), &link(20.0, 50, |l| l.mtu = Some(256)), 1);
    pair.upload(600).unwrap();
    assert!(pair.elapsed < 2 * SECOND, "{:?}", pair.elapsed);
}

#[test]
fn a_restarted_server_is_noticed_but_a_forged_reset_changes_nothing() {
    for direction in [Direction::Up, Direction::Down] {
        let mut transfer = Transfer::new(
            Pair::new(&keyed(), &link(20.0, 50, |l| l.loss = 0.1), 1),
            direction,
            10 * MB,
        );
        transfer.advance(1);
        let mut reset = Vec::new();
        Packet::Reset(transfer.pair.client.connection.as_ref().unwrap().id()).emit(&mut reset);
        for _ in 0..40 {
            transfer.pair.deliver_to_client(&wrapped(reset.clone()));
            transfer.advance(100_000);
        }
        let mut pair = transfer.pair;
        let restarted = Entropy::from_seed(b"again");
        let began = pair.elapsed;
        (pair.server.connection, pair.acceptor) =
            (None, Acceptor::new(keyed().key.into(), 8, restarted));
        assert_eq!(pair.run_for(60 * SECOND), Err(ConnectionError::Forgotten));
        assert!(pair.elapsed < began + 1500 * MS, "{direction:?}");
    }
}

#[test]
fn without_a_key_damage_that_passes_the_crc_costs_one_block() {
    let mut transfer =
        Transfer::new(capturing_pair(&TransportConfig::default(), 1), Direction::Up, 3 * MB);
    for _ in 0..10 {
        transfer.advance(100_000);
        let latest = transfer.pair.client.captured().iter().rfind(|packet| packet.len() > 1100);
        let mut body = body_of(latest.unwrap());
        body[500] ^= 1;
        transfer.pair.deliver_to_server(&wrapped(body));
    }
    transfer.advance(3 * MB);
    assert!(transfer.pair.server.counts().bytes_received > 3_500_000);
}
