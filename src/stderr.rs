//! Writes to stderr from a thread of its own, so that a pipe that nobody reads, or a terminal that
//! has been paused, never stalls a transfer.
//!
//! Everything for stderr goes through one queue, and so keeps its order. When the queue is full,
//! log and progress lines are dropped until it has drained, and a warning then gives their number.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{mem, thread};

use mendlink_text::PrintableJson;
use rustix::io::Errno;

/// The bytes that may wait in the queue before lines are dropped: several thousand log lines.
const MAX_QUEUED_BYTES: usize = 1 << 20;
/// [`flush`] gives up if a single line takes this long to write.
const STALL_TIMEOUT: Duration = Duration::from_secs(2);
/// The longest that [`flush`] waits for a reader that is slow, but has not stopped.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(10);
/// How soon a write is repeated if stderr is full and in non-blocking mode.
const RETRY_INTERVAL: Duration = Duration::from_millis(10);

static QUEUE: Mutex<Queue> = Mutex::new(Queue::new());
static TEXT_QUEUED: Condvar = Condvar::new();
static TEXT_WRITTEN: Condvar = Condvar::new();
/// Starts the writing thread on first use. This is false if the system refused a thread.
static HAS_THREAD: LazyLock<bool> =
    LazyLock::new(|| thread::Builder::new().name("stderr".into()).spawn(write_queued).is_ok());

/// What becomes of a text if stderr is not keeping up.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Priority {
    /// The text is always queued. This is for a command's own warnings, errors and summary, whose
    /// number does not grow with the time that it runs.
    Message,
    /// The text is dropped, and counted, if the queue is full.
    Log,
    /// The text is skipped if anything is waiting, because a later one replaces it.
    Redraw,
}

#[derive(Debug)]
struct Queue {
    texts: VecDeque<String>,
    /// The total length of `texts`.
    bytes: usize,
    /// The lines that have been dropped since the queue was last empty.
    dropped: u64,
    /// Whether the thread has taken a text that it has not finished with.
    is_writing: bool,
    /// Whether [`flush`] has given up on the text that is being written.
    is_stalled: bool,
}

impl Queue {
    const fn new() -> Self {
        Self { texts: VecDeque::new(), bytes: 0, dropped: 0, is_writing: false, is_stalled: false }
    }

    fn push(&mut self, text: String, priority: Priority) {
        match priority {
            // Dropping goes on until the queue is empty, so that the log has one gap, and the
            // warning stands in that gap.
            Priority::Log if self.dropped > 0 || self.bytes >= MAX_QUEUED_BYTES => {
                self.dropped += 1;
            }
            Priority::Redraw if !self.texts.is_empty() => {}
            _ => {
                self.bytes += text.len();
                self.texts.push_back(text);
            }
        }
    }

    fn is_busy(&self) -> bool {
        self.is_writing || !self.texts.is_empty()
    }
}

fn lock() -> MutexGuard<'static, Queue> {
    QUEUE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Queues `text` for stderr, and returns at once.
pub(crate) fn write(text: String, priority: Priority) {
    if *HAS_THREAD {
        lock().push(text, priority);
        TEXT_QUEUED.notify_one();
    } else {
        write_all(text.as_bytes());
    }
}

/// Waits until the queue has been written, unless stderr has stalled or is very slow.
pub(crate) fn flush() {
    let started = Instant::now();
    let mut queue = lock();
    while queue.is_busy() && !queue.is_stalled && started.elapsed() < FLUSH_TIMEOUT {
        let (guard, wait) =
            TEXT_WRITTEN.wait_timeout(queue, STALL_TIMEOUT).unwrap_or_else(PoisonError::into_inner);
        queue = guard;
        queue.is_stalled = wait.timed_out() && queue.is_busy();
    }
}

/// Calls [`flush`] when it is dropped, so that a panic does not lose the lines before it either.
#[derive(Debug)]
pub(crate) struct FlushOnDrop;

impl Drop for FlushOnDrop {
    fn drop(&mut self) {
        flush();
    }
}

fn write_queued() {
    let mut queue = lock();
    loop {
        queue.is_writing = true;
        if let Some(text) = queue.texts.pop_front() {
            queue.bytes -= text.len();
            drop(queue);
            write_all(text.as_bytes());
            queue = lock();
            queue.is_stalled = false;
            TEXT_WRITTEN.notify_all();
        } else if queue.dropped > 0 {
            let lines = mem::take(&mut queue.dropped);
            drop(queue);
            tracing::warn!(lines, "log lines were dropped, as stderr was not read in time");
            queue = lock();
        } else {
            queue.is_writing = false;
            TEXT_WRITTEN.notify_all();
            queue = TEXT_QUEUED.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

/// Writes without taking the standard library's lock on stderr, which a panicking thread needs.
fn write_all(mut bytes: &[u8]) {
    while !bytes.is_empty() {
        match rustix::io::write(io::stderr(), bytes) {
            Err(Errno::INTR) => {}
            Err(Errno::AGAIN) => thread::sleep(RETRY_INTERVAL),
            // An error is ignored, because stderr is where it would be reported.
            Ok(0) | Err(_) => return,
            Ok(len) => bytes = &bytes[len..],
        }
    }
}

/// The writer for the log, which passes it one whole line in each call.
#[derive(Debug)]
pub(crate) struct LogWriter;

impl Write for LogWriter {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        write(PrintableJson(&String::from_utf8_lossy(line)).to_string(), Priority::Log);
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_queue_counts_log_lines_and_keeps_messages() {
        let mut queue = Queue::new();
        for _ in 0..10 {
            queue.push("x".repeat(MAX_QUEUED_BYTES / 4), Priority::Log);
        }
        queue.push("bar".into(), Priority::Redraw);
        queue.push("error".into(), Priority::Message);
        assert_eq!((queue.texts.len(), queue.dropped), (5, 6));
        assert_eq!(queue.texts[4], "error");
    }
}
