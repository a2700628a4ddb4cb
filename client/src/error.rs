//! The one error type that the client, one-way sending and the proxy return.

use std::io;

use mendlink_files::TransferError;
use mendlink_net::BindError;
use mendlink_store::Fault;
use mendlink_transport::{ConnectionError, SettingsError};

use crate::report::Report;

/// Why a call failed.
///
/// Each message is one line that names the cause, and usually the remedy. Where the remedy is to
/// change a setting, the message only names the setting, because the calling program knows best how
/// its users change it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range.
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// One of the conditions of the proxy's simulated link is out of range.
    #[error(transparent)]
    Conditions(#[from] mendlink_codec::channel::ConditionsError),
    /// A host name could not be resolved to an address.
    #[error(transparent)]
    Resolve(io::Error),
    /// The proxy or a tunnel could not listen on its address.
    #[error(transparent)]
    Bind(#[from] BindError),
    /// The proxy would forward packets to the address on which it listens.
    #[error("the proxy would send to itself, as it listens on the address of its server")]
    ProxyLoop,
    /// The proxy was given a `grpcs://` address, but it cannot damage packets inside TLS.
    #[error("the proxy cannot damage packets inside TLS: give it udp:// or grpc:// addresses")]
    ProxyTls,
    /// One of the proxy's two addresses is a serial line, and the other is not.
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
    /// In a transfer of several files, at least one failed. The report lists both the failures and
    /// the files that were stored.
    #[error("{} of {} files did not arrive", .0.faults.len(), .0.faults.len() + .0.files.len())]
    Incomplete(Box<Report>),
}

impl Error {
    /// This is not a `From` impl, which would make an internal type part of the public API.
    pub(crate) fn from_transfer(error: TransferError) -> Self {
        match error {
            TransferError::Fault(fault) => Self::File(fault),
            TransferError::Connection(error) => Self::Connection(error),
        }
    }
}
