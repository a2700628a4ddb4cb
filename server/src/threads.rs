//! Keeps the encoding and decoding of error-correcting codes off the threads that answer gRPC
//! calls, so that a health check never waits for that work.

use std::io;
use std::num::NonZero;
use std::sync::Arc;

use mendlink_files::blocking;
use mendlink_net::{Address, BindError, Mode, Port, Scheme};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Semaphore;

/// How many coding jobs may run at once for each core. It is more than one, so that a long job does
/// not hold up short ones.
const JOBS_PER_CORE: usize = 4;

/// A separate runtime for connections of the mendlink protocol. A connection encodes or decodes
/// every packet, which is too frequent to hand each one to the [`CodingPool`].
#[derive(Debug)]
pub(crate) struct LinkThreads(Option<Runtime>);

impl LinkThreads {
    pub(crate) fn start() -> io::Result<Self> {
        Ok(Self(Some(Builder::new_multi_thread().thread_name("link").enable_all().build()?)))
    }

    pub(crate) fn handle(&self) -> Handle {
        self.0.as_ref().expect("the runtime is present until drop").handle().clone()
    }

    /// Binds `address` on the runtime that will serve it, because a socket wakes the runtime on
    /// which it was bound. That is the caller's runtime for gRPC, and this one for UDP and serial
    /// lines. `all` are the addresses that the server listens on.
    pub(crate) async fn bind(
        &self,
        address: &Address,
        all: &[Address],
        mode: Mode,
    ) -> Result<Port, BindError> {
        if matches!(address.scheme(), Scheme::Grpc | Scheme::Grpcs) {
            return Port::bind_among(address, all, mode).await;
        }
        let address = address.clone();
        let all = all.to_vec();
        let binding =
            self.handle().spawn(async move { Port::bind_among(&address, &all, mode).await });
        binding.await.expect("the runtime runs for as long as `self` is borrowed")
    }
}

impl Drop for LinkThreads {
    fn drop(&mut self) {
        // Dropping a runtime waits for its threads, which tokio forbids on a thread of another
        // runtime, such as the caller's.
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

/// Runs the encoding and decoding for gRPC calls on blocking threads, a bounded number of jobs at a
/// time.
#[derive(Debug)]
pub(crate) struct CodingPool(Arc<Semaphore>);

impl CodingPool {
    pub(crate) fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self(Arc::new(Semaphore::new(JOBS_PER_CORE * cores)))
    }

    pub(crate) async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> T {
        let permit = self.0.clone().acquire_owned().await;
        blocking(move || {
            // A job runs to its end even if its caller is cancelled, so the job holds the permit.
            let _permit = permit;
            job()
        })
        .await
    }
}
