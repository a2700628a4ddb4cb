//! One try at a transfer, as the command line's client would make it.

use std::time::Duration;

use mendlink_client::{Client, ConnectionError, Counts, Download, Error, Refusal, Report, Upload};
use mendlink_net::RejectionKind;
use mendlink_proto::v1::{LinkCounts, Transfer, TransferDirection};
use mendlink_store::Name;
use tokio::sync::watch;

use crate::context::Context;
use crate::metrics::Flow;
use crate::problem::{Problem, Reason, SET_OVERWRITE};
use crate::{Config, Peer, Setting};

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

    let problem = |error| problem_of(error, &context.config);
    let mut client = Client::connect(&peer.address, &peer.settings).await.map_err(problem)?;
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
    let report = report.map_err(problem)?;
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

/// Words a client's error for the caller who queued the transfer.
///
/// A message from the peer is only text, and it speaks to the user of a client. So the names of a
/// client's settings in it are replaced by those that apply to a queued transfer.
fn problem_of(error: Error, config: &Config) -> Problem {
    let name = |setting| config.name(setting);
    match error {
        Error::File(fault) => {
            let for_clients = format!("give {}", name(Setting::ClientOverwrite));
            let message = config.reword(&fault).to_string().replace(&for_clients, SET_OVERWRITE);
            Problem::from(fault).reason.because(message)
        }
        Error::Connection(ConnectionError::Refused(refusal)) => {
            let key = name(Setting::PeerKey);
            let remedy = match refusal {
                Refusal::KeyRequired | Refusal::WrongKey => {
                    format!(": give {key} with a copy of the peer's key")
                }
                Refusal::KeyUnexpected => {
                    format!(": start the peer with the key, or leave {key} empty")
                }
                _ => String::new(),
            };
            Reason::PEER_REFUSED.because(format_args!("{error}{remedy}"))
        }
        Error::Connection(rejected @ ConnectionError::Rejected(_)) => {
            let message = rejected.to_string();
            Reason::PEER_REFUSED.because(match RejectionKind::of(&rejected) {
                Some(RejectionKind::CredentialsRefused) => message
                    .replace(name(Setting::Key), name(Setting::PeerKey))
                    .replace(name(Setting::Token), name(Setting::PeerToken)),
                Some(RejectionKind::NoRootCertificates | RejectionKind::UntrustedCertificate) => {
                    format!(
                        "{message}: give {} with the certificate of the peer's CA",
                        name(Setting::PeerAuthority)
                    )
                }
                _ => message,
            })
        }
        _ => Reason::PEER_UNREACHABLE.because(error),
    }
}
