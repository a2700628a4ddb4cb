//! Tests of sockets, routes and serial ports, and of what is said when they are set up wrongly.

use std::process::Command;

use rustix::fs::OFlags;
use rustix::process::Signal;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::tcgetattr;

use crate::harness::{CARRIERS, Scratch};

/// Defines `serve`, which starts a server and waits until it listens, and `await`, which waits for
/// a line of that server's log.
const PRELUDE: &str = r#"
ip link set lo up
await() { while read -r line <&3; do case $line in *"$1"*) return;; esac; done; false; }
serve() {
    rm -f log; mkfifo log
    mendlink serve --dir served --insecure "$@" 2>log &
    exec 3<log
    await 'listening on'
}
"#;

/// Runs `script` in a network of its own, which has only the loopback interface. All that the
/// script starts ends with it. Does nothing on a system that cannot make such a network.
fn in_private_network(scratch: &Scratch, script: &str) {
    const UNSHARE: &str = "unshare --map-root-user --net --pid --kill-child";
    let check = format!("{UNSHARE} sh -c 'ip link set lo up && ip address add fe80::1/64 dev lo'");
    if !Command::new("sh").args(["-c", &check]).output().unwrap().status.success() {
        eprintln!("skipped: this system cannot make a network namespace with IPv6");
        return;
    }
    std::fs::write(scratch.path("script"), format!("{PRELUDE}{script}")).unwrap();
    scratch.shell(&format!("exec {UNSHARE} sh -ex script")).wait().ok();
}

#[test]
fn both_wildcards_share_a_port_and_the_ipv6_one_alone_takes_ipv4_too() {
    for carrier in CARRIERS {
        let script = format!(
            "serve --listen {carrier}://0.0.0.0:1 {carrier}://[::]:1 \
                 {carrier}://[::]:2 {carrier}://0.0.0.0:2 {carrier}://[::]:3
             for port in 1 2 3; do
                 mendlink ls {carrier}://127.0.0.1:$port
                 mendlink ls {carrier}://[::1]:$port
             done"
        );
        in_private_network(&Scratch::new(), &script);
    }
}

#[test]
fn a_link_local_address_works_with_its_zone() {
    let script = "ip address add fe80::1/64 dev lo nodad
        serve --listen udp://[fe80::1%lo]:1 grpc://[fe80::1%lo]:1
        mendlink ls udp://[fe80::1%lo]:1
        mendlink ls grpc://[fe80::1%25lo]:1";
    in_private_network(&Scratch::new(), script);
}

#[test]
fn the_lack_of_a_route_is_named() {
    let scratch = Scratch::new();
    scratch.file("f", 1);
    let script = "for carrier in udp grpc; do
            mendlink ls $carrier://192.0.2.1:1 --timeout 200ms 2>&1 | grep 'no route'
        done
        mendlink send f udp://192.0.2.1:1 --one-way --rate 1Mbit 2>&1 | grep 'check the route'";
    in_private_network(&scratch, script);
}

#[test]
fn a_one_way_sender_outlasts_the_loss_of_its_route() {
    let scratch = Scratch::new();
    scratch.file("d/a", 1000);
    scratch.file("d/b", 1_500_000);
    let script = "ip address add 192.0.2.1/32 dev lo
        serve --one-way --listen udp://0.0.0.0:1
        mendlink send d udp://192.0.2.1:1 --one-way --rate 8Mbit &
        await 'stored name=d/a'
        ip address del 192.0.2.1/32 dev lo
        sleep 0.2
        ip address add 192.0.2.1/32 dev lo
        wait $!
        await 'stored name=d/b'
        cmp d/b served/d/b";
    in_private_network(&scratch, script);
}

#[test]
fn one_way_packets_are_fragmented_on_an_ipv6_link_with_a_small_mtu() {
    let scratch = Scratch::new();
    scratch.file("f", 50_000);
    let script = "ip link set lo mtu 1280
        serve --one-way --listen udp://[::1]:1
        mendlink send f udp://[::1]:1 --one-way --rate 8Mbit --timeout 2s
        await 'stored name=f'";
    in_private_network(&scratch, script);
}

#[test]
fn a_one_way_receiver_joins_its_multicast_group() {
    let scratch = Scratch::new();
    scratch.file("f", 50_000);
    let script = "ip link set lo multicast on
        ip route add 224.0.0.0/4 dev lo
        mendlink serve --dir served --insecure --listen udp://239.7.7.7:1 2>&1 | grep 'one way'
        serve --one-way --listen udp://239.7.7.7:1 udp://[ff02::77%lo]:1
        grep ff020000000000000000000000000077 /proc/net/igmp6
        mendlink send f udp://239.7.7.7:1 --one-way --rate 8Mbit
        await 'stored name=f'";
    in_private_network(&scratch, script);
}

#[test]
fn a_serial_port_is_held_exclusively_and_gets_its_settings_back() {
    let scratch = Scratch::new();
    scratch.file("f", 100);
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    pty::grantpt(&master).unwrap();
    pty::unlockpt(&master).unwrap();
    let device = pty::ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
    let open = || rustix::fs::open(&device, OFlags::NOCTTY | OFlags::CLOEXEC, 0.into());
    let port = open().unwrap();
    let settings = || format!("{:?}", tcgetattr(&port).unwrap());
    let original = settings();
    let url = format!("serial://{device}?baud=115200");

    scratch.run(&format!("send f {url} --one-way")).ok();
    assert_eq!(settings(), original);
    scratch.run(&format!("ls {url} --timeout 200ms")).fails(1, &["baud, duplex", "cable"]);
    assert_eq!(settings(), original);
    for flags in ["", "--one-way"] {
        let (server, _) = scratch.listen(&format!("serve --dir served --listen {url} {flags}"));
        assert_ne!(settings(), original);
        assert!(open().is_err() || rustix::process::geteuid().is_root());
        server.stop(Signal::TERM).ok();
        assert_eq!(settings(), original);
        open().unwrap();
    }
}

#[test]
fn silence_on_udp_suggests_a_firewall() {
    let silent = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let command = format!("ls udp://{} --timeout 100ms", silent.local_addr().unwrap());
    Scratch::new().run(&command).fails(1, &["no answer", "firewall"]);
}

#[test]
fn a_server_logs_a_wrong_key_and_a_one_way_sender_with_the_address() {
    let scratch = Scratch::new();
    scratch.file("f", 10_000);
    scratch.run("keygen key").ok();
    scratch.run("keygen wrong").ok();
    let (mut server, url) = scratch.server("udp", "--key-file key");
    scratch.run(&format!("ls {url} --key-file wrong")).fails(1, &["--key-file"]);
    assert!(server.await_line("wrong key").contains("address=127.0.0.1:"));
    scratch.run(&format!("send f {url} --one-way --rate 8Mbit")).ok();
    assert!(server.await_line("--one-way").contains("address=127.0.0.1:"));
}
