//! Helpers with which the services produce their responses, for both unary and streaming calls.

use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::ReceiverStream;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status};

use crate::api_error::{ApiError, Reason};
use crate::config::Config;
use crate::context::Context;
use crate::setting::Setting;

pub(super) type RpcResult<T> = Result<Response<T>, Status>;

/// Answers a unary call that is pure computation, by running `work` on the coding pool.
pub(super) async fn run_on_coding_pool<In: Send + 'static, Out: Send + 'static>(
    context: &Arc<Context>,
    call: Request<In>,
    work: fn(&In, &Config) -> Result<Out, ApiError>,
) -> RpcResult<Out> {
    let request = call.into_inner();
    let shared = context.clone();
    Ok(Response::new(context.coding_pool.run(move || work(&request, &shared.config)).await?))
}

/// The sending half of a streaming call's response.
pub(super) struct Replies<T> {
    context: Arc<Context>,
    sender: mpsc::Sender<Result<T, Status>>,
}

impl<T: Send + 'static> Replies<T> {
    /// Runs `work` in a task of its own, and returns the stream of its replies. The task ends early
    /// if the caller drops the stream.
    pub(super) fn stream<Work>(
        context: &Arc<Context>,
        work: impl FnOnce(Self) -> Work,
    ) -> Response<BoxStream<T>>
    where
        Work: Future<Output = Result<(), Status>> + Send + 'static,
    {
        let (sender, replies) = mpsc::channel(1);
        // The outcome has its own channel. If a shutdown stops the task, the stream then ends with
        // an error, where merely closing it would look like success.
        let (end, ended) = oneshot::channel();
        let work = work(Self { context: context.clone(), sender: sender.clone() });
        context.spawn(async move {
            tokio::select! {
                outcome = work => drop(end.send(outcome)),
                () = sender.closed() => {}
            }
        });
        let last = futures_util::stream::once(ended).filter_map(async |outcome| {
            outcome.unwrap_or_else(|_| Err(stopping_status())).err().map(Err)
        });
        Response::new(ReceiverStream::new(replies).chain(last).boxed())
    }

    /// Sends a reply. Fails if the caller makes no room for it within the idle time.
    pub(super) async fn send(&self, reply: T) -> Result<(), Status> {
        let idle_time = self.context.config.limits.idle_time;
        self.sender
            .send_timeout(Ok(reply), idle_time)
            .await
            .map_err(|_| idle_status(idle_time, &self.context.config))
    }

    /// Sends a reply only if that needs no waiting, and returns whether it was sent.
    pub(super) fn try_send(&self, reply: T) -> bool {
        self.sender.try_send(Ok(reply)).is_ok()
    }
}

/// The status of a call that a shutdown cuts short.
pub(super) fn stopping_status() -> Status {
    Reason::STOPPING.with_message("the server is stopping: call again once it is back").into()
}

/// The status of a call whose caller has not sent or read anything for `time`.
pub(super) fn idle_status(time: Duration, config: &Config) -> Status {
    let remedy =
        format!("call again, or raise the server's {}", config.name_of(Setting::MaxIdleTime));
    Reason::IDLE.with_message(format_args!("the caller did nothing for {time:?}: {remedy}")).into()
}
