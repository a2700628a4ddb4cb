//! The mendlink server: one folder, served over UDP and gRPC.
//!
//! ```no_run
//! use mendlink_server::{Config, Server};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let config = Config::new("inbox", ["udp://127.0.0.1:7070".parse()?]);
//! let server = Server::bind(config).await?;
//! server.run(std::future::pending()).await?;
//! # Ok(())
//! # }
//! ```

mod config;
mod requests;
mod sessions;

use std::io;
use std::sync::Arc;

pub use config::Config;
use mendlink_transport::file::Folder;
pub use mendlink_transport::file::{Fault, FaultKind};
use mendlink_transport::net::Port;
pub use mendlink_transport::net::{Address, AddressError, BindError, Scheme};
pub use mendlink_transport::{Key, KeyError};
use sessions::Sessions;
use tokio::task::JoinSet;

/// Why a server did not start, or stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Other machines could reach this address, and nothing would check who they are.
    #[error(
        "{0} is open to other machines and there is no key: give --key-file (see `mendlink keygen`), \
         or --insecure to let anyone in"
    )]
    Unprotected(Address),
    /// An address could not be listened on.
    #[error(transparent)]
    Bind(#[from] BindError),
    /// The folder could not be opened or made.
    #[error(transparent)]
    Folder(#[from] Fault),
    /// A socket failed while serving.
    #[error("a listener failed ({0}): start the server again")]
    Listener(io::Error),
}

/// A server whose addresses are bound. It answers once it is [run](Self::run).
#[derive(Debug)]
pub struct Server {
    ports: Vec<Port>,
    sessions: Arc<Sessions>,
}

impl Server {
    /// Binds every address and opens the folder, making it if need be.
    pub async fn bind(config: Config) -> Result<Self, Error> {
        let mut ports = Vec::new();
        for address in &config.listen {
            let port = Port::bind(address).await?;
            if !port.is_loopback() && config.key.is_none() && !config.insecure {
                return Err(Error::Unprotected(address.clone()));
            }
            ports.push(port);
        }
        if !config.read_only {
            tokio::fs::create_dir_all(&config.dir)
                .await
                .map_err(|error| Fault::from_io("make the folder", config.dir.display(), &error))?;
        }
        let folder = Folder::open(&config.dir).await?;
        if !config.read_only {
            folder.sweep().await;
        }
        Ok(Self { ports, sessions: Sessions::new(folder, config) })
    }

    /// In the order given, with the ports that the system chose for any 0.
    pub fn addresses(&self) -> impl Iterator<Item = &Address> {
        self.ports.iter().map(Port::address)
    }

    /// Serves until `shutdown` completes. Clients are then told, and unfinished files dropped.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<(), Error> {
        let mut listeners = JoinSet::new();
        for port in self.ports {
            let sessions = self.sessions.clone();
            listeners.spawn(port.serve(move |carrier| sessions.clone().accept_from(carrier)));
        }
        let outcome = tokio::select! {
            () = shutdown => Ok(()),
            Some(ended) = listeners.join_next() => ended.unwrap_or_else(|error| Err(error.into())),
        };
        self.sessions.close_all().await;
        outcome.map_err(Error::Listener)
    }
}
