//! The public errors: why a server did not start, or why it stopped. The errors of single gRPC
//! calls are in [`crate::api_error`].

use std::io;
use std::path::PathBuf;

use mendlink_net::{Address, BindError};
use mendlink_store::Fault;
use mendlink_transport::SettingsError;

use crate::setting::Setting;

/// Why a server did not start, or stopped.
///
/// Each message is one line that names the cause. It also gives the remedy, unless the remedy is to
/// change a setting: only the program that runs the server knows how its users do that.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Other machines could reach this address, and there is no key or token to authenticate them.
    #[error("{0} is open to other machines and there is no key")]
    Unprotected(Address),
    /// The message of a [`ConfigError`]. [`Config::check`](crate::Config::check) returns the error itself.
    #[error("{0}")]
    Config(String),
    /// An address could not be listened on.
    #[error(transparent)]
    Bind(#[from] BindError),
    /// The folder, or the server's state in it, could not be opened or made.
    #[error(transparent)]
    Folder(#[from] Fault),
    /// The system refused to start a thread.
    #[error("cannot start threads ({0}): raise the limit with `ulimit -u`")]
    Threads(io::Error),
    /// A socket failed while serving.
    #[error("a listener failed ({0}): start the server again")]
    Listener(io::Error),
}

/// A setting is out of range, or two settings do not go together.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// One of the limits is out of range.
    #[error("{} is out of range: give {range}", setting.library_name())]
    #[non_exhaustive]
    LimitOutOfRange {
        /// Which limit it is.
        setting: Setting,
        /// The values that it may have, in words such as "1 to 1000000".
        range: String,
    },
    /// The settings of the named peer are invalid.
    #[error("peer {0}: {1}")]
    Peer(String, SettingsError),
    /// There is a token and no key, so this UDP or serial address would let anyone in.
    #[error("{0} cannot check the token, and with no key it would let anyone in")]
    TokenNotChecked(Address),
    /// The server is to receive one way, but has only gRPC addresses.
    #[error("gRPC cannot run one way, and there is no other address")]
    OneWayOverGrpc,
    /// The server is to receive one way, but may not store anything.
    #[error("a one-way server only stores files, so it cannot be read-only")]
    OneWayReadOnly,
    /// This `grpcs://` address needs a TLS identity.
    #[error("{0} needs a certificate")]
    CertificateMissing(Address),
    /// There is a TLS identity, but no `grpcs://` address.
    #[error("no address uses the certificate")]
    CertificateUnused,
    /// The server is to let clients delete, but may not change anything.
    #[error("a read-only server cannot allow deleting")]
    DeleteReadOnly,
    /// [`Config::on_arrival`](crate::Config::on_arrival) names no executable file.
    #[error("there is no executable file {}", .0.display())]
    NoProgram(PathBuf),
    /// The server is to announce the files that it stores, but may not store any.
    #[error("a read-only server stores no files, so it has none to announce")]
    OnArrivalReadOnly,
    /// The server has no folder, but is set up to store, delete, announce or exchange files.
    #[error("the server is set up to handle files, but has no folder")]
    FolderMissing,
    /// The server is set up to serve no files, but has a folder.
    #[error("the server is set up to serve no files, but has a folder")]
    FolderUnused,
    /// The server is to carry tunnels, but all of its addresses are one-way.
    #[error("a tunnel needs answers, and every address is one-way")]
    TunnelOneWay,
}
