//! The name by which one end of a tunnel asks for a service of the other's.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

const MAX_LEN: usize = 64;

/// The name of a service, such as `ssh`. It has 1 to 64 ASCII letters, digits and `-._`, so it is
/// safe to show in a log or a terminal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ServiceName(Arc<str>);

/// The text is not a [`ServiceName`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a name must have 1 to 64 letters, digits and -._")]
#[non_exhaustive]
pub struct NameError;

impl ServiceName {
    /// The name as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for ServiceName {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let is_valid = text.len() <= MAX_LEN && crate::address::is_name(text);
        is_valid.then(|| Self(text.into())).ok_or(NameError)
    }
}

impl fmt::Display for ServiceName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
