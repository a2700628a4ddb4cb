//! Parses a binary matrix from text, as written by hand or exported by a spreadsheet, MATLAB or
//! NumPy.
#![allow(clippy::doc_markdown, reason = "NumPy is a name")]

use std::str::FromStr;

use super::matrix::{MAX_MATRIX_BITS, Matrix};
use crate::bits::Bits;
use crate::quoted::Quoted;
use crate::spec_error::{SpecError, refuse};

const FORM: &str = "write rows of 0 and 1, such as 101/011";

/// What the rows stand for, which decides how many of them there can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rows {
    /// The rows of a generator or a check matrix, which seldom outnumber the columns.
    Basis,
    /// The words of a codebook, of which there may be any number.
    Codewords,
}

impl Matrix {
    /// Parses the content of a text file, in UTF-8 or UTF-16, with or without a byte-order mark.
    pub fn from_file_content(content: &[u8]) -> Result<Self, SpecError> {
        decode(content).parse()
    }
}

impl FromStr for Matrix {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        read(text, Rows::Basis)
    }
}

/// Converts a file's content to text, without byte-order marks or the DOS end-of-file character.
///
/// UTF-16 with no byte-order mark needs no detection: a matrix is written in ASCII, so removing the
/// zero bytes is enough.
pub(crate) fn decode(content: &[u8]) -> String {
    let utf16 = |units: &[u8], order: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &units.as_chunks().0.iter().copied().map(order).collect::<Vec<_>>(),
        )
    };
    let text = match content {
        [0xff, 0xfe, units @ ..] => utf16(units, u16::from_le_bytes),
        [0xfe, 0xff, units @ ..] => utf16(units, u16::from_be_bytes),
        _ => String::from_utf8_lossy(content).into_owned(),
    };
    text.replace(['\0', '\u{feff}', '\u{1a}'], "")
}

/// Splits a leading name, as in `G = ...`, from the rows. The name is returned, in upper case, only
/// if it is a single letter. Blank lines, comments and a spreadsheet's `sep=` line are skipped
/// first.
pub(crate) fn split_name(text: &str) -> (Option<char>, &str) {
    let is_blank = |line: &&str| {
        without_comment(line).trim().is_empty() || line.trim().trim_matches('"').starts_with("sep=")
    };
    let skipped: usize =
        text.split_inclusive(['\n', '\r']).take_while(is_blank).map(str::len).sum();
    let text = &text[skipped..];
    let is_name = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    match text.split_once('=').map(|(name, rows)| (name.trim(), rows)) {
        Some((name, rows)) if is_name(name) => {
            (name.parse().ok().as_ref().map(char::to_ascii_uppercase), rows)
        }
        _ => (None, text),
    }
}

/// Strips a function call, such as `np.array(..., dtype=int)`, from around the rows.
fn without_call(text: &str) -> &str {
    let is_function = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || c == '.')
    };
    match text.trim_start().split_once('(') {
        Some((name, rest)) if is_function(name) && rest.trim_start().starts_with('[') => {
            rest.rfind(']').map_or(text, |end| &rest[..=end])
        }
        _ => text,
    }
}

pub(crate) fn read(text: &str, kind: Rows) -> Result<Matrix, SpecError> {
    let lines = split_rows(without_call(split_name(text.trim_start_matches('\u{feff}')).1));
    let lines: Vec<_> =
        lines.iter().map(String::as_str).filter(|line| cells(line).next().is_some()).collect();
    let lines = match lines[..] {
        [line] if is_list_of_words(line) => {
            line.split(',').filter(|word| cells(word).next().is_some()).collect()
        }
        _ => lines,
    };
    let mut rows: Vec<Bits> = Vec::new();
    for (number, &line) in (1..).zip(&lines) {
        if has_empty_cell(line) {
            return refuse!("row {number} has an empty cell: write 0 or 1 there");
        }
        let row = match read_row(line) {
            Ok(row) => row,
            Err(cell) => return refuse!("row {number} has {}: {FORM}", Quoted(cell)),
        };
        if may_be_several_rows(line, lines.len(), kind) {
            return refuse!(
                "row {number} may be several rows: put each row on its own line or / between \
                 rows, and leave no gaps within a row"
            );
        }
        let len = row.len();
        let width = rows.first().unwrap_or(&row).len();
        if len != width {
            return refuse!(
                "row {number} has {len} bits and row 1 has {width}: give each row {width}"
            );
        }
        if number * width.max(64) > MAX_MATRIX_BITS {
            return refuse!(
                "the matrix is too large: give at most {MAX_MATRIX_BITS} bits, in rows of 64 or more"
            );
        }
        rows.push(row);
    }
    match rows.first() {
        Some(first) => Ok(Matrix::of(first.len(), rows)),
        None => refuse!("there are no rows: {FORM}"),
    }
}

