//! The state that all tasks of a running server share: its configuration, store, metrics and
//! threads, and the signals of a graceful shutdown.

use std::sync::Arc;

use mendlink_files::StoreHandle;
use mendlink_store::{Fault, FaultKind, fault};
use mendlink_transport::AcceptorConfig;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::config::Config;
use crate::metrics::Metrics;
use crate::setting::Setting;
use crate::threads::CodingPool;
use crate::tunnels::Tunnels;

#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) config: Config,
    /// Its clones share the budget by which windows grow.
    pub(crate) acceptor_config: AcceptorConfig,
    pub(crate) store: StoreHandle,
    pub(crate) tunnels: Arc<Tunnels>,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) coding_pool: CodingPool,
    /// The runtime of the [`LinkThreads`](crate::threads::LinkThreads).
    pub(crate) link_runtime: Handle,
    /// One permit for each mendlink client that may be connected at once.
    pub(crate) client_permits: Semaphore,
    /// Cancelled when a shutdown begins. No new work may start, but running work may finish.
    pub(crate) draining: CancellationToken,
    /// Cancelled when all work must end at once. Cancelling it also cancels `draining`.
    pub(crate) stopping: CancellationToken,
    /// The work that a shutdown waits for.
    pub(crate) tasks: TaskTracker,
}

impl Context {
    pub(crate) fn new(config: Config, store: StoreHandle, link_runtime: Handle) -> Self {
        let stopping = CancellationToken::new();
        let draining = stopping.child_token();
        let tunnels = Tunnels::new(&config, draining.clone());
        Self {
            client_permits: Semaphore::new(config.limits.clients),
            acceptor_config: config.acceptor_config(),
            config,
            store,
            metrics: Arc::new(Metrics::new(tunnels.relay.clone())),
            tunnels,
            coding_pool: CodingPool::new(),
            link_runtime,
            draining,
            stopping,
            tasks: TaskTracker::new(),
        }
    }

    /// Runs `work` until it is done or the server stops.
    pub(crate) fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        self.tasks.spawn(self.stopping.clone().run_until_cancelled_owned(work));
    }

    /// Fails if the server is read-only. `name` is the file that was to be stored, for the message.
    pub(crate) fn check_writable(&self, name: impl std::fmt::Display) -> Result<(), Fault> {
        if self.config.read_only {
            let cause = format!(
                "the server is read-only: start it without {}",
                self.config.name_of(Setting::ReadOnly)
            );
            return Err(fault::new(
                FaultKind::Denied,
                format_args!("cannot store {name}: {cause}"),
            ));
        }
        Ok(())
    }

    /// Removes the unfinished files that have expired or cannot be resumed, unless the server is
    /// read-only.
    pub(crate) async fn sweep(&self) {
        if !self.config.read_only {
            self.store.sweep().await;
        }
    }

    /// Gives running tasks [`Config::shutdown_time`] to finish, then stops the rest and waits for
    /// them to end.
    pub(crate) async fn shut_down(&self) {
        let deadline = self.config.shutdown_time;
        tracing::info!(?deadline, "stopping once running work is done");
        self.draining.cancel();
        self.tasks.close();
        if tokio::time::timeout(deadline, self.tasks.wait()).await.is_err() {
            tracing::warn!("ending the work that is still running");
        }
        self.stopping.cancel();
        self.tasks.wait().await;
    }
}
