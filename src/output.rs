//! Results to stdout and remarks to stderr, without the panic that `println!` has for a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};

use crate::failure::Failure;

pub(crate) fn result(text: impl Display) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot print the result: {error}: check where stdout goes")))
        }
        // A reader that has left, such as `head`, has all that it wanted.
        _ => Ok(()),
    }
}

pub(crate) fn remark(text: impl Display) {
    // One write, so that a reader never sees half a line. There is nowhere to report a failure.
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}
