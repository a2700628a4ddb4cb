//! The error type of every command: a one-line message for the user, and an exit status. The
//! libraries' errors are converted here, which decides the status that each of them gives.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use mendlink_client::{Fault, FaultKind, SettingsError};
use mendlink_server::ConfigError;
use serde_json::{Value, json};

use crate::remedy::Remedy;
use crate::shorten;

/// The exit statuses, as `docs/commands.md` documents them.
#[derive(Clone, Copy, Debug)]
enum Status {
    Failed = 1,
    WrongUsage = 2,
    BeyondRepair = 3,
}

#[derive(Debug)]
pub(crate) struct Failure {
    status: Status,
    message: String,
    /// A JSON object with the keys that `--json` prints beside the message.
    details: Value,
    is_silent: bool,
}

impl Failure {
    pub(crate) fn new(message: impl Display) -> Self {
        let message = shorten::message(&message.to_string());
        Self { status: Status::Failed, message, details: json!({}), is_silent: false }
    }

    /// A failure that was caused by a wrong command line.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self { status: Status::WrongUsage, ..Self::new(message) }
    }

    pub(crate) fn beyond_repair(message: impl Display) -> Self {
        Self { status: Status::BeyondRepair, ..Self::new(message) }
    }

    /// A failure to get something basic from the operating system, such as threads or random bytes.
    pub(crate) fn system(error: &io::Error) -> Self {
        Self::new(format!("the system refused a resource ({error}): check its limits"))
    }

    /// Makes the failure show only in the exit status, unless `--json` is given.
    pub(crate) fn silent(self) -> Self {
        Self { is_silent: true, ..self }
    }

    pub(crate) fn is_silent(&self) -> bool {
        self.is_silent
    }

    pub(crate) fn with_details(self, details: Value) -> Self {
        Self { details, ..self }
    }

    /// Shortens clap's error message to one line. clap also returns the help and the version as
    /// errors: this function prints those, and exits the process.
    pub(crate) fn from_arguments(mut error: clap::Error) -> Self {
        if !error.use_stderr()
            || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
        {
            error.exit();
        }
        for kind in
            [ContextKind::InvalidValue, ContextKind::InvalidArg, ContextKind::InvalidSubcommand]
        {
            if let Some(ContextValue::String(input)) = error.get(kind) {
                let start = shorten::input(input);
                error.insert(kind, ContextValue::String(start));
            }
        }
        let text = error.to_string();
        let paragraphs = text.trim_start_matches("error: ").split("\n\n");
        let reasons: Vec<_> = paragraphs
            .take_while(|text| !text.starts_with("Usage:") && !text.starts_with("For more"))
            .map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        // A validation error comes from a parser in `args`, whose message already has a remedy.
        let remedy = if error.kind() == ErrorKind::ValueValidation { "" } else { ": see --help" };
        Self::usage(reasons.join("; ") + remedy)
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(self.status as u8)
    }

    /// The object that `--json` prints: the details, with the message under the key `error`.
    pub(crate) fn into_json(mut self) -> Value {
        self.details["error"] = self.message.into();
        self.details
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        let is_corrupt = fault.kind() == FaultKind::Corrupt;
        let status = if is_corrupt { Status::BeyondRepair } else { Status::Failed };
        Self { status, ..Self::new(fault.with_remedy()) }
    }
}

impl From<SettingsError> for Failure {
    fn from(error: SettingsError) -> Self {
        Self::usage(error.with_remedy())
    }
}

impl From<ConfigError> for Failure {
    fn from(error: ConfigError) -> Self {
        Self::usage(error.with_remedy())
    }
}

impl From<mendlink_client::Error> for Failure {
    fn from(error: mendlink_client::Error) -> Self {
        use mendlink_client::Error;
        match error {
            Error::File(fault) => fault.into(),
            Error::Settings(_)
            | Error::Conditions(_)
            | Error::ProxyLoop
            | Error::ProxyTls
            | Error::ProxyMixed => Self::usage(error.with_remedy()),
            _ => Self::new(error.with_remedy()),
        }
    }
}

impl From<mendlink_server::Error> for Failure {
    fn from(error: mendlink_server::Error) -> Self {
        match error {
            mendlink_server::Error::Unprotected(_) | mendlink_server::Error::Config(_) => {
                Self::usage(error.with_remedy())
            }
            _ => Self::new(error),
        }
    }
}
