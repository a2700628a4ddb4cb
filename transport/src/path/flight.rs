//! The packets that feedback has yet to account for.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::mtu::Accounted;
use crate::wire::frame::{Counts, Feedback};

/// A run of packets sent at one pace, and so measured together.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stretch {
    pub(super) serial: u64,
    /// The sender ran out of data in it, so it says little about what the link can take.
    pub(super) was_idle: bool,
    /// The window filled in it.
    pub(super) was_blocked: bool,
    /// In bytes a second.
    pub(super) pace: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sent {
    pub(super) number: u64,
    pub(super) at: Instant,
    pub(super) size: usize,
    payload: usize,
    /// All bytes sent up to and including this packet.
    pub(super) bytes_through: u64,
    /// The same of shards alone, and without the carrier's headers, as the receiver counts them.
    pub(super) payload_through: u64,
    pub(super) stretch: Stretch,
}

/// One packet as both ends saw it. Two marks measure everything that was sent between them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) sent: Sent,
    /// On the receiver's clock.
    pub(super) arrived_at: Duration,
    pub(super) counts: Counts,
}

#[derive(Debug, Default)]
pub(super) struct Flight {
    unaccounted: VecDeque<Sent>,
    bytes_sent: u64,
    payload_sent: u64,
    bytes_accounted: u64,
}

impl Flight {
    pub(super) fn bytes(&self) -> u64 {
        self.bytes_sent - self.bytes_accounted
    }

    /// `size` has the carrier's headers. `payload` does not, and is zero for a ping.
    pub(super) fn on_sent(
        &mut self,
        at: Instant,
        number: u64,
        payload: usize,
        size: usize,
        stretch: Stretch,
    ) {
        self.bytes_sent += size as u64;
        self.payload_sent += payload as u64;
        let (bytes_through, payload_through) = (self.bytes_sent, self.payload_sent);
        self.unaccounted.push_back(Sent {
            number,
            at,
            size,
            payload,
            bytes_through,
            payload_through,
            stretch,
        });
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

    /// Whatever was sent before the latest arrival has arrived too, or is lost.
    pub(super) fn handle_feedback(&mut self, feedback: &Feedback) -> Option<Mark> {
        let Feedback { counts, arrived_at, .. } = *feedback;
        let accounted = self.unaccounted.partition_point(|sent| sent.number < counts.packets_sent);
        let sent = self.unaccounted.drain(..accounted).next_back()?;
        self.bytes_accounted = sent.bytes_through;
        (sent.number + 1 == counts.packets_sent).then_some(Mark { sent, arrived_at, counts })
    }
}
