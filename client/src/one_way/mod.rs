//! Sending to a receiver that cannot answer, as behind a data diode.
//!
//! Nothing tells the sender what arrived: the server's log does.

mod pace;
mod weave;

use std::ffi::{OsStr, OsString};
use std::io;
use std::os::unix::ffi::OsStrExt;

use mendlink_files::one_way::{OutgoingPacket, encode_file, encode_folder};
use mendlink_files::{Digest, Offer, blocking};
use mendlink_net::{Mode, open_carrier, resolve};
use mendlink_store::fault;
use mendlink_transport::one_way::{Medium, OneWayEncoder};
use mendlink_transport::{Entropy, ip_and_udp_header_len};
use tokio::sync::mpsc;

use self::pace::Pace;
use self::weave::Weave;
use crate::send::check_names_differ;
use crate::upload::Item;
use crate::{
    Address, ConnectionError, Error, Fault, File, Progress, Scheme, Settings, SettingsError, Upload,
};

/// Enough to keep the link busy while the next block is read.
const PACKETS_AHEAD: usize = 2048;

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

/// Sends each file once, with parity, to a server that listens one way on UDP or a serial line.
///
/// Of `settings`, the key, code, redundancy, rate and MTU count, and the timeout for a line that takes
/// nothing. On UDP the rate is required.
/// Sending a file again adds to what the server has of it.
pub async fn send(
    address: &Address,
    settings: &Settings,
    uploads: &[Upload],
    on_progress: impl FnMut(Progress),
) -> Result<Sent, Error> {
    check_names_differ(uploads)?;
    let server = resolve(address).await.map_err(Error::Resolve)?[0];
    let (medium, headers) = match address.scheme() {
        Scheme::Serial => (Medium::Line, 0),
        Scheme::Udp if settings.rate.is_none() => return Err(SettingsError::OneWayNeedsRate.into()),
        Scheme::Udp => (Medium::Udp(ip_and_udp_header_len(server)), ip_and_udp_header_len(server)),
        _ => return Err(SettingsError::OneWayOverGrpc.into()),
    };
    let encoder = OneWayEncoder::new(
        &mendlink_net::transport_config(settings),
        medium,
        Entropy::from_system().map_err(broken)?,
    )?;
    let carrier = open_carrier(address, server, settings, Mode::OneWay).await.map_err(broken)?;

    let total = uploads.iter().flat_map(|upload| &upload.items).map(|(_, _, size)| size).sum();
    let pace = Pace { address, route: server.into(), settings, headers, total };
    let (queue, queued) = mpsc::channel(PACKETS_AHEAD);
    let making = async { Ok(make_packets((encoder, Weave::new(queue)), uploads).await) };
    let (sent, packets) = tokio::try_join!(making, pace.send(queued, &*carrier, on_progress))?;
    Ok(Sent { packets, ..sent })
}

/// It moves to a blocking thread for each file, and back.
type Maker = (OneWayEncoder, Weave);

async fn make_packets(mut maker: Maker, uploads: &[Upload]) -> Sent {
    let (mut sent, mut items) = (Sent::default(), Vec::new());
    for upload in uploads {
        sent.faults.extend_from_slice(&upload.left_out.faults);
        sent.skipped.extend_from_slice(&upload.left_out.skipped);
        items.extend(upload.items.iter().map(|item| (item, upload.overwrite)));
    }
    // Storing a file would change its folder's time.
    let (folders, files): (Vec<_>, _) =
        items.into_iter().partition(|((item, ..), _)| matches!(item, Item::Folder(_)));
    for items in [files, folders] {
        for ((item, name, size), overwrite) in items {
            let offer = Offer { name: name.as_bytes().into(), overwrite, ..Offer::default() };
            let name = OsStr::from_bytes(name.as_bytes()).into();
            let outcome;
            (maker, outcome) = broadcast(maker, item.clone(), offer, *size).await;
            match outcome {
                Ok(Some(Digest { size, blake3 })) => sent.files.push(File { name, size, blake3 }),
                Ok(None) => {}
                Err(fault) => sent.faults.push(fault),
            }
        }
        maker = blocking(move || {
            maker.1.flush();
            maker
        })
        .await;
    }
    sent
}

/// A folder has no digest.
async fn broadcast(
    (mut encoder, mut weave): Maker,
    item: Item,
    offer: Offer,
    size: u64,
) -> (Maker, Result<Option<Digest>, Fault>) {
    let (source, attributes) = match item {
        Item::File(origin) => (Some(origin.open().await), None),
        Item::Folder(attributes) => (None, attributes.map(Into::into)),
    };
    blocking(move || {
        weave.begin(size);
        let emit = |OutgoingPacket { packet, progress }| weave.push(packet, progress);
        let outcome = match source {
            Some(source) => {
                source.and_then(|source| encode_file(&mut encoder, &source, offer, emit)).map(Some)
            }
            None => encode_folder(&mut encoder, Offer { attributes, ..offer }, emit)
                .map(|()| None)
                .map_err(|error| fault::from_io("send", "a folder", &error)),
        };
        ((encoder, weave), outcome)
    })
    .await
}

fn broken(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(|error| ConnectionError::Carrier(error.to_string())).into()
}
