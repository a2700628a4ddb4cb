//! Forwards packets between each client and the server, by way of the simulated link.
//!
//! Like a NAT, the proxy opens a separate carrier to the server for each client, so that it knows
//! which client an answer is for. The task that serves one client is called a relay.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use mendlink_net::{Carrier, PacketBatch, Route, Settings, Token};
use tokio::sync::{Notify, mpsc};
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout};

use super::link::{Link, OutputQueue};
use super::upstream::Upstream;

/// The most clients that are served at once, as each takes a socket. On UDP, a further client
/// replaces the one that has been quiet for longest. On gRPC, it is refused.
pub(super) const MAX_CLIENTS: usize = 512;
/// A relay ends after this long with no packet in either direction, as a NAT's mapping would.
const IDLE_TIMEOUT: Duration = Duration::from_mins(5);
/// How many packets that have crossed the link may wait for a relay to send them, in each
/// direction.
const OUTPUT_QUEUE_PACKETS: usize = 8192;

/// Relays for every client that sends on `carrier`. A gRPC stream has a single client, whose
/// `token` is passed on to the server, and the stream ends when that client's relay does.
pub(super) async fn serve_clients(
    link: Arc<Link>,
    carrier: Arc<dyn Carrier>,
    token: Option<Token>,
) -> io::Result<()> {
    let relay_ended = Arc::new(Notify::new());
    let mut relays = Relays {
        link,
        to_clients: carrier.clone(),
        token,
        clients: HashMap::new(),
        tasks: JoinSet::new(),
        relay_ended: relay_ended.clone(),
    };
    loop {
        let mut forward = |route, packet: &[u8]| relays.forward(route, packet);
        tokio::select! {
            received = carrier.receive(&mut forward) => {
                if let Err(error) = received {
                    relays.finish().await;
                    return Err(error);
                }
            }
            () = relay_ended.notified(), if carrier.is_stream() => return Ok(()),
        }
    }
}

/// The relays of all clients on one carrier.
struct Relays {
    link: Arc<Link>,
    to_clients: Arc<dyn Carrier>,
    token: Option<Token>,
    clients: HashMap<Route, Client>,
    tasks: JoinSet<()>,
    /// Notified whenever a relay ends.
    relay_ended: Arc<Notify>,
}

/// Dropping a client's entry ends its relay, once its packets on the link have been delivered.
struct Client {
    /// Leads to the client's relay, which sends the packets on to the server.
    to_relay: OutputQueue,
    last_packet_at: Instant,
}

impl Relays {
    /// Puts a client's packet on the link, and starts a relay for the client if it has none.
    fn forward(&mut self, route: Route, packet: &[u8]) {
        let to_relay = match self.clients.remove(&route) {
            Some(client) if !client.to_relay.is_closed() => client.to_relay,
            _ => self.start_relay(route),
        };
        self.link.up.send(packet, &to_relay);
        self.clients.insert(route, Client { to_relay, last_packet_at: Instant::now() });
    }

    fn start_relay(&mut self, route: Route) -> OutputQueue {
        // A finished task stays in the set until it is joined.
        while self.tasks.try_join_next().is_some() {}
        if self.clients.len() >= MAX_CLIENTS
            && let Some((&quietest, _)) =
                self.clients.iter().min_by_key(|(_, client)| client.last_packet_at)
        {
            self.clients.remove(&quietest);
        }
        tracing::info!(address = %route.remote, "new client");
        let (to_relay, up_packets) = mpsc::channel(OUTPUT_QUEUE_PACKETS);
        let link = self.link.clone();
        let to_client = self.to_clients.clone();
        let relay_ended = self.relay_ended.clone();
        let mut settings = Settings::default();
        settings.token.clone_from(&self.token);
        self.tasks.spawn(async move {
            if let Err(error) = relay(&link, &settings, up_packets, &*to_client, route).await {
                tracing::warn!(client = %route.remote, server = %link.server, %error, "cannot relay");
            }
            relay_ended.notify_one();
        });
        to_relay
    }

    /// Waits for the packets still on the link to reach the server.
    async fn finish(mut self) {
        self.clients.clear();
        while self.tasks.join_next().await.is_some() {}
    }
}

/// Serves one client. `up_packets` are the client's packets, after they have crossed the link.
///
/// Returns once the client or the server has left and its last packets have crossed, or after
/// [`IDLE_TIMEOUT`].
async fn relay(
    link: &Link,
    settings: &Settings,
    mut up_packets: mpsc::Receiver<Vec<u8>>,
    to_client: &dyn Carrier,
    client: Route,
) -> io::Result<()> {
    let candidates = Upstream::open_all(link, settings).await?;
    let (down_output, down_packets) = mpsc::channel(OUTPUT_QUEUE_PACKETS);
    let choosing = Upstream::first_to_answer(candidates, link, &mut up_packets, &down_output);
    // If the client is still sending when this times out, its next packet starts a new relay.
    let Ok(Some(upstream)) = &timeout(IDLE_TIMEOUT, choosing).await else { return Ok(()) };

    // This future owns `down_output`, so `down_packets` ends after the server has left.
    let receive_from_server =
        async move { while upstream.receive(link, &down_output).await.is_ok() {} };
    let activity = Notify::new();
    let up = send_all(up_packets, &*upstream.carrier, upstream.server.into(), &activity);
    let down = async {
        tokio::join!(receive_from_server, send_all(down_packets, to_client, client, &activity));
    };
    let idle = async { while timeout(IDLE_TIMEOUT, activity.notified()).await.is_ok() {} };
    tokio::select! {
        () = up => {}
        () = down => {}
        () = idle => {}
    }
    Ok(())
}

/// Sends `packets` on `carrier` until their queue is closed, and notifies `activity` of each batch.
async fn send_all(
    mut packets: mpsc::Receiver<Vec<u8>>,
    carrier: &dyn Carrier,
    route: Route,
    activity: &Notify,
) {
    let mut batch = PacketBatch::default();
    while let Some(packet) = packets.recv().await {
        batch.push(&packet);
        if batch.is_full() || packets.is_empty() {
            activity.notify_one();
            // If the stream has ended, the task that receives from it notices. That task may still
            // have packets to deliver, so an error here must not end the relay.
            let _ = carrier.send(route, &batch).await;
            batch.clear();
        }
    }
}
