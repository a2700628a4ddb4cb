//! A [`Pair`] whose applications use the streams of a tunnel.

use std::time::Duration;

use mendlink_codec::channel::Conditions;

use super::pair::{Pair, keyed};
use crate::{ConnectionError, Features, StreamId, Streams, TransportConfig};

pub(super) struct TunnelPair(pub(super) Pair);

impl TunnelPair {
    /// A pair with the default settings and a key, whose connection is open at both ends.
    pub(super) fn on(conditions: &Conditions, seed: u64) -> Self {
        Self::connect(&keyed(), conditions, seed).unwrap()
    }

    pub(super) fn connect(
        config: &TransportConfig,
        conditions: &Conditions,
        seed: u64,
    ) -> Result<Self, ConnectionError> {
        let config = TransportConfig { features: Features::ALL, ..config.clone() };
        let mut pair = Pair::new(&config, conditions, seed);
        pair.run_until(|pair| pair.server.connection.is_some())?;
        Ok(Self(pair))
    }

    /// The client's streams, and the server's.
    pub(super) fn streams(&mut self) -> (&mut Streams, &mut Streams) {
        let [client, server] = [&mut self.0.client, &mut self.0.server]
            .map(|end| end.connection.as_mut().unwrap().streams().unwrap());
        (client, server)
    }

    /// Opens a stream at the client.
    pub(super) fn open(&mut self) -> StreamId {
        let now = self.0.now();
        self.streams().0.open(now).unwrap()
    }

    /// Sends what the applications have written, and goes on to the next event, but no further than
    /// to the time `limit`.
    pub(super) fn advance(&mut self, limit: Duration) -> Result<(), ConnectionError> {
        self.0.step()?;
        self.0.elapsed = self.0.next_event().map_or(limit, |next| next.min(limit));
        self.0.step()
    }

    /// Runs for `time`, and lets `applications` act at the start and after each event.
    pub(super) fn run_for(
        &mut self,
        time: Duration,
        mut applications: impl FnMut(&mut Self),
    ) -> Result<(), ConnectionError> {
        let end = self.0.elapsed + time;
        applications(self);
        while self.0.elapsed < end {
            self.advance(end)?;
            applications(self);
        }
        Ok(())
    }
}
