//! `man`: writes a manual page for each command, from the same definitions as `--help`.

use std::fs;
use std::path::Path;

use mendlink_store::fault;

use crate::args::Cli;
use crate::failure::Failure;

pub(super) fn run(dir: &Path) -> Result<(), Failure> {
    fs::create_dir_all(dir)
        .and_then(|()| clap_mangen::generate_to(Cli::definition(), dir))
        .map_err(|error| fault::from_io("write manual pages into", dir.display(), &error).into())
}
