//! The command line.
#![allow(clippy::doc_markdown, reason = "these comments are the help text")]

mod channel;
mod link;
mod protect;
mod serve;
mod study;
mod study_values;
mod values;

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(crate) use channel::ChannelFlags;
use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
pub(crate) use link::{CodingFlags, LinkFlags};
use mendlink_client::Address;
pub(crate) use protect::{Files, Protect};
pub(crate) use serve::Serve;
pub(crate) use study::{Action, Info, OneWord, Simulate, Study};

use crate::failure::Failure;

/// Moves files over links that lose packets and flip bits.
#[derive(Debug, Parser)]
#[command(version, after_help = "New here? Run `mendlink demo`.")]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Log in more detail (RUST_LOG, if set, decides instead)
    #[arg(short, long, global = true, display_order = 99)]
    #[arg(env = "MENDLINK_VERBOSE", value_parser = values::switch)]
    pub(crate) verbose: bool,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Send a file through a bad link inside this process, and show what mended it
    Demo(Demo),
    /// Write a new key, for a server and its clients to share
    Keygen {
        /// The file to make
        file: PathBuf,
    },
    /// Serve a folder, and the gRPC API
    Serve(Box<Serve>),
    /// Ask a server whether it is serving
    Health(Health),
    /// Send files, folders or stdin to a server
    Send(Send),
    /// Fetch a file or a folder from a server
    Get(Get),
    /// List a folder on a server
    Ls(Ls),
    /// Stand between clients and a server as a bad link
    Proxy(Proxy),
    /// Write a file so that it outlasts damage in storage
    Protect(Protect),
    /// Get a file back from what `protect` wrote
    Repair(Files),
    /// Study an error-correcting code: list, info, encode, decode, table, bound
    Code(Study),
    /// Measure how often codes fail over a noisy channel
    Simulate(Simulate),
    /// Print the script that completes these commands in a shell
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

impl Cli {
    /// Compose sets a variable that it lacks to nothing, so an empty one counts as unset. One for a
    /// file does not: a key must not be left out by accident.
    pub(crate) fn read() -> Result<Self, clap::Error> {
        let is_blank = |name: &OsStr| {
            !name.as_bytes().ends_with(b"_FILE")
                && env::var_os(name).is_some_and(|value| value.is_empty())
        };
        let unset_if_blank =
            |flag: Arg| if flag.get_env().is_some_and(is_blank) { flag.env(None) } else { flag };
        let command =
            Self::command().mut_subcommand("serve", |serve| serve.mut_args(unset_if_blank));
        Self::from_arg_matches(&command.try_get_matches()?)
    }
}

/// Whether a path stands for stdin or stdout.
pub(crate) fn is_pipe(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Command {
    /// Whether a failure is to be printed to stdout too.
    pub(crate) fn wants_json(&self) -> bool {
        match self {
            // Stdout holds the file.
            Self::Get(Get { dest, .. }) if is_pipe(dest) => false,
            Self::Protect(Protect { files, .. }) | Self::Repair(files) => {
                files.format.json && !is_pipe(&files.out)
            }
            Self::Demo(Demo { format, .. })
            | Self::Send(Send { flags: TransferFlags { format, .. }, .. })
            | Self::Get(Get { flags: TransferFlags { format, .. }, .. })
            | Self::Ls(Ls { format, .. })
            | Self::Simulate(Simulate { format, .. })
            | Self::Proxy(Proxy { format, .. }) => format.json,
            Self::Code(study) => study.json,
            Self::Keygen { .. } | Self::Serve(_) | Self::Health(_) | Self::Completions { .. } => {
                false
            }
        }
    }

    pub(crate) fn logs_json(&self) -> bool {
        matches!(self, Self::Serve(serve) if serve.logs_json())
    }
}

#[derive(Clone, Copy, Debug, Args)]
pub(crate) struct Format {
    /// Print the result as one JSON object
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Debug, Args)]
pub(crate) struct TransferFlags {
    /// Replace different content of the same name
    #[arg(long)]
    pub(crate) overwrite: bool,
    #[command(flatten)]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) link: LinkFlags,
}

