//! What a state of the queue-delay controller returns for each acknowledgement.

use crate::path::sample::AckSample;

#[derive(Clone, Copy, Debug)]
#[must_use]
pub(super) struct Decision {
    /// The rate from now on, in bytes per second, before its bounds are applied.
    pub(super) rate: f64,
    pub(super) transition: Option<Transition>,
}

/// The state to enter next.
#[derive(Clone, Copy, Debug)]
pub(super) enum Transition {
    Startup,
    Steady {
        /// Whether a repeated startup has just looked for more bandwidth and found none.
        after_failed_startup: bool,
    },
    LossProbe {
        /// The acknowledgement since which loss has exceeded the background loss.
        loss_began: AckSample,
    },
}

impl Decision {
    /// Stay in the present state, at `rate`.
    pub(super) fn stay(rate: f64) -> Self {
        Self { rate, transition: None }
    }

    /// Enter another state, at `rate`.
    pub(super) fn enter(transition: Transition, rate: f64) -> Self {
        Self { rate, transition: Some(transition) }
    }
}
