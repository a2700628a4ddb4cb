//! `send --one-way`.

use std::cell::Cell;
use std::os::unix::ffi::OsStrExt;
use std::time::Instant;

use indicatif::{DecimalBytes, HumanCount};
use mendlink_client::one_way::{self, Sent};
use mendlink_client::{Address, Fault, Settings, Upload};
use mendlink_text::Printable;
use serde_json::json;

use super::client::{remark_on, remark_on_skipped};
use crate::args::Format;
use crate::failure::Failure;
use crate::signals::Signals;
use crate::{output, progress, summary};

/// `faults` are of the paths that could not be read.
pub(super) async fn send(
    server: &Address,
    settings: &Settings,
    (uploads, mut faults): (Vec<Upload>, Vec<Fault>),
    format: Format,
    signals: &mut Signals,
) -> Result<(), Failure> {
    let (began, latest) = (Instant::now(), Cell::new(None));
    let sending = one_way::send(server, settings, &uploads, |progress| latest.set(Some(progress)));
    let Sent { files, faults: more, skipped, packets, .. } = tokio::select! {
        outcome = signals.unless_stopped(sending) => outcome??,
        never = progress::show(|| latest.get(), false) => match never {},
    };
    let (bytes, seconds) =
        (files.iter().map(|file| file.size).sum::<u64>(), began.elapsed().as_secs_f64());
    faults.extend(more);
    remark_on_skipped(&skipped);
    let mut details = summary::files_json(&files, &skipped, &faults);
    details.extend([("seconds".into(), json!(seconds)), ("packets_sent".into(), json!(packets))]);

    if !format.json && (faults.is_empty() || !files.is_empty()) {
        let what = match &files[..] {
            [file] => Printable(file.name.as_bytes()).to_string(),
            _ => format!("{} files", files.len()),
        };
        let (size, packets) = (DecimalBytes(bytes), HumanCount(packets));
        output::result(format_args!(
            "Sent {what} one way: {size} in {seconds:.2} s, as {packets} packets. \
             Only the receiver's log can tell what arrived."
        ))?;
    }
    if !faults.is_empty() {
        faults.iter().for_each(remark_on);
        let message =
            format!("{} of {} files were not sent", faults.len(), faults.len() + files.len());
        return Err(Failure::new(message).with_details(details.into()));
    }
    if format.json { output::result(serde_json::Value::from(details)) } else { Ok(()) }
}
