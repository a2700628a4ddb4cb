//! Finds out, by slowing down, whether loss beyond the background is our doing.

use super::model::{FULL_PACKET, Model};
use crate::path::sample::{Mark, Mean, Sample};

/// What is kept of the rate that the loss leaves room for: during the trial, and after it.
const DURING: f64 = 0.97;
const AFTER: f64 = 0.99;
/// What Cubic keeps of its window.
const BACKOFF: f64 = 0.7;
/// About how many round trips a trial holds the rate still.
const ROUND_TRIPS: f64 = 2.0;
/// The packets that a slower pace is judged by, at least and at most.
const PACKETS: (f64, f64) = (24.0, 200.0);
/// Enough of them that so many would be lost, were the loss to go on as it was.
const LOSSES_DUE: f64 = 5.0;
/// Loss that outlasts slowing down this often is the link's own. Any other flow has slowed too by then.
/// The second number holds while a trace of a queue still shows.
const ROUNDS: (u8, u8) = (3, 6);

#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    /// The last that slowing down made a difference to.
    latest: Overload,
    is_contested: bool,
    /// Those since.
    rounds: u8,
    stage: Stage,
}

/// A spell of too much loss.
#[derive(Clone, Copy, Debug)]
struct Overload {
    marks: (Mark, Mark),
    /// The model's at the time.
    rate: f64,
    sending_rate: f64,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    /// Hearing of what was sent too fast, up to this packet, and slowing down to match.
    Gauging(u64),
    /// The pace has been steady since this packet.
    Settled(u64),
    /// Since this mark, with this queue.
    Measuring(Mark, Mean),
}

impl Trial {
    /// Slows down at once. `marks` are where the loss began, and the latest.
    pub(super) fn begin(
        marks: &(Mark, Mark),
        next_number: u64,
        is_contested: bool,
        model: &mut Model,
    ) -> Self {
        let latest = Overload::new(marks, model);
        let trial = Self { latest, is_contested, rounds: 1, stage: Stage::Gauging(next_number) };
        trial.slow_down(model);
        trial
    }

    /// Says whether the trial is over.
    pub(super) fn handle_mark(&mut self, mark: &Mark, next_number: u64, model: &mut Model) -> bool {
        match self.stage {
            Stage::Gauging(end) if mark.sent.number < end => {
                self.latest.marks.1 = *mark;
                self.slow_down(model);
            }
            Stage::Gauging(_) => self.stage = Stage::Settled(next_number),
            Stage::Settled(from) if mark.sent.number < from => {}
            Stage::Settled(_) => self.stage = Stage::Measuring(*mark, Mean::default()),
            Stage::Measuring(from, queue) if self.is_telling(&mark.since(&from), model) => {
                self.stage = Stage::Settled(next_number);
                return self.judge(&(from, *mark), queue.with(mark.queue), model);
            }
            Stage::Measuring(from, queue) => {
                self.stage = Stage::Measuring(from, queue.with(mark.queue));
            }
        }
        false
    }

    fn is_telling(&self, slower: &Sample, model: &Model) -> bool {
        let excess = (self.latest.sample().loss() - model.background.loss()).max(1e-3);
        let variance = model.background.variance().max(slower.loss() / 2.0);
        let least = if self.is_contested { 0.0 } else { LOSSES_DUE / excess };
        let enough = (9.0 * variance / (excess * excess)).max(least).clamp(PACKETS.0, PACKETS.1);
        // On a slow link, that many packets would take too long.
        let is_long =
            slower.packets >= PACKETS.0 / 2.0 && slower.seconds >= 8.0 * model.round_trip();
        (slower.packets >= enough && slower.seconds >= model.round_trip() / 2.0) || is_long
    }

