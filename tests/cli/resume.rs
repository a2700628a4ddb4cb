//! Tests of resuming a transfer after the client, the server or both were stopped or killed.

use std::fs;
use std::os::unix::fs::FileExt;

use rustix::process::Signal;

use crate::harness::{CARRIERS, Process, Scratch, count};

const LEN: usize = 12_000_000;
/// How many bytes must have arrived before a transfer is paused: a third of the file.
const PAUSE_AT: u64 = 4_000_000;
/// The size of the segments whose hashes the two ends compare when they resume.
const SEGMENT_LEN: u64 = 256 << 10;

/// A transfer of the file `f`, either to or from the server.
#[derive(Clone, Copy)]
struct Direction {
    command: &'static str,
    /// The path of the original file.
    source: &'static str,
    /// The folder that receives the copy.
    folder: &'static str,
}

const DIRECTIONS: [Direction; 2] = [
    Direction { command: "send f URL", source: "f", folder: "served" },
    Direction { command: "get URL f .", source: "served/f", folder: "." },
];

/// Starts a client, and pauses it with SIGSTOP once [`PAUSE_AT`] bytes have arrived in `folder`.
fn start_and_pause(scratch: &Scratch, command: &str, folder: &str) -> Process {
    let client = scratch.start(&format!("{command} --rate 100Mbit --json"));
    scratch.await_partial(folder, PAUSE_AT);
    client.signal(Signal::STOP);
    client
}

fn restart(scratch: &Scratch, url: &str) -> Process {
    scratch.listen(&format!("serve --dir served --listen {url} --key-file key")).0
}

#[test]
fn the_same_command_goes_on_after_a_kill_of_the_client_or_of_both() {
    for Direction { command, source, folder } in DIRECTIONS {
        for (carrier, kills_both) in [("udp", false), ("udp", true), ("grpc", false)] {
            let scratch = Scratch::new();
            let original = scratch.file(source, LEN);
            scratch.run("keygen key").ok();
            let (mut server, url) = scratch.server(carrier, "--key-file key");
            let command = format!("{} --key-file key", command.replace("URL", &url));
            start_and_pause(&scratch, &command, folder).stop(Signal::KILL);
            if kills_both {
                server.stop(Signal::KILL);
                server = restart(&scratch, &url);
            }
            let kept = fs::metadata(scratch.await_partial(folder, PAUSE_AT)).unwrap().len();
            assert!(!scratch.path(folder).join("f").exists());

            let report = scratch.run(&format!("{command} --json")).json();
            assert!(count(&report, "bytes_resumed") >= kept - SEGMENT_LEN, "{command}: {report}");
            assert!(scratch.read(&format!("{folder}/f")) == original);
            assert_eq!(scratch.names(&format!("{folder}/.mendlink")), [""; 0]);
            server.await_line(if folder == "." { " delivered name=f" } else { " stored name=f" });
        }
    }
}

#[test]
fn a_server_that_restarts_is_picked_up_unaided() {
    for (Direction { command, source, folder }, signal) in DIRECTIONS
        .into_iter()
        .flat_map(|direction| [(direction, Signal::KILL), (direction, Signal::TERM)])
    {
        for carrier in CARRIERS {
            let scratch = Scratch::new();
            let original = scratch.file(source, LEN);
            scratch.run("keygen key").ok();
            let (server, url) = scratch.server(carrier, "--key-file key --shutdown-time 0");
            let client = start_and_pause(
                &scratch,
                &format!("{} --key-file key", command.replace("URL", &url)),
                folder,
            );
            server.stop(signal);
            client.signal(Signal::CONT);
            let _server = restart(&scratch, &url);
            let report = client.wait().json();
            assert!(
                count(&report, "bytes_resumed") > PAUSE_AT - 300_000,
                "{command} {carrier}: {report}"
            );
            assert!(scratch.read(&format!("{folder}/f")) == original);
        }
    }
}

#[test]
fn a_server_that_stays_away_is_named_at_the_timeout() {
    for (carrier, signal) in [("udp", Signal::TERM), ("grpc", Signal::KILL)] {
        let scratch = Scratch::new();
        scratch.file("f", LEN);
        let (server, url) = scratch.server(carrier, "--shutdown-time 0");
        let client = start_and_pause(&scratch, &format!("send f {url} --timeout 2s"), "served");
        server.stop(signal);
        client.signal(Signal::CONT);
        client.wait().fails(1, &["still runs"]);
        assert_eq!(scratch.names("served"), [".mendlink"]);
    }
}

#[test]
fn one_changed_byte_in_the_source_or_in_the_copy_costs_one_segment() {
    for Direction { command, source, folder } in DIRECTIONS {
        let scratch = Scratch::new();
        let mut expected = scratch.file(source, LEN);
        let (mut server, url) = scratch.server("udp", "");
        let command = command.replace("URL", &url);
        let client = start_and_pause(&scratch, &command, folder);
        client.signal(Signal::INT);
        client.stop(Signal::CONT).fails(1, &["interrupted"]);
        server.await_line(if folder == "." { "not known to be delivered" } else { "not stored" });

        let partial = scratch.await_partial(folder, PAUSE_AT);
        let kept = fs::metadata(&partial).unwrap().len();
        for (path, at) in [(partial, 1_000_000), (scratch.path(source), 2_000_000)] {
            let file = fs::File::options().write(true).open(path).unwrap();
            let modified = file.metadata().unwrap().modified().unwrap();
            file.write_all_at(&[!expected[at]], at as u64)
                .and(file.set_modified(modified))
                .unwrap();
        }
        expected[2_000_000] ^= 0xff;
        let resumed = count(&scratch.run(&format!("{command} --json")).json(), "bytes_resumed");
        assert!(
            [2, 3].map(|segments| kept - segments * SEGMENT_LEN).contains(&resumed),
            "{resumed} of {kept}"
        );
        assert!(scratch.read(&format!("{folder}/f")) == expected);
    }
}

#[test]
fn a_source_that_is_now_shorter_than_its_unfinished_copy_replaces_it() {
    for Direction { command, source, folder } in DIRECTIONS {
        let scratch = Scratch::new();
        scratch.file(source, LEN);
        let (_server, url) = scratch.server("udp", "");
        start_and_pause(&scratch, &command.replace("URL", &url), folder).stop(Signal::KILL);
        let shorter = scratch.file(source, 1_000_000);
        scratch.run(&command.replace("URL", &url)).ok();
        assert!(scratch.read(&format!("{folder}/f")) == shorter);
    }
}

#[test]
fn a_copy_that_could_not_take_its_name_is_kept_however_old_its_source() {
    let scratch = Scratch::new();
    scratch.file("f", LEN);
    fs::File::open(scratch.path("f")).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    let (server, url) = scratch.server("udp", "");
    let client = start_and_pause(&scratch, &format!("send f {url} --name d/f"), "served");
    scratch.file("served/d", 1);
    client.stop(Signal::CONT).fails(1, &["d/f"]);
    drop(server);
    fs::remove_file(scratch.path("served/d")).unwrap();
    let (_server, url) = scratch.server("udp", "");
    let report = scratch.run(&format!("send f {url} --name d/f --json")).json();
    assert!(count(&report, "bytes_resumed") >= LEN as u64 - SEGMENT_LEN);
}
