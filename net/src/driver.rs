//! Drives one [`Connection`]: sends the packets that it makes, and runs its timers.
//!
//! A connection is a state machine that three kinds of task share behind a lock. The send loop in
//! this file takes packets from it. A receive loop, in `dial.rs` for a client and in `listener.rs`
//! for a server, gives it packets. The application reads and writes bytes through a `Session`.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use mendlink_transport::{Connection, ConnectionError, LineOptions};
use tokio::sync::Notify;
use tokio::time::{sleep_until, timeout_at};

use crate::carrier::batch::PacketBatch;
use crate::carrier::{Carrier, Route};
use crate::suspension::{suspension_between, watch_for_suspension};
use crate::tunnel::StreamWakers;

/// How long the last packets of a closed connection may wait for the carrier to take them.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(200);
/// An allowance, in bytes, for the packet that closes a connection and for what a serial line may
/// have to send before it.
const CLOSE_LEN: usize = 256;
/// How much longer a serial line is waited for when the closing packet is to be repeated.
const CANCEL_TIMEOUT: Duration = Duration::from_secs(1);

/// A connection, with the means to wake the tasks that wait on it.
#[derive(Debug)]
pub(crate) struct Driver {
    connection: Mutex<Connection>,
    route: Mutex<Route>,
    /// Notified when the connection may have something new to send.
    send_loop_waker: Notify,
    /// Notified when the connection has changed, for the callers of [`Self::wait_for`].
    changed: Notify,
    stream_wakers: Mutex<StreamWakers>,
    /// See [`Session::set_replaceable`](crate::Session::set_replaceable).
    pub(crate) is_replaceable: AtomicBool,
}

impl Driver {
    pub(crate) fn new(connection: Connection, route: Route) -> Arc<Self> {
        Arc::new(Self {
            connection: Mutex::new(connection),
            route: Mutex::new(route),
            send_loop_waker: Notify::new(),
            changed: Notify::new(),
            stream_wakers: Mutex::default(),
            is_replaceable: AtomicBool::new(true),
        })
    }

    pub(crate) fn connection(&self) -> MutexGuard<'_, Connection> {
        self.connection.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Where the connection's packets are sent. A server changes the route when its client moves.
    pub(crate) fn route(&self) -> MutexGuard<'_, Route> {
        self.route.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The caller must hold the lock on the [connection](Self::connection).
    pub(crate) fn stream_wakers(&self) -> MutexGuard<'_, StreamWakers> {
        self.stream_wakers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the send loop poll the connection again.
    pub(crate) fn wake_send_loop(&self) {
        self.send_loop_waker.notify_one();
    }

    /// Makes the send loop and the application look at the connection again, after a change to it.
    pub(crate) fn wake_all(&self) {
        self.wake_send_loop();
        self.wake_application();
    }

    fn wake_application(&self) {
        let mut connection = self.connection();
        self.stream_wakers().wake_changed(&mut connection);
        drop(connection);
        self.changed.notify_waiters();
    }

    pub(crate) fn close(&self, reason: ConnectionError) {
        self.connection().close(reason);
        self.wake_all();
    }

    /// Calls `attempt` now and after every change to the connection, until it has a result.
    pub(crate) async fn wait_for<T>(&self, mut attempt: impl FnMut() -> Option<T>) -> T {
        loop {
            let changed = self.changed.notified();
            if let Some(result) = attempt() {
                return result;
            }
            changed.await;
        }
    }

    /// Sends the connection's packets and runs its timers, until the connection is over.
    pub(crate) async fn send_loop(&self, carrier: &dyn Carrier) {
        let mut batch = PacketBatch::default();
        let mut close_deadline = None;
        // When this loop last ran, or is to wake. Running much later shows a suspension.
        let mut due = Instant::now();
        let on_suspension =
            |duration| self.connection().handle_suspension(Instant::now(), duration);
        loop {
            if let Some(line) = carrier.line_options() {
                let waiting = self.wait_for_line(carrier, line, &mut close_deadline);
                if !watch_for_suspension(waiting, &mut due, on_suspension).await {
                    return;
                }
            }
            let (next_poll, send_deadline) = {
                let mut connection = self.connection();
                let now = Instant::now();
                if let Some(duration) = suspension_between(due, now) {
                    connection.handle_suspension(now, duration);
                }
                due = now;
                while !batch.is_full() && batch.push_with(|out| connection.poll_transmit(now, out))
                {
                }
                let send_deadline = match connection.closed() {
                    Some(_) => now + CLOSE_TIMEOUT,
                    None => connection.deadline(),
                };
                (connection.poll_timeout(), send_deadline)
            };
            self.wake_application();
            if !batch.is_empty() {
                let route = *self.route();
                let sending = timeout_at(send_deadline.into(), carrier.send(route, &batch));
                match watch_for_suspension(sending, &mut due, on_suspension).await {
                    Ok(Ok(())) => tokio::task::yield_now().await,
                    Ok(Err(error)) => {
                        return self.close(ConnectionError::Carrier(error.to_string()));
                    }
                    // A blocked stream must not keep the connection from timing out, so the batch
                    // counts as lost.
                    Err(_elapsed) => {}
                }
                batch.clear();
                continue;
            }
            let Some(next_poll) = next_poll else { return };
            due = next_poll.max(due);
            tokio::select! {
                () = self.send_loop_waker.notified() => {}
                () = sleep_until(next_poll.into()) => {}
            }
        }
    }

    /// Waits until a serial line can take a packet at once, or the connection is due to time out.
    /// A packet that was made any sooner would carry stale feedback by the time it left.
    ///
    /// When the connection is first seen to be closed, this discards the line's queue and sets
    /// `close_deadline`, by which the closing packet must go. Returns false if that deadline
    /// passes.
    async fn wait_for_line(
        &self,
        carrier: &dyn Carrier,
        line: LineOptions,
        close_deadline: &mut Option<Instant>,
    ) -> bool {
        loop {
            let (is_closed, deadline) = {
                let connection = self.connection();
                (connection.closed().is_some(), connection.deadline())
            };
            if is_closed && close_deadline.is_none() {
                carrier.discard_queued();
                let line_delay = line.time_for(CLOSE_LEN) + line.max_turn() / 2;
                let will_repeat = self.connection().poll_timeout().is_some();
                let limit = if will_repeat { CANCEL_TIMEOUT } else { CLOSE_TIMEOUT };
                *close_deadline = Some(Instant::now() + limit + line_delay);
            }
            tokio::select! {
                biased;
                () = carrier.ready() => return true,
                () = sleep_until(close_deadline.unwrap_or(deadline).into()) => {
                    if is_closed {
                        return false;
                    }
                    // Packets that arrived during the sleep may have extended the deadline.
                    if self.connection().deadline() <= Instant::now() {
                        return true;
                    }
                }
                () = self.send_loop_waker.notified() => {}
            }
        }
    }
}
