//! The congestion controller for networks. It is rate-based, and driven by one-way queue delay.
//!
//! The links that mendlink is for lose packets at random, so loss alone says nothing about their
//! rate. The controller instead raises the rate until a short queue stands at the bottleneck, and
//! then lowers it just enough to drain that queue. Loss that occurs while the queue has room is
//! [background loss](background_loss), which sets the amount of parity and does not lower the rate.
//!
//! The controller is in one of four states.
//!
//! | state | what it does | next state |
//! |---|---|---|
//! | [`Startup`] | Sends short [packet trains](train), each faster than the last, and reads the bottleneck's rate from their arrival. | `Steady`, once a train fills the link. |
//! | [`Steady`] | Raises the rate slowly, and drains the queue whenever about 20 ms of it stands. | `Startup`, if growth builds no queue. `LossProbe`, if loss exceeds the background. `Tracking`, if the link's rate [varies](variation). |
//! | [`LossProbe`] | Slows down in steps, to learn whether the loss is the overflow of a buffer too shallow to show as delay, such as a policer's. | `Steady`, once the loss stops or proves not to depend on the rate. |
//! | [`Tracking`] | Follows a rate that varies, and keeps a queue in proportion to the variation. | `Steady`, once the rate has settled. `LossProbe`, if the buffer is too shallow for a queue. |
//!
//! Two guards can overrule a state and return to `Steady` at a lower rate: [`PolicerDetector`], when a
//! token bucket runs empty, and [`PlateauDetector`], when sending more has stopped delivering more.
//!
//! Beside these states, [`CompetingFlow`] checks the result of each drain. A queue that survives
//! two drains is either a longer route, if its delay stays level, or the queue of a loss-based flow
//! such as TCP. Yielding to such a flow would starve this one, so for a few seconds the controller
//! grows and backs off as Cubic does, and then drains again to see whether the other flow is still
//! there.
//!
//! # Yielding
//!
//! A transfer in the background *yields* to other flows, as LEDBAT (RFC 6817) does. It drains at half
//! the usual queue delay, never competes or tracks, and after meeting another flow's queue it waits
//! a while before it speeds up again.
//!
//! # The rate
//!
//! The controlled variable is the [`Rate`] at which to send when there is no queue. A queue lowers
//! the actual [sending rate](Model::sending_rate), just as it would lower that of a fixed window.
//! No state can change the rate. Each is given the rate as an argument and returns a [`Decision`],
//! and [`Rate::update`] bounds and stores the result once for each acknowledgement.
//!
//! # Units and constants
//!
//! Times are in seconds, and rates are in bytes per second. A constant that is described as *tuned*
//! has no derivation: it was chosen by its results on the simulated links of `testing/grid.txt`.

mod background_loss;
mod competing_flow;
mod decision;
mod loss_detector;
mod loss_episode;
mod loss_probe;
mod model;
mod plateau;
mod policer;
mod rate;
mod startup;
mod steady;
mod tracking;
mod train;
mod train_plan;
mod variation;

use std::time::{Duration, Instant};

use self::background_loss::BackgroundLoss;
use self::competing_flow::{CompetingFlow, QueueCause};
use self::decision::{Decision, Transition};
use self::loss_probe::LossProbe;
use self::model::{FULL_PACKET, Model, SHALLOW_BUFFER};
use self::plateau::PlateauDetector;
use self::policer::PolicerDetector;
use self::rate::{MIN_RATE, Rate};
use self::startup::Startup;
use self::steady::Steady;
use self::tracking::Tracking;
use self::train::Train;
use super::controller::{Controller, PathState, RouteChange};
use crate::path::in_flight::SentPacket;
use crate::path::pacer::Pace;
use crate::path::sample::AckSample;
use crate::stream::LossEstimate;

