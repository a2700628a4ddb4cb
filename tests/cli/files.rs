//! What is stored, replaced, listed and refused.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::harness::{CARRIERS, Scratch};

#[test]
fn files_of_awkward_sizes_arrive_and_are_listed() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    let sizes = [0, 1, 524_288, 524_289];
    let originals = sizes.map(|size| scratch.file(&format!("from/{size}"), size));
    let report =
        scratch.run(&format!("send from/0 from/1 from/524288 from/524289 {url} --json")).json();
    assert_eq!((&report["bytes"], &report["blake3"]), (&json!(1_048_578), &Value::Null));
    for (size, original) in sizes.iter().zip(originals) {
        scratch.run(&format!("get {url} {size} .")).ok();
        assert!(scratch.read(&size.to_string()) == original);
    }
    assert!(!scratch.path(".mendlink").exists());

    scratch.run(&format!("send from/1 --name a/b\n\u{1b}c {url}")).ok();
    let top = scratch.run(&format!("ls {url}")).ok();
    let words: Vec<_> = top.split_whitespace().collect();
    assert_eq!(words, ["0", "0", "1", "1", "524288", "524288", "524289", "524289", "-", "a/"]);
    assert_eq!(scratch.run(&format!("ls {url} a")).ok().trim(), r"1  b\n\u{1b}c");
    let entries = json!({ "entries": [{ "name": "1", "kind": "file", "bytes": 1 }] });
    assert_eq!(scratch.run(&format!("ls {url} 1 --json")).json(), entries);
}

#[test]
fn only_different_content_needs_overwrite() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    for (old_len, verb) in [(3_000_000, "send"), (10, "send"), (3_000_000, "get"), (10, "get")] {
        let (from, to, command) = match verb {
            "send" => ("f", "served/f", format!("send f {url}")),
            _ => ("served/f", "f", format!("get {url} f f")),
        };
        let (new, old) = (scratch.file(from, 3_000_000), scratch.file(to, old_len));
        scratch.run(&command).fails(1, &["f exists", "--overwrite"]);
        assert!(scratch.read(to) == old);
        fs::set_permissions(scratch.path(to), fs::Permissions::from_mode(0o600)).unwrap();
        scratch.run(&format!("{command} --overwrite")).ok();
        assert_eq!(scratch.mode(to), 0o600);
        scratch.run(&command).ok();
        assert!(scratch.read(to) == new);
    }
    assert_eq!(scratch.names("served/.mendlink"), [""; 0]);
}

#[test]
fn one_refused_file_does_not_stop_the_others() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    let [_, _, last] =
        [("served/a", 1), ("a", 5_000_000), ("b", 9)].map(|(n, len)| scratch.file(n, len));
    let outcome = scratch.run(&format!("send a b {url} --json"));
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!((outcome.status, &report["error"]), (Some(1), &json!("1 of 2 files were not sent")));
    assert_eq!((&report["files"][0]["name"], scratch.read("served/b")), (&json!("b"), last));
    assert!(outcome.stderr.contains("a exists"));
}

#[test]
fn two_files_never_share_a_name() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    let [_, second] = ["a/x", "b/x"].map(|name| scratch.file(name, 10));
    scratch.run(&format!("send a/x b/x {url} --overwrite")).fails(1, &["a/x and b/x", "--name"]);
    scratch.run(&format!("send b/x {url} --name b/")).ok();
    assert_eq!(scratch.names("served"), [".mendlink", "b"]);
    assert_eq!((scratch.read("served/b/x"), scratch.mode("served/.mendlink")), (second, 0o700));
}

#[test]
fn nothing_outside_the_served_folder_is_reached() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    scratch.file("outside/secret", 10);
    symlink("../outside", scratch.path("served/link")).unwrap();
    for name in ["../outside/secret", "link/secret", ".mendlink/secret"] {
        scratch.run(&format!("get {url} {name} copy")).fails(1, &[name]);
        scratch.run(&format!("send outside/secret {url} --name {name}2")).fails(1, &[name]);
    }
    assert_eq!(scratch.names("outside"), ["secret"]);
    assert_eq!(scratch.run(&format!("ls {url}")).ok(), "");
}

#[test]
fn a_read_only_server_gives_but_does_not_take() {
    let scratch = Scratch::new();
    let original = scratch.file("served/f", 10);
    let (_server, url) = scratch.server("grpc", "--read-only");
    scratch.run(&format!("get {url} f g")).ok();
    scratch.run(&format!("send g {url}")).fails(1, &["read-only"]);
    assert_eq!((scratch.read("g"), scratch.names("served")), (original, vec!["f".into()]));
}

#[test]
fn an_interrupted_transfer_fails_and_leaves_no_file() {
    for (carrier, signal) in CARRIERS.into_iter().zip([Signal::INT, Signal::TERM]) {
        let scratch = Scratch::new();
        scratch.file("up", 5_000_000);
        scratch.file("served/down", 5_000_000);
        let (mut server, url) = scratch.server(carrier, "--shutdown-time 1s");
        let commands = [format!("send up {url}"), format!("get {url} down .")];
        for mut client in commands.map(|command| scratch.start(&format!("{command} --rate 2Mbit")))
        {
            client.await_headway();
            client.stop(signal).fails(1, &["interrupted"]);
        }
        server.await_line("not stored");
        server.stop(signal).ok();
        assert_eq!(
            [scratch.names("."), scratch.names("served")],
            [vec!["served", "up"], vec!["down"]]
        );
    }
}

#[test]
fn a_server_that_stops_tells_its_client_and_one_that_is_killed_cleans_up_later() {
    let scratch = Scratch::new();
    scratch.file("up", 5_000_000);
    for (carrier, signal, leftovers) in [("udp", Signal::TERM, 0), ("grpc", Signal::KILL, 1)] {
        let (server, url) = scratch.server(carrier, "--shutdown-time 10ms");
        let mut client = scratch.start(&format!("send up {url} --rate 2Mbit"));
        client.await_headway();
        server.stop(signal);
        client.wait().fails(1, &["still runs"]);
        assert_eq!(scratch.names("served/.mendlink").len(), leftovers);
    }
    let _server = scratch.server("udp", "");
    assert_eq!(scratch.names("served/.mendlink"), [""; 0]);
    assert!(!scratch.path("served/up").exists());
}

#[test]
fn a_source_that_changes_while_it_is_read_is_not_stored() {
    let scratch = Scratch::new();
    scratch.file("f", 20_000_000);
    let (_server, url) = scratch.server("udp", "");
    let mut client = scratch.start(&format!("send f {url} --rate 16Mbit"));
    client.await_headway();
    scratch.file("f", 1);
    client.wait().fails(1, &["f changed"]);
    assert!(!scratch.path("served/f").exists());
}

#[test]
fn a_key_is_private_and_never_replaced() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    let key = scratch.read("key");
    assert_eq!(scratch.mode("key"), 0o600);
    scratch.run("keygen key").fails(1, &["key", "exists"]);
    assert_eq!((scratch.read("key"), key.len()), (key, 65));
}
