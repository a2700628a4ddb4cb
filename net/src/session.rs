//! A [`Connection`] shared by the tasks that feed it packets, send its packets, and use it.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use mendlink_codec::Code;
use mendlink_transport::{Connection, ConnectionError, LineOptions, Status};
use tokio::sync::Notify;
use tokio::time::{sleep_until, timeout_at};

use super::{Outlet, PacketBatch, Route};

/// How long the last packets of a connection may wait for the carrier to take them.
const CLOSING_PATIENCE: Duration = Duration::from_millis(200);
/// The frame that closes a connection, and what a line may have to send before it.
const CLOSING_LEN: usize = 256;

#[derive(Debug)]
pub(super) struct Shared {
    connection: Mutex<Connection>,
    route: Mutex<Route>,
    wake_pump: Notify,
    wake_users: Notify,
}

impl Shared {
    pub(super) fn new(connection: Connection, route: Route) -> Arc<Self> {
        let (connection, route) = (Mutex::new(connection), Mutex::new(route));
        Arc::new(Self { connection, route, wake_pump: Notify::new(), wake_users: Notify::new() })
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Connection> {
        self.connection.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Where packets go.
    pub(super) fn route(&self) -> MutexGuard<'_, Route> {
        self.route.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Call after changing the connection.
    pub(super) fn wake(&self) {
        self.wake_pump.notify_one();
        self.wake_users.notify_waiters();
    }

    pub(super) fn close(&self, reason: ConnectionError) {
        self.lock().close(reason);
        self.wake();
    }

    /// Sends the connection's packets and keeps its timers, until it is over.
    pub(super) async fn pump(&self, outlet: &Outlet) {
        let (mut packets, mut last_moment) = (PacketBatch::default(), None);
        loop {
            if let Some(line) = outlet.line()
                && !self.await_line(outlet, line, &mut last_moment).await
            {
                return;
            }
            let (next_poll, deadline) = {
                let (mut connection, now) = (self.lock(), Instant::now());
                while !packets.is_full()
                    && packets.push_with(|out| connection.poll_transmit(now, out))
                {}
                let deadline = match connection.closed() {
                    Some(_) => now + CLOSING_PATIENCE,
                    None => connection.deadline(),
                };
                (connection.poll_timeout(), deadline)
            };
            self.wake_users.notify_waiters();
            if !packets.is_empty() {
                let route = *self.route();
                // A stream that takes nothing must not hold up the timeout. The batch is then lost.
                let sent = timeout_at(deadline.into(), outlet.send(route, &mut packets)).await;
                match sent {
                    Ok(Ok(())) => tokio::task::yield_now().await,
                    Ok(Err(error)) => {
                        return self.close(ConnectionError::Carrier(error.to_string()));
                    }
                    Err(_) => packets = PacketBatch::default(),
                }
                continue;
            }
            let Some(next_poll) = next_poll else { return };
            tokio::select! {
                () = self.wake_pump.notified() => {}
                () = sleep_until(next_poll.into()) => {}
            }
        }
    }

    /// Waits until the line is free, or the connection's time is up. Says whether to go on: a
    /// connection that is over gets only until its `last_moment` to say so.
    async fn await_line(
        &self,
        outlet: &Outlet,
        line: LineOptions,
        last_moment: &mut Option<Instant>,
    ) -> bool {
        loop {
            let (is_closed, deadline) = {
                let connection = self.lock();
                (connection.closed().is_some(), connection.deadline())
            };
            if is_closed && last_moment.is_none() {
                outlet.abandon();
                let time = line.time_for(CLOSING_LEN) + line.longest_turn() / 2;
                *last_moment = Some(Instant::now() + CLOSING_PATIENCE + time);
            }
            tokio::select! {
                biased;
                () = outlet.ready() => return true,
                () = sleep_until(last_moment.unwrap_or(deadline).into()) => {
                    if is_closed || self.lock().deadline() <= Instant::now() {
                        return !is_closed;
                    }
                }
                () = self.wake_pump.notified() => {}
            }
        }
    }

    /// Tries `attempt` after every change to the connection, until it has a result.
    async fn until<T>(&self, mut attempt: impl FnMut() -> Option<T>) -> T {
        loop {
            let changed = self.wake_users.notified();
            if let Some(result) = attempt() {
                return result;
            }
            changed.await;
        }
    }
}

/// An open connection, as a reliable stream of bytes each way. Dropping it closes the connection.
#[derive(Debug)]
pub struct Session {
    shared: Arc<Shared>,
    pump: tokio::sync::Mutex<tokio::task::JoinHandle<()>>,
}

impl Session {
    /// `pump` runs [`Shared::pump`], and whatever else lives as long as that.
    pub(super) fn spawn(
        shared: Arc<Shared>,
        pump: impl Future<Output = ()> + Send + 'static,
    ) -> Self {
        Self { shared, pump: tokio::spawn(pump).into() }
    }

    /// The other end's address.
    pub fn remote_address(&self) -> SocketAddr {
        self.shared.route().remote
    }

    /// How things stand.
    pub fn status(&self) -> Status {
        self.shared.lock().status()
    }

    /// The inner codes that most of the data had: that which we sent, and that which we received.
    pub fn codes(&self) -> [Code; 2] {
        self.shared.lock().codes()
    }

    /// Queues all of `parts` together, once there is room. They may wait for more bytes until
    /// [`Self::flush`]. Cancelling this queues none of them.
    pub async fn write(&self, parts: &[Bytes]) -> Result<(), ConnectionError> {
        let attempt = || {
            let mut connection = self.shared.lock();
            if let Some(reason) = connection.closed() {
                return Some(Err(reason.clone()));
            }
            connection.has_room().then(|| {
                for part in parts {
                    connection.write(part.clone());
                }
                self.shared.wake_pump.notify_one();
                Ok(())
            })
        };
        self.shared.until(attempt).await
    }

    /// Waits until the link would soon fall idle, and returns how many bytes keep it busy.
    pub async fn send_budget(&self) -> usize {
        self.shared.until(|| self.shared.lock().send_budget()).await
    }

    /// Lets every queued byte go.
    pub fn flush(&self) {
        self.shared.lock().flush();
        self.shared.wake_pump.notify_one();
    }

    /// Calls `attempt` now and after every change to the connection, until it has a result.
    pub async fn wait_for<T>(&self, attempt: impl FnMut() -> Option<T>) -> T {
        self.shared.until(attempt).await
    }

    /// Closes the connection without waiting. The other end is told in the background.
    pub fn abort(&self, reason: ConnectionError) {
        self.shared.close(reason);
    }

    /// Closes the connection, and waits only until the other end has been sent word of it.
    pub async fn close(&self, reason: ConnectionError) {
        self.shared.close(reason);
        self.last_packets().await;
    }

    /// Closes the connection, and waits a little for the other end to confirm that.
    pub async fn cancel(&self) {
        self.shared.lock().cancel(Instant::now());
        self.shared.wake();
        self.last_packets().await;
    }

    /// Completes once the other end's application has taken all that was sent, or never will.
    pub async fn delivered(&self) {
        self.flush();
        let attempt = || {
            let connection = self.shared.lock();
            let Status { written, delivered, .. } = connection.status();
            (delivered == written || connection.closed().is_some()).then_some(())
        };
        self.shared.until(attempt).await;
    }

    async fn last_packets(&self) {
        let mut pump = self.pump.lock().await;
        if !pump.is_finished() {
            // If the task was cancelled, the runtime is ending and nothing more can be sent.
            let _ = (&mut *pump).await;
        }
    }

    /// The next bytes from the other end, if any have arrived. Once the connection is over and all
    /// of its bytes have been read, this fails with the reason.
    pub fn try_read(&self) -> Result<Option<Bytes>, ConnectionError> {
        let mut connection = self.shared.lock();
        let Some(bytes) = connection.read(Instant::now()) else {
            return connection.closed().cloned().map_or(Ok(None), Err);
        };
        self.shared.wake_pump.notify_one();
        Ok(Some(bytes))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.shared.close(ConnectionError::Closed);
    }
}
