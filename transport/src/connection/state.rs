//! The state of a [`Connection`], and the methods by which an application reads, writes and closes
//! it.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use bytes::Bytes;
use mendlink_codec::Code;

use super::closing::Closing;
use super::error::ConnectionError;
use super::liveness::Liveness;
use super::negotiated::Negotiated;
use super::path_validator::PathValidator;
use super::reporter::Reporter;
use super::window_growth::WindowGrowth;
use crate::crypto::Seal;
use crate::path::{Path, PathSettings};
use crate::stream::{Check, Incoming, Outgoing};
use crate::tunnel::{Streams, SymbolReceiver, SymbolSender};
use crate::wire::counts::Counts;
use crate::wire::envelope::CodeUsage;
use crate::wire::features::Features;
use crate::wire::frame::ChallengeToken;
use crate::wire::packet::{ConnectionId, Side};

/// A snapshot of a connection's progress.
#[derive(Clone, Copy, Debug)]
pub struct Status {
    /// What this end has counted of the other end's packets.
    pub received: Counts,
    /// What the other end last reported of this end's packets.
    pub sent: Counts,
    /// The bytes that this end's application has written.
    pub written: u64,
    /// How many of the written bytes the other end's application has read.
    pub delivered: u64,
    /// The bytes that this end's application has read.
    pub read: u64,
    /// The shortest recent round-trip time.
    pub round_trip: Duration,
    /// A guess at the bytes per second that this end can send. Until it has sent enough to measure
    /// that, the guess is a hopeful one.
    pub bandwidth: f64,
    /// The most bytes that may be written but not yet read, as the two ends have agreed so far.
    pub window: u64,
    /// The features that both ends have.
    pub features: Features,
}

/// One end of a connection.
///
/// Give it input with the `handle_*` methods and [`Self::write`]. After any of those, and at the
/// time that [`Self::poll_timeout`] returns, call [`Self::poll_transmit`] until it has no more
/// packets.
#[derive(Debug)]
pub struct Connection {
    features: Features,
    pub(super) seal: Seal,
    pub(super) outgoing: Outgoing,
    pub(super) incoming: Incoming,
    /// Present only if both ends have tunnels.
    pub(super) tunnel: Option<Box<Tunnel>>,
    pub(super) path: Path,
    pub(super) reporter: Reporter,
    pub(super) liveness: Liveness,
    pub(super) last_feedback: LastFeedback,
    /// Present only if both ends let the window grow.
    pub(super) window_growth: Option<WindowGrowth>,
    /// Present only on a server.
    pub(super) path_validator: Option<PathValidator>,
    /// A challenge from the other end that has not been answered yet.
    pub(super) challenge: Option<ChallengeToken>,
    pub(super) closing: Option<Closing>,
    pub(super) codes_sent: CodeUsage,
    pub(super) blocked_on: BlockedOn,
    /// A buffer for the body of the packet being built, which is reused to avoid allocations.
    pub(super) body: Vec<u8>,
}

/// The parts of a connection that carry tunnels.
#[derive(Debug)]
pub(super) struct Tunnel {
    pub(super) streams: Streams,
    pub(super) sender: SymbolSender,
    pub(super) receiver: SymbolReceiver,
}

/// The newest feedback from the other end.
#[derive(Debug, Default)]
pub(super) struct LastFeedback {
    /// The number of the packet that carried the feedback.
    pub(super) packet_number: u64,
    pub(super) counts: Counts,
}

/// Why the last call of [`Connection::poll_transmit`] could not send a shard.
#[derive(Clone, Copy, Debug)]
pub(super) enum BlockedOn {
    Pacer,
    /// The congestion window, which opens at this time.
    Window(Instant),
    /// Nothing can be sent until the application writes or feedback arrives.
    DataOrFeedback,
    /// The same, except that a repair symbol is due at this time.
    RepairTimer(Instant),
}

impl Connection {
    /// `rtt` is the round-trip time that the handshake measured.
    pub(crate) fn new(now: Instant, rtt: Duration, negotiated: Negotiated) -> Self {
        let Negotiated { config, carrier_overhead, rate_hint, line, seal, path_validator } =
            negotiated;
        let check = if seal.is_keyed() { Check::None } else { Check::Hash };
        let settings = PathSettings::new(&config, carrier_overhead, seal.overhead());
        let path = Path::new(now, rtt, rate_hint, line, settings);
        let side = if path_validator.is_some() { Side::Server } else { Side::Client };
        let tunnel = config.features.contains(Features::TUNNELS).then(|| {
            Box::new(Tunnel {
                streams: Streams::new(side, config.window, rtt, path.rate()),
                sender: SymbolSender::new(now),
                receiver: SymbolReceiver::default(),
            })
        });
        Self {
            seal,
            features: config.features,
            outgoing: Outgoing::new(check),
            incoming: Incoming::new(check, config.window),
            tunnel,
            path,
            reporter: Reporter::new(now),
            liveness: Liveness::new(now, config.timeout),
            last_feedback: LastFeedback::default(),
            window_growth: config
                .features
                .contains(Features::WINDOW_GROWTH)
                .then(|| WindowGrowth::new(now, config.window, &config.window_budget)),
            path_validator,
            challenge: None,
            closing: None,
            codes_sent: CodeUsage::new(),
            blocked_on: BlockedOn::Pacer,
            body: Vec::new(),
        }
    }

