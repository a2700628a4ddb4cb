//! Keeps a tunnel connected. On each connection it offers the names that the tunnel exposes, checks
//! those that it forwards, and serves the streams that the server opens.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{join, join_all};
use mendlink_net::tunnel::{Multiplexer, Purpose, Relay, TunnelError};
use mendlink_net::{Session, dial, resolve};
use mendlink_transport::{ConnectionError, ResetReason};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};

use super::config::Config;
use super::event::Event;

/// The pause before connecting again doubles from the first of these to the second, and starts afresh
/// after a connection that has lasted for as long as the second.
const INITIAL_DELAY: Duration = Duration::from_millis(50);
const MAX_DELAY: Duration = Duration::from_secs(2);
/// The pause before an offer is repeated to a server that was busy. The next connection may have to
/// wait for its end, so it is short.
const OFFER_DELAY: Duration = Duration::from_millis(500);

/// The state of a tunnel's connection.
#[derive(Clone, Debug)]
pub(super) enum Link {
    Connecting,
    Up(Arc<Session>),
    /// An attempt has failed. Whoever was waiting for it gets the error.
    Failed(TunnelError),
}

/// Waits until the tunnel is connected, or the attempt that is under way or comes next has failed.
pub(super) async fn multiplexer(
    mut link: watch::Receiver<Link>,
) -> Result<Multiplexer, TunnelError> {
    let mut has_waited = false;
    loop {
        match &*link.borrow_and_update() {
            Link::Up(session) => match session.multiplexer() {
                Some(multiplexer) if !multiplexer.is_closed() => return Ok(multiplexer),
                _ => {}
            },
            Link::Failed(error) if has_waited => return Err(error.clone()),
            Link::Failed(_) | Link::Connecting => {}
        }
        link.changed().await.map_err(|_| ConnectionError::Closed)?;
        has_waited = true;
    }
}

pub(super) struct Supervisor {
    config: Arc<Config>,
    relay: Arc<Relay>,
    link: watch::Sender<Link>,
    events: mpsc::Sender<Event>,
    /// One for each stream that the server has opened. A stream may outlast its connection while
    /// its target reads what had arrived.
    streams: JoinSet<()>,
}

impl Supervisor {
    pub(super) fn new(
        config: Config,
        relay: Arc<Relay>,
        link: watch::Sender<Link>,
        events: mpsc::Sender<Event>,
    ) -> Self {
        Self { config: config.into(), relay, link, events, streams: JoinSet::new() }
    }

    pub(super) async fn run(mut self) -> Infallible {
        let mut delay = INITIAL_DELAY;
        let mut last_server = None;
        loop {
            match self.connect(last_server).await {
                Ok((session, multiplexer)) => {
                    let connected_at = Instant::now();
                    last_server = Some(session.remote_address());
                    self.announce(Link::Up(session.into()), Event::Connected {});
                    let cause = self.serve(&multiplexer).await;
                    self.announce(Link::Connecting, Event::Disconnected { error: cause.into() });
                    if connected_at.elapsed() >= MAX_DELAY {
                        delay = INITIAL_DELAY;
                    }
                }
                Err(error) => {
                    self.announce(Link::Failed(error.clone()), Event::ConnectFailed { error });
                }
            }
            sleep(delay).await;
            delay = MAX_DELAY.min(2 * delay);
        }
    }

    fn announce(&self, link: Link, event: Event) {
        _ = self.events.try_send(event);
        self.link.send_replace(link);
    }

    async fn connect(
        &self,
        last_server: Option<SocketAddr>,
    ) -> Result<(Session, Multiplexer), TunnelError> {
        let Config { server, settings, .. } = &*self.config;
        // A name server is often down together with the link, and may be slower to return.
        let servers = resolve(server).await.or_else(|error| {
            let known = last_server.map(|server| vec![server]);
            known.ok_or_else(|| ConnectionError::Unreachable(error.to_string()))
        })?;
        let session = dial(server, &servers, settings).await?;
        let Some(multiplexer) = session.multiplexer() else {
            session.close(ConnectionError::Closed).await;
            return Err(TunnelError::ServerTooOld);
        };
        // Streams cannot be resumed on a new connection, so this one gets its whole timeout.
        session.set_replaceable(false);
        Ok((session, multiplexer))
    }

    /// Serves one connection, and returns why it ended.
    async fn serve(&mut self, multiplexer: &Multiplexer) -> ConnectionError {
        let Self { config, relay, streams, .. } = self;
        let accepting = async {
            loop {
                let incoming = match multiplexer.accept().await {
                    Ok(incoming) => incoming,
                    Err(cause) => return cause,
                };
                let (config, relay) = (config.clone(), relay.clone());
                while streams.try_join_next().is_some() {}
                streams.spawn(async move {
                    let Some((request, incoming)) = relay.request(incoming).await else { return };
                    let grant = match request.purpose {
                        Purpose::Connect | Purpose::Check => request.find(config.expose.iter()),
                        Purpose::Offer => Err(ResetReason::Unsupported),
                    };
                    relay.serve(incoming, &request, grant).await;
                });
            }
        };
        join(accepting, introduce(config, relay, multiplexer)).await.0
    }
}

/// Offers each exposed name for as long as the connection lasts, and reports the names that the server
/// does not know, so that a mistake shows before anyone uses the name.
async fn introduce(config: &Config, relay: &Relay, multiplexer: &Multiplexer) {
    let report = |name, error| {
        use TunnelError::{NotForwarded, UnknownName, Unsupported, WrongProtocol};
        if matches!(error, UnknownName | NotForwarded | WrongProtocol | Unsupported) {
            relay.report(name, error);
        }
    };
    let offers = config.expose.iter().map(|(name, target)| async move {
        loop {
            match multiplexer.offer(name, target.protocol()).await {
                TunnelError::Busy => sleep(OFFER_DELAY).await,
                error => return report(name, error),
            }
        }
    });
    let checks = config.forward.iter().map(|(name, address)| async move {
        if let Err(error) = multiplexer.check(name, address.protocol()).await {
            report(name, error);
        }
    });
    join(join_all(offers), join_all(checks)).await;
}
