//! Shortens text for display: the input that an error echoes, and names that must fit a line.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// How many characters of a long input an error echoes.
const ECHO_LEN: usize = 80;
/// The longest word that a message keeps whole. This has room for the longest file name, of 255
/// bytes, in a few folders.
const MAX_WORD_LEN: usize = 400;
/// The longest message that is kept whole.
const MAX_MESSAGE_LEN: usize = 1000;
/// How many characters are kept at each end of a longer message. The end has the remedy.
const MESSAGE_END_LEN: usize = 200;
const ELLIPSIS: &str = "...";

/// The start of an input, for an error to echo.
pub(crate) fn input(text: &str) -> String {
    match text.char_indices().nth(ECHO_LEN) {
        Some((end, _)) => format!("{}{ELLIPSIS}", &text[..end]),
        None => text.into(),
    }
}

/// Shortens a finished message, in which any long input can only be told by its length.
pub(crate) fn message(text: &str) -> String {
    let shorten_word = |word: &str| {
        if word.chars().count() <= MAX_WORD_LEN {
            return word.into();
        }
        input(word) + if word.ends_with(':') { ":" } else { "" }
    };
    let text = text.split(' ').map(shorten_word).collect::<Vec<String>>().join(" ");
    let len = text.chars().count();
    if len <= MAX_MESSAGE_LEN {
        return text;
    }
    let end: String = text.chars().skip(len - MESSAGE_END_LEN).collect();
    format!("{text:.MESSAGE_END_LEN$}{ELLIPSIS}{end}")
}

/// The end of `name`, as far as it fits into `columns` of a terminal.
pub(crate) fn name(name: &str, columns: usize) -> String {
    if name.width() <= columns {
        return name.into();
    }
    let mut width = ELLIPSIS.len();
    let mut start = name.len();
    for (at, character) in name.char_indices().rev() {
        width += character.width().unwrap_or(0);
        if width > columns {
            break;
        }
        start = at;
    }
    format!("{ELLIPSIS}{}", &name[start..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_keeps_its_end_and_counts_wide_characters_twice() {
        assert_eq!(name("a/名名名.txt", 12), "a/名名名.txt");
        assert_eq!(name("a/名名名.txt", 10), "...名.txt");
    }
}
