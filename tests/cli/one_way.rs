//! Tests of one-way transfers, over UDP and over a serial line.

use std::fs;
use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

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
fn a_private_folder_is_closed_before_its_files_are_stored() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    scratch.file("d/f", 1000);
    fs::set_permissions(scratch.path("d"), fs::Permissions::from_mode(0o700)).unwrap();
    let (mut server, url) = scratch.server("udp", "--one-way --key-file key --verbose");
    scratch.run(&format!("send d {url} --one-way --rate 20Mbit --key-file key")).ok();
    let metadata = |name| fs::metadata(scratch.path(name)).unwrap();
    server.await_line("made the folder");
    assert_eq!(metadata("served/d").mode() & 0o777, 0o700);
    server.await_line(" stored name=d/f");
    server.await_line("made the folder");
    assert_eq!(metadata("served/d").mtime_nsec(), metadata("d").mtime_nsec());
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

#[test]
fn an_unfinished_file_outlives_a_killed_receiver() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 500_000);
    for (seed, expected) in [(1, "lacking="), (2, " stored name=f")] {
        let (mut server, url) = scratch.server("udp", "--one-way");
        let (_proxy, url) = scratch.proxy(&url, &format!("--loss 35% --seed {seed}"));
        scratch.run(&format!("send f {url} --one-way --rate 20Mbit")).ok();
        server.await_line(expected);
    }
    assert!(scratch.read("served/f") == original);
}

#[test]
fn a_file_that_is_arriving_gets_the_shutdown_time_and_no_more() {
    for (time, rate, is_stored) in [("100s", "2Mbit", true), ("10ms", "50kbit", false)] {
        let scratch = Scratch::new();
        scratch.file("f", 300_000);
        let (server, url) = scratch.server("udp", &format!("--one-way --shutdown-time {time}"));
        let _client = scratch.start(&format!("send f {url} --one-way --rate {rate}"));
        let partial = scratch.await_partial("served", 1);
        let outcome = server.stop(Signal::TERM);
        assert_eq!(outcome.status, Some(0));
        assert_eq!(outcome.stderr.contains("not stored name=f"), !is_stored, "{outcome:?}");
        assert_eq!((scratch.path("served/f").exists(), partial.exists()), (is_stored, !is_stored));
    }
}

#[test]
fn many_files_arrive_under_a_low_limit_on_open_files() {
    let scratch = Scratch::new();
    let names: Vec<_> = (0..100).map(|number| format!("d/{number}")).collect();
    let originals: Vec<_> = names.iter().map(|name| scratch.file(name, 500)).collect();
    let serve = "mendlink serve --dir served --listen udp://127.0.0.1:0 --one-way";
    let (mut server, url) = scratch.shell(&format!("ulimit -n 48; exec {serve}")).listening();
    let (_proxy, url) = scratch.proxy(&url, "--loss 5%");
    scratch.run(&format!("send d {url} --one-way --rate 5Mbit")).ok();
    for _ in &names {
        let line = server.await_line("stored");
        assert!(!line.contains("not stored"), "{line}");
    }
    assert!(names.iter().map(|name| scratch.read(&format!("served/{name}"))).eq(originals));
}

#[test]
fn arrivals_and_losses_are_counted_and_a_refused_file_is_logged_by_name() {
    let scratch = Scratch::new();
    scratch.file("f", 200_000);
    scratch.file("taken", 10);
    scratch.file("served/taken", 20);
    let mut server = scratch
        .start("serve --dir served --listen udp://127.0.0.1:0 --one-way --metrics 127.0.0.1:0");
    let [metrics, udp] = ["http://", "udp://"].map(|scheme| {
        let line = server.await_line(scheme);
        line.split_once(scheme).unwrap().1.split(['/', ' ']).next().unwrap().to_owned()
    });
    // Some systems refuse to send a datagram this long.
    let oversized = UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&vec![0; 20_000], &udp).is_ok();
    let (_proxy, url) = scratch.proxy(&format!("udp://{udp}"), "--loss 10%");
    for (arguments, expected) in [
        ("taken", "not stored name=taken reason=taken exists"),
        ("f --redundancy 0", "lacking="),
        ("f --redundancy 50%", " stored name=f"),
    ] {
        scratch.run(&format!("send {arguments} {url} --one-way --rate 10Mbit")).ok();
        server.await_line(expected);
    }
    let mut stream = TcpStream::connect(metrics).unwrap();
    let mut text = String::new();
    stream.write_all(b"GET /metrics HTTP/1.1\r\nHost: here\r\n\r\n").unwrap();
    stream.read_to_string(&mut text).unwrap();
    let value = |name: &str, label: &str| -> u64 {
        let is_wanted = |line: &&str| {
            line.starts_with(&format!("mendlink_{name}_total{{"))
                && line.contains(&format!("\"{label}\""))
        };
        text.lines().find(is_wanted).unwrap().rsplit(' ').next().unwrap().parse().unwrap()
    };
    assert_eq!(["stored", "failed"].map(|outcome| value("one_way_files", outcome)), [1, 1]);
    assert!(value("one_way_files", "incomplete") > 0);
    assert_eq!(value("goodput_bytes", "in"), 200_000);
    assert!((1..value("packets", "in")).contains(&value("packets_lost", "in")));
    assert_eq!(value("packets_dropped", "oversized"), u64::from(oversized));
}
