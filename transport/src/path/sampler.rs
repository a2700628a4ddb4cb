//! Turns feedback into one measurement for each stretch of packets.

use std::time::Instant;

use super::flight::Mark;

/// How one stretch of packets fared. Rates are in bytes a second, lost packets included.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// Of its last packet to arrive.
    pub(super) sent_at: Instant,
    pub(super) sending_rate: f64,
    /// Lower than the sending rate when a queue spread the packets out.
    passing_rate: f64,
    pub(super) packets: f64,
    pub(super) lost: f64,
    pub(super) was_idle: bool,
    pub(super) met_queue: bool,
}

impl Sample {
    /// The most background loss that this sample leaves room for.
    pub(super) fn loss_ceiling(&self) -> f64 {
        (self.lost + 2.0 * self.lost.sqrt() + 3.0) / self.packets
    }

    /// The rate of the narrowest link, if this sample filled it. It is never below what arrived.
    pub(super) fn link_rate(&self, background_loss: f64) -> f64 {
        // The best of several samples is also the luckiest, so take some luck off each.
        let luck = (background_loss * (1.0 - background_loss) / self.packets).sqrt() * 0.7;
        let survived = 1.0 - self.lost / self.packets;
        self.passing_rate * ((survived - luck) / (1.0 - background_loss)).clamp(survived, 1.0)
    }
}

#[derive(Debug, Default)]
pub(super) struct Sampler(Option<Span>);

/// From the last mark of one stretch to the latest mark of the next.
#[derive(Debug)]
struct Span {
    from: Mark,
    to: Mark,
    met_queue: bool,
}

impl Sampler {
    /// Yields a stretch's sample when the first mark of a later one arrives. `rate` is the link's,
    /// as now estimated.
    pub(super) fn handle_mark(&mut self, mark: Mark, met_queue: bool, rate: f64) -> Option<Sample> {
        let span = self.0.get_or_insert(Span { from: mark, to: mark, met_queue });
        let is_new_stretch = mark.sent.stretch.serial != span.to.sent.stretch.serial;
        let sample = is_new_stretch.then(|| span.measure(rate)).flatten();
        *span = match sample {
            Some(_) => Span { from: span.to, to: mark, met_queue },
            None => Span { from: span.from, to: mark, met_queue: span.met_queue || met_queue },
        };
        sample
    }
}

impl Span {
    fn measure(&self, link_rate: f64) -> Option<Sample> {
        let Self { from, to, met_queue } = *self;
        let sending = to.sent.at.saturating_duration_since(from.sent.at);
        let payload = (to.sent.payload_through - from.sent.payload_through) as f64;
        if sending.is_zero() || payload == 0.0 {
            return None;
        }
        let passing = sending.max(to.arrived_at.saturating_sub(from.arrived_at));
        let bytes = (to.sent.bytes_through - from.sent.bytes_through) as f64;
        let [mut sending_rate, mut passing_rate] =
            [sending, passing].map(|t| bytes / t.as_secs_f64());
        // A sender whose window filled with no queue on the path was only waiting for lost
        // feedback. Counting that wait would lower the rate, and so the window, in a spiral.
        if to.sent.stretch.was_blocked && !met_queue {
            sending_rate = to.sent.stretch.pace;
            passing_rate = passing_rate.max(sending_rate.min(link_rate));
        }
        // Going by the bytes of shards, pings that got through cannot stand in for lost data.
        // Damaged packets count as arrivals, since no queue dropped them.
        let packets = (to.sent.number - from.sent.number) as f64;
        let fresh = to.counts.since(from.counts);
        let survived = fresh.bytes_received as f64 / payload + fresh.crc_failures as f64 / packets;
        Some(Sample {
            sent_at: to.sent.at,
            sending_rate,
            passing_rate,
            packets,
            lost: packets * (1.0 - survived.min(1.0)),
            was_idle: to.sent.stretch.was_idle,
            met_queue,
        })
    }
}
