//! What the sender learns about the way to the receiver, and what it chooses because of it.

mod congestion;
mod damage;
mod delay;
mod flight;
mod mtu;
mod network;
mod noise;
mod pacer;
mod reports;
mod round_trip;
mod sample;
mod serial;

use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use mendlink_codec::Code;

use self::flight::{Flight, Sent};
use self::network::Network;
use self::noise::{Noise, Room};
use self::pacer::Pacer;
pub(crate) use self::round_trip::RoundTrip;
use self::serial::Serial;
use crate::config::TransportConfig;
use crate::connection::Negotiated;
use crate::limits::{MIN_SHARD_LEN, MTU_RANGE};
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
/// Round trips of data to keep open, since a block on a lossy link takes several to complete.
const WINDOW_ROUND_TRIPS: f64 = 8.0;
/// The queue that counts for the window, in bare round trips. On a link shorter than a timer's tick
/// none does: it is the ends' own pauses, and memory would follow the worst of them.
const MOST_QUEUE: u32 = 3;
/// The least window, in packets: enough to ride out a pause in either end's disk work. It bounds
/// memory on a short link, where a slow disk would otherwise fill all that the receiver allows.
const MIN_WINDOW_PACKETS: u64 = 700;

#[derive(Debug)]
pub(crate) struct Path {
    pub(crate) round_trip: RoundTrip,
    flight: Flight,
    way: Box<dyn Way>,
    pacer: Pacer,
    noise: Noise,
    terms: Terms,
}

/// What depends on the kind of carrier. Rates are in bytes a second, and sizes have its headers.
trait Way: Debug + Send {
    /// What we send at, on the whole.
    fn rate(&self) -> f64;
    /// The most for one packet after another.
    fn pace(&self) -> f64;
    /// The seconds from sending a packet to hearing of it.
    fn loop_time(&self) -> f64;
    fn loss(&self) -> Loss;
    /// For the packets of a new block, and the most for those of an older one.
    fn sizes(&self) -> (usize, usize);
    /// How much longer than a round trip feedback may take.
    fn report_delay(&self) -> Duration;
    /// When more than `in_flight` may go, or `None` if only feedback can allow it.
    fn window_opens(&self, now: Instant, in_flight: u64) -> Option<Instant>;
    /// `next_number` is that of the first packet that can reflect what this feedback changes.
    fn handle_feedback(
        &mut self,
        now: Instant,
        feedback: &Feedback,
        flight: &mut Flight,
        round_trip: &mut RoundTrip,
        next_number: u64,
    );

    /// Whether a burst of a few milliseconds may overflow it.
    fn is_queue_short(&self) -> bool {
        false
    }

    fn on_sent(&mut self, _sent: Sent) {}

    /// The size of a larger packet to try, if one is due.
    fn poll_probe(&mut self, _now: Instant, _round_trip: Duration) -> Option<usize> {
        None
    }

    /// Whether the report gap has changed since it was last announced.
    fn has_news(&self) -> bool {
        false
    }

    /// In milliseconds.
    fn announce_report_gap(&mut self) -> u16 {
        0
    }

    fn least_ping_gap(&self) -> Duration {
        Duration::ZERO
    }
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
#[derive(Clone, Copy, Debug)]
struct Terms {
    redundancy: Option<f64>,
    /// In bytes a second.
    rate_cap: f64,
    window: u64,
    /// The sizes of packet to choose between.
    least_size: usize,
    mtu: u16,
    carrier_overhead: usize,
    seal_overhead: usize,
}

impl Path {
    pub(crate) fn new(now: Instant, round_trip: Duration, start: &Negotiated) -> Self {
        let TransportConfig { ref code, redundancy, rate, mtu, window, .. } = start.config;
        let (carrier_overhead, seal_overhead) = (start.carrier_overhead, start.seal.overhead());
        // A code that the user chose may leave no room for data in the smallest packets.
        let least_body = seal_overhead + ShardHeader::LEN + MIN_SHARD_LEN;
        let least = code.clone().map_or(0, |code| Envelope::agreed(code).packet_len(least_body));
        let terms = Terms {
            redundancy,
            rate_cap: rate.map_or(f64::INFINITY, |bits| bits as f64 / 8.0),
            window,
            least_size: usize::from(*MTU_RANGE.start()).max(least + carrier_overhead),
            mtu,
            carrier_overhead,
            seal_overhead,
        };
        let way: Box<dyn Way> = match start.line {
            Some(line) => Box::new(Serial::new(line, round_trip, terms)),
            None => Box::new(Network::new(now, round_trip, start.rate_hint, terms)),
        };
        Self {
            round_trip: RoundTrip::new(now, round_trip),
            flight: Flight::default(),
            pacer: Pacer::new(now),
            noise: Noise::new(code.clone(), terms.room(way.sizes())),
            way,
            terms,
        }
    }

