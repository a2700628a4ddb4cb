//! The limits on the size of a gRPC request message, and what a caller that exceeds one is told.

use std::fmt::Display;

use mendlink_net::grpc::MAX_CARRY_LEN;

use crate::api_error::{ApiError, Reason};
use crate::config::Config;
use crate::setting::Setting;

/// The most bytes in a request of the health service. Anyone may call that service, and a request
/// holds only a service name.
const MAX_HEALTH_REQUEST_LEN: usize = 1024;

/// Which limit applies to the messages of a call.
#[derive(Clone, Copy, Debug)]
pub(super) enum MessageLimit {
    /// The limit that the operator sets.
    Configured,
    Carry,
    Health,
}

impl MessageLimit {
    pub(super) fn max_len(self, config: &Config) -> usize {
        match self {
            Self::Configured => config.limits.message_size,
            Self::Carry => MAX_CARRY_LEN,
            Self::Health => MAX_HEALTH_REQUEST_LEN,
        }
    }

    /// The error for a message that is too large. `what` describes that message.
    pub(super) fn exceeded(self, what: impl Display, config: &Config) -> ApiError {
        let remedy = match self {
            Self::Configured => format!(
                "send less at a time, or raise the server's {}",
                config.name_of(Setting::MaxMessageSize)
            ),
            Self::Carry => "put fewer packets in each message of Carry".into(),
            Self::Health => "give a health check only the name of a service".into(),
        };
        let limit = self.max_len(config);
        Reason::MESSAGE_TOO_LARGE
            .with_message(format_args!("{what} is over the limit of {limit}: {remedy}"))
    }

    /// Fails if `len` bytes are too many. `what` names the thing that has this length.
    pub(super) fn check(self, what: &str, len: usize, config: &Config) -> Result<(), ApiError> {
        if len > self.max_len(config) {
            return Err(self.exceeded(format_args!("{what} of {len} bytes"), config));
        }
        Ok(())
    }
}
