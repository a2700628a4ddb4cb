//! The arguments of `protect` and `repair`, which both read one file and write another.

use std::path::PathBuf;

use clap::Args;
use mendlink_client::{Code, Settings};

use super::format::Format;
use super::spec;
use super::values::{self, AutoOr};

#[derive(Debug, Args)]
pub(crate) struct InputOutput {
    /// The file to read, or - for stdin
    pub(crate) file: PathBuf,
    /// The file to write, or - for stdout
    pub(crate) out: PathBuf,
    /// Allow replacing OUT if it exists
    #[arg(long)]
    pub(crate) overwrite: bool,
    #[command(flatten)]
    pub(crate) format: Format,
}

#[derive(Debug, Args)]
pub(crate) struct Protect {
    #[command(flatten)]
    pub(crate) files: InputOutput,
    /// How many parity packets to add, as a share of the data packets. They repair missing or
    /// overwritten stretches of 2 KiB or more that add up to half of this share of FILE's size
    #[arg(long, value_name = "SHARE", default_value = "10%", value_parser = values::redundancy)]
    #[arg(allow_hyphen_values = true)]
    redundancy: AutoOr<f64>,
    /// The inner code, which corrects flipped bits: auto (rs:255,247), none, or a spec from
    /// `mendlink code list`
    #[arg(long, value_name = "SPEC", default_value = "auto", value_parser = spec::parse_or_auto)]
    code: AutoOr<Code>,
}

impl Protect {
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.redundancy = self.redundancy.0;
        settings.code.clone_from(&self.code.0);
        settings
    }
}
