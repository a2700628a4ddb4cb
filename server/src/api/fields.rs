//! Parses and checks the request fields that several gRPC calls have in common.

use std::time::Duration;

use mendlink_codec::Code;
use mendlink_store::Name;

use crate::api_error::{ApiError, Reason};
use crate::config::Config;
use crate::setting::Setting;

/// The most bytes in a spec, which is the text that names an error-correcting code.
const MAX_SPEC_LEN: usize = 64 << 10;
/// The longest that decoding one gRPC message may take, estimated for the worst possible damage.
/// Typical damage takes a small fraction of the estimate.
const MAX_DECODING_COST: Duration = Duration::from_secs(30);
/// The most bytes in an id that a caller chooses, such as `request_id` or `upload_id`.
const MAX_ID_LEN: usize = 256;

/// Builds the error-correcting code that `spec` names. That can be slow, so call this on the coding
/// pool.
pub(super) fn parse_code(spec: &str, config: &Config) -> Result<Code, ApiError> {
    if spec.len() > MAX_SPEC_LEN {
        let message = format!("the spec is longer than {MAX_SPEC_LEN} bytes: use a smaller code");
        return Err(Reason::CODE_TOO_LONG.with_message(message));
    }
    if spec.contains('@') {
        return Err(Reason::BAD_CODE
            .with_message("the server does not read a spec from @FILE: send the spec itself"));
    }
    Code::from_peer(spec, config.limits.code_length).map_err(|error| {
        if error.is_too_long() {
            Reason::CODE_TOO_LONG.with_message(format_args!(
                "{error}, or raise the server's {}",
                config.name_of(Setting::MaxCodeLength)
            ))
        } else {
            Reason::BAD_CODE.with_message(error)
        }
    })
}

/// Fails if decoding buffers of the lengths `lens` could occupy a thread for longer than
/// [`MAX_DECODING_COST`].
pub(super) fn check_decoding_cost(
    code: &Code,
    lens: impl IntoIterator<Item = usize>,
) -> Result<(), ApiError> {
    let costs = lens.into_iter().map(|len| code.decoding_cost(code.capacity(len)));
    if costs.fold(Duration::ZERO, Duration::saturating_add) > MAX_DECODING_COST {
        let message =
            "the message could take too long to decode with this code: send less in each message";
        return Err(Reason::MESSAGE_TOO_LARGE.with_message(message));
    }
    Ok(())
}

/// Like [`parse_code`], but returns `None` if `spec` is empty or `auto`, which leaves the choice to
/// the server.
pub(super) fn parse_optional_code(spec: &str, config: &Config) -> Result<Option<Code>, ApiError> {
    let is_auto = spec.trim().is_empty() || spec.trim().eq_ignore_ascii_case("auto");
    (!is_auto).then(|| parse_code(spec, config)).transpose()
}

pub(super) fn check_payload_len(len: usize, config: &Config) -> Result<(), ApiError> {
    if len <= config.limits.payload_size { Ok(()) } else { Err(payload_too_large(config)) }
}

pub(super) fn payload_too_large(config: &Config) -> ApiError {
    Reason::PAYLOAD_TOO_LARGE.with_message(format_args!(
        "the payload is over the limit of {} bytes: split it, or raise the server's {}",
        config.limits.payload_size,
        config.name_of(Setting::MaxPayloadSize)
    ))
}

pub(super) fn parse_name(text: &str) -> Result<Name, ApiError> {
    Ok(Name::new(text.as_bytes())?)
}

pub(super) fn check_id(field: &str, id: &str) -> Result<(), ApiError> {
    if id.len() > MAX_ID_LEN {
        return Err(invalid(format_args!("{field} is longer than {MAX_ID_LEN} bytes: use a UUID")));
    }
    Ok(())
}

/// The number of entries to put in a page. A request for 0 means as many as are allowed.
pub(super) fn page_size(requested: u32, max: usize) -> usize {
    if requested == 0 { max } else { max.min(requested as usize) }
}

pub(super) fn invalid_page_token() -> ApiError {
    invalid("page_token is invalid: pass the previous page's next_page_token unchanged")
}

/// The error for an invalid field of a request.
pub(super) fn invalid(message: impl std::fmt::Display) -> ApiError {
    Reason::BAD_FIELD.with_message(message)
}
