//! What every part of a running server shares.

use mendlink_files::StoreHandle;
use mendlink_store::fault;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::metrics::Metrics;
use crate::threads::Coders;
use crate::{Config, Fault, FaultKind, Setting};

#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) config: Config,
    pub(crate) store: StoreHandle,
    pub(crate) metrics: Metrics,
    pub(crate) coders: Coders,
    /// The threads for links.
    pub(crate) links: Handle,
    /// One for each client that may be connected.
    pub(crate) client_places: Semaphore,
    /// No new work is to begin.
    pub(crate) draining: CancellationToken,
    /// All work is to end.
    pub(crate) stopping: CancellationToken,
    /// The work that a shutdown waits for.
    pub(crate) tasks: TaskTracker,
}

impl Context {
    pub(crate) fn new(config: Config, store: StoreHandle, links: Handle) -> Self {
        let stopping = CancellationToken::new();
        Self {
            client_places: Semaphore::new(config.limits.clients),
            config,
            store,
            metrics: Metrics::new(),
            coders: Coders::new(),
            links,
            draining: stopping.child_token(),
            stopping,
            tasks: TaskTracker::new(),
        }
    }

    /// Runs `work` until it is done or the server stops.
    pub(crate) fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        self.tasks.spawn(self.stopping.clone().run_until_cancelled_owned(work));
    }

    pub(crate) fn check_writable(&self, name: impl std::fmt::Display) -> Result<(), Fault> {
        if self.config.read_only {
            let cause = format!(
                "the server is read-only: start it without {}",
                self.config.name(Setting::ReadOnly)
            );
            return Err(fault::new(
                FaultKind::Denied,
                format_args!("cannot store {name}: {cause}"),
            ));
        }
        Ok(())
    }

    pub(crate) async fn sweep(&self) {
        if !self.config.read_only {
            self.store.sweep().await;
        }
    }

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
