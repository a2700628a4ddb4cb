//! Sends one file as records, leaving out what the receiver has already.

use std::sync::atomic::{AtomicU64, Ordering};

use bytes::Bytes;
use mendlink_store::{Name, fault};
use mendlink_transport::ConnectionError;

use super::source::Source;
use crate::digest::{Digest, Moved};
use crate::error::TransferError;
use crate::record::{End, Held, Keep, ObjectId, Record, RecordStream};

/// Sends the content of one file.
///
/// The caller sends the file's `Offer` first. Afterwards it sends a `Fail` if there was a fault, and
/// flushes the stream once it has no further file to send.
#[derive(Debug)]
pub struct FileSender<'a> {
    stream: &'a RecordStream,
    object: ObjectId,
    progress: &'a AtomicU64,
    resumed: u64,
}

impl<'a> FileSender<'a> {
    /// Each byte of the file is added to `progress` when it is queued or left out.
    pub fn new(stream: &'a RecordStream, object: ObjectId, progress: &'a AtomicU64) -> Self {
        Self { stream, object, progress, resumed: 0 }
    }

    /// Sends the file's next bytes.
    pub async fn data(&self, bytes: Bytes) -> Result<(), ConnectionError> {
        let len = bytes.len() as u64;
        self.stream.send(self.object, Record::Data(bytes)).await?;
        self.progress.fetch_add(len, Ordering::Relaxed);
        Ok(())
    }

    /// Tells the receiver to keep the next `len` bytes of its unfinished copy.
    pub async fn keep(&mut self, len: u64) -> Result<(), ConnectionError> {
        self.stream.send(self.object, Record::Keep(Keep { len })).await?;
        // Both ends must read these bytes for the file's hash. Flushing lets them do so together.
        self.stream.flush();
        self.count_resumed(len);
        Ok(())
    }

    /// Ends the file, which has this digest.
    pub async fn end(self, digest: Digest) -> Result<Moved, ConnectionError> {
        self.send_end(digest, digest.into()).await
    }

    /// Sends `source` from its position up to the offset `limit`, or to its end if that comes first.
    pub async fn send_up_to(
        &self,
        mut source: Source,
        limit: u64,
    ) -> Result<Source, TransferError> {
        while source.position() < limit && source.digest().is_none() {
            let piece;
            (piece, source) = source.next_piece(limit).await?;
            self.data(piece).await?;
        }
        Ok(source)
    }

    /// Sends whatever remains of `source` and is not in `held`, and ends the file.
    ///
    /// If the receiver has other content under `name` and `overwrite` is not set, it would refuse the
    /// file in the end. So this then fails at once.
    pub async fn send_rest(
        mut self,
        mut source: Source,
        held: &Held,
        name: &Name,
        overwrite: bool,
    ) -> Result<Moved, TransferError> {
        if let Some(whole) = held.whole.as_ref().filter(|_| source.digest().is_none()) {
            if whole.size == source.size() {
                let digest;
                (digest, source) = source.digest_of(0..whole.size).await?;
                if digest.matches(whole) {
                    self.count_resumed(source.size() - source.position());
                    let end = End { is_in_place: true, ..digest.into() };
                    return Ok(self.send_end(digest, end).await?);
                }
            }
            if !overwrite {
                return Err(fault::exists(name).into());
            }
        }
        source = self.send_differing_segments(source, held).await?;
        loop {
            if let Some(digest) = source.digest() {
                return Ok(self.end(digest).await?);
            }
            source = self.send_up_to(source, u64::MAX).await?;
        }
    }

    /// Goes through the receiver's unfinished copy, and keeps or sends each of its segments.
    async fn send_differing_segments(
        &mut self,
        mut source: Source,
        held: &Held,
    ) -> Result<Source, TransferError> {
        let size = source.size();
        for segment in held.segments().take_while(|segment| segment.range.end <= size) {
            let end = segment.range.end;
            if end <= source.position() {
                continue;
            }
            let digest;
            (digest, source) = source.digest_of(segment.range.clone()).await?;
            source = if segment.matches(&digest) {
                self.keep(end - source.position()).await?;
                source.skip_to(end).await?
            } else {
                self.send_up_to(source, end).await?
            };
        }
        Ok(source)
    }

    async fn send_end(self, digest: Digest, end: End) -> Result<Moved, ConnectionError> {
        let was_present = end.is_in_place;
        self.stream.send(self.object, Record::End(end)).await?;
        Ok(Moved { digest, resumed: self.resumed, was_present })
    }

    fn count_resumed(&mut self, len: u64) {
        self.resumed += len;
        self.progress.fetch_add(len, Ordering::Relaxed);
    }
}
