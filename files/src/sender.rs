//! Sends a file as records, leaving out what the receiver has.

use std::sync::atomic::{AtomicU64, Ordering};

use bytes::Bytes;
use mendlink_transport::ConnectionError;

use super::{Digest, Fault, Name, Source, TransferError};
use crate::{End, Held, Keep, ObjectId, Record, RecordStream};

/// A file that one end has finished with.
#[derive(Clone, Copy, Debug)]
pub struct Moved {
    /// Of the whole file.
    pub digest: Digest,
    /// Its bytes that the receiver had already.
    pub resumed: u64,
}

/// One object's way into a session. The caller sends the offer before, and afterwards tells the
/// other end of any fault, and flushes.
#[derive(Debug)]
pub struct FileSender<'a> {
    session: &'a RecordStream,
    object: ObjectId,
    progress: &'a AtomicU64,
    resumed: u64,
}

impl<'a> FileSender<'a> {
    /// `progress` gains each byte of the file as it is queued or left out.
    pub fn new(session: &'a RecordStream, object: ObjectId, progress: &'a AtomicU64) -> Self {
        Self { session, object, progress, resumed: 0 }
    }

    /// Sends the file's next bytes.
    pub async fn data(&self, bytes: Bytes) -> Result<(), ConnectionError> {
        let len = bytes.len() as u64;
        self.session.send(self.object, Record::Data(bytes)).await?;
        self.progress.fetch_add(len, Ordering::Relaxed);
        Ok(())
    }

    /// Says that the receiver has the file's next bytes.
    pub async fn keep(&mut self, len: u64) -> Result<(), ConnectionError> {
        self.session.send(self.object, Record::Keep(Keep { len })).await?;
        // The receiver has these bytes to read too, and need not wait until we have read them all.
        self.session.flush();
        self.leave_out(len);
        Ok(())
    }

    /// Says that the file is complete.
    pub async fn end(self, digest: Digest) -> Result<Moved, ConnectionError> {
        self.end_with(digest, digest.into()).await
    }

    /// Sends all of `source` up to the position `limit`.
    pub async fn up_to(&self, mut source: Source, limit: u64) -> Result<Source, TransferError> {
        while source.position() < limit && source.digest().is_none() {
            let piece;
            (piece, source) = source.next_piece(limit).await?;
            self.data(piece).await?;
        }
        Ok(source)
    }

    /// Sends what `held` lacks of the rest of `source`, and the end. It fails at once where the
    /// receiver would refuse the file as other content under its `name`.
    pub async fn rest(
        mut self,
        mut source: Source,
        held: &Held,
        name: &Name,
        overwrite: bool,
    ) -> Result<Moved, TransferError> {
        let size = source.size();
        let mut digest;
        if let Some(whole) = held.whole.as_ref().filter(|_| source.digest().is_none()) {
            if whole.size == size {
                (digest, source) = source.digest_of(0..u64::MAX).await?;
                if digest.matches(whole) {
                    self.leave_out(size - source.position());
                    return Ok(self
                        .end_with(digest, End { is_in_place: true, ..digest.into() })
                        .await?);
                }
            }
            if !overwrite {
                return Err(Fault::exists(name).into());
            }
        }
        for segment in held.segments().take_while(|segment| segment.range.end <= size) {
            let (position, end) = (source.position(), segment.range.end);
            if position < end {
                (digest, source) = source.digest_of(segment.range.clone()).await?;
                if segment.matches(&digest) {
                    self.keep(end - position).await?;
                    source = source.skip_to(end).await?;
                }
                source = self.up_to(source, end).await?;
            }
        }
        loop {
            if let Some(digest) = source.digest() {
                return Ok(self.end(digest).await?);
            }
            source = self.up_to(source, u64::MAX).await?;
        }
    }

    async fn end_with(self, digest: Digest, end: End) -> Result<Moved, ConnectionError> {
        self.session.send(self.object, Record::End(end)).await?;
        Ok(Moved { digest, resumed: self.resumed })
    }

    fn leave_out(&mut self, len: u64) {
        self.resumed += len;
        self.progress.fetch_add(len, Ordering::Relaxed);
    }
}
