//! Checks of the fields that several calls have.

use std::time::Duration;

use mendlink_codec::Code;
use mendlink_store::Name;

use crate::problem::{Problem, Reason};
use crate::{Config, Setting};

const MAX_SPEC_LEN: usize = 64 << 10;
/// For the worst damage. The usual takes a small part of it.
const MAX_DECODING_COST: Duration = Duration::from_secs(30);
const MAX_ID_LEN: usize = 256;

/// Building a code is work, so call this where coding is done.
pub(super) fn code(spec: &str, config: &Config) -> Result<Code, Problem> {
    if spec.len() > MAX_SPEC_LEN {
        let message = format!("the spec is longer than {MAX_SPEC_LEN} bytes: use a smaller code");
        return Err(Reason::CODE_TOO_LONG.because(message));
    }
    if spec.contains('@') {
        return Err(Reason::BAD_CODE.because("the server reads no @FILE: write the spec out"));
    }
    Code::from_peer(spec, config.limits.code_length).map_err(|error| {
        if error.is_too_long() {
            Reason::CODE_TOO_LONG.because(format_args!(
                "{error}, or raise the server's {}",
                config.name(Setting::MaxCodeLength)
            ))
        } else {
            Reason::BAD_CODE.because(error)
        }
    })
}

/// Refuses encoded buffers of these lengths if they could hold a thread for too long.
pub(super) fn check_decoding_cost(
    code: &Code,
    lens: impl IntoIterator<Item = usize>,
) -> Result<(), Problem> {
    let costs = lens.into_iter().map(|len| code.decoding_cost(code.capacity(len)));
    if costs.fold(Duration::ZERO, Duration::saturating_add) > MAX_DECODING_COST {
        let message =
            "the message could take too long to decode with this code: send less in each message";
        return Err(Reason::MESSAGE_TOO_LARGE.because(message));
    }
    Ok(())
}

/// `None` where the caller leaves the choice to us.
pub(super) fn chosen_code(spec: &str, config: &Config) -> Result<Option<Code>, Problem> {
    let is_auto = spec.trim().is_empty() || spec.trim().eq_ignore_ascii_case("auto");
    (!is_auto).then(|| code(spec, config)).transpose()
}

pub(super) fn check_payload_len(len: usize, config: &Config) -> Result<(), Problem> {
    if len <= config.limits.payload_size { Ok(()) } else { Err(payload_too_large(config)) }
}

pub(super) fn payload_too_large(config: &Config) -> Problem {
    Reason::PAYLOAD_TOO_LARGE.because(format_args!(
        "the payload is over the limit of {} bytes: split it, or raise the server's {}",
        config.limits.payload_size,
        config.name(Setting::MaxPayloadSize)
    ))
}

pub(super) fn name(text: &str) -> Result<Name, Problem> {
    Ok(Name::new(text.as_bytes())?)
}

pub(super) fn check_id(field: &str, id: &str) -> Result<(), Problem> {
    if id.len() > MAX_ID_LEN {
        return Err(bad(format_args!("{field} is longer than {MAX_ID_LEN} bytes: use a UUID")));
    }
    Ok(())
}

pub(super) fn page_size(asked: u32, most: usize) -> usize {
    if asked == 0 { most } else { most.min(asked as usize) }
}

pub(super) fn bad_page_token() -> Problem {
    bad("page_token is not one of ours: pass next_page_token on as it came")
}

pub(super) fn bad(message: impl std::fmt::Display) -> Problem {
    Reason::BAD_FIELD.because(message)
}
