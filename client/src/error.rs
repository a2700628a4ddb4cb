//! Everything that can go wrong for a client.

use std::io;

use mendlink_files::TransferError;

use crate::{BindError, ConnectionError, Fault, Report, SettingsError};

/// Each message is one line that names the cause. It also gives the remedy, unless that is to
/// change a setting which the cause names: a program knows best how its users do that.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range.
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// A condition of the proxy's link is out of range.
    #[error(transparent)]
    Conditions(#[from] mendlink_codec::channel::ConditionsError),
    /// The server's name has no address.
    #[error(transparent)]
    Resolve(io::Error),
    /// The proxy's address could not be listened on.
    #[error(transparent)]
    Bind(#[from] BindError),
    /// The proxy's two addresses are the same.
    #[error("the proxy would send to itself, as it listens on the address of its server")]
    ProxyLoop,
    /// The proxy was given a `grpcs://` address.
    #[error("the proxy cannot damage packets inside TLS: give it udp:// or grpc:// addresses")]
    ProxyTls,
    /// Only one of the proxy's addresses is a serial one.
    #[error("the proxy joins like with like: give serial:// for both addresses, or for neither")]
    ProxyMixed,
    /// The proxy's socket failed.
    #[error("the proxy's socket failed ({0}): start it again")]
    Proxy(io::Error),
    /// The connection did not open, or ended early.
    #[error(transparent)]
    Connection(#[from] ConnectionError),
    /// A file could not be read, stored or found, at either end.
    #[error(transparent)]
    File(#[from] Fault),
    /// Some of several files failed. The report has both those and the ones that were stored.
    #[error("{} of {} files did not arrive", .0.faults.len(), .0.faults.len() + .0.files.len())]
    Incomplete(Box<Report>),
}

#[doc(hidden)]
impl From<TransferError> for Error {
    fn from(error: TransferError) -> Self {
        match error {
            TransferError::Fault(fault) => Self::File(fault),
            TransferError::Connection(error) => Self::Connection(error),
        }
    }
}
