//! One function for each command.

mod client;
mod demo;
mod listeners;

use crate::args::Command;
use crate::failure::Failure;
use crate::{key_file, output};

pub(crate) async fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::Demo(args) => demo::run(args).await,
        Command::Keygen { file } => {
            key_file::create(&file)?;
            output::remark(
                "Wrote the key. Keep it secret, and give it to both ends with --key-file.",
            );
            Ok(())
        }
        Command::Serve(args) => listeners::serve(args).await,
        Command::Send(args) => client::send(args).await,
        Command::Get(args) => client::get(args).await,
        Command::Ls(args) => client::ls(args).await,
        Command::Proxy(args) => listeners::proxy(args).await,
    }
}
