//! The bearer token with which gRPC callers authenticate, in the `authorization` header of a call.

use std::fmt;
use std::str::FromStr;

use tonic::metadata::{AsciiMetadataValue, MetadataMap};

const HEADER: &str = "authorization";
const SCHEME: &str = "Bearer";
/// The longest token, in bytes. This is well inside what gRPC libraries allow for all of a call's
/// metadata.
const MAX_LEN: usize = 4096;

/// A bearer token: one line of printable ASCII.
#[derive(Clone)]
pub struct Token(String);

/// The text is not a token. The message leaves the text out, as it may be some other secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a token is one line of 1 to 4096 printable ASCII characters")]
#[non_exhaustive]
pub struct TokenError;

/// The bearer token in the metadata of a gRPC call, if there is a valid one.
pub fn bearer_token(metadata: &MetadataMap) -> Option<Token> {
    let (scheme, token) = metadata.get(HEADER)?.to_str().ok()?.trim().split_once(' ')?;
    token.parse().ok().filter(|_| scheme.eq_ignore_ascii_case(SCHEME))
}

impl Token {
    /// Adds the token to the metadata of a gRPC call, marked so that logs leave it out.
    pub(crate) fn add_to(&self, metadata: &mut MetadataMap) {
        let mut value = AsciiMetadataValue::try_from(format!("{SCHEME} {}", self.0))
            .expect("a token is printable ASCII");
        value.set_sensitive(true);
        metadata.insert(HEADER, value);
    }
}

/// White space around the token is ignored, since editors add it.
impl FromStr for Token {
    type Err = TokenError;

    fn from_str(text: &str) -> Result<Self, TokenError> {
        let token = text.trim();
        let is_printable = token.bytes().all(|byte| matches!(byte, b' '..=b'~'));
        let is_valid = is_printable && (1..=MAX_LEN).contains(&token.len());
        is_valid.then(|| Self(token.into())).ok_or(TokenError)
    }
}

/// Tokens are compared by their hashes, which compare in constant time. The time taken therefore
/// does not reveal how much of a guess is right.
impl PartialEq for Token {
    fn eq(&self, other: &Self) -> bool {
        blake3::hash(self.0.as_bytes()) == blake3::hash(other.0.as_bytes())
    }
}

impl Eq for Token {}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_token_under_its_scheme_matches() {
        let token: Token = " s3cret\r\n".parse().unwrap();
        let matches = |value: &str| {
            let mut metadata = MetadataMap::new();
            metadata.insert(HEADER, value.parse().unwrap());
            bearer_token(&metadata).as_ref() == Some(&token)
        };
        assert_eq!(["Bearer s3cret", "bearer  s3cret "].map(matches), [true; 2]);
        let others = ["s3cret", "Basic s3cret", "Bearer s3cre", "Bearer S3CRET", "Bearer ", ""];
        assert_eq!(others.map(matches), [false; 6]);
        for text in ["", " \n", "two\nlines", "é", &"x".repeat(MAX_LEN + 1)] {
            assert_eq!(text.parse::<Token>(), Err(TokenError));
        }
    }
}
