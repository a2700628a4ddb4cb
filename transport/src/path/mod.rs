//! What the sender learns about the way to the receiver, and what it chooses because of it.

mod congestion;
mod damage;
mod delay;
mod flight;
mod mtu;
mod noise;
mod pacer;
mod reports;
mod round_trip;
mod sample;

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use mendlink_codec::Code;

use self::congestion::{Congestion, Timing};
use self::delay::{Delay, Trip};
use self::flight::{Flight, Sent};
use self::mtu::Mtu;
pub(crate) use self::mtu::{MTU_RANGE, first_size};
pub(crate) use self::noise::MIN_SHARD_LEN;
use self::noise::{Noise, Room};
use self::pacer::Pacer;
use self::reports::Reports;
pub(crate) use self::round_trip::RoundTrip;
use self::sample::Mark;
use crate::connection::Start;
use crate::settings::Settings;
use crate::stream::{Loss, Parity, Plan};
use crate::wire::envelope::Envelope;
use crate::wire::feedback::Feedback;
use crate::wire::frame::{Frame, ShardHeader};

/// The most leaves fresh parity for up to 75% loss, and keeps coding cheap: its cost for each byte
/// grows with the block.
const DATA_SHARDS: RangeInclusive<u8> = 8..=64;
/// Nothing of a block is delivered until all of it is, so on a slow link blocks shrink to this.
const BLOCK_SECONDS: f64 = 0.25;
/// Time enough for the application to read more of a file.
const WRITING_SECONDS: f64 = 0.01;
/// Well past the size of a hello.
const LONG_PACKET: f64 = 400.0;
/// Round trips of data to keep open, since a block on a lossy link takes several to complete.
const WINDOW_ROUND_TRIPS: f64 = 8.0;
/// The least window, in packets: enough to ride out a pause in either end's disk work. It bounds
/// memory on a short link, where a slow disk would otherwise fill all that the receiver allows.
const MIN_WINDOW_PACKETS: u64 = 700;

#[derive(Debug)]
pub(crate) struct Path {
    pub(crate) round_trip: RoundTrip,
    flight: Flight,
    congestion: Congestion,
    /// The zero of our clock, for delays.
    began: Instant,
    delay: Delay,
    reports: Reports,
    pacer: Pacer,
    noise: Noise,
    mtu: Mtu,
    terms: Terms,
}

/// What a packet holds.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cargo {
    Shard,
    Ping,
    /// A frame that calls for no feedback.
    Other,
}

/// What was fixed when the connection opened.
#[derive(Debug)]
struct Terms {
    redundancy: Option<f64>,
    /// In bytes a second.
    rate_cap: f64,
    window: u64,
    carrier_overhead: usize,
    seal_overhead: usize,
}

impl Path {
    pub(crate) fn new(now: Instant, round_trip: Duration, start: &Start) -> Self {
        let Settings { ref code, redundancy, rate, mtu, window, .. } = start.settings;
        let terms = Terms {
            redundancy,
            rate_cap: rate.map_or(f64::INFINITY, |bits| bits as f64 / 8.0),
            window,
            carrier_overhead: start.carrier_overhead,
            seal_overhead: start.seal.overhead(),
        };
        // A code that the user chose may leave no room for data in the smallest packets.
        let least_body = terms.seal_overhead + ShardHeader::LEN + MIN_SHARD_LEN;
        let least = code.clone().map_or(0, |code| Envelope::agreed(code).packet_len(least_body));
        let floor = usize::from(*MTU_RANGE.start()).max(least + terms.carrier_overhead);
        let (round_trip, mtu) = (RoundTrip::new(now, round_trip), Mtu::new(now, floor, mtu));
        // Whoever sets a cap knows the link to take that much.
        let hint = start.rate_hint.or(rate.map(|_| terms.rate_cap));
        let hint = hint.map(|hint| hint.min(terms.rate_cap));
        Self {
            flight: Flight::default(),
            congestion: Congestion::new(round_trip.min(), hint),
            began: now,
            delay: Delay::default(),
            reports: Reports::new(now),
            pacer: Pacer::new(now),
            noise: Noise::new(code.clone(), terms.room(mtu.size())),
            round_trip,
            mtu,
            terms,
        }
    }

