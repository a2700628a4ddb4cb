//! Why one file could not be moved.

use std::{fmt, io};

use rustix::io::Errno;

use crate::{Failure, Printable};

/// Keeps a failure well inside a record, whatever name it quotes.
const MAX_MESSAGE_LEN: usize = 8 << 10;

/// The kinds of [`Fault`] that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// Any other, such as a full disk.
    Other = 0,
    /// There is no such file.
    NotFound = 1,
    /// Different content has that name already.
    Exists = 2,
    /// The name or the request is not allowed.
    Denied = 3,
    /// What arrived does not match its hash, and was discarded.
    Corrupt = 4,
}

/// Why one file could not be moved. The message names the file, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Fault {
    kind: FaultKind,
    message: String,
}

impl Fault {
    /// The message is made safe to print.
    #[doc(hidden)]
    pub fn new(kind: FaultKind, message: impl fmt::Display) -> Self {
        let mut message = Printable(message.to_string().as_bytes()).to_string();
        message.truncate(message.floor_char_boundary(MAX_MESSAGE_LEN));
        Self { kind, message }
    }

    /// What kind of fault it is.
    pub fn kind(&self) -> FaultKind {
        self.kind
    }

    /// `action` is a verb such as "read".
    #[doc(hidden)]
    pub fn from_io(action: &str, name: impl fmt::Display, error: &io::Error) -> Self {
        use io::ErrorKind as Io;
        let (kind, remedy) = match error.kind() {
            Io::NotFound | Io::NotADirectory => (FaultKind::NotFound, "check the name"),
            Io::PermissionDenied | Io::ReadOnlyFilesystem => {
                (FaultKind::Denied, "check permissions")
            }
            Io::StorageFull | Io::QuotaExceeded => (FaultKind::Other, "free some space"),
            Io::InvalidFilename => (FaultKind::Denied, "use a shorter name"),
            Io::AlreadyExists | Io::IsADirectory => (FaultKind::Exists, "use another name"),
            _ if Errno::from_io_error(error) == Some(Errno::MFILE) => {
                (FaultKind::Other, "raise the limit with `ulimit -n`")
            }
            _ => (FaultKind::Other, "check the disk and try again"),
        };
        Self::new(kind, format_args!("cannot {action} {name}: {error}: {remedy}"))
    }

    pub(super) fn exists(name: impl fmt::Display) -> Self {
        let remedy = "give --overwrite to replace it";
        Self::new(FaultKind::Exists, format_args!("{name} exists with other content: {remedy}"))
    }

    pub(super) fn not_a_file(name: impl fmt::Display) -> Self {
        Self::new(FaultKind::Denied, format_args!("{name} is not a regular file: name a file"))
    }
}

impl From<Fault> for Failure {
    fn from(Fault { kind, message }: Fault) -> Self {
        Self { kind: kind as u32, message }
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        use FaultKind::{Corrupt, Denied, Exists, NotFound, Other};
        let kind =
            [NotFound, Exists, Denied, Corrupt].into_iter().find(|&k| k as u32 == failure.kind);
        Self::new(kind.unwrap_or(Other), format_args!("the other end says: {}", failure.message))
    }
}
