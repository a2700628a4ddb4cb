//! Why one file could not be moved.
//!
//! [`Fault`] is part of the stable API, but making one is not. So the constructors are functions of
//! this module, which `mendlink-client` and `mendlink-server` do not re-export.

use std::fmt::{self, Display};
use std::io;

use mendlink_text::Printable;
use rustix::io::Errno;

/// A fault is sent to the other end in one record of at most 64 KiB, whatever names it quotes.
const MAX_CAUSE_LEN: usize = 8 << 10;

/// The kinds of [`Fault`] that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// Any other fault, such as a failing disk.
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
    /// No file can have the name, or the name stands for something other than a file.
    BadName = 6,
    /// The source changed while it was being read.
    Changed = 7,
    /// Another transfer is writing the same unfinished file.
    Contended = 8,
}

/// Why one file could not be moved. The message names the file, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Fault {
    kind: FaultKind,
    /// The whole message, unless `remedy` is to follow it.
    cause: String,
    remedy: Option<Remedy>,
}

impl Fault {
    /// What kind of fault it is.
    pub fn kind(&self) -> FaultKind {
        self.kind
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        self.remedy.map_or(Ok(()), |remedy| write!(f, ": {remedy}"))
    }
}

/// A remedy that depends on how a program lets its users choose things. It has neutral words of its
/// own, and a program puts its flags or fields in their place with [`reword`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Allow the transfer to replace a file.
    Overwrite,
    /// Raise the server's limit on the size of a file.
    RaiseSizeLimit,
    /// Store one of two files under another name.
    Rename,
    /// Send the bytes as a stream, since their source is not a regular file.
    Stream,
}

impl Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overwrite => "allow overwriting to replace it",
            Self::RaiseSizeLimit => "send a smaller file, or raise the server's limit on file size",
            Self::Rename => "send one of them under another name",
            Self::Stream => "name a file, or send it as a stream",
        })
    }
}

/// A fault with this whole message, which is made safe to print.
pub fn new(kind: FaultKind, message: impl Display) -> Fault {
    let mut cause = Printable(message.to_string().as_bytes()).to_string();
    cause.truncate(cause.floor_char_boundary(MAX_CAUSE_LEN));
    Fault { kind, cause, remedy: None }
}

/// A fault whose remedy a program may [`reword`].
pub fn with_remedy(kind: FaultKind, cause: impl Display, remedy: Remedy) -> Fault {
    Fault { remedy: Some(remedy), ..new(kind, cause) }
}

/// The same fault, with its [`Remedy`] in the caller's words if `words` has any for it.
pub fn reword(fault: &Fault, words: impl FnOnce(Remedy) -> Option<String>) -> Fault {
    match fault.remedy.and_then(words) {
        Some(remedy) => new(fault.kind, format_args!("{}: {remedy}", fault.cause)),
        None => fault.clone(),
    }
}

/// The fault for an I/O error that came of trying `action`, a verb such as "read", on `name`. An
/// error that only wraps a fault gives that fault back.
pub fn from_io(action: &str, name: impl Display, error: &io::Error) -> Fault {
    use io::ErrorKind as Io;
    if let Some(fault) = error.get_ref().and_then(|inner| inner.downcast_ref::<Fault>()) {
        return fault.clone();
    }
    let (kind, remedy) = match error.kind() {
        Io::NotFound | Io::NotADirectory => (FaultKind::NotFound, "check the name"),
        Io::PermissionDenied => (FaultKind::Denied, "check permissions"),
        Io::ReadOnlyFilesystem => (FaultKind::Denied, "use a folder that can be written to"),
        Io::BrokenPipe => (FaultKind::Other, "keep its reader running to the end"),
        Io::StorageFull | Io::QuotaExceeded => {
            (FaultKind::NoSpace, "free some space; unfinished files are in .mendlink/")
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
    new(kind, format_args!("cannot {action} {name}: {error}: {remedy}"))
}

/// Nothing has this name.
pub fn not_found(name: impl Display) -> Fault {
    from_io("find", name, &Errno::NOENT.into())
}

/// Different content has this name, and may not be replaced.
pub fn exists(name: impl Display) -> Fault {
    let cause = format_args!("{name} exists with other content");
    with_remedy(FaultKind::Exists, cause, Remedy::Overwrite)
}

/// What arrived is not what the sender said that it sent.
pub fn corrupt(name: impl Display) -> Fault {
    let problem = "does not match its size and hash, and was discarded: transfer it again";
    new(FaultKind::Corrupt, format_args!("{name} {problem}"))
}

/// The source was written to during the transfer.
pub fn changed(name: impl Display) -> Fault {
    let problem = "changed while it was being read: try again once nothing writes to it";
    new(FaultKind::Changed, format_args!("{name} {problem}"))
}

/// Another transfer is writing the same unfinished file.
pub fn contended(name: impl Display) -> Fault {
    let problem = "is being stored by another transfer: let that finish";
    new(FaultKind::Contended, format_args!("{name} {problem}"))
}

/// The file has more than the `limit` of bytes that the server allows.
pub fn too_large(name: impl Display, limit: u64) -> Fault {
    let cause = format_args!("{name} is larger than {limit} bytes");
    with_remedy(FaultKind::NoSpace, cause, Remedy::RaiseSizeLimit)
}

/// A file was wanted, and this name stands for something else.
pub fn not_a_file(name: impl Display) -> Fault {
    new(FaultKind::BadName, format_args!("{name} is not a regular file: name a file"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_can_put_a_remedy_in_its_own_words() {
        let fault = exists("f");
        assert_eq!(
            fault.to_string(),
            "f exists with other content: allow overwriting to replace it"
        );
        let reworded = reword(&fault, |remedy| Some(format!("tick {remedy:?}")));
        assert_eq!(reworded.to_string(), "f exists with other content: tick Overwrite");
        assert_eq!(reworded.kind(), FaultKind::Exists);
        assert_eq!(reword(&fault, |_| None), fault);
    }

    #[test]
    fn a_fault_survives_being_passed_as_an_io_error() {
        assert_eq!(from_io("write", "g", &io::Error::other(contended("f"))), contended("f"));
    }
}
