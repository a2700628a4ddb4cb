//! The error with which a gRPC call or a queued transfer fails. It has a status code and a reason
//! for programs to match on, and a message for people.

use std::collections::HashMap;
use std::fmt::Display;

use mendlink_proto::v1::TransferError;
use mendlink_store::fault::{self, Remedy};
use mendlink_store::{Fault, FaultKind};
use mendlink_text::Printable;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

/// How a message tells a gRPC caller to allow overwriting, which is a field of its request.
pub(crate) const SET_OVERWRITE: &str = "set `overwrite`";
/// The `domain` of every `google.rpc.ErrorInfo`.
const DOMAIN: &str = "mendlink";
/// The length in bytes beyond which a message is shortened. A message travels in gRPC metadata
/// twice, escaped, and clients allow only 8 KiB of metadata.
const MAX_MESSAGE_LEN: usize = 1024;

/// A gRPC status code, and the `reason` of the `google.rpc.ErrorInfo` that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reason(Code, &'static str);

/// The reasons are part of the stable API: docs/api.md lists them, and programs match on them.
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

    /// Makes an error with this reason. The message is made safe to print, and its middle is cut
    /// out if it is longer than [`MAX_MESSAGE_LEN`].
    pub(crate) fn with_message(self, message: impl Display) -> ApiError {
        let mut message = Printable(message.to_string().as_bytes()).to_string();
        if message.len() > MAX_MESSAGE_LEN {
            let head = message.floor_char_boundary(MAX_MESSAGE_LEN / 2);
            let tail = message.ceil_char_boundary(message.len() - MAX_MESSAGE_LEN / 2);
            message.replace_range(head..tail, "...");
        }
        ApiError { reason: self, message }
    }
}

/// A failure that converts to the `Status` of a call, or to the `error` field of a transfer.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct ApiError {
    pub(crate) reason: Reason,
    message: String,
}

impl From<Fault> for ApiError {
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
        reason.with_message(fault::reword(&fault, for_callers))
    }
}

impl From<ApiError> for Status {
    fn from(ApiError { reason: Reason(code, reason), message }: ApiError) -> Self {
        let details = ErrorDetails::with_error_info(reason, DOMAIN, HashMap::new());
        Self::with_error_details(code, message, details)
    }
}

impl From<ApiError> for TransferError {
    fn from(ApiError { reason: Reason(code, reason), message }: ApiError) -> Self {
        Self { code: code.into(), reason: reason.into(), message }
    }
}
