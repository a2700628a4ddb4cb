//! The `mendlink` command: arguments in, progress and results out.

mod args;
mod commands;
mod credentials;
mod failure;
mod output;
mod progress;
mod remedy;
mod signals;
mod stdin;
mod summary;

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::time::Duration;

use args::{Cli, Command};
use failure::Failure;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;

/// Long enough to remove an unfinished file, but no wait for a stuck name lookup or disk.
const CLEANUP_TIME: Duration = Duration::from_secs(1);

fn main() -> ExitCode {
    let cli = match Cli::read() {
        Ok(cli) => cli,
        Err(error) => return Failure::from_arguments(&error).report(false),
    };
    start_logging(&cli);
    let (wants_json, logs_json) = (cli.command.wants_json(), cli.command.logs_json());
    match run(cli.command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) if logs_json => failure.log(),
        Err(failure) => failure.report(wants_json),
    }
}

fn run(command: Command) -> Result<(), Failure> {
    check_kernel()?;
    allow_more_open_files();
    // One connection gains nothing from more threads, and pays for waking them.
    let mut builder = match command {
        Command::Serve(_) | Command::Demo(_) => tokio::runtime::Builder::new_multi_thread(),
        _ => tokio::runtime::Builder::new_current_thread(),
    };
    let runtime = builder.enable_all().build().map_err(|error| Failure::system(&error))?;
    let outcome = runtime.block_on(commands::run(command));
    runtime.shutdown_timeout(CLEANUP_TIME);
    outcome
}

/// The library passes over a name that it cannot honour, which would spoil a comparison unseen.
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

/// The usual soft limit of 1,024 is below what a server's own limits allow.
fn allow_more_open_files() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    // If this is refused, running out is reported when it happens.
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
    // Scripts wait for the line that says where a server listens.
    let directives = format!("mendlink::commands::listeners=info,{directives}");
    let wants_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let logs = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::builder().parse_lossy(directives))
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    if cli.command.logs_json() {
        logs.json().flatten_event(true).with_span_list(false).init();
    } else {
        logs.with_ansi(wants_colour && io::stderr().is_terminal()).init();
    }
}
