//! The command line: its definition for clap, and the conversion of flags to the libraries'
//! settings.
//!
//! In this module and its children, the doc comments on commands and their fields are the text of
//! `--help`. They use the same words as `docs/commands.md`.
#![allow(clippy::doc_markdown, reason = "these comments are the help text")]

mod channel;
mod code;
mod compress;
mod examples;
mod exclude;
mod format;
mod habits;
mod link;
mod mirror;
mod protect;
mod serve;
mod simulate;
mod simulate_values;
mod spec;
mod tunnel;
mod unattended;
mod values;

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(crate) use channel::ChannelFlags;
use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
pub(crate) use code::{Action, CodeCommand, Info, SpecAndWord};
pub(crate) use format::Format;
pub(crate) use link::{CodingFlags, LinkFlags};
use mendlink_client::Address;
pub(crate) use protect::{Protect, Repair};
pub(crate) use serve::Serve;
pub(crate) use simulate::Simulate;
pub(crate) use tunnel::Tunnel;

use crate::failure::Failure;
use crate::shorten;

/// Moves files over links that lose packets and flip bits.
#[derive(Debug, Parser)]
#[command(version, after_help = "New here? Run `mendlink demo`.")]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Log in more detail (if RUST_LOG is set, it decides the log level instead)
    #[arg(short, long, global = true, display_order = 99)]
    #[arg(env = "MENDLINK_VERBOSE", value_parser = values::boolean)]
    pub(crate) verbose: bool,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Send a file through a simulated bad link, and show how the damage was repaired
    Demo(Demo),
    /// Write a new random key, for a server and its clients to share
    Keygen {
        /// The key file to create; an existing file is never replaced
        file: PathBuf,
    },
    /// Serve a folder, tunnels and the gRPC API
    Serve(Box<Serve>),
    /// Ask a server whether it is serving
    Health(Health),
    /// Send files, folders or stdin to a server
    Send(Send),
    /// Fetch files or folders from a server
    Get(Get),
    /// List a folder on a server
    Ls(Ls),
    /// Carry TCP and UDP services, such as ssh, to and from a server
    Tunnel(Tunnel),
    /// Act as a bad link between clients and a server
    Proxy(Proxy),
    /// Write a file in a form that survives damage
    Protect(Protect),
    /// Recover the original from a file that `protect` wrote
    Repair(Repair),
    /// Analyse an error-correcting code: list, info, encode, decode, table, bound, distance
    Code(CodeCommand),
    /// Measure how often codes fail on a noisy channel
    Simulate(Simulate),
    /// Print a completion script for a shell
    Completions {
        /// The shell that will run the script
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
    /// Write the manual pages
    Man {
        /// The folder to write them into; it is created if it is missing
        dir: PathBuf,
    },
}

impl Cli {
    /// The whole definition of the command line, with the examples.
    pub(crate) fn definition() -> clap::Command {
        examples::add(Self::command(), "")
    }

    /// Parses the process's arguments and environment variables.
    ///
    /// An empty variable counts as unset, because Docker Compose passes an undefined
    /// variable on as an empty one. Variables that name a key or token file are the exception, so
    /// that nothing runs without its credentials by accident.
    pub(crate) fn read() -> Result<Self, Failure> {
        let is_blank = |name: &OsStr| {
            !name.as_bytes().ends_with(b"_FILE")
                && env::var_os(name).is_some_and(|value| value.is_empty())
        };
        let unset_if_blank =
            |flag: Arg| if flag.get_env().is_some_and(is_blank) { flag.env(None) } else { flag };
        let command = Self::definition().mut_subcommands(|each| each.mut_args(unset_if_blank));
        let parsed = command.try_get_matches().and_then(|found| Self::from_arg_matches(&found));
        parsed.map_err(|error| {
            let words: Vec<_> = env::args_os().skip(1).collect();
            habits::command_line_hint(&error, &words)
                .map_or_else(|| Failure::from_arguments(error), Failure::usage)
        })
    }
}

