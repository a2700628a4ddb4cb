//! The `--json` and `--quiet` flags, which most commands share.

use clap::Args;

#[derive(Clone, Copy, Debug, Args)]
pub(crate) struct Format {
    /// Print the result as one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    /// Print no progress and no summary: only warnings, errors, and what --json asks for
    #[arg(short, long)]
    pub(crate) quiet: bool,
}
