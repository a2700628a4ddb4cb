//! Measures the bit errors from feedback, and picks the inner code that carries most through them.

use mendlink_codec::Code;

use super::damage::Damage;
use crate::limits::MIN_SHARD_LEN;
use crate::wire::counts::{BurstCounts, Counts};
use crate::wire::envelope::Envelope;
use crate::wire::feedback::Feedback;

/// Assumed until there is feedback, so that the first flight arrives and measures the truth.
const FIRST_GUESS: f64 = 1e-2;
/// Past this, not even the strongest code helps.
const HOPELESS: f64 = 0.1;
const MIN_PACKETS: u64 = 8;
/// Evidence fades beyond so many bursts, which give the rate to 5%, or so many bytes.
const MEMORY: (f64, f64) = (400.0, 1e7);
/// Half an error stands for those that too few bytes could not show.
const PRIOR: Damage = Damage { exposed: 0.0, bits: 0.5, bytes: 0.5, bursts: 0.5 };
/// An older block is cut again once this share of its packets would fail.
const TOLERABLE_FAILURES: f64 = 0.3;
/// The receiver's cores that a BCH code may take at worst. The usual packet takes half the worst.
const DECODING_BUDGET: f64 = 1.3;

/// The space in a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(clippy::struct_field_names, reason = "as lengths are named everywhere")]
pub(super) struct Room {
    pub(super) packet_len: usize,
    /// For the shards of a block that was cut for longer packets.
    pub(super) max_packet_len: usize,
    /// What a body holds beside its shard.
    pub(super) header_len: usize,
}

#[derive(Clone, Copy, Debug)]
enum Belief {
    /// A bit error rate to be ready for, until packets from this number on show the truth.
    Guess {
        bit_error_rate: f64,
        from_number: u64,
    },
    Measured(Damage),
}

#[derive(Clone, Debug)]
struct Choice {
    envelope: Envelope,
    is_bch: bool,
    body_len: usize,
    /// The longest body that some code of its family gets through tolerably often.
    max_body_len: usize,
    /// The bytes of a shard, times the chance that it arrives.
    carried: f64,
}

#[derive(Debug)]
pub(super) struct Noise {
    is_automatic: bool,
    room: Room,
    choice: Choice,
    belief: Belief,
    failures: f64,
    baseline: (Counts, BurstCounts),
}

impl Noise {
    pub(super) fn new(code: Option<Code>, room: Room) -> Self {
        let is_automatic = code.is_none();
        let envelope = Envelope::agreed(code.unwrap_or(Code::NONE));
        let mut noise = Self {
            is_automatic,
            room,
            choice: Choice { envelope, is_bch: false, body_len: 0, max_body_len: 0, carried: 0.0 },
            belief: Belief::Guess { bit_error_rate: FIRST_GUESS, from_number: 0 },
            failures: 0.0,
            baseline: Default::default(),
        };
        noise.choose(0.0);
        noise
    }

    pub(super) fn agreed_code(&self) -> Option<&Code> {
        (!self.is_automatic).then(|| self.choice.envelope.code())
    }

    pub(super) fn bit_error_rate(&self) -> f64 {
        self.damage().bit_error_rate().min(HOPELESS)
    }

    /// The recent share of packets that arrived beyond repair.
    pub(super) fn failures(&self) -> f64 {
        self.failures
    }

    /// For new blocks, and the most for old ones.
    pub(super) fn shard_lens(&self) -> (usize, usize) {
        let shard_len = |body_len: usize| body_len.saturating_sub(self.room.header_len).max(1);
        // A longer packet needs a stronger code, so leave room for one.
        let stretched = self.choice.envelope.capacity(self.room.max_packet_len) * 4 / 5;
        (shard_len(self.choice.body_len), shard_len(self.choice.max_body_len.max(stretched)))
    }

    /// The chosen code or, for a body cut when a weaker one was chosen, the strongest that fits.
    pub(super) fn envelope_for(&self, body_len: usize) -> &Envelope {
        if body_len <= self.choice.body_len || !self.is_automatic {
            return &self.choice.envelope;
        }
        // With room to spare, it keeps the share of parity that the chosen code has.
        let Room { packet_len, max_packet_len, .. } = self.room;
        let room = (packet_len * body_len / self.choice.body_len.max(1)).min(max_packet_len);
        let packet_len = |envelope: &&Envelope| envelope.packet_len(body_len);
        let fitting =
            family(self.choice.is_bch).take_while(|envelope| packet_len(envelope) <= room);
        fitting.max_by_key(packet_len).unwrap_or(&self.choice.envelope)
    }

