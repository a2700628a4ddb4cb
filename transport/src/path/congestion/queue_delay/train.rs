//! A packet train: a short run of packets that the startup state sends faster than the rate. The
//! spacing and the loss with which they arrive show how much the bottleneck can carry.
//!
//! Times are in seconds, and rates are in bytes per second. "Tuned" means chosen by the results on
//! the simulated links of `testing/grid.txt`.

use super::background_loss::MAX_LOSS;
use super::model::{Model, SCHEDULING_DELAY};
use crate::path::in_flight::SentPacket;
use crate::path::sample::{AckSample, Interval};

/// A train has at least this many shards, however long they take. Tuned.
const MIN_PACKETS: u64 = 8;
/// If the data runs out during a train, the train still counts from this length. A shorter one
/// starts again with the next data. Tuned.
const MIN_INTERRUPTED_PACKETS: u64 = 24;
/// The fewest shards between the first and the last acknowledgement that give a rate. Tuned.
const MIN_MEASURED_PACKETS: f64 = 3.0;
/// A train tells anything before its end only after this many acknowledgements. Tuned.
const MIN_EARLY_ACKS: usize = 4;
/// A train is nearly over when less than this share of it is unreported. Tuned.
const MAX_UNREPORTED_SHARE: f64 = 0.25;
/// A train that drew too little feedback is repeated at this many times its length.
const RETRY_GROWTH: f64 = 1.5;
/// A train has certainly built a queue if the delay rose by this share of the drain threshold.
/// Tuned.
const BUILT_QUEUE_SHARE: f64 = 0.5;
/// The buffer is taken to be still filling, and so to drop nothing, while the queue is below this
/// share of its peak. Tuned.
const FILLING_SHARE_OF_PEAK: f64 = 0.85;
/// The filling gives a rate only if the delay rose by this share of the drain threshold. Tuned.
const MIN_FILLING_SHARE: f64 = 0.25;
/// The packets that met less than this share of the longest queue certainly found room. Tuned.
const UNFILLED_SHARE: f64 = 0.6;
/// A policer may pass a burst at any speed, so a train proves a rate of at most this many times its
/// own bytes per round trip. Tuned.
const MAX_TRAINS_PER_RTT: f64 = 16.0;
/// A train need not be [held back](Train::hold_back) if it puts fewer bytes than this at risk.
const NEGLIGIBLE_RISK: f64 = 600_000.0;

#[derive(Debug)]
pub(super) struct Train {
    pub(super) pacing_rate: f64,
    /// Once it has [`MIN_PACKETS`], the train ends at `max_duration` or `max_bytes`, whichever is
    /// first.
    max_duration: f64,
    pub(super) max_bytes: f64,
    first: Option<SentPacket>,
    last: Option<SentPacket>,
    is_sent: bool,
    /// The train does not begin until this many bytes of the connection have arrived.
    held_until_bytes: Option<f64>,
    /// The acknowledgements of packets in the train.
    acks: Vec<AckSample>,
}

/// What a train showed of the bottleneck.
#[derive(Clone, Copy, Debug)]
pub(super) struct TrainResult {
    /// The rate that the link certainly carries.
    pub(super) min_rate: f64,
    /// The rate that the link carries if as much of the loss as is plausible was background loss.
    pub(super) max_rate: f64,
    /// The longest queue delay that two consecutive acknowledgements agree on.
    pub(super) max_queue_delay: f64,
    /// Whether the train itself added enough to the queue to be sure of.
    pub(super) has_built_queue: bool,
    /// The packets that passed while the queue was still growing, of which none overflowed.
    pub(super) filling: Option<Interval>,
}

impl Train {
    pub(super) fn new(pacing_rate: f64, max_duration: f64, max_bytes: f64) -> Self {
        Self {
            pacing_rate,
            max_duration,
            max_bytes,
            first: None,
            last: None,
            is_sent: false,
            held_until_bytes: None,
            acks: Vec::new(),
        }
    }

