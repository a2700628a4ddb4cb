//! Receives files on a link that has no way back, and never sends anything on it.
//!
//! The work is a pipeline, so that a slow stage does not make the carrier lose packets. An async
//! task reads packets, one thread decodes them into files, and another thread commits the completed
//! files to the store.

use std::fmt::Display;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, TrySendError};
use std::time::{Duration, Instant};

use mendlink_files::blocking;
use mendlink_files::one_way::{Committer, Completed, Event, OneWayReceiver};
use mendlink_net::Carrier;
use mendlink_text::Printable;
use mendlink_transport::Discard;

use crate::config::Config;
use crate::context::Context;
use crate::metrics::{Flow, OneWayOutcome};
use crate::setting::Setting;

/// How many packets may wait for the decoding thread, for example while it rebuilds a block.
const PACKET_QUEUE_LEN: usize = 32_768;
/// How many completed files may wait while others are synced. Each may hold a descriptor.
const COMMIT_QUEUE_LEN: usize = 128;
/// No sender makes a longer packet. Dropping longer ones bounds the memory of the packet queue.
const MAX_PACKET_LEN: usize = 16 << 10;
/// The least time between two warnings of a [`RateLimitedLog`].
const WARNING_INTERVAL: Duration = Duration::from_mins(1);

/// What the decoding thread is told.
enum Input {
    /// A packet, with its time of arrival.
    Packet(Instant, Vec<u8>),
    /// A shutdown has begun. The packets ahead of this in the queue arrived before it did.
    Drain,
}

/// Receives and stores files until the carrier fails. Once a shutdown begins, it goes on only with
/// the files that are arriving.
pub(crate) async fn receive_one_way(
    context: Arc<Context>,
    carrier: Arc<dyn Carrier>,
) -> io::Result<()> {
    let (packet_queue, packets) = mpsc::sync_channel(PACKET_QUEUE_LEN);
    let shared = context.clone();
    let storing = context.tasks.spawn(blocking(move || store_all(&shared, &packets)));
    let receiving = async {
        let mut warnings = RateLimitedLog::default();
        let mut on_packet = |_, packet: &[u8]| {
            let now = Instant::now();
            if packet.len() > MAX_PACKET_LEN {
                context.metrics.oversized_drops.inc();
            } else if let Err(TrySendError::Full(_)) =
                packet_queue.try_send(Input::Packet(now, packet.to_vec()))
            {
                context.metrics.overflow_drops.inc();
                let rate = context.config.name_of(Setting::ClientRate);
                let problem = "packets are lost, as they come too fast to store";
                warnings.warn(now, format_args!("{problem}: lower {rate}"));
            }
        };
        loop {
            carrier.receive(&mut on_packet).await?;
        }
    };
    let stopped = async {
        context.draining.cancelled().await;
        let queue = packet_queue.clone();
        // This waits for room in the queue, and fails only if the decoding thread has ended.
        blocking(move || _ = queue.send(Input::Drain)).await;
        context.stopping.cancelled().await;
    };
    tokio::select! {
        failed = receiving => return failed,
        ended = storing => ended??,
        () = stopped => {}
    }
    // Closing the queue wakes the decoding thread. The server takes the return of a listener as a
    // reason to stop at once, so this one waits to be aborted.
    drop(packet_queue);
    std::future::pending().await
}

/// Decodes packets on this thread and commits files on a second one, until both are done.
fn store_all(context: &Context, packets: &mpsc::Receiver<Input>) -> io::Result<()> {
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
        committer.commit(batch.collect()).iter().for_each(|event| report(event, context));
    }
}

/// Feeds packets to `receiver` until their queue closes, the server stops, or no file is arriving
/// during a shutdown. Passes each completed file to `on_completed`.
fn decode_packets(
    context: &Context,
    mut receiver: OneWayReceiver,
    packets: &mpsc::Receiver<Input>,
    on_completed: impl Fn(Completed),
) {
    let mut warnings = RateLimitedLog::default();
    let mut meter = context.metrics.meter(Flow::In);
    let mut is_draining = false;
    while !context.stopping.is_cancelled() && (!is_draining || receiver.is_receiving()) {
        let wait = receiver
            .poll_timeout()
            .map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()));
        let now = match packets.recv_timeout(wait) {
            Ok(Input::Drain) => {
                is_draining = true;
                receiver.drain();
                continue;
            }
            Ok(Input::Packet(now, packet)) => {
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
        let events = receiver.poll_events(now);
        meter.update_one_way(receiver.counts());
        for event in &events {
            report(event, context);
        }
    }
    receiver.finish().iter().for_each(|event| report(event, context));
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

/// Counts an event in the metrics, and logs it.
fn report(event: &Event, Context { config, metrics, .. }: &Context) {
    match event {
        Event::Stored { name, digest: Some(digest), rebuilt } => {
            metrics.count_one_way_stored(digest.size, *rebuilt);
            tracing::info!(%name, bytes = digest.size, rebuilt, "stored");
        }
        Event::Stored { name, .. } => tracing::debug!(%name, "made the folder"),
        Event::Incomplete { name, missing, needed } => {
            metrics.count_one_way_files(OneWayOutcome::Incomplete, 1);
            tracing::warn!(%name, lacking = missing, needed, "not stored, as packets are lacking: send it again");
        }
        Event::Missed(files) => {
            metrics.count_one_way_files(OneWayOutcome::Missed, *files);
            tracing::warn!(files, "not stored, as not even their names arrived: send them again");
        }
        Event::Failed { name, fault } => {
            metrics.count_one_way_files(OneWayOutcome::Failed, 1);
            tracing::warn!(name = %Printable(name), reason = %config.reword(fault), "not stored");
        }
    }
}
