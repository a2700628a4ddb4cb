//! Tells when a sender has finished with an object.
//!
//! No packet says so, because any packet may be lost. Instead, the sending of an object counts as
//! over once the link has fallen silent, or once many packets of other objects have arrived.

use std::time::{Duration, Instant};

/// The link counts as silent only after at least this long without a packet.
const MIN_SILENCE: Duration = Duration::from_secs(1);
/// On a slow link, silence takes this many times the mean gap between packets, so that a run of
/// lost packets does not pass for it.
const SILENT_GAPS: u32 = 25;
/// This is added to the time that the packets so far have taken. After the first packet no gap has
/// been measured, and this gives the slowest link 15 seconds to deliver a second packet.
const INITIAL_GAP: Duration = Duration::from_millis(600);
/// This is far more packets of other objects than a sender puts between two packets of one object.
pub(super) const MAX_INTERLEAVED_PACKETS: u64 = 8192;

/// A point in the stream of arriving packets, as the number of packets before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct PacketIndex(u64);

/// Watches the arrival of packets, whichever objects they belong to.
#[derive(Debug, Default)]
pub struct ActivityMonitor {
    packets: u64,
    /// `None` while the link is silent.
    active: Option<ActivePeriod>,
}

/// The packets that have arrived since the link was last silent.
#[derive(Clone, Copy, Debug)]
struct ActivePeriod {
    first_at: Instant,
    last_at: Instant,
    packets: u32,
}

impl ActivityMonitor {
    /// Notes that a valid packet has arrived.
    pub fn on_packet(&mut self, now: Instant) {
        let period =
            self.active.get_or_insert(ActivePeriod { first_at: now, last_at: now, packets: 0 });
        period.last_at = now;
        period.packets = period.packets.saturating_add(1);
        self.packets += 1;
    }

    /// The current point in the stream of packets, for a later call of [`Self::is_over`].
    pub fn index(&self) -> PacketIndex {
        PacketIndex(self.packets)
    }

    /// When the link will count as silent, unless another packet arrives first.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let ActivePeriod { first_at, last_at, packets } = self.active?;
        let mean_gap = (last_at - first_at + INITIAL_GAP) / packets;
        Some(last_at + MIN_SILENCE.max(mean_gap * SILENT_GAPS))
    }

    /// Lets the link count as silent if the time of [`Self::poll_timeout`] has come.
    pub fn handle_timeout(&mut self, now: Instant) {
        if self.poll_timeout().is_some_and(|silent_at| silent_at <= now) {
            self.active = None;
        }
    }

    /// Whether the sender has finished with an object whose latest packet arrived at `last_seen`.
    pub fn is_over(&self, last_seen: PacketIndex) -> bool {
        self.active.is_none() || self.packets > last_seen.0 + MAX_INTERLEAVED_PACKETS
    }
}