/// The pacing rate over the rate, which lets a sender that has fallen behind catch up. It has the
/// role of N in the pacer of RFC 9002. Tuned: a higher gain sends denser bursts.
const PACING_GAIN: f64 = 1.125;
/// On a long path the gain is lower, so that a round trip of catching up builds at most this much
/// queue.
const MAX_CATCH_UP_QUEUE: f64 = 0.02;
/// While there is a queue, the pace may exceed the reduced sending rate by this factor. The queue
/// may have drained since it was reported, and the window enforces the average rate anyway. Tuned.
const QUEUED_PACING_GAIN: f64 = 1.5;
/// On a link whose rate varies, the pace is at least this share of the rate. A long queue delay there
/// comes from a stall, which is over by the time that it is reported. Tuned.
const MIN_TRACKING_PACE_SHARE: f64 = 0.5;
/// The most in flight, in bandwidth-delay products. One fills the link, and the second lets the
/// sender continue for a round trip without feedback.
const WINDOW_GAIN: f64 = 2.0;
/// The same on a link whose rate varies. There, missing feedback is likely to mean a stall, and
/// whatever is sent meanwhile only waits. Tuned.
const TRACKING_WINDOW_GAIN: f64 = 1.25;
/// On a lossy link, whole runs of packets and of feedback frames go missing. The window has room
/// for this many runs of average length. Tuned: with less, such a run stalls the sender.
const SPARE_LOSS_RUNS: f64 = 4.0;
/// The window also has room for this many missing packets and feedback frames, times the loss rate.
/// Tuned.
const SPARE_LOSSES_PER_LOSS_RATE: f64 = 20.0;
/// Loss alone lowers the rate no further than this, 9.6 kbit/s. Any lower, and it would take many
/// minutes to learn that the loss is the link's own. A slower link shows its rate as delay.
const MIN_PROBING_RATE: f64 = 1200.0;
/// The longest burst into a shallow buffer, which is little more than the timer's 1 ms tick. A
/// limit below the tick would keep the sender from reaching its rate.
const SHALLOW_BUFFER_MAX_BURST: Duration = Duration::from_micros(1300);

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "a connection has only one")]
enum State {
    Startup(Startup),
    Steady(Steady),
    LossProbe(LossProbe),
    Tracking(Tracking),
}

#[derive(Debug)]
pub(super) struct QueueDelayController {
    rate: Rate,
    model: Model,
    state: State,
    competing_flow: CompetingFlow,
    /// The newest packet that is known to have arrived.
    last_acked: Option<SentPacket>,
    /// Packets with lower numbers were sent before a restart, and their acknowledgements are
    /// ignored.
    first_number: u64,
    has_probed_loss: bool,
    plateau: PlateauDetector,
    policer: PolicerDetector,
    /// Packets with lower numbers were sent before the latest startup ended.
    startup_end: u64,
    /// Packets with lower numbers were sent into a policer's empty bucket.
    policed_until: u64,
}

impl QueueDelayController {
    pub(super) fn new(rtt: Duration, rate_hint: Option<f64>, is_background: bool) -> Self {
        let model = Model::new(rtt, is_background);
        let (startup, rate) = Startup::first(&model, rate_hint.map(|hint| hint.max(MIN_RATE)));
        Self {
            rate: Rate::new(rate),
            model,
            state: State::Startup(startup),
            competing_flow: CompetingFlow::Absent,
            last_acked: None,
            first_number: 0,
            has_probed_loss: false,
            plateau: PlateauDetector::default(),
            policer: PolicerDetector::default(),
            startup_end: 0,
            policed_until: 0,
        }
    }

    /// The packet train of the startup state, if that is the state.
    fn train(&self) -> Option<&Train> {
        match &self.state {
            State::Startup(startup) => Some(&startup.train),
            State::Steady(_) | State::LossProbe(_) | State::Tracking(_) => None,
        }
    }

    /// Ends a startup that has emptied a policer's bucket, and returns the new rate.
    fn check_policer(&mut self, ack: &AckSample, next_number: u64, rate: f64) -> f64 {
        if matches!(self.state, State::Startup(_)) {
            self.startup_end = next_number;
        }
        if ack.sent.number >= self.startup_end {
            self.policer = PolicerDetector::default();
            return rate;
        }
        let Some(policed_rate) = self.policer.on_ack(ack, rate, &self.model) else { return rate };
        self.policed_until = next_number;
        self.model.bottleneck_rate = policed_rate;
        self.model.rate_to_restore = 0.0;
        self.model.drops_without_queue = true;
        self.state = State::Steady(Steady::new(next_number, true));
        policed_rate
    }