#[derive(Debug, Args)]
pub(crate) struct Demo {
    /// The file to send [default: a few megabytes of noise]
    pub(crate) file: Option<PathBuf>,
    /// What carries the packets
    #[arg(long, default_value = "udp", ignore_case = true)]
    pub(crate) carrier: Carrier,
    #[command(flatten)]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) coding: CodingFlags,
    #[command(flatten)]
    pub(crate) channel: ChannelFlags,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Carrier {
    Udp,
    Grpc,
}

#[derive(Debug, Args)]
pub(crate) struct Health {
    /// The server: grpc://HOST:PORT or grpcs://HOST:PORT
    #[arg(value_parser = values::server)]
    pub(crate) url: Address,
    /// Trust this certificate, in PEM, in place of the system's
    #[arg(long, value_name = "FILE")]
    pub(crate) tls_ca: Option<PathBuf>,
    /// Fail after this long without an answer
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = values::time)]
    #[arg(allow_hyphen_values = true)]
    pub(crate) timeout: Duration,
}

#[derive(Debug, Args)]
#[command(override_usage = "mendlink send [OPTIONS] <PATH>... <URL>")]
pub(crate) struct Send {
    /// The files and folders to send, or - for stdin, and last the server: udp://, grpc:// or grpcs://HOST:PORT, or serial:///DEVICE?baud=N
    // One list, because clap would end a list of paths at the first flag.
    #[arg(value_name = "PATH... URL", required = true)]
    operands: Vec<PathBuf>,
    /// Store it under this name, or in this folder if it ends with /
    #[arg(long)]
    pub(crate) name: Option<OsString>,
    /// Expect no answer, as from behind a data diode; on UDP it needs --rate
    #[arg(long)]
    pub(crate) one_way: bool,
    #[command(flatten)]
    pub(crate) flags: TransferFlags,
}

impl Send {
    pub(crate) fn paths_and_server(&self) -> Result<(&[PathBuf], Address), Failure> {
        let [paths @ .., url] = &self.operands[..] else { unreachable!("clap requires one") };
        let url = url.to_string_lossy();
        let server = values::server(&url).map_err(|remedy| {
            Failure::usage(format!("invalid value '{url}' for '<URL>': {remedy}"))
        })?;
        if paths.is_empty() {
            return Err(Failure::usage("there is nothing to send: name a file before the URL"));
        }
        Ok((paths, server))
    }
}

#[derive(Debug, Args)]
pub(crate) struct Get {
    /// The server: udp://, grpc:// or grpcs://HOST:PORT, or serial:///DEVICE?baud=N
    #[arg(value_parser = values::server)]
    pub(crate) url: Address,
    /// The file or folder on the server, or / for everything
    pub(crate) name: OsString,
    /// The copy to make, a folder to put it in, or - for stdout
    pub(crate) dest: PathBuf,
    #[command(flatten)]
    pub(crate) flags: TransferFlags,
}

#[derive(Debug, Args)]
pub(crate) struct Ls {
    /// The server: udp://, grpc:// or grpcs://HOST:PORT, or serial:///DEVICE?baud=N
    #[arg(value_parser = values::server)]
    pub(crate) url: Address,
    /// The folder or file to list [default: the top]
    pub(crate) name: Option<OsString>,
    #[command(flatten)]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) link: LinkFlags,
}

#[derive(Debug, Args)]
pub(crate) struct Proxy {
    /// Where clients send: udp://HOST:PORT or grpc://HOST:PORT (port 0 takes a free one), or serial:///NEW/PATH?baud=N
    #[arg(long, value_name = "URL")]
    pub(crate) listen: Address,
    /// The server, or a second serial:// path to make for it
    #[arg(long, value_name = "URL", value_parser = values::server)]
    pub(crate) to: Address,
    #[command(flatten)]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) channel: ChannelFlags,
}
