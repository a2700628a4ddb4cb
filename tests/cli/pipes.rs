//! Tests of sending from stdin and fetching to stdout.

use std::io::Read;
use std::process::{Command, Stdio};

use rustix::process::Signal;
use serde_json::Value;

use crate::harness::{Scratch, count};

#[test]
fn a_pipe_of_any_length_goes_there_and_back() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    let (_proxy, url) = scratch.proxy(&url, "--loss 10%");
    for len in [0, 1, 3_000_000] {
        let original = scratch.file("f", len);
        let report = scratch
            .shell(&format!("cat f | mendlink send - {url} --name {len} --json"))
            .wait()
            .json();
        assert_eq!(report["blake3"], blake3::hash(&original).to_hex().as_str());
        let fetched =
            scratch.shell(&format!("mendlink get {url} {len} - --json | cat >copy")).wait();
        let report: Value = serde_json::from_str(fetched.stderr.lines().last().unwrap()).unwrap();
        assert!(count(&report, "bytes") == len as u64 && scratch.read("copy") == original);
    }
    scratch.run(&format!("get {url} / -")).fails(1, &["name"]);
}

#[test]
fn a_pipe_may_stall_for_longer_than_the_timeout() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 6_000_000);
    let (_server, url) = scratch.server("udp", "");
    let stall = "sleep 3";
    let send = format!(
        "(head -c 5 f; {stall}; tail -c +6 f) | mendlink send - {url} --name g --timeout 2s"
    );
    scratch.file("served/f", 6_000_000);
    let get = format!("mendlink get {url} f - --timeout 2s | ({stall}; cat >copy)");
    for process in [send, get].map(|script| scratch.shell(&script)) {
        process.wait().ok();
    }
    assert!(
        scratch.read("served/g") == original && scratch.read("copy") == scratch.read("served/f")
    );
}

#[test]
fn a_pipe_that_does_not_wait_is_waited_for() {
    let scratch = Scratch::new();
    let original = scratch.file("served/f", 2_000_000);
    let (_server, url) = scratch.server("udp", "");
    let (mut reader, writer) = std::io::pipe().unwrap();
    rustix::io::ioctl_fionbio(&writer, true).unwrap();
    let mut client = Command::new(env!("CARGO_BIN_EXE_mendlink"))
        .args(["get", &url, "f", "-"])
        .stdout(writer)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // Reading so little at a time keeps the pipe full.
    let mut copy = Vec::new();
    let mut piece = [0; 16];
    while let len @ 1.. = reader.read(&mut piece).unwrap() {
        copy.extend_from_slice(&piece[..len]);
    }
    assert!(client.wait().unwrap().success() && copy == original);
}

#[test]
fn both_ends_name_a_pipe_that_closes_or_fails() {
    let scratch = Scratch::new();
    scratch.file("served/f", 6_000_000);
    let (mut server, url) = scratch.server("udp", "");
    let closed = scratch
        .shell(&format!("(mendlink get {url} f - || echo $? >status) | head -c 1 >/dev/null"));
    closed.wait().fails(0, &["the output", "Broken pipe"]);
    assert_eq!(scratch.read("status"), b"1\n");
    server.await_line("Broken pipe");

    scratch
        .shell(&format!("mendlink send - {url} --name g <."))
        .wait()
        .fails(1, &["cannot read the input"]);
    server.await_line("cannot read the input");
    assert!(!scratch.path("served/g").exists());
}

#[test]
fn a_pipe_goes_on_from_what_had_arrived() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 8_000_000);
    let (server, url) = scratch.server("udp", "");
    let send = format!("exec mendlink send - {url} --name f --json <f");
    let client = scratch.shell(&format!("{send} --rate 40Mbit"));
    scratch.await_partial("served", 2_000_000);
    client.stop(Signal::KILL);
    assert!(count(&scratch.shell(&send).wait().json(), "bytes_resumed") >= 2_000_000);
    assert!(scratch.read("served/f") == original);

    // The reader takes one byte and then blocks on the FIFO `go`, which stalls the transfer until
    // the server has been restarted.
    scratch.shell("mkfifo go").wait().ok();
    let reader = "(dd bs=1 count=1 2>/dev/null; echo begun >&2; cat go; cat) >copy";
    let mut client = scratch.shell(&format!("mendlink get {url} f - | {reader}"));
    client.await_line("begun");
    server.stop(Signal::KILL);
    let _server = scratch.listen(&format!("serve --dir served --listen {url}"));
    scratch.shell(": >go").wait().ok();
    assert!(client.wait().stderr.contains("verified") && scratch.read("copy") == original);
}
