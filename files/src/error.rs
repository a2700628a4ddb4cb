//! The two ways in which moving a file can fail.

use mendlink_store::Fault;
use mendlink_transport::ConnectionError;

/// Why a file was not moved.
#[derive(Debug, thiserror::Error)]
pub enum TransferError {
    /// This file failed. The other end must be told, and the other files go on.
    #[error(transparent)]
    Fault(#[from] Fault),
    /// The connection ended, so no file can go on.
    #[error(transparent)]
    Connection(#[from] ConnectionError),
}
