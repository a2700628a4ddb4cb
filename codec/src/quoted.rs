//! Quotes user input for error messages, so that it can neither flood nor control a terminal.

use std::fmt::{self, Display};

const MAX_CHARS: usize = 60;

/// Displays text in quotes, with control characters escaped, and cut after [`MAX_CHARS`].
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start: String = self.0.chars().take(MAX_CHARS).collect();
        write!(f, "{start:?}{}", if start.len() < self.0.len() { "..." } else { "" })
    }
}
