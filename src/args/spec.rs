//! Parses a spec, which is the name of a code such as `rs:255,223`. On the command line, a spec may
//! take its matrix from a file, as in `linear:G=@FILE`.

use std::fs::File;
use std::io::Read;

use mendlink_codec::Code;

use super::values::{AutoOr, Parsed, auto_or};

/// Bounds the read, so that naming an endless file such as `/dev/zero` fails instead of hanging.
const MAX_MATRIX_FILE_LEN: u64 = 64 << 20;

pub(super) fn parse_or_auto(text: &str) -> Parsed<AutoOr<Code>> {
    auto_or(text, parse)
}

pub(super) fn parse(text: &str) -> Parsed<Code> {
    Code::with_files(text, read_matrix)
        .map_err(|error| format!("{error} (see `mendlink code list`)"))
}

fn read_matrix(path: &str) -> Parsed<Vec<u8>> {
    let mut content = Vec::new();
    let read = File::open(path)
        .and_then(|file| file.take(MAX_MATRIX_FILE_LEN + 1).read_to_end(&mut content));
    match read {
        Ok(len) if len as u64 <= MAX_MATRIX_FILE_LEN => Ok(content),
        Ok(_) => {
            Err(format!("{path} is over {} MiB: give a smaller matrix", MAX_MATRIX_FILE_LEN >> 20))
        }
        Err(error) => Err(format!("cannot read {path}: {error}: name a file of rows after the @")),
    }
}
