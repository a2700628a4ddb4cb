//! Copies the byte and packet counts of one session into the server's metrics.

use std::convert::Infallible;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use mendlink_net::Session;

use crate::metrics::{Flow, Meter, Metrics};

const UPDATE_INTERVAL: Duration = Duration::from_secs(1);

/// The meters for both directions of a session. Dropping them makes a final update.
pub(super) struct SessionMeters<'a> {
    session: &'a Session,
    flows: Mutex<[Meter; 2]>,
}

impl<'a> SessionMeters<'a> {
    pub(super) fn new(metrics: &Metrics, session: &'a Session) -> Self {
        Self { session, flows: Mutex::new([Flow::In, Flow::Out].map(|flow| metrics.meter(flow))) }
    }

    pub(super) fn update(&self) {
        let [incoming, outgoing] = &mut *self.flows.lock().unwrap_or_else(PoisonError::into_inner);
        let status = self.session.status();
        incoming.update(status.read, &status.received);
        outgoing.update(status.delivered, &status.sent);
    }

    pub(super) async fn update_periodically(&self) -> Infallible {
        loop {
            tokio::time::sleep(UPDATE_INTERVAL).await;
            self.update();
        }
    }
}

impl Drop for SessionMeters<'_> {
    fn drop(&mut self) {
        self.update();
    }
}
