//! Files are stored wherever `cp` could store them, and are never more open than their source.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::harness::{Process, Scratch};

fn chmod(scratch: &Scratch, name: &str, mode: u32) {
    fs::set_permissions(scratch.path(name), Permissions::from_mode(mode)).unwrap();
}

/// Starts a server on the folder `served`, after the shell words in `prefix`.
fn serve_under(scratch: &Scratch, prefix: &str) -> (Process, String) {
    scratch
        .shell(&format!("{prefix} mendlink serve --dir served --listen udp://127.0.0.1:0"))
        .listening()
}

/// Starts a server that sees a file system of 1 MiB at `mount_point`, if the system allows that.
fn serve_with_small_disk(scratch: &Scratch, mount_point: &str) -> Option<(Process, String)> {
    fs::create_dir_all(scratch.path(mount_point)).unwrap();
    let prefix = format!(
        "exec unshare -rm sh -ec 'mount -t tmpfs -o size=1m none {mount_point}; exec \"$@\"' -"
    );
    let can_mount = scratch.shell(&format!("{prefix} true")).wait().status == Some(0);
    can_mount.then(|| serve_under(scratch, &prefix))
}

#[test]
fn a_private_file_or_folder_stays_private() {
    let scratch = Scratch::new();
    scratch.file("tree/secret", 100);
    chmod(&scratch, "tree/secret", 0o600);
    chmod(&scratch, "tree", 0o700);
    let (_server, url) = scratch.server("udp", "");
    for command in
        ["send tree URL", "get URL tree copy", "protect tree/secret kept", "repair kept out"]
    {
        scratch.run(&command.replace("URL", &url)).ok();
    }
    let files = ["served/tree/secret", "copy/secret", "kept", "out"];
    assert_eq!(files.map(|name| scratch.mode(name)), [0o600; 4]);
    assert_eq!(["served/tree", "copy"].map(|name| scratch.mode(name)), [0o700; 2]);
}

#[test]
fn a_private_folder_is_closed_before_its_files_arrive() {
    let scratch = Scratch::new();
    scratch.file("tree/a", 100);
    scratch.file("tree/b", 5_000_000);
    chmod(&scratch, "tree", 0o700);
    let (mut server, url) = scratch.server("udp", "");
    let _client = scratch.start(&format!("send tree {url} --rate 100kbit"));
    server.await_line("tree/a");
    assert_eq!(scratch.mode("served/tree"), 0o700);
}

#[test]
fn what_the_servers_user_may_write_to_works_and_the_rest_is_refused_at_once() {
    let scratch = Scratch::new();
    let content = scratch.file("f", 100_000);
    scratch.file("large", 5_000_000);
    let folders = [("served/open", 0o755), ("served/drop", 0o333), ("served/closed", 0o555)];
    for (folder, mode) in folders {
        fs::create_dir_all(scratch.path(folder)).unwrap();
        chmod(&scratch, folder, mode);
    }
    chmod(&scratch, "served", 0o555);
    // Without these capabilities, modes bind root too.
    let unprivileged = "exec setpriv --bounding-set=-dac_override,-dac_read_search --inh-caps=-all";
    let is_root = rustix::process::geteuid().is_root();
    let (_server, url) = serve_under(&scratch, if is_root { unprivileged } else { "exec" });
    for folder in ["open", "drop"] {
        scratch.run(&format!("send f {url} --name {folder}/")).ok();
        assert!(scratch.read(&format!("served/{folder}/f")) == content);
    }
    // At this rate the file would take far longer than any test may.
    scratch
        .run(&format!("send large {url} --name closed/ --rate 50kbit"))
        .fails(1, &["Permission denied"]);
    for folder in ["served", "served/drop"] {
        chmod(&scratch, folder, 0o755);
    }
    assert_eq!([scratch.names("served/open"), scratch.names("served/drop")], [["f"]; 2]);
}

#[test]
fn a_folder_on_another_mount_is_written_to_and_has_its_own_free_space() {
    let scratch = Scratch::new();
    let content = scratch.file("f", 500_000);
    scratch.file("large", 5_000_000);
    let Some((_server, url)) = serve_with_small_disk(&scratch, "served/disk") else { return };
    scratch.run(&format!("send f {url} --name disk/")).ok();
    scratch.run(&format!("get {url} disk/f copy")).ok();
    assert!(scratch.read("copy") == content);
    scratch
        .run(&format!("send large {url} --name disk/ --rate 50kbit"))
        .fails(1, &["No space left"]);
}

#[test]
fn an_unfinished_file_gives_way_when_its_space_is_needed() {
    let scratch = Scratch::new();
    scratch.file("too-long", 2_000_000);
    let Some((_server, url)) = serve_with_small_disk(&scratch, "served") else { return };
    // A small file finds the disk full when it is written, and a large one beforehand.
    for (name, len) in [("small", 20_000), ("large", 500_000)] {
        scratch
            .shell(&format!("mendlink send - {url} --name dump <too-long"))
            .wait()
            .fails(1, &["No space left"]);
        scratch.file(name, len);
        scratch.run(&format!("send {name} {url}")).ok();
    }
}

#[test]
fn a_low_limit_on_open_files_fails_no_file() {
    let scratch = Scratch::new();
    for number in 0..300 {
        scratch.file(&format!("tree/{number}"), if number < 200 { 10 } else { 70_000 });
    }
    let limit = "ulimit -n 48; exec";
    let (_server, url) = serve_under(&scratch, limit);
    for command in [format!("send tree {url}"), format!("get {url} tree copy")] {
        scratch.shell(&format!("{limit} mendlink {command}")).wait().ok();
    }
    assert_eq!(scratch.names("copy"), scratch.names("tree"));
}