    /// A new train at the same rate, which is longer and so more likely to draw feedback.
    pub(super) fn longer(&self) -> Self {
        Self::new(self.pacing_rate, RETRY_GROWTH * self.max_duration, RETRY_GROWTH * self.max_bytes)
    }

    pub(super) fn is_sending(&self) -> bool {
        !self.is_sent && self.held_until_bytes.is_none()
    }

    /// The highest rate that a train of so many `bytes` can prove.
    pub(super) fn provable_rate(bytes: f64, model: &Model) -> f64 {
        MAX_TRAINS_PER_RTT * bytes / model.base_rtt
    }

    /// The rate that this train will prove if the link does not hold it back.
    pub(super) fn hoped_for_rate(&self, model: &Model) -> f64 {
        self.pacing_rate.min(Self::provable_rate(self.max_bytes, model))
    }

    /// A policer's bucket runs empty without warning, and all that is in flight is then dropped:
    /// the train, and `other_bytes`. So the train waits until as many bytes have got through, which
    /// keeps the loss below the size of the bucket.
    pub(super) fn hold_back(&mut self, ack: &AckSample, other_bytes: f64) {
        let at_risk = self.max_bytes.min(self.pacing_rate * self.max_duration) + other_bytes;
        let must_wait = at_risk > NEGLIGIBLE_RISK.max(ack.bytes_received as f64);
        self.held_until_bytes = must_wait.then_some(at_risk);
    }

    /// Whether the train begins after the packet that `ack` acknowledges.
    pub(super) fn is_after(&self, ack: &AckSample) -> bool {
        self.first.is_none_or(|first| ack.sent.number < first.number)
    }

    /// Whether `ack` has reached the end of the train, so that no more will be heard of the train.
    pub(super) fn is_over_at(&self, ack: &AckSample) -> bool {
        self.is_sent && self.last.is_some_and(|last| ack.sent.number >= last.number)
    }

    /// Whether only the end of the train is unreported, on which a receiver holds its feedback back.
    pub(super) fn is_nearly_over(&self) -> bool {
        let Some((ack, last)) = self.acks.last().zip(self.last) else { return false };
        let unreported = (last.totals.bytes - ack.sent.totals.bytes) as f64;
        self.is_sent
            && self.acks.len() >= MIN_EARLY_ACKS
            && unreported < MAX_UNREPORTED_SHARE * self.bytes()
    }

    /// The delivery rate so far, if the train has added more than `queue_delay` to the queue.
    pub(super) fn rate_behind_queue(&self, queue_delay: f64) -> Option<f64> {
        let (first, last) = self.acks.first().zip(self.acks.last())?;
        let is_queued =
            self.acks.len() >= MIN_EARLY_ACKS && last.queue_delay - first.queue_delay > queue_delay;
        is_queued.then(|| last.since(first).delivery_rate())
    }

    /// The bytes that have been sent in the train after its first packet.
    pub(super) fn bytes(&self) -> f64 {
        let ends = self.first.zip(self.last);
        ends.map_or(0.0, |(first, last)| (last.totals.bytes - first.totals.bytes) as f64)
    }

    pub(super) fn on_sent(&mut self, packet: SentPacket) {
        if !self.is_sending() {
            return;
        }
        let first = *self.first.get_or_insert(packet);
        let packets = packet.totals.shards - first.totals.shards;
        // A fast train outruns the application for a moment, which does it no harm.
        let was_interrupted = self.last.is_some_and(|last| {
            packet.totals.app_limited != last.totals.app_limited
                && (packet.at - last.at).as_secs_f64() > SCHEDULING_DELAY
        });
        if !was_interrupted {
            self.last = Some(packet);
            let is_long = (packet.at - first.at).as_secs_f64() >= self.max_duration;
            self.is_sent = packets >= MIN_PACKETS && (is_long || self.bytes() >= self.max_bytes);
        } else if packets >= MIN_INTERRUPTED_PACKETS {
            self.is_sent = true;
        } else {
            self.first = Some(packet);
            self.last = Some(packet);
            self.acks.clear();
        }
    }

