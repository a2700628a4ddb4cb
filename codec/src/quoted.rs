//! Safe quoting of user input in error messages.

use std::fmt::{self, Display};

const MAX_CHARS: usize = 60;

/// Someone's text in a message: escaped, and cut short.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start: String = self.0.chars().take(MAX_CHARS).collect();
        write!(f, "{start:?}{}", if start.len() < self.0.len() { "..." } else { "" })
    }
}
