//! A short train of packets at a higher pace, whose arrival shows how much more the link can take.

use super::model::Model;
use crate::path::flight::Sent;
use crate::path::sample::{Mark, Sample};

const MIN_PACKETS: u64 = 8;
/// A train that the data runs out on still counts from this length.
const MIN_CUT_PACKETS: u64 = 24;
const MIN_MEASURED_PACKETS: f64 = 3.0;

#[derive(Debug)]
pub(super) struct Probe {
    /// In bytes a second.
    pub(super) pace: f64,
    /// It ends at either, given enough packets.
    seconds: f64,
    budget: f64,
    first: Option<Sent>,
    latest: Option<Sent>,
    is_sent: bool,
    /// Those within it.
    marks: Vec<Mark>,
}

/// In bytes a second.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finding {
    /// What the link surely takes.
    pub(super) least: f64,
    /// What it takes if as much as can be of the loss was background.
    pub(super) most: f64,
    /// The longest queue, in seconds, that two reports in a row agree on.
    pub(super) top: f64,
    /// Whether it made enough of that queue to be sure of.
    pub(super) has_queued: bool,
}

impl Probe {
    pub(super) fn new(pace: f64, seconds: f64, budget: f64) -> Self {
        Self { pace, seconds, budget, first: None, latest: None, is_sent: false, marks: Vec::new() }
    }

    /// The same again, but likelier to draw reports.
    pub(super) fn longer(&self) -> Self {
        Self::new(self.pace, 1.5 * self.seconds, 1.5 * self.budget)
    }

    pub(super) fn is_sending(&self) -> bool {
        !self.is_sent
    }

    /// Whether `mark` is of a packet that went before the train.
    pub(super) fn follows(&self, mark: &Mark) -> bool {
        self.first.is_none_or(|first| mark.sent.number < first.number)
    }

    /// How many bytes it has added to those in flight.
    pub(super) fn bytes(&self) -> f64 {
        let ends = self.first.zip(self.latest);
        ends.map_or(0.0, |(first, last)| (last.totals.bytes - first.totals.bytes) as f64)
    }

    pub(super) fn on_sent(&mut self, sent: Sent) {
        if self.is_sent {
            return;
        }
        let first = *self.first.get_or_insert(sent);
        let packets = sent.totals.shards - first.totals.shards;
        if sent.totals.idles == first.totals.idles {
            self.latest = Some(sent);
            let is_long = (sent.at - first.at).as_secs_f64() >= self.seconds;
            self.is_sent = packets >= MIN_PACKETS && (is_long || self.bytes() >= self.budget);
        } else if packets >= MIN_CUT_PACKETS {
            self.is_sent = true;
        } else {
            (self.first, self.latest) = (Some(sent), Some(sent));
            self.marks.clear();
        }
    }

    /// Says whether all that will be heard of the train has been.
    pub(super) fn handle_mark(&mut self, mark: &Mark) -> bool {
        let Some(last) = self.latest.filter(|_| !self.follows(mark)) else { return false };
        if mark.sent.number <= last.number {
            self.marks.push(*mark);
        }
        self.is_sent && mark.sent.number >= last.number
    }

    /// The whole train, unless too few reports told of it.
    pub(super) fn sample(&self) -> Option<Sample> {
        let sample = self.marks.last()?.since(self.marks.first()?);
        (sample.packets >= MIN_MEASURED_PACKETS).then_some(sample)
    }

    pub(super) fn finding(&self, whole: &Sample, model: &Model) -> Finding {
        let passed =
            |sample: &Sample| sample.passing_rate.min(sample.sending_rate()).min(self.pace);
        let peak = self.marks.iter().map(|mark| mark.queue).fold(0.0, f64::max);
        let (first, standing) = (&self.marks[0], model.standing_queue());
        let lasting = self.marks.windows(2).map(|pair| pair[0].queue.min(pair[1].queue));
        let top = lasting.fold(0.0, f64::max);
        let has_queued = peak - first.queue > standing / 2.0;

        // A queue that went on to grow had dropped nothing yet, so it shows the rate through any loss.
        let filling = self.marks.iter().take_while(|mark| mark.queue < 0.85 * peak).last();
        if let Some(mark) = filling.filter(|mark| mark.queue - first.queue > standing / 4.0) {
            let rate = passed(&mark.since(first)).min(passed(whole));
            return Finding { least: rate, most: rate, top, has_queued };
        }
        let background = &model.background;
        let luck = (background.variance() / whole.packets).sqrt();
        Finding {
            least: passed(whole)
                * whole.admitted((background.loss() - luck - background.doubt()).max(0.0)),
            most: passed(whole) * whole.admitted((background.at_most() + luck).min(0.95)),
            top,
            has_queued,
        }
    }
}
