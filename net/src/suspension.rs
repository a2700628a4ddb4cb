//! Notices that the process has been suspended, as by Ctrl-Z, a debugger or a paused container.
//!
//! The clock runs on during a suspension, so afterwards every timeout seems to have passed although
//! nothing was tried. The only sign of a suspension is a timer that fires much too late.

use std::pin::pin;
use std::time::{Duration, Instant};

use tokio::time::timeout;

/// A timer that fires this late shows a suspension. A busy machine seldom delays one for so long.
const MIN_SUSPENSION: Duration = Duration::from_millis(500);
/// The interval of the timer with which [`watch_for_suspension`] checks.
const CHECK_INTERVAL: Duration = Duration::from_millis(100);

/// How long the process was suspended, if a task that was `due` to run earlier is running only `now`.
pub(crate) fn suspension_between(due: Instant, now: Instant) -> Option<Duration> {
    Some(now.saturating_duration_since(due)).filter(|&delay| delay >= MIN_SUSPENSION)
}

/// Runs `work`, and reports each suspension to `on_suspension`. `last_ran` is when the task was last
/// known to be running, and is kept up to date.
pub(crate) async fn watch_for_suspension<T>(
    work: impl Future<Output = T>,
    last_ran: &mut Instant,
    mut on_suspension: impl FnMut(Duration),
) -> T {
    let mut work = pin!(work);
    loop {
        let finished = timeout(CHECK_INTERVAL, &mut work).await;
        let now = Instant::now();
        if let Some(duration) = suspension_between(*last_ran, now) {
            on_suspension(duration);
        }
        *last_ran = now;
        if let Ok(outcome) = finished {
            return outcome;
        }
    }
}

/// Runs `attempt`, and runs it again if it fails after the process was suspended for most of its
/// time.
pub async fn retry_if_suspended<T, E, F>(mut attempt: impl FnMut() -> F) -> Result<T, E>
where
    F: Future<Output = Result<T, E>>,
{
    loop {
        let started = Instant::now();
        let mut suspended = Duration::ZERO;
        let mut last_ran = started;
        let outcome =
            watch_for_suspension(attempt(), &mut last_ran, |duration| suspended += duration).await;
        if outcome.is_ok() || suspended <= started.elapsed() / 2 {
            return outcome;
        }
    }
}
