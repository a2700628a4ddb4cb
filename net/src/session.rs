//! The handle through which an application uses an open connection.
//!
//! Its methods change the connection under a lock and wake the background task in `driver.rs`,
//! which does the sending.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use bytes::Bytes;
use mendlink_codec::Code;
use mendlink_transport::{ConnectionError, Status};
use tokio::sync::Mutex;
use tokio::task::JoinHandle;

use crate::driver::Driver;
use crate::tunnel::Multiplexer;

/// An open connection, as a reliable stream of bytes in each direction. Dropping it closes the
/// connection.
#[derive(Debug)]
pub struct Session {
    driver: Arc<Driver>,
    /// The background task, which ends once the connection has sent its last packet.
    task: Mutex<JoinHandle<()>>,
}

impl Session {
    /// Spawns `task`, which must run [`Driver::send_loop`] and end when that does.
    pub(crate) fn spawn(
        driver: Arc<Driver>,
        task: impl Future<Output = ()> + Send + 'static,
    ) -> Self {
        Self { driver, task: tokio::spawn(task).into() }
    }

    /// The other end's address.
    pub fn remote_address(&self) -> SocketAddr {
        self.driver.route().remote
    }

    /// The session's streams, if both ends have tunnels.
    pub fn multiplexer(&self) -> Option<Multiplexer> {
        Multiplexer::new(&self.driver)
    }

    /// A snapshot of the connection's counters and measurements.
    pub fn status(&self) -> Status {
        self.driver.connection().status()
    }

    /// The inner codes that were used most: first for the data sent, then for the data received.
    pub fn codes(&self) -> [Code; 2] {
        self.driver.connection().codes()
    }

    /// Waits for room in the send buffer, and then queues all of `parts` together. The bytes may be
    /// held back for more to join them, until [`Self::flush`]. Cancelling the call queues nothing.
    pub async fn write(&self, parts: &[Bytes]) -> Result<(), ConnectionError> {
        let attempt = || {
            let mut connection = self.driver.connection();
            if let Some(reason) = connection.closed() {
                return Some(Err(reason.clone()));
            }
            if !connection.has_room() {
                return None;
            }
            for part in parts {
                connection.write(part.clone());
            }
            self.driver.wake_send_loop();
            Some(Ok(()))
        };
        self.driver.wait_for(attempt).await
    }

    /// Waits until so few bytes are queued that the link would soon fall idle, and returns how many
    /// bytes to write to keep it busy.
    pub async fn send_budget(&self) -> usize {
        self.driver.wait_for(|| self.driver.connection().send_budget()).await
    }

    /// Whether so few bytes are queued that the link is idle, or soon will be.
    pub fn is_short_of_data(&self) -> bool {
        self.driver.connection().send_budget().is_some()
    }

    /// Lets all queued bytes be sent without waiting for more.
    pub fn flush(&self) {
        self.driver.connection().flush();
        self.driver.wake_send_loop();
    }

    /// Calls `attempt` now and after every change to the connection, until it has a result.
    pub async fn wait_for<T>(&self, attempt: impl FnMut() -> Option<T>) -> T {
        self.driver.wait_for(attempt).await
    }

    /// Closes the connection without waiting. The other end is told in the background.
    pub fn abort(&self, reason: ConnectionError) {
        self.driver.close(reason);
    }

    /// Closes the connection, and waits until the closing packet is sent, but not for an answer.
    pub async fn close(&self, reason: ConnectionError) {
        self.driver.close(reason);
        self.join_task().await;
    }

    /// Closes the connection, and for a short while repeats the closing packet until the other end
    /// answers.
    pub async fn cancel(&self) {
        self.start_cancel();
        self.join_task().await;
    }

    /// Like [`Self::cancel`], but repeats the closing packet in the background.
    pub fn start_cancel(&self) {
        self.driver.connection().cancel(Instant::now());
        self.driver.wake_all();
    }

    /// Sets whether a client's connection ends early when it has gone silent and the server answers
    /// a new one, as it does by default. Turn this off during work that cannot be resumed.
    pub fn set_replaceable(&self, is_replaceable: bool) {
        self.driver.is_replaceable.store(is_replaceable, Ordering::Relaxed);
    }

    /// Flushes, and waits until the application at the other end has read every byte written, or
    /// the connection is over.
    pub async fn delivered(&self) {
        self.flush();
        let attempt = || {
            let connection = self.driver.connection();
            let Status { written, delivered, .. } = connection.status();
            (delivered == written || connection.closed().is_some()).then_some(())
        };
        self.driver.wait_for(attempt).await;
    }

    async fn join_task(&self) {
        let mut task = self.task.lock().await;
        if !task.is_finished() {
            // If the task was cancelled, the runtime is ending and nothing more can be sent.
            let _ = (&mut *task).await;
        }
    }

    /// The next bytes from the other end, if any have arrived. Once the connection is over and all
    /// of its bytes have been read, this fails with the reason.
    pub fn try_read(&self) -> Result<Option<Bytes>, ConnectionError> {
        let mut connection = self.driver.connection();
        let Some(bytes) = connection.read(Instant::now()) else {
            return connection.closed().cloned().map_or(Ok(None), Err);
        };
        self.driver.wake_send_loop();
        Ok(Some(bytes))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.driver.close(ConnectionError::Closed);
    }
}
