//! The server's end of a carrier, which all of its clients share.
//!
//! Each packet that arrives is decoded and passed to the connection whose id it bears. A packet of
//! no open connection goes to the [`Acceptor`], which runs handshakes and makes new connections.
//! `dial.rs` is the client's counterpart.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Weak};
use std::time::Instant;

use mendlink_codec::Code;
use mendlink_transport::{
    AcceptOutcome, Acceptor, AcceptorConfig, Connection, ConnectionError, ConnectionId,
    DecodedPacket, Discard, Entropy, Refusal,
};

use crate::carrier::batch::PacketBatch;
use crate::carrier::{Carrier, Route};
use crate::driver::Driver;
use crate::session::Session;

/// How many unconfirmed handshakes are kept on a carrier that any number of clients may use.
const MAX_HALF_OPEN: usize = 256;
/// How many unconfirmed handshakes are kept on a stream, which has a single client.
const MAX_HALF_OPEN_ON_STREAM: usize = 1;

/// A packet that had no effect.
#[derive(Clone, Copy, Debug)]
pub struct DroppedPacket {
    /// Where the packet came from.
    pub remote: SocketAddr,
    /// Why the packet was dropped.
    pub cause: Discard,
    /// Present if the packet shows that its sender is set up differently from the server.
    pub mismatch: Option<Mismatch>,
}

/// A way in which a client's settings do not suit the server's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// The server refused the client's hello.
    Refused(Refusal),
    /// The client sends one way.
    OneWay,
}

/// Accepts clients on `carrier` and receives the packets of them all. It returns only when the
/// carrier fails, which closes every session on it.
///
/// `on_session` is given each new session, and `on_discard` each dropped packet.
pub async fn listen(
    carrier: Arc<dyn Carrier>,
    acceptor_config: AcceptorConfig,
    mut on_session: impl FnMut(Session),
    mut on_discard: impl FnMut(DroppedPacket) + Send,
) -> io::Result<()> {
    let max_half_open = if carrier.is_stream() { MAX_HALF_OPEN_ON_STREAM } else { MAX_HALF_OPEN };
    let mut demux = Demultiplexer {
        acceptor: Acceptor::new(acceptor_config, max_half_open, Entropy::from_system()?)
            .on_line(carrier.line_options()),
        carrier,
        by_id: HashMap::new(),
        by_address: HashMap::new(),
        packet: DecodedPacket::default(),
        to_wake: Vec::new(),
        replies: VecDeque::new(),
        accepted: Vec::new(),
    };
    let error = loop {
        if let Err(error) = demux.receive_batch(&mut on_discard).await {
            break error;
        }
        demux.accepted.drain(..).for_each(&mut on_session);
    };
    for driver in demux.by_id.values().filter_map(Weak::upgrade) {
        driver.close(ConnectionError::Carrier(error.to_string()));
    }
    Err(error)
}

/// Sorts the packets of one carrier by connection. Work that a packet causes, such as a reply, is
/// collected while a batch is handled and done afterwards.
#[derive(Debug)]
struct Demultiplexer {
    acceptor: Acceptor,
    carrier: Arc<dyn Carrier>,
    by_id: HashMap<ConnectionId, Weak<Driver>>,
    /// A packet's connection id cannot be read until the packet is decoded. Its source address
    /// suggests which inner code to try, and which connection counts the damage if decoding fails.
    by_address: HashMap<SocketAddr, KnownClient>,
    /// The packet being handled. One buffer serves for all packets.
    packet: DecodedPacket,
    /// The connections that got a packet in this batch.
    to_wake: Vec<Arc<Driver>>,
    /// The answers to this batch that no send loop sends: welcomes, refusals, resets and challenges
    /// to a client's new address.
    replies: VecDeque<(Route, Vec<u8>)>,
    /// The sessions whose handshake completed in this batch.
    accepted: Vec<Session>,
}

/// The connection whose client is at some address.
#[derive(Debug)]
struct KnownClient {
    driver: Weak<Driver>,
    /// The inner code that the client asked for in its hello, if any.
    agreed_code: Option<Code>,
}

impl Demultiplexer {
    async fn receive_batch(
        &mut self,
        mut on_discard: impl FnMut(DroppedPacket) + Send,
    ) -> io::Result<()> {
        let carrier = self.carrier.clone();
        let mut on_packet = |route: Route, bytes: &[u8]| {
            let (cause, mismatch) = match self.handle_packet(route, bytes) {
                Ok(None) => return,
                Ok(Some(refusal)) => (Discard::Refused, Some(Mismatch::Refused(refusal))),
                Err(Discard::Malformed) if self.packet.is_one_way() => {
                    (Discard::Malformed, Some(Mismatch::OneWay))
                }
                Err(cause) => (cause, None),
            };
            on_discard(DroppedPacket { remote: route.remote, cause, mismatch });
        };
        carrier.receive(&mut on_packet).await?;
        for driver in self.to_wake.drain(..) {
            driver.wake_all();
        }
        let mut batch = PacketBatch::default();
        while let Some((route, reply)) = self.replies.pop_front() {
            batch.push(&reply);
            carrier.send(route, &batch).await?;
            batch.clear();
        }
        Ok(())
    }

