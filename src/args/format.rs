//! The `--json` flag, which most commands share.

use clap::Args;

#[derive(Clone, Copy, Debug, Args)]
pub(crate) struct Format {
    /// Print the result as one JSON object
    #[arg(long)]
    pub(crate) json: bool,
}
