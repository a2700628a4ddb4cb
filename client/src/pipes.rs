//! Sending from a reader and fetching into a writer, neither of which can go back.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::pin::pin;
use std::sync::atomic::Ordering;
use std::time::Duration;

use mendlink_files::{
    Digest, FileSender, Held, Moved, ObjectId, Offer, PIECE_LEN, Query, Record, RecordStream,
    TransferError,
};
use mendlink_store::{Name, fault};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::timeout;

use crate::progress::Direction;
use crate::reconnect::Patience;
use crate::{Client, ConnectionError, Counts, Error, Fault, FaultKind, Report};

/// What a slow reader has given so far goes out once it has paused for this long.
const PAUSE: Duration = Duration::from_millis(20);
/// A segment is compared in memory. This covers an unfinished file of 128 GiB.
const MAX_SEGMENT_LEN: u64 = 64 << 20;

impl Client {
    /// Stores all that `reader` gives under `name`, and succeeds as [`Self::send`] does.
    ///
    /// It cannot go on if the server restarts. Called again with the same bytes from their start,
    /// it sends only those that had not arrived.
    pub async fn send_from(
        &mut self,
        reader: impl AsyncRead + Unpin,
        name: impl AsRef<OsStr>,
        overwrite: bool,
    ) -> Result<Report, Error> {
        let name = Name::new(name.as_ref().as_bytes())?;
        self.is_mid_call = true;
        self.monitor.begin(Direction::Up, 0, None);
        let (ask, mut patience) =
            (Query { name: name.as_bytes().into(), ..Query::default() }, Patience::default());
        let (object, held) = loop {
            match self.ask(ask.clone()).await {
                Err(TransferError::Connection(cause)) => {
                    self.reconnect(cause, &mut patience).await?;
                }
                answer => break answer?,
            }
        };
        let offer = Offer { name: ask.name, overwrite, ..Offer::default() };
        self.stream.send(object, Record::Offer(offer)).await?;
        let sender = FileSender::new(&self.stream, object, self.monitor.handled());
        let input = Input { reader, stream: &self.stream, hasher: blake3::Hasher::new() };
        let outcome = tokio::try_join!(input.send(sender, &held), self.answer_to(object));
        let (moved, Record::Done(counts)) = self.tell_of(object, outcome).await? else {
            return Err(ConnectionError::Violation.into());
        };
        Ok(self.conclude(Direction::Up, counts, &name, moved))
    }

    /// Writes the named file to `writer` as it arrives, so its bytes are right only if this succeeds.
    pub async fn get_into(
        &mut self,
        name: impl AsRef<OsStr>,
        writer: impl AsyncWrite + Unpin,
    ) -> Result<Report, Error> {
        let name = Name::new(name.as_ref().as_bytes())?;
        self.is_mid_call = true;
        let (mut output, mut patience) =
            (Output { writer, hasher: blake3::Hasher::new() }, Patience::default());
        let digest = loop {
            let held =
                (output.hasher.count() > 0).then(|| Held::of_start(Digest::of(&output.hasher)));
            let query = Query { name: name.as_bytes().into(), held, ..Query::default() };
            let attempt = async {
                let object = self.request(Record::Get(query)).await?;
                let outcome = output.receive(self, object, &name).await;
                let digest = self.tell_of(object, outcome).await?;
                // The file is whole whether or not the server hears so.
                _ = self.stream.send(object, Record::Done(Counts::default())).await;
                Ok(digest)
            };
            match attempt.await {
                Err(TransferError::Connection(cause)) => {
                    self.reconnect(cause, &mut patience).await?;
                }
                outcome => break outcome?,
            }
        };
        self.be_heard().await;
        Ok(self.conclude(
            Direction::Down,
            self.stream.session().status().received,
            &name,
            Moved { digest, resumed: 0 },
        ))
    }

    async fn ask(&mut self, query: Query) -> Result<(ObjectId, Held), TransferError> {
        let object = self.request(Record::Ask(query)).await?;
        match self.answer_to(object).await? {
            Record::Held(held) => Ok((object, held)),
            _ => Err(ConnectionError::Violation.into()),
        }
    }

    /// Passes an outcome on, once the server has been told of any fault in it.
    async fn tell_of<T>(
        &self,
        object: ObjectId,
        outcome: Result<T, TransferError>,
    ) -> Result<T, TransferError> {
        if let Err(TransferError::Fault(fault)) = &outcome
            && self.stream.send(object, Record::Fail(fault.clone().into())).await.is_ok()
        {
            self.be_heard().await;
        }
        outcome
    }

    fn conclude(
        &mut self,
        direction: Direction,
        counts: Counts,
        name: &Name,
        moved: Moved,
    ) -> Report {
        self.is_mid_call = false;
        let mut report = self.report(direction, counts);
        report.add(name, moved);
        report
    }
}

struct Input<'a, R> {
    reader: R,
    stream: &'a RecordStream,
    hasher: blake3::Hasher,
}

impl<R: AsyncRead + Unpin> Input<'_, R> {
    async fn send(
        mut self,
        mut sender: FileSender<'_>,
        held: &Held,
    ) -> Result<Moved, TransferError> {
        let mut has_ended = false;
        for segment in held.segments().take_while(|_| held.segment_len <= MAX_SEGMENT_LEN) {
            let (len, mut bytes) = (segment.range.end - segment.range.start, Vec::new());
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

    /// Appends up to `limit` bytes, and returns how many.
    async fn read(&mut self, limit: u64, bytes: &mut Vec<u8>) -> Result<usize, Fault> {
        let (start, limit) = (bytes.len(), limit.min(PIECE_LEN as u64));
        bytes.reserve(limit as usize);
        let read = {
            let mut reader = (&mut self.reader).take(limit);
            let mut reading = pin!(reader.read_buf(bytes));
            if let Ok(read) = timeout(PAUSE, &mut reading).await {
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

struct Output<W> {
    writer: W,
    /// Of all that was written, on any connection.
    hasher: blake3::Hasher,
}

impl<W: AsyncWrite + Unpin> Output<W> {
    async fn receive(
        &mut self,
        client: &Client,
        object: ObjectId,
        name: &Name,
    ) -> Result<Digest, TransferError> {
        let Record::Offer(offer) = client.answer_to(object).await? else {
            return Err(fault::not_a_file(name).into());
        };
        let unwritable = |error| fault::from_io("write", "the output", &error);
        let mut to_keep = self.hasher.count();
        client.monitor.begin(Direction::Down, to_keep, offer.size);
        loop {
            match client.answer_to(object).await? {
                Record::Keep(keep) if keep.len == to_keep => to_keep = 0,
                _ if to_keep > 0 => return Err(fault::changed(name).into()),
                Record::Data(bytes) => {
                    self.writer.write_all(&bytes).await.map_err(unwritable)?;
                    self.hasher.update(&bytes);
                    client.monitor.handled().store(self.hasher.count(), Ordering::Relaxed);
                }
                Record::End(end) if Digest::of(&self.hasher).matches(&end) => {
                    self.writer.flush().await.map_err(unwritable)?;
                    return Ok(Digest::of(&self.hasher));
                }
                _ => {
                    let message = format!(
                        "{name} does not match its hash: discard the output, and fetch it again"
                    );
                    return Err(fault::new(FaultKind::Corrupt, message).into());
                }
            }
        }
    }
}
