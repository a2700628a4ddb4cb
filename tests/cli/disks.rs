//! Tests that when a disk is full or read-only, both ends of the transfer name the cause.

use crate::harness::{Process, Scratch};

/// Starts a command for which the folder `disk` is "full" or "read-only", as `fault` says. Returns
/// the process, and the words that its error must contain.
///
/// Where the system lets a user mount a file system in a private namespace, the fault is real.
/// Elsewhere, a limit on file sizes or a file in the way of the staging folder stands in for it.
fn on_bad_disk(scratch: &Scratch, fault: &str, command: &str) -> (Process, &'static str) {
    let (options, words) = match fault {
        "full" => ("size=1m", "No space left"),
        _ => ("ro", "Read-only file system"),
    };
    let mounted = |then| {
        format!(
            "mkdir -p disk; exec unshare -rm sh -ec 'mount -t tmpfs -o {options} none disk; {then}'"
        )
    };
    if scratch.shell(&mounted(":")).wait().status == Some(0) {
        (scratch.shell(&mounted(&format!("exec {command}"))), words)
    } else if fault == "full" {
        (scratch.shell(&format!("ulimit -f 1000; exec {command}")), "File too large")
    } else {
        // A file in place of the staging folder stops even root, which permissions would not.
        (scratch.shell(&format!(": >disk/.mendlink; exec {command}")), "Not a directory")
    }
}

#[test]
fn the_servers_disk() {
    for fault in ["full", "read-only"] {
        let scratch = Scratch::new();
        scratch.file("f", 5_000_000);
        let (server, words) =
            on_bad_disk(&scratch, fault, "mendlink serve --dir disk --listen udp://127.0.0.1:0");
        let (mut server, url) = server.listening();
        scratch.run(&format!("send f {url}")).fails(1, &["the other end says", words]);
        server.await_line(words);
        assert_eq!(scratch.run(&format!("ls {url}")).ok(), "");
        if words.contains("space") {
            // The file that could never fit was refused before it took any space, so a smaller one
            // still fits. The size of stdin is not known in advance, so sending it fills the disk.
            scratch.file("fits", 500_000);
            scratch.run(&format!("send fits {url}")).ok();
            scratch
                .shell(&format!("mendlink send - {url} --name g <f"))
                .wait()
                .fails(1, &["cannot write", words]);
            server.await_line("cannot write");
        }
    }
}

#[test]
fn the_clients_disk() {
    for fault in ["full", "read-only"] {
        let scratch = Scratch::new();
        scratch.file("served/f", 5_000_000);
        let (mut server, url) = scratch.server("udp", "");
        let (client, words) = on_bad_disk(&scratch, fault, &format!("mendlink get {url} f disk"));
        client.wait().fails(1, &[words]);
        server.await_line(words);
    }
}

#[test]
fn a_transfer_goes_on_once_there_is_room() {
    let scratch = Scratch::new();
    let original = scratch.file("served/f", 5_000_000);
    let (_server, url) = scratch.server("udp", "");
    scratch
        .shell(&format!("ulimit -f 4000; mendlink get {url} f ."))
        .wait()
        .fails(1, &["File too large"]);
    assert!(!scratch.path("f").exists());
    assert!(scratch.run(&format!("get {url} f .")).ok().contains("bytes resumed"));
    assert!(scratch.read("f") == original);
}