    pub(crate) fn plan(&self) -> Plan {
        let data_shards = (BLOCK_SECONDS * self.pace() / self.mtu.size() as f64) as u8;
        let (shard_len, max_shard_len) = self.noise.shard_lens();
        Plan {
            data_shards: data_shards.clamp(*DATA_SHARDS.start(), *DATA_SHARDS.end()),
            shard_len,
            max_shard_len,
            window: self.stream_window(),
            parity: self.parity(),
        }
    }

    pub(crate) fn parity(&self) -> Parity {
        let (Loss { is_seen, likely, feared }, damage) =
            (self.congestion.loss(), self.noise.failures());
        let or_damaged = |lost: f64| lost + (1.0 - lost) * damage;
        let is_seen = is_seen || damage > 0.0;
        let loss = Loss { is_seen, likely: or_damaged(likely), feared: or_damaged(feared) };
        let data = self.bytes_per_round_trip() * (1.0 - loss.likely);
        Parity {
            redundancy: self.terms.redundancy,
            loss,
            round_trips: self.stream_window() as f64 / data,
        }
    }

    /// The bytes that must be queued for the link to stay busy until more are written.
    pub(crate) fn appetite(&self) -> usize {
        let plan = self.plan();
        usize::from(plan.data_shards) * plan.shard_len + (WRITING_SECONDS * self.pace()) as usize
    }

    /// As the two ends agreed.
    pub(crate) fn window(&self) -> u64 {
        self.terms.window
    }

    /// How long after a packet its feedback is overdue.
    pub(crate) fn patience(&self) -> Duration {
        self.round_trip.patience() + self.reports.gap()
    }

    /// Whether there is something to tell the receiver, for which a ping should go.
    pub(crate) fn has_news(&self) -> bool {
        self.reports.has_news()
    }

