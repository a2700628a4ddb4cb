//! Keeps a line that clients can cause at will from flooding the log.

use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_secs(1);

/// Lets one line through each second.
#[derive(Debug, Default)]
pub(crate) struct Throttle {
    passed_at: Option<Instant>,
    skipped: u64,
}

impl Throttle {
    /// If a line may be logged at `now`, returns how many were skipped since the last.
    pub(crate) fn pass(&mut self, now: Instant) -> Option<u64> {
        if self.passed_at.is_some_and(|at| now < at + INTERVAL) {
            self.skipped += 1;
            return None;
        }
        self.passed_at = Some(now);
        Some(std::mem::take(&mut self.skipped))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_line_passes_each_second_and_tells_how_many_did_not() {
        let (mut throttle, start) = (Throttle::default(), Instant::now());
        let passed =
            [0, 1, 999, 1000, 5000].map(|ms| throttle.pass(start + Duration::from_millis(ms)));
        assert_eq!(passed, [Some(0), None, None, Some(2), Some(0)]);
    }
}
