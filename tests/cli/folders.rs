//! Tests of sending and fetching whole folders, including awkward names, links and special files.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::harness::{Scratch, count};

/// Maps the path of each file and folder in a tree to its content and its modification time. The
/// content of a file is its hash and executable bit, and that of a folder is `None`.
type Snapshot = BTreeMap<PathBuf, (Option<(blake3::Hash, bool)>, SystemTime)>;

fn snapshot(top: &Path) -> Snapshot {
    let mut found = Snapshot::new();
    let mut unvisited = vec![PathBuf::new()];
    while let Some(name) = unvisited.pop() {
        let path = top.join(&name);
        let mut content = None;
        let metadata = fs::symlink_metadata(&path).unwrap();
        if metadata.is_dir() {
            unvisited.extend(
                fs::read_dir(&path).unwrap().map(|entry| name.join(entry.unwrap().file_name())),
            );
        } else if metadata.is_file() {
            content = Some((blake3::hash(&fs::read(&path).unwrap()), metadata.mode() & 0o100 != 0));
        } else {
            continue;
        }
        found.insert(name, (content, metadata.modified().unwrap()));
    }
    found
}

#[test]
fn a_folder_goes_there_and_back_with_all_that_it_holds() {
    let scratch = Scratch::new();
    let top = scratch.path("a/photos");
    for (name, len) in [("large", 1_000_000), ("x/y/z/deep", 70_000), ("x/empty", 0), ("run.sh", 9)]
    {
        scratch.file(&format!("a/photos/{name}"), len);
    }
    let awkward = [
        &b"two words"[..],
        b"new\nline\x1b[2J",
        b"-rf",
        &[b'n'; 255],
        "\u{e9}".as_bytes(),
        "e\u{301}".as_bytes(),
        b"\xff\xfe",
        b"...",
    ];
    for name in awkward {
        fs::write(top.join(OsStr::from_bytes(name)), name).unwrap();
    }
    fs::create_dir_all(top.join("hollow/inside")).unwrap();
    fs::set_permissions(top.join("run.sh"), fs::Permissions::from_mode(0o750)).unwrap();
    symlink("/etc", top.join("link\n")).unwrap();
    let _socket = UnixListener::bind(top.join("socket")).unwrap();
    let long_ago = Duration::new(86_400, 123_456_789);
    for (name, time) in
        [("x", SystemTime::UNIX_EPOCH + long_ago), ("large", SystemTime::UNIX_EPOCH - long_ago)]
    {
        fs::File::open(top.join(name)).unwrap().set_modified(time).unwrap();
    }

    let (server, url) = scratch.server("udp", "");
    let (_proxy, url) = scratch.proxy(&url, "--loss 10% --reorder 20% --duplicate 10%");
    let sent = scratch.run(&format!("send a/photos/ {url} --json"));
    assert!(sent.stderr.contains(r"warning: skipped photos/link\n:"), "{sent:?}");
    assert_eq!(sent.json()["skipped"], json!(["photos/link\n", "photos/socket"]));
    assert_eq!(snapshot(&scratch.path("served/photos")), snapshot(&top));

    symlink("/etc", scratch.path("served/photos/x/y/z/link")).unwrap();
    scratch.file("b/.mendlink-notes/f", 1);
    let reserved = scratch.run(&format!("send b {url} --name photos/hollow --json")).json();
    assert_eq!(reserved["skipped"], json!(["photos/hollow/.mendlink-notes"]));
    fs::create_dir(scratch.path("existing")).unwrap();
    for (name, destination, copy) in [
        ("photos", "new", "new"),
        ("photos", "existing", "existing/photos"),
        ("/", "all", "all/photos"),
    ] {
        let fetched = scratch.run(&format!("get {url} {name} {destination}"));
        assert!(
            fetched.stderr.contains("warning: skipped photos/x/y/z/link")
                && !fetched.stderr.contains(".mendlink")
        );
        assert!(fetched.ok().starts_with("Fetched 12 files"));
        assert_eq!(snapshot(&scratch.path(copy)), snapshot(&scratch.path("served/photos")));
    }
    assert_eq!(scratch.names("."), ["a", "all", "b", "existing", "new", "served"]);
    let logs = server.stop(Signal::KILL).stderr;
    assert!(logs.contains(r"new\nline\u{1b}[2J") && !logs.contains('\u{1b}'));
}

