//! Safe display of untrusted text, such as file names and messages from the other end of a
//! connection. The other mendlink crates use it for what they print and log.

use std::fmt::{self, Write};

/// Displays bytes as text that cannot control a terminal or forge a line in a log. It escapes
/// control characters, Unicode line separators and bidirectional controls, and invalid UTF-8.
#[derive(Clone, Copy, Debug)]
pub struct Printable<'a>(pub &'a [u8]);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                if character.is_control() || changes_layout(character) {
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

/// Displays serialised JSON with `\uXXXX` in place of the characters that JSON allows in a string
/// but that can control a terminal: DEL, the C1 controls, Unicode line separators and bidirectional
/// controls. These can occur only inside strings, so the JSON keeps its value.
#[derive(Clone, Copy, Debug)]
pub struct PrintableJson<'a>(pub &'a str);

impl fmt::Display for PrintableJson<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for character in self.0.chars() {
            if matches!(character, '\u{7f}'..='\u{9f}') || changes_layout(character) {
                write!(f, "\\u{:04x}", u32::from(character))?;
            } else {
                f.write_char(character)?;
            }
        }
        Ok(())
    }
}

/// Whether this is the line or paragraph separator, or a bidirectional mark, embedding, override or
/// isolate.
fn changes_layout(character: char) -> bool {
    matches!(
        character,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_gets_its_own_escapes() {
        let json = "[\"é\\n\u{7f}\u{9b}\u{200f}\u{202e}\u{2066}\"]";
        assert_eq!(PrintableJson(json).to_string(), r#"["é\n\u007f\u009b\u200f\u202e\u2066"]"#);
    }

    #[test]
    fn only_what_could_mislead_is_escaped() {
        let text = ["é 名\n\u{1b}[2J\u{9b}\u{202e}".as_bytes(), b"\xff"].concat();
        assert_eq!(Printable(&text).to_string(), r"é 名\n\u{1b}[2J\u{9b}\u{202e}\xff");
    }
}
