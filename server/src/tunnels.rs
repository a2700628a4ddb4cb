//! Serves the tunnels of clients: joins their streams to the exposed targets, and sends what comes to a
//! forwarded address to the client that offers its name.
//!
//! [`Tunnels::grant`] is the one place that decides what a client may do with a name.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use mendlink_net::tunnel::{
    Endpoint, Incoming, Listener, Multiplexer, Protocol, Purpose, Relay, Request, ServiceName,
    Targets, TunnelError,
};
use mendlink_transport::{ConnectionError, ResetReason};
use tokio::sync::watch;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use crate::config::Config;
use crate::setting::Setting;
use crate::throttle::Throttle;

/// How long a connection to a forwarded address waits for a client to offer the name. A client that is
/// just connecting, or connecting again, needs a few round trips.
const OFFER_WAIT: Duration = Duration::from_secs(3);

/// The sessions that offer each name for each protocol, numbered in the order of their offers.
type Offers = BTreeMap<(ServiceName, Protocol, u64), Multiplexer>;

#[derive(Debug)]
pub(crate) struct Tunnels {
    pub(crate) relay: Arc<Relay>,
    expose: Targets,
    forward: Vec<(ServiceName, Endpoint)>,
    offers: watch::Sender<Offers>,
    next_offer: AtomicU64,
    /// There is one for all names, since those of refused streams come from the wire.
    refusals: Mutex<Throttle>,
    draining: CancellationToken,
}

impl Tunnels {
    /// No new stream is served once `draining` is cancelled.
    pub(crate) fn new(config: &Config, draining: CancellationToken) -> Arc<Self> {
        let limit = config.name_of(Setting::MaxStreams);
        let names = config.forward.iter().map(|(name, _)| name);
        let names = names.chain(config.expose.iter().map(|(name, _)| name));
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
            refusals: Mutex::default(),
            draining,
        })
    }

    /// Forwards what comes to `listener`, for as long as the future is kept.
    pub(crate) async fn forward(self: Arc<Self>, listener: Listener) -> Infallible {
        let (name, address) = listener.address();
        let (name, protocol) = (name.clone(), address.protocol());
        let find_session = || self.clone().find_offer(name.clone(), protocol);
        listener.run(self.relay.clone(), TunnelError::NotExposed, find_session).await
    }

    /// Answers a stream that the client of `session` has opened, and serves it until it ends.
    pub(crate) async fn serve(self: Arc<Self>, session: Multiplexer, incoming: Incoming) {
        let Some((request, incoming)) = self.relay.request(incoming).await else { return };
        let Request { purpose, protocol, name } = &request;
        let grant = if self.draining.is_cancelled() {
            Err(ResetReason::Busy)
        } else {
            self.grant(&request).inspect_err(|_| self.log_refusal(&request))
        };
        let offer = (grant.is_ok() && *purpose == Purpose::Offer).then(|| {
            tracing::info!(%name, ?protocol, "a client exposes this name");
            let key = (name.clone(), *protocol, self.next_offer.fetch_add(1, Ordering::Relaxed));
            self.offers.send_modify(|offers| _ = offers.insert(key.clone(), session));
            key
        });
        self.relay.serve(incoming, &request, grant).await;
        if let Some(key) = offer {
            self.offers.send_modify(|offers| _ = offers.remove(&key));
        }
    }

    /// The target that `request` may reach or, for an offer, the address whose traffic it may receive.
    fn grant(&self, request: &Request) -> Result<&Endpoint, ResetReason> {
        match request.purpose {
            Purpose::Connect | Purpose::Check => request.find(self.expose.iter()),
            Purpose::Offer => request.find(self.forward.iter().map(|(name, it)| (name, it))),
        }
    }

    fn log_refusal(&self, Request { name, protocol, .. }: &Request) {
        let mut refusals = self.refusals.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(skipped) = refusals.pass(Instant::now()) {
            tracing::warn!(%name, ?protocol, skipped, "refused a tunnel that is not set up here");
        }
    }

    /// The session that offered `name` last. A client that has restarted thus takes over from its old
    /// connection, which may not have timed out yet.
    async fn find_offer(
        self: Arc<Self>,
        name: ServiceName,
        protocol: Protocol,
    ) -> Result<Multiplexer, TunnelError> {
        if self.draining.is_cancelled() {
            return Err(ConnectionError::Closed.into());
        }
        let newest = |offers: &Offers| {
            let of_name =
                offers.range((name.clone(), protocol, 0)..=(name.clone(), protocol, u64::MAX));
            of_name.map(|(_, session)| session).rfind(|session| !session.is_closed()).cloned()
        };
        let mut offers = self.offers.subscribe();
        let found = timeout(OFFER_WAIT, offers.wait_for(|offers| newest(offers).is_some())).await;
        found.ok().and_then(|offers| newest(&*offers.ok()?)).ok_or(TunnelError::NotExposed)
    }
}
