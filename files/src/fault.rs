//! Why one file could not be moved.

use std::{fmt, io};

use mendlink_text::Printable;
use mendlink_transport::ConnectionError;
use rustix::io::Errno;

use crate::Failure;

/// Keeps a failure well inside a record, whatever name it quotes.
const MAX_MESSAGE_LEN: usize = 8 << 10;

/// The kinds of [`Fault`] that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// Any other, such as a failing disk.
    Other = 0,
    /// There is no such file.
    NotFound = 1,
    /// Different content has that name already.
    Exists = 2,
    /// The request is not allowed.
    Denied = 3,
    /// What arrived does not match its hash, and was discarded.
    Corrupt = 4,
    /// The disk is full, or the file is larger than is allowed.
    NoSpace = 5,
    /// No file can have the name, or it stands for something other than a file.
    BadName = 6,
    /// The source changed while it was being read.
    Changed = 7,
    /// Another transfer has the unfinished file.
    Contended = 8,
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

    /// For a failure that was made at this end.
    #[doc(hidden)]
    pub fn our_own(failure: Failure) -> Self {
        use FaultKind::{
            BadName, Changed, Contended, Corrupt, Denied, Exists, NoSpace, NotFound, Other,
        };
        let known = [NotFound, Exists, Denied, Corrupt, NoSpace, BadName, Changed, Contended];
        let kind = known.into_iter().find(|&kind| kind as u32 == failure.kind);
        Self::new(kind.unwrap_or(Other), failure.message)
    }

    /// `action` is a verb such as "read".
    #[doc(hidden)]
    pub fn from_io(action: &str, name: impl fmt::Display, error: &io::Error) -> Self {
        use io::ErrorKind as Io;
        let (kind, remedy) = match error.kind() {
            Io::NotFound | Io::NotADirectory => (FaultKind::NotFound, "check the name"),
            Io::PermissionDenied => (FaultKind::Denied, "check permissions"),
            Io::ReadOnlyFilesystem => (FaultKind::Denied, "use a folder that can be written to"),
            Io::BrokenPipe => (FaultKind::Other, "keep its reader running to the end"),
            Io::StorageFull | Io::QuotaExceeded => {
                (FaultKind::NoSpace, "free some space; unfinished files are in .mendlink/")
            }
            Io::CrossesDevices => {
                (FaultKind::Denied, "it is on another mount, so use that folder itself")
            }
            Io::FileTooLarge => {
                (FaultKind::NoSpace, "use a file system or a `ulimit -f` that takes it")
            }
            Io::InvalidFilename => (FaultKind::BadName, "use a shorter name"),
            Io::AlreadyExists | Io::IsADirectory => (FaultKind::Exists, "use another name"),
            _ if Errno::from_io_error(error) == Some(Errno::MFILE) => {
                (FaultKind::Other, "raise the limit with `ulimit -n`")
            }
            _ => (FaultKind::Other, "check the disk and try again"),
        };
        Self::new(kind, format_args!("cannot {action} {name}: {error}: {remedy}"))
    }

    #[doc(hidden)]
    pub fn exists(name: impl fmt::Display) -> Self {
        let remedy = "give --overwrite to replace it";
        Self::new(FaultKind::Exists, format_args!("{name} exists with other content: {remedy}"))
    }

    pub(crate) fn corrupt(name: impl fmt::Display) -> Self {
        let problem = "does not match its size and hash, and was discarded: transfer it again";
        Self::new(FaultKind::Corrupt, format_args!("{name} {problem}"))
    }

    #[doc(hidden)]
    pub fn changed(name: impl fmt::Display) -> Self {
        let problem = "changed while it was being read: try again once nothing writes to it";
        Self::new(FaultKind::Changed, format_args!("{name} {problem}"))
    }

    pub(crate) fn contended(name: impl fmt::Display) -> Self {
        let problem = "is being stored by another transfer: let that finish";
        Self::new(FaultKind::Contended, format_args!("{name} {problem}"))
    }

    pub(crate) fn too_large(name: impl fmt::Display, limit: u64) -> Self {
        let remedy = "send a smaller file, or raise the server's --max-file-size";
        Self::new(FaultKind::NoSpace, format_args!("{name} is larger than {limit} bytes: {remedy}"))
    }

    #[doc(hidden)]
    pub fn not_a_file(name: impl fmt::Display) -> Self {
        Self::new(FaultKind::BadName, format_args!("{name} is not a regular file: name a file"))
    }
}

impl From<Fault> for Failure {
    fn from(Fault { kind, message }: Fault) -> Self {
        Self { kind: kind as u32, message }
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        let message = format!("the other end says: {}", failure.message);
        Self::our_own(Failure { message, ..failure })
    }
}

/// Why a file went no further.
#[derive(Debug, thiserror::Error)]
pub enum TransferError {
    /// The other end is to be told, and other files go on.
    #[error(transparent)]
    Fault(#[from] Fault),
    /// Nothing goes on.
    #[error(transparent)]
    Connection(#[from] ConnectionError),
}
