//! The answers of a streaming call.

use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::ReceiverStream;
use tonic::codegen::BoxStream;
use tonic::{Response, Status};

use crate::context::Context;
use crate::problem::Reason;
use crate::setting::{Setting, SettingNames};

/// Where a streaming call puts its answers.
pub(super) struct Replies<T> {
    context: Arc<Context>,
    sender: mpsc::Sender<Result<T, Status>>,
}

impl<T: Send + 'static> Replies<T> {
    /// Runs `work` in a task of its own, for as long as the caller listens.
    pub(super) fn stream<Work>(
        context: &Arc<Context>,
        work: impl FnOnce(Self) -> Work,
    ) -> Response<BoxStream<T>>
    where
        Work: Future<Output = Result<(), Status>> + Send + 'static,
    {
        let (sender, replies) = mpsc::channel(1);
        // Were the task to be stopped, an end with no status would pass for success.
        let (end, ended) = oneshot::channel();
        let work = work(Self { context: context.clone(), sender: sender.clone() });
        context.spawn(async move {
            tokio::select! {
                outcome = work => drop(end.send(outcome)),
                () = sender.closed() => {}
            }
        });
        let last = futures_util::stream::once(ended)
            .filter_map(async |outcome| outcome.unwrap_or_else(|_| Err(stopping())).err().map(Err));
        Response::new(ReceiverStream::new(replies).chain(last).boxed())
    }

    pub(super) async fn send(&self, reply: T) -> Result<(), Status> {
        let idle_time = self.context.config.limits.idle_time;
        self.sender
            .send_timeout(Ok(reply), idle_time)
            .await
            .map_err(|_| idle(idle_time, self.context.config.setting_name))
    }

    /// Sends unless that means waiting, and says which.
    pub(super) fn offer(&self, reply: T) -> bool {
        self.sender.try_send(Ok(reply)).is_ok()
    }
}

pub(super) fn stopping() -> Status {
    Reason::STOPPING.because("the server is stopping: call again once it is back").into()
}

pub(super) fn idle(time: Duration, names: SettingNames) -> Status {
    let remedy = format!("call again, or raise the server's {}", names(Setting::MaxIdleTime));
    Reason::IDLE.because(format_args!("the caller did nothing for {time:?}: {remedy}")).into()
}
