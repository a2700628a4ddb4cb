//! Stores what arrives on a carrier, and never sends anything on it.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use mendlink_transport::Discard;
use mendlink_transport::file::blocking;
use mendlink_transport::file::one_way::{News, Reception};
use mendlink_transport::net::Carrier;

use crate::context::Context;

/// Packets wait here while a block is rebuilt or a file is synced.
const PACKETS_QUEUED: usize = 32_768;
/// No sender makes a longer one, and this bounds what the queue holds.
const MAX_PACKET_LEN: usize = 16 << 10;
/// Nothing can tell the sender of a mistake, so the log does, but no more often than this.
const HINT_INTERVAL: Duration = Duration::from_mins(1);

/// Runs until the carrier fails.
pub(crate) async fn receive_one_way(context: Arc<Context>, carrier: Carrier) -> io::Result<()> {
    let (queue, queued) = mpsc::sync_channel(PACKETS_QUEUED);
    let (mut inlet, store) = (carrier.inlet, context.clone());
    let storing = context.tasks.spawn(blocking(move || store_all(&store, &queued)));
    let receiving = async move {
        let on_packet = |_, packet: &[u8]| {
            if packet.len() <= MAX_PACKET_LEN {
                // What finds no room is lost, as in a socket.
                _ = queue.try_send((Instant::now(), packet.to_vec()));
            }
        };
        loop {
            inlet.receive(on_packet).await?;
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
    let (folder, key) = (context.folder.clone(), context.config.key.clone());
    let mut reception = Reception::new(Instant::now(), folder, key).map_err(io::Error::other)?;
    let mut hinted_at = None;
    while !context.stopping.is_cancelled() {
        let wait = reception
            .poll_timeout()
            .map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()));
        let now = match queued.recv_timeout(wait) {
            Ok((now, packet)) => {
                if let Err(discard) = reception.handle_packet(now, &packet) {
                    context.metrics.count_drop(discard);
                    hint(discard, now, &mut hinted_at);
                }
                now
            }
            Err(RecvTimeoutError::Timeout) => Instant::now(),
            Err(RecvTimeoutError::Disconnected) => break,
        };
        reception.poll_news(now).iter().for_each(log);
    }
    Ok(())
}

fn hint(discard: Discard, now: Instant, hinted_at: &mut Option<Instant>) {
    let hint = match discard {
        Discard::Forged => "packets arrive that do not open: give both ends the same --key-file",
        Discard::Malformed => "packets arrive that are not one-way: give the sender --one-way",
        _ => return,
    };
    if hinted_at.is_none_or(|at| now >= at + HINT_INTERVAL) {
        *hinted_at = Some(now);
        tracing::warn!("{hint}");
    }
}

fn log(news: &News) {
    match news {
        News::Stored { name, digest: Some(digest), rebuilt } => {
            tracing::info!(%name, bytes = digest.size, rebuilt, "stored");
        }
        News::Stored { name, .. } => tracing::debug!(%name, "made the folder"),
        News::Lacking { name, lacking, needed } => {
            tracing::warn!(%name, lacking, needed, "not stored, as packets are lacking: send it again");
        }
        News::Failed(fault) => tracing::warn!("{fault}"),
    }
}
