//! Following a transfer while it runs.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use mendlink_files::RecordStream;
use mendlink_transport::Status;

use crate::Counts;

/// How far a transfer has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Bytes that have reached the receiver in order, or that it had already.
    pub bytes: u64,
    /// Bytes in all, if that is known.
    pub total: Option<u64>,
    /// What the receiving end has counted so far.
    pub counts: Counts,
}

/// Watches one [`Client`](crate::Client).
#[derive(Clone, Debug)]
pub struct Monitor(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    state: Mutex<State>,
    /// The bytes of files that have been queued, or taken in.
    handled: AtomicU64,
}

#[derive(Debug)]
struct State {
    stream: Weak<RecordStream>,
    /// The totals of earlier connections, in the order of [`Direction`].
    earlier: [Counts; 2],
    transfer: Option<(Direction, Option<u64>)>,
    /// What is on the way includes headers, which would make progress step back now and then.
    shown: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Direction {
    Up,
    Down,
}

impl Monitor {
    pub(crate) fn new(stream: &Arc<RecordStream>) -> Self {
        let state = State {
            stream: Arc::downgrade(stream),
            earlier: Default::default(),
            transfer: None,
            shown: 0,
        };
        Self(Arc::new(Shared { state: Mutex::new(state), handled: AtomicU64::new(0) }))
    }

    /// Of the latest transfer, or `None` before the first and after the client is gone.
    pub fn progress(&self) -> Option<Progress> {
        let mut state = self.lock();
        let ((direction, total), status) =
            (state.transfer?, state.stream.upgrade()?.session().status());
        let (on_the_way, counts) = match direction {
            Direction::Up => (status.written - status.delivered, status.sent),
            Direction::Down => (0, status.received),
        };
        let bytes = self.0.handled.load(Ordering::Relaxed).saturating_sub(on_the_way);
        state.shown = state.shown.max(bytes);
        let counts = counts + state.earlier[direction as usize];
        Some(Progress { bytes: state.shown.min(total.unwrap_or(u64::MAX)), total, counts })
    }

    /// `done` bytes of `total` need no more work.
    pub(crate) fn begin(&self, direction: Direction, done: u64, total: Option<u64>) {
        let mut state = self.lock();
        (state.transfer, state.shown) = (Some((direction, total)), done);
        self.0.handled.store(done, Ordering::Relaxed);
    }

    pub(crate) fn handled(&self) -> &AtomicU64 {
        &self.0.handled
    }

    /// `counts` of this connection, and all of the earlier ones.
    pub(crate) fn with_earlier(&self, direction: Direction, counts: Counts) -> Counts {
        counts + self.lock().earlier[direction as usize]
    }

    /// Call while the session before it is still alive.
    pub(crate) fn move_to(&self, stream: &Arc<RecordStream>) {
        let mut state = self.lock();
        if let Some(Status { sent, received, .. }) =
            state.stream.upgrade().map(|old| old.session().status())
        {
            state.earlier = [state.earlier[0] + sent, state.earlier[1] + received];
        }
        state.stream = Arc::downgrade(stream);
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
