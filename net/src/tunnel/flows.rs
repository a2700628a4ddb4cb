//! The UDP flows of one forwarded address: how each gets its replies, and which makes way for a new one.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use tokio::task::{AbortHandle, JoinSet};
use tokio::time::{Instant, timeout_at};

use super::error::TunnelError;
use super::stream::Stream;
use crate::carrier::batch::PacketBatch;
use crate::carrier::udp::UdpCarrier;
use crate::carrier::{Carrier, Route};

/// The most flows on one address. Each new source port makes one, and without this limit a flood of
/// them would leave no streams for anything else.
pub(super) const MAX_FLOWS: usize = 1024;
/// A flow ends once no datagram has passed for this long, which is the least that RFC 4787 lets a NAT
/// keep one.
const IDLE_TIME: Duration = Duration::from_mins(2);
/// At a limit, a flow that has been idle for this long makes way for a new one. A DNS resolver uses a
/// new port for each query, and its answer has come by then.
const EVICTION_TIME: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub(super) struct Flows {
    /// A flow belongs to its task, and so ends with that.
    by_source: HashMap<Route, (Weak<Flow>, AbortHandle)>,
    tasks: JoinSet<()>,
}

impl Flows {
    /// Sends a datagram in the flow of `source`, and returns whether there is one that works.
    pub(super) fn send(&self, source: Route, datagram: &[u8]) -> bool {
        let flow = self.by_source.get(&source).and_then(|(flow, _)| flow.upgrade());
        flow.is_some_and(|flow| flow.send(datagram).is_ok())
    }

    /// Begins a flow whose replies go through `socket` to `source`.
    pub(super) fn insert(
        &mut self,
        (socket, source): (Arc<UdpCarrier>, Route),
        stream: Stream,
        on_failure: impl FnOnce(TunnelError) + Send + 'static,
    ) {
        let flow = Arc::new(Flow { stream, used_at: Mutex::new(Instant::now()) });
        let weak = Arc::downgrade(&flow);
        while self.tasks.try_join_next().is_some() {}
        let task = self.tasks.spawn(async move {
            flow.carry_replies(&socket, source).await.unwrap_or_else(on_failure);
        });
        self.by_source.insert(source, (weak, task));
    }

    pub(super) fn is_full(&mut self) -> bool {
        if self.by_source.len() >= MAX_FLOWS {
            self.by_source.retain(|_, (flow, _)| flow.strong_count() > 0);
        }
        self.by_source.len() >= MAX_FLOWS
    }

    /// Ends the flow that has been idle for longest, if that is long enough.
    pub(super) async fn evict(&mut self) {
        let flows = self.by_source.values();
        let uses = flows.filter_map(|(flow, task)| Some((*flow.upgrade()?.used_at(), task)));
        let Some((used_at, task)) = uses.min_by_key(|&(used_at, _)| used_at) else { return };
        if used_at.elapsed() >= EVICTION_TIME {
            task.abort();
            // The flow counts towards the limits until its task has ended.
            while !task.is_finished() && self.tasks.join_next().await.is_some() {}
        }
    }
}

#[derive(Debug)]
struct Flow {
    stream: Stream,
    used_at: Mutex<Instant>,
}

impl Flow {
    fn send(&self, datagram: &[u8]) -> Result<(), TunnelError> {
        *self.used_at() = Instant::now();
        self.stream.send_datagram(datagram)
    }

    /// Sends the target's datagrams through `socket` to `source`, until the flow is idle or fails.
    async fn carry_replies(&self, socket: &UdpCarrier, source: Route) -> Result<(), TunnelError> {
        loop {
            let deadline = *self.used_at() + IDLE_TIME;
            if deadline <= Instant::now() {
                return Ok(());
            }
            if let Ok(datagram) = timeout_at(deadline, self.stream.receive_datagram()).await {
                let mut reply = PacketBatch::default();
                reply.push(&datagram?);
                // A datagram that the system refuses is lost, as any may be.
                let _ = socket.send(source, &reply).await;
                *self.used_at() = Instant::now();
            }
        }
    }

    fn used_at(&self) -> MutexGuard<'_, Instant> {
        self.used_at.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
