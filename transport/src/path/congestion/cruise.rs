//! Keeps the link full: the rate creeps up until a short queue stands, and steps back to empty it.

use super::loss_watch::LossWatch;
use super::model::{FULL_PACKET, Model};
use super::rivalry::Rivalry;
use crate::path::sample::{Mark, Mean};

/// The least growth in a round trip while there is no queue.
const FREE_GROWTH: f64 = 0.02;
const ROUND_PACKETS: f64 = 8.0;
/// The rounds before looking for more: with no queue, and when that is less sure.
const ROUNDS_TO_PROBE: (u32, u32) = (3, 12);

/// What ends a cruise.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// There has been too much loss since this mark.
    Loss(Mark),
    /// Growing has made no queue for some time.
    Calm,
}

#[derive(Debug)]
pub(super) struct Cruise {
    /// Earlier packets tell of whatever came before.
    first_number: u64,
    /// A probe has just found nothing, and the queue has not stood since.
    is_patient: bool,
    watches: Option<Watches>,
    /// Whether the last round used the rate and had no queue.
    is_free: bool,
    /// Such rounds in a row.
    free_rounds: u32,
    /// Rounds in a row that the queue has not grown past this.
    level: (u32, f64),
}

#[derive(Debug)]
struct Watches {
    previous: Mark,
    losses: LossWatch,
    /// Since when nothing has gone into the background.
    watched_from: Mark,
    /// Since when the queue has been too short to overflow.
    gentle_from: Option<Mark>,
    /// Since when it has stood, and its least.
    standing: Option<(Mark, f64)>,
    /// Since when this round has lasted, and its queue.
    round: (Mark, Mean),
}

impl Cruise {
    pub(super) fn new(first_number: u64, is_patient: bool) -> Self {
        Self {
            first_number,
            is_patient,
            watches: None,
            is_free: false,
            free_rounds: 0,
            level: (0, 0.0),
        }
    }

    pub(super) fn handle_mark(
        &mut self,
        mark: &Mark,
        next_number: u64,
        model: &mut Model,
        rivalry: &mut Rivalry,
    ) -> Option<Event> {
        if mark.sent.number < self.first_number {
            return None;
        }
        let gain = self.growth(model, rivalry);
        let watches = self.watches.get_or_insert_with(|| Watches::new(*mark));
        if let Some(began) = watches.watch_losses(mark, model, rivalry) {
            model.rate_after_dip = 0.0;
            return Some(Event::Loss(began));
        }
        if let Some(rate) = watches.watch_queue(mark, model, rivalry) {
            rivalry.drain(rate, next_number, model);
            model.rate_after_dip = 0.0;
            (self.is_patient, self.is_free) = (false, false);
            (self.free_rounds, self.level) = (0, (0, 0.0));
        }
        let bytes = mark.since(&std::mem::replace(&mut watches.previous, *mark)).bytes;
        model.rate *= 1.0 + gain * (bytes / (model.window() * FULL_PACKET)).min(1.0);

        watches.round.1 = watches.round.1.with(mark.queue);
        let round = mark.since(&watches.round.0);
        if round.seconds < model.round_trip() || round.packets < ROUND_PACKETS {
            return None;
        }
        let (_, queue) = std::mem::replace(&mut watches.round, (*mark, Mean::default()));
        model.rate = model.rate.max(std::mem::take(&mut model.rate_after_dip));
        model.is_underused = round.sending_rate() < 0.7 * model.sending_rate();
        self.count_round(queue.value(), model);
        let (soon, late) = ROUNDS_TO_PROBE;
        let is_calm = if rivalry.is_contested() {
            self.free_rounds >= late
        } else {
            let is_past_ceiling = model.rate > model.ceiling && !model.is_at_ceiling();
            (self.free_rounds >= soon && is_past_ceiling && !self.is_patient)
                || self.level.0 >= late
        };
        is_calm.then_some(Event::Calm)
    }

