//! Why a server did not start, or stopped.

use std::io;

use crate::{Address, BindError, Fault};

/// Each message is one line that names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Other machines could reach this address, and nothing would check who they are.
    #[error(
        "{0} is open to other machines and there is no key: give --key-file (see `mendlink keygen`), \
         or --insecure to let anyone in"
    )]
    Unprotected(Address),
    /// A setting is out of range, or two do not go together.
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