    /// Returns the reason for the refusal, if the packet is a hello that was refused.
    fn handle_packet(&mut self, route: Route, bytes: &[u8]) -> Result<Option<Refusal>, Discard> {
        if !self.decode(route.remote, bytes) {
            let client = self.by_address.get(&route.remote);
            if let Some(driver) = client.and_then(|client| client.driver.upgrade()) {
                driver.connection().handle_crc_failure();
            }
            return Err(Discard::Damaged);
        }

        let now = Instant::now();
        if let Some(id) = self.packet.connection_id()
            && let Some(driver) = self.by_id.get(&id).and_then(Weak::upgrade)
        {
            let challenge =
                driver.connection().handle_packet(now, route.remote, &mut self.packet)?;
            if let Some(challenge) = challenge {
                self.replies.push_back((route, challenge));
            }
            self.migrate_if_validated(&driver, route);
            if !self.to_wake.last().is_some_and(|last| Arc::ptr_eq(last, &driver)) {
                self.to_wake.push(driver);
            }
            return Ok(None);
        }
        let is_open = |id| self.by_id.contains_key(&id);
        match self.acceptor.handle_packet(now, route.remote, &mut self.packet, is_open)? {
            AcceptOutcome::Reply(reply) => self.replies.push_back((route, reply)),
            AcceptOutcome::Refused(reply, refusal) => {
                self.reply_once(route, reply);
                return Ok(Some(refusal));
            }
            AcceptOutcome::Reset(reply) => {
                self.reply_once(route, reply);
                return Err(Discard::UnknownConnection);
            }
            AcceptOutcome::Connected(connection) => self.add_connection(route, *connection),
        }
        Ok(None)
    }

    /// Queues `reply`, unless it repeats the last one. A client whose connection was forgotten in
    /// mid-transfer sends many packets at once, and one reply is enough for a run of them.
    fn reply_once(&mut self, route: Route, reply: Vec<u8>) {
        let reply = (route, reply);
        if self.replies.back() != Some(&reply) {
            self.replies.push_back(reply);
        }
    }

    /// Undoes the inner code of `bytes` into `self.packet`, and returns whether the packet is
    /// intact.
    fn decode(&mut self, remote: SocketAddr, bytes: &[u8]) -> bool {
        let client = self.by_address.get(&remote);
        if let Some(client) = client
            && self.packet.decode_any_code(bytes, client.agreed_code.as_ref())
        {
            return true;
        }
        // A handshake that is under way from the same address may have asked for another code.
        match self.acceptor.agreed_code(remote) {
            None if client.is_some() => false,
            code => self.packet.decode(bytes, code),
        }
    }

    /// Switches a connection to `route`, once the connection has validated that its client has
    /// moved there.
    fn migrate_if_validated(&mut self, driver: &Arc<Driver>, route: Route) {
        let old_route = *driver.route();
        if route != old_route && driver.connection().client_address() == Some(route.remote) {
            tracing::debug!(from = %old_route.remote, to = %route.remote, "a client moved");
            *driver.route() = route;
            self.by_address.retain(|_, client| client.driver.as_ptr() != Arc::as_ptr(driver));
            self.register_address(driver, route.remote);
        }
    }

    fn register_address(&mut self, driver: &Arc<Driver>, address: SocketAddr) {
        let agreed_code = driver.connection().agreed_code().cloned();
        self.by_address
            .insert(address, KnownClient { driver: Arc::downgrade(driver), agreed_code });
    }

    /// Starts a session for a connection whose handshake was completed by a packet from `route`.
    fn add_connection(&mut self, route: Route, connection: Connection) {
        // A serial line has one client at a time, so any earlier client has left, even though its
        // closing packet never arrived.
        if self.carrier.line_options().is_some() {
            for earlier in self.by_id.values().filter_map(Weak::upgrade) {
                earlier.close(ConnectionError::Closed);
            }
        }
        self.by_id.retain(|_, driver| driver.strong_count() > 0);
        self.by_address.retain(|_, client| client.driver.strong_count() > 0);

        // The handshake validated the address that the hello came from, which need not be the
        // address of this packet.
        let remote = connection.client_address().unwrap_or(route.remote);
        let id = connection.id();
        let driver = Driver::new(connection, Route { remote, ..route });
        self.by_id.insert(id, Arc::downgrade(&driver));
        self.register_address(&driver, remote);
        let carrier = self.carrier.clone();
        self.accepted
            .push(Session::spawn(driver.clone(), async move { driver.send_loop(&*carrier).await }));
    }
}
