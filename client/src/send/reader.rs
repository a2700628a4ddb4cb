//! Sends one file from a reader, such as a pipe.
//!
//! A reader cannot be rewound, so the client waits to learn what the server has of the file before
//! it reads anything, and cannot reconnect after that. To resume, it reads each segment that the
//! server has into memory, and sends the segment only if the hashes differ.

use std::pin::pin;
use std::time::Duration;

use mendlink_files::{
    Digest, FileSender, Held, Moved, ObjectId, Offer, PIECE_LEN, Query, Record, RecordStream,
    TransferError,
};
use mendlink_store::{Fault, Name, fault};
use mendlink_transport::ConnectionError;
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::time::timeout;

use crate::backoff::Backoff;
use crate::connection::ServerConnection;
use crate::error::Error;
use crate::progress::Direction;
use crate::report::Report;

/// When the reader gives nothing for this long, the bytes that are queued are sent without waiting
/// for more.
const IDLE_FLUSH_DELAY: Duration = Duration::from_millis(20);
/// The longest segment that is held in memory to be compared. A file has at most 2,048 segments, so
/// an unfinished copy of up to 128 GiB can be resumed. A longer one is sent again in full.
const MAX_SEGMENT_LEN: u64 = 64 << 20;

pub(crate) async fn send_from_reader(
    connection: &mut ServerConnection,
    reader: impl AsyncRead + Unpin,
    name: &Name,
    overwrite: bool,
) -> Result<Report, Error> {
    connection.begin_transfer();
    connection.monitor().begin(Direction::Up, 0, None);
    let mut backoff = Backoff::default();
    let (object, held) = loop {
        match ask_held(connection, name).await {
            Ok(answer) => break answer,
            Err(TransferError::Fault(fault)) => return Err(fault.into()),
            Err(TransferError::Connection(cause)) => {
                connection.reconnect(cause, &mut backoff).await?;
            }
        }
    };
    let stream = connection.stream();
    // The input cannot be read twice, so only this connection can finish the transfer.
    stream.session().set_replaceable(false);
    let offer = Offer { name: name.as_bytes().into(), overwrite, ..Offer::default() };
    stream.send(object, Record::Offer(offer)).await?;
    let sender = FileSender::new(stream, object, connection.monitor().bytes_handled());
    let input = Input { reader, stream, hasher: blake3::Hasher::new() };
    let outcome = tokio::try_join!(input.send(sender, &held), connection.receive_for(object));
    let outcome = connection.notify_if_failed(object, outcome).await;
    let (moved, Record::Done(counts)) = outcome.map_err(Error::from_transfer)? else {
        return Err(ConnectionError::Violation.into());
    };
    let mut report = connection.finish_transfer(Direction::Up, counts);
    report.add_file(name, moved);
    Ok(report)
}

/// Asks what the server has of `name`. Also returns the request's id, under which to send the file.
async fn ask_held(
    connection: &mut ServerConnection,
    name: &Name,
) -> Result<(ObjectId, Held), TransferError> {
    let query = Query { name: name.as_bytes().into(), ..Query::default() };
    let object = connection.request(Record::Ask(query)).await?;
    match connection.receive_for(object).await? {
        Record::Held(held) => Ok((object, held)),
        _ => Err(ConnectionError::Violation.into()),
    }
}

/// The caller's reader, and the hash of all bytes that have been read from it.
struct Input<'a, R> {
    reader: R,
    stream: &'a RecordStream,
    hasher: blake3::Hasher,
}

impl<R: AsyncRead + Unpin> Input<'_, R> {
    /// Reads to the end, and sends everything but the segments that match those in `held`.
    async fn send(
        mut self,
        mut sender: FileSender<'_>,
        held: &Held,
    ) -> Result<Moved, TransferError> {
        let mut has_ended = false;
        for segment in held.segments().take_while(|_| held.segment_len <= MAX_SEGMENT_LEN) {
            let len = segment.range.end - segment.range.start;
            let mut bytes = Vec::new();
            while !has_ended && (bytes.len() as u64) < len {
                has_ended = self.read(len - bytes.len() as u64, &mut bytes).await? == 0;
            }
            if segment.matches(&Digest::of(blake3::Hasher::new().update(&bytes))) {
                sender.keep(len).await?;
            } else {
                sender.data(bytes.into()).await?;
            }
        }
        while !has_ended {
            let mut bytes = Vec::new();
            has_ended = self.read(u64::MAX, &mut bytes).await? == 0;
            bytes.shrink_to_fit();
            sender.data(bytes.into()).await?;
        }
        let moved = sender.end(Digest::of(&self.hasher)).await?;
        self.stream.flush();
        Ok(moved)
    }

    /// Reads once, appending at most `limit` bytes and at most [`PIECE_LEN`] to `bytes`. Returns how
    /// many were read, which is 0 at the end of the input.
    async fn read(&mut self, limit: u64, bytes: &mut Vec<u8>) -> Result<usize, Fault> {
        let start = bytes.len();
        let limit = limit.min(PIECE_LEN as u64);
        bytes.reserve(limit as usize);
        let read = {
            let mut reader = (&mut self.reader).take(limit);
            let mut reading = pin!(reader.read_buf(bytes));
            if let Ok(read) = timeout(IDLE_FLUSH_DELAY, &mut reading).await {
                read
            } else {
                self.stream.flush();
                reading.await
            }
        };
        self.hasher.update(&bytes[start..]);
        read.map_err(|error| fault::from_io("read", "the input", &error))
    }
}
