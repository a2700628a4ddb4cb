//! Runs many blocking calls side by side.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

/// The calls often wait for a disk or a network and not for a processor, so this need not follow the
/// number of cores. A file system commits the syncs that wait together in one write to its journal.
const MAX_THREADS: usize = 16;
/// Starting a thread takes about as long as a few calls that find nothing to wait for.
const ITEMS_PER_THREAD: usize = 4;

/// Calls `work` for each item, on several threads if there are many, and returns the results in the
/// order of the items.
pub fn map_parallel<T, R: Send + Sync>(
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator + Send>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items = items.into_iter();
    let results: Vec<_> = (0..items.len()).map(|_| OnceLock::new()).collect();
    let queue = Mutex::new(items.zip(&results));
    let take_next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let run = || {
        while let Some((item, result)) = take_next() {
            result.get_or_init(|| work(item));
        }
    };
    thread::scope(|scope| {
        for _ in 1..MAX_THREADS.min(results.len() / ITEMS_PER_THREAD) {
            // If the system refuses a thread, the others do its share.
            let _ = thread::Builder::new().spawn_scoped(scope, run);
        }
        run();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_gets_its_own_result_in_order() {
        for len in [0, 1, 7, 8, 1000] {
            let items: Vec<usize> = (0..len).collect();
            assert!(map_parallel(&items, |item| 2 * item).into_iter().eq((0..2 * len).step_by(2)));
        }
    }
}
