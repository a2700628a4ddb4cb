//! The examples at the end of each command's `--help` and manual page.

use clap::Command;

/// Each example starts with the words that name its command.
const EXAMPLES: &[&str] = &[
    "demo",
    "demo photo.jpg --preset satellite",
    "keygen link.key",
    "serve --dir inbox --listen udp://0.0.0.0:7070 --key-file link.key",
    "serve --listen udp://0.0.0.0:7070 --key-file link.key --expose ssh=tcp://127.0.0.1:22",
    "health grpc://localhost:7070",
    "send survey.db photos udp://server:7070 --key-file link.key",
    "send site udp://server:7070 --overwrite --delete --exclude .git --dry-run",
    "send - udp://server:7070 --name logs.tar --key-file link.key",
    "send --watch --remove-source outbox udp://server:7070 --key-file link.key",
    "send firmware.bin 'serial:///dev/ttyUSB0?baud=115200'",
    "get udp://server:7070 photos . --key-file link.key",
    "ls udp://server:7070 photos --key-file link.key",
    "tunnel udp://server:7070 --key-file link.key --forward ssh=tcp://127.0.0.1:2222",
    "tunnel udp://server:7070 --key-file link.key --expose mqtt=tcp://127.0.0.1:1883",
    "tunnel udp://server:7070 --key-file link.key --stdio ssh",
    "proxy --listen udp://[::1]:7071 --to udp://[::1]:7070 --loss 5%",
    "protect photos.tar photos.mend --redundancy 20%",
    "repair photos.mend photos.tar",
    "code list",
    "code info golay:24 --ber 1e-3",
    "code encode hamming:7,4 1011",
    "code decode hamming:7,4 0110001",
    "code table linear:G=1011/0110",
    "code bound 23 7",
    "code distance 1011 0110",
    "simulate rs:255,223 conv:7,171,133 --ebn0 2..7 --plot codes.svg",
    "completions bash",
    "man ~/.local/share/man/man1",
];

/// Adds the examples to every subcommand below `command`. `path` has the words that lead to
/// `command`, each followed by a space.
pub(super) fn add(command: Command, path: &str) -> Command {
    command.mut_subcommands(|subcommand| {
        let path = format!("{path}{} ", subcommand.get_name());
        let lines: Vec<_> = EXAMPLES
            .iter()
            .filter(|example| format!("{example} ").starts_with(&path))
            .map(|example| format!("  mendlink {example}"))
            .collect();
        add(subcommand.after_help(format!("Examples:\n{}", lines.join("\n"))), &path)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::args::Cli;

    #[test]
    fn every_command_has_an_example_that_parses() {
        fn check(command: &Command) {
            for subcommand in command.get_subcommands() {
                let examples = subcommand.get_after_help().unwrap().to_string();
                assert!(examples.contains("  mendlink "), "{}", subcommand.get_name());
                check(subcommand);
            }
        }
        check(&Cli::definition());
        for example in EXAMPLES {
            let words = example.split(' ').map(|word| word.trim_matches('\''));
            Cli::definition().try_get_matches_from(["mendlink"].into_iter().chain(words)).unwrap();
        }
    }
}
