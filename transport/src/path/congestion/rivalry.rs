//! Tells whose the queue is, from whether it empties when we take our part out of it.

use std::time::{Duration, Instant};

use super::model::{Model, SCHEDULING_DELAY};
use crate::path::sample::Mark;

/// What is kept of the link's rate, so as to empty the queue.
const DRAIN: f64 = 0.97;
/// What we aim for beside a rival, which TCP's own growth would take minutes to reach.
const FAIR_SHARE: f64 = 0.48;
/// How long to compete before looking whether the rival has left: at least, and in round trips.
const CONTEST: (Duration, f64) = (Duration::from_secs(5), 30.0);

/// What a queue turned out to be, which two drains in a row have left standing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// No queue at all: the route is longer by so many seconds.
    Detour(f64),
    /// Another flow's, so that yielding is no use.
    Rival,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Rivalry {
    #[default]
    Alone,
    /// A contest is over, in which the queue rose and fell as a rival's does. It may still be there.
    Wary,
    Draining(Drain),
    Contested {
        until: Instant,
        /// The least and the most.
        queues: (f64, f64),
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Drain {
    /// The first packet that shows its effect, and when that was sent.
    first: (u64, Option<Instant>),
    least_queue: f64,
    /// What the drain before this one left, if it failed.
    left_before: Option<f64>,
    /// The model's before either.
    rate: f64,
    queue: f64,
    /// How long the bytes that the first took out would have taken us to send.
    withheld: f64,
    /// Our part of the link: it took this share of that time to carry them.
    share: Option<f64>,
    is_wary: bool,
}

impl Rivalry {
    pub(super) fn is_contested(&self) -> bool {
        matches!(self, Self::Contested { .. })
    }

    /// The longest queue of this contest, if there is one.
    pub(super) fn longest_queue(&self) -> Option<f64> {
        if let Self::Contested { queues: (_, most), .. } = *self { Some(most) } else { None }
    }

    pub(super) fn is_draining(&self) -> bool {
        matches!(self, Self::Draining(_))
    }

    pub(super) fn may_drain(&self) -> bool {
        matches!(self, Self::Alone | Self::Wary)
    }

    /// Slows down to just under `rate`, which the link gives us.
    pub(super) fn drain(&mut self, rate: f64, next_number: u64, model: &mut Model) {
        *self = Self::Draining(Drain {
            first: (next_number, None),
            least_queue: f64::INFINITY,
            left_before: None,
            rate: model.rate,
            queue: model.queue,
            withheld: (model.rate - DRAIN * rate) * model.loop_time / model.sending_rate(),
            share: None,
            is_wary: matches!(self, Self::Wary),
        });
        (model.rate, model.ceiling) = (DRAIN * rate, rate);
    }

    /// With a verdict, it gives the model back the rate that was yielded for nothing.
    pub(super) fn handle_mark(
        &mut self,
        mark: &Mark,
        next_number: u64,
        model: &mut Model,
    ) -> Option<Verdict> {
        let drain = match self {
            Self::Draining(drain) if mark.sent.number >= drain.first.0 => drain,
            Self::Contested { until, queues: (least, most) } => {
                (*least, *most) = (least.min(mark.queue), most.max(mark.queue));
                if mark.sent.at >= *until {
                    let has_varied = *most - *least > model.standing_queue() / 2.0;
                    *self = if has_varied { Self::Wary } else { Self::Alone };
                }
                return None;
            }
            _ => return None,
        };
        drain.least_queue = drain.least_queue.min(mark.queue);
        let share = *drain.share.get_or_insert((drain.queue - mark.queue) / drain.withheld);
        let watched = (mark.sent.at - *drain.first.1.get_or_insert(mark.sent.at)).as_secs_f64();
        let (left, standing) = (drain.least_queue, model.standing_queue());
        let round_trips = match drain.left_before {
            // Another mendlink needs this long to end its probe and step back too.
            Some(_) => 2.5,
            None if left < 2.0 * standing => 1.0,
            None => 0.0,
        };
        if left <= standing / 3.0 {
            *self = Self::Alone;
            return None;
        } else if watched < round_trips * model.round_trip() {
            return None;
        }
        // A queue that is going away may be that of another flow's probe.
        let left_before = drain.left_before.replace(left).filter(|&before| left > 0.6 * before);
        let Some(left_before) = left_before.or(drain.is_wary.then_some(left)) else {
            (drain.first, drain.least_queue) = ((next_number, None), f64::INFINITY);
            model.rate *= DRAIN * (model.loop_time / (model.loop_time + left)).max(0.25);
            return None;
        };
        let rate = drain.rate;
        if !drain.is_wary
            && (left - left_before).abs() <= SCHEDULING_DELAY / 2.0 + 2.0 * model.jitter
        {
            (model.rate, model.queue) =
                (rate * model.loop_time / (model.loop_time + standing), 0.0);
            model.loop_time += left;
            *self = Self::Alone;
            return Some(Verdict::Detour(left));
        }
        let share = share.clamp(0.05, 0.95);
        let fair = rate * (FAIR_SHARE / (1.0 - FAIR_SHARE) * (1.0 - share) / share).clamp(0.7, 1.4);
        // A rival that has come since may have made the queue far longer. Claim half of what we had.
        let claim = if drain.is_wary { 0.0 } else { model.peak / 2.0 };
        model.rate = fair.max(claim * model.round_trip() / model.loop_time);
        if model.is_underused {
            model.rate = model.rate.min(rate);
        }
        let contest = CONTEST.0.max(Duration::from_secs_f64(CONTEST.1 * model.round_trip()));
        *self = Self::Contested { until: mark.sent.at + contest, queues: (left, left) };
        Some(Verdict::Rival)
    }
}
