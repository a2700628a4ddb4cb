//! Estimates the bit error rate from feedback, and picks the inner code that carries most at it.

use mendlink_codec::Code;

use crate::wire::envelope::Envelope;
use crate::wire::frame::Counts;

pub(crate) const MIN_SHARD_LEN: usize = 16;

/// Assumed until there is feedback, so that the first flight arrives and measures the truth.
const FIRST_GUESS: f64 = 1e-2;
/// Past this, not even the strongest code helps.
const HOPELESS: f64 = 0.1;
const MIN_PACKETS: u64 = 16;
/// Evidence fades beyond this many errors, which give the rate to 7%, or this many bits.
const MEMORY: Evidence = Evidence { errors: 200.0, bits: 1e8 };
const FLOOR_DECAY: f64 = 0.9;
/// An older block is cut again once this share of its packets would fail.
const TOLERABLE_FAILURES: f64 = 0.3;

/// The space in a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Room {
    pub(super) packet_len: usize,
    /// What a body holds beside its shard.
    pub(super) header_len: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Evidence {
    errors: f64,
    bits: f64,
}

#[derive(Debug)]
pub(super) struct Noise {
    is_automatic: bool,
    room: Room,
    envelope: Envelope,
    /// The longest body that some code gets through tolerably often.
    max_body_len: usize,
    evidence: Evidence,
    /// The error rate that recent CRC failures imply. Failed packets hide their errors, and
    /// bursts defeat a code sooner than their mean suggests, so corrections alone read too low.
    floor: f64,
    failures: f64,
    /// Packets from this number on show how the present choice fares.
    chosen_at: u64,
    baseline: Counts,
}

impl Noise {
    pub(super) fn new(code: Option<Code>, room: Room) -> Self {
        let mut noise = Self {
            is_automatic: code.is_none(),
            room,
            envelope: Envelope::agreed(code.unwrap_or(Code::NONE)),
            max_body_len: 0,
            evidence: Evidence::default(),
            floor: 0.0,
            failures: 0.0,
            chosen_at: 0,
            baseline: Counts::default(),
        };
        noise.choose();
        noise
    }

    pub(super) fn agreed_code(&self) -> Option<&Code> {
        (!self.is_automatic).then(|| self.envelope.code())
    }

    pub(super) fn bit_error_rate(&self) -> f64 {
        let Evidence { errors, bits } = self.evidence;
        // Half an error stands for those that too few bits could not show.
        if bits > 0.0 { ((errors + 0.5) / bits).max(self.floor).min(HOPELESS) } else { FIRST_GUESS }
    }

    /// The recent share of packets that arrived beyond repair.
    pub(super) fn failures(&self) -> f64 {
        self.failures
    }

    /// For new blocks, and the most for old ones.
    pub(super) fn shard_lens(&self) -> (usize, usize) {
        let shard_len = |body_len: usize| body_len.saturating_sub(self.room.header_len).max(1);
        (shard_len(self.body_len()), shard_len(self.max_body_len))
    }

    /// The chosen code or, for a body cut when a weaker one was chosen, the strongest that fits.
    pub(super) fn envelope_for(&self, body_len: usize) -> &Envelope {
        if body_len <= self.body_len() {
            return &self.envelope;
        }
        let fits = |envelope: &&Envelope| envelope.packet_len(body_len) <= self.room.packet_len;
        Envelope::ladder().take_while(fits).last().unwrap_or(&self.envelope)
    }

    pub(super) fn update(&mut self, counts: Counts, room: Room, next_number: u64) {
        let fresh = counts.since(self.baseline);
        let is_enough = fresh.packets_received + fresh.crc_failures >= MIN_PACKETS;
        if is_enough {
            // While packets in an earlier code are arriving, their failures are old news.
            self.weigh(fresh, self.baseline.packets_sent >= self.chosen_at);
            self.baseline = counts;
        }
        if is_enough || room != self.room {
            let before = self.body_len();
            self.room = room;
            self.choose();
            if self.body_len() != before {
                self.chosen_at = next_number;
            }
        }
    }

    fn weigh(&mut self, fresh: Counts, is_current: bool) {
        let failed = fresh.crc_failures as f64;
        let packets = failed + fresh.packets_received as f64;
        self.failures += (failed / packets - self.failures) / 4.0;
        if is_current {
            let predicted =
                self.envelope.failure_probability(self.body_len(), self.bit_error_rate());
            if failed > 2.0 + packets * (0.02 + 2.0 * predicted) {
                self.floor = self.error_rate_that_fails(failed / (packets + 0.5));
            } else {
                self.floor *= FLOOR_DECAY;
            }
        }

        // A failed packet is taken to have had one error more than the others have had.
        let failed_bits = 8.0 * failed * self.room.packet_len as f64;
        let Evidence { errors, bits } = self.evidence;
        let hidden = failed + failed_bits * if bits > 0.0 { errors / bits } else { FIRST_GUESS };
        let errors = errors + fresh.bits_corrected as f64 + hidden;
        let bits = bits + 8.0 * fresh.bytes_received as f64 + failed_bits;
        let fade = (errors / MEMORY.errors).max(bits / MEMORY.bits).max(1.0);
        self.evidence = Evidence { errors: errors / fade, bits: bits / fade };
    }

    /// The error rate at which the chosen code fails this share of packets.
    fn error_rate_that_fails(&self, share: f64) -> f64 {
        let (mut low, mut high) = (1e-9, HOPELESS);
        for _ in 0..12 {
            let middle = f64::sqrt(low * high);
            let fails_more = self.envelope.failure_probability(self.body_len(), middle) > share;
            *(if fails_more { &mut high } else { &mut low }) = middle;
        }
        high
    }

    fn choose(&mut self) {
        self.max_body_len = self.body_len();
        if !self.is_automatic {
            return;
        }
        let ber = self.bit_error_rate();
        let (mut most_carried, mut tolerable) = (-1.0, None);
        for envelope in Envelope::ladder() {
            let body_len = envelope.capacity(self.room.packet_len);
            let shard_len = body_len.saturating_sub(self.room.header_len);
            // Stronger codes carry less still, even if they never fail.
            if shard_len < MIN_SHARD_LEN || shard_len as f64 <= most_carried {
                break;
            }
            let failures = envelope.failure_probability(body_len, ber);
            if failures <= TOLERABLE_FAILURES {
                tolerable.get_or_insert(body_len);
            }
            let carried = shard_len as f64 * (1.0 - failures);
            if carried >= most_carried {
                most_carried = carried;
                self.envelope = envelope.clone();
            }
        }
        self.max_body_len = tolerable.unwrap_or(0).max(self.body_len());
    }

    fn body_len(&self) -> usize {
        self.envelope.capacity(self.room.packet_len)
    }
}
