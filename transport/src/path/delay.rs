//! Estimates the queue delay and the jitter in one direction of a path.
//!
//! A packet's one-way delay is its arrival time minus its sending time. The two clocks differ by an
//! unknown offset, but so does the *base delay*, the least that has been seen. What a delay has
//! above the base delay is therefore time spent in a queue, as in LEDBAT (RFC 6817). Times are in
//! seconds. "Tuned" means chosen by the results on the simulated links of `testing/grid.txt`.

/// The base delay rises by this share of the time that passes, which is more than clocks drift
/// apart.
const MAX_CLOCK_DRIFT: f64 = 2e-4;
/// The base delay is that of the luckiest of many packets, and so lies about this many times the
/// jitter below the usual delay of an empty path. Tuned.
const BASE_DELAY_JITTERS: f64 = 5.0;
/// The delay of a packet below this share of the base packet's size is not corrected for its size,
/// because the link's rate is known too roughly for so large a correction. If such packets are the
/// usual ones, a rough correction is better than none.
const MIN_COMPARABLE_SIZE_SHARE: f64 = 0.5;
/// One reversal of the delay counts for at most this, plus [`MAX_REVERSAL_JITTERS`] times the
/// jitter, so that the single sharp reversal at the end of a packet train has little effect. Both
/// are tuned.
const MAX_REVERSAL: f64 = 0.004;
const MAX_REVERSAL_JITTERS: f64 = 4.0;
/// The jitter is this many times the mean reversal. Tuned.
const JITTER_PER_REVERSAL: f64 = 2.0;
/// The jitter is a moving average over about this many packets. The memory starts shorter, because
/// start-up depends on an early estimate. Tuned.
const JITTER_MEMORY: f64 = 24.0;
const FIRST_JITTER_MEMORY: f64 = 6.0;

/// One packet's passage from one end to the other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transit {
    /// On the clock of the end that sent the packet.
    pub(super) sent_at: f64,
    /// On the clock of the end that received the packet.
    pub(super) arrived_at: f64,
    /// In bytes. A larger packet takes longer to transmit.
    pub(super) size: f64,
    /// The size that the sender now prefers for its packets.
    pub(super) usual_size: f64,
    /// The bytes that were sent up to and including this packet.
    pub(super) total_bytes: f64,
}

#[derive(Debug, Default)]
pub(super) struct DelayEstimator {
    /// The transit with the base delay, which is taken to have met no queue.
    base: Option<Transit>,
    previous: Option<Transit>,
    /// The latest queue delay before the allowance for jitter, and its rise over the one before.
    last_queue_delay: f64,
    last_rise: f64,
    jitter: f64,
    /// How many transits the jitter has been measured from.
    samples: f64,
    /// The highest sending rate so far, in bytes per second: the best estimate of the link's rate.
    max_sending_rate: f64,
    /// The highest rate at which packets were sent or arrived. Only jitter lifts it above the
    /// link's.
    max_arrival_rate: f64,
}

impl DelayEstimator {
    /// Records `transit`, and returns how long it waited in a queue. `rate` is the sending rate in
    /// bytes per second. Whatever the other end's clock says, the result is at most `rtt`.
    pub(super) fn queue_delay(&mut self, transit: Transit, rate: f64, rtt: f64) -> f64 {
        let base = *self.base.get_or_insert(transit);
        let arrival_rate = match self.previous.replace(transit) {
            Some(previous) if previous.arrived_at < transit.arrived_at => {
                (transit.total_bytes - previous.total_bytes)
                    / (transit.arrived_at - previous.arrived_at)
            }
            _ => 0.0,
        };
        self.max_sending_rate = self.max_sending_rate.max(rate);
        self.max_arrival_rate = self.max_arrival_rate.max(rate).max(arrival_rate);

        let above_base = (transit.arrived_at - transit.sent_at) - (base.arrived_at - base.sent_at);
        let excess = above_base - MAX_CLOCK_DRIFT * (transit.sent_at - base.sent_at);
        if excess > rtt {
            // No queue delay exceeds the round trip, so one of the clocks must have stood still.
            self.base = Some(transit);
            return 0.0;
        }
        if transit.size < base.size.min(transit.usual_size) * MIN_COMPARABLE_SIZE_SHARE {
            return (excess - BASE_DELAY_JITTERS * self.jitter).max(0.0);
        }
        let excess = excess - (transit.size - base.size) / self.max_sending_rate;
        if excess <= 0.0 {
            self.base = Some(transit);
        }
        let queue_delay = excess.clamp(0.0, rtt);
        self.update_jitter(queue_delay, transit.size);
        (queue_delay - BASE_DELAY_JITTERS * self.jitter).max(0.0)
    }

    /// A queue fills and empties steadily, or by one packet at a time, whereas jitter makes the
    /// delay reverse its direction at once. Only reversals of more than one packet's time therefore
    /// count.
    fn update_jitter(&mut self, queue_delay: f64, size: f64) {
        let rise = queue_delay - self.last_queue_delay;
        let has_reversed = rise * self.last_rise < 0.0;
        let reversal = if has_reversed { rise.abs().min(self.last_rise.abs()) } else { 0.0 };
        let max_reversal = MAX_REVERSAL + MAX_REVERSAL_JITTERS * self.jitter;
        let reversal = (reversal - size / self.max_arrival_rate).clamp(0.0, max_reversal);
        self.samples += 1.0;
        let memory = JITTER_MEMORY.min(FIRST_JITTER_MEMORY + self.samples);
        self.jitter += (JITTER_PER_REVERSAL * reversal - self.jitter) / memory;
        self.last_queue_delay = queue_delay;
        self.last_rise = rise;
    }

    /// The random variation of the delay.
    pub(super) fn jitter(&self) -> f64 {
        self.jitter
    }

    /// Adjusts to a route that has become longer by `seconds`.
    pub(super) fn raise_base_delay(&mut self, seconds: f64) {
        if let Some(base) = &mut self.base {
            base.arrived_at += seconds;
        }
    }
}