    pub(super) fn on_ack(&mut self, ack: &AckSample) {
        self.held_until_bytes.take_if(|bytes| ack.bytes_received as f64 >= *bytes);
        if !self.is_after(ack) && self.last.is_some_and(|last| ack.sent.number <= last.number) {
            self.acks.push(*ack);
        }
    }

    /// When the rate rises on a path that reorders by `reordering` seconds, more packets are being
    /// overtaken, and for a while they count as lost. This leaves that start out of the measurement.
    pub(super) fn discard_overtaking_start(&mut self, reordering: f64) {
        let Some(first) = self.first else { return };
        let is_early = |ack: &AckSample| (ack.sent.at - first.at).as_secs_f64() < reordering / 2.0;
        self.acks.drain(..self.acks.partition_point(is_early).min(self.acks.len() / 2));
    }

    /// The acknowledged part of the train, unless it is too short to give a rate.
    pub(super) fn interval(&self) -> Option<Interval> {
        let interval = self.acks.last()?.since(self.acks.first()?);
        (interval.packets >= MIN_MEASURED_PACKETS).then_some(interval)
    }

    /// Evaluates the train, whose [interval](Self::interval) is `whole`.
    pub(super) fn result(&self, whole: &Interval, rate: f64, model: &Model) -> TrainResult {
        let throughput = |interval: &Interval| interval.throughput().min(self.pacing_rate);
        let first = &self.acks[0];
        let threshold = model.drain_threshold(rate);
        let peak = self.acks.iter().map(|ack| ack.queue_delay).fold(0.0, f64::max);
        let agreed = self.acks.windows(2).map(|pair| pair[0].queue_delay.min(pair[1].queue_delay));
        let max_queue_delay = agreed.fold(0.0, f64::max);
        let has_built_queue = peak - first.queue_delay > threshold * BUILT_QUEUE_SHARE;

        let background = &model.background;
        let sampling_error = (background.variance() / whole.packets).sqrt();
        let min_loss = (background.loss() - sampling_error - background.standard_error()).max(0.0);
        let max_loss = (background.upper_bound() + sampling_error).min(MAX_LOSS);
        let max_rate = throughput(whole) * whole.admitted_share(max_loss);

        // A queue that was still growing had dropped nothing yet, so the packets that passed
        // through it show the bottleneck's rate whatever their loss.
        let is_filling = |ack: &&AckSample| ack.queue_delay < FILLING_SHARE_OF_PEAK * peak;
        if let Some(ack) = self.acks.iter().take_while(is_filling).last()
            && ack.queue_delay - first.queue_delay > threshold * MIN_FILLING_SHARE
        {
            // Jitter can distort so few packets, so the whole train bounds their rate.
            let rate = throughput(&ack.since(first)).max(whole.delivery_rate()).min(max_rate);
            let has_room = |ack: &&AckSample| ack.queue_delay < UNFILLED_SHARE * max_queue_delay;
            let unfilled = self.acks.iter().take_while(has_room);
            return TrainResult {
                min_rate: rate,
                max_rate: rate,
                max_queue_delay,
                has_built_queue,
                filling: unfilled.last().filter(|_| has_built_queue).map(|ack| ack.since(first)),
            };
        }
        TrainResult {
            min_rate: throughput(whole) * whole.admitted_share(min_loss),
            max_rate,
            max_queue_delay,
            has_built_queue,
            filling: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::path::in_flight::InFlight;

    #[test]
    fn only_a_long_wait_for_data_ends_a_train() {
        for (wait_ms, is_ended) in [(2, false), (4, true)] {
            let start = crate::virtual_clock::origin();
            let mut in_flight = InFlight::default();
            let mut train = Train::new(1e8, 0.2, 1e6);
            (0..64).for_each(|number| train.on_sent(in_flight.on_sent(start, number, 1472, 1500)));
            in_flight.on_app_limited();
            let later = start + Duration::from_millis(wait_ms);
            train.on_sent(in_flight.on_sent(later, 64, 1472, 1500));
            assert_eq!(train.is_sending(), !is_ended);
        }
    }
}
