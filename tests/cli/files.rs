//! Tests of single files: which are stored, replaced, listed and refused.

use std::fs;
use std::os::unix::fs::{FileExt, PermissionsExt, symlink};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::harness::{Scratch, count};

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
        let new = scratch.file(from, 3_000_000);
        let old = scratch.file(to, old_len);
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
    assert_eq!(
        (outcome.status, &report["error"]),
        (Some(1), &json!("1 of 2 files did not arrive"))
    );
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
fn both_ends_name_a_source_that_shrinks_or_changes_while_it_is_read() {
    for (command, source, copy) in [("send f URL", "f", "served"), ("get URL f .", "served/f", ".")]
    {
        for len in [1, 8_000_000] {
            let scratch = Scratch::new();
            scratch.file(source, 8_000_000);
            let (mut server, url) = scratch.server("udp", "");
            let client = scratch.start(&format!("{} --rate 50Mbit", command.replace("URL", &url)));
            scratch.await_partial(copy, 1);
            // Pause the client, so that the transfer cannot finish before the file has been
            // changed.
            client.signal(Signal::STOP);
            let file = fs::File::options().write(true).open(scratch.path(source)).unwrap();
            let modified = file.metadata().unwrap().modified().unwrap();
            file.write_all_at(b"new", 0)
                .and(file.set_len(len))
                .and(file.set_modified(modified))
                .unwrap();
            client.signal(Signal::CONT);
            client.wait().fails(1, &["f changed"]);
            server.await_line("f changed");
            assert!(!scratch.path(copy).join("f").exists());
        }
    }
}

#[test]
fn what_is_there_already_does_not_cross_the_link() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    scratch.file("f", 8_000_000);
    assert_eq!(count(&scratch.run(&format!("send f {url} --json")).json(), "bytes_resumed"), 0);
    for command in [format!("send f {url}"), format!("get {url} f .")] {
        let report = scratch.run(&format!("{command} --json")).json();
        assert!(
            count(&report, "bytes_resumed") > 7_700_000 && count(&report, "packets_sent") < 700,
            "{report}"
        );
    }
}

#[test]
fn two_senders_of_one_name_never_mix() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    let [slow, quick] = ["slow", "quick"].map(|name| scratch.file(name, 4_000_000));
    let first = scratch.start(&format!("send slow {url} --name f --overwrite --rate 40Mbit"));
    scratch.await_partial("served", 1);
    first.signal(Signal::STOP);
    scratch.run(&format!("send quick {url} --name f")).ok();
    assert!(scratch.read("served/f") == quick);
    first.signal(Signal::CONT);
    first.wait().ok();
    assert!(scratch.read("served/f") == slow && scratch.names("served/.mendlink").is_empty());
}

#[test]
fn each_shell_gets_its_completions() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Scratch::new().run(&format!("completions {shell}")).ok().contains("key-file"));
    }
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
