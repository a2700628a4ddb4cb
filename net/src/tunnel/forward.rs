//! Listens on a local address, and opens a stream for each TCP connection or UDP flow that comes.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::timeout;

use super::endpoint::{Endpoint, Protocol};
use super::error::TunnelError;
use super::flows::{Flows, MAX_FLOWS};
use super::multiplexer::Multiplexer;
use super::name::ServiceName;
use super::relay::Relay;
use super::tcp::reset_on_close;
use crate::bind_error::BindError;
use crate::carrier::udp::UdpCarrier;
use crate::carrier::{Carrier, Mode};
use crate::tcp::TcpListener;

/// How long the first datagram of a flow waits for a session. It is dropped after that, together with
/// those that have queued up behind it.
const MAX_SESSION_WAIT: Duration = Duration::from_secs(1);
/// For how long datagrams are dropped for that reason, which is enough to empty the socket.
const DISCARD_TIME: Duration = Duration::from_millis(20);

/// A bound address whose connections or flows go to the service that the other end exposes under a
/// name.
#[derive(Debug)]
pub struct Listener {
    name: ServiceName,
    address: Endpoint,
    socket: Socket,
}

#[derive(Debug)]
enum Socket {
    Tcp(TcpListener),
    Udp(Arc<UdpCarrier>),
}

impl Listener {
    /// Binds the first of the addresses that `address` resolves to.
    pub async fn bind(name: &ServiceName, address: &Endpoint) -> Result<Self, BindError> {
        let binding = async {
            let wanted = address.resolve().await?[0];
            let (bound, socket) = match address.protocol() {
                Protocol::Tcp => {
                    let listener = TcpListener::try_bind(wanted, false)?;
                    (listener.address(), Socket::Tcp(listener))
                }
                Protocol::Udp => {
                    let socket = UdpCarrier::bind(wanted, Mode::Relay)?;
                    (socket.local_addr()?, Socket::Udp(socket.into()))
                }
            };
            let address = Endpoint::of_socket(address.protocol(), bound);
            io::Result::Ok(Self { name: name.clone(), address, socket })
        };
        binding.await.map_err(|cause| BindError { address: address.to_string(), cause })
    }

    /// The name, and the bound address with the port that the system chose if port 0 was asked for.
    pub fn address(&self) -> (&ServiceName, &Endpoint) {
        (&self.name, &self.address)
    }

    /// Forwards whatever comes, each time through the session that `find_session` gives. A datagram
    /// cannot wait long for that, and its flow then fails with `no_session`. Dropping the future resets
    /// every connection that it carries.
    pub async fn run<F>(
        self,
        relay: Arc<Relay>,
        no_session: TunnelError,
        find_session: impl Fn() -> F,
    ) -> Infallible
    where
        F: Future<Output = Result<Multiplexer, TunnelError>> + Send + 'static,
    {
        let forwarder = Forwarder { name: self.name, relay, find_session };
        match self.socket {
            Socket::Tcp(listener) => forwarder.forward_tcp(listener).await,
            Socket::Udp(socket) => forwarder.forward_udp(socket, no_session).await,
        }
    }
}

struct Forwarder<S> {
    name: ServiceName,
    relay: Arc<Relay>,
    find_session: S,
}

impl<S, F> Forwarder<S>
where
    S: Fn() -> F,
    F: Future<Output = Result<Multiplexer, TunnelError>> + Send + 'static,
{
    async fn forward_tcp(self, listener: TcpListener) -> Infallible {
        let mut connections = JoinSet::new();
        loop {
            let (socket, _) = listener.accept().await;
            reset_on_close(&socket, true);
            let (name, relay, session) =
                (self.name.clone(), self.relay.clone(), (self.find_session)());
            while connections.try_join_next().is_some() {}
            connections.spawn(async move {
                match relay.open(&name, Protocol::Tcp, session).await {
                    Ok(stream) => relay.carry_tcp(&name, socket, stream).await,
                    Err(error) => relay.fail(&name, error),
                }
            });
        }
    }

    async fn forward_udp(self, socket: Arc<UdpCarrier>, no_session: TunnelError) -> Infallible {
        let Self { name, relay, find_session } = self;
        let mut flows = Flows::default();
        loop {
            let mut datagrams = Vec::new();
            // An error here is about some earlier datagram, and says nothing of the next.
            let _ = socket.receive(&mut |source, it| datagrams.push((source, it.to_vec()))).await;
            for (source, datagram) in datagrams {
                if flows.send(source, &datagram) {
                    continue;
                }
                if flows.is_full() || relay.is_full() {
                    flows.evict().await;
                }
                if flows.is_full() {
                    relay.fail(&name, TunnelError::Full { limit: MAX_FLOWS });
                    continue;
                }
                let Ok(session) = timeout(MAX_SESSION_WAIT, find_session()).await else {
                    relay.fail(&name, no_session.clone());
                    let discarding =
                        async { while socket.receive(&mut |_, _| {}).await.is_ok() {} };
                    let _ = timeout(DISCARD_TIME, discarding).await;
                    break;
                };
                match relay.open(&name, Protocol::Udp, std::future::ready(session)).await {
                    Ok(stream) => {
                        let (name, relay) = (name.clone(), relay.clone());
                        let on_failure = move |error| relay.fail(&name, error);
                        flows.insert((socket.clone(), source), stream, on_failure);
                        flows.send(source, &datagram);
                    }
                    Err(error) => relay.fail(&name, error),
                }
            }
        }
    }
}
