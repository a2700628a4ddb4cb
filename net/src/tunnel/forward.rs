//! Listens on a local address, and opens a stream for each TCP connection or UDP flow that comes.

use std::collections::HashMap;
use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Weak};
use std::time::Duration;

use tokio::net::UdpSocket;
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::endpoint::{Endpoint, Protocol};
use super::error::TunnelError;
use super::multiplexer::Multiplexer;
use super::name::ServiceName;
use super::relay::Relay;
use super::tcp::reset_on_close;
use super::udp::{self, Flow};
use crate::bind_error::BindError;
use crate::tcp::TcpListener;

/// The most UDP flows on one address. Each new source port makes one, and without this limit a flood
/// of them would leave no streams for anything else.
const MAX_FLOWS: usize = 1024;
/// How long the first datagram of a flow waits for a session. It is dropped after that, together with
/// those that have queued up behind it.
const MAX_SESSION_WAIT: Duration = Duration::from_secs(1);
/// The most datagrams that are dropped at once for that reason, so that a flood cannot hold the task.
const MAX_DISCARDED: usize = 4096;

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
    Udp(Arc<UdpSocket>),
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
                    let socket = udp::bind(wanted).await?;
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

    /// Forwards whatever comes, each time through the session that `find_session` gives. Dropping the
    /// future resets every connection that it carries.
    pub async fn run<F>(self, relay: Arc<Relay>, find_session: impl Fn() -> F) -> Infallible
    where
        F: Future<Output = Result<Multiplexer, TunnelError>> + Send + 'static,
    {
        let forwarder = Forwarder { name: self.name, relay, find_session, tasks: JoinSet::new() };
        match self.socket {
            Socket::Tcp(listener) => forwarder.forward_tcp(listener).await,
            Socket::Udp(socket) => forwarder.forward_udp(socket).await,
        }
    }
}

struct Forwarder<S> {
    name: ServiceName,
    relay: Arc<Relay>,
    find_session: S,
    /// One for each connection or flow.
    tasks: JoinSet<()>,
}

impl<S, F> Forwarder<S>
where
    S: Fn() -> F,
    F: Future<Output = Result<Multiplexer, TunnelError>> + Send + 'static,
{
    async fn forward_tcp(mut self, listener: TcpListener) -> Infallible {
        loop {
            let (socket, _) = listener.accept().await;
            reset_on_close(&socket, true);
            let (name, relay, session) =
                (self.name.clone(), self.relay.clone(), (self.find_session)());
            self.spawn(async move {
                match relay.open(&name, Protocol::Tcp, session).await {
                    Ok(stream) => relay.carry_tcp(&name, socket, stream).await,
                    Err(error) => relay.fail(&name, error),
                }
            });
        }
    }

    async fn forward_udp(mut self, socket: Arc<UdpSocket>) -> Infallible {
        // A flow belongs to its task, and so ends with that.
        let mut flows = HashMap::<SocketAddr, Weak<Flow>>::new();
        let mut buffer = vec![0; udp::BUFFER_LEN];
        loop {
            // An error here is about some earlier datagram, and says nothing of the next.
            let Ok((len, source)) = socket.recv_from(&mut buffer).await else { continue };
            let datagram = &buffer[..len];
            let flow = flows.get(&source).and_then(Weak::upgrade);
            if flow.is_some_and(|flow| flow.send(datagram).is_ok()) {
                continue;
            }
            if flows.len() >= MAX_FLOWS {
                flows.retain(|_, flow| flow.strong_count() > 0);
            }
            if flows.len() >= MAX_FLOWS {
                self.relay.fail(&self.name, TunnelError::Full(MAX_FLOWS));
            } else if let Some(flow) = self.open_flow(&socket, source).await {
                // The flow's task reports a failure.
                let _ = flow.send(datagram);
                flows.insert(source, Arc::downgrade(&flow));
            }
        }
    }

    async fn open_flow(
        &mut self,
        socket: &Arc<UdpSocket>,
        source: SocketAddr,
    ) -> Option<Arc<Flow>> {
        let (name, relay) = (self.name.clone(), self.relay.clone());
        let Ok(session) = timeout(MAX_SESSION_WAIT, (self.find_session)()).await else {
            (0..MAX_DISCARDED).find(|_| socket.try_recv_from(&mut [0]).is_err());
            return None;
        };
        let opened = relay.open(&name, Protocol::Udp, std::future::ready(session)).await;
        let flow = Arc::new(Flow::new(opened.map_err(|error| relay.fail(&name, error)).ok()?));
        let (socket, own) = (socket.clone(), flow.clone());
        self.spawn(async move {
            if let Err(error) = own.carry_replies(&socket, source).await {
                relay.fail(&name, error);
            }
        });
        Some(flow)
    }

    fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        while self.tasks.try_join_next().is_some() {}
        self.tasks.spawn(task);
    }
}
