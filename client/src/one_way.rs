//! Sending to a receiver that cannot answer, as behind a data diode.
//!
//! Nothing tells the sender what arrived: the server's log does.

use std::ffi::{OsStr, OsString};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use mendlink_transport::file::one_way::{Emitted, broadcast_file, broadcast_folder};
use mendlink_transport::file::{Digest, blocking};
use mendlink_transport::net::{Carrier, Outlet, Packets, Route};
use mendlink_transport::one_way::{Medium, Transmitter};
use mendlink_transport::{Entropy, Offer, ip_and_udp_header_len};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use crate::send::check_names_differ;
use crate::upload::Item;
use crate::{
    Address, ConnectionError, Counts, Error, Fault, File, Progress, Scheme, Settings,
    SettingsError, Upload,
};

/// Enough to keep the link busy while the next block is read.
const PACKETS_AHEAD: usize = 2048;
/// A sender that wakes this late may catch up in one burst.
const SLACK: Duration = Duration::from_millis(10);

/// What went out. It says nothing of what arrived.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sent {
    /// The files that were sent whole.
    pub files: Vec<File>,
    /// Why the others were not.
    pub faults: Vec<Fault>,
    /// As in [`Report::skipped`](crate::Report::skipped).
    pub skipped: Vec<OsString>,
    /// Of every kind.
    pub packets: u64,
}

/// A packet, and the bytes of all files that it stands for the end of.
type Queued = (Vec<u8>, u64);

/// Sends each file once, with parity, to a server that listens one way on UDP or a serial line.
///
/// Of `settings`, the key, code, redundancy, rate and MTU count. On UDP the rate is required.
/// Sending a file again adds to what the server has of it.
pub async fn send(
    address: &Address,
    settings: &Settings,
    uploads: &[Upload],
    on_progress: impl FnMut(Progress),
) -> Result<Sent, Error> {
    check_names_differ(uploads)?;
    let server = address.resolve().await.map_err(Error::Resolve)?[0];
    let (medium, headers) = match address.scheme() {
        Scheme::Serial => (Medium::Line, 0),
        Scheme::Udp if settings.rate.is_none() => return Err(SettingsError::NO_RATE.into()),
        Scheme::Udp => (Medium::Udp(ip_and_udp_header_len(server)), ip_and_udp_header_len(server)),
        _ => return Err(SettingsError::NOT_ONE_WAY.into()),
    };
    let transmitter = Transmitter::new(settings, medium, Entropy::from_system().map_err(broken)?)?;
    let carrier = Carrier::connect(&address.one_way(), server, settings).await.map_err(broken)?;
    // No probe can find the path's MTU.
    carrier.outlet.allow_fragments();

    let total = uploads.iter().flat_map(|upload| &upload.items).map(|(_, _, size)| size).sum();
    let pace = Pace {
        headers,
        rate: settings.rate.map_or(f64::INFINITY, |bits| bits as f64 / 8.0),
        total,
    };
    let (queue, queued) = mpsc::channel(PACKETS_AHEAD);
    let making = async { Ok(make_packets(transmitter, uploads, queue).await) };
    let (sent, packets) =
        tokio::try_join!(making, pace.send(queued, &carrier.outlet, server.into(), on_progress))?;
    Ok(Sent { packets, ..sent })
}

async fn make_packets(
    mut transmitter: Transmitter,
    uploads: &[Upload],
    queue: mpsc::Sender<Queued>,
) -> Sent {
    let (mut sent, mut done) = (Sent::default(), 0);
    for upload in uploads {
        sent.faults.extend_from_slice(&upload.left_out.faults);
        sent.skipped.extend_from_slice(&upload.left_out.skipped);
        for (item, name, size) in upload.items.iter().cloned() {
            let offer = Offer {
                name: name.as_bytes().into(),
                overwrite: upload.overwrite,
                ..Offer::default()
            };
            let queue = queue.clone();
            let emit = move |Emitted { packet, progress }| {
                let bytes = done + (progress * size as f64) as u64;
                queue.blocking_send((packet, bytes)).map_err(|_| io::ErrorKind::BrokenPipe.into())
            };
            let outcome;
            (transmitter, outcome) = broadcast(transmitter, item, offer, emit).await;
            match outcome {
                Ok(Some(Digest { size, blake3 })) => {
                    sent.files.push(File {
                        name: OsStr::from_bytes(name.as_bytes()).into(),
                        size,
                        blake3,
                    });
                }
                Ok(None) => {}
                Err(fault) => sent.faults.push(fault),
            }
            done += size;
        }
    }
    sent
}

/// A folder has no digest.
async fn broadcast(
    mut transmitter: Transmitter,
    item: Item,
    offer: Offer,
    emit: impl FnMut(Emitted) -> io::Result<()> + Send + 'static,
) -> (Transmitter, Result<Option<Digest>, Fault>) {
    let (source, attributes) = match item {
        Item::File(origin) => (Some(origin.open().await), None),
        Item::Folder(attributes) => (None, attributes),
    };
    blocking(move || {
        let outcome = match source {
            Some(source) => source
                .and_then(|source| broadcast_file(&mut transmitter, &source, offer, emit))
                .map(Some),
            None => broadcast_folder(&mut transmitter, Offer { attributes, ..offer }, emit)
                .map(|()| None)
                .map_err(|error| Fault::from_io("send", "a folder", &error)),
        };
        (transmitter, outcome)
    })
    .await
}

struct Pace {
    /// What the carrier adds to each packet.
    headers: usize,
    /// In bytes a second.
    rate: f64,
    /// The size of all files.
    total: u64,
}

impl Pace {
    /// Returns how many packets there were, once the last has left.
    async fn send(
        &self,
        mut queued: mpsc::Receiver<Queued>,
        outlet: &Outlet,
        to: Route,
        mut on_progress: impl FnMut(Progress),
    ) -> Result<u64, Error> {
        let (mut batch, mut due, mut counts) = (Packets::default(), None, Counts::default());
        while let Some((packet, bytes)) = queued.recv().await {
            let now = Instant::now();
            let time = Duration::from_secs_f64((packet.len() + self.headers) as f64 / self.rate);
            let next = due
                .map_or(now, |due: Instant| due.max(now.checked_sub(SLACK).unwrap_or(now)))
                + time;
            batch.push(&packet);
            (due, counts.packets_sent) = (Some(next), counts.packets_sent + 1);
            if next > now || batch.is_full() || queued.is_empty() || outlet.line().is_some() {
                outlet.send(to, &mut batch).await.map_err(broken)?;
                outlet.ready().await;
                on_progress(Progress { bytes, total: Some(self.total), counts });
            }
            if next > now {
                sleep_until(next).await;
            }
        }
        Ok(counts.packets_sent)
    }
}

fn broken(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(|error| ConnectionError::Carrier(error.to_string())).into()
}
