//! Send and fetch files over links that lose packets and flip bits.
//!
//! ```no_run
//! use mendlink_client::{Client, Settings, Upload};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let upload = Upload::file("survey.db").await?;
//! let mut client = Client::connect(&"udp://127.0.0.1:7070".parse()?, &Settings::default()).await?;
//! let report = client.send(&[upload]).await?;
//! println!("{} packets were rebuilt from parity", report.counts.packets_rebuilt);
//! client.close().await;
//! # Ok(())
//! # }
//! ```
//!
//! [`proxy`] makes a bad link to try it on.

mod download;
mod error;
mod list;
mod progress;
pub mod proxy;
mod report;
mod upload;

use std::sync::Arc;

pub use download::Download;
pub use error::Error;
pub use list::Entry;
pub use mendlink_codec::{Code, SpecError};
pub use mendlink_transport::file::{Fault, FaultKind};
pub use mendlink_transport::net::{Address, AddressError, BindError, Scheme};
use mendlink_transport::net::{Session, dial};
pub use mendlink_transport::{
    Authority, CertificateError, ConnectionError, Counts, Key, KeyError, Refusal, Settings,
    SettingsError, Token, TokenError,
};
use mendlink_transport::{ObjectId, Record};
pub use progress::{Monitor, Progress};
pub use report::{File, Report};
pub use upload::Upload;

/// A connection to a server.
///
/// To cancel a call, drop its future and then the client: the server discards what is unfinished.
#[derive(Debug)]
pub struct Client {
    session: Arc<Session>,
    monitor: Monitor,
    next_object: ObjectId,
}

impl Client {
    /// Connects, retrying until the timeout in `settings`.
    pub async fn connect(address: &Address, settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        let servers = address.resolve().await.map_err(Error::Resolve)?;
        let session = Arc::new(dial(address, &servers, settings).await?);
        tracing::debug!(server = %session.peer(), round_trip = ?session.status().round_trip, "connected");
        Ok(Self { monitor: Monitor::new(&session), session, next_object: 0 })
    }

    /// A handle for following this client's transfers from another task.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Tells the server that we are leaving, without waiting for an answer. Dropping the client
    /// does so too, but only if the runtime lives on for a moment.
    pub async fn close(self) {
        self.session.close(ConnectionError::Closed).await;
    }

    fn new_objects(&mut self, count: usize) -> std::ops::Range<ObjectId> {
        let first = self.next_object;
        self.next_object += count as u64;
        first..self.next_object
    }

    async fn request(&mut self, record: Record) -> Result<ObjectId, ConnectionError> {
        let object = self.new_objects(1).start;
        self.session.send(object, record).await?;
        self.session.flush();
        Ok(object)
    }

    /// The next record about `object`. Any other belongs to a call that was given up.
    async fn answer_to(&self, object: ObjectId) -> Result<Record, Error> {
        loop {
            match self.session.receive().await? {
                (other, _) if other != object => {}
                (_, Record::Fail(failure)) => return Err(Fault::from(failure).into()),
                (_, record) => return Ok(record),
            }
        }
    }
}
