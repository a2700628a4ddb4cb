//! Prints results to stdout, and progress, warnings and errors to stderr. Unlike `println!`, these
//! functions do not panic if the pipe has been closed.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;

use mendlink_client::Fault;
use mendlink_text::Printable;

use crate::failure::Failure;
use crate::remedy::Remedy;

/// Prints a line of a command's result to stdout.
pub(crate) fn result(text: impl Display) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot print the result: {error}: check where stdout goes")))
        }
        // A broken pipe is not a failure: a reader such as `head` closes it once it has enough.
        _ => Ok(()),
    }
}

/// Prints a line to stderr.
pub(crate) fn to_stderr(text: impl Display) {
    // The line goes out in a single write, so that a reader never sees half of it. An error is
    // ignored, because stderr is where it would be reported.
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Prints why a command failed, and returns the status to exit with. With `as_json`, the failure
/// also goes to stdout as a JSON object.
pub(crate) fn print_failure(failure: Failure, as_json: bool) -> ExitCode {
    let exit_code = failure.exit_code();
    to_stderr(format_args!("error: {}", Printable(failure.message().as_bytes())));
    if as_json {
        // If stdout cannot be written, stderr and the exit status still report the failure.
        let _ = result(failure.into_json());
    }
    exit_code
}

/// Prints why one file of a transfer failed.
pub(crate) fn print_fault(fault: &Fault) {
    to_stderr(format_args!("error: {}", fault.with_remedy()));
}

/// Prints a warning for each name that a transfer left out.
pub(crate) fn warn_skipped(names: &[OsString]) {
    for name in names {
        let why = "it is a symbolic link or a special file, or has a reserved name";
        to_stderr(format_args!("warning: skipped {}: {why}", Printable(name.as_bytes())));
    }
}