/// Strips a comment that starts with `#` or `%`. A spreadsheet's error values, such as `#N/A` and
/// `#REF!`, are kept, so that they are reported instead of silently hiding the rest of their row.
fn without_comment(line: &str) -> &str {
    let is_error = |rest: &str| {
        let cell = rest.split([',', ';', '\t', '"', ' ', '\r', '\n']).next().unwrap_or_default();
        (cell.ends_with(['!', '?']) || cell.contains('/')) && !cell.contains(char::is_lowercase)
    };
    line.split_once(['#', '%'])
        .filter(|(_, rest)| !is_error(rest))
        .map_or(line, |(before, _)| before)
}

/// Whether the row has an empty cell between two that are not empty.
fn has_empty_cell(row: &str) -> bool {
    let is_empty = |place: &&str| cells(place).next().is_none();
    let places: Vec<_> = row.split([',', ';']).skip_while(is_empty).collect();
    places.iter().rev().copied().skip_while(is_empty).any(|place| is_empty(&place))
}

fn split_rows(text: &str) -> Vec<String> {
    let mut rows = Vec::new();
    let mut row = String::new();
    let mut depth = 0_usize;
    for line in text.split(['\n', '\r']).map(without_comment) {
        // A semicolon separates cells in a spreadsheet's export, but rows in MATLAB. It is taken to
        // separate cells if no part of the line has more than one digit.
        let has_cells = line.split(';').all(|part| cells(part).map(str::len).sum::<usize>() <= 1);
        let (line, is_continued) =
            line.trim_end().strip_suffix("...").map_or((line, false), |line| (line, true));
        for character in line.chars() {
            match character {
                '[' | '(' | '{' => depth += 1,
                ']' | ')' | '}' => {
                    depth = depth.saturating_sub(1);
                    rows.push(std::mem::take(&mut row));
                }
                ';' if has_cells => row.push(','),
                '/' | ';' => rows.push(std::mem::take(&mut row)),
                _ => row.push(character),
            }
        }
        // A line break ends the row, unless the row has brackets of its own (NumPy), or the line
        // ends with `...` (MATLAB).
        if depth < 2 && !is_continued { rows.push(std::mem::take(&mut row)) } else { row.push(' ') }
    }
    rows.push(row);
    rows
}

fn cells(row: &str) -> impl Iterator<Item = &str> {
    let is_separator = |c: char| c.is_whitespace() || ",;|\"'\u{200b}".contains(c);
    row.split(is_separator).filter(|cell| !cell.is_empty())
}

/// Whether a line such as `000, 111` lists whole rows, rather than the cells of one row.
fn is_list_of_words(row: &str) -> bool {
    cells(row).all(|cell| cell.len() > 1 && !cell.contains('.'))
}

/// Whether `line`, one of `line_count`, could as well be a list of rows as one row whose bits are
/// written in groups.
fn may_be_several_rows(line: &str, line_count: usize, kind: Rows) -> bool {
    let groups = |separator| equal_groups(line, separator);
    if line_count == 1 {
        return (is_list_of_words(line) && cells(line).count() > 1)
            || [",", "\t", " ", "  "].into_iter().any(|separator| groups(separator).is_some());
    }
    // A bar marks the parts of one row, as in `[I | P]`.
    if line.contains('|') {
        return false;
    }
    // Groups are taken as parts of one row if, as rows, they would outnumber their columns.
    let could_be_rows = |(count, len)| kind == Rows::Codewords || count * line_count <= len;
    groups(",").is_some() || ["\t", " "].into_iter().filter_map(groups).any(could_be_rows)
}

/// Returns the number of groups and their length in bits, if `separator` cuts `line` into several
/// groups that all have the same length of two bits or more.
fn equal_groups(line: &str, separator: &str) -> Option<(usize, usize)> {
    let lengths = line.split(separator).map(|group| read_row(group).map_or(0, |bits| bits.len()));
    let mut lengths = lengths.filter(|&len| len > 0);
    let len = lengths.next().filter(|&len| len > 1)?;
    let count = lengths.try_fold(1, |count, other| (other == len).then_some(count + 1))?;
    (count > 1).then_some((count, len))
}