    /// Says whether the slower pace between `marks` settles the matter. If not, it slows down more.
    fn judge(&mut self, marks: &(Mark, Mark), queue: Mean, model: &mut Model) -> bool {
        let (slower, lossy, background) =
            (marks.1.since(&marks.0), self.latest.sample(), model.background);
        let chance = (background.variance() / slower.packets).sqrt() + background.doubt();
        let is_lossy = slower.lost - 1.0 > (background.loss() + chance) * slower.packets;
        let spread =
            lossy.loss() * (1.0 - lossy.loss()) * (1.0 / lossy.packets + 1.0 / slower.packets);
        let may_overflow = !model.had_room(marks.0.queue.max(marks.1.queue), model.depth);
        let rounds = if self.is_contested || model.is_clear(queue) { ROUNDS.0 } else { ROUNDS.1 };
        if is_lossy && may_overflow && slower.loss() < lossy.loss() - 2.0 * spread.sqrt() {
            (self.latest, self.rounds) = (Overload::new(marks, model), 1);
            self.slow_down(model);
            return false;
        } else if is_lossy && may_overflow && self.rounds < rounds {
            let overload = Overload::new(marks, model);
            // The first sample may have begun before the link changed, and so understate the loss.
            if slower.loss() > lossy.loss() + 2.0 * spread.sqrt() {
                self.latest = overload;
            }
            (model.rate, self.rounds) =
                (step(overload.admitted(model)) * model.rate, self.rounds + 1);
            return false;
        }
        model.background.record(&slower);
        let room = if self.rounds > 1 && !is_lossy { model.rate } else { self.latest.room(model) };
        // Giving way by more than TCP does, which has been growing meanwhile, would leave it the link.
        let as_tcp = self.latest.backed_off(model) * (1.0 + ROUND_TRIPS * model.tcp_growth());
        model.rate = model.rate.max(AFTER * room).max(as_tcp.min(self.latest.rate));
        model.ceiling = room;
        true
    }

    fn slow_down(&self, model: &mut Model) {
        // With no queue to tell by, some of the background may be overflow too. Leave room for that.
        let doubtful = if model.had_room(0.0, model.depth) { 0.0 } else { model.background.loss() };
        let share = DURING * (1.0 - doubtful).max(BACKOFF);
        model.rate = if self.is_contested {
            self.latest.backed_off(model)
        } else {
            share * self.latest.room(model)
        };
    }
}

/// What is kept from one round to the next, if the link took this share.
fn step(admitted: f64) -> f64 {
    // Well past a slight loss, to leave no doubt. Less than half would starve a lossy link of reports.
    let decisive = (1.0 - 4.0 * (1.0 - admitted)).max(0.88);
    (DURING * decisive.min(admitted)).max(0.5)
}

impl Overload {
    fn new(marks: &(Mark, Mark), model: &Model) -> Self {
        Self { marks: *marks, rate: model.rate, sending_rate: model.sending_rate() }
    }

    fn sample(&self) -> Sample {
        self.marks.1.since(&self.marks.0)
    }

    /// The rate that the link took.
    fn room(&self, model: &Model) -> f64 {
        let sample = self.sample();
        let is_timed = !sample.was_idle && sample.seconds > 8.0 * model.jitter;
        self.admitted(model)
            * if is_timed { sample.passing_rate.min(self.rate) } else { self.sending_rate }
    }

    fn backed_off(&self, model: &Model) -> f64 {
        self.rate * (self.admitted(model) * DURING).min(BACKOFF)
    }

    fn admitted(&self, model: &Model) -> f64 {
        let sample = self.sample();
        let least = if sample.is_bursty() { 0.9 } else { 0.05 };
        // A sample that begins with a loss overstates it, and a short one most.
        let half_window = self.rate * model.loop_time / FULL_PACKET / 2.0;
        let dropped = sample.packets * (1.0 - sample.admitted(model.background.loss())) - 1.0;
        (1.0 - dropped.max(0.0) / sample.packets.max(half_window).max(PACKETS.0 / 2.0)).max(least)
    }
}
