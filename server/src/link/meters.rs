//! Feeds a session's counts to the server's metrics.

use std::convert::Infallible;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use mendlink_net::Session;

use crate::metrics::{Flow, Meter, Metrics};

const INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Meters<'a> {
    session: &'a Session,
    flows: Mutex<[Meter; 2]>,
}

impl<'a> Meters<'a> {
    pub(super) fn new(metrics: &Metrics, session: &'a Session) -> Self {
        Self { session, flows: Mutex::new([Flow::In, Flow::Out].map(|flow| metrics.meter(flow))) }
    }

    pub(super) fn update(&self) {
        let [inward, outward] = &mut *self.flows.lock().unwrap_or_else(PoisonError::into_inner);
        let status = self.session.status();
        inward.update(status.read, &status.received);
        outward.update(status.delivered, &status.sent);
    }

    pub(super) async fn keep_updating(&self) -> Infallible {
        loop {
            tokio::time::sleep(INTERVAL).await;
            self.update();
        }
    }
}

impl Drop for Meters<'_> {
    fn drop(&mut self) {
        self.update();
    }
}
