//! Opens and accepts the streams of one session.

use std::sync::Arc;
use std::time::Instant;

use mendlink_transport::{ConnectionError, MAX_STREAMS, Streams};

use super::endpoint::Protocol;
use super::error::TunnelError;
use super::name::ServiceName;
use super::request::{Incoming, Purpose, Request};
use super::stream::{HAS_STREAMS, Stream};
use crate::driver::Driver;

/// The streams of a [`Session`](crate::Session). It is cheap to clone, and does not keep the session
/// open.
#[derive(Clone, Debug)]
pub struct Multiplexer(Arc<Driver>);

impl Multiplexer {
    /// Returns `None` unless both ends have tunnels.
    pub(crate) fn new(driver: &Arc<Driver>) -> Option<Self> {
        driver.connection().streams().is_some().then(|| Self(driver.clone()))
    }

    /// Waits for the other end to open a stream. Fails once the connection is over.
    pub async fn accept(&self) -> Result<Incoming, ConnectionError> {
        let attempt = || {
            let mut connection = self.0.connection();
            let id = connection.streams().and_then(Streams::accept);
            id.map(Ok).or_else(|| connection.closed().cloned().map(Err))
        };
        let id = self.0.wait_for(attempt).await?;
        Ok(Incoming::new(Stream::new(self.0.clone(), id)))
    }

    /// Whether the connection is over.
    pub fn is_closed(&self) -> bool {
        self.0.connection().closed().is_some()
    }

    /// Asks whether the other end exposes `name` for `protocol`.
    pub async fn check(&self, name: &ServiceName, protocol: Protocol) -> Result<(), TunnelError> {
        let request = Request { purpose: Purpose::Check, protocol, name: name.clone() };
        self.open(&request).await?.receive(&mut [0]).await.map(drop)
    }

    /// Tells a server that this client exposes `name`. The offer stands while this runs, and the result
    /// is why it has ended.
    pub async fn offer(&self, name: &ServiceName, protocol: Protocol) -> TunnelError {
        let request = Request { purpose: Purpose::Offer, protocol, name: name.clone() };
        let error = match self.open(&request).await {
            Ok(stream) => stream.failure().await,
            Err(error) => error,
        };
        if error == TunnelError::UnknownName { TunnelError::NotForwarded } else { error }
    }

    /// Opens a stream and writes `request`. It waits for no answer: a refusal comes as a reset.
    pub(super) async fn open(&self, request: &Request) -> Result<Stream, TunnelError> {
        let id = self.0.connection().streams().expect(HAS_STREAMS).open(Instant::now());
        let stream =
            Stream::new(self.0.clone(), id.ok_or(TunnelError::Full { limit: MAX_STREAMS })?);
        stream.send_all(&request.to_bytes()).await?;
        Ok(stream)
    }
}
