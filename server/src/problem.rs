//! Why a call or a transfer failed: a reason for programs, and a message for people.

use std::collections::HashMap;
use std::fmt::Display;

use mendlink_proto::v1::TransferError;
use mendlink_store::fault::{self, Remedy};
use mendlink_text::Printable;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::{Fault, FaultKind};

/// A gRPC caller allows overwriting with a field of its request.
pub(crate) const SET_OVERWRITE: &str = "set `overwrite`";
const DOMAIN: &str = "mendlink";
/// A message travels in metadata, twice and escaped, and clients allow 8 KiB for all of that.
const MAX_MESSAGE_LEN: usize = 1024;

/// A canonical code, and the `reason` of the `ErrorInfo` that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reason(Code, &'static str);

/// docs/api.md lists these, and programs match on them.
impl Reason {
    pub(crate) const BAD_TOKEN: Self = Self(Code::Unauthenticated, "BAD_TOKEN");
    pub(crate) const KEY_REQUIRED: Self = Self(Code::Unauthenticated, "KEY_REQUIRED");
    pub(crate) const DENIED: Self = Self(Code::PermissionDenied, "DENIED");
    pub(crate) const BAD_FIELD: Self = Self(Code::InvalidArgument, "BAD_FIELD");
    pub(crate) const BAD_NAME: Self = Self(Code::InvalidArgument, "BAD_NAME");
    pub(crate) const BAD_CODE: Self = Self(Code::InvalidArgument, "BAD_CODE");
    pub(crate) const CODE_TOO_LONG: Self = Self(Code::InvalidArgument, "CODE_TOO_LONG");
    pub(crate) const UNKNOWN_PEER: Self = Self(Code::InvalidArgument, "UNKNOWN_PEER");
    pub(crate) const BAD_OFFSET: Self = Self(Code::OutOfRange, "BAD_OFFSET");
    pub(crate) const FILE_NOT_FOUND: Self = Self(Code::NotFound, "FILE_NOT_FOUND");
    pub(crate) const TRANSFER_NOT_FOUND: Self = Self(Code::NotFound, "TRANSFER_NOT_FOUND");
    pub(crate) const FILE_EXISTS: Self = Self(Code::AlreadyExists, "FILE_EXISTS");
    pub(crate) const REQUEST_ID_REUSED: Self = Self(Code::AlreadyExists, "REQUEST_ID_REUSED");
    pub(crate) const ETAG_MISMATCH: Self = Self(Code::FailedPrecondition, "ETAG_MISMATCH");
    pub(crate) const PEER_REFUSED: Self = Self(Code::FailedPrecondition, "PEER_REFUSED");
    pub(crate) const NOT_FINISHED: Self = Self(Code::Aborted, "NOT_FINISHED");
    pub(crate) const FILE_CHANGED: Self = Self(Code::Aborted, "FILE_CHANGED");
    pub(crate) const TAKEN_OVER: Self = Self(Code::Aborted, "TAKEN_OVER");
    pub(crate) const BEYOND_REPAIR: Self = Self(Code::DataLoss, "BEYOND_REPAIR");
    pub(crate) const HASH_MISMATCH: Self = Self(Code::DataLoss, "HASH_MISMATCH");
    pub(crate) const MESSAGE_TOO_LARGE: Self = Self(Code::ResourceExhausted, "MESSAGE_TOO_LARGE");
    pub(crate) const PAYLOAD_TOO_LARGE: Self = Self(Code::ResourceExhausted, "PAYLOAD_TOO_LARGE");
    pub(crate) const NO_SPACE: Self = Self(Code::ResourceExhausted, "NO_SPACE");
    pub(crate) const TOO_MANY_CALLS: Self = Self(Code::ResourceExhausted, "TOO_MANY_CALLS");
    pub(crate) const TOO_MANY_CONNECTIONS: Self =
        Self(Code::ResourceExhausted, "TOO_MANY_CONNECTIONS");
    pub(crate) const TOO_MANY_TRANSFERS: Self = Self(Code::ResourceExhausted, "TOO_MANY_TRANSFERS");
    pub(crate) const IDLE: Self = Self(Code::ResourceExhausted, "IDLE");
    pub(crate) const PEER_UNREACHABLE: Self = Self(Code::Unavailable, "PEER_UNREACHABLE");
    pub(crate) const STOPPING: Self = Self(Code::Unavailable, "STOPPING");
    pub(crate) const DISK_FAULT: Self = Self(Code::Internal, "DISK_FAULT");

    /// The message is made safe to print, and loses its middle if it is long.
    pub(crate) fn because(self, message: impl Display) -> Problem {
        let mut message = Printable(message.to_string().as_bytes()).to_string();
        if message.len() > MAX_MESSAGE_LEN {
            let head = message.floor_char_boundary(MAX_MESSAGE_LEN / 2);
            let tail = message.ceil_char_boundary(message.len() - MAX_MESSAGE_LEN / 2);
            message.replace_range(head..tail, "...");
        }
        Problem { reason: self, message }
    }
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Problem {
    pub(crate) reason: Reason,
    message: String,
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        let reason = match fault.kind() {
            FaultKind::NotFound => Reason::FILE_NOT_FOUND,
            FaultKind::Exists => Reason::FILE_EXISTS,
            FaultKind::Denied => Reason::DENIED,
            FaultKind::Corrupt => Reason::HASH_MISMATCH,
            FaultKind::NoSpace => Reason::NO_SPACE,
            FaultKind::BadName => Reason::BAD_NAME,
            FaultKind::Changed => Reason::FILE_CHANGED,
            FaultKind::Contended => Reason::TAKEN_OVER,
            _ => Reason::DISK_FAULT,
        };
        let for_callers = |remedy| {
            (remedy == Remedy::Overwrite).then(|| format!("{SET_OVERWRITE} to replace it"))
        };
        reason.because(fault::reword(&fault, for_callers))
    }
}

impl From<Problem> for Status {
    fn from(Problem { reason: Reason(code, reason), message }: Problem) -> Self {
        let details = ErrorDetails::with_error_info(reason, DOMAIN, HashMap::new());
        Self::with_error_details(code, message, details)
    }
}

impl From<Problem> for TransferError {
    fn from(Problem { reason: Reason(code, reason), message }: Problem) -> Self {
        Self { code: code.into(), reason: reason.into(), message }
    }
}
