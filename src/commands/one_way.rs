//! `send --one-way`: transmits files without expecting any answer, and reports what was sent. Only
//! the receiver can know what arrived.

use std::cell::Cell;
use std::time::Instant;

use indicatif::{DecimalBytes, HumanCount};
use mendlink_client::one_way::{self, Sent};
use mendlink_client::{Address, Fault, Settings, Upload};
use serde_json::json;

use crate::args::Format;
use crate::failure::Failure;
use crate::progress::Sample;
use crate::signals::Signals;
use crate::{output, progress, summary};

/// Sends `uploads`. `faults` has the paths that could not be read, which are reported together with
/// any files that fail while being sent.
pub(super) async fn send(
    server: &Address,
    settings: &Settings,
    (uploads, mut faults): (Vec<Upload>, Vec<Fault>),
    format: Format,
    signals: &mut Signals,
) -> Result<(), Failure> {
    let started = Instant::now();
    let latest = Cell::new(None);
    let sending = one_way::send(server, settings, &uploads, |progress| latest.set(Some(progress)));
    let Sent { files, faults: send_faults, skipped, packets, .. } = tokio::select! {
        outcome = signals.unless_stopped(sending) => outcome??,
        never = progress::show(|| latest.get().map(Sample::one_way)) => match never {},
    };
    let bytes = files.iter().map(|file| file.size).sum::<u64>();
    let seconds = started.elapsed().as_secs_f64();
    faults.extend(send_faults);
    output::warn_skipped(&skipped);
    let mut details = summary::files_json(&files, &skipped, &faults);
    details.extend([("seconds".into(), json!(seconds)), ("packets_sent".into(), json!(packets))]);

    if !format.json && (faults.is_empty() || !files.is_empty()) {
        let size = DecimalBytes(bytes);
        let packets = HumanCount(packets);
        let rest = format!(" one way: {size} in {seconds:.2} s, as {packets} packets.");
        let headline = summary::headline("Sent ", &files, &rest);
        output::result(format_args!("{headline}\nOnly the receiver's log can tell what arrived."))?;
    }
    if !faults.is_empty() {
        faults.iter().for_each(output::print_fault);
        let message =
            format!("{} of {} files were not sent", faults.len(), faults.len() + files.len());
        return Err(Failure::new(message).with_details(details.into()));
    }
    if format.json { output::result(serde_json::Value::from(details)) } else { Ok(()) }
}
