//! Detects idle gRPC calls and connections, by counting the operations that are in progress on
//! them.

use std::time::Duration;

use tokio::sync::watch;

/// A count of operations in progress. Clones share the count.
#[derive(Clone, Debug, Default)]
pub(super) struct Activity(watch::Sender<usize>);

/// Counts as one operation in an [`Activity`] until it is dropped.
#[derive(Debug)]
pub(super) struct ActivityGuard(Activity);

impl Activity {
    pub(super) fn begin(&self) -> ActivityGuard {
        self.0.send_modify(|count| *count += 1);
        ActivityGuard(self.clone())
    }

    /// Completes once the count has stayed at zero for `time`.
    pub(super) async fn idle_for(&self, time: Duration) {
        let mut count = self.0.subscribe();
        loop {
            drop(count.wait_for(|&count| count == 0).await);
            if tokio::time::timeout(time, count.changed()).await.is_err() {
                return;
            }
        }
    }
}

impl Drop for ActivityGuard {
    fn drop(&mut self) {
        self.0.0.send_modify(|count| *count -= 1);
    }
}

tokio::task_local! {
    /// The activity of the call that the current task serves. It is nonzero while the call waits
    /// for the server to produce a response, and zero while it waits for the caller to read one.
    pub(super) static WAITING_FOR_SERVER: Activity;
}

/// The executor on which hyper runs each call. It drops a call whose caller has read nothing for
/// the given time, which resets the HTTP/2 stream. An error status could not reach such a caller,
/// and the call would otherwise hold its permit for ever.
#[derive(Clone, Copy, Debug)]
pub(super) struct WatchdogExecutor(pub(super) Duration);

impl<Call: Future<Output = ()> + Send + 'static> hyper::rt::Executor<Call> for WatchdogExecutor {
    fn execute(&self, call: Call) {
        let timeout = self.0;
        let activity = Activity::default();
        tokio::spawn(async move {
            tokio::select! {
                biased;
                () = WAITING_FOR_SERVER.scope(activity.clone(), call) => {}
                () = activity.idle_for(timeout) => {}
            }
        });
    }
}
