//! Send and fetch files over links that lose packets and flip bits.
//!
//! ```no_run
//! use mendlink_client::{Client, Settings, Upload};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let upload = Upload::new("survey.db").await?;
//! let mut client = Client::connect(&"udp://127.0.0.1:7070".parse()?, &Settings::default()).await?;
//! let report = client.send(&[upload]).await?;
//! println!("{} packets were rebuilt from parity", report.counts.packets_rebuilt);
//! client.close().await;
//! # Ok(())
//! # }
//! ```
//!
//! [`proxy`] makes a bad link to try it on, and [`one_way`] sends where nothing can answer.

mod download;
mod error;
mod fetch;
mod ledger;
mod list;
pub mod one_way;
mod pipes;
mod progress;
pub mod proxy;
mod reconnect;
mod report;
mod send;
mod upload;

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

pub use download::Download;
pub use error::Error;
pub use list::Entry;
pub use mendlink_codec::{Code, SpecError};
use mendlink_files::RecordStream;
use mendlink_files::TransferError;
use mendlink_files::{ObjectId, Record};
pub use mendlink_net::{Address, AddressError, BindError, Scheme};
pub use mendlink_net::{Authority, CertificateError, Settings, Token, TokenError};
use mendlink_net::{dial, resolve};
pub use mendlink_store::{Fault, FaultKind};
pub use mendlink_transport::{ConnectionError, Counts, Key, KeyError, Refusal, SettingsError};
pub use progress::{Monitor, Progress};
pub use report::{File, Report};
pub use upload::Upload;

const LAST_WORD_TIME: Duration = Duration::from_secs(1);

/// A connection to a server. If the server restarts, a call connects again and goes on.
///
/// To cancel a call, drop its future and then [close](Self::close) the client. The receiving end
/// keeps what has arrived, out of sight, for the same call to resume.
#[derive(Debug)]
pub struct Client {
    address: Address,
    settings: Settings,
    stream: Arc<RecordStream>,
    monitor: Monitor,
    next_object: ObjectId,
    /// A call was dropped, or has failed, before the server had finished with it.
    is_mid_call: bool,
}

impl Client {
    /// Connects, retrying until the timeout in `settings`.
    pub async fn connect(address: &Address, settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        let stream = open_session(address, settings).await?;
        let (address, settings, monitor) =
            (address.clone(), settings.clone(), Monitor::new(&stream));
        Ok(Self { address, settings, stream, monitor, next_object: 0, is_mid_call: false })
    }

    /// A handle for following this client's transfers from another task.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// [`Settings::window`], or less if the server allows no more.
    pub fn window(&self) -> u64 {
        self.stream.session().status().window
    }

    /// Tells the server that we are leaving. Only after a call that was cut short does it wait for an
    /// answer, for about a second at most. Dropping the client tells it too, but only if the runtime
    /// lives on for a moment.
    pub async fn close(self) {
        if self.is_mid_call {
            self.stream.session().cancel().await;
        } else {
            self.stream.session().close(ConnectionError::Closed).await;
        }
    }

    fn new_objects(&mut self, count: usize) -> Range<ObjectId> {
        let first = self.next_object;
        self.next_object += count as u64;
        first..self.next_object
    }

    async fn request(&mut self, record: Record) -> Result<ObjectId, ConnectionError> {
        let object = self.new_objects(1).start;
        self.stream.send(object, record).await?;
        self.stream.flush();
        Ok(object)
    }

    /// The next record about `object`. Any other belongs to a call that was given up.
    async fn answer_to(&self, object: ObjectId) -> Result<Record, TransferError> {
        loop {
            match self.stream.receive().await? {
                (other, _) if other != object => {}
                (_, Record::Fail(failure)) => return Err(Fault::from(failure).into()),
                (_, record) => return Ok(record),
            }
        }
    }

    /// Waits a little for our last word to arrive, so that the server's log agrees with us.
    async fn be_heard(&self) {
        let patience = LAST_WORD_TIME + 3 * self.stream.session().status().round_trip;
        _ = tokio::time::timeout(patience, self.stream.session().delivered()).await;
    }
}

async fn open_session(address: &Address, settings: &Settings) -> Result<Arc<RecordStream>, Error> {
    let servers = resolve(address).await.map_err(Error::Resolve)?;
    let stream = RecordStream::new(dial(address, &servers, settings).await?);
    tracing::debug!(server = %stream.session().remote_address(), round_trip = ?stream.session().status().round_trip, "connected");
    Ok(Arc::new(stream))
}
