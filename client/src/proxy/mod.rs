//! A bad link between clients and a server.
//!
//! It knows nothing of what the packets hold, so any UDP program can run through it. On gRPC it
//! damages the packets inside each `Carry` stream. All clients share the one link. Given two
//! `serial://` addresses, it makes a pseudo-terminal at each, and damages single bytes between them.

mod front;
mod lane;
mod relay;
mod terminals;

use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, OnceLock};

use lane::Lane;
pub use mendlink_codec::channel::{Conditions, ConditionsError, Counts};
use mendlink_net::{Mode, Port, resolve};
use terminals::Terminals;

use crate::{Address, Error, Scheme};

/// Where a proxy stands, and what it does to packets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Where clients send.
    pub listen: Address,
    /// The server.
    pub to: Address,
    /// From clients to the server. Outages count from the first packet.
    pub up: Conditions,
    /// From the server to clients.
    pub down: Conditions,
    /// The same seed and traffic give the same damage.
    pub seed: u64,
}

impl Config {
    /// A perfect link.
    pub fn new(listen: Address, to: Address) -> Self {
        Self { listen, to, up: Conditions::default(), down: Conditions::default(), seed: 1 }
    }
}

/// What a proxy did, in each direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// From clients to the server.
    pub up: Counts,
    /// From the server to clients.
    pub down: Counts,
}

/// A proxy whose address is bound. It forwards once it is [run](Self::run).
#[derive(Debug)]
pub struct Proxy(Kind);

#[derive(Debug)]
enum Kind {
    Network(Box<Port>, Arc<Link>),
    Serial(Box<Terminals>),
}

#[derive(Debug)]
struct Link {
    server: Address,
    up: Lane,
    down: Lane,
}

impl Proxy {
    /// Checks the conditions and the server's name, and binds the address.
    pub async fn bind(config: Config) -> Result<Self, Error> {
        if [&config.listen, &config.to].iter().any(|address| address.scheme() == Scheme::Grpcs) {
            return Err(Error::ProxyTls);
        }
        if [&config.listen, &config.to].iter().any(|address| address.scheme() == Scheme::Serial) {
            return Ok(Self(Kind::Serial(Terminals::make(&config)?.into())));
        }
        let first_packet = Arc::new(OnceLock::new());
        let up = Lane::new(&config.up, config.seed, first_packet.clone())?;
        let down = Lane::new(&config.down, !config.seed, first_packet)?;
        let server = resolve(&config.to).await.map_err(Error::Resolve)?[0];
        let front = resolve(&config.listen).await.map_err(Error::Resolve)?[0];
        if config.listen.scheme() == config.to.scheme() && reaches(server, front) {
            return Err(Error::ProxyLoop);
        }
        let port = Port::bind(&config.listen, Mode::Relay).await?;
        Ok(Self(Kind::Network(port.into(), Arc::new(Link { server: config.to, up, down }))))
    }

    /// With the port that the system chose, if 0 was asked for.
    pub fn address(&self) -> &Address {
        match &self.0 {
            Kind::Network(port, _) => port.address(),
            Kind::Serial(terminals) => &terminals.address,
        }
    }

    /// Forwards until `shutdown` completes.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<Totals, Error> {
        let (port, link) = match self.0 {
            Kind::Network(port, link) => (*port, link),
            Kind::Serial(terminals) => return terminals.run(shutdown).await,
        };
        tokio::select! {
            result = front::serve(port, link.clone()) => {
                result.map_err(Error::Proxy)?;
            }
            () = link.up.deliver() => {}
            () = link.down.deliver() => {}
            () = shutdown => {}
        }
        Ok(Totals { up: link.up.counts(), down: link.down.counts() })
    }
}

/// Whether what is sent to `target` arrives at a socket bound to `bound`.
fn reaches(target: SocketAddr, bound: SocketAddr) -> bool {
    // Only an address of this machine can be bound.
    let is_local = || UdpSocket::bind((target.ip(), 0)).is_ok();
    let is_covered = bound.ip().is_unspecified() && (bound.is_ipv6() || target.is_ipv4());
    let means_loopback = target.ip().is_unspecified() && bound.ip().is_loopback();
    target == bound || target.port() == bound.port() && (means_loopback || is_covered && is_local())
}
