//! The packets that feedback has yet to account for.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::mtu::Accounted;
use crate::wire::feedback::Feedback;

/// Packets other than shards that are remembered.
const MAX_OTHERS: usize = 4096;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sent {
    pub(super) number: u64,
    pub(super) at: Instant,
    /// With the carrier's headers.
    pub(super) size: usize,
    /// The length of a shard's packet without them, as the receiver counts it. Zero for any other.
    pub(super) payload: usize,
    pub(super) totals: Totals,
}

impl Sent {
    /// `feedback` tells of this packet last.
    pub(super) fn round_trip(&self, now: Instant, feedback: &Feedback) -> Duration {
        now.saturating_duration_since(self.at).saturating_sub(feedback.held_for)
    }
}

/// Of all that was sent up to and including a packet.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    pub(super) bytes: u64,
    pub(super) payload: u64,
    pub(super) shards: u64,
    /// The times that there was leave to send, but nothing to send.
    pub(super) idles: u64,
}

#[derive(Debug, Default)]
pub(super) struct Flight {
    unaccounted: VecDeque<Sent>,
    totals: Totals,
    accounted: Totals,
    /// The number after the latest packet that calls for feedback.
    asked_up_to: u64,
}

impl Flight {
    pub(super) fn bytes(&self) -> u64 {
        self.totals.bytes - self.accounted.bytes
    }

    /// Whether a shard or a ping is yet to be accounted for.
    pub(super) fn awaits_feedback(&self) -> bool {
        self.unaccounted.front().is_some_and(|oldest| oldest.number < self.asked_up_to)
    }

    /// For a packet that calls for no feedback. It may still be the latest that a report tells of.
    pub(super) fn on_sent_unasked(&mut self, at: Instant, number: u64, size: usize) {
        if self.awaits_feedback() {
            self.record(at, number, 0, size);
        }
    }

    pub(super) fn on_idle(&mut self) {
        self.totals.idles += 1;
    }

    pub(super) fn on_sent(
        &mut self,
        at: Instant,
        number: u64,
        payload: usize,
        size: usize,
    ) -> Sent {
        self.asked_up_to = number + 1;
        self.record(at, number, payload, size)
    }

    fn record(&mut self, at: Instant, number: u64, payload: usize, size: usize) -> Sent {
        // The window bounds the shards, but not what goes to a peer that never reports.
        let shards = (self.totals.shards - self.accounted.shards) as usize;
        if self.unaccounted.len() > shards + MAX_OTHERS {
            self.unaccounted.pop_back_if(|latest| latest.payload == 0);
        }
        self.totals.bytes += size as u64;
        self.totals.payload += payload as u64;
        self.totals.shards += u64::from(payload > 0);
        *self.unaccounted.push_back_mut(Sent { number, at, size, payload, totals: self.totals })
    }

    /// What `feedback` will account for. Shards are long above `floor`.
    pub(super) fn accounted_by(&self, feedback: &Feedback, floor: usize) -> Accounted {
        let mut accounted = Accounted::default();
        let reported =
            self.unaccounted.iter().take_while(|sent| sent.number < feedback.counts.packets_sent);
        for &Sent { size, payload, .. } in reported {
            accounted.long_packets += u32::from(size > floor && payload > 0);
            accounted.short_bytes += if size <= floor { payload as u64 } else { 0 };
        }
        accounted
    }

    /// Whatever was sent before the latest arrival has arrived too, or is lost. Returns that arrival.
    pub(super) fn handle_feedback(&mut self, feedback: &Feedback) -> Option<Sent> {
        let packets_sent = feedback.counts.packets_sent;
        let accounted = self.unaccounted.partition_point(|sent| sent.number < packets_sent);
        let sent = self.unaccounted.drain(..accounted).next_back()?;
        self.accounted = sent.totals;
        (sent.number + 1 == packets_sent).then_some(sent)
    }
}
