//! Sends and receives whole records over a session, which itself carries only bytes.
//!
//! A record is one message about a file, such as its name or its next bytes. Its [`ObjectId`] says
//! which file or request it belongs to.

use std::sync::{Mutex, PoisonError};

use bytes::Bytes;
use mendlink_net::Session;
use mendlink_store::{Fault, FaultKind, fault};
use mendlink_transport::{ConnectionError, Features};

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

    /// Fails unless both ends have `feature`. Call this before sending a record that version 1 of the wire format lacks, if
    /// there is no way to do without it. `purpose` says what cannot be done, as in "delete files".
    pub fn require(&self, feature: Features, purpose: &str) -> Result<(), Fault> {
        if self.session.status().features.contains(feature) {
            return Ok(());
        }
        let message = format!("the other end is too old to {purpose}: upgrade mendlink there");
        Err(fault::new(FaultKind::Other, message))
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

    /// Like [`Self::receive`], but skips records of unknown kinds. This suits an end that only waits for
    /// answers. An end that takes requests must answer an unknown one with `Fail`, or the asker would wait for ever.
    pub async fn receive_known(&self) -> Result<(ObjectId, Record), ConnectionError> {
        loop {
            match self.receive().await? {
                (_, Record::Unknown(_)) => {}
                known => return Ok(known),
            }
        }
    }

    /// The next record, if it has arrived. Bytes that are not a record close the connection.
    pub fn try_receive(&self) -> Result<Option<(ObjectId, Record)>, ConnectionError> {
        let mut incoming = self.incoming.lock().unwrap_or_else(PoisonError::into_inner);
        let Incoming { parser, unparsed } = &mut *incoming;
        loop {
            match parser.next(unparsed) {
                Ok(Some(record)) => return Ok(Some(record)),
                // The parser has taken all of `unparsed`, and needs more.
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
