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

/// Catches SIGHUP from now on, and returns a future that waits for it. If the signal is ignored, as
/// under `nohup`, it stays so, and the future never ends.
pub(crate) fn catch_hangup() -> Result<impl Future<Output = ()>, Failure> {
    let kind = SignalKind::hangup();
    let hangup = (!is_ignored(kind)).then(|| signal(kind)).transpose();
    let hangup = hangup.map_err(|error| Failure::system(&error))?;
    Ok(async {
        match hangup {
            Some(mut hangup) => _ = hangup.recv().await,
            None => std::future::pending().await,
        }
    })
}

/// Only Linux tells this without `unsafe` code. Elsewhere the answer is no.
fn is_ignored(kind: SignalKind) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask & (1 << (kind.as_raw_value() - 1)) != 0)
}
