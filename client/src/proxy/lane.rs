//! One direction of the link: the channel model on the real clock.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use mendlink_codec::channel::{Channel, Conditions, ConditionsError, Counts};
use tokio::sync::{Notify, mpsc};

/// Where a packet goes once it has crossed the link.
pub(super) type Exit = mpsc::Sender<Vec<u8>>;

#[derive(Debug)]
pub(super) struct Lane {
    state: Mutex<State>,
    first_packet: Arc<OnceLock<Instant>>,
    has_entered: Notify,
}

#[derive(Debug)]
struct State {
    channel: Channel<Exit>,
    /// Packets that crossed, but whose receiver had fallen too far behind.
    refused: u64,
}

impl Lane {
    pub(super) fn new(
        conditions: &Conditions,
        seed: u64,
        first_packet: Arc<OnceLock<Instant>>,
    ) -> Result<Self, ConditionsError> {
        let state = Mutex::new(State { channel: Channel::new(conditions, seed)?, refused: 0 });
        Ok(Self { state, first_packet, has_entered: Notify::new() })
    }

    pub(super) fn enter(&self, packet: &[u8], exit: &Exit) {
        let mut state = self.lock();
        state.channel.send(self.now(), packet.to_vec(), exit.clone());
        self.has_entered.notify_one();
    }

    /// Passes on each packet as it comes due, for ever.
    pub(super) async fn deliver(&self) {
        self.has_entered.notified().await;
        loop {
            let wait = self.deliver_due();
            // Whether a packet entered or the time came, look again.
            let _ = tokio::time::timeout(wait, self.has_entered.notified()).await;
        }
    }

    pub(super) fn counts(&self) -> Counts {
        let state = self.lock();
        let mut counts = state.channel.counts();
        counts.overflowed += state.refused;
        counts
    }

    /// Returns the time until the next packet is due.
    fn deliver_due(&self) -> Duration {
        let (mut state, now) = (self.lock(), self.now());
        while let Some((packet, exit)) = state.channel.receive(now) {
            let is_full = matches!(exit.try_send(packet), Err(mpsc::error::TrySendError::Full(_)));
            state.refused += u64::from(is_full);
        }
        state.channel.next_arrival().map_or(Duration::MAX, |due| due.saturating_sub(now))
    }

    fn now(&self) -> Duration {
        self.first_packet.get_or_init(Instant::now).elapsed()
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
