//! Queues the records that are to be sent, and passes them to the session in compressed batches.
//!
//! A task of its own does the passing on. Reading the next file therefore overlaps with compressing the
//! last, and a caller that is cancelled never leaves half a batch behind.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use mendlink_net::Session;
use mendlink_transport::ConnectionError;
use tokio::sync::watch;
use tokio::task::JoinHandle;
use tokio::time::timeout;

use super::content_share;
use super::encoder::{Encoder, LIGHT_LEVEL};
use super::entropy::looks_random;
use super::level::{LevelController, Sample};
use crate::blocking::blocking;
use crate::record::framing::{ObjectId, Record};

/// A batch is complete at this many bytes. It is Zstandard's largest block, so that ending each batch
/// with a flush costs next to nothing.
const BATCH_LEN: usize = 128 << 10;
/// A smaller batch is sent as it is, since the headers of compression would eat the gain.
const MIN_BATCH_LEN: usize = 128;
/// Less data than this is compressed without a look at it, since that takes little time anyway.
const MIN_JUDGED_LEN: usize = BATCH_LEN / 8;
/// Callers wait while this many bytes are queued.
const MAX_QUEUED: usize = 4 * BATCH_LEN;
/// Above this many bytes per second, data that looks random is not compressed. On a slower link there
/// is time to search it for repeats. This is below the 3 MB/s at which a connection first tries a link
/// that seems fast, because a busy compressor delays those packets, and the link then measures as slow.
const FAST_LINK: f64 = 2.5e6;
/// A batch of random files is still compressed if the other records, such as their names, are more
/// than one in this many of its bytes.
const MIN_HEADER_SHARE: usize = 8;
/// The compressor's memory is freed when nothing has been sent for this long.
const MAX_IDLE: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub(in crate::record) struct CompressionQueue {
    state: watch::Sender<State>,
    task: JoinHandle<()>,
}

#[derive(Debug, Default)]
struct State {
    records: VecDeque<Queued>,
    /// The bytes of `records`, and of the batch that is on its way to the session.
    len: usize,
    /// Whether `records` are to go without waiting for a complete batch.
    is_urgent: bool,
    /// Whether to flush the session once `records` have gone.
    is_flush_due: bool,
    totals: Totals,
    /// Why the task has ended.
    error: Option<ConnectionError>,
}

/// What has been passed to the session.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::record) struct Totals {
    /// The bytes of the records before compression.
    pub(in crate::record) plain: u64,
    /// The bytes that files' content took after compression.
    pub(in crate::record) content: u64,
}

#[derive(Debug)]
struct Queued {
    parts: [Bytes; 2],
    is_content: bool,
    is_compressible: bool,
}

/// Records in a row that are all compressed, or all sent as they are.
#[derive(Debug, Default)]
struct Batch {
    parts: Vec<Bytes>,
    len: usize,
    /// Those of `parts` that are the content of files.
    content: Vec<Bytes>,
    is_compressible: bool,
    ends_with_flush: bool,
}

impl CompressionQueue {
    pub(in crate::record) fn spawn(session: Arc<Session>) -> Self {
        let state = watch::Sender::new(State::default());
        let writer = BatchWriter {
            session,
            state: state.clone(),
            encoder: Encoder::default(),
            levels: None,
        };
        Self { state, task: tokio::spawn(writer.run()) }
    }

    /// Queues a record, once there is room. `bandwidth` is the link's, in bytes per second.
    pub(in crate::record) async fn push(
        &self,
        object: ObjectId,
        record: Record,
        bandwidth: impl FnOnce() -> f64,
    ) -> Result<(), ConnectionError> {
        self.wait_until(|state| state.len < MAX_QUEUED).await?;
        self.state.send_if_modified(|state| {
            if let Record::Data(mut bytes) = record {
                let is_fast = bytes.len() >= MIN_JUDGED_LEN && bandwidth() > FAST_LINK;
                while !bytes.is_empty() {
                    let piece = bytes.split_to(bytes.len().min(BATCH_LEN));
                    let is_compressible = !(is_fast && looks_random(&piece));
                    let parts = Record::Data(piece).emit(object);
                    state.push(Queued { parts, is_content: true, is_compressible });
                }
            } else {
                let parts = record.emit(object);
                state.push(Queued { parts, is_content: false, is_compressible: true });
            }
            state.has_batch()
        });
        Ok(())
    }

    /// Passes on all that is queued, and then flushes the session.
    pub(in crate::record) fn flush(&self) {
        self.state.send_modify(|state| state.is_flush_due = true);
    }

    /// Passes on all that is queued, and waits until the session has it or has ended.
    pub(in crate::record) async fn drain(&self) {
        self.state.send_modify(|state| state.is_urgent = !state.records.is_empty());
        _ = self.wait_until(|state| state.len == 0).await;
    }

    /// The bytes that are queued, and the totals of those that have left the queue.
    pub(in crate::record) fn counts(&self) -> (usize, Totals) {
        let state = self.state.borrow();
        (state.len, state.totals)
    }

    async fn wait_until(&self, is_met: impl Fn(&State) -> bool) -> Result<(), ConnectionError> {
        let mut changes = self.state.subscribe();
        let state = changes.wait_for(|state| is_met(state) || state.error.is_some()).await;
        state.expect("`self` has a sender").error.clone().map_or(Ok(()), Err)
    }
}

impl Drop for CompressionQueue {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl State {
    fn push(&mut self, record: Queued) {
        self.len += record.len();
        self.records.push_back(record);
    }

    /// Whether the task, if it has no batch in hand, should take one.
    fn has_batch(&self) -> bool {
        self.len >= BATCH_LEN || self.is_urgent || self.is_flush_due
    }

