//! Chooses the pace and the length of each packet [`Train`] of a startup.
//!
//! Times are in seconds, and rates are in bytes per second. "Tuned" means chosen by the results on
//! the simulated links of `testing/grid.txt`.

use super::model::{FULL_PACKET, MIN_MEASUREMENT_JITTERS, Model, SCHEDULING_DELAY};
use super::train::Train;

/// The bytes of the first train if the handshake gave a hint of the rate. A small file fits in it,
/// and so needs only one round trip.
const HINTED_FIRST_TRAIN_BYTES: f64 = 96_000.0;
/// The bytes of the first train without a hint, when it may be far too fast for the link. Tuned: a
/// longer train floods a slow link for longer.
const UNHINTED_FIRST_TRAIN_BYTES: f64 = 24_000.0;
/// The pacing rate of the first train on a link that seems fast, 24 Mbit/s, unless that would take
/// longer than a round trip. Tuned.
pub(super) const FIRST_PACING_RATE: f64 = 3e6;

/// The pacing rate of the second train on a long path, over that of the first. It makes 1.9 Gbit/s,
/// which even a gigabit link clearly slows down.
const LONG_PATH_GAIN: f64 = 80.0;
/// The least bytes of that train, which empty a policer's bucket of up to about a megabyte, and so
/// reveal it.
const MIN_LONG_PATH_BYTES: f64 = 1.6e6;

/// A later train lasts at least this share of a round trip, which bounds the queue that it builds
/// to a fraction of the bandwidth-delay product. Tuned.
const TRAIN_SHARE_OF_RTT: f64 = 1.0 / 8.0;
/// A later train lasts long enough for this many feedback frames to arrive. Two are the least that
/// give a rate.
const FEEDBACK_FRAMES_PER_TRAIN: f64 = 3.0;
/// A receiver sends feedback after this many packets at the latest, as the wire format says.
const PACKETS_PER_FEEDBACK: f64 = 128.0;
/// A train is lengthened to make up for lost feedback, but only for up to this much loss.
const MAX_FEEDBACK_LOSS: f64 = 0.7;
/// A later train lasts at least this long, so that one late wake-up does not decide its result.
const MIN_TRAIN_DURATION: f64 = 3.0 * SCHEDULING_DELAY;
/// A train lasts long enough to build a queue of this many times the jitter on a full link. Tuned.
const TRAIN_QUEUE_JITTERS: f64 = 16.0;
/// On a noisy path a train lasts at least this long, or else a round trip. The first estimates of
/// jitter and reordering are far too low to go by. Tuned.
const MIN_NOISY_TRAIN_DURATION: f64 = 0.12;
/// Feedback reports only packets that nothing has overtaken. If packets are reordered, a train
/// therefore has this many, unless they would take this many round trips. Tuned.
const MIN_REORDERED_PACKETS: f64 = 64.0;
const MAX_REORDERED_ROUND_TRIPS: f64 = 3.0;

/// The first train of a connection, and whether it is paced at `rate_hint`.
pub(super) fn first(rate_hint: Option<f64>, model: &Model) -> (Train, bool) {
    let bytes =
        if rate_hint.is_some() { HINTED_FIRST_TRAIN_BYTES } else { UNHINTED_FIRST_TRAIN_BYTES };
    let fastest = FIRST_PACING_RATE.max(bytes / model.base_rtt);
    let pacing_rate = rate_hint.map_or(fastest, |hint| hint.min(fastest));
    (Train::new(pacing_rate, model.base_rtt.max(bytes / fastest), bytes), pacing_rate < fastest)
}

/// The second train on a long path, where each further train would leave the link nearly idle for a
/// round trip. It is fast enough to fill the link at once, but holds only about the bytes that the
/// first train's rate would send in a round trip, so that few can overflow.
pub(super) fn second_on_long_path(first_pacing_rate: f64, model: &Model) -> Train {
    let bytes = MIN_LONG_PATH_BYTES.max(first_pacing_rate * model.base_rtt);
    Train::new(LONG_PATH_GAIN * first_pacing_rate, model.base_rtt, bytes)
}

/// A train at `gain` times `rate`, which is just long enough to be measured.
pub(super) fn later(gain: f64, rate: f64, is_noisy: bool, model: &Model) -> Train {
    let pacing_rate = gain * rate;
    let feedback_loss = model.background.loss().min(MAX_FEEDBACK_LOSS);
    let feedback_interval =
        model.feedback_interval.min(PACKETS_PER_FEEDBACK * FULL_PACKET / pacing_rate);
    // A smaller gain needs a longer train to stand out from jitter and reordering.
    let jitters = MIN_MEASUREMENT_JITTERS.max(TRAIN_QUEUE_JITTERS / (gain - 1.0));
    let for_reordering = (MIN_REORDERED_PACKETS * FULL_PACKET / pacing_rate)
        .min(MAX_REORDERED_ROUND_TRIPS * model.base_rtt);
    let duration = (model.base_rtt * TRAIN_SHARE_OF_RTT)
        .max(feedback_interval * FEEDBACK_FRAMES_PER_TRAIN / (1.0 - feedback_loss))
        .max(MIN_TRAIN_DURATION + jitters * model.jitter)
        .max(model.min_loss_sample_time() / (gain - 1.0).min(1.0))
        .max(if model.reordering > 0.0 { for_reordering } else { 0.0 })
        .max(if is_noisy { MIN_NOISY_TRAIN_DURATION.min(model.base_rtt) } else { 0.0 });
    Train::new(pacing_rate, duration, f64::INFINITY)
}
