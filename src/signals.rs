//! Catches Ctrl-C (SIGINT) and SIGTERM, so that a command can clean up before it exits.

use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::failure::Failure;

/// A listener for SIGINT and SIGTERM. It records them from the moment it is created, so that a
/// signal is not missed if it arrives while nothing is waiting for it.
#[derive(Debug)]
pub(crate) struct Signals {
    interrupt: Signal,
    terminate: Signal,
}

impl Signals {
    pub(crate) fn catch() -> Result<Self, Failure> {
        let catch = |kind| signal(kind).map_err(|error| Failure::system(&error));
        // SIGXFSZ would kill the process when a file grows past `ulimit -f`. With a handler, the
        // write fails with an error that can be reported. The handler outlives the dropped
        // listener.
        drop(catch(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
        Ok(Self {
            interrupt: catch(SignalKind::interrupt())?,
            terminate: catch(SignalKind::terminate())?,
        })
    }

    /// Waits for the next SIGINT or SIGTERM.
    pub(crate) async fn stop(&mut self) {
        tokio::select! {
            _ = self.interrupt.recv() => {}
            _ = self.terminate.recv() => {}
        }
    }

    /// Runs `work`, but drops it and fails if a signal comes first.
    pub(crate) async fn unless_stopped<T>(
        &mut self,
        work: impl Future<Output = T>,
    ) -> Result<T, Failure> {
        tokio::select! {
            result = work => Ok(result),
            () = self.stop() => Err(Failure::new("interrupted before it was done: run it again")),
        }
    }
}