    /// Returns the new rate, which is an earlier one if the link has proved to be overloaded.
    fn check_plateau(&mut self, ack: &AckSample, next_number: u64, rate: f64) -> f64 {
        // In these cases the rate has good reasons to change without the delivery rate.
        if !self.model.has_found_bottleneck()
            || matches!(self.state, State::Tracking(_))
            || self.competing_flow.is_competing()
        {
            self.plateau = PlateauDetector::default();
            return rate;
        }
        let Some(earlier) = self.plateau.on_ack(ack, &self.model) else { return rate };
        // The depth and the background loss have hidden the overflow, so both are measured again.
        self.model.buffer_depth = 0.0;
        self.model.background = BackgroundLoss::default();
        self.model.rate_to_restore = 0.0;
        self.model.bottleneck_rate = earlier.delivery_rate();
        self.state = State::Steady(Steady::new(next_number, true));
        earlier.throughput().min(rate)
    }

    /// Lets the present state handle `ack`, makes the transition that it asks for, and returns the
    /// new rate.
    fn run_state(&mut self, ack: &AckSample, next_number: u64, rate: f64) -> f64 {
        let Self { model, state, competing_flow, .. } = self;
        if competing_flow.is_competing() {
            // The other flow makes this one's share of the link vary.
            model.variation.forget();
        }
        if !matches!(state, State::Tracking(_)) && Tracking::is_called_for(rate, model) {
            *state = State::Tracking(Tracking::new(ack, next_number, rate, model));
            *competing_flow = CompetingFlow::Absent;
            return rate;
        }
        let Decision { rate, transition } = match state {
            State::Tracking(tracking) => tracking.on_ack(ack, next_number, model),
            State::Startup(startup) => startup.on_ack(ack, rate, model),
            State::Steady(steady) => steady.on_ack(ack, next_number, rate, model, competing_flow),
            State::LossProbe(probe) => probe.on_ack(ack, next_number, rate, model),
        };
        match transition {
            None => rate,
            Some(Transition::Startup) => {
                *state = State::Startup(Startup::again(rate, model));
                *competing_flow = CompetingFlow::Absent;
                rate
            }
            Some(Transition::Steady { after_failed_startup }) => {
                *state = State::Steady(Steady::new(next_number, after_failed_startup));
                rate
            }
            Some(Transition::LossProbe { loss_began }) => {
                let is_competing = competing_flow.is_competing();
                let probe =
                    LossProbe::new(&loss_began, ack, next_number, is_competing, rate, model);
                let reduced_rate = probe.reduced_rate(rate, model);
                *state = State::LossProbe(probe);
                self.has_probed_loss = true;
                reduced_rate
            }
        }
    }
}

impl Controller for QueueDelayController {
    fn rate(&self) -> f64 {
        self.model.sending_rate(self.rate.get()).max(MIN_RATE)
    }

    fn bandwidth(&self) -> f64 {
        self.train().map_or(0.0, |train| train.hoped_for_rate(&self.model)).max(self.rate())
    }

    fn pace(&self) -> Pace {
        let gain = PACING_GAIN.min(1.0 + MAX_CATCH_UP_QUEUE / self.model.base_rtt);
        let usual = gain * self.rate.get().min(QUEUED_PACING_GAIN * self.rate());
        let rate = match &self.state {
            State::Startup(Startup { train, .. }) if train.is_sending() => {
                train.pacing_rate.max(self.rate())
            }
            State::Tracking(_) => usual.max(MIN_TRACKING_PACE_SHARE * self.rate.get()),
            // The queue that a train has built is draining, whatever its last packets report.
            State::Startup(_) | State::Steady(_)
                if self.last_acked.is_some_and(|p| p.number < self.startup_end) =>
            {
                gain * self.rate.get()
            }
            _ => usual,
        };
        let is_shallow = self.has_probed_loss && self.model.buffer_depth < SHALLOW_BUFFER;
        let max_burst = if is_shallow { SHALLOW_BUFFER_MAX_BURST } else { Pace::DEFAULT_MAX_BURST };
        Pace { rate, max_burst }
    }