    fn take_batch(&mut self) -> Batch {
        let is_compressible = self.records.front().is_some_and(|first| first.is_compressible);
        let max_len = if is_compressible { BATCH_LEN } else { usize::MAX };
        let mut batch = Batch { is_compressible, ..Batch::default() };
        while batch.len < max_len
            && let Some(record) =
                self.records.pop_front_if(|record| record.is_compressible == is_compressible)
        {
            batch.len += record.len();
            batch.content.extend(record.is_content.then(|| record.parts[1].clone()));
            batch.parts.extend(record.parts);
        }
        if self.records.is_empty() {
            self.is_urgent = false;
            batch.ends_with_flush = std::mem::take(&mut self.is_flush_due);
        }
        batch
    }
}

impl Batch {
    fn content_len(&self) -> usize {
        self.content.iter().map(Bytes::len).sum()
    }

    /// Whether this is nearly all content that looks random. Small files are too short to be judged one
    /// by one as they are queued, and take the compressor far longer than one large file does.
    fn looks_random(&self) -> bool {
        self.len >= MIN_JUDGED_LEN
            && self.len - self.content_len() <= self.len / MIN_HEADER_SHARE
            && looks_random(&self.content.concat())
    }
}

impl Queued {
    fn len(&self) -> usize {
        self.parts.iter().map(Bytes::len).sum()
    }
}

/// The task that takes batches from the queue, and writes them to the session.
struct BatchWriter {
    session: Arc<Session>,
    state: watch::Sender<State>,
    encoder: Encoder,
    /// Made when content is first compressed. Other records are too few to be worth a high level.
    levels: Option<LevelController>,
}

impl BatchWriter {
    async fn run(mut self) {
        let mut changes = self.state.subscribe();
        let error = loop {
            let began = Instant::now();
            let has_batch = async { drop(changes.wait_for(State::has_batch).await) };
            let written = match timeout(MAX_IDLE, has_batch).await {
                Ok(()) => self.write_batch(began.elapsed()).await,
                Err(_) if self.encoder.has_open_frame() => {
                    let end = self.encoder.end_frame();
                    self.write_compressed(end).await.map(drop)
                }
                Err(_) => Ok(()),
            };
            if let Err(error) = written {
                break error;
            }
        };
        self.state.send_modify(|state| state.error = Some(error));
    }

    /// Writes the next batch, for which the task has waited for the time `idle`.
    async fn write_batch(&mut self, idle: Duration) -> Result<(), ConnectionError> {
        let mut batch = Batch::default();
        self.state.send_modify(|state| batch = state.take_batch());
        let (len, content_len) = (batch.len, batch.content_len());
        let ends_with_flush = batch.ends_with_flush;
        let is_passed_over = || self.session.status().bandwidth > FAST_LINK && batch.looks_random();
        let written = if batch.is_compressible && len >= MIN_BATCH_LEN && !is_passed_over() {
            self.compress_and_write(batch, idle).await?
        } else if len > 0 {
            self.session.write(&batch.parts).await.map(|()| len)?
        } else {
            0
        };
        if ends_with_flush {
            self.session.flush();
        }
        self.state.send_modify(|state| {
            state.len -= len;
            state.totals.plain += len as u64;
            state.totals.content += content_share(content_len as u64, len as u64, written as u64);
        });
        Ok(())
    }

    /// Returns how many bytes the batch has become.
    async fn compress_and_write(
        &mut self,
        batch: Batch,
        idle: Duration,
    ) -> Result<usize, ConnectionError> {
        if !batch.content.is_empty() && self.levels.is_none() {
            self.levels = Some(LevelController::new(self.session.status().bandwidth));
        }
        let level = self.levels.as_ref().map_or(LIGHT_LEVEL, LevelController::level);
        let mut encoder = std::mem::take(&mut self.encoder);
        let began = Instant::now();
        let compressed;
        (compressed, self.encoder) =
            blocking(move || (encoder.compress(&batch.parts, level), encoder)).await;
        let busy = began.elapsed();
        let starved = if self.session.is_short_of_data() { busy } else { Duration::ZERO };
        let compressed_len = self.write_compressed(compressed).await?;
        let blocked = began.elapsed().saturating_sub(busy);
        if let Some(levels) = &mut self.levels {
            levels.observe(Sample {
                plain_len: batch.len,
                compressed_len,
                idle,
                busy,
                starved,
                blocked,
            });
        }
        Ok(compressed_len)
    }

    async fn write_compressed(&self, bytes: io::Result<Vec<u8>>) -> Result<usize, ConnectionError> {
        // Zstandard fails only for lack of memory, and the stream cannot go on without these bytes.
        let bytes = bytes
            .map_err(|error| ConnectionError::Carrier(format!("cannot compress: {error}")))
            .inspect_err(|error| self.session.abort(error.clone()))?;
        let len = bytes.len();
        self.session.write(&Record::Compressed(bytes.into()).emit(0)).await.map(|()| len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bytes;

    /// A batch of files with the content that `content_of` gives, each behind 90 bytes of other records.
    fn batch_of(content_of: impl Fn(u64) -> Vec<u8>) -> Batch {
        let mut state = State::default();
        for file in 0..200 {
            for (body, is_content) in [(vec![0; 90], false), (content_of(file), true)] {
                let parts = [Bytes::new(), body.into()];
                state.push(Queued { parts, is_content, is_compressible: true });
            }
        }
        state.take_batch()
    }

    #[test]
    fn small_files_are_passed_over_only_if_random_and_much_longer_than_their_names() {
        assert!(batch_of(|seed| random_bytes(seed, 1000)).looks_random());
        assert!(!batch_of(|seed| random_bytes(seed, 200)).looks_random());
        assert!(!batch_of(|seed| hex::encode(random_bytes(seed, 500)).into()).looks_random());
    }
}
