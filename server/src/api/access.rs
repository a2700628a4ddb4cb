//! Decides which credentials a gRPC call needs, from what its method gives access to.

use mendlink_net::Token;

use crate::api_error::{ApiError, Reason};
use crate::config::Config;
use crate::setting::Setting;

/// What a gRPC method gives access to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    /// The health service, which needs no credentials.
    Health,
    /// The `Carry` call. It reaches the store, but through mendlink packets, which prove the key if
    /// the server has one.
    Carry,
    /// Calls that work only on the data that the caller sends, and reflection.
    Stateless,
    /// Calls that reach the store directly. Unknown methods count as this, the strictest class.
    Store,
}

impl Access {
    /// Classifies a method, which is written as `package.Service/Method`.
    pub(super) fn of(method: &str) -> Self {
        match method.split_once('/').unwrap_or_default() {
            ("grpc.health.v1.Health", _) => Self::Health,
            ("mendlink.v1.PacketService", "Carry") => Self::Carry,
            ("mendlink.v1.PacketService" | "mendlink.v1.CodecService", _) => Self::Stateless,
            (service, _) if service.starts_with("grpc.reflection.") => Self::Stateless,
            _ => Self::Store,
        }
    }

    /// Checks that a call of this class may go ahead, given the bearer token that it presented.
    pub(super) fn check(self, config: &Config, presented: Option<&Token>) -> Result<(), ApiError> {
        let token_setting = config.name_of(Setting::Token);
        match (self, &config.key, &config.token) {
            (Self::Health, ..) | (Self::Carry, Some(_), _) => Ok(()),
            (Self::Store, Some(_), None) => Err(Reason::KEY_REQUIRED.with_message(format_args!(
                "this call cannot prove the server's key, so it needs a token: start the server with \
                 {token_setting} too, and send that token"
            ))),
            (.., Some(token)) if presented != Some(token) => Err(Reason::BAD_TOKEN.with_message(format_args!(
                "the token is missing or wrong: send the server's as `authorization: Bearer TOKEN`, \
                 or give it with {token_setting}"
            ))),
            _ => Ok(()),
        }
    }
}
