//! A client and a server, joined by two channels.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use bytes::Bytes;
use mendlink_codec::channel::{Channel, Conditions};

use super::noise;
use crate::{
    Acceptor, Admission, Connection, ConnectionError, Counts, Dialer, Entropy, Key, Settings,
    Unwrapped,
};

pub(super) const CLIENT: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 1);
pub(super) const MS: Duration = Duration::from_millis(1);
const STEP_LIMIT: u32 = 5_000_000;

pub(super) fn key(digit: char) -> Key {
    digit.to_string().repeat(64).parse().unwrap()
}

pub(super) fn keyed() -> Settings {
    Settings { key: Some(key('a')), ..Settings::default() }
}

/// A link of so many megabits a second, with this round trip.
pub(super) fn link(
    mbit: f64,
    round_trip_ms: u32,
    change: impl FnOnce(&mut Conditions),
) -> Conditions {
    let mut conditions = Conditions::default();
    conditions.rate = Some(mbit * 1e6);
    conditions.delay = MS * round_trip_ms / 2;
    change(&mut conditions);
    conditions
}

/// One end, with an application that writes `to_send` and keeps what it reads.
pub(super) struct End {
    pub(super) connection: Option<Connection>,
    pub(super) to_send: Bytes,
    pub(super) received: Vec<u8>,
    pub(super) is_reading: bool,
    /// Towards the other end.
    pub(super) channel: Channel,
    /// Every packet sent, if this is set.
    pub(super) tap: Option<Vec<Vec<u8>>>,
}

impl End {
    fn new(conditions: &Conditions, seed: u64) -> Self {
        let channel = Channel::new(conditions, seed).unwrap();
        let (to_send, received) = (Bytes::new(), Vec::new());
        Self { connection: None, to_send, received, is_reading: true, channel, tap: None }
    }

    pub(super) fn counts(&self) -> Counts {
        self.connection.as_ref().unwrap().status().received
    }

    pub(super) fn tapped(&self) -> &[Vec<u8>] {
        self.tap.as_deref().unwrap()
    }

    fn send(&mut self, elapsed: Duration, packet: Vec<u8>) {
        if let Some(tap) = &mut self.tap {
            tap.push(packet.clone());
        }
        self.channel.send(elapsed, packet, ());
    }

    fn run(&mut self, now: Instant, elapsed: Duration) {
        let Some(mut connection) = self.connection.take() else { return };
        while let Some(bytes) = self.is_reading.then(|| connection.read(now)).flatten() {
            self.received.extend_from_slice(&bytes);
        }
        loop {
            while connection.has_room() && !self.to_send.is_empty() {
                connection.write(self.to_send.split_to(self.to_send.len().min(100_000)));
            }
            if self.to_send.is_empty() {
                connection.flush();
            }
            let mut packet = Vec::new();
            if !connection.poll_transmit(now, &mut packet) {
                break;
            }
            self.send(elapsed, packet);
        }
        self.connection = Some(connection);
    }
}

pub(super) struct Pair {
    pub(super) client: End,
    pub(super) server: End,
    pub(super) elapsed: Duration,
    dialer: Dialer,
    pub(super) acceptor: Acceptor,
    zero: Instant,
}

impl Pair {
    /// The server has the client's key.
    pub(super) fn new(settings: &Settings, conditions: &Conditions, seed: u64) -> Self {
        let (zero, entropy) = (Instant::now(), |n: u64| Entropy::from_seed(&noise(seed + n, 32)));
        Self {
            client: End::new(conditions, 2 * seed),
            server: End::new(conditions, 2 * seed + 1),
            elapsed: Duration::ZERO,
            dialer: Dialer::new(zero, settings, 28, &mut entropy(0)).unwrap(),
            acceptor: Acceptor::new(settings.key.clone(), 8, entropy(1)),
            zero,
        }
    }

    pub(super) fn now(&self) -> Instant {
        self.zero + self.elapsed
    }

    /// Changes the link in both directions. What was on it is lost.
    pub(super) fn change_link(&mut self, conditions: &Conditions) {
        self.client.channel = Channel::new(conditions, 1).unwrap();
        self.server.channel = Channel::new(conditions, 2).unwrap();
    }

