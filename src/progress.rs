//! Shows the progress of a transfer on stderr: as a bar on a terminal, and otherwise as an
//! occasional plain line, which suits a log.

use std::convert::Infallible;
use std::io::{self, IsTerminal};
use std::pin::pin;
use std::time::Duration;

use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use mendlink_client::{Address, Client, Error, Progress, Settings};
use tokio::time::{sleep, timeout};

use crate::output;

/// How long connecting may take before a user at a terminal is told that there is no answer yet.
const SLOW_CONNECT_THRESHOLD: Duration = Duration::from_secs(3);
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);
/// The time between the first plain lines, when stderr is not a terminal.
const LINE_INTERVAL: Duration = Duration::from_secs(1);
/// The time between plain lines once [`LINES_BEFORE_SLOWING`] have been printed, so that a long
/// transfer does not flood a log.
const SLOW_LINE_INTERVAL: Duration = Duration::from_secs(10);
const LINES_BEFORE_SLOWING: u32 = 10;

/// Connects to a server. If that is slow and stderr is a terminal, tells the user that it is still
/// trying.
pub(crate) async fn connect(address: &Address, settings: &Settings) -> Result<Client, Error> {
    let mut connecting = pin!(Client::connect(address, settings));
    if let Ok(outcome) = timeout(SLOW_CONNECT_THRESHOLD, &mut connecting).await {
        return outcome;
    }
    if io::stderr().is_terminal() {
        output::to_stderr(format_args!(
            "No answer from {address} yet; trying for {:?}.",
            settings.timeout
        ));
    }
    connecting.await
}

/// Polls `latest` and displays the progress, until the future is dropped, which clears the bar.
///
/// `has_feedback` is false for a one-way transfer, whose sender never learns of repairs or of
/// verification.
pub(crate) async fn show(latest: impl Fn() -> Option<Progress>, has_feedback: bool) -> Infallible {
    let is_terminal =
        io::stderr().is_terminal() && std::env::var("TERM").is_ok_and(|t| t != "dumb");
    // A hidden bar still estimates the rate and the time left.
    let bar = if is_terminal { ProgressBar::no_length() } else { ProgressBar::hidden() };
    let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    let mut next_line = LINE_INTERVAL;
    let mut lines = 0;
    loop {
        sleep(REDRAW_INTERVAL).await;
        let Some(progress) = latest() else { continue };
        bar.update(|state| {
            state.set_len(progress.total.unwrap_or(u64::MAX));
            state.set_pos(progress.bytes);
        });
        let line = describe(&progress, bar.per_sec(), bar.eta(), has_feedback);
        if is_terminal {
            bar.set_message(line);
        } else if bar.elapsed() >= next_line {
            output::to_stderr(line);
            lines += 1;
            next_line +=
                if lines < LINES_BEFORE_SLOWING { LINE_INTERVAL } else { SLOW_LINE_INTERVAL };
        }
    }
}

/// Formats one line of progress. `rate` is in bytes per second, and `left` is the estimated time
/// left.
fn describe(
    &Progress { bytes, total, counts, .. }: &Progress,
    rate: f64,
    left: Duration,
    has_feedback: bool,
) -> String {
    let done = match total {
        Some(total) => format!(
            "{}% of {}",
            u128::from(bytes) * 100 / u128::from(total.max(1)),
            DecimalBytes(total)
        ),
        None => DecimalBytes(bytes).to_string(),
    };
    let left = match left.as_secs() {
        _ if total == Some(bytes) && has_feedback => "verifying".into(),
        _ if bytes == 0 || total.is_none() => "-:-- left".into(),
        seconds => format!("{}:{:02} left", seconds / 60, seconds % 60),
    };
    let repairs = HumanCount(counts.packets_corrected.saturating_add(counts.packets_rebuilt));
    let repairs = if has_feedback { format!(", {repairs} repairs") } else { String::new() };
    format!("{done}, {}/s, {left}{repairs}", DecimalBytes(rate as u64))
}
