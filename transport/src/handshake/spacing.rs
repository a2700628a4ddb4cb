//! A hint of the link's rate: packets that were sent together arrive as far apart as it takes to
//! carry one.

use std::time::{Duration, Instant};

/// Copies of a hello that are sent together, so that a lossy link rarely costs a second round trip.
pub(super) const VOLLEY: u8 = 4;
/// Handling a packet can take this long, so a shorter gap says only that the link is fast.
const NOISE: Duration = Duration::from_micros(250);

#[derive(Debug, Default)]
pub(super) struct Spacing {
    latest: Option<(u8, Instant)>,
    rate: Option<f64>,
}

impl Spacing {
    /// `size` has the carrier's headers.
    pub(super) fn on_arrival(&mut self, now: Instant, copy: u8, size: usize) {
        let Some((before, at)) = self.latest.replace((copy, now)) else { return };
        if before < copy && before / VOLLEY == copy / VOLLEY {
            let gap = now.saturating_duration_since(at) / u32::from(copy - before);
            // A busy machine can widen any one gap, so go by the narrowest.
            let gap = if gap < 4 * NOISE { gap.saturating_sub(NOISE) } else { gap };
            self.rate = Some((size as f64 / gap.as_secs_f64()).max(self.rate.unwrap_or(0.0)));
        }
    }

    /// In bytes a second, and infinite if too fast to tell.
    pub(super) fn rate(&self) -> Option<f64> {
        self.rate
    }

    /// Whether waiting for more copies would tell nothing.
    pub(super) fn is_final(&self) -> bool {
        self.rate == Some(f64::INFINITY)
            || self.latest.is_some_and(|(copy, _)| copy % VOLLEY == VOLLEY - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(arrivals: &[(u8, u64)]) -> Option<f64> {
        let (mut spacing, zero) = (Spacing::default(), Instant::now());
        for &(copy, micros) in arrivals {
            spacing.on_arrival(zero + Duration::from_micros(micros), copy, 100);
        }
        spacing.rate()
    }

    #[test]
    fn the_narrowest_gap_within_a_volley_gives_the_rate() {
        assert_eq!(rate(&[(0, 0), (1, 90_000), (3, 110_000)]), Some(10_000.0));
        assert_eq!(rate(&[(0, 0), (1, 100)]), Some(f64::INFINITY));
        assert_eq!(rate(&[(3, 0), (4, 100), (4, 200)]), None);
    }
}
