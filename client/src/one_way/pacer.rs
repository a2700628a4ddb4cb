//! The second half of a one-way transfer: takes packets from the queue, and sends them at the
//! configured rate. On a serial line, each packet also waits until the line has taken the last one.

use std::time::Duration;

use mendlink_net::{Address, Carrier, PacketBatch, Rejection, Route, Settings, retry_if_suspended};
use mendlink_transport::{ConnectionError, Counts};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::interleaver::QueuedPacket;
use crate::error::Error;
use crate::progress::Progress;

/// When the pacer falls behind its schedule, it makes up for at most this much time in one burst.
const MAX_CATCH_UP: Duration = Duration::from_millis(10);
/// The pause between attempts to send a packet that the network refuses.
const RESEND_INTERVAL: Duration = Duration::from_millis(10);
/// How long the network may refuse the first packets. An error that is there from the start is
/// usually a mistake in the address, so it is reported without waiting for the timeout.
const FIRST_SEND_TIMEOUT: Duration = Duration::from_secs(1);

pub(super) struct Pacer<'a> {
    pub(super) address: &'a Address,
    pub(super) route: Route,
    pub(super) settings: &'a Settings,
    /// The bytes of headers that the carrier adds to each packet, which count against the rate.
    pub(super) header_len: usize,
    /// The total size of the files, for reporting progress.
    pub(super) total_bytes: u64,
}

impl Pacer<'_> {
    /// Sends packets until `queue` is closed and the last one has left. Returns how many it sent.
    pub(super) async fn run(
        &self,
        mut queue: mpsc::Receiver<QueuedPacket>,
        carrier: &dyn Carrier,
        mut on_progress: impl FnMut(Progress),
    ) -> Result<u64, Error> {
        let byte_rate = self.settings.rate.map_or(f64::INFINITY, |bits| bits as f64 / 8.0);
        let mut batch = PacketBatch::default();
        let mut counts = Counts::default();
        // When the next packet may leave, or `None` before the first.
        let mut due = None;
        let mut resend_timeout = FIRST_SEND_TIMEOUT.min(self.settings.timeout);
        while let Some(QueuedPacket { packet, bytes_done }) = queue.recv().await {
            let now = Instant::now();
            let earliest = now.checked_sub(MAX_CATCH_UP).unwrap_or(now);
            let wire_len = packet.len() + self.header_len;
            let transmit_time = Duration::from_secs_f64(wire_len as f64 / byte_rate);
            let next_due = due.map_or(now, |due| earliest.max(due)) + transmit_time;
            due = Some(next_due);
            batch.push(&packet);
            counts.packets_sent += 1;
            // Packets share a batch only while the next one is both overdue and ready.
            if next_due > now
                || batch.is_full()
                || queue.is_empty()
                || carrier.line_options().is_some()
            {
                self.send_batch(carrier, &mut batch, packet.len(), resend_timeout).await?;
                resend_timeout = self.settings.timeout;
                on_progress(Progress { bytes: bytes_done, total: Some(self.total_bytes), counts });
            }
            if next_due > now {
                sleep_until(next_due).await;
            }
        }
        Ok(counts.packets_sent)
    }

    /// Sends and clears `batch`. On a serial line, a batch is a single packet of `packet_len` bytes,
    /// and this waits until the line has taken it.
    async fn send_batch(
        &self,
        carrier: &dyn Carrier,
        batch: &mut PacketBatch,
        packet_len: usize,
        resend_timeout: Duration,
    ) -> Result<(), ConnectionError> {
        if carrier.send(self.route, batch).await.is_err() {
            // The carrier does not say which packets left. The receiver ignores those that repeat.
            for packet in batch.packets() {
                retry_if_suspended(|| self.resend(carrier, packet, resend_timeout)).await?;
            }
        }
        batch.clear();
        let Some(line) = carrier.line_options() else { return Ok(()) };
        let transmit_time = Duration::from_secs_f64(packet_len as f64 / line.byte_rate());
        let limit = self.settings.timeout.saturating_add(transmit_time);
        let ready = retry_if_suspended(|| timeout(limit, carrier.ready())).await;
        Ok(ready.map_err(|_| Rejection::LineBlocked(self.address.clone()))?)
    }

    /// Sends `packet` as soon as the network takes it, as it will once a lost route is back. Fails
    /// if that takes longer than `limit`.
    async fn resend(
        &self,
        carrier: &dyn Carrier,
        packet: &[u8],
        limit: Duration,
    ) -> Result<(), Rejection> {
        let mut batch = PacketBatch::default();
        batch.push(packet);
        let started = Instant::now();
        while let Err(cause) = carrier.send(self.route, &batch).await {
            if started.elapsed() >= limit {
                return Err(Rejection::SendRefused(self.address.clone(), cause));
            }
            sleep(RESEND_INTERVAL).await;
        }
        Ok(())
    }
}
