//! Decides how many shards to send for a block, given how many the receiver is missing and how many
//! the link is likely to lose.
//!
//! Each rule sends the fewest shards that complete the block with a certain probability.

use mendlink_codec::analysis::shards_to_send;

/// The probability to aim for while other data can fill the link. It is low, because a spare shard
/// then wastes link time, whereas a missing one costs only a later request.
const BUSY_CONFIDENCE: f64 = 0.15;
/// The probability to aim for when there is nothing else to send. Spare shards are then free, and a
/// request costs a round trip.
const IDLE_CONFIDENCE: f64 = 0.995;
/// With many blocks open, each aims higher, so that any of them needs a request with at most this
/// probability.
const MAX_IDLE_MISS: f64 = 0.05;
/// The probability to aim for when the window leaves no time for another request. One late block
/// then stalls the hundreds of blocks behind it.
const LAST_ROUND_CONFIDENCE: f64 = 0.9995;
/// The round trips for which a block with one request stays open. A block that needs no request is
/// open for a little over one round trip, and each request adds another.
const ROUND_TRIPS_WITH_A_REQUEST: f64 = 2.3;
/// The number of distinct shards that the erasure code has for a block.
const MAX_SHARDS: u16 = 256;
/// Subtracted before rounding up, because a product such as 10% of 30 is slightly above 3 in
/// floating point.
const ROUNDING_TOLERANCE: f64 = 1e-9;

/// The share of packets that the link loses at any sending rate. Loss from congestion is not
/// counted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LossEstimate {
    /// Whether any loss has been observed.
    pub(crate) is_seen: bool,
    /// The loss that most blocks meet.
    pub(crate) typical: f64,
    /// The highest loss that is plausible, given the measurements.
    pub(crate) pessimistic: f64,
    /// The mean number of packets in a run of consecutive losses.
    pub(crate) run_len: f64,
}

impl LossEstimate {
    pub(crate) const NONE: Self =
        Self { is_seen: false, typical: 0.0, pessimistic: 0.0, run_len: 1.0 };
}

/// The inputs from which the number of shards is decided.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ParityPolicy {
    /// The parity shards per data shard to send without a request, if the user chose that.
    pub(crate) redundancy: Option<f64>,
    pub(crate) loss: LossEstimate,
    /// How many round trips of data the stream's window holds.
    pub(crate) window_round_trips: f64,
}

impl ParityPolicy {
    /// The number of shards to send for a new block.
    pub(super) fn shards_for_new_block(self, data_shards: u8) -> usize {
        match self.redundancy {
            Some(share) => with_redundancy(data_shards, share),
            None => self.shards_for_request(data_shards, 0),
        }
    }

    /// The number of shards with which to answer a block's request number `round`. It is generous
    /// only if the window leaves no time for another request.
    pub(super) fn shards_for_request(self, missing: u8, round: u8) -> usize {
        let has_time = f64::from(round) + ROUND_TRIPS_WITH_A_REQUEST < self.window_round_trips;
        let confidence = if has_time { BUSY_CONFIDENCE } else { LAST_ROUND_CONFIDENCE };
        shards_needed(missing, self.loss.typical, confidence)
    }

    /// The number of shards to have in flight for one of so many `blocks` when the link would
    /// otherwise be idle.
    pub(super) fn shards_when_idle(self, missing: u8, blocks: usize) -> usize {
        let confidence = IDLE_CONFIDENCE.max(1.0 - MAX_IDLE_MISS / blocks as f64);
        shards_needed(missing, self.loss.pessimistic, confidence)
    }
}

/// `shards` plus `share` times as many parity shards, rounded up.
pub(crate) fn with_redundancy(shards: u8, share: f64) -> usize {
    usize::from(shards) + (f64::from(shards) * share - ROUNDING_TOLERANCE).ceil() as usize
}

fn shards_needed(missing: u8, loss: f64, confidence: f64) -> usize {
    shards_to_send(missing, loss, confidence, MAX_SHARDS).unwrap_or(MAX_SHARDS).into()
}
