//! How the packets between two marks fared.

use std::time::Duration;

use super::flight::Sent;
use crate::wire::counts::BurstCounts;
use crate::wire::feedback::Feedback;

/// One packet as both ends saw it, with the receiver's totals at the time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) sent: Sent,
    /// The seconds that it waited on its way.
    pub(super) queue: f64,
    /// On the receiver's clock.
    arrived_at: Duration,
    payload: u64,
    burst_counts: BurstCounts,
}

/// Rates are in bytes a second, lost packets included.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// That it took to send.
    pub(super) seconds: f64,
    pub(super) bytes: f64,
    /// Lower than the sending rate where a queue spread the packets out.
    pub(super) passing_rate: f64,
    pub(super) packets: f64,
    /// Below zero if packets that were thought lost have come late.
    pub(super) lost: f64,
    /// Runs of losses.
    pub(super) gaps: f64,
    pub(super) was_idle: bool,
}

impl Mark {
    pub(super) fn new(sent: Sent, queue: f64, feedback: &Feedback) -> Self {
        let Feedback { counts, burst_counts, arrived_at, .. } = *feedback;
        Self { sent, queue, arrived_at, payload: counts.bytes_received, burst_counts }
    }

    pub(super) fn since(&self, from: &Self) -> Sample {
        let (first, last) = (from.sent.totals, self.sent.totals);
        let seconds = self.sent.at.saturating_duration_since(from.sent.at).as_secs_f64();
        let passing = self.arrived_at.saturating_sub(from.arrived_at).as_secs_f64();
        let (bytes, packets) =
            ((last.bytes - first.bytes) as f64, (last.shards - first.shards) as f64);
        // Going by the bytes of shards, pings that got through cannot stand in for lost data.
        // Damaged packets count as arrivals, since no queue dropped them.
        let missing = (last.payload - first.payload) as f64
            - self.payload.saturating_sub(from.payload) as f64;
        let missing = packets * missing / ((last.payload - first.payload) as f64).max(1.0);
        let burst_counts = self.burst_counts.since(from.burst_counts);
        Sample {
            seconds,
            bytes,
            passing_rate: bytes / passing.max(1e-6),
            packets,
            lost: (missing - (burst_counts.damaged as f64).min(missing.max(0.0))).max(-packets),
            gaps: burst_counts.gaps as f64,
            was_idle: last.idles > first.idles,
        }
    }
}

impl Sample {
    pub(super) fn sending_rate(&self) -> f64 {
        self.bytes / self.seconds.max(1e-6)
    }

    /// Of what was not lost.
    pub(super) fn arrival_rate(&self) -> f64 {
        self.passing_rate.min(self.sending_rate()) * (1.0 - self.loss())
    }

    pub(super) fn loss(&self) -> f64 {
        (self.lost / self.packets.max(1.0)).max(0.0)
    }

    /// Whether its losses are in fewer runs than a queue makes of them. That drops a packet here and
    /// there, or the end of each tick's burst.
    pub(super) fn is_bursty(&self) -> bool {
        let of_a_queue = self.lost.min(self.packets - self.lost).min(self.seconds / 0.002);
        self.gaps < 0.4 * of_a_queue || (self.gaps <= 1.0 && self.lost > 3.0)
    }

    /// The share that found room in the queue, if the link loses `background` of what it carries.
    pub(super) fn admitted(&self, background: f64) -> f64 {
        ((1.0 - self.loss()) / (1.0 - background)).min(1.0)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    pub(super) fn with(self, value: f64) -> Self {
        Self { sum: self.sum + value, count: self.count + 1.0 }
    }

    pub(super) fn value(self) -> f64 {
        self.sum / self.count.max(1.0)
    }
}