/// Parses one row, or returns the first cell that is neither binary digits nor a number equal to 0
/// or 1.
fn read_row(row: &str) -> Result<Bits, &str> {
    let mut bits = Bits::default();
    for cell in cells(row) {
        if cell.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
            cell.bytes().for_each(|digit| bits.push(1, (digit - b'0').into()));
        } else {
            match cell.parse::<f64>() {
                Ok(0.0) => bits.push(1, 0),
                Ok(1.0) => bits.push(1, 1),
                _ => return Err(cell),
            }
        }
    }
    Ok(bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_writing_a_matrix_reads_the_same() {
        for text in [
            "1011/0110",
            "1011\n0110\n",
            "\r\n1 0 1 1\r\n\r\n0\t1\t1\t0\r\n",
            "1,0,1,1,\r0,1,1,0,\r,,,,\r",
            "1;0;1;1\n0;1;1;0\n",
            "\"1\",\"0\",\"1\",\"1\"\n\"0\",\"1\",\"1\",\"0\"",
            "% ours\nG = [1 0 1 1; 0 1 1 0];",
            "[1 0 1 1;\n 0 1 1 0]",
            "[[1, 0, 1, 1], [0, 1, 1, 0]]",
            "[[1. 0.\n  1. 1.]\n [0. 1.\n  1. 0.]]",
            "1.0e+00 0.0e+00 1.0e+00 1.0e+00\n0.0e+00 1.0e+00 1.0e+00 0.0e+00",
            "# café\n10 | 11  # first\n01\u{a0}|\u{a0}10",
            "{1011, 0110}",
            "G = np.array([[1, 0, 1, 1],\n  [0, 1, 1, 0]], dtype=int)",
            "ans =\n\n  1 0 ...\n  1 1\n  0 1 1 0",
            "sep=;\r\n1;0;1;1;\r\n0;1;1;0;",
            "[\"1011\",\n \"0110\"]",
        ] {
            let marked = format!("\u{feff}{text}");
            let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
                text.encode_utf16().flat_map(order).collect()
            };
            let (little, big) = (u16::to_le_bytes, u16::to_be_bytes);
            for content in
                [text.into(), marked.clone().into(), utf16(&marked, little), utf16(&marked, big)]
            {
                let content: Vec<u8> = content;
                assert_eq!(
                    Matrix::from_file_content(&content).unwrap().to_string(),
                    "1011/0110",
                    "{text:?}"
                );
            }
            if text.is_ascii() {
                assert_eq!(Matrix::from_file_content(&utf16(text, big)), "1011/0110".parse());
            }
        }
    }

    #[test]
    fn several_rows_on_a_line_are_never_joined_into_one() {
        for text in [
            "1000110 0100101 0010011 0001111",
            "1000110\t0100101\n",
            "1000110|0100101|0010011",
            "1000110 010010",
            "[1000110 0100101]",
            "1000110 0100101\n0010011 0001111",
            "1000110, 0100101,\n0010011, 0001111",
            "1 0 1 1, 0 1 1 0",
            "1,0,1,1 0,1,1,0",
            "1 0 1 1  0 1 1 0",
        ] {
            let error = text.parse::<Matrix>().unwrap_err().to_string();
            assert!(error.contains("row 1 may be several rows"), "{text:?}: {error}");
        }
        assert!(read("000 011\n101 110", Rows::Codewords).is_err());
        for (text, rows) in [
            ("100 011\n010 101\n001 110", "100011/010101/001110"),
            ("1000 110\n0100 101", "1000110/0100101"),
            ("1 1 1 1", "1111"),
            ("1011, 0110", "1011/0110"),
        ] {
            assert_eq!(text.parse::<Matrix>().unwrap().to_string(), rows);
        }
    }

    #[test]
    fn what_is_no_matrix_is_refused_with_its_row() {
        for (text, words) in [
            ("", "no rows"),
            ("101/01", "row 2 has 2 bits and row 1 has 3"),
            ("1 0\n1 2", "row 2 has \"2\""),
            ("1,0,1\n#N/A,1,1", "row 2 has \"#N"),
            ("1,0,1\n1,1,#REF!", "row 2 has \"#REF!"),
            ("1,0,,1\n0,,1,1", "row 1 has an empty cell"),
            ("1;0;;1\n0;;1;1", "row 1 has an empty cell"),
            ("1 -1", "row 1 has \"-1\""),
            ("10\u{1b}[2J", "\\u{1b}"),
        ] {
            let error = text.parse::<Matrix>().unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}
