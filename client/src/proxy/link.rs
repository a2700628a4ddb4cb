//! The simulated link that all packets of a UDP or gRPC proxy cross.
//!
//! The codec's [`Channel`] decides what is lost, damaged or delayed, but has no clock. This file
//! runs one channel for each direction in real time.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use mendlink_codec::channel::{Channel, Conditions, ConditionsError, Counts};
use mendlink_net::Address;
use tokio::sync::{Notify, mpsc};

use super::config::Config;

/// The queue into which a packet is put once it has crossed the link.
pub(super) type OutputQueue = mpsc::Sender<Vec<u8>>;

/// Both directions of the link, and the server at its far end.
#[derive(Debug)]
pub(super) struct Link {
    pub(super) server: Address,
    /// Where the proxy listens, if it could reach itself at one of the server's addresses.
    pub(super) own_socket: Option<SocketAddr>,
    /// From clients to the server.
    pub(super) up: Direction,
    /// From the server to clients.
    pub(super) down: Direction,
}

impl Link {
    pub(super) fn new(config: &Config) -> Result<Self, ConditionsError> {
        let epoch = Arc::new(OnceLock::new());
        Ok(Self {
            server: config.to.clone(),
            own_socket: None,
            up: Direction::new(&config.up, config.seed, epoch.clone())?,
            down: Direction::new(&config.down, !config.seed, epoch)?,
        })
    }
}

/// One direction of the link.
#[derive(Debug)]
pub(super) struct Direction {
    state: Mutex<State>,
    /// Time zero of the channel: when the first packet was sent in either direction.
    epoch: Arc<OnceLock<Instant>>,
    packet_sent: Notify,
}

#[derive(Debug)]
struct State {
    channel: Channel<OutputQueue>,
    /// How many packets crossed the link but found their output queue full.
    output_overflows: u64,
}

impl Direction {
    fn new(
        conditions: &Conditions,
        seed: u64,
        epoch: Arc<OnceLock<Instant>>,
    ) -> Result<Self, ConditionsError> {
        let state = State { channel: Channel::new(conditions, seed)?, output_overflows: 0 };
        Ok(Self { state: Mutex::new(state), epoch, packet_sent: Notify::new() })
    }

    /// Puts a packet on the link. Unless it is lost, [`Self::run`] later delivers it to `output`.
    pub(super) fn send(&self, packet: &[u8], output: &OutputQueue) {
        let mut state = self.lock();
        state.channel.send(self.now(), packet.to_vec(), output.clone());
        self.packet_sent.notify_one();
    }

    /// Delivers each packet when it is due. Never returns.
    pub(super) async fn run(&self) {
        // Reading the time sets the epoch, which must wait for the first packet.
        self.packet_sent.notified().await;
        loop {
            let wait = self.deliver_due();
            // A newly sent packet may be due before the wait is over.
            let _ = tokio::time::timeout(wait, self.packet_sent.notified()).await;
        }
    }

    pub(super) fn counts(&self) -> Counts {
        let state = self.lock();
        let mut counts = state.channel.counts();
        counts.overflowed += state.output_overflows;
        counts
    }

    /// Delivers the packets that are due, and returns the time until the next one is.
    fn deliver_due(&self) -> Duration {
        let mut state = self.lock();
        let now = self.now();
        while let Some((packet, output)) = state.channel.receive(now) {
            if let Err(mpsc::error::TrySendError::Full(_)) = output.try_send(packet) {
                state.output_overflows += 1;
            }
        }
        state.channel.next_arrival().map_or(Duration::MAX, |due| due.saturating_sub(now))
    }

    fn now(&self) -> Duration {
        self.epoch.get_or_init(Instant::now).elapsed()
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
