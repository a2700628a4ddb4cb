//! The life of a server: binding its addresses, starting a task for each, and shutting down.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use mendlink_net::tunnel::{Endpoint, Listener, ServiceName};
use mendlink_net::{Address, Mode, Port, Socket, TcpListener};
use mendlink_store::fault;
use tokio::task::JoinSet;

use crate::announce::Announcer;
use crate::api::{self, GrpcServer};
use crate::config::Config;
use crate::context::Context;
use crate::error::Error;
use crate::threads::LinkThreads;
use crate::transfers::{self, TransferQueue};
use crate::{link, metrics, secrets};

/// How often expired unfinished files and old records of ended transfers are removed.
const SWEEP_INTERVAL: Duration = Duration::from_hours(1);

/// A server whose addresses are bound. It serves nobody until [`run`](Self::run) is called.
#[derive(Debug)]
pub struct Server {
    ports: Vec<Port>,
    forwards: Vec<Listener>,
    metrics: Option<TcpListener>,
    context: Arc<Context>,
    transfers: Arc<TransferQueue>,
    announcer: Option<Announcer>,
    link_threads: LinkThreads,
}

impl Server {
    /// Checks `config`, binds every address and opens the folder. A missing folder is created,
    /// unless the server is read-only.
    pub async fn bind(config: Config) -> Result<Self, Error> {
        let checked = config.check().and_then(|()| config.program());
        let program = checked.map_err(|error| Error::Config(error.to_string()))?;
        let link_threads = LinkThreads::start().map_err(Error::Threads)?;
        let mode = if config.one_way { Mode::OneWay } else { Mode::Connection };
        let mut ports = Vec::new();
        for address in &config.listen {
            let port = link_threads.bind(address, &config.listen, mode).await?;
            if port.is_networked() {
                config.check_protected(address)?;
            }
            ports.push(port);
        }
        let mut forwards = Vec::new();
        for (name, address) in &config.forward {
            forwards.push(Listener::bind(name, address).await?);
        }
        let metrics = config.metrics.map(TcpListener::bind).transpose()?;
        if config.serves_files && !config.read_only {
            tokio::fs::create_dir_all(&config.dir)
                .await
                .map_err(|error| fault::from_io("make the folder", config.dir.display(), &error))?;
        }
        let shared = config.clone();
        let program_path = program.as_ref().map(|program| program.path().into());
        let mut store =
            tokio::task::spawn_blocking(move || secrets::open_store(&shared, program_path))
                .await
                .map_err(|error| Error::Threads(error.into()))??;
        let announcer = match program {
            Some(program) => Some(Announcer::attach(&mut store, program).await?),
            None => None,
        };
        secrets::warn_if_token_is_key(&config);
        let context = Arc::new(Context::new(config, store, link_threads.handle()));
        context.sweep().await;
        let transfers = TransferQueue::load(context.clone()).await?;
        Ok(Self { ports, forwards, metrics, context, transfers, announcer, link_threads })
    }

    /// The bound addresses, in the order of [`Config::listen`]. Port 0 is replaced by the port that
    /// the system chose.
    pub fn addresses(&self) -> impl Iterator<Item = &Address> {
        self.ports.iter().map(Port::address)
    }

    /// The bound addresses of tunnels, in the order of [`Config::forward`].
    pub fn forwarded_addresses(&self) -> impl Iterator<Item = (&ServiceName, &Endpoint)> {
        self.forwards.iter().map(Listener::address)
    }

    /// The bound address of the metrics endpoint, if [`Config::metrics`] is set.
    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics.as_ref().map(TcpListener::address)
    }

    /// Serves until `shutdown` completes or a listener fails. The server then takes no new work,
    /// and gives running work [`Config::shutdown_time`] to finish. Dropping the future stops
    /// everything at once.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<(), Error> {
        let Self {
            ports,
            forwards,
            metrics,
            context,
            transfers,
            announcer,
            link_threads: _link_threads,
        } = self;
        let _stop_if_dropped = context.stopping.clone().drop_guard();
        let (routes, health) = api::routes(&context, transfers.clone());
        health.set_serving().await;
        let grpc = GrpcServer::new(context.clone(), routes);
        let mut sockets = JoinSet::new();
        for port in ports {
            let scheme = port.address().scheme();
            match port.into_socket() {
                Socket::Carrier(carrier) if context.config.one_way => {
                    sockets.spawn_on(
                        link::receive_one_way(context.clone(), carrier),
                        &context.link_runtime,
                    );
                }
                Socket::Carrier(carrier) => {
                    sockets.spawn_on(
                        link::serve_socket(context.clone(), carrier),
                        &context.link_runtime,
                    );
                }
                Socket::Tcp(listener) => context.spawn(grpc.clone().serve(listener, scheme)),
            }
        }
        for listener in forwards {
            let forwarding = context.tunnels.clone().forward(listener);
            sockets.spawn(async { match forwarding.await {} });
        }
        if let Some(listener) = metrics {
            sockets.spawn(metrics::serve(context.metrics.clone(), listener));
        }
        if let Some(announcer) = announcer {
            context.tasks.spawn(announcer.run(context.draining.clone(), context.stopping.clone()));
        }
        transfers::resume_unfinished(&transfers);
        let housekeeping = async {
            loop {
                tokio::time::sleep(SWEEP_INTERVAL).await;
                context.sweep().await;
                transfers.prune_ended().await;
            }
        };
        let outcome = tokio::select! {
            () = shutdown => Ok(()),
            never = housekeeping => never,
            Some(ended) = sockets.join_next() => ended.unwrap_or_else(|error| Err(error.into())),
        };
        health.set_not_serving().await;
        context.shut_down().await;
        sockets.shutdown().await;
        outcome.map_err(Error::Listener)
    }
}
