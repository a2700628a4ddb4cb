//! An open connection: a reliable byte stream each way, as a state machine without I/O.

mod arrivals;
mod closing;
mod error;
mod liveness;
mod path_validator;
mod transmit;

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use bytes::Bytes;
use mendlink_codec::Code;

use self::arrivals::Arrivals;
use self::closing::Closing;
pub use self::error::ConnectionError;
use self::liveness::Liveness;
pub(crate) use self::path_validator::PathValidator;
use self::transmit::BlockedOn;
use crate::config::TransportConfig;
use crate::crypto::Seal;
use crate::path::{Path, PathSettings};
use crate::stream::{Check, Incoming, Outgoing, Violation};
use crate::wire::counts::Counts;
use crate::wire::envelope::{CodeUsage, Corrections, DecodedPacket};
use crate::wire::feedback::Feedback;
use crate::wire::frame::Frame;
use crate::wire::packet::{ConnectionId, Packet};
use crate::{Discard, LineOptions};

/// What a handshake settles.
#[derive(Debug)]
pub(crate) struct Negotiated {
    pub(crate) config: TransportConfig,
    pub(crate) carrier_overhead: usize,
    /// The link's rate in bytes a second, as far as the handshake showed it.
    pub(crate) rate_hint: Option<f64>,
    pub(crate) line: Option<LineOptions>,
    pub(crate) seal: Seal,
    /// Only a server follows the other end.
    pub(crate) path_validator: Option<PathValidator>,
}

/// A packet from the other end that is authentic and new.
pub(crate) struct Arrival<'a> {
    number: u64,
    /// `None` if it is from a later version.
    frame: Option<Frame<'a>>,
    packet_len: usize,
    selector: u8,
    corrections: Corrections,
}

impl<'a> Arrival<'a> {
    pub(crate) fn open(seal: &mut Seal, packet: &'a mut DecodedPacket) -> Result<Self, Discard> {
        let DecodedPacket { ref mut body, packet_len, selector, corrections, .. } = *packet;
        let (number, frame) = seal.open(body)?;
        Ok(Self { number, frame: Frame::parse(frame), packet_len, selector, corrections })
    }
}

/// A snapshot of a connection.
#[derive(Clone, Copy, Debug)]
pub struct Status {
    /// What this end has counted of the other's packets.
    pub received: Counts,
    /// What the other end last reported of ours.
    pub sent: Counts,
    /// Bytes that we have put in our stream.
    pub written: u64,
    /// Bytes of our stream that the other end's application has taken.
    pub delivered: u64,
    /// Bytes of the other end's stream that our application has taken.
    pub read: u64,
    /// The shortest round trip of late.
    pub round_trip: Duration,
    /// The most that may be in flight, as the two ends agreed.
    pub window: u64,
}

/// One end of a connection.
///
/// Feed it with the `handle_*` methods and [`Self::write`]. After any of those, and at the time
/// that [`Self::poll_timeout`] names, call [`Self::poll_transmit`] until it has nothing.
#[derive(Debug)]
pub struct Connection {
    seal: Seal,
    outgoing: Outgoing,
    incoming: Incoming,
    path: Path,
    arrivals: Arrivals,
    liveness: Liveness,
    /// The newest feedback's packet number and counts.
    reported: (u64, Counts),
    path_validator: Option<PathValidator>,
    /// A challenge that is yet to be answered.
    challenge: Option<[u8; 8]>,
    closing: Option<Closing>,
    codes_sent: CodeUsage,
    blocked_on: BlockedOn,
    /// The body of the packet being made, kept to spare allocations.
    body: Vec<u8>,
}

impl Connection {
    pub(crate) fn new(now: Instant, round_trip: Duration, start: Negotiated) -> Self {
        let check = if start.seal.is_keyed() { Check::None } else { Check::Hash };
        let settings =
            PathSettings::new(&start.config, start.carrier_overhead, start.seal.overhead());
        Self {
            outgoing: Outgoing::new(check),
            incoming: Incoming::new(check, start.config.window),
            path: Path::new(now, round_trip, start.rate_hint, start.line, settings),
            arrivals: Arrivals::new(now),
            liveness: Liveness::new(now, start.config.timeout),
            seal: start.seal,
            reported: (0, Counts::default()),
            path_validator: start.path_validator,
            challenge: None,
            closing: None,
            codes_sent: CodeUsage::new(),
            blocked_on: BlockedOn::Pacer,
            body: Vec::new(),
        }
    }

    /// The id in every packet of this connection.
    pub fn id(&self) -> ConnectionId {
        self.seal.connection()
    }

    /// The code that the client chose, which [`DecodedPacket::decode_any_code`] needs to know.
    pub fn agreed_code(&self) -> Option<&Code> {
        self.path.agreed_code()
    }

    /// Queues bytes for the other end. They may wait for more until [`Self::flush`].
    pub fn write(&mut self, bytes: Bytes) {
        self.outgoing.write(bytes);
    }

    /// Lets all that was written go without waiting for a block to fill.
    pub fn flush(&mut self) {
        self.outgoing.flush();
    }

    /// Whether to write more. Writing regardless works, but holds memory.
    pub fn has_room(&self) -> bool {
        self.outgoing.has_room()
    }

