//! Tells when nothing has been going on for a while.

use std::time::Duration;

use tokio::sync::watch;

/// Counts things that are under way.
#[derive(Clone, Debug, Default)]
pub(super) struct Activity(watch::Sender<usize>);

/// One thing is under way for as long as this lives.
#[derive(Debug)]
pub(super) struct Busy(Activity);

impl Activity {
    pub(super) fn begin(&self) -> Busy {
        self.0.send_modify(|count| *count += 1);
        Busy(self.clone())
    }

    /// Completes once nothing has been under way for this long.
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

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.0.send_modify(|count| *count -= 1);
    }
}

tokio::task_local! {
    /// Under way while the call of this task waits for the server, and not for its caller to read.
    pub(super) static CALL: Activity;
}

/// Runs the task of each call, and resets a call whose caller reads nothing for this long. A status
/// could not reach it, and it would keep its place for good.
#[derive(Clone, Copy, Debug)]
pub(super) struct Watchdog(pub(super) Duration);

impl<Call: Future<Output = ()> + Send + 'static> hyper::rt::Executor<Call> for Watchdog {
    fn execute(&self, call: Call) {
        let (patience, activity) = (self.0, Activity::default());
        tokio::spawn(async move {
            tokio::select! {
                biased;
                () = CALL.scope(activity.clone(), call) => {}
                () = activity.idle_for(patience) => {}
            }
        });
    }
}