/// Whether a path is `-`, which stands for stdin or stdout.
pub(crate) fn is_stdio(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Command {
    /// Whether a failure should be printed to stdout as JSON, as well as to stderr.
    pub(crate) fn wants_json(&self) -> bool {
        match self {
            // Stdout carries the file's content, which JSON would corrupt.
            Self::Get(get) if is_stdio(get.dest()) => false,
            Self::Tunnel(Tunnel { stdio: Some(_), .. }) => false,
            Self::Repair(Repair { out, format, .. }) => {
                format.json && !out.as_deref().is_some_and(is_stdio)
            }
            Self::Protect(Protect { files, .. }) => files.format.json && !is_stdio(&files.out),
            Self::Code(code) => code.json,
            _ => self.format().is_some_and(|format| format.json),
        }
    }

    /// The command's `--json` and `--quiet`, if it takes both.
    pub(crate) fn format(&self) -> Option<Format> {
        match self {
            Self::Protect(Protect { files, .. }) => Some(files.format),
            Self::Repair(Repair { format, .. })
            | Self::Demo(Demo { format, .. })
            | Self::Send(Send { flags: TransferFlags { format, .. }, .. })
            | Self::Get(Get { flags: TransferFlags { format, .. }, .. })
            | Self::Ls(Ls { format, .. })
            | Self::Tunnel(Tunnel { format, .. })
            | Self::Simulate(Simulate { format, .. })
            | Self::Proxy(Proxy { format, .. }) => Some(*format),
            Self::Code(_)
            | Self::Keygen { .. }
            | Self::Serve(_)
            | Self::Health(_)
            | Self::Completions { .. }
            | Self::Man { .. } => None,
        }
    }

    /// Whether `--quiet` applies. What `ls` and `simulate` print is no summary, so it stays.
    pub(crate) fn is_quiet(&self) -> bool {
        !matches!(self, Self::Ls(_) | Self::Simulate(_))
            && self.format().is_some_and(|format| format.quiet)
    }

    /// Whether stdout gets only a summary of the work, which `--quiet` hides.
    pub(crate) fn prints_only_summary(&self) -> bool {
        let is_dry_run = matches!(
            self,
            Self::Send(Send { flags, .. }) | Self::Get(Get { flags, .. }) if flags.mirror.dry_run
        );
        !is_dry_run && !self.format().is_some_and(|format| format.json)
    }

    pub(crate) fn logs_json(&self) -> bool {
        matches!(self, Self::Serve(serve) if serve.logs_json())
    }
}

#[derive(Debug, Args)]
pub(crate) struct TransferFlags {
    /// Allow replacing a file that has different content
    #[arg(long)]
    pub(crate) overwrite: bool,
    /// Use only what other traffic leaves of the link
    #[arg(long)]
    background: bool,
    #[command(flatten)]
    pub(crate) mirror: mirror::MirrorFlags,
    #[command(flatten)]
    pub(crate) exclude: exclude::ExcludeFlags,
    #[command(flatten)]
    compress: compress::CompressFlag,
    #[command(flatten)]
    pub(crate) format: Format,
    #[command(flatten)]
    link: LinkFlags,
    #[command(flatten)]
    _implied: habits::ImpliedFlags,
}

impl TransferFlags {
    pub(crate) fn settings(&self) -> Result<mendlink_client::Settings, Failure> {
        let mut settings = self.link.settings()?;
        settings.is_background = self.background;
        settings.compression = self.compress.compression();
        Ok(settings)
    }

    /// The files that these flags name, which the same command will need again.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.link.files().chain(&self.exclude.exclude_from).cloned().collect()
    }
}

#[derive(Debug, Args)]
pub(crate) struct Demo {
    /// The file to send [default: 5 MB of random bytes]
    pub(crate) file: Option<PathBuf>,
    /// The protocol that carries the packets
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
    /// The certificates to trust for grpcs://, in PEM, instead of the system's
    #[arg(long, env = "MENDLINK_CLIENT_TLS_CA", value_name = "FILE")]
    pub(crate) tls_ca: Option<PathBuf>,
    /// How long to wait for an answer
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = values::time)]
    #[arg(allow_hyphen_values = true)]
    pub(crate) timeout: Duration,
}

#[derive(Debug, Args)]
#[command(override_usage = "mendlink send [OPTIONS] <PATH>... <URL>")]
pub(crate) struct Send {
    /// The files and folders to send (- is stdin), followed by the server: udp://, grpc:// or
    /// grpcs://HOST:PORT, or serial:///DEVICE?baud=N
    // The paths and the URL share a list, because clap would end a separate list of paths at the
    // first flag.
    #[arg(value_name = "PATH... URL", required = true)]
    operands: Vec<PathBuf>,
    /// Store the file under this name; a name that ends with / is a folder to put the files in
    #[arg(long)]
    pub(crate) name: Option<OsString>,
    /// Send without expecting any answer, such as through a data diode; on UDP, also give --rate
    #[arg(long, conflicts_with = "background")]
    pub(crate) one_way: bool,
    #[command(flatten)]
    pub(crate) unattended: unattended::UnattendedFlags,
    #[command(flatten)]
    pub(crate) flags: TransferFlags,
}

