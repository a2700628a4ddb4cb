//! The public [`Tunnel`], which owns the tasks that keep it connected and forward its addresses.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;

use mendlink_net::tunnel::{
    Endpoint, Listener, Protocol, Relay, ServiceName, Stream, Totals, TunnelError,
};
use mendlink_transport::ConnectionError;
use tokio::sync::{Mutex, mpsc, watch};
use tokio::task::JoinSet;

use super::config::Config;
use super::event::Event;
use super::supervisor::{Link, Supervisor, multiplexer};
use crate::error::Error;

/// The most events that wait to be read. Later ones are dropped, so nobody has to read them.
const MAX_EVENTS: usize = 256;

/// A connection to a server that carries streams, and opens again by itself whenever it is lost.
///
/// Dropping the tunnel resets its streams. To be sure that the server hears of that,
/// [close](Self::close) it.
#[derive(Debug)]
pub struct Tunnel {
    addresses: Vec<(ServiceName, Endpoint)>,
    relay: Arc<Relay>,
    link: watch::Receiver<Link>,
    events: Mutex<mpsc::Receiver<Event>>,
    tasks: JoinSet<Infallible>,
}

impl Tunnel {
    /// Binds the addresses to forward, and begins to connect in the background.
    /// [`Self::next_event`] says how that goes.
    pub async fn start(config: Config) -> Result<Self, Error> {
        config.settings.check()?;
        let mut listeners = Vec::new();
        for (name, address) in &config.forward {
            listeners.push(Listener::bind(name, address).await?);
        }
        let addresses = listeners.iter().map(Listener::address);
        let addresses = addresses.map(|(name, address)| (name.clone(), address.clone())).collect();

        let (event_sender, events) = mpsc::channel(MAX_EVENTS);
        let failures = event_sender.clone();
        let names = config.forward.iter().map(|(name, _)| name);
        let names = names.chain(config.expose.iter().map(|(name, _)| name));
        let relay = Relay::new(names, config.max_streams, move |name, error| {
            _ = failures.try_send(Event::ServiceFailed { name: name.clone(), error });
        });
        let (link_sender, link) = watch::channel(Link::Connecting);
        let mut tasks = JoinSet::new();
        for listener in listeners {
            let link = link.clone();
            // The relay does not report this error, as the events already say that the link is down.
            let no_session = ConnectionError::Closed.into();
            tasks.spawn(listener.run(relay.clone(), no_session, move || multiplexer(link.clone())));
        }
        tasks.spawn(Supervisor::new(config, relay.clone(), link_sender, event_sender).run());
        Ok(Self { addresses, relay, link, events: events.into(), tasks })
    }

    /// The bound addresses, in the order of [`Config::forward`]. Port 0 is replaced by the port that
    /// the system chose.
    pub fn addresses(&self) -> impl Iterator<Item = (&ServiceName, &Endpoint)> {
        self.addresses.iter().map(|(name, address)| (name, address))
    }

    /// Opens a stream to the TCP target that the server exposes as `name`. While the tunnel is not
    /// connected, this waits for the outcome of the present attempt.
    ///
    /// It does not wait for the server's answer, so the first bytes cost no extra round trip. If the
    /// name is unknown or the target refuses, the stream's reads and writes fail.
    pub async fn open(&self, name: &ServiceName) -> Result<Stream, TunnelError> {
        self.relay.open(name, Protocol::Tcp, multiplexer(self.link.clone())).await
    }

    /// Waits for the next event. Cancelling the call loses none.
    pub async fn next_event(&self) -> Event {
        match self.events.lock().await.recv().await {
            Some(event) => event,
            // This cannot happen, as the relay keeps a sender.
            None => std::future::pending().await,
        }
    }

    /// What has been carried so far, by name.
    pub fn totals(&self) -> BTreeMap<ServiceName, Totals> {
        self.relay.totals()
    }

    /// Resets the streams that are still open, and tells the server that the tunnel is closing. This
    /// waits about a second at most for its answer.
    pub async fn close(mut self) {
        let link = self.link.borrow().clone();
        self.tasks.shutdown().await;
        if let Link::Up(session) = link {
            session.cancel().await;
        }
    }
}

impl Drop for Tunnel {
    fn drop(&mut self) {
        // The state of the link keeps the session alive for as long as anything waits on that state.
        if let Link::Up(session) = &*self.link.borrow() {
            session.start_cancel();
        }
    }
}
