//! Stores what arrives on a carrier, and never sends anything on it.

use std::fmt::Display;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use mendlink_files::blocking;
use mendlink_files::one_way::{Committer, Completed, Event, OneWayReceiver};
use mendlink_net::Carrier;
use mendlink_transport::Discard;

use crate::context::Context;
use crate::{Config, Setting};

/// Packets wait here while a block is rebuilt.
const PACKETS_QUEUED: usize = 32_768;
/// Completed files wait here while others are synced, each with its descriptor.
const FILES_QUEUED: usize = 128;
/// No sender makes a longer one, and this bounds what the queue holds.
const MAX_PACKET_LEN: usize = 16 << 10;
/// Nothing can tell the sender of a mistake, so the log does, but no more often than this.
const HINT_INTERVAL: Duration = Duration::from_mins(1);

/// Runs until the carrier fails.
pub(crate) async fn receive_one_way(
    context: Arc<Context>,
    carrier: Arc<dyn Carrier>,
) -> io::Result<()> {
    let (queue, queued) = mpsc::sync_channel(PACKETS_QUEUED);
    let store = context.clone();
    let storing = context.tasks.spawn(blocking(move || store_all(&store, &queued)));
    let rate = context.config.name(Setting::ClientRate);
    let receiving = async move {
        let mut hints = Hints::default();
        let mut on_packet = |_, packet: &[u8]| {
            let now = Instant::now();
            if packet.len() <= MAX_PACKET_LEN && queue.try_send((now, packet.to_vec())).is_err() {
                hints.give(
                    now,
                    format_args!("packets are lost, as they come too fast to store: lower {rate}"),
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
    // Ending would tell the server to stop at once, while what has arrived is yet to be stored.
    std::future::pending().await
}

fn store_all(context: &Context, queued: &mpsc::Receiver<(Instant, Vec<u8>)>) -> io::Result<()> {
    let (folder, key) = (context.store.clone(), context.config.key.clone());
    let (reception, committer) =
        OneWayReceiver::new(Instant::now(), folder, key).map_err(io::Error::other)?;
    let (to_keep, whole) = mpsc::sync_channel(FILES_QUEUED);
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .spawn_scoped(scope, move || keep(context, &committer, &whole))?;
        gather(context, reception, queued, move |file| _ = to_keep.send(file));
        Ok(())
    })
}

fn keep(context: &Context, committer: &Committer, whole: &mpsc::Receiver<Completed>) {
    for first in whole {
        let batch = [first].into_iter().chain(whole.try_iter().take(FILES_QUEUED));
        committer.commit(batch.collect()).iter().for_each(|event| log(event, &context.config));
    }
}

fn gather(
    context: &Context,
    mut reception: OneWayReceiver,
    queued: &mpsc::Receiver<(Instant, Vec<u8>)>,
    pass_on: impl Fn(Completed),
) {
    let mut hints = Hints::default();
    while !context.stopping.is_cancelled() {
        let wait = reception
            .poll_timeout()
            .map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()));
        let now = match queued.recv_timeout(wait) {
            Ok((now, packet)) => {
                if let Err(discard) = reception.handle_packet(now, &packet) {
                    context.metrics.count_drop(discard);
                    if let Some(hint) = hint(discard, &context.config) {
                        hints.give(now, hint);
                    }
                }
                now
            }
            Err(RecvTimeoutError::Timeout) => Instant::now(),
            Err(RecvTimeoutError::Disconnected) => break,
        };
        reception.take_completed().into_iter().for_each(&pass_on);
        reception.poll_events(now).iter().for_each(|event| log(event, &context.config));
    }
    reception.finish().iter().for_each(|event| log(event, &context.config));
}

fn hint(discard: Discard, config: &Config) -> Option<String> {
    match discard {
        Discard::Forged => Some(format!(
            "packets arrive that fail authentication: give both ends the same {}",
            config.name(Setting::Key)
        )),
        Discard::Malformed => Some(format!(
            "packets arrive that are not one-way: give the sender {}",
            config.name(Setting::ClientOneWay)
        )),
        _ => None,
    }
}

#[derive(Default)]
struct Hints {
    given_at: Option<Instant>,
}

impl Hints {
    fn give(&mut self, now: Instant, hint: impl Display) {
        if self.given_at.is_none_or(|at| now >= at + HINT_INTERVAL) {
            self.given_at = Some(now);
            tracing::warn!("{hint}");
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
