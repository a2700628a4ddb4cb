//! A proxy that simulates a bad link between clients and a server.
//!
//! The proxy does not look inside packets, so any UDP program can run through it. On gRPC, it
//! damages the packets inside each `Carry` stream. All clients share one simulated link. Given two
//! `serial://` addresses, it creates a pseudo-terminal at each, and damages single bytes between
//! them.

mod config;
mod link;
mod listener;
mod pty;
mod relay;
mod serial;
mod upstream;

use std::sync::Arc;

pub use mendlink_codec::channel::{Conditions, ConditionsError, Counts};
use mendlink_net::{Address, Mode, Port, Scheme, resolve};

pub use self::config::{Config, Totals};
use self::link::Link;
use self::serial::SerialProxy;
use self::upstream::reaches;
use crate::error::Error;

/// A proxy whose address is bound. It forwards once it is [run](Self::run).
#[derive(Debug)]
pub struct Proxy(Kind);

#[derive(Debug)]
enum Kind {
    Network(Box<Port>, Arc<Link>),
    Serial(Box<SerialProxy>),
}

impl Proxy {
    /// Checks the conditions and the server's name, and binds the address.
    pub async fn bind(config: Config) -> Result<Self, Error> {
        if [&config.listen, &config.to].iter().any(|address| address.scheme() == Scheme::Grpcs) {
            return Err(Error::ProxyTls);
        }
        if [&config.listen, &config.to].iter().any(|address| address.scheme() == Scheme::Serial) {
            return Ok(Self(Kind::Serial(SerialProxy::new(&config)?.into())));
        }
        let mut link = Link::new(&config)?;
        let server = resolve(&config.to).await.map_err(Error::Resolve)?[0];
        let listen = resolve(&config.listen).await.map_err(Error::Resolve)?[0];
        if config.listen.scheme() == config.to.scheme() && reaches(server, listen) {
            return Err(Error::ProxyLoop);
        }
        let port = Port::bind(&config.listen, Mode::Relay).await?;
        if config.listen.scheme() == config.to.scheme() {
            link.own_socket = Some(listen);
        }
        Ok(Self(Kind::Network(port.into(), Arc::new(link))))
    }

    /// The address that clients send to, with the port that the system chose if 0 was asked for.
    pub fn address(&self) -> &Address {
        match &self.0 {
            Kind::Network(port, _) => port.address(),
            Kind::Serial(proxy) => proxy.address(),
        }
    }

    /// Forwards until `shutdown` completes.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<Totals, Error> {
        let (port, link) = match self.0 {
            Kind::Network(port, link) => (*port, link),
            Kind::Serial(proxy) => return proxy.run(shutdown).await,
        };
        tokio::select! {
            result = listener::serve(port, link.clone()) => {
                result.map_err(Error::Proxy)?;
            }
            () = link.up.run() => {}
            () = link.down.run() => {}
            () = shutdown => {}
        }
        Ok(Totals { up: link.up.counts(), down: link.down.counts() })
    }
}
