//! Serves the tunnels of clients: joins their streams to the exposed targets, and sends what comes to a
//! forwarded address to the client that offers its name.
//!
//! [`Tunnels::grant`] is the one place that decides what a client may do with a name.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use mendlink_net::tunnel::{
    Endpoint, Incoming, Listener, Multiplexer, Purpose, Relay, Request, ServiceName, TunnelError,
};
use mendlink_transport::{ConnectionError, ResetReason};
use tokio::sync::watch;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use crate::config::Config;
use crate::setting::Setting;

/// How long a connection to a forwarded address waits for a client to offer the name. A client that is
/// just connecting, or connecting again, needs a few round trips.
const OFFER_WAIT: Duration = Duration::from_secs(3);

/// The sessions that offer each name, numbered in the order of their offers.
type Offers = BTreeMap<(ServiceName, u64), Multiplexer>;

#[derive(Debug)]
pub(crate) struct Tunnels {
    pub(crate) relay: Arc<Relay>,
    expose: BTreeMap<ServiceName, Endpoint>,
    forward: Vec<(ServiceName, Endpoint)>,
    offers: watch::Sender<Offers>,
    next_offer: AtomicU64,
    draining: CancellationToken,
}

impl Tunnels {
    /// No new stream is served once `draining` is cancelled.
    pub(crate) fn new(config: &Config, draining: CancellationToken) -> Arc<Self> {
        let limit = config.name_of(Setting::MaxStreams);
        let names = config.forward.iter().map(|(name, _)| name).chain(config.expose.keys());
        let relay = Relay::new(names, config.limits.streams, move |name, error| {
            if error == TunnelError::TooManyStreams {
                tracing::warn!(%name, "{error}: raise {limit}");
            } else {
                tracing::warn!(%name, "{error}");
            }
        });
        Arc::new(Self {
            relay,
            expose: config.expose.clone(),
            forward: config.forward.clone(),
            offers: watch::Sender::default(),
            next_offer: AtomicU64::new(0),
            draining,
        })
    }

    /// Forwards what comes to `listener`, for as long as the future is kept.
    pub(crate) async fn forward(self: Arc<Self>, listener: Listener) -> Infallible {
        let name = listener.address().0.clone();
        listener.run(self.relay.clone(), || self.clone().find_offer(name.clone())).await
    }

    /// Answers a stream that the client of `session` has opened, and serves it until it ends.
    pub(crate) async fn serve(self: Arc<Self>, session: Multiplexer, incoming: Incoming) {
        let Some((request, incoming)) = incoming.request().await else { return };
        if self.draining.is_cancelled() {
            return incoming.refuse(ResetReason::Busy);
        }
        let endpoint = self.grant(&request);
        let is_granted = endpoint.is_some_and(|it| it.protocol() == request.protocol);
        let name = &request.name;
        if !is_granted {
            tracing::warn!(%name, protocol = ?request.protocol, "refused a tunnel that is not set up here");
        }
        let offer = (is_granted && request.purpose == Purpose::Offer).then(|| {
            tracing::info!(%name, "a client exposes this name");
            let key = (name.clone(), self.next_offer.fetch_add(1, Ordering::Relaxed));
            self.offers.send_modify(|offers| _ = offers.insert(key.clone(), session));
            key
        });
        self.relay.serve(incoming, &request, endpoint).await;
        if let Some(key) = offer {
            self.offers.send_modify(|offers| _ = offers.remove(&key));
        }
    }

    /// The target that `request` may reach or, for an offer, the address whose traffic it may receive.
    /// `None` tells the client that the name is unknown.
    fn grant(&self, request: &Request) -> Option<&Endpoint> {
        if request.purpose != Purpose::Offer {
            return self.expose.get(&request.name);
        }
        let forwarded = self.forward.iter().filter(|(name, _)| *name == request.name);
        forwarded.map(|(_, address)| address).max_by_key(|it| it.protocol() == request.protocol)
    }

    /// The session that offered `name` last. A client that has restarted thus takes over from its old
    /// connection, which may not have timed out yet.
    async fn find_offer(self: Arc<Self>, name: ServiceName) -> Result<Multiplexer, TunnelError> {
        if self.draining.is_cancelled() {
            return Err(ConnectionError::Closed.into());
        }
        let newest = |offers: &Offers| {
            let of_name = offers.range((name.clone(), 0)..=(name.clone(), u64::MAX));
            of_name.map(|(_, session)| session).rfind(|session| !session.is_closed()).cloned()
        };
        let mut offers = self.offers.subscribe();
        let found = timeout(OFFER_WAIT, offers.wait_for(|offers| newest(offers).is_some())).await;
        found.ok().and_then(|offers| newest(&*offers.ok()?)).ok_or(TunnelError::NotExposed)
    }
}
