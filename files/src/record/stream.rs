//! Sends and receives whole records over a session, which itself carries only bytes.

use std::sync::{Mutex, PoisonError};

use bytes::Bytes;
use mendlink_net::Session;
use mendlink_transport::ConnectionError;

use super::framing::{Malformed, ObjectId, Parser, Record};

/// An open connection, as a stream of [`Record`]s each way. Dropping it closes the connection.
#[derive(Debug)]
pub struct RecordStream {
    session: Session,
    incoming: Mutex<Incoming>,
}

#[derive(Debug, Default)]
struct Incoming {
    parser: Parser,
    /// Bytes that have been read from the session, and that the parser has not yet taken.
    unparsed: Bytes,
}

impl RecordStream {
    /// Takes over a session from which nothing has been read.
    pub fn new(session: Session) -> Self {
        Self { session, incoming: Mutex::default() }
    }

    /// The session underneath, for asking about its state and for closing it.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// Queues a record, once there is room. The record may wait for others to share its packets
    /// until [`Self::flush`]. Cancelling this sends nothing of the record.
    pub async fn send(&self, object: ObjectId, record: Record) -> Result<(), ConnectionError> {
        self.session.write(&record.emit(object)).await
    }

    /// Sends every queued record without waiting for more.
    pub fn flush(&self) {
        self.session.flush();
    }

    /// Waits for the next record. Cancelling this loses no record.
    pub async fn receive(&self) -> Result<(ObjectId, Record), ConnectionError> {
        self.session.wait_for(|| self.try_receive().transpose()).await
    }

    /// The next record, if it has arrived. Bytes that are not a record close the connection.
    pub fn try_receive(&self) -> Result<Option<(ObjectId, Record)>, ConnectionError> {
        let mut incoming = self.incoming.lock().unwrap_or_else(PoisonError::into_inner);
        let Incoming { parser, unparsed } = &mut *incoming;
        loop {
            match parser.next(unparsed) {
                Ok(Some(record)) => return Ok(Some(record)),
                Ok(None) => {}
                Err(Malformed) => {
                    self.session.abort(ConnectionError::Violation);
                    return Err(ConnectionError::Violation);
                }
            }
            let Some(bytes) = self.session.try_read()? else { return Ok(None) };
            *unparsed = bytes;
        }
    }
}