#[test]
fn many_small_files_share_packets_and_round_trips() {
    let scratch = Scratch::new();
    (0..1000).for_each(|number| _ = scratch.file(&format!("many/{}/{number}", number % 7), 100));
    let (_server, url) =
        scratch.listen("RUST_LOG=warn serve --dir served --listen udp://127.0.0.1:0");
    // With a round trip for each file, this would outlast the watchdog.
    let (_proxy, url) = scratch.proxy(&url, "--delay 100ms");
    for command in [format!("send many {url}"), format!("get {url} many copy")] {
        let report = scratch.run(&format!("{command} --json")).json();
        assert_eq!(
            (count(&report, "bytes"), report["files"].as_array().unwrap().len()),
            (100_000, 1000)
        );
    }
    assert_eq!(snapshot(&scratch.path("copy")), snapshot(&scratch.path("many")));
}

#[test]
fn a_file_that_cannot_be_moved_fails_alone_and_the_same_command_then_goes_on() {
    let scratch = Scratch::new();
    for name in ["d/a", "d/b/c", "d/z", "served/d/b"] {
        scratch.file(name, 300_000);
    }
    let (_server, url) = scratch.server("udp", "");
    let outcome = scratch.run(&format!("send d missing {url} --json"));
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!((outcome.status, count(&report, "bytes")), (Some(1), 600_000));
    assert!(
        ["d/b/c", "missing", "did not arrive"].iter().all(|word| outcome.stderr.contains(word)),
        "{outcome:?}"
    );
    assert_eq!(scratch.names("served/d"), ["a", "b", "z"]);

    // The interrupted `get` leaves the folder `copy` behind. The second `get` must resume into it,
    // rather than treat it as an existing destination and create `copy/d`.
    let client = scratch.start(&format!("get {url} d copy --rate 2Mbit"));
    while !scratch.path("copy/a").exists() {
        scratch.await_partial(".", 1);
    }
    client.stop(Signal::KILL);
    let report = scratch.run(&format!("get {url} d copy --json")).json();
    assert!(count(&report, "bytes_resumed") >= 300_000);
    assert_eq!(snapshot(&scratch.path("copy")), snapshot(&scratch.path("served/d")));
}

#[test]
fn a_symbolic_link_in_the_destination_is_not_followed() {
    let scratch = Scratch::new();
    scratch.file("served/d/sub/f", 10);
    fs::create_dir_all(scratch.path("here/d"))
        .and(fs::create_dir(scratch.path("outside")))
        .unwrap();
    symlink("../../outside", scratch.path("here/d/sub")).unwrap();
    let (_server, url) = scratch.server("udp", "");
    let outcome = scratch.run(&format!("get {url} d here"));
    assert!(outcome.status == Some(1) && outcome.stderr.contains("symbolic link"), "{outcome:?}");
    assert_eq!(scratch.names("outside"), [""; 0]);
}

#[test]
fn a_folder_is_not_fetched_onto_a_file() {
    let scratch = Scratch::new();
    for name in ["served/d/a", "served/d/b", "copy"] {
        scratch.file(name, 10);
    }
    let (_server, url) = scratch.server("udp", "");
    scratch.run(&format!("get {url} d copy --overwrite")).fails(1, &["copy is a file"]);
    assert_eq!(scratch.names("."), ["copy", "served"]);
}

#[test]
fn an_error_inside_a_folder_gives_the_whole_path() {
    let scratch = Scratch::new();
    let original = scratch.file("a/d/sub/f", 20_000_000);
    let (_server, url) = scratch.server("udp", "");
    let client = scratch.start(&format!("send a/d {url} --rate 20Mbit"));
    scratch.await_partial("served", 1);
    fs::write(scratch.path("a/d/sub/f"), &original[..10]).unwrap();
    let outcome = client.wait();
    assert!(outcome.status == Some(1) && outcome.stderr.contains("a/d/sub/f"), "{outcome:?}");
}
