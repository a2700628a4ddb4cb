//! Gives each client its own carrier to the server, so that answers find their way back.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use mendlink_net::{Carrier, Mode, PacketBatch, Route, open_carrier, resolve};
use tokio::sync::{Notify, mpsc};
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout};

use super::Link;
use super::lane::Exit;
use crate::{Settings, Token};

/// Each takes a socket. One more replaces the client that has been quiet for longest.
pub(super) const MAX_CLIENTS: usize = 512;
/// A client is forgotten after this long with no packet either way, as an address translator would.
const IDLE_TIME: Duration = Duration::from_mins(5);
const PACKETS_QUEUED: usize = 8192;

/// Relays for every client of a socket, or for the one client of a stream, whose `token` it
/// passes on.
pub(super) async fn serve_clients(
    link: Arc<Link>,
    front: Arc<dyn Carrier>,
    token: Option<Token>,
) -> io::Result<()> {
    let is_stream = front.is_stream();
    let outlet = front.clone();
    let has_ended = Arc::new(Notify::new());
    let (known, relays) = (HashMap::new(), JoinSet::new());
    let mut clients = Clients { link, outlet, token, known, relays, has_ended: has_ended.clone() };
    loop {
        let mut forward = |route, packet: &[u8]| clients.forward(route, packet);
        tokio::select! {
            received = front.receive(&mut forward) => {
                if let Err(error) = received {
                    clients.finish().await;
                    return Err(error);
                }
            }
            () = has_ended.notified(), if is_stream => return Ok(()),
        }
    }
}

struct Clients {
    link: Arc<Link>,
    outlet: Arc<dyn Carrier>,
    token: Option<Token>,
    /// The way to each client's relay, and when the client last sent.
    known: HashMap<Route, (Exit, Instant)>,
    relays: JoinSet<()>,
    /// Notified whenever a relay ends.
    has_ended: Arc<Notify>,
}

impl Clients {
    fn forward(&mut self, route: Route, packet: &[u8]) {
        let exit = match self.known.remove(&route) {
            Some((exit, _)) if !exit.is_closed() => exit,
            _ => self.admit(route),
        };
        self.link.up.enter(packet, &exit);
        self.known.insert(route, (exit, Instant::now()));
    }

    fn admit(&mut self, route: Route) -> Exit {
        while self.relays.try_join_next().is_some() {}
        if self.known.len() >= MAX_CLIENTS
            && let Some((&quietest, _)) = self.known.iter().min_by_key(|(_, (_, at))| *at)
        {
            self.known.remove(&quietest);
        }
        tracing::info!(address = %route.remote, "new client");
        let (exit, crossed) = mpsc::channel(PACKETS_QUEUED);
        let (link, outlet, has_ended) =
            (self.link.clone(), self.outlet.clone(), self.has_ended.clone());
        let mut settings = Settings::default();
        settings.token.clone_from(&self.token);
        self.relays.spawn(async move {
            if let Err(error) = relay(&link, &settings, crossed, &*outlet, route).await {
                tracing::warn!(client = %route.remote, server = %link.server, %error, "cannot relay");
            }
            has_ended.notify_one();
        });
        exit
    }

    /// Waits for the packets still on the link to reach the server.
    async fn finish(mut self) {
        self.known.clear();
        while self.relays.join_next().await.is_some() {}
    }
}

/// Ends once either side has left and its last packets have crossed, or after a long silence.
async fn relay(
    link: &Link,
    settings: &Settings,
    crossed_up: mpsc::Receiver<Vec<u8>>,
    to_client: &dyn Carrier,
    client: Route,
) -> io::Result<()> {
    let server = resolve(&link.server).await?[0];
    let to_server = &*open_carrier(&link.server, server, settings, Mode::Relay).await?;

    let (exit, crossed_down) = mpsc::channel(PACKETS_QUEUED);
    let from_server = async move {
        let mut on_packet = |from: Route, packet: &[u8]| {
            // A server on a wildcard address may answer from another, but not from another port.
            if from.remote.port() == server.port() {
                link.down.enter(packet, &exit);
            }
        };
        while to_server.receive(&mut on_packet).await.is_ok() {}
    };
    let traffic = Notify::new();
    tokio::select! {
        () = pass_on(crossed_up, to_server, server.into(), &traffic) => {}
        _ = async { tokio::join!(from_server, pass_on(crossed_down, to_client, client, &traffic)) } => {}
        () = async { while timeout(IDLE_TIME, traffic.notified()).await.is_ok() {} } => {}
    }
    Ok(())
}

/// Sends what comes off the link, until no more can come.
async fn pass_on(
    mut crossed: mpsc::Receiver<Vec<u8>>,
    outlet: &dyn Carrier,
    to: Route,
    traffic: &Notify,
) {
    let mut packets = PacketBatch::default();
    while let Some(packet) = crossed.recv().await {
        packets.push(&packet);
        if packets.is_full() || crossed.is_empty() {
            traffic.notify_one();
            // A stream that has ended is noticed by its reader, which may have more to deliver.
            let _ = outlet.send(to, &packets).await;
            packets.clear();
        }
    }
}
