//! Tests of what the commands print: logs, escapes, summaries, `--quiet` and the manual pages.

use std::fs;

use rustix::process::Signal;
use serde_json::Value;

use crate::harness::Scratch;

#[test]
fn a_log_that_nobody_reads_drops_lines_and_counts_them() {
    let scratch = Scratch::new();
    // The server logs each name, so together these overfill both the pipe and the queue.
    let folder = vec!["d".repeat(250); 3].join("/");
    for number in 0..2000 {
        scratch.file(&format!("tree/{folder}/{number}"), 0);
    }
    let (mut reader_returns, url) = scratch.server("udp", "");
    scratch.run(&format!("send tree {url}")).ok();
    assert!(reader_returns.await_line("log lines were dropped").contains("lines="));

    let (never_read, url) = scratch.server("udp", "");
    scratch.run(&format!("send tree {url} --name again")).ok();
    never_read.signal(Signal::TERM);
    let pid = rustix::process::WaitId::Pid(never_read.pid());
    let options = rustix::process::WaitIdOptions::EXITED | rustix::process::WaitIdOptions::NOWAIT;
    assert_eq!(rustix::process::waitid(pid, options).unwrap().unwrap().exit_status(), Some(0));
}

#[test]
fn json_escapes_what_could_control_a_terminal() {
    let scratch = Scratch::new();
    let name = "a\u{7f}\u{9b}\u{202e}\u{200f}";
    scratch.file(name, 10);
    let mut server =
        scratch.start("serve --dir served --listen udp://127.0.0.1:0 --log-format json");
    let line: Value = serde_json::from_str(&server.await_line("listening on")).unwrap();
    let url = line["address"].as_str().unwrap();
    let sent = scratch.run(&format!("send {name} {url} --json")).ok();
    let listed = scratch.run(&format!("ls {url} --json")).ok();
    let log = server.stop(Signal::TERM).stderr;
    for text in [&sent, &listed, &log] {
        assert!(text.is_ascii() && !text.contains('\u{7f}'), "{text}");
    }
    assert_eq!(serde_json::from_str::<Value>(&listed).unwrap()["entries"][0]["name"], name);
}

#[test]
fn an_error_echoes_only_the_start_of_a_long_input() {
    let scratch = Scratch::new();
    let long = "x".repeat(20_000);
    for command in [
        "LONG",
        "demo --LONG",
        "demo --delay LONG",
        "demo --delay \"$(seq 5000)\"",
        "send f LONG",
        "send LONG udp://127.0.0.1:1",
        "code info linear:G=@LONG",
        "code decode hamming:7,4 LONG",
    ] {
        let outcome = scratch.shell(&format!("mendlink {}", command.replace("LONG", &long))).wait();
        assert!(outcome.stderr.starts_with("error: "), "{command}");
        assert!(outcome.stderr.len() < 600, "{command}: {}", outcome.stderr);
    }
}

#[test]
fn a_summary_fits_80_columns_and_says_what_was_already_there() {
    let scratch = Scratch::new();
    let name = "n".repeat(100);
    scratch.file(&name, 2_000_000);
    let (_server, url) = scratch.server("udp", "");
    for command in
        [format!("send {name} {url} --code rs:255,223"), format!("get {url} {name} copy")]
    {
        let first = scratch.run(&command).ok();
        let second = scratch.run(&command).ok();
        assert!(!first.contains("ready there") && second.contains("already there"), "{second}");
        assert!(second.starts_with("Already there"), "{second}");
        assert!(first.lines().chain(second.lines()).all(|line| line.len() <= 80), "{first}");
    }
    // A small file is sent whole without a question, so only the receiver can tell.
    scratch.file("small", 10);
    scratch.file("other", 10);
    for command in [format!("send small {url}"), format!("get {url} small small-copy")] {
        assert!(!scratch.run(&command).ok().contains("ready there"));
        assert!(scratch.run(&command).ok().starts_with("Already there"));
    }
    assert!(scratch.run(&format!("send small other {url}")).ok().contains("files unchanged"));
}

#[test]
fn quiet_leaves_only_errors_and_json() {
    let scratch = Scratch::new();
    fs::write(scratch.path("f"), "text").unwrap();
    let (_server, url) = scratch.server("udp", "");
    for (command, stdout) in [
        ("send f URL", ""),
        ("get URL f copy", ""),
        ("get URL f -", "text"),
        ("demo f", ""),
        ("protect f f.mend", ""),
        ("repair f.mend repaired", ""),
    ] {
        let outcome = scratch.run(&format!("{} --quiet", command.replace("URL", &url)));
        assert_eq!(outcome.stderr, "", "{command}");
        assert_eq!(outcome.ok(), stdout, "{command}");
    }
    assert_eq!(scratch.run(&format!("send f {url} --quiet --json")).json()["bytes"], 4);
    assert!(scratch.run(&format!("ls {url} --quiet")).ok().ends_with("f\n"));
    scratch.run(&format!("get {url} absent . --quiet")).fails(1, &["absent"]);
}

#[test]
fn clients_read_their_own_variables_and_not_the_servers() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    let (_server, url) = scratch.server("udp", "--key-file key");
    scratch.run(&format!("MENDLINK_CLIENT_KEY_FILE=key MENDLINK_CLIENT_TLS_CA= ls {url}")).ok();
    scratch.run(&format!("MENDLINK_CLIENT_KEY_FILE=absent ls {url} --key-file key")).ok();
    scratch.run(&format!("MENDLINK_KEY_FILE=key ls {url}")).fails(1, &["needs a key"]);
    for variable in ["TOKEN_FILE", "TLS_CA"] {
        scratch.run(&format!("MENDLINK_CLIENT_{variable}=absent ls {url}")).fails(1, &["absent"]);
    }
}

#[test]
fn man_writes_a_page_for_each_command() {
    let scratch = Scratch::new();
    scratch.run("man pages/man1").ok();
    for page in ["mendlink", "mendlink-send", "mendlink-code-info"] {
        let text = String::from_utf8(scratch.read(&format!("pages/man1/{page}.1"))).unwrap();
        assert!(text.contains(".SH SYNOPSIS"), "{text}");
    }
    scratch.run("man pages/man1/mendlink.1").fails(1, &["manual pages"]);
}

#[test]
fn what_is_made_from_stdin_has_the_mode_of_a_new_file() {
    let scratch = Scratch::new();
    scratch.shell("umask 027; echo text | mendlink protect - out").wait().ok();
    assert_eq!(scratch.mode("out"), 0o640);
}
