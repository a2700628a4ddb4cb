//! Notices when the loss departs from the background, by a cumulative sum test each way.

use super::model::Model;
use crate::path::sample::Mark;

/// Both are in standard deviations of one packet's fate. A change of less than twice the first goes
/// unnoticed, and the second makes for one false alarm in some 20,000 packets.
const SLACK: f64 = 0.06;
const ALARM: f64 = 40.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct LossWatch {
    /// Since when it has been above the background, and below.
    high_from: Mark,
    low_from: Mark,
}

impl LossWatch {
    pub(super) fn new(mark: Mark) -> Self {
        Self { high_from: mark, low_from: mark }
    }

    /// Returns where the loss began, once there is surely too much. Less than was thought cannot be
    /// our doing, and goes straight into the background.
    pub(super) fn handle_mark(&mut self, mark: &Mark, model: &mut Model) -> Option<Mark> {
        let deviation = model.background.variance().sqrt();
        // A fast link has more chances of a false alarm in each round trip.
        let alarm = 0.5 + deviation * (ALARM + model.window().sqrt() / 2.0);
        let (loss, slack) = (model.background.loss(), SLACK * deviation);

        let low = mark.since(&self.low_from);
        let shortfall = (loss - slack) * low.packets - low.lost.max(0.0);
        if shortfall > alarm {
            model.background.record(&low);
        }
        if shortfall <= 0.0 || shortfall > alarm {
            self.low_from = *mark;
        }

        let high = mark.since(&self.high_from);
        let excess = high.lost - (loss + slack + model.background.doubt()) * high.packets;
        if excess <= 0.0 || high.gaps == 0.0 {
            self.high_from = *mark;
        }
        (excess > alarm && high.gaps > 0.0).then_some(self.high_from)
    }
}
