//! How a command fails: one line on stderr, and an exit status.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use clap::error::ErrorKind;
use mendlink_client::{Fault, FaultKind, SettingsError};
use mendlink_server::ConfigError;
use mendlink_text::Printable;
use serde_json::{Value, json};

use crate::output;
use crate::remedy::Remedy;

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
    /// What `--json` prints beside the message.
    details: Value,
}

impl Failure {
    pub(crate) fn new(message: impl Display) -> Self {
        Self { status: Status::Failed, message: message.to_string(), details: json!({}) }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self { status: Status::WrongUsage, ..Self::new(message) }
    }

    pub(crate) fn beyond_repair(message: impl Display) -> Self {
        Self { status: Status::BeyondRepair, ..Self::new(message) }
    }

    pub(crate) fn system(error: &io::Error) -> Self {
        Self::new(format!("the system refused a resource ({error}): check its limits"))
    }

    pub(crate) fn with_details(self, details: Value) -> Self {
        Self { details, ..self }
    }

    /// Shortens clap's message to a line. For help and the version, prints them and exits instead.
    pub(crate) fn from_arguments(error: &clap::Error) -> Self {
        if !error.use_stderr()
            || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
        {
            error.exit();
        }
        let text = error.to_string();
        let paragraphs = text.trim_start_matches("error: ").split("\n\n");
        let reasons: Vec<_> = paragraphs
            .take_while(|text| !text.starts_with("Usage:") && !text.starts_with("For more"))
            .map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        // Our own parsers have already said what to write.
        let remedy = if error.kind() == ErrorKind::ValueValidation { "" } else { ": see --help" };
        Self::usage(reasons.join("; ") + remedy)
    }

    /// For a server whose stderr holds only JSON.
    pub(crate) fn log(self) -> ExitCode {
        tracing::error!("{}", self.message);
        ExitCode::from(self.status as u8)
    }

    pub(crate) fn report(mut self, as_json: bool) -> ExitCode {
        output::remark(format_args!("error: {}", Printable(self.message.as_bytes())));
        if as_json {
            self.details["error"] = self.message.into();
            // The exit status and stderr have told of the failure already.
            let _ = output::result(self.details);
        }
        ExitCode::from(self.status as u8)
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
