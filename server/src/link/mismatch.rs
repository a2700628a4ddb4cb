//! Counts the packets that a two-way server drops, and logs those which show that a client is set
//! up differently from the server. Anyone can send such packets, so their rate in the log is bounded.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use mendlink_net::{DroppedPacket, Mismatch};
use mendlink_transport::Refusal;

use crate::context::Context;
use crate::setting::Setting;

/// The least time between two warnings about the same kind of mismatch.
const WARNING_INTERVAL: Duration = Duration::from_secs(10);

/// The kinds of mismatch that were logged within the last [`WARNING_INTERVAL`], and when. The log
/// belongs to the process, so the limit does too.
static RECENT_WARNINGS: Mutex<Vec<(Mismatch, Instant)>> = Mutex::new(Vec::new());

pub(super) fn note_dropped(context: &Context, dropped: DroppedPacket) {
    context.metrics.count_drop(dropped.cause);
    let Some(mismatch) = dropped.mismatch else { return };
    if !claim_warning(mismatch) {
        return;
    }
    let key = context.config.name_of(Setting::Key);
    let warning = match mismatch {
        Mismatch::Refused(Refusal::WrongKey) => {
            format!("refused a client with a wrong key: give both ends the same {key}")
        }
        Mismatch::Refused(Refusal::KeyRequired) => {
            format!("refused a client without a key: give both ends the same {key}")
        }
        Mismatch::Refused(Refusal::KeyUnexpected) => {
            format!("refused a client that has a key: give {key} at both ends, or at neither")
        }
        Mismatch::Refused(_) => {
            "refused a client's version or terms: run the same mendlink at both ends".into()
        }
        Mismatch::OneWay => format!(
            "ignored packets that were sent one way: give {} at both ends, or at neither",
            context.config.name_of(Setting::ClientOneWay)
        ),
    };
    // A serial line has no addresses, so its packets come from the unspecified address.
    let address = Some(dropped.remote).filter(|remote| !remote.ip().is_unspecified());
    tracing::warn!(address = address.map(tracing::field::display), "{warning}");
}

/// Returns whether a warning about `mismatch` is due. If so, the warning counts as logged.
fn claim_warning(mismatch: Mismatch) -> bool {
    let mut recent = RECENT_WARNINGS.lock().unwrap_or_else(PoisonError::into_inner);
    recent.retain(|(_, logged_at)| logged_at.elapsed() < WARNING_INTERVAL);
    let is_due = recent.iter().all(|&(logged, _)| logged != mismatch);
    if is_due {
        recent.push((mismatch, Instant::now()));
    }
    is_due
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_mismatch_is_logged_once_for_a_run_of_packets() {
        for mismatch in [Mismatch::OneWay, Mismatch::Refused(Refusal::Unknown)] {
            assert_eq!((0..100).filter(|_| claim_warning(mismatch)).count(), 1);
        }
    }
}
