//! Tests of transfers over a serial line, which the proxy simulates with two pseudo-terminals.

use std::fs;

use rustix::process::Signal;
use rustix::termios::{ControlModes, Termios, tcgetattr};

use crate::harness::{Process, Scratch, count};

const NEAR: &str = "serial://near?baud=1000000";
const FAR: &str = "serial://far?baud=1000000";

fn serve(scratch: &Scratch, options: &str) -> Process {
    scratch.listen(&format!("serve --dir served --listen {FAR}{options}")).0
}

/// The terminal settings of the pseudo-terminal `end`, which is "near" or "far".
fn modes(scratch: &Scratch, end: &str) -> Termios {
    let flags = rustix::fs::OFlags::NOCTTY;
    tcgetattr(rustix::fs::open(scratch.path(end), flags, 0.into()).unwrap()).unwrap()
}

#[test]
fn client_after_client_gets_through_flips_drops_extra_bytes_and_boot_messages() {
    let scratch = Scratch::new();
    let line = scratch.serial_proxy(1_000_000, "--ber 5e-4 --loss 0.01% --duplicate 0.01%");
    let original = scratch.file("f", 100_000);
    let _server = serve(&scratch, "");
    for end in ["near", "far"] {
        fs::write(scratch.path(end), "U-Boot 2026.01\r\nDRAM: 512 MiB\r\n".repeat(9)).unwrap();
    }
    assert!(count(&scratch.run(&format!("send f {NEAR} --json")).json(), "bits_corrected") > 100);
    assert!(scratch.run(&format!("ls {NEAR}")).ok().trim_end().ends_with(" f"));
    scratch.run(&format!("get {NEAR} f back")).ok();
    assert!(scratch.read("served/f") == original && scratch.read("back") == original);
    line.stop(Signal::INT).ok();
    assert_eq!(scratch.names("."), ["back", "f", "served"]);
}

#[test]
fn the_options_of_an_address_reach_the_device_and_the_line() {
    let scratch = Scratch::new();
    let options = "&air=500000&flow=rtscts&escape=xonxoff&duplex=half";
    let original = scratch.file("f", 50_000);
    let _line = scratch.serial_proxy(500_000, "");
    let _server = serve(&scratch, options);
    let modes = modes(&scratch, "far");
    assert!(
        modes.output_speed() == 1_000_000 && modes.control_modes.contains(ControlModes::CRTSCTS)
    );
    scratch.run(&format!("send f {NEAR}{options}")).ok();
    assert!(scratch.read("served/f") == original);
}

#[test]
fn a_transfer_outlasts_both_devices_being_unplugged_and_back() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 300_000);
    let line = scratch.serial_proxy(1_000_000, "");
    let mut server = serve(&scratch, "");
    let client = scratch.start(&format!("send f {NEAR}"));
    scratch.await_partial("served", 0);
    line.stop(Signal::INT).ok();
    server.await_line("the device is gone");
    let _line = scratch.serial_proxy(1_000_000, "");
    client.wait().ok();
    assert!(scratch.read("served/f") == original);
}

#[test]
fn a_server_joins_midway_and_the_next_client_follows_one_that_was_killed() {
    let scratch = Scratch::new();
    let _line = scratch.serial_proxy(1_000_000, "");
    let server = serve(&scratch, "");
    scratch.file("long", 9_000_000);
    let original = scratch.file("served/f", 9_000_000);
    for (command, folder) in
        [(format!("send long {NEAR}"), "served"), (format!("get {NEAR} f ."), ".")]
    {
        let _killed = scratch.start(&command);
        scratch.await_partial(folder, 0);
    }
    assert_eq!(scratch.run(&format!("ls {NEAR}")).ok().lines().count(), 1);
    let mut client = scratch.start(&format!("send long {NEAR}"));
    client.await_line("% of ");
    drop(server);
    let _server = serve(&scratch, "");
    drop(client);
    assert!(
        scratch.run(&format!("ls {NEAR}")).ok().contains(" f")
            && scratch.read("served/f") == original
    );
}

#[test]
fn a_device_that_cannot_be_used_is_named_with_the_remedy_and_left_as_it_is() {
    let scratch = Scratch::new();
    scratch.run(&format!("ls {NEAR}")).fails(1, &["near", "plugged in"]);
    scratch.file("plain", 1);
    scratch.run("ls serial://plain?baud=9600").fails(1, &["name a serial device"]);
    scratch
        .run(&format!("proxy --listen serial://plain?baud=9600 --to {FAR}"))
        .fails(1, &["new path"]);
    let _line = scratch.serial_proxy(1_000_000, "");
    let _server = serve(&scratch, "");
    scratch.run("ls serial://far?baud=9600").fails(1, &["stop the other program"]);
    assert_eq!(modes(&scratch, "far").output_speed(), 1_000_000);
}