    fn rtt(&self) -> f64 {
        self.model.rtt()
    }

    /// Between feedback frames, the link is assumed to keep delivering at the sending rate. The
    /// window therefore opens as time passes, and lost feedback does not stop the sender.
    fn window_opens(&self, now: Instant, bytes_in_flight: u64) -> Option<Instant> {
        let Model { base_rtt, feedback_interval, ref background, .. } = self.model;
        let spare_losses = SPARE_LOSS_RUNS * background.mean_run_len()
            + SPARE_LOSSES_PER_LOSS_RATE * background.loss();
        let spare_bytes = spare_losses * (FULL_PACKET + self.rate() * feedback_interval);
        let train_bytes = self.train().map_or(0.0, Train::bytes);
        let gain = if matches!(self.state, State::Tracking(_)) {
            TRACKING_WINDOW_GAIN
        } else {
            WINDOW_GAIN
        };
        let window = gain * self.rate.get() * base_rtt + train_bytes + spare_bytes;
        let is_sending_train = self.train().is_some_and(Train::is_sending);
        (bytes_in_flight as f64 <= window).then(|| match self.last_acked {
            Some(acked) if !is_sending_train => {
                let bytes_since = bytes_in_flight as f64 + acked.size as f64;
                acked.at + Duration::from_secs_f64(bytes_since / self.rate())
            }
            _ => now,
        })
    }

    fn background_loss(&self) -> LossEstimate {
        self.model.background.estimate()
    }

    fn on_sent(&mut self, packet: SentPacket) {
        if let State::Startup(startup) = &mut self.state {
            startup.train.on_sent(packet);
        }
    }

    fn on_ack(&mut self, now: Instant, ack: &AckSample, path: &PathState) -> Option<RouteChange> {
        if ack.sent.number < self.first_number {
            return None;
        }
        let rate = self.rate.get();
        let rtt = (now - ack.sent.at).as_secs_f64();
        let previous = self.last_acked.replace(ack.sent);
        self.model.on_ack(ack, previous, rtt, path, rate);

        let failed_drain = self.competing_flow.on_ack(ack, path.next_number, rate, &mut self.model);
        let cause = failed_drain.and_then(|drain| drain.cause);
        if cause.is_some() {
            self.state = State::Steady(Steady::new(path.next_number, false));
        }
        let mut rate = failed_drain.map_or(rate, |drain| drain.rate);
        if self.model.yields && failed_drain.is_some() {
            rate = self.model.give_way(ack.sent.at, rate);
        }
        let rate = self.check_policer(ack, path.next_number, rate);
        let rate = self.check_plateau(ack, path.next_number, rate);
        let decided = self.run_state(ack, path.next_number, rate);
        let is_probing = matches!(self.state, State::LossProbe(_));
        let rate = if is_probing { decided.max(rate.min(MIN_PROBING_RATE)) } else { decided };
        self.rate.update(rate, ack.sent.size, rtt);

        match cause? {
            QueueCause::LongerRoute { added_delay } => Some(RouteChange { added_delay }),
            QueueCause::OtherFlow => None,
        }
    }

    fn hinted_rate(&self) -> Option<f64> {
        match &self.state {
            State::Startup(startup) if startup.is_at_hinted_rate => Some(startup.train.pacing_rate),
            _ => None,
        }
    }

    fn policed_until(&self) -> u64 {
        self.policed_until
    }

    fn restart(&mut self, min_rtt: Duration, next_number: u64) {
        let background = self.model.background;
        *self = Self { first_number: next_number, ..Self::new(min_rtt, None, self.model.yields) };
        self.model.background = background;
    }
}
