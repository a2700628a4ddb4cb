//! Showing text that someone else chose.

use std::fmt::{self, Write};

/// Displays bytes so that they cannot steer a terminal or forge a line in a log.
#[derive(Clone, Copy, Debug)]
pub struct Printable<'a>(pub &'a [u8]);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                let moves_text =
                    matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
                if character.is_control() || moves_text {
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
