//! The link flags, which set up a client's connection. `send`, `get`, `ls` and `tunnel` take all of
//! them, and `demo` takes only the [`CodingFlags`].

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use mendlink_client::{Code, Settings};

use super::spec;
use super::values::{self, AutoOr};
use crate::credentials;
use crate::failure::Failure;

#[derive(Debug, Args)]
#[command(next_help_heading = "Link")]
pub(crate) struct CodingFlags {
    /// The inner code, which corrects flipped bits in each data packet: auto, none, or a spec from
    /// `mendlink code list`
    #[arg(long, value_name = "SPEC", default_value = "auto", value_parser = spec::parse_or_auto)]
    code: AutoOr<Code>,
    /// How many parity packets to send without being asked, as a share of the data packets, such as
    /// 25%; auto follows the measured loss
    #[arg(long, value_name = "SHARE", default_value = "auto", value_parser = values::redundancy)]
    #[arg(allow_hyphen_values = true)]
    redundancy: AutoOr<f64>,
    /// The most data that may be in flight or waiting for repair. To fill a link, this must exceed
    /// the link's rate multiplied by its round-trip time. The server's --max-window also limits it
    /// [default: 32MiB, which grows to at most 256MiB if a file transfer needs it]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    #[arg(allow_hyphen_values = true)]
    window: Option<u64>,
    /// How long to keep trying when no answer comes or no data gets through
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = values::time)]
    #[arg(allow_hyphen_values = true)]
    timeout: Duration,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Link")]
pub(crate) struct LinkFlags {
    /// The server's key; every packet is then encrypted and authenticated
    #[arg(long, env = "MENDLINK_CLIENT_KEY_FILE", value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// The token of a gRPC server that has a token but no key
    #[arg(long, env = "MENDLINK_CLIENT_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The certificates to trust for grpcs://, in PEM, instead of the system's
    #[arg(long, env = "MENDLINK_CLIENT_TLS_CA", value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    #[command(flatten)]
    coding: CodingFlags,
    /// The highest rate at which each end sends, IP and UDP headers included, such as 20Mbit
    #[arg(long, value_parser = values::rate, allow_hyphen_values = true)]
    rate: Option<f64>,
    /// The largest packet to send, IP and UDP headers included [default: 1500]
    #[arg(long, value_name = "BYTES", value_parser = values::mtu, allow_hyphen_values = true)]
    mtu: Option<u16>,
}

impl CodingFlags {
    pub(crate) fn settings(&self) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        settings.code.clone_from(&self.code.0);
        settings.redundancy = self.redundancy.0;
        settings.window = self.window.unwrap_or(settings.window);
        settings.may_grow_window = self.window.is_none();
        settings.timeout = self.timeout;
        settings.check()?;
        Ok(settings)
    }
}

impl LinkFlags {
    pub(crate) fn settings(&self) -> Result<Settings, Failure> {
        let mut settings = self.coding.settings()?;
        settings.rate = self.rate.map(|rate| rate as u64);
        settings.mtu = self.mtu.unwrap_or(settings.mtu);
        settings.check()?;
        settings.key = self.key_file.as_deref().map(credentials::key).transpose()?;
        settings.token = self.token_file.as_deref().map(credentials::token).transpose()?;
        settings.authority = self.tls_ca.as_deref().map(credentials::authority).transpose()?;
        Ok(settings)
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.key_file, &self.token_file, &self.tls_ca].into_iter().flatten()
    }
}
