//! Sends one-way packets at a steady rate.

use std::time::Duration;

use mendlink_net::{Carrier, PacketBatch, Rejection, Route};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until, timeout};

use super::weave::Queued;
use crate::{Address, ConnectionError, Counts, Error, Progress, Settings};

/// A sender that wakes this late may catch up in one burst.
const SLACK: Duration = Duration::from_millis(10);

pub(super) struct Pace<'a> {
    pub(super) address: &'a Address,
    pub(super) route: Route,
    pub(super) settings: &'a Settings,
    /// What the carrier adds to each packet.
    pub(super) headers: usize,
    /// The size of all files.
    pub(super) total: u64,
}

impl Pace<'_> {
    /// Returns how many packets there were, once the last has left.
    pub(super) async fn send(
        &self,
        mut queued: mpsc::Receiver<Queued>,
        carrier: &dyn Carrier,
        mut on_progress: impl FnMut(Progress),
    ) -> Result<u64, Error> {
        let rate = self.settings.rate.map_or(f64::INFINITY, |bits| bits as f64 / 8.0);
        let (mut batch, mut due, mut counts) = (PacketBatch::default(), None, Counts::default());
        while let Some((packet, bytes)) = queued.recv().await {
            let now = Instant::now();
            let earliest = now.checked_sub(SLACK).unwrap_or(now);
            let time = Duration::from_secs_f64((packet.len() + self.headers) as f64 / rate);
            let next = due.map_or(now, |due| earliest.max(due)) + time;
            batch.push(&packet);
            (due, counts.packets_sent) = (Some(next), counts.packets_sent + 1);
            if next > now
                || batch.is_full()
                || queued.is_empty()
                || carrier.line_options().is_some()
            {
                self.flush(carrier, &mut batch, packet.len()).await?;
                on_progress(Progress { bytes, total: Some(self.total), counts });
            }
            if next > now {
                sleep_until(next).await;
            }
        }
        Ok(counts.packets_sent)
    }

    /// On a line, the batch is one packet of this length.
    async fn flush(
        &self,
        carrier: &dyn Carrier,
        batch: &mut PacketBatch,
        len: usize,
    ) -> Result<(), ConnectionError> {
        let sent = carrier.send(self.route, batch).await;
        sent.map_err(|cause| Rejection::SendRefused(self.address.clone(), cause))?;
        batch.clear();
        let Some(line) = carrier.line_options() else { return Ok(()) };
        let time = Duration::from_secs_f64(len as f64 / line.byte_rate());
        let ready = timeout(self.settings.timeout.saturating_add(time), carrier.ready()).await;
        Ok(ready.map_err(|_| Rejection::LineBlocked(self.address.clone()))?)
    }
}
