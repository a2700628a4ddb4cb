//! Runs disk work and hashing off the threads that serve sockets.

use tokio::task::{JoinError, JoinHandle};

/// Runs `work` on a thread that may block. If `work` panics, so does the caller.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    join(&mut tokio::task::spawn_blocking(work)).await
}

/// Waits for a blocking task. Cancelling this leaves the task running, to be waited for again.
pub(crate) async fn join<T>(task: &mut JoinHandle<T>) -> T {
    match task.await.map_err(JoinError::try_into_panic) {
        Ok(result) => result,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is shutting down, and is about to drop the calling task too.
        Err(Err(_)) => std::future::pending().await,
    }
}
