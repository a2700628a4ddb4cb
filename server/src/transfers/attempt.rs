//! One try at a transfer, as the command line's client would make it.

use std::time::Duration;

use mendlink_client::{Client, ConnectionError, Counts, Download, Error, Report, Upload};
use mendlink_proto::v1::{LinkCounts, Transfer, TransferDirection};
use mendlink_store::Name;
use tokio::sync::watch;

use crate::Peer;
use crate::context::Context;
use crate::metrics::Flow;
use crate::problem::{Problem, Reason};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

/// Keeps `state` up to date, and returns the file's hash.
pub(super) async fn run(
    context: &Context,
    peer: &Peer,
    state: &watch::Sender<Transfer>,
) -> Result<[u8; 32], Problem> {
    let transfer = state.borrow().clone();
    let is_push = transfer.direction() == TransferDirection::Push;
    let mut meter = context.metrics.meter(if is_push { Flow::Out } else { Flow::In });
    let mut show = |bytes, total, counts: &Counts| {
        meter.update(bytes, counts);
        let progress = (bytes, total, Some(link_counts(counts)), None);
        state.send_if_modified(|now| {
            let is_new = (now.bytes_done, now.bytes_total, &now.error) != (bytes, total, &None);
            (now.bytes_done, now.bytes_total, now.counts, now.error) = progress;
            is_new
        });
    };

    let mut client = Client::connect(&peer.address, &peer.settings).await?;
    let monitor = client.monitor();
    let follow = async {
        loop {
            tokio::time::sleep(PROGRESS_INTERVAL).await;
            if let Some(progress) = monitor.progress() {
                show(progress.bytes, progress.total, &progress.counts);
            }
        }
    };
    let report = tokio::select! {
        report = carry(context, &mut client, &transfer) => report,
        never = follow => never,
    };
    client.close().await;
    let report = report?;
    show(report.bytes(), Some(report.bytes()), &report.counts);
    Ok(report.files[0].blake3)
}

async fn carry(
    context: &Context,
    client: &mut Client,
    transfer: &Transfer,
) -> Result<Report, Error> {
    let (name, folder) = (Name::new(transfer.name.as_bytes())?, context.store.clone());
    let remote_name = Name::new(transfer.remote_name.as_bytes())?;
    if transfer.direction() == TransferDirection::Push {
        let upload = Upload::inside(folder, name, remote_name).await?;
        client.send(&[upload.overwrite(transfer.overwrite)]).await
    } else {
        context.check_writable(&name)?;
        client.get(&Download::inside(remote_name, folder, name).overwrite(transfer.overwrite)).await
    }
}

fn link_counts(counts: &Counts) -> LinkCounts {
    LinkCounts {
        packets_sent: counts.packets_sent,
        packets_lost: counts.packets_lost(),
        packets_corrected: counts.packets_corrected,
        bits_corrected: counts.bits_corrected,
        crc_failures: counts.crc_failures,
        packets_rebuilt: counts.packets_rebuilt,
        retransmit_requests: counts.retransmit_requests,
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        match error {
            Error::File(fault) => fault.into(),
            Error::Connection(ConnectionError::Refused(_) | ConnectionError::Rejected(_)) => {
                // The flags that the message names are a client's.
                let message = error.to_string().replace("give --key-file", "give --peer-key-file");
                Reason::PEER_REFUSED
                    .because(message.replace("with --token-file", "with --peer-token-file"))
            }
            _ => Reason::PEER_UNREACHABLE.because(error),
        }
    }
}
