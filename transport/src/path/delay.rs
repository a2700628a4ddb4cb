//! Tells how long packets wait in a queue, in one direction. Times are in seconds.
//!
//! The two clocks differ by an unknown amount, but the least delay seen has that in it too.

/// The least delay is let rise by this share of the time that passes: more than clocks drift.
const CREEP: f64 = 2e-4;

/// The quickest of many trips was a lucky one, by about this many times the jitter.
const LUCK: f64 = 5.0;

/// One packet's journey.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trip {
    /// Each by the clock of its own end.
    pub(super) left: f64,
    pub(super) arrived: f64,
    /// In bytes. A longer packet takes longer to carry.
    pub(super) size: f64,
    /// All that was sent up to and including it.
    pub(super) through: f64,
}

#[derive(Debug, Default)]
pub(super) struct Delay {
    /// The trip that met no queue.
    quickest: Option<Trip>,
    /// The latest queue, and how much longer it was than the one before.
    latest: (f64, f64),
    jitter: f64,
    /// The highest that we have sent at, as the nearest to that of the wire.
    top_rate: f64,
    /// The highest that packets have arrived at. Only jitter makes it more than the wire's.
    burst_rate: f64,
    previous: Option<Trip>,
}

impl Delay {
    /// How long `trip` waited, on a link of about `rate` bytes a second. Whatever the other end's
    /// clock says, it is at most `round_trip`.
    pub(super) fn queue(&mut self, trip: Trip, rate: f64, round_trip: f64) -> f64 {
        let quickest = *self.quickest.get_or_insert(trip);
        let previous =
            self.previous.replace(trip).filter(|previous| previous.arrived < trip.arrived);
        let passing =
            previous.map(|from| (trip.through - from.through) / (trip.arrived - from.arrived));
        self.top_rate = self.top_rate.max(rate);
        self.burst_rate = self.burst_rate.max(rate).max(passing.unwrap_or(0.0));
        let slower = (trip.arrived - trip.left) - (quickest.arrived - quickest.left);
        let excess = slower - CREEP * (trip.left - quickest.left);
        // No queue is that long: one of the clocks has stood still.
        if excess > round_trip {
            self.quickest = Some(trip);
            return 0.0;
        }
        // The rate is too rough to scale so short a packet by.
        if trip.size < quickest.size / 2.0 {
            return (excess - LUCK * self.jitter).max(0.0);
        }
        let excess = excess - (trip.size - quickest.size) / self.top_rate;
        if excess <= 0.0 {
            self.quickest = Some(trip);
        }
        let queue = excess.clamp(0.0, round_trip);

        // A queue fills and empties steadily, or by a packet at a time. Jitter turns back at once.
        let (rise, rise_before) = (queue - self.latest.0, self.latest.1);
        let turn = if rise * rise_before < 0.0 { rise.abs().min(rise_before.abs()) } else { 0.0 };
        // The one sharp turn at the end of a probe counts for little.
        let turn = (turn - trip.size / self.burst_rate).clamp(0.0, 0.004 + 4.0 * self.jitter);
        self.jitter += (2.0 * turn - self.jitter) / 24.0;
        self.latest = (queue, rise);
        (queue - LUCK * self.jitter).max(0.0)
    }

    /// How far the delay moves by chance.
    pub(super) fn jitter(&self) -> f64 {
        self.jitter
    }

    /// The route has grown longer by this much.
    pub(super) fn lengthen(&mut self, seconds: f64) {
        if let Some(quickest) = &mut self.quickest {
            quickest.arrived += seconds;
        }
    }
}