    pub(crate) fn plan(&self) -> Plan {
        let data_shards = (BLOCK_SECONDS * self.pace() / self.size() as f64) as u8;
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
        let (Loss { is_seen, likely, feared }, damage) = (self.way.loss(), self.noise.failures());
        let or_damaged = |lost: f64| lost + (1.0 - lost) * damage;
        let is_seen = is_seen || damage > 0.0;
        let loss = Loss { is_seen, likely: or_damaged(likely), feared: or_damaged(feared) };
        let data = self.rate() * self.way.loop_time() * (1.0 - loss.likely);
        Parity {
            redundancy: self.terms.redundancy,
            loss,
            round_trips: self.stream_window() as f64 / data,
        }
    }

    /// The bytes that must be queued for the link to stay busy until more are written.
    pub(crate) fn send_budget(&self) -> usize {
        let plan = self.plan();
        let ahead = (WRITING_SECONDS * self.pace()).min(plan.window as f64);
        usize::from(plan.data_shards) * plan.shard_len + ahead as usize
    }

    /// As the two ends agreed.
    pub(crate) fn window(&self) -> u64 {
        self.terms.window
    }

    /// How long after a packet its feedback is overdue.
    pub(crate) fn patience(&self) -> Duration {
        self.round_trip.patience() + self.way.report_delay()
    }

    /// Pings that come any faster would crowd the link.
    pub(crate) fn least_ping_gap(&self) -> Duration {
        self.way.least_ping_gap()
    }

    /// Whether there is something to tell the receiver, for which a ping should go.
    pub(crate) fn has_news(&self) -> bool {
        self.way.has_news()
    }

    pub(crate) fn ping(&mut self, padding: usize) -> Frame<'static> {
        Frame::Ping { report_gap_ms: self.way.announce_report_gap(), padding }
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
        let size = self.way.poll_probe(now, self.round_trip.smoothed())?;
        Some(size - self.terms.carrier_overhead)
    }

    pub(crate) fn has_packets_in_flight(&self) -> bool {
        self.flight.awaits_feedback()
    }

    /// When more data may be in flight, or `None` if only feedback can allow it.
    pub(crate) fn window_opens(&self, now: Instant) -> Option<Instant> {
        self.way.window_opens(now, self.flight.bytes())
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
            Cargo::Other => {
                self.flight.on_sent_unasked(now, number, size);
                return self.pacer.on_sent_out_of_turn(now, size, self.pace());
            }
        };
        self.pacer.on_sent(now, size, self.pace());
        self.way.on_sent(self.flight.on_sent(now, number, payload, size));
    }

    /// `next_number` is that of the first packet that can reflect what this feedback changes.
    pub(crate) fn handle_feedback(&mut self, now: Instant, feedback: &Feedback, next_number: u64) {
        self.way.handle_feedback(
            now,
            feedback,
            &mut self.flight,
            &mut self.round_trip,
            next_number,
        );
        self.pacer.is_queue_short = self.way.is_queue_short();
        let packet_rate = self.rate() / self.size() as f64;
        self.noise.update(feedback, self.terms.room(self.way.sizes()), packet_rate, next_number);
    }

    fn size(&self) -> usize {
        self.way.sizes().0
    }

    fn stream_window(&self) -> u64 {
        let bare = self.round_trip.min() + self.way.report_delay();
        let longest = bare + MOST_QUEUE * bare.saturating_sub(round_trip::TICK);
        let round_trip = self.way.loop_time().min(longest.as_secs_f64());
        let wanted = (WINDOW_ROUND_TRIPS * self.rate() * round_trip) as u64;
        wanted.max(MIN_WINDOW_PACKETS * self.size() as u64).min(self.terms.window)
    }

    fn rate(&self) -> f64 {
        self.way.rate().min(self.terms.rate_cap)
    }

    fn pace(&self) -> f64 {
        self.way.pace().min(self.terms.rate_cap)
    }
}

impl Terms {
    fn room(&self, (size, most): (usize, usize)) -> Room {
        Room {
            packet_len: size - self.carrier_overhead,
            max_packet_len: most - self.carrier_overhead,
            header_len: self.seal_overhead + ShardHeader::LEN,
        }
    }
}
