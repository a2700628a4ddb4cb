//! The measurements that congestion control works with. Each feedback frame gives an [`AckSample`]
//! of running totals, and the difference between any two of those is an [`Interval`], with its
//! rates and its loss. Lost feedback therefore loses no information except its own delay
//! measurement.

use std::time::Duration;

use super::in_flight::SentPacket;
use crate::wire::counts::BurstCounts;
use crate::wire::feedback::Feedback;

/// The resolution of the timestamps in feedback, in seconds. Rates never divide by a shorter time.
const TIMESTAMP_RESOLUTION: f64 = 1e-6;
/// A full buffer drops the end of each of the pacer's bursts, so it causes about one run of losses
/// in this many seconds, which is the pacer's usual longest burst.
const OVERFLOW_RUN_INTERVAL: f64 = 0.002;
/// Losses are bursty if they form less than this share of the runs that overflow would cause. Tuned
/// on the links of `grid.txt`.
const BURSTY_SHARE_OF_RUNS: f64 = 0.4;
/// A single run of losses is bursty if it is longer than this. Tuned on the links of `grid.txt`.
const MAX_OVERFLOW_RUN_LEN: f64 = 3.0;

/// The newest packet that a feedback frame acknowledges, with both ends' totals up to that packet.
#[derive(Clone, Copy, Debug)]
pub(super) struct AckSample {
    pub(super) sent: SentPacket,
    /// The seconds that the packet waited in a queue on its way.
    pub(super) queue_delay: f64,
    /// On the receiver's clock.
    arrived_at: Duration,
    /// The bytes of shards that have arrived, without the carrier's headers.
    pub(super) bytes_received: u64,
    burst_counts: BurstCounts,
}

/// What happened to the packets between two acknowledgements. Rates are in bytes per second.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    /// The seconds that it took to send the packets.
    pub(super) duration: f64,
    pub(super) bytes: f64,
    /// The bytes that were sent, including lost ones, over the time in which they arrived. It is
    /// lower than the sending rate if a queue spread the packets out.
    pub(super) arrival_rate: f64,
    /// The number of shards that were sent.
    pub(super) packets: f64,
    /// The bytes of those shards' packets, without the carrier's headers.
    pub(super) shard_bytes: f64,
    /// The number of shards that were lost. It is negative if shards that had been counted as lost
    /// arrived late.
    pub(super) lost: f64,
    /// The number of runs of consecutive losses.
    pub(super) loss_runs: f64,
    /// Whether the sender ran out of data at some point.
    pub(super) was_app_limited: bool,
}

impl AckSample {
    pub(super) fn new(sent: SentPacket, queue_delay: f64, feedback: &Feedback) -> Self {
        let Feedback { counts, burst_counts, arrived_at, .. } = *feedback;
        Self { sent, queue_delay, arrived_at, bytes_received: counts.bytes_received, burst_counts }
    }

    pub(super) fn since(&self, earlier: &Self) -> Interval {
        let (first, last) = (earlier.sent.totals, self.sent.totals);
        let bytes = (last.bytes - first.bytes) as f64;
        let packets = (last.shards - first.shards) as f64;
        let arrival_time = self.arrived_at.saturating_sub(earlier.arrived_at).as_secs_f64();
        let burst_counts = self.burst_counts.since(earlier.burst_counts);
        // Loss is counted in the bytes of shards, so that pings which arrive cannot hide lost data.
        let sent_bytes = (last.shard_bytes - first.shard_bytes) as f64;
        let received_bytes = self.bytes_received.saturating_sub(earlier.bytes_received) as f64;
        let missing = packets * (sent_bytes - received_bytes) / sent_bytes.max(1.0);
        // Damaged packets count as arrivals, since no queue dropped them.
        let damaged = (burst_counts.damaged as f64).min(missing.max(0.0));
        Interval {
            duration: self.sent.at.saturating_duration_since(earlier.sent.at).as_secs_f64(),
            bytes,
            arrival_rate: bytes / arrival_time.max(TIMESTAMP_RESOLUTION),
            packets,
            shard_bytes: sent_bytes,
            lost: (missing - damaged).max(-packets),
            loss_runs: burst_counts.gaps as f64,
            was_app_limited: last.app_limited > first.app_limited,
        }
    }
}

impl Interval {
    pub(super) fn sending_rate(&self) -> f64 {
        self.bytes / self.duration.max(TIMESTAMP_RESOLUTION)
    }

    /// The seconds in which the packets arrived.
    pub(super) fn arrival_time(&self) -> f64 {
        self.bytes / self.arrival_rate
    }

    /// The lower of the sending rate and the arrival rate, which includes lost packets.
    pub(super) fn throughput(&self) -> f64 {
        self.arrival_rate.min(self.sending_rate())
    }

    /// The throughput without the lost packets.
    pub(super) fn delivery_rate(&self) -> f64 {
        self.throughput() * (1.0 - self.loss())
    }

    /// The share of the packets that were lost.
    pub(super) fn loss(&self) -> f64 {
        (self.lost / self.packets.max(1.0)).max(0.0)
    }

    /// The mean number of packets in a run of consecutive losses.
    pub(super) fn mean_run_len(&self) -> f64 {
        (self.lost / self.loss_runs.max(1.0)).max(1.0)
    }

    /// Whether the losses form fewer and longer runs than a full buffer would cause. A full buffer
    /// drops single packets here and there, or the end of each of the pacer's bursts.
    pub(super) fn is_bursty(&self) -> bool {
        let overflow_runs =
            self.lost.min(self.packets - self.lost).min(self.duration / OVERFLOW_RUN_INTERVAL);
        self.loss_runs < BURSTY_SHARE_OF_RUNS * overflow_runs
            || (self.loss_runs <= 1.0 && self.lost > MAX_OVERFLOW_RUN_LEN)
    }

    /// The share of the packets that found room in the bottleneck's buffer, if the link loses
    /// `background_loss` of those that it carries.
    pub(super) fn admitted_share(&self, background_loss: f64) -> f64 {
        ((1.0 - self.loss()) / (1.0 - background_loss)).min(1.0)
    }
}

/// The variance of losses that come in runs, over that of independent losses at the same rate. It
/// is that of a two-state Markov (Gilbert) model.
pub(super) fn loss_dispersion(loss: f64, mean_run_len: f64) -> f64 {
    (2.0 * mean_run_len * (1.0 - loss) - 1.0).max(1.0)
}

/// A running arithmetic mean, which is zero until it has a value.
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
