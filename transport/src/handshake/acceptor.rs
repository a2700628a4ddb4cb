//! The server's side of the handshake.
//!
//! A hello can be replayed, and its address forged. So it earns only one short reply and a place
//! in a bounded table; the connection begins with the client's first sealed packet.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use mendlink_codec::Code;
use prost::Message;

use super::spacing::Spacing;
use crate::connection::{Arrival, Connection, Negotiated, PathValidator};
use crate::crypto::{Entropy, Exchange, Key, Seal};
use crate::limits::DEFAULT_WINDOW;
use crate::line::framing::FRAME_OVERHEAD;
use crate::wire::envelope::DecodedPacket;
use crate::wire::packet::{ConnectionId, Nonce, Packet, Refusal, Side};
use crate::wire::terms::{ClientTerms, ServerTerms};
use crate::{Discard, LineOptions};

/// The most that a client can make the server wait for it.
const MAX_TIMEOUT: Duration = Duration::from_hours(1);

/// A handshake keeps its place at least this long. Were newcomers to push it out sooner, a crowd
/// would push out every one of its members before any could confirm.
const CONFIRMATION_TIME: Duration = Duration::from_secs(10);

/// Whom a server lets in, and on what terms.
#[derive(Clone, Debug)]
pub struct AcceptorConfig {
    /// With a key, only clients that have it are accepted.
    pub key: Option<Key>,
    /// A client that asks for a larger window gets this one.
    pub max_window: u64,
}

impl From<Option<Key>> for AcceptorConfig {
    fn from(key: Option<Key>) -> Self {
        Self { key, max_window: DEFAULT_WINDOW }
    }
}

/// Answers hellos, and turns them into connections once the client proves itself.
#[derive(Debug)]
pub struct Acceptor {
    key: Option<Key>,
    entropy: Entropy,
    /// Oldest first, and so first to make room.
    half_open: VecDeque<HalfOpen>,
    capacity: usize,
    max_window: u64,
    line: Option<LineOptions>,
}

#[derive(Debug)]
struct HalfOpen {
    from: SocketAddr,
    nonce: Nonce,
    hello: blake3::Hash,
    welcome: Vec<u8>,
    welcomed_at: Instant,
    spacing: Spacing,
    start: Negotiated,
}

/// What a packet led to.
#[derive(Debug)]
pub enum AcceptOutcome {
    /// Send this back.
    Reply(Vec<u8>),
    /// Send this back, to say why not.
    Refused(Vec<u8>, Discard),
    /// A new connection, which has already handled the packet.
    Connected(Box<Connection>),
}

impl Acceptor {
    /// Keeps up to `capacity` handshakes that the client has yet to confirm.
    pub fn new(
        AcceptorConfig { key, max_window }: AcceptorConfig,
        capacity: usize,
        entropy: Entropy,
    ) -> Self {
        Self { key, entropy, half_open: VecDeque::new(), capacity, max_window, line: None }
    }

    /// For a serial line, if there is one.
    #[must_use]
    pub fn on_line(self, line: Option<LineOptions>) -> Self {
        Self { line, ..self }
    }

    /// The code that the latest unconfirmed client at this address asked for.
    pub fn agreed_code(&self, from: SocketAddr) -> Option<&Code> {
        self.half_open.iter().rfind(|entry| entry.from == from)?.start.config.code.as_ref()
    }

