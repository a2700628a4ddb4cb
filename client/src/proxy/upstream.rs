//! Chooses which of the addresses of the server's name a relay forwards to.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;

use futures_util::future::{select_all, select_ok};
use mendlink_net::{Carrier, Mode, PacketBatch, Route, Scheme, Settings, open_carrier, resolve};
use tokio::sync::mpsc;

use super::link::{Link, OutputQueue};

/// A carrier to one of the server's addresses.
pub(super) struct Upstream {
    pub(super) carrier: Arc<dyn Carrier>,
    pub(super) server: SocketAddr,
}

impl Upstream {
    /// Opens a carrier to each address of the server on UDP, and to the first that accepts a call on
    /// gRPC. Returns at least one.
    pub(super) async fn open_all(link: &Link, settings: &Settings) -> io::Result<Vec<Self>> {
        let mut servers = resolve(&link.server).await?;
        servers.retain(|&server| !link.own_socket.is_some_and(|own| reaches(server, own)));
        if servers.is_empty() {
            return Err(io::Error::other("the server's name leads to the proxy itself"));
        }
        let openings = servers.into_iter().map(|server| {
            Box::pin(async move {
                let carrier = open_carrier(&link.server, server, settings, Mode::Relay).await?;
                io::Result::Ok(Self { carrier, server })
            })
        });
        let (first, others) = select_ok(openings).await?;
        let mut opened = vec![first];
        if link.server.scheme() == Scheme::Udp {
            for opening in others {
                opened.extend(opening.await);
            }
        }
        Ok(opened)
    }

    /// Forwards `up_packets` to all `candidates` until one answers, and returns that one. Returns
    /// `None` if the client leaves first.
    pub(super) async fn first_to_answer(
        mut candidates: Vec<Self>,
        link: &Link,
        up_packets: &mut mpsc::Receiver<Vec<u8>>,
        down_output: &OutputQueue,
    ) -> Option<Self> {
        while candidates.len() > 1 {
            let answers = candidates.iter().map(|one| Box::pin(one.receive(link, down_output)));
            let answered = async {
                let (outcome, index, _) = select_all(answers).await;
                (outcome, index)
            };
            tokio::select! {
                (outcome, index) = answered => match outcome {
                    Ok(true) => return Some(candidates.swap_remove(index)),
                    Ok(false) => {}
                    Err(_) => drop(candidates.swap_remove(index)),
                },
                packet = up_packets.recv() => {
                    let mut batch = PacketBatch::default();
                    batch.push(&packet?);
                    for Self { carrier, server } in &candidates {
                        // A carrier that has failed is dropped when receiving from it fails.
                        let _ = carrier.send((*server).into(), &batch).await;
                    }
                }
            }
        }
        candidates.pop()
    }

    /// Waits for a batch of packets, and puts the server's on the link. Returns whether it had any.
    pub(super) async fn receive(&self, link: &Link, down_output: &OutputQueue) -> io::Result<bool> {
        let mut has_answered = false;
        let mut on_packet = |from: Route, packet: &[u8]| {
            // A server on a wildcard address may answer from another IP address than the one that
            // was dialled, but not from another port.
            if from.remote.port() == self.server.port() {
                has_answered = true;
                link.down.send(packet, down_output);
            }
        };
        self.carrier.receive(&mut on_packet).await?;
        Ok(has_answered)
    }
}

/// Whether a packet sent to `target` would arrive at a socket bound to `bound`.
pub(super) fn reaches(target: SocketAddr, bound: SocketAddr) -> bool {
    // Only an address of this machine can be bound.
    let is_local = || UdpSocket::bind((target.ip(), 0)).is_ok();
    let is_wildcard = bound.ip().is_unspecified() && (bound.is_ipv6() || target.is_ipv4());
    // Sending to the unspecified address reaches this machine's loopback address.
    let means_loopback = target.ip().is_unspecified() && bound.ip().is_loopback();
    target == bound
        || target.port() == bound.port() && (means_loopback || is_wildcard && is_local())
}
