//! The tasks that wait on the streams of one connection. A packet wakes only those of the streams
//! that it has changed, however many there are.

use std::collections::HashMap;
use std::task::Waker;

use mendlink_transport::{Connection, StreamId};

/// What a task waits for. A different task may wait for each.
#[derive(Clone, Copy, Debug)]
pub(super) enum Interest {
    Read,
    Write,
    Failure,
}

/// Lock this only while holding the lock on the connection, so that no change can come between a
/// task's look at its stream and its registration.
#[derive(Debug, Default)]
pub(crate) struct StreamWakers(HashMap<StreamId, [Option<Waker>; 3]>);

impl StreamWakers {
    pub(super) fn register(&mut self, id: StreamId, interest: Interest, waker: &Waker) {
        self.0.entry(id).or_default()[interest as usize] = Some(waker.clone());
    }

    pub(super) fn forget(&mut self, id: StreamId) {
        self.0.remove(&id);
    }

    /// Wakes the tasks of the streams that have changed, which is all once the connection is over.
    pub(crate) fn wake_changed(&mut self, connection: &mut Connection) {
        if connection.closed().is_some() {
            self.0.drain().flat_map(|(_, wakers)| wakers).flatten().for_each(Waker::wake);
        }
        let Some(streams) = connection.streams() else { return };
        while let Some(id) = streams.poll_changed() {
            self.0.remove(&id).into_iter().flatten().flatten().for_each(Waker::wake);
        }
    }
}
