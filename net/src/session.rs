//! The handle through which an application uses an open connection.
//!
//! Its methods change the connection under a lock and wake the background task in `driver.rs`,
//! which does the sending.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;
use mendlink_codec::Code;
use mendlink_transport::{ConnectionError, Status};
use tokio::sync::Mutex;
use tokio::task::JoinHandle;

use crate::driver::Driver;

/// An open connection, as a reliable stream of bytes each way. Dropping it closes the connection.
#[derive(Debug)]
pub struct Session {
    driver: Arc<Driver>,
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

    /// How things stand.
    pub fn status(&self) -> Status {
        self.driver.connection().status()
    }

    /// The inner codes that most of the data had: that which we sent, and that which we received.
    pub fn codes(&self) -> [Code; 2] {
        self.driver.connection().codes()
    }

    /// Queues all of `parts` together, once there is room. They may wait for more bytes until
    /// [`Self::flush`]. Cancelling this queues none of them.
    pub async fn write(&self, parts: &[Bytes]) -> Result<(), ConnectionError> {
        let attempt = || {
            let mut connection = self.driver.connection();
            if let Some(reason) = connection.closed() {
                return Some(Err(reason.clone()));
            }
            connection.has_room().then(|| {
                for part in parts {
                    connection.write(part.clone());
                }
                self.driver.wake_send_loop();
                Ok(())
            })
        };
        self.driver.wait_for(attempt).await
    }

    /// Waits until the link would soon fall idle, and returns how many bytes keep it busy.
    pub async fn send_budget(&self) -> usize {
        self.driver.wait_for(|| self.driver.connection().send_budget()).await
    }

    /// Lets every queued byte go.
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

    /// Closes the connection, and waits only until the other end has been sent word of it.
    pub async fn close(&self, reason: ConnectionError) {
        self.driver.close(reason);
        self.join_task().await;
    }

    /// Closes the connection, and waits a little for the other end to confirm that.
    pub async fn cancel(&self) {
        self.driver.connection().cancel(Instant::now());
        self.driver.wake_all();
        self.join_task().await;
    }

    /// Completes once the other end's application has taken all that was sent, or never will.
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
