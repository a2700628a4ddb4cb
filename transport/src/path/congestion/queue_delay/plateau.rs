//! Notices when sending faster has stopped delivering more, as BBR's test for a full pipe does.
//!
//! Every other test of the controller relies on the background loss or on the buffer's depth. If
//! overflow has been mistaken for background loss, those tests let the rate grow, which causes more
//! overflow and so confirms the mistake. This test relies on neither, and ends such a spiral.

use super::model::Model;
use crate::path::sample::{AckSample, Interval};

/// A sample has this many delivered packets for each packet in a run of losses, which gives its
/// delivery rate to about an eighth.
const PACKETS_PER_RUN_LEN: f64 = 64.0;
/// Longer runs do not lengthen a sample further, because overload itself causes long runs.
const MAX_RUN_LEN: f64 = 4.0;
/// The link is overloaded once the sending rate has grown by this factor, and the delivery rate by
/// less than its square root.
const OVERLOAD_GAIN: f64 = 1.6;
/// This many overloaded samples in a row are needed, because one may just hold a packet train.
const MIN_OVERLOADED_SAMPLES: u8 = 2;

#[derive(Debug, Default)]
pub(super) struct PlateauDetector {
    start: Option<AckSample>,
    /// The last sample that delivered more in return for sending more.
    reference: Option<Interval>,
    overloaded_samples: u8,
}

impl PlateauDetector {
    /// If `ack` shows the link to be overloaded, returns a sample from before that began.
    pub(super) fn on_ack(&mut self, ack: &AckSample, model: &Model) -> Option<Interval> {
        let sample = ack.since(self.start.get_or_insert(*ack));
        let run_len = sample.mean_run_len().min(model.background.mean_run_len());
        if sample.packets - sample.lost < PACKETS_PER_RUN_LEN * run_len.min(MAX_RUN_LEN)
            || sample.duration < model.rtt().max(model.min_loss_sample_time())
        {
            return None;
        }
        self.start = Some(*ack);
        let reference = *self.reference.get_or_insert(sample);
        let sent_gain = sample.sending_rate() / reference.sending_rate();
        let delivered_gain = sample.delivery_rate() / reference.delivery_rate();
        let has_paid = delivered_gain >= sent_gain.sqrt();
        if sent_gain <= 1.0 || has_paid {
            self.reference = Some(sample);
        }
        let is_overloaded =
            !has_paid && sent_gain >= OVERLOAD_GAIN && sample.loss() > reference.loss();
        self.overloaded_samples = if is_overloaded { self.overloaded_samples + 1 } else { 0 };
        if self.overloaded_samples < MIN_OVERLOADED_SAMPLES {
            return None;
        }
        *self = Self::default();
        Some(reference)
    }
}
