//! The packets that feedback has yet to account for.

use std::collections::VecDeque;
use std::time::Instant;

use super::mtu::Accounted;
use crate::wire::feedback::Feedback;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sent {
    pub(super) number: u64,
    pub(super) at: Instant,
    /// With the carrier's headers.
    pub(super) size: usize,
    /// The length of a shard's packet without them, as the receiver counts it. Zero for a ping.
    pub(super) payload: usize,
    pub(super) totals: Totals,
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
    bytes_accounted: u64,
}

impl Flight {
    pub(super) fn bytes(&self) -> u64 {
        self.totals.bytes - self.bytes_accounted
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
        self.bytes_accounted = sent.totals.bytes;
        (sent.number + 1 == packets_sent).then_some(sent)
    }
}
