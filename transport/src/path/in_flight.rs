//! The packets that have been sent and that feedback has not yet accounted for.
//!
//! Feedback does not list packets. It names only the highest packet number that has arrived, which
//! *accounts for* every packet up to that one: each has either arrived or is taken to be lost. The
//! receiver reports that number, plus one, as `counts.packets_sent`.
//!
//! A packet holds a shard, which is a piece of data or parity, or else a control frame such as a ping.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::wire::feedback::Feedback;

/// The most packets without a shard that are remembered. The congestion window bounds the shards,
/// but not the other packets that go to an end which never sends feedback.
const MAX_CONTROL_PACKETS: usize = 4096;

#[derive(Clone, Copy, Debug)]
pub(super) struct SentPacket {
    pub(super) number: u64,
    pub(super) at: Instant,
    /// In bytes, including the carrier's headers.
    pub(super) size: usize,
    /// What the packet adds to the other end's `bytes_received`: its length without the carrier's
    /// headers if it holds a shard, and otherwise zero.
    pub(super) shard_bytes: usize,
    /// The totals up to and including this packet.
    pub(super) totals: SentTotals,
}

impl SentPacket {
    /// The round-trip time of this packet, which must be the newest that `feedback` acknowledges. The
    /// time for which the receiver held the feedback back is not counted.
    pub(super) fn rtt(&self, now: Instant, feedback: &Feedback) -> Duration {
        now.saturating_duration_since(self.at).saturating_sub(feedback.held_for)
    }
}

/// Running totals since the connection began.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SentTotals {
    pub(super) bytes: u64,
    pub(super) shard_bytes: u64,
    pub(super) shards: u64,
    /// Rises whenever a shard could have been sent, but the application had supplied no data. Only
    /// whether it has risen between two packets matters.
    pub(super) app_limited: u64,
}

#[derive(Debug, Default)]
pub(super) struct InFlight {
    packets: VecDeque<SentPacket>,
    sent: SentTotals,
    /// The totals of the packets that feedback has accounted for.
    accounted: SentTotals,
    /// One more than the number of the latest packet that asks for feedback.
    eliciting_end: u64,
}

impl InFlight {
    pub(super) fn bytes(&self) -> u64 {
        self.sent.bytes - self.accounted.bytes
    }

    /// Whether a shard or a ping has not been accounted for yet.
    pub(super) fn awaits_feedback(&self) -> bool {
        self.packets.front().is_some_and(|oldest| oldest.number < self.eliciting_end)
    }

    pub(super) fn on_app_limited(&mut self) {
        self.sent.app_limited += 1;
    }

    /// Records a shard or a ping, both of which ask for feedback.
    pub(super) fn on_sent(
        &mut self,
        at: Instant,
        number: u64,
        shard_bytes: usize,
        size: usize,
    ) -> SentPacket {
        self.eliciting_end = number + 1;
        self.record(at, number, shard_bytes, size)
    }

    /// Notes a packet that does not ask for feedback. It is recorded only while feedback is awaited
    /// anyway, because it may then be the newest packet that the feedback acknowledges.
    pub(super) fn on_sent_non_eliciting(&mut self, at: Instant, number: u64, size: usize) {
        if self.awaits_feedback() {
            self.record(at, number, 0, size);
        }
    }

    fn record(&mut self, at: Instant, number: u64, shard_bytes: usize, size: usize) -> SentPacket {
        let shards = (self.sent.shards - self.accounted.shards) as usize;
        if self.packets.len() > shards + MAX_CONTROL_PACKETS {
            // The new packet's totals include those of the one that it replaces.
            self.packets.pop_back_if(|latest| latest.shard_bytes == 0);
        }
        self.sent.bytes += size as u64;
        self.sent.shard_bytes += shard_bytes as u64;
        self.sent.shards += u64::from(shard_bytes > 0);
        let packet = SentPacket { number, at, size, shard_bytes, totals: self.sent };
        self.packets.push_back(packet);
        packet
    }

    /// The packets that [`Self::handle_feedback`] will remove for `feedback`.
    pub(super) fn accounted_by(&self, feedback: &Feedback) -> impl Iterator<Item = &SentPacket> {
        self.packets.iter().take_while(|packet| packet.number < feedback.counts.packets_sent)
    }

    /// Removes the packets that `feedback` accounts for. Returns the newest one that has arrived,
    /// unless that packet was not recorded or was acknowledged before.
    pub(super) fn handle_feedback(&mut self, feedback: &Feedback) -> Option<SentPacket> {
        let packets_sent = feedback.counts.packets_sent;
        let accounted = self.packets.partition_point(|packet| packet.number < packets_sent);
        let newest = self.packets.drain(..accounted).next_back()?;
        self.accounted = newest.totals;
        (newest.number + 1 == packets_sent).then_some(newest)
    }
}
