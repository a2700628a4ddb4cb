//! The `mendlink` binary. This file parses the command line, sets up logging and the async runtime,
//! runs one command, and turns its outcome into an exit status.
//!
//! The flags are defined in `args`, and `commands` carries them out by calling the library crates.

mod args;
mod commands;
mod credentials;
mod failure;
mod output;
mod progress;
mod remedy;
mod shorten;
mod signals;
mod stderr;
mod stdio;
mod summary;
mod text_file;

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::time::Duration;

use args::{Cli, Command};
use failure::Failure;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;

/// How long the process waits at exit for blocking tasks. This is long enough to remove an
/// unfinished file, and keeps a stuck name lookup or disk from holding up the exit.
const CLEANUP_TIME: Duration = Duration::from_secs(1);

fn main() -> ExitCode {
    let _flush = stderr::FlushOnDrop;
    let cli = match Cli::read() {
        Ok(cli) => cli,
        Err(failure) => return output::print_failure(failure, false),
    };
    start_logging(&cli);
    if cli.command.is_quiet() {
        output::set_quiet(cli.command.prints_only_summary());
    }
    let wants_json = cli.command.wants_json();
    let logs_json = cli.command.logs_json();
    match run(cli.command) {
        Ok(()) => ExitCode::SUCCESS,
        // With JSON logs, every line on stderr must be JSON, including this last one.
        Err(failure) if logs_json => {
            tracing::error!("{}", failure.message());
            failure.exit_code()
        }
        Err(failure) if failure.is_silent() && !wants_json => failure.exit_code(),
        Err(failure) => output::print_failure(failure, wants_json),
    }
}

fn run(command: Command) -> Result<(), Failure> {
    check_kernel()?;
    allow_more_open_files();
    // Only the commands that run a server get several threads. A single connection gains nothing
    // from more threads, and loses time in waking them.
    let mut builder = match command {
        Command::Serve(_) | Command::Demo(_) => tokio::runtime::Builder::new_multi_thread(),
        _ => tokio::runtime::Builder::new_current_thread(),
    };
    let runtime = builder.enable_all().build().map_err(|error| Failure::system(&error))?;
    let outcome = runtime.block_on(commands::run(command));
    runtime.shutdown_timeout(CLEANUP_TIME);
    outcome
}

/// Fails if `MENDLINK_KERNEL` names an instruction set that the codec is not using. The codec
/// silently ignores a name that it cannot honour, which would spoil a comparison of kernels.
fn check_kernel() -> Result<(), Failure> {
    let chosen = mendlink_codec::kernel_name();
    match std::env::var_os("MENDLINK_KERNEL") {
        Some(wanted) if !wanted.is_empty() && wanted != chosen => {
            Err(Failure::usage(format_args!(
                "this processor has no kernel {}: set MENDLINK_KERNEL to {chosen} or portable, or unset it",
                wanted.display()
            )))
        }
        _ => Ok(()),
    }
}

/// Raises the soft limit on open files to the hard limit. The usual soft limit of 1,024 is fewer
/// than a server may need within its own `--max-*` limits.
fn allow_more_open_files() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    // If the system refuses, the command still runs, and reports an error if it runs out of files.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
}

fn start_logging(cli: &Cli) {
    let directives = std::env::var(EnvFilter::DEFAULT_ENV).unwrap_or_else(|_| {
        let level = match cli.command {
            _ if cli.verbose => LevelFilter::DEBUG,
            Command::Serve(_) | Command::Proxy(_) => LevelFilter::INFO,
            _ => LevelFilter::ERROR,
        };
        format!("mendlink={level}")
    });
    // Scripts wait for the line that says where a server listens, so it is logged at every log
    // level. So is the warning that lines were dropped.
    let directives =
        format!("mendlink::commands::listeners=info,mendlink::stderr=warn,{directives}");
    let wants_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let logs = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::builder().parse_lossy(directives))
        .with_writer(|| stderr::LogWriter)
        .with_target(false)
        .log_internal_errors(false);
    if cli.command.logs_json() {
        logs.json().flatten_event(true).with_span_list(false).init();
    } else {
        logs.with_ansi(wants_colour && io::stderr().is_terminal()).init();
    }
}