    /// `packet_rate` is how many go in a second.
    pub(super) fn update(
        &mut self,
        feedback: &Feedback,
        room: Room,
        packet_rate: f64,
        next_number: u64,
    ) {
        let (counts, burst_counts) = self.baseline;
        let fresh = feedback.counts.since(counts);
        let is_enough = fresh.packets_received + fresh.crc_failures >= MIN_PACKETS
            && fresh.bytes_received + fresh.crc_failures > 0;
        if is_enough {
            let failed = fresh.crc_failures as f64;
            let packets = failed + fresh.packets_received as f64;
            self.failures += (failed / packets - self.failures) * packets / (packets + 48.0);
            // While packets in an earlier code are arriving, their failures are old news.
            let is_stale = matches!(self.belief, Belief::Guess { from_number, .. } if counts.packets_sent < from_number);
            if !is_stale {
                self.weigh(fresh, feedback.burst_counts.since(burst_counts), next_number);
            }
            self.baseline = (feedback.counts, feedback.burst_counts);
        }
        if is_enough || room != self.room {
            self.room = room;
            self.choose(packet_rate);
        }
    }

    fn weigh(&mut self, counts: Counts, burst_counts: BurstCounts, next_number: u64) {
        let (failed, len) = (counts.crc_failures as f64, self.room.packet_len);
        let packets = failed + counts.packets_received as f64;
        let (damage, code) = (self.damage(), self.choice.envelope.code());
        let exposed = counts.bytes_received as f64;
        let bits = (counts.bits_corrected as f64).min(8.0 * exposed);
        let fresh = if self.is_automatic {
            if failed > packets * (0.6 + 0.4 * damage.failure(code, len)) {
                // Failed packets hide their errors. Only a strong code can count them.
                let bit_error_rate = (1.5 * damage.bit_error_rate()).clamp(FIRST_GUESS, HOPELESS);
                self.belief = Belief::Guess { bit_error_rate, from_number: next_number };
                return;
            }
            let bytes = (burst_counts.bytes as f64).clamp(bits / 8.0, bits);
            let bursts = (burst_counts.bursts as f64).clamp(bytes.min(1.0), bytes);
            Damage { exposed, bits, bytes, bursts }.plus(damage.hidden(code, len), failed)
        } else {
            // This only sizes the code of control packets.
            let seen = Damage { exposed, bits, bytes: bits, bursts: bits };
            seen.plus(damage.hidden(&Code::NONE, len), failed)
        };
        self.belief = Belief::Measured(match self.belief {
            Belief::Guess { .. } => fresh,
            Belief::Measured(old) => {
                fresh.plus(old, (MEMORY.0 / old.bursts).min(MEMORY.1 / old.exposed).min(1.0))
            }
        });
    }

    fn damage(&self) -> Damage {
        match self.belief {
            Belief::Guess { bit_error_rate, .. } => Damage::scattered(bit_error_rate),
            Belief::Measured(damage) => damage.plus(PRIOR, 1.0),
        }
    }

    fn choose(&mut self, packet_rate: f64) {
        let body_len = self.choice.envelope.capacity(self.room.packet_len);
        (self.choice.body_len, self.choice.max_body_len) = (body_len, body_len);
        if !self.is_automatic {
            return;
        }
        // BCH is no guess to make: bursts defeat it.
        let is_measured = matches!(self.belief, Belief::Measured(_));
        let bch = is_measured.then(|| self.best_of(true, packet_rate)).flatten();
        let best = bch.into_iter().chain(self.best_of(false, 0.0));
        if let Some(best) = best.max_by(|a, b| a.carried.total_cmp(&b.carried)) {
            self.choice = best;
        }
    }

    fn best_of(&self, is_bch: bool, packet_rate: f64) -> Option<Choice> {
        let (damage, Room { packet_len, header_len, .. }) = (self.damage(), self.room);
        let (mut best, mut tolerable) = (None::<Choice>, None);
        for envelope in family(is_bch) {
            let body_len = envelope.capacity(packet_len);
            let shard_len = body_len.saturating_sub(header_len);
            let most_carried = best.as_ref().map_or(0.0, |best| best.carried);
            let load = packet_rate * envelope.code().decoding_cost(body_len).as_secs_f64();
            // Stronger codes carry less still, even if they never fail.
            if shard_len < MIN_SHARD_LEN || shard_len as f64 <= most_carried {
                break;
            } else if load > DECODING_BUDGET {
                continue;
            }
            let failures = damage.failure(envelope.code(), packet_len);
            if failures <= TOLERABLE_FAILURES {
                tolerable.get_or_insert(body_len);
            }
            let carried = shard_len as f64 * (1.0 - failures);
            if carried >= most_carried {
                let (envelope, max_body_len) = (envelope.clone(), tolerable.unwrap_or(body_len));
                best = Some(Choice { envelope, is_bch, body_len, max_body_len, carried });
            }
        }
        best
    }
}

/// No code, and then stronger and stronger ones.
fn family(is_bch: bool) -> impl Iterator<Item = &'static Envelope> {
    let (reed_solomon, bch) = if is_bch { (1, usize::MAX) } else { (usize::MAX, 0) };
    Envelope::reed_solomon_codes().take(reed_solomon).chain(Envelope::bch_codes().take(bch))
}