    /// The share that the rate gains in a round trip.
    fn growth(&self, model: &Model, rivalry: &Rivalry) -> f64 {
        if model.is_underused || rivalry.is_draining() {
            0.0
        } else if rivalry.is_contested() {
            model.tcp_growth()
        } else {
            // Less than in proportion to the rate, so that two flows draw level.
            let gain = 0.2 / (model.window() + 16.0).sqrt();
            let gain = gain.min(model.standing_queue() / 2.0 / model.loop_time);
            if self.is_free && !model.is_at_ceiling() { gain.max(FREE_GROWTH) } else { gain }
        }
    }

    fn count_round(&mut self, queue: f64, model: &Model) {
        let (is_used, tolerance) = (!model.is_underused, model.slight_queue());
        self.is_free = is_used && queue < tolerance;
        self.free_rounds = if self.is_free { self.free_rounds + 1 } else { 0 };
        let (rounds, level) = self.level;
        let is_level = is_used && queue < level + tolerance;
        self.level = if is_level { (rounds + 1, level.min(queue)) } else { (0, queue) };
    }
}

impl Watches {
    fn new(mark: Mark) -> Self {
        let (losses, round) = (LossWatch::new(mark), (mark, Mean::default()));
        Self {
            previous: mark,
            losses,
            watched_from: mark,
            gentle_from: None,
            standing: None,
            round,
        }
    }

    /// Returns where the loss began, if there is too much.
    fn watch_losses(&mut self, mark: &Mark, model: &mut Model, rivalry: &Rivalry) -> Option<Mark> {
        // A queue can shrink unseen, so trust its depth only a little past where we step back.
        let trusted = 2.5 * model.standing_queue() + 2.0 * FULL_PACKET / model.rate;
        if !model.had_room(mark.queue, rivalry.longest_queue().unwrap_or(model.depth.min(trusted)))
        {
            self.gentle_from = None;
            let began = self.losses.handle_mark(mark, model)?;
            if !mark.since(&began).is_bursty() {
                return Some(began);
            }
            model.background.record(&mark.since(&self.watched_from));
            (self.losses, self.watched_from) = (LossWatch::new(*mark), *mark);
            return None;
        }
        let sample = mark.since(self.gentle_from.get_or_insert(*mark));
        if sample.packets >= ROUND_PACKETS.max(model.window() / 2.0) {
            model.background.record(&sample);
            self.gentle_from = Some(*mark);
        }
        (self.losses, self.watched_from) = (LossWatch::new(*mark), *mark);
        None
    }

    /// Returns the rate that the link gives us, once the queue has stood long enough to be sure of.
    fn watch_queue(&mut self, mark: &Mark, model: &mut Model, rivalry: &Rivalry) -> Option<f64> {
        if mark.queue <= model.standing_queue() || !rivalry.may_drain() {
            self.standing = None;
            return None;
        }
        let (from, least) = self.standing.get_or_insert((*mark, mark.queue));
        *least = least.min(mark.queue);
        let (sample, least) = (mark.since(from), *least);
        // On a slow link a packet or two take that long, and the queue may hold no more. Well below
        // a rate that it has just taken, it needs more than one late packet to believe in a queue.
        let is_likely = model.rate > 0.8 * model.peak;
        let seconds = sample.seconds + 2.0 * FULL_PACKET / model.rate;
        if seconds < (model.loop_time / 2.0).max(model.standing_queue())
            || !(is_likely || sample.packets >= 3.0)
        {
            return None;
        }
        (self.standing, model.depth) = (None, model.depth.max(least));
        let windowed = model.rate * model.loop_time / (model.loop_time + least);
        let is_measured =
            !sample.was_idle && sample.packets >= 2.0 && sample.seconds > 8.0 * model.jitter;
        Some(if is_measured {
            sample.passing_rate.clamp(windowed / 4.0, model.rate)
        } else {
            windowed
        })
    }
}
