//! The arguments of `protect` and `repair`.

use std::path::PathBuf;

use clap::Args;
use mendlink_client::{Code, Settings};

use super::Format;
use super::values::{self, Choice};

#[derive(Debug, Args)]
pub(crate) struct Files {
    /// The file to read, or - for stdin
    pub(crate) file: PathBuf,
    /// The file to make, or - for stdout
    pub(crate) out: PathBuf,
    /// Replace OUT if it exists
    #[arg(long)]
    pub(crate) overwrite: bool,
    #[command(flatten)]
    pub(crate) format: Format,
}

#[derive(Debug, Args)]
pub(crate) struct Protect {
    #[command(flatten)]
    pub(crate) files: Files,
    /// Parity against holes, for each byte of data; holes of half this share of FILE's size are repaired
    #[arg(long, value_name = "SHARE", default_value = "10%", value_parser = values::redundancy)]
    #[arg(allow_hyphen_values = true)]
    redundancy: Choice<f64>,
    /// The code against flipped bits: auto, none, or one from `mendlink code list`
    #[arg(long, value_name = "SPEC", default_value = "auto", value_parser = values::code)]
    code: Choice<Code>,
}

impl Protect {
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        (settings.redundancy, settings.code) = (self.redundancy.0, self.code.0.clone());
        settings
    }
}