    pub(crate) fn ping(&mut self, padding: usize) -> Frame<'static> {
        Frame::Ping { report_gap_ms: self.reports.announce(), padding }
    }

    pub(crate) fn agreed_code(&self) -> Option<&Code> {
        self.noise.agreed_code()
    }

    pub(crate) fn shard_envelope(&self, body_len: usize) -> &Envelope {
        self.noise.envelope_for(body_len)
    }

    pub(crate) fn bit_error_rate(&self) -> f64 {
        self.noise.bit_error_rate()
    }

    /// The longest packet that every path must take.
    pub(crate) fn surest_packet_len(&self) -> usize {
        usize::from(*MTU_RANGE.start()) - self.terms.carrier_overhead
    }

    /// The length of a larger packet to try, if one is due.
    pub(crate) fn poll_probe(&mut self, now: Instant) -> Option<usize> {
        let size = self.mtu.poll_probe(now, self.round_trip.smoothed())?;
        Some(size - self.terms.carrier_overhead)
    }

    pub(crate) fn has_packets_in_flight(&self) -> bool {
        self.flight.bytes() > 0
    }

    /// When more data may be in flight, or `None` if only feedback can allow it.
    pub(crate) fn window_opens(&self, now: Instant) -> Option<Instant> {
        self.congestion.window_opens(now, self.flight.bytes())
    }

    /// When the pace allows the next packet.
    pub(crate) fn next_send(&self) -> Instant {
        self.pacer.next_send(self.pace())
    }

    /// There was leave to send, but nothing to send.
    pub(crate) fn on_idle(&mut self) {
        self.flight.on_idle();
    }

    pub(crate) fn on_sent(&mut self, now: Instant, number: u64, packet_len: usize, cargo: Cargo) {
        let size = packet_len + self.terms.carrier_overhead;
        let payload = match cargo {
            Cargo::Shard => packet_len,
            Cargo::Ping => 0,
            Cargo::Other => return self.pacer.on_sent_out_of_turn(now, size, self.pace()),
        };
        self.pacer.on_sent(now, size, self.pace());
        self.congestion.on_sent(self.flight.on_sent(now, number, payload, size));
    }

    /// `next_number` is that of the first packet that can reflect what this feedback changes.
    pub(crate) fn handle_feedback(&mut self, now: Instant, feedback: &Feedback, next_number: u64) {
        let accounted = self.flight.accounted_by(feedback, self.mtu.floor());
        let (overhead, loss) = (self.terms.carrier_overhead, self.congestion.loss().feared);
        let is_too_large = self.mtu.update(feedback, overhead, accounted, loss);
        if let Some(sent) = self.flight.handle_feedback(feedback) {
            self.handle_arrival(now, sent, feedback, next_number);
        }
        if is_too_large {
            self.mtu.fall(now, next_number);
            self.delay = Delay::default();
            self.congestion.start_over(self.round_trip.min(), next_number);
        }
        let packet_rate = self.rate() / self.mtu.size() as f64;
        self.noise.update(feedback, self.terms.room(self.mtu.size()), packet_rate, next_number);
    }

    /// `sent` is the latest packet that `feedback` tells of.
    fn handle_arrival(&mut self, now: Instant, sent: Sent, feedback: &Feedback, next_number: u64) {
        let round_trip = now.saturating_duration_since(sent.at).saturating_sub(feedback.held_for);
        // The hint may have been of the way back. If so, a long packet takes little longer than a hello.
        let longer = round_trip.saturating_sub(self.round_trip.min()).as_secs_f64();
        let hint = self.congestion.hint().filter(|&hint| hint < self.terms.rate_cap);
        if hint.is_some_and(|hint| 4.0 * hint * longer < sent.size as f64 - LONG_PACKET) {
            self.congestion.start_over(self.round_trip.min(), next_number);
        }
        self.round_trip.record(now, round_trip);
        let [left, heard] = [sent.at, now].map(|at| (at - self.began).as_secs_f64());
        let answered = (feedback.arrived_at + feedback.held_for).as_secs_f64();
        let back = Trip { left: answered, arrived: heard, size: 0.0, through: 0.0 };
        self.reports.on_report(now, back, &self.round_trip);
        // Packets that were too large say nothing of the rate. If they were not, a later mark counts them.
        if self.mtu.is_in_doubt() {
            return;
        }
        let (size, through) = (sent.size as f64, sent.totals.bytes as f64);
        let out = Trip { left, arrived: feedback.arrived_at.as_secs_f64(), size, through };
        let queue = self.delay.queue(out, self.congestion.rate(), round_trip.as_secs_f64());
        let jitter = self.delay.jitter();
        let timing = Timing {
            report_interval: self
                .round_trip
                .feedback_interval()
                .max(self.reports.gap())
                .as_secs_f64(),
            // Our own queue does not disturb the way back, which so shows more of any jitter.
            jitter: (self.reports.jitter() / 2.0).clamp(jitter, 8.0 * jitter),
        };
        let mark = Mark::new(sent, queue, feedback);
        if let Some(detour) = self.congestion.handle_mark(now, &mark, next_number, timing) {
            self.delay.lengthen(detour);
            self.reports.on_detour();
        }
    }

    fn stream_window(&self) -> u64 {
        let wanted = (WINDOW_ROUND_TRIPS * self.bytes_per_round_trip()) as u64;
        wanted.max(MIN_WINDOW_PACKETS * self.mtu.size() as u64).min(self.terms.window)
    }

    fn bytes_per_round_trip(&self) -> f64 {
        self.rate() * self.congestion.round_trip()
    }

    fn rate(&self) -> f64 {
        self.congestion.rate().min(self.terms.rate_cap)
    }

    fn pace(&self) -> f64 {
        self.congestion.pace().min(self.terms.rate_cap)
    }
}

impl Terms {
    fn room(&self, mtu: usize) -> Room {
        Room {
            packet_len: mtu - self.carrier_overhead,
            header_len: self.seal_overhead + ShardHeader::LEN,
        }
    }
}
