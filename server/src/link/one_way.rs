//! Receives files on a link that has no way back, and never sends anything on it.
//!
//! The work is a pipeline, so that a slow stage does not make the carrier lose packets. An async
//! task reads packets, one thread decodes them into files, and another thread commits the completed
//! files to the store.

use std::fmt::Display;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use mendlink_files::blocking;
use mendlink_files::one_way::{Committer, Completed, Event, OneWayReceiver};
use mendlink_net::Carrier;
use mendlink_transport::Discard;

use crate::config::Config;
use crate::context::Context;
use crate::setting::Setting;

/// How many packets may wait for the decoding thread, for example while it rebuilds a block.
const PACKET_QUEUE_LEN: usize = 32_768;
/// How many completed files may wait while others are synced. Each holds a file descriptor.
const COMMIT_QUEUE_LEN: usize = 128;
/// No sender makes a longer packet. Dropping longer ones bounds the memory of the packet queue.
const MAX_PACKET_LEN: usize = 16 << 10;
/// The least time between two warnings of a [`RateLimitedLog`].
const WARNING_INTERVAL: Duration = Duration::from_mins(1);

/// Receives and stores files until the carrier fails. Once a shutdown begins, it reads no more
/// packets.
pub(crate) async fn receive_one_way(
    context: Arc<Context>,
    carrier: Arc<dyn Carrier>,
) -> io::Result<()> {
    let (packet_queue, packets) = mpsc::sync_channel(PACKET_QUEUE_LEN);
    let shared = context.clone();
    let storing = context.tasks.spawn(blocking(move || store_all(&shared, &packets)));
    let rate_setting = context.config.name_of(Setting::ClientRate);
    let receiving = async move {
        let mut warnings = RateLimitedLog::default();
        let mut on_packet = |_, packet: &[u8]| {
            let now = Instant::now();
            if packet.len() <= MAX_PACKET_LEN
                && packet_queue.try_send((now, packet.to_vec())).is_err()
            {
                warnings.warn(
                    now,
                    format_args!(
                        "packets are lost, as they come too fast to store: lower {rate_setting}"
                    ),
                );
            }
        };
        loop {
            carrier.receive(&mut on_packet).await?;
        }
    };
    tokio::select! {
        failed = receiving => return failed,
        ended = storing => return ended?,
        () = context.draining.cancelled() => {}
    }
    // Leaving the `select!` closed the packet queue, but the packets in it are still being stored.
    // The server takes the return of a listener as a reason to stop at once, so this one waits to
    // be aborted.
    std::future::pending().await
}

/// Decodes packets on this thread and commits files on a second one, until both are done. Each
/// packet comes with its time of arrival.
fn store_all(context: &Context, packets: &mpsc::Receiver<(Instant, Vec<u8>)>) -> io::Result<()> {
    let store = context.store.clone();
    let key = context.config.key.clone();
    let (receiver, committer) =
        OneWayReceiver::new(Instant::now(), store, key).map_err(io::Error::other)?;
    let (commit_queue, completed) = mpsc::sync_channel(COMMIT_QUEUE_LEN);
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .spawn_scoped(scope, move || commit_files(context, &committer, &completed))?;
        decode_packets(context, receiver, packets, move |file| _ = commit_queue.send(file));
        Ok(())
    })
}

/// Commits completed files until their queue closes. Files that are waiting together are committed
/// as one batch.
fn commit_files(context: &Context, committer: &Committer, completed: &mpsc::Receiver<Completed>) {
    for first in completed {
        let batch = [first].into_iter().chain(completed.try_iter().take(COMMIT_QUEUE_LEN));
        committer.commit(batch.collect()).iter().for_each(|event| log(event, &context.config));
    }
}

/// Feeds packets to `receiver` until their queue closes or the server stops, and passes each
/// completed file to `on_completed`.
fn decode_packets(
    context: &Context,
    mut receiver: OneWayReceiver,
    packets: &mpsc::Receiver<(Instant, Vec<u8>)>,
    on_completed: impl Fn(Completed),
) {
    let mut warnings = RateLimitedLog::default();
    while !context.stopping.is_cancelled() {
        let wait = receiver
            .poll_timeout()
            .map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()));
        let now = match packets.recv_timeout(wait) {
            Ok((now, packet)) => {
                if let Err(discard) = receiver.handle_packet(now, &packet) {
                    context.metrics.count_drop(discard);
                    if let Some(warning) = warning_for(discard, &context.config) {
                        warnings.warn(now, warning);
                    }
                }
                now
            }
            Err(RecvTimeoutError::Timeout) => Instant::now(),
            Err(RecvTimeoutError::Disconnected) => break,
        };
        receiver.take_completed().into_iter().for_each(&on_completed);
        receiver.poll_events(now).iter().for_each(|event| log(event, &context.config));
    }
    receiver.finish().iter().for_each(|event| log(event, &context.config));
}

/// The warning to log if a discarded packet suggests that the sender is set up wrongly.
fn warning_for(discard: Discard, config: &Config) -> Option<String> {
    match discard {
        Discard::Forged => Some(format!(
            "packets arrive that fail authentication: give both ends the same {}",
            config.name_of(Setting::Key)
        )),
        Discard::Malformed => Some(format!(
            "packets arrive that are not one-way: give the sender {}",
            config.name_of(Setting::ClientOneWay)
        )),
        _ => None,
    }
}

/// Logs at most one warning in each [`WARNING_INTERVAL`]. A one-way sender cannot be told of its
/// mistakes, so they go to the log, where a warning for every packet would be a flood.
#[derive(Default)]
struct RateLimitedLog {
    last_warned_at: Option<Instant>,
}

impl RateLimitedLog {
    fn warn(&mut self, now: Instant, warning: impl Display) {
        if self.last_warned_at.is_none_or(|at| now >= at + WARNING_INTERVAL) {
            self.last_warned_at = Some(now);
            tracing::warn!("{warning}");
        }
    }
}

fn log(event: &Event, config: &Config) {
    match event {
        Event::Stored { name, digest: Some(digest), rebuilt } => {
            tracing::info!(%name, bytes = digest.size, rebuilt, "stored");
        }
        Event::Stored { name, .. } => tracing::debug!(%name, "made the folder"),
        Event::Incomplete { name, missing, needed } => {
            tracing::warn!(%name, lacking = missing, needed, "not stored, as packets are lacking: send it again");
        }
        Event::Missed(files) => {
            tracing::warn!(files, "not stored, as not even their names arrived: send them again");
        }
        Event::Failed(fault) => tracing::warn!("{}", config.reword(fault)),
    }
}
