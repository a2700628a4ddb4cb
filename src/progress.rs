//! Shows a transfer as it runs: a bar on a terminal, and a plain line now and then elsewhere.

use std::convert::Infallible;
use std::io::{self, IsTerminal};
use std::pin::pin;
use std::time::Duration;

use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use mendlink_client::{Address, Client, Error, Progress, Settings};
use tokio::time::{sleep, timeout};

use crate::output;

const SLOW_ANSWER: Duration = Duration::from_secs(3);
const REDRAW: Duration = Duration::from_millis(100);
const PLAIN_LINE: Duration = Duration::from_secs(1);
/// After this many lines, a log gets one for only every so many seconds.
const LINES_BEFORE_SLOWING: u32 = 10;

/// Connects, and says so if that takes long enough to wonder about.
pub(crate) async fn connecting(address: &Address, settings: &Settings) -> Result<Client, Error> {
    let mut connecting = pin!(Client::connect(address, settings));
    if let Ok(outcome) = timeout(SLOW_ANSWER, &mut connecting).await {
        return outcome;
    }
    if io::stderr().is_terminal() {
        output::remark(format_args!(
            "No answer from {address} yet; trying for {:?}.",
            settings.timeout
        ));
    }
    connecting.await
}

/// Runs until it is dropped, which clears the bar. Only a receiver that `answers` tells of repairs.
pub(crate) async fn show(latest: impl Fn() -> Option<Progress>, answers: bool) -> Infallible {
    let is_terminal =
        io::stderr().is_terminal() && std::env::var("TERM").is_ok_and(|t| t != "dumb");
    // A hidden bar still estimates the rate and the time left.
    let bar = if is_terminal { ProgressBar::no_length() } else { ProgressBar::hidden() };
    let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    let (mut next_line, mut lines) = (PLAIN_LINE, 0);
    loop {
        sleep(REDRAW).await;
        let Some(progress) = latest() else { continue };
        bar.update(|state| {
            state.set_len(progress.total.unwrap_or(u64::MAX));
            state.set_pos(progress.bytes);
        });
        let line = describe(&progress, bar.per_sec(), bar.eta(), answers);
        if is_terminal {
            bar.set_message(line);
        } else if bar.elapsed() >= next_line {
            output::remark(line);
            lines += 1;
            next_line +=
                PLAIN_LINE * if lines < LINES_BEFORE_SLOWING { 1 } else { LINES_BEFORE_SLOWING };
        }
    }
}

fn describe(
    &Progress { bytes, total, counts, .. }: &Progress,
    rate: f64,
    left: Duration,
    answers: bool,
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
        _ if total == Some(bytes) && answers => "verifying".into(),
        _ if bytes == 0 || total.is_none() => "-:-- left".into(),
        seconds => format!("{}:{:02} left", seconds / 60, seconds % 60),
    };
    let repairs = HumanCount(counts.packets_corrected.saturating_add(counts.packets_rebuilt));
    let repairs = if answers { format!(", {repairs} repairs") } else { String::new() };
    format!("{done}, {}/s, {left}{repairs}", DecimalBytes(rate as u64))
}
