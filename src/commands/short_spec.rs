//! Shortens the name of a code for the headings and legends of `code` and `simulate`.

use mendlink_codec::Code;

const MAX_LEN: usize = 64;
const ELLIPSIS: &str = "...";

/// The code's spec, cut to [`MAX_LEN`] characters. A spec that contains a matrix can fill pages.
pub(super) fn short_spec(code: &Code) -> String {
    let spec = code.to_string();
    if spec.len() <= MAX_LEN {
        spec
    } else {
        format!("{spec:.*}{ELLIPSIS}", MAX_LEN - ELLIPSIS.len())
    }
}
