//! Tests of one-way transfers, over UDP and over a serial line.

use std::fs;
use std::os::unix::fs::MetadataExt;

use rustix::process::Signal;

use crate::harness::{CARRIERS, Scratch, count};

#[test]
fn a_folder_crosses_a_bursty_link_with_a_key_and_nothing_comes_back() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    let names: Vec<_> = (0..40).map(|number| format!("d/sub/{number}")).collect();
    let originals: Vec<_> =
        names.iter().zip(0..).map(|(name, at)| scratch.file(name, at * at * 60)).collect();
    fs::create_dir(scratch.path("d/empty")).unwrap();
    let (mut server, url) = scratch.server("udp", "--one-way --key-file key --verbose");
    let (proxy, url) = scratch.proxy(&url, "--loss 5% --burst 20 --ber 1e-5");
    let said = scratch.run(&format!("send d {url} --one-way --rate 20Mbit --key-file key")).ok();
    assert!(said.starts_with("Sent 40 files one way") && !said.contains("deliver"), "{said}");
    for _ in 0..3 {
        server.await_line("made the folder");
    }
    let stored = names.iter().map(|name| scratch.read(&format!("served/{name}")));
    assert!(stored.eq(originals) && scratch.path("served/d/empty").is_dir());
    let modified = |name| fs::metadata(scratch.path(name)).unwrap().mtime_nsec();
    assert_eq!(modified("served/d/sub"), modified("d/sub"));
    assert_eq!(count(&proxy.stop(Signal::INT).json()["down"], "packets"), 0);
}

#[test]
fn a_file_that_lacks_packets_is_reported_and_sending_it_again_completes_it() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 500_000);
    let (mut server, url) = scratch.server("udp", "--one-way");
    let (_proxy, url) = scratch.proxy(&url, "--loss 35%");
    let send = || scratch.run(&format!("send f {url} --one-way --rate 20Mbit --json")).json();
    assert_eq!(count(&send(), "bytes"), 500_000);
    assert!(server.await_line("send it again").contains("lacking="));
    assert!(!scratch.path("served/f").exists());
    send();
    server.await_line(" stored name=f");
    assert!(scratch.read("served/f") == original);
}

#[test]
fn stdin_crosses_a_noisy_line_on_which_the_receiver_writes_no_byte() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 60_000);
    let line = scratch.serial_proxy(1_000_000, "--ber 2e-3 --loss 0.01%");
    let listen = "serial://far?baud=1000000&duplex=half";
    let (mut server, _) =
        scratch.listen(&format!("serve --dir served --listen {listen} --one-way"));
    scratch.shell("mendlink send - 'serial://near?baud=1000000' --one-way --name g <f").wait().ok();
    server.await_line(" stored name=g");
    assert!(scratch.read("served/g") == original);
    assert_eq!(count(&line.stop(Signal::INT).json()["down"], "packets"), 0);
}

#[test]
fn a_sender_whose_device_is_gone_fails() {
    let scratch = Scratch::new();
    scratch.file("f", 1_000_000);
    let line = scratch.serial_proxy(115_200, "");
    let mut client = scratch.start("send f serial://near?baud=115200 --one-way --timeout 1s");
    client.await_line("% of ");
    drop(line);
    client.await_line("check that it is plugged in");
    assert_eq!(client.wait().status, Some(1));
}

#[test]
fn mistakes_are_told_at_the_end_that_can_see_them() {
    let scratch = Scratch::new();
    scratch.file("f", 9);
    scratch.run("keygen key").ok();
    let [(_udp, udp), (_grpc, grpc)] = CARRIERS.map(|carrier| scratch.server(carrier, ""));
    scratch.run(&format!("send f {udp} --one-way")).fails(2, &["--rate"]);
    scratch.run(&format!("send f {grpc} --one-way --rate 1Mbit")).fails(2, &["udp://"]);
    scratch.run("serve --dir served --listen grpc://127.0.0.1:0 --one-way").fails(2, &["udp://"]);
    for (flags, hint) in [("--one-way --key-file key", "--key-file"), ("", "--one-way")] {
        let (mut server, url) = scratch.server("udp", "--one-way");
        let _client = scratch.start(&format!("send f {url} --rate 1Mbit {flags}"));
        server.await_line(hint);
    }
}
