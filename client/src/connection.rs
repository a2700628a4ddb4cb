//! The state that all calls of a client share: the stream of records to the server, the numbering
//! of requests, and the progress monitor. The stream is replaced when the client reconnects.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use mendlink_files::{ObjectId, Record, RecordStream, TransferError};
use mendlink_net::{Address, Settings, dial, resolve};
use mendlink_store::Fault;
use mendlink_transport::{ConnectionError, Counts, Status};
use tokio::time::{sleep, timeout, timeout_at};

use crate::backoff::{Backoff, Retry};
use crate::error::Error;
use crate::progress::{Direction, Monitor};
use crate::report::Report;

/// A call waits for its last records to be delivered for this long, plus [`LINGER_RTTS`] round
/// trips.
const LINGER_TIME: Duration = Duration::from_secs(1);
const LINGER_RTTS: u32 = 3;

/// A connection to one server, which can be opened again after it is lost.
#[derive(Debug)]
pub(crate) struct ServerConnection {
    address: Address,
    settings: Settings,
    stream: Arc<RecordStream>,
    monitor: Monitor,
    /// Every record carries the id of the request that it belongs to. Ids are never reused, so a
    /// late answer to an abandoned call cannot be taken for an answer to the current one.
    next_object: ObjectId,
    /// Whether a transfer has begun and not finished. Between calls, this means that the transfer
    /// was dropped or failed while the server may still have been working on it.
    is_mid_transfer: bool,
}

impl ServerConnection {
    pub(crate) async fn open(address: &Address, settings: &Settings) -> Result<Self, Error> {
        let stream = open_stream(address, settings).await?;
        Ok(Self {
            address: address.clone(),
            settings: settings.clone(),
            monitor: Monitor::new(&stream),
            stream,
            next_object: 0,
            is_mid_transfer: false,
        })
    }

    pub(crate) fn stream(&self) -> &RecordStream {
        &self.stream
    }

    pub(crate) fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    pub(crate) fn status(&self) -> Status {
        self.stream.session().status()
    }

    pub(crate) fn begin_transfer(&mut self) {
        self.is_mid_transfer = true;
    }

    /// Notes that the server has finished with the transfer, and returns a report to which the
    /// caller adds the files. `counts` are the receiving end's counts since the last reconnection.
    pub(crate) fn finish_transfer(&mut self, direction: Direction, counts: Counts) -> Report {
        self.is_mid_transfer = false;
        let [code_sent, code_received] = self.stream.session().codes();
        Report {
            files: Vec::new(),
            faults: Vec::new(),
            skipped: Vec::new(),
            bytes_resumed: 0,
            counts: counts + self.monitor.earlier_counts(direction),
            round_trip: self.status().round_trip,
            code: match direction {
                Direction::Up => code_sent,
                Direction::Down => code_received,
            },
        }
    }

    /// Reserves consecutive ids for `count` requests.
    pub(crate) fn allocate_objects(&mut self, count: usize) -> Range<ObjectId> {
        let first = self.next_object;
        self.next_object += count as u64;
        first..self.next_object
    }

    /// Sends `record` at once as a new request, and returns the id that the answers will carry.
    pub(crate) async fn request(&mut self, record: Record) -> Result<ObjectId, ConnectionError> {
        let object = self.allocate_objects(1).start;
        self.stream.send(object, record).await?;
        self.stream.flush();
        Ok(object)
    }

    /// Waits for the next record about `object`, and turns a `Fail` record into an error. Records
    /// about other objects belong to abandoned calls, and are dropped.
    pub(crate) async fn receive_for(&self, object: ObjectId) -> Result<Record, TransferError> {
        loop {
            match self.stream.receive_known().await? {
                (other, _) if other != object => {}
                (_, Record::Fail(failure)) => return Err(Fault::from(failure).into()),
                (_, record) => return Ok(record),
            }
        }
    }

    /// Returns `outcome` unchanged. If it is a fault, first tells the server that `object` failed.
    pub(crate) async fn notify_if_failed<T>(
        &self,
        object: ObjectId,
        outcome: Result<T, TransferError>,
    ) -> Result<T, TransferError> {
        if let Err(TransferError::Fault(fault)) = &outcome
            && self.stream.send(object, Record::Fail(fault.clone().into())).await.is_ok()
        {
            self.linger().await;
        }
        outcome
    }

    /// Waits briefly for the server to read all records sent so far. The last of them say how the
    /// transfer ended, and without them the server's log would disagree with the client's result.
    pub(crate) async fn linger(&self) {
        let limit = LINGER_TIME + LINGER_RTTS * self.status().round_trip;
        _ = timeout(limit, self.stream.session().delivered()).await;
    }

    /// Replaces a connection that has ended with `cause`.
    ///
    /// Fails with `cause` if a new connection would not help, or if none opens before the deadline
    /// that `backoff` sets. If the new connection is refused, fails with that refusal instead.
    pub(crate) async fn reconnect(
        &mut self,
        cause: ConnectionError,
        backoff: &mut Backoff,
    ) -> Result<(), Error> {
        use ConnectionError::{Busy, Carrier, Closed, Forgotten, Refused, Rejected, Violation};
        let is_retryable = match cause {
            Closed | Forgotten | Carrier(_) => true,
            // Without a key, damage to a handshake packet can pass its CRC. The connection may
            // then end in what looks like a violation of the protocol.
            Violation => self.settings.key.is_none(),
            // After a reconnection, the server may be full only because it still counts this
            // client's previous connection.
            Busy => backoff.has_retried(),
            _ => false,
        };
        if !is_retryable {
            return Err(cause.into());
        }
        let bytes_done = self.monitor.progress().map_or(0, |progress| progress.bytes);
        let Retry { delay, deadline } = backoff.next_retry(bytes_done, self.settings.timeout);
        tracing::warn!(%cause, "connecting again");
        let opening = async {
            sleep(delay).await;
            open_stream(&self.address, &self.settings).await
        };
        let stream = match timeout_at(deadline, opening).await {
            Ok(Ok(stream)) => stream,
            Ok(Err(refusal @ Error::Connection(Refused(_) | Rejected(_)))) => return Err(refusal),
            _ => return Err(cause.into()),
        };
        self.monitor.switch_stream(&stream);
        self.stream = stream;
        Ok(())
    }

    /// Closes the connection. After an unfinished transfer, this repeats the closing packet until
    /// the server answers, so that the server stops working on the transfer.
    pub(crate) async fn close(self) {
        if self.is_mid_transfer {
            self.stream.session().cancel().await;
        } else {
            self.stream.session().close(ConnectionError::Closed).await;
        }
    }
}

async fn open_stream(address: &Address, settings: &Settings) -> Result<Arc<RecordStream>, Error> {
    let servers = resolve(address).await.map_err(Error::Resolve)?;
    let stream = RecordStream::new(dial(address, &servers, settings).await?);
    tracing::debug!(
        server = %stream.session().remote_address(),
        round_trip = ?stream.session().status().round_trip,
        "connected"
    );
    Ok(Arc::new(stream))
}