    /// How much to write, if the link would soon fall idle otherwise.
    pub fn send_budget(&self) -> Option<usize> {
        Some(self.path.send_budget()).filter(|&send_budget| self.outgoing.queued() < send_budget)
    }

    /// The next bytes from the other end, if they have arrived.
    pub fn read(&mut self, now: Instant) -> Option<Bytes> {
        let bytes = self.incoming.read()?;
        let interval = self.path.rtt.feedback_interval();
        self.arrivals.on_read(now, self.incoming.consumed(), interval);
        Some(bytes)
    }

    /// Ends the connection at once, telling the other end why. Undelivered bytes are dropped.
    pub fn close(&mut self, reason: ConnectionError) {
        self.closing.get_or_insert_with(|| Closing::announce(reason));
    }

    /// Like [`Self::close`], but for a while it goes on saying so until the other end answers.
    pub fn cancel(&mut self, now: Instant) {
        self.closing.get_or_insert_with(|| Closing::insist(now, self.path.rtt.smoothed()));
    }

    /// On a server, the address at which the client has shown itself to be.
    pub fn client_address(&self) -> Option<SocketAddr> {
        self.path_validator.as_ref().map(PathValidator::confirmed)
    }

    /// Why the connection is over, if it is. Bytes that had arrived can still be read.
    pub fn closed(&self) -> Option<&ConnectionError> {
        self.closing.as_ref().map(|closing| &closing.reason)
    }

    /// How things stand.
    pub fn status(&self) -> Status {
        Status {
            received: self.arrivals.counts,
            sent: self.reported.1,
            written: self.outgoing.written(),
            delivered: self.outgoing.consumed(),
            read: self.incoming.consumed(),
            round_trip: self.path.rtt.min(),
            window: self.path.agreed_window(),
        }
    }

    /// The inner codes that most of the data had: that which we sent, and that which we received.
    pub fn codes(&self) -> [Code; 2] {
        [&self.codes_sent, &self.arrivals.codes].map(|codes| codes.commonest(self.agreed_code()))
    }

    /// Handles a packet that passed its CRC. Any that is not ours, authentic and new is ignored.
    /// It may return a packet, of under three times this one's length, to send back to `from`.
    pub fn handle_packet(
        &mut self,
        now: Instant,
        from: SocketAddr,
        packet: &mut DecodedPacket,
    ) -> Result<Option<Vec<u8>>, Discard> {
        if self.path_validator.is_none()
            && Packet::parse(&packet.body) == Some(Packet::Reset(self.id()))
        {
            self.handle_reset(now);
            return Ok(None);
        }
        let arrival = Arrival::open(&mut self.seal, packet)?;
        let is_newest = arrival.number >= self.arrivals.counts.packets_sent;
        self.handle_arrival(now, &arrival);
        let response = match arrival.frame {
            Some(Frame::Response(token)) => Some(token),
            _ => None,
        };
        let path_validator = self.path_validator.as_mut().filter(|_| is_newest);
        let challenge = path_validator.and_then(|client| client.on_packet(now, from, response));
        Ok(challenge.map(|token| self.challenge_packet(now, token)))
    }

    fn handle_reset(&mut self, now: Instant) {
        if let Some(closing) = &mut self.closing {
            closing.on_answered();
        } else if self.liveness.believes_reset(now, self.path.feedback_timeout()) {
            self.close(ConnectionError::Forgotten);
        }
    }

    /// Notes that a packet from the other end's address failed its CRC.
    pub fn handle_crc_failure(&mut self) {
        self.arrivals.on_crc_failure();
    }

    pub(crate) fn handle_arrival(&mut self, now: Instant, arrival: &Arrival<'_>) {
        if let Some(closing) = &mut self.closing {
            if matches!(arrival.frame, Some(Frame::Close(_))) {
                closing.on_answered();
            }
            return;
        }
        self.liveness.on_heard(now);
        self.arrivals.on_packet(now, arrival, self.path.rtt.feedback_interval());
        match &arrival.frame {
            Some(Frame::Shard(header, shard)) => {
                self.liveness.on_shard_heard(now);
                let counts = &mut self.arrivals.counts;
                if self.incoming.handle_shard(*header, shard, counts) == Err(Violation) {
                    self.close(ConnectionError::Violation);
                }
            }
            // Feedback is whole state, so any that was overtaken has nothing to add.
            Some(Frame::Feedback(feedback)) if arrival.number >= self.reported.0 => {
                self.reported = (arrival.number, feedback.counts);
                self.handle_feedback(now, feedback);
            }
            Some(Frame::Close(reason)) => {
                self.closing = Some(Closing::answer((*reason).into()));
            }
            Some(Frame::Challenge(token)) => self.challenge = Some(*token),
            _ => {}
        }
    }

    fn handle_feedback(&mut self, now: Instant, feedback: &Feedback) {
        let packets_sent = feedback.counts.packets_sent;
        if packets_sent > self.seal.next_number() {
            return self.close(ConnectionError::Violation);
        }
        self.liveness.on_feedback();
        self.path.handle_feedback(now, feedback, self.seal.next_number());
        match self.outgoing.handle_block_report(
            &feedback.blocks,
            packets_sent,
            self.path.parity_policy(),
        ) {
            Ok(true) => self.liveness.on_headway(now, self.outgoing.has_open_blocks()),
            Ok(false) => {}
            Err(Violation) => self.close(ConnectionError::Violation),
        }
    }
}