impl Send {
    /// Splits the operands into the paths to send and the server's address, which comes last, and
    /// checks that the flags suit them.
    pub(crate) fn paths_and_server(&self) -> Result<(&[PathBuf], Address), Failure> {
        let [paths @ .., url] = &self.operands[..] else {
            unreachable!("clap requires an operand")
        };
        let url = url.to_string_lossy();
        let server = values::server(&url).map_err(|remedy| {
            let form = habits::SEND_FORM;
            let is_url = |path: &PathBuf| values::server(&path.to_string_lossy()).is_ok();
            let shown = shorten::input(&url);
            Failure::usage(if paths.iter().any(is_url) {
                format!("the URL comes last: write `{form}`, and give any new name with --name")
            } else if Path::new(&*url).exists() {
                format!("<URL> is missing: write `{form}`, with a URL such as udp://HOST:PORT")
            } else {
                format!("invalid value '{shown}' for '<URL>': {remedy}")
            })
        })?;
        if paths.is_empty() {
            return Err(Failure::usage("there is nothing to send: name a file before the URL"));
        }
        self.check_flags(paths)?;
        Ok((paths, server))
    }

    fn check_flags(&self, paths: &[PathBuf]) -> Result<(), Failure> {
        let has_stdin = paths.iter().any(|path| is_stdio(path));
        if paths.len() > 1
            && self.name.as_ref().is_some_and(|name| has_stdin || !name.as_bytes().ends_with(b"/"))
        {
            return Err(Failure::usage(
                "--name can name only one file: send one, or end the name with / to name a folder",
            ));
        }
        if self.one_way {
            self.flags.mirror.refuse_with("--one-way, which gets no answers")?;
        } else if has_stdin {
            self.flags.mirror.refuse_with("stdin")?;
        }
        self.unattended.check(self.flags.mirror, self.one_way, has_stdin)
    }

    /// The name to store under. Without `--name`, each path keeps its own, directly in the served folder.
    pub(crate) fn name(&self) -> &OsStr {
        self.name.as_deref().unwrap_or("./".as_ref())
    }
}

#[derive(Debug, Args)]
#[command(override_usage = "mendlink get [OPTIONS] <URL> <NAME>... <DEST>")]
pub(crate) struct Get {
    /// The server: udp://, grpc:// or grpcs://HOST:PORT, or serial:///DEVICE?baud=N
    #[arg(value_parser = values::server)]
    pub(crate) url: Address,
    /// The file or folder on the server, or / for everything
    name: OsString,
    /// The name of the copy, a folder to put the copy in (with a / at its end, it is created if
    /// it is missing), or - for stdout; any further names come before it, and it is then a folder
    // The further names and the destination share a list, for the same reason as in `Send`.
    #[arg(value_name = "DEST", required = true)]
    rest: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) flags: TransferFlags,
}

impl Get {
    /// The names to fetch, of which there is at least one.
    pub(crate) fn names(&self) -> Vec<&OsStr> {
        let further = self.rest[..self.rest.len() - 1].iter().map(|name| name.as_os_str());
        [&*self.name].into_iter().chain(further).collect()
    }

    pub(crate) fn dest(&self) -> &Path {
        self.rest.last().expect("clap requires a destination")
    }
}

#[derive(Debug, Args)]
pub(crate) struct Ls {
    /// The server: udp://, grpc:// or grpcs://HOST:PORT, or serial:///DEVICE?baud=N
    #[arg(value_parser = values::server)]
    pub(crate) url: Address,
    /// The folder or file to list [default: the served folder]
    pub(crate) name: Option<OsString>,
    #[command(flatten)]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) link: LinkFlags,
}

#[derive(Debug, Args)]
pub(crate) struct Proxy {
    /// The address that clients send to: udp:// or grpc://HOST:PORT (port 0 picks a free port), or
    /// serial:///NEW/PATH?baud=N to create a simulated serial device
    #[arg(long, value_name = "URL")]
    pub(crate) listen: Address,
    /// The address of the server; with serial://, a second simulated device to create, for the
    /// server to listen on
    #[arg(long, value_name = "URL", value_parser = values::server)]
    pub(crate) to: Address,
    #[command(flatten)]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) channel: ChannelFlags,
}
