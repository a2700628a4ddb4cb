//! The mendlink server: one folder, served over UDP, gRPC and serial lines, with the `mendlink.v1` API.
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

mod api;
mod config;
mod context;
mod error;
mod identity;
mod limits;
mod link;
mod metrics;
mod problem;
mod setting;
mod threads;
mod transfers;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use api::Api;
pub use config::{Config, Peer};
use context::Context;
pub use error::{ConfigError, Error};
pub use identity::{Identity, IdentityError};
pub use limits::Limits;
use mendlink_files::StoreHandle;
pub use mendlink_net::{Address, AddressError, BindError, Scheme};
use mendlink_net::{Mode, Port, Socket, TcpListener};
pub use mendlink_net::{Settings, Token, TokenError};
use mendlink_store::fault;
pub use mendlink_store::{Fault, FaultKind};
pub use mendlink_transport::{Key, KeyError, SettingsError};
pub use setting::Setting;
use threads::LinkThreads;
use tokio::task::JoinSet;
use transfers::Transfers;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub use transfers::fuzzing::stored_transfers;

const SWEEP_INTERVAL: Duration = Duration::from_hours(1);

/// A server whose addresses are bound. It answers once it is [run](Self::run).
#[derive(Debug)]
pub struct Server {
    ports: Vec<Port>,
    metrics: Option<TcpListener>,
    context: Arc<Context>,
    transfers: Arc<Transfers>,
    link_threads: LinkThreads,
}

impl Server {
    /// Binds every address and opens the folder, making it if need be.
    pub async fn bind(config: Config) -> Result<Self, Error> {
        config.check().map_err(|error| Error::Config(error.to_string()))?;
        let link_threads = LinkThreads::start().map_err(Error::Threads)?;
        let mode = if config.one_way { Mode::OneWay } else { Mode::Connection };
        let mut ports = Vec::new();
        for address in &config.listen {
            let port = link_threads.bind(address, mode).await?;
            if port.is_networked() {
                config.check_open(address)?;
            }
            ports.push(port);
        }
        let metrics = config.metrics.map(TcpListener::bind).transpose()?;
        if !config.read_only {
            tokio::fs::create_dir_all(&config.dir)
                .await
                .map_err(|error| fault::from_io("make the folder", config.dir.display(), &error))?;
        }
        let folder =
            StoreHandle::open_folder(&config.dir).await?.with_max_file_len(config.limits.file_size);
        let context = Arc::new(Context::new(config, folder, link_threads.handle()));
        context.sweep().await;
        let transfers = Transfers::load(context.clone()).await?;
        Ok(Self { ports, metrics, context, transfers, link_threads })
    }

    /// In the order given, with the ports that the system chose for any 0.
    pub fn addresses(&self) -> impl Iterator<Item = &Address> {
        self.ports.iter().map(Port::address)
    }

    /// Where metrics are served, if anywhere.
    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics.as_ref().map(TcpListener::address)
    }

    /// Serves until `shutdown` completes. It then takes no new work, and gives what is running
    /// [`Config::shutdown_time`] to finish. Dropping the future stops everything at once.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<(), Error> {
        let Self { ports, metrics, context, transfers, link_threads: _link_threads } = self;
        let _stop_if_dropped = context.stopping.clone().drop_guard();
        let api = Api::new(context.clone(), transfers.clone()).await;
        let mut sockets = JoinSet::new();
        for port in ports {
            let scheme = port.address().scheme();
            match port.into_socket() {
                Socket::Carrier(carrier) if context.config.one_way => {
                    sockets
                        .spawn_on(link::receive_one_way(context.clone(), carrier), &context.links);
                }
                Socket::Carrier(carrier) => {
                    sockets.spawn_on(link::serve_socket(context.clone(), carrier), &context.links);
                }
                Socket::Tcp(listener) => context.spawn(api.clone().serve(listener, scheme)),
            }
        }
        if let Some(listener) = metrics {
            sockets.spawn(metrics::serve(context.clone(), listener));
        }
        transfers.resume();
        let keep_tidy = async {
            loop {
                tokio::time::sleep(SWEEP_INTERVAL).await;
                context.sweep().await;
                transfers.forget_old().await;
            }
        };
        let outcome = tokio::select! {
            () = shutdown => Ok(()),
            never = keep_tidy => never,
            Some(ended) = sockets.join_next() => ended.unwrap_or_else(|error| Err(error.into())),
        };
        api.report_stopping().await;
        context.shut_down().await;
        sockets.shutdown().await;
        outcome.map_err(Error::Listener)
    }
}
