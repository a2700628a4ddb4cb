//! Send and fetch files over links that lose packets and flip bits.
//!
//! A [`Client`] connects to a mendlink server. Describe what to send with an [`Upload`], or what to
//! fetch with a [`Download`]. A transfer that succeeds returns a [`Report`], and a [`Monitor`]
//! follows its progress from another task.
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
//! Either can leave out [`Excludes`], copy symbolic links, and delete what its source lacks. A [`Plan`]
//! says beforehand what a transfer would change.
//!
//! The [`tunnel`] module carries any TCP or UDP service across the link.
//!
//! The [`proxy`] module simulates a bad link to test with. The [`one_way`] module sends files over
//! a link on which the server cannot answer.

mod backoff;
mod client;
mod compare;
mod connection;
mod copy_state;
mod download;
mod error;
mod excluded;
mod excludes;
mod fetch;
mod jobs;
mod list;
mod mirror;
pub mod one_way;
mod options;
mod plan;
mod progress;
pub mod proxy;
mod report;
mod send;
mod survey;
pub mod tunnel;
#[doc(hidden)]
pub mod unattended;
mod upload;

pub use client::Client;
pub use download::Download;
pub use error::Error;
pub use excludes::{Excludes, PatternError};
pub use list::Entry;
pub use mendlink_codec::{Code, SpecError};
pub use mendlink_net::{Address, AddressError, BindError, Scheme};
pub use mendlink_net::{Authority, CertificateError, Compression, Settings, Token, TokenError};
pub use mendlink_store::{Fault, FaultKind};
pub use mendlink_transport::{ConnectionError, Counts, Key, KeyError, Refusal, SettingsError};
pub use plan::{Action, Change, Plan};
pub use progress::{Monitor, Progress, Traffic};
pub use report::{File, Report};
pub use upload::Upload;
