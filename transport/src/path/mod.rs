//! What the sender learns about the way to the receiver, and what it chooses because of it.

mod bottleneck;
mod congestion;
mod flight;
mod mtu;
mod noise;
mod pacer;
mod round_trip;
mod sampler;

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use mendlink_codec::Code;

use self::congestion::Congestion;
use self::flight::Flight;
use self::mtu::Mtu;
pub(crate) use self::mtu::{MTU_RANGE, first_size};
pub(crate) use self::noise::MIN_SHARD_LEN;
use self::noise::{Noise, Room};
use self::pacer::Pacer;
pub(crate) use self::round_trip::RoundTrip;
use crate::connection::Start;
use crate::settings::Settings;
use crate::stream::{Loss, Parity, Plan};
use crate::wire::envelope::Envelope;
use crate::wire::frame::{Feedback, ShardHeader};

/// The most leaves fresh parity for up to 75% loss, and keeps coding cheap: its cost for each byte
/// grows with the block.
const DATA_SHARDS: RangeInclusive<u8> = 8..=64;
/// Nothing of a block is delivered until all of it is, so on a slow link blocks shrink to this.
const BLOCK_SECONDS: f64 = 0.25;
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
    peer_window: u64,
    carrier_overhead: usize,
    seal_overhead: usize,
}

impl Path {
    pub(crate) fn new(now: Instant, round_trip: Duration, start: &Start) -> Self {
        let Settings { ref code, redundancy, rate, mtu, .. } = start.settings;
        let terms = Terms {
            redundancy,
            rate_cap: rate.map_or(f64::INFINITY, |bits| bits as f64 / 8.0),
            peer_window: start.peer_window,
            carrier_overhead: start.carrier_overhead,
            seal_overhead: start.seal.overhead(),
        };
        // A code that the user chose may leave no room for data in the smallest packets.
        let least_body = terms.seal_overhead + ShardHeader::LEN + MIN_SHARD_LEN;
        let least = code.clone().map_or(0, |code| Envelope::agreed(code).packet_len(least_body));
        let floor = usize::from(*MTU_RANGE.start()).max(least + terms.carrier_overhead);
        let (round_trip, mtu) = (RoundTrip::new(now, round_trip), Mtu::new(now, floor, mtu));
        Self {
            flight: Flight::default(),
            congestion: Congestion::new(now, &round_trip),
            pacer: Pacer::new(now),
            noise: Noise::new(code.clone(), terms.room(mtu.size())),
            round_trip,
            mtu,
            terms,
        }
    }

    pub(crate) fn plan(&self) -> Plan {
        let (rate, mtu) = (self.congestion.rate().min(self.terms.rate_cap), self.mtu.size());
        let data_shards = (BLOCK_SECONDS * rate / mtu as f64) as u8;
        let window = (WINDOW_ROUND_TRIPS * rate * self.round_trip.min().as_secs_f64()) as u64;
        let (shard_len, max_shard_len) = self.noise.shard_lens();
        Plan {
            data_shards: data_shards.clamp(*DATA_SHARDS.start(), *DATA_SHARDS.end()),
            shard_len,
            max_shard_len,
            window: window.max(MIN_WINDOW_PACKETS * mtu as u64).min(self.terms.peer_window),
            parity: self.parity(),
        }
    }

    pub(crate) fn parity(&self) -> Parity {
        let (Loss { likely, feared }, damage) = (self.congestion.loss(), self.noise.failures());
        let or_damaged = |lost: f64| lost + (1.0 - lost) * damage;
        let loss = Loss { likely: or_damaged(likely), feared: or_damaged(feared) };
        Parity { redundancy: self.terms.redundancy, loss }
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

    /// Whether more data may be in flight.
    pub(crate) fn poll_window(&mut self) -> bool {
        self.congestion.poll_window(self.flight.bytes(), &self.round_trip)
    }

    /// When the pace allows the next packet.
    pub(crate) fn next_send(&self) -> Instant {
        self.pacer.next_send(self.pace())
    }

    /// There was leave to send, but nothing to send.
    pub(crate) fn on_idle(&mut self) {
        self.congestion.on_idle();
    }

    pub(crate) fn on_sent(&mut self, now: Instant, number: u64, packet_len: usize, cargo: Cargo) {
        let size = packet_len + self.terms.carrier_overhead;
        let payload = match cargo {
            Cargo::Shard => packet_len,
            Cargo::Ping => 0,
            Cargo::Other => return self.pacer.on_sent_out_of_turn(now, size, self.pace()),
        };
        self.pacer.on_sent(now, size, self.pace());
        let stretch = self.congestion.on_sent(now, self.flight.bytes(), &self.round_trip);
        self.flight.on_sent(now, number, payload, size, stretch);
    }

    /// `next_number` is that of the first packet that can reflect what this feedback changes.
    pub(crate) fn handle_feedback(&mut self, now: Instant, feedback: &Feedback, next_number: u64) {
        let accounted = self.flight.accounted_by(feedback, self.mtu.floor());
        let (overhead, loss) = (self.terms.carrier_overhead, self.congestion.loss().likely);
        let is_too_large = self.mtu.update(feedback, overhead, accounted, loss);
        if let Some(mark) = self.flight.handle_feedback(feedback) {
            let elapsed = now.saturating_duration_since(mark.sent.at);
            self.round_trip.record(now, elapsed.saturating_sub(feedback.held_for));
            // Packets that were too large say nothing of the rate. If they were not, a later mark counts them.
            if !self.mtu.is_in_doubt() {
                self.congestion.handle_mark(now, mark, &self.round_trip);
            }
        }
        if is_too_large {
            self.mtu.fall(now, next_number);
            self.congestion.start_over(now, &self.round_trip, next_number);
        }
        self.noise.update(feedback.counts, self.terms.room(self.mtu.size()), next_number);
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