    pub(super) fn run_for(&mut self, time: Duration) -> Result<(), ConnectionError> {
        let end = self.elapsed + time;
        self.run_until(|pair| pair.elapsed >= end)
    }

    /// Sends `len` bytes to the server, checks them, and returns what the server counted.
    pub(super) fn upload(&mut self, len: usize) -> Result<Counts, ConnectionError> {
        let data = Bytes::from(noise(len as u64, len));
        self.client.to_send = data.clone();
        self.run_until(|pair| pair.server.received.len() >= len)?;
        assert!(std::mem::take(&mut self.server.received) == data, "wrong bytes arrived");
        Ok(self.server.counts())
    }

    /// Fails with the client's error, if it has one first.
    pub(super) fn run_until(
        &mut self,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<(), ConnectionError> {
        for _ in 0..STEP_LIMIT {
            self.step()?;
            if is_done(self) {
                return Ok(());
            }
            self.elapsed = self.next_event();
        }
        panic!("no end after {STEP_LIMIT} steps and {:?}", self.elapsed)
    }

    pub(super) fn deliver_to_server(&mut self, bytes: &[u8]) {
        let (now, mut packet) = (self.now(), Unwrapped::default());
        if let Some(connection) = &mut self.server.connection {
            return deliver(connection, now, bytes);
        }
        if packet.fill(bytes, self.acceptor.agreed_code(CLIENT)) {
            match self.acceptor.handle_packet(now, CLIENT, &mut packet, |_| false) {
                Ok(Admission::Reply(reply) | Admission::Refused(reply)) => {
                    self.server.send(self.elapsed, reply);
                }
                Ok(Admission::Connected(connection)) => {
                    self.server.connection = Some(*connection);
                }
                Err(_) => {}
            }
        }
    }

    pub(super) fn deliver_to_client(&mut self, bytes: &[u8]) {
        let (now, mut packet) = (self.now(), Unwrapped::default());
        if let Some(connection) = &mut self.client.connection {
            deliver(connection, now, bytes);
        } else if packet.fill(bytes, None) {
            self.client.connection = self.dialer.handle_packet(now, &packet);
        }
    }

    fn step(&mut self) -> Result<(), ConnectionError> {
        let (now, elapsed) = (self.now(), self.elapsed);
        while let Some((packet, ())) = self.client.channel.receive(elapsed) {
            self.deliver_to_server(&packet);
        }
        while let Some((packet, ())) = self.server.channel.receive(elapsed) {
            self.deliver_to_client(&packet);
        }
        if self.client.connection.is_none() {
            self.dialer.check(now)?;
            let mut hello = Vec::new();
            while self.dialer.poll_transmit(now, &mut hello) {
                self.client.send(elapsed, std::mem::take(&mut hello));
            }
        }
        self.client.run(now, elapsed);
        self.server.run(now, elapsed);
        self.client.connection.as_ref().and_then(Connection::closed).cloned().map_or(Ok(()), Err)
    }

    fn next_event(&self) -> Duration {
        let dialing = self.client.connection.is_none().then(|| self.dialer.poll_timeout());
        let ends = [&self.client, &self.server];
        let timers = ends.iter().filter_map(|end| end.connection.as_ref()?.poll_timeout());
        // Real timers fire on the next whole millisecond.
        let timers = timers.chain(dialing).map(|at| {
            assert!(at > self.now(), "a timer in the past would spin");
            MS * (at - self.zero).as_nanos().div_ceil(MS.as_nanos()) as u32
        });
        let arrivals = ends.iter().filter_map(|end| end.channel.next_arrival());
        timers.chain(arrivals).min().unwrap().max(self.elapsed)
    }
}

fn deliver(connection: &mut Connection, now: Instant, bytes: &[u8]) {
    let mut packet = Unwrapped::default();
    if packet.fill(bytes, connection.agreed_code()) {
        _ = connection.handle_packet(now, &mut packet);
    } else {
        connection.handle_crc_failure();
    }
}