    /// The id that every packet of this connection carries.
    pub fn id(&self) -> ConnectionId {
        self.seal.connection()
    }

    /// The inner code that the client chose, if any. It is needed to
    /// [decode](crate::DecodedPacket::decode_any_code) this connection's packets.
    pub fn agreed_code(&self) -> Option<&Code> {
        self.path.agreed_code()
    }

    /// Queues bytes for the other end. Until [`Self::flush`], they may wait for enough to fill a
    /// block.
    pub fn write(&mut self, bytes: Bytes) {
        self.outgoing.write(bytes);
    }

    /// Lets everything that has been written be sent without waiting for a block to fill.
    pub fn flush(&mut self) {
        self.outgoing.flush();
    }

    /// Whether the queue of written bytes has room for more. Writing to a full queue works, but
    /// takes more memory.
    pub fn has_room(&self) -> bool {
        self.outgoing.has_room()
    }

    /// How many bytes to write now, if the link would otherwise soon be idle.
    pub fn send_budget(&self) -> Option<usize> {
        Some(self.path.send_budget()).filter(|&send_budget| self.outgoing.queued() < send_budget)
    }

    /// The next bytes from the other end, if they have arrived.
    pub fn read(&mut self, now: Instant) -> Option<Bytes> {
        let bytes = self.incoming.read()?;
        self.reporter.on_read(now, self.incoming.consumed(), self.path.rtt.feedback_interval());
        Some(bytes)
    }

    /// The streams of tunnels, if both ends have [`Features::TUNNELS`].
    pub fn streams(&mut self) -> Option<&mut Streams> {
        self.tunnel.as_mut().map(|tunnel| &mut tunnel.streams)
    }

    /// Whether any shard or symbol has yet to be found delivered or lost.
    pub(super) fn has_data_in_flight(&self) -> bool {
        self.outgoing.has_open_blocks()
            || self.tunnel.as_ref().is_some_and(|tunnel| tunnel.sender.has_symbols_in_flight())
    }

    /// Ends the connection at once, and tells the other end why. Undelivered bytes are dropped.
    pub fn close(&mut self, reason: ConnectionError) {
        self.closing.get_or_insert_with(|| Closing::once(reason));
    }

    /// Like [`Self::close`], but repeats the close frame for about a second, or until the other end
    /// answers.
    pub fn cancel(&mut self, now: Instant) {
        self.closing.get_or_insert_with(|| Closing::until_answered(now, self.path.rtt.smoothed()));
    }

    /// On a server, the client's validated address.
    pub fn client_address(&self) -> Option<SocketAddr> {
        self.path_validator.as_ref().map(PathValidator::validated)
    }

    /// Why the connection has ended, if it has. Bytes that had already arrived can still be read.
    pub fn closed(&self) -> Option<&ConnectionError> {
        self.closing.as_ref().map(|closing| &closing.reason)
    }

    /// When the connection will time out, unless it makes progress before then.
    pub fn deadline(&self) -> Instant {
        self.liveness.deadline()
    }

    /// When the other end was last heard, not counting the time for which this end was suspended.
    pub fn silent_since(&self) -> Instant {
        self.liveness.last_received_at()
    }

    /// Notes that this end has not run for `duration`, and so could not have heard the other end.
    pub fn handle_suspension(&mut self, now: Instant, duration: Duration) {
        self.liveness.on_suspended(now, duration);
    }

    /// The connection's progress so far.
    pub fn status(&self) -> Status {
        Status {
            received: self.reporter.counts,
            sent: self.last_feedback.counts,
            written: self.outgoing.written(),
            delivered: self.outgoing.consumed(),
            read: self.incoming.consumed(),
            round_trip: self.path.rtt.min(),
            bandwidth: self.path.bandwidth(),
            window: self.path.agreed_window(),
            features: self.features,
        }
    }

    /// The inner code that carried most of the data that was sent, and the same for the data
    /// received.
    pub fn codes(&self) -> [Code; 2] {
        [&self.codes_sent, &self.reporter.codes].map(|codes| codes.most_used(self.agreed_code()))
    }
}