    /// Handles a packet that belongs to no open connection. `is_open` tells which ids are taken.
    pub fn handle_packet(
        &mut self,
        now: Instant,
        from: SocketAddr,
        packet: &mut DecodedPacket,
        is_open: impl Fn(ConnectionId) -> bool,
    ) -> Result<AcceptOutcome, Discard> {
        let reply = match Packet::parse(&packet.body).ok_or(Discard::Malformed)? {
            Packet::Sealed(header) if header.from == Side::Client => {
                match self.position_of(header.connection) {
                    Some(at) => return self.confirm(now, at, packet),
                    None => Packet::Reset(header.connection),
                }
            }
            Packet::ForeignHello { nonce, .. } => {
                Packet::Refusal { nonce, reason: Refusal::Version }
            }
            Packet::Hello { nonce, keyed, .. } if keyed != self.key.is_some() => {
                let reason = if keyed { Refusal::KeyUnexpected } else { Refusal::KeyRequired };
                Packet::Refusal { nonce, reason }
            }
            Packet::Hello { nonce, copy, message, .. } => {
                let hello = blake3::hash(message);
                // A welcome proves the address that it went to, so no other address may get it.
                let is_repeat = |entry: &HalfOpen| {
                    (entry.from, entry.nonce, entry.hello) == (from, nonce, hello)
                };
                let entry = match self.half_open.iter().position(is_repeat) {
                    Some(at) => Ok(&mut self.half_open[at]),
                    // The client will ask again.
                    None if !self.make_room(now) => return Err(Discard::Crowded),
                    None => self.admit(now, from, nonce, message, is_open),
                };
                match entry {
                    Ok(entry) => {
                        let size = packet.packet_len + entry.start.carrier_overhead;
                        entry.spacing.on_arrival(now, copy, size);
                        Packet::Welcome { nonce, copy, message: &entry.welcome }
                    }
                    Err(reason) => Packet::Refusal { nonce, reason },
                }
            }
            _ => {
                return Err(Discard::Malformed);
            }
        };
        Ok(match reply {
            Packet::Refusal { .. } => AcceptOutcome::Refused(super::wrap(reply), Discard::Refused),
            Packet::Reset(_) => AcceptOutcome::Refused(super::wrap(reply), Discard::Stray),
            _ => AcceptOutcome::Reply(super::wrap(reply)),
        })
    }

    fn make_room(&mut self, now: Instant) -> bool {
        if self.half_open.len() >= self.capacity {
            self.half_open.pop_front_if(|oldest| now >= oldest.welcomed_at + CONFIRMATION_TIME);
        }
        self.half_open.len() < self.capacity
    }

    fn admit(
        &mut self,
        now: Instant,
        from: SocketAddr,
        nonce: Nonce,
        message: &[u8],
        is_open: impl Fn(ConnectionId) -> bool,
    ) -> Result<&mut HalfOpen, Refusal> {
        let mut exchange = Exchange::new(Side::Server, self.key.as_ref(), nonce, &mut self.entropy);
        let terms = exchange.read(message).ok_or(Refusal::WrongKey)?;
        let terms = ClientTerms::decode(&terms[..]).map_err(|_| Refusal::Terms)?;
        let mut config = terms.config().ok_or(Refusal::Terms)?;
        config.timeout = config.timeout.min(MAX_TIMEOUT);
        config.window = config.window.min(self.max_window);

        let connection = loop {
            let id = ConnectionId::from_be_bytes(self.entropy.array());
            if !is_open(id) && self.position_of(id).is_none() {
                break id;
            }
        };
        let welcome =
            exchange.write(ServerTerms { window: config.window, connection }.encode_to_vec());
        let start = Negotiated {
            config,
            carrier_overhead: self
                .line
                .map_or(crate::ip_and_udp_header_len(from), |_| FRAME_OVERHEAD),
            line: self.line,
            rate_hint: None,
            seal: Seal::new(Side::Server, connection, exchange.secrets()),
            path_validator: Some(PathValidator::new(from, self.entropy.array())),
        };
        let hello = blake3::hash(message);
        let spacing = Spacing::default();
        let entry = HalfOpen { from, nonce, hello, welcome, welcomed_at: now, spacing, start };
        Ok(self.half_open.push_back_mut(entry))
    }

    fn confirm(
        &mut self,
        now: Instant,
        at: usize,
        packet: &mut DecodedPacket,
    ) -> Result<AcceptOutcome, Discard> {
        let arrival = Arrival::open(&mut self.half_open[at].start.seal, packet)?;
        let HalfOpen { welcomed_at, spacing, start, .. } =
            self.half_open.remove(at).ok_or(Discard::Stray)?;
        // Too long if the first welcome was lost, which errs on the side of a slow start.
        let round_trip = now.saturating_duration_since(welcomed_at).min(start.config.timeout);
        // The hellos measured the other direction, but no better hint is to be had.
        let start = Negotiated { rate_hint: spacing.rate(), ..start };
        let mut connection = Connection::new(now, round_trip, start);
        connection.handle_arrival(now, &arrival);
        Ok(AcceptOutcome::Connected(Box::new(connection)))
    }

    fn position_of(&self, id: ConnectionId) -> Option<usize> {
        self.half_open.iter().position(|entry| entry.start.seal.connection() == id)
    }
}
