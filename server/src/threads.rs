//! Keeps coding work off the threads that answer calls, so that a health check never waits for it.

use std::io;
use std::num::NonZero;
use std::sync::Arc;

use mendlink_files::blocking;
use mendlink_net::{Mode, Port};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Semaphore;

use crate::{Address, BindError, Scheme};

/// More than one, so that a long job does not hold up the short ones.
const JOBS_PER_CORE: usize = 4;

/// Where links run. They code each packet as it passes, which is too often to hand over.
#[derive(Debug)]
pub(crate) struct LinkThreads(Option<Runtime>);

impl LinkThreads {
    pub(crate) fn start() -> io::Result<Self> {
        Ok(Self(Some(Builder::new_multi_thread().thread_name("link").enable_all().build()?)))
    }

    pub(crate) fn handle(&self) -> Handle {
        self.0.as_ref().expect("only dropping takes it").handle().clone()
    }

    /// A socket wakes the threads on which it was bound.
    pub(crate) async fn bind(&self, address: &Address, mode: Mode) -> Result<Port, BindError> {
        if matches!(address.scheme(), Scheme::Grpc | Scheme::Grpcs) {
            return Port::bind(address, mode).await;
        }
        let address = address.clone();
        let binding = self.handle().spawn(async move { Port::bind(&address, mode).await });
        binding.await.expect("the threads outlive the borrow")
    }
}

impl Drop for LinkThreads {
    fn drop(&mut self) {
        // Waiting for the threads is not allowed on one of the caller's runtime.
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

/// Runs the coding work of gRPC calls, a few jobs at a time.
#[derive(Debug)]
pub(crate) struct Coders(Arc<Semaphore>);

impl Coders {
    pub(crate) fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self(Arc::new(Semaphore::new(JOBS_PER_CORE * cores)))
    }

    pub(crate) async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> T {
        // The job keeps its turn even if its caller leaves.
        let turn = self.0.clone().acquire_owned().await;
        blocking(move || (job(), turn).0).await
    }
}
