//! Safe display of untrusted text, such as file names and messages from the other end of a
//! connection. The other mendlink crates use it for what they print and log.

use std::fmt::{self, Write};

/// Displays bytes as text that cannot control a terminal or forge a line in a log. It escapes
/// control characters, Unicode line separators and direction overrides, and invalid UTF-8.
#[derive(Clone, Copy, Debug)]
pub struct Printable<'a>(pub &'a [u8]);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                // The line and paragraph separators, and the bidirectional embeddings, overrides
                // and isolates.
                let changes_layout =
                    matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
                if character.is_control() || changes_layout {
                    write!(f, "{}", character.escape_default())?;
                } else {
                    f.write_char(character)?;
                }
            }
            write!(f, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_could_mislead_is_escaped() {
        let text = ["é 名\n\u{1b}[2J\u{9b}\u{202e}".as_bytes(), b"\xff"].concat();
        assert_eq!(Printable(&text).to_string(), r"é 名\n\u{1b}[2J\u{9b}\u{202e}\xff");
    }
}
