//! Carries out the commands. [`run`] passes the parsed arguments to the module that implements
//! each.

mod client;
mod code;
mod demo;
mod dry_run;
mod get;
mod health;
mod listeners;
mod man;
mod one_way;
mod protect;
mod short_spec;
mod simulate;
mod tunnel;
mod watch;

use crate::args::{Cli, Command};
use crate::failure::Failure;
use crate::{credentials, output};

pub(crate) async fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::Demo(args) => demo::run(args).await,
        Command::Keygen { file } => {
            credentials::create_key(&file)?;
            output::to_stderr(
                "Wrote the key. Keep it secret, and give it to both ends with --key-file.",
            );
            Ok(())
        }
        Command::Serve(args) => listeners::serve(*args).await,
        Command::Health(args) => health::run(args).await,
        Command::Send(args) if args.unattended.watch => watch::run(args).await,
        Command::Send(args) => client::send(args).await,
        Command::Get(args) => get::run(args).await,
        Command::Ls(args) => client::ls(args).await,
        Command::Tunnel(args) => tunnel::run(args).await,
        Command::Proxy(args) => listeners::proxy(args).await,
        Command::Protect(args) => protect::protect(args).await,
        Command::Repair(files) => protect::repair(files).await,
        Command::Code(args) => code::run(args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Man { dir } => man::run(&dir),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::definition(), "mendlink", &mut script);
            output::result(String::from_utf8_lossy(&script).trim_end())
        }
    }
}
