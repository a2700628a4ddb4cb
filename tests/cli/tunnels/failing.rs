//! How a tunnel fails: with one line for each mistake, and with a reset for each stream that it cannot
//! finish.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, UdpSocket};
use std::time::Duration;

use rustix::process::Signal;

use super::{assert_reset, connect, exchange, ping, tcp_echo, tcp_target, udp_echo};
use crate::harness::{CARRIERS, Scratch, await_condition};

/// Nothing listens on this privileged port.
const CLOSED: &str = "127.0.0.1:1";

#[test]
fn a_wrong_command_line_gives_one_line() {
    let scratch = Scratch::new();
    let (tunnel, serve) = ("tunnel udp://127.0.0.1:1", "serve --listen udp://127.0.0.1:0");
    for (command, flags, words) in [
        (tunnel, "", "--forward"),
        (tunnel, "--forward tcp://127.0.0.1:1", "start with a name"),
        (tunnel, "--forward a=127.0.0.1:1", "tcp://HOST:PORT"),
        (tunnel, "--stdio a/b", "letters, digits"),
        (tunnel, "--expose a=tcp://127.0.0.1:0", "port 0"),
        (tunnel, "--stdio a --max-streams 0", "--max-streams"),
        (serve, "--expose a=tcp://[::1]:1 --expose a=tcp://[::1]:2", "two targets are called a"),
        (serve, "--expose a=tcp://[::1]:1 --allow-delete", "give --dir"),
        (serve, "--expose a=tcp://[::1]:1 --dir d --one-way", "one-way"),
        (serve, "--expose a=tcp://[::1]:1 --max-streams 0", "--max-streams"),
    ] {
        scratch.run(&format!("{command} {flags}")).fails(2, &[words]);
    }
}

#[test]
fn a_port_in_use_gives_one_line() {
    let scratch = Scratch::new();
    let (tcp, udp) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    for address in [
        format!("tcp://{}", tcp.local_addr().unwrap()),
        format!("udp://{}", udp.local_addr().unwrap()),
    ] {
        for command in ["tunnel udp://127.0.0.1:1", "serve --listen udp://127.0.0.1:0"] {
            scratch
                .run(&format!("{command} --forward a={address}"))
                .fails(1, &[&address, "in use"]);
        }
    }
}

#[test]
fn stdio_fails_with_one_line_for_each_cause() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    let flags = format!("--expose closed=tcp://{CLOSED},dns={}", udp_echo());
    let (mut server, url) = scratch.tunnel_server("udp", &flags);
    for (flags, words) in [
        ("--stdio typo", &["typo", "exposes nothing", "--expose"][..]),
        ("--stdio closed", &["closed", "refused"]),
        ("--stdio dns", &["dns", "UDP"]),
        ("--stdio dns --key-file key", &["refused the connection", "--key-file"]),
        ("--expose a=tcp://[::1]:1 --key-file key", &["refused the connection", "--key-file"]),
    ] {
        scratch.run(&format!("tunnel {url} {flags}")).fails(1, words);
    }
    server.await_line(&format!("cannot reach tcp://{CLOSED}"));
    scratch
        .run(&format!("tunnel udp://{CLOSED} --stdio a --timeout 200ms"))
        .fails(1, &["no answer"]);
}

#[test]
fn a_server_without_a_folder_serves_no_files() {
    let scratch = Scratch::new();
    scratch.file("a", 10);
    let (_server, url) = scratch.tunnel_server("udp", "--expose a=tcp://[::1]:1");
    for command in [format!("ls {url}"), format!("send a {url}"), format!("get {url} a b")] {
        scratch.run(&command).fails(1, &["serves no files", "--dir"]);
    }
    assert_eq!(scratch.names("."), ["a"]);
}

#[test]
fn a_name_that_fails_is_reported_and_the_others_go_on() {
    let scratch = Scratch::new();
    let flags = format!(
        "--expose echo={},closed=tcp://{CLOSED},dns=udp://{CLOSED} --forward absent=tcp://127.0.0.1:0",
        tcp_echo()
    );
    let (mut server, url) = scratch.tunnel_server("udp", &flags);
    let mut tunnel = scratch.start(&format!(
        "tunnel {url} --forward typo=tcp://127.0.0.1:0,closed=tcp://127.0.0.1:0,echo=tcp://127.0.0.1:0 \
         --forward dns=udp://127.0.0.1:0"
    ));
    let [typo, closed, echo, dns] =
        ["typo", "closed", "echo", "dns"].map(|name| tunnel.forwarded(name));
    tunnel.await_line("typo: the other end exposes nothing");
    assert!(exchange(typo, b"").is_err() && exchange(closed, b"").is_err());
    tunnel.await_line("closed: the target at the other end refused");
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(b"?", dns).unwrap();
    tunnel.await_line("dns: the target at the other end refused");
    ping(&connect(echo));

    let mut station = scratch.start(&format!("tunnel {url} --expose echo=tcp://{CLOSED}"));
    station.await_line("echo: the server forwards nothing");
    assert_reset(&connect(server.forwarded("absent")));
    server.await_line("no connected client exposes");
}

#[test]
fn one_stream_too_many_is_refused_at_either_end_and_the_others_go_on() {
    let limit = "--max-streams 2";
    for (at_server, at_tunnel, line) in
        [(limit, "", "raise its --max-streams"), ("", limit, "raise --max-streams")]
    {
        let scratch = Scratch::new();
        let (_server, url) =
            scratch.tunnel_server("udp", &format!("--expose echo={} {at_server}", tcp_echo()));
        let mut tunnel =
            scratch.start(&format!("tunnel {url} --forward echo=tcp://127.0.0.1:0 {at_tunnel}"));
        let echo = tunnel.forwarded("echo");
        let [first, second] = [(); 2].map(|()| connect(echo));
        ping(&first);
        ping(&second);
        assert!(exchange(echo, b"").is_err());
        tunnel.await_line(line);
        ping(&first);
        drop(second);
        await_condition("room for a stream", || exchange(echo, b"x").is_ok_and(|it| it == b"x"));
    }
}

#[test]
fn a_restart_resets_the_streams_and_the_tunnel_connects_again() {
    for (carrier, signal) in
        CARRIERS.into_iter().flat_map(|it| [(it, Signal::KILL), (it, Signal::TERM)])
    {
        let scratch = Scratch::new();
        let echo = tcp_echo();
        let flags =
            format!("--expose out={echo} --forward back=tcp://127.0.0.1:0 --shutdown-time 100ms");
        let (server, url) = scratch.tunnel_server(carrier, &flags);
        let mut tunnel = scratch
            .start(&format!("tunnel {url} --forward out=tcp://127.0.0.1:0 --expose back={echo}"));
        let out = tunnel.forwarded("out");
        let open = connect(out);
        ping(&open);
        server.stop(signal);
        let (mut server, _) = scratch.listen(&format!("serve --listen {url} {flags}"));
        assert_reset(&open);
        tunnel.await_line("connecting again");
        tunnel.await_line("connected to");
        ping(&connect(out));
        ping(&connect(server.forwarded("back")));
    }
}

#[test]
fn a_stream_outlives_a_new_address_but_not_a_long_outage() {
    let scratch = Scratch::new();
    let (_server, server_url) =
        scratch.tunnel_server("udp", &format!("--expose echo={}", tcp_echo()));
    let (proxy, url) = scratch.proxy(&server_url, "");
    let mut tunnel =
        scratch.start(&format!("tunnel {url} --forward echo=tcp://127.0.0.1:0 --timeout 4s"));
    let echo = tunnel.forwarded("echo");
    let open = connect(echo);
    ping(&open);
    // A new proxy reaches the server from a new port.
    let restart_proxy = || scratch.listen(&format!("proxy --listen {url} --to {server_url}"));
    drop(proxy);
    let proxy = restart_proxy();
    ping(&open);
    drop(proxy);
    assert_reset(&open);
    tunnel.await_line("has not answered");
    let _proxy = restart_proxy();
    tunnel.await_line("connected to");
    ping(&connect(echo));
}

#[test]
fn a_reset_or_a_killed_tunnel_is_never_taken_for_the_end_of_a_stream() {
    let scratch = Scratch::new();
    // Closing a socket with unread bytes resets it.
    let rude = tcp_target(|mut socket| socket.read_exact(&mut [0]).unwrap());
    let (_server, url) =
        scratch.tunnel_server("udp", &format!("--expose rude={rude},echo={}", tcp_echo()));
    let mut tunnel = scratch
        .start(&format!("tunnel {url} --forward rude=tcp://127.0.0.1:0,echo=tcp://127.0.0.1:0"));
    let mut socket = connect(tunnel.forwarded("rude"));
    socket.write_all(b"two").unwrap();
    assert_reset(&socket);
    let open = connect(tunnel.forwarded("echo"));
    ping(&open);
    drop(tunnel);
    assert_reset(&open);
}

#[test]
fn what_a_program_says_just_before_it_resets_still_arrives() {
    let scratch = Scratch::new();
    let rude = tcp_target(|mut socket| {
        socket.read_exact(&mut [0]).unwrap();
        socket.write_all(&[7; 5000]).unwrap();
    });
    let (_server, url) = scratch.tunnel_server("udp", &format!("--expose rude={rude}"));
    let (_proxy, url) = scratch.proxy(&url, "--loss 10% --delay 5ms");
    let mut tunnel = scratch.start(&format!("tunnel {url} --forward rude=tcp://127.0.0.1:0"));
    for mut socket in [tunnel.forwarded("rude"); 10].map(connect) {
        let mut answer = Vec::new();
        socket.write_all(b"two").unwrap();
        let end = socket.read_to_end(&mut answer).map_err(|error| error.kind());
        assert_eq!((answer.len(), end), (5000, Err(ErrorKind::ConnectionReset)));
    }
}

#[test]
fn stdio_writes_out_what_came_just_before_a_reset() {
    let scratch = Scratch::new();
    let rude = tcp_target(|mut socket| {
        socket.read_exact(&mut [0]).unwrap();
        socket.write_all(&vec![b'x'; 20_000]).unwrap();
    });
    let (_server, url) = scratch.tunnel_server("udp", &format!("--expose rude={rude}"));
    for _ in 0..5 {
        let script = format!("echo two | mendlink tunnel {url} --stdio rude >out || wc -c <out");
        assert_eq!(scratch.shell(&script).wait().ok().trim(), "20000");
    }
}

#[test]
fn a_hangup_fails_stdio_without_a_word_unless_it_is_ignored() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.tunnel_server("udp", &format!("--expose echo={}", tcp_echo()));
    // The first echo shows that the stream is open. The second line is sent only if it is to survive.
    for (trap, rest, output) in
        [("", "", "1\n"), ("trap '' HUP;", "echo b >&3; exec 3>&-; cat <&4;", "b\n0\n")]
    {
        let script = format!(
            "{trap} rm -f in out; mkfifo in out; mendlink tunnel {url} --stdio echo <in >out & \
             exec 3>in 4<out; echo a >&3; read line <&4; kill -HUP $!; {rest} \
             status=0; wait $! || status=$?; echo $status"
        );
        // The tests themselves may run under `nohup`, which a shell cannot undo.
        let is_ignored = scratch.shell("kill -HUP $$").wait().status.is_some();
        if is_ignored && trap.is_empty() {
            continue;
        }
        let outcome = scratch.shell(&script).wait();
        assert_eq!((outcome.stderr.clone(), outcome.ok()), (String::new(), output.into()));
    }
}

#[test]
fn a_datagram_that_no_client_takes_is_reported() {
    let scratch = Scratch::new();
    let (mut server, _) = scratch.tunnel_server("udp", "--forward absent=udp://127.0.0.1:0");
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(b"?", server.forwarded("absent")).unwrap();
    server.await_line("no connected client exposes");
}

#[test]
fn a_reader_that_has_stopped_is_still_reset() {
    let scratch = Scratch::new();
    let target = TcpListener::bind("127.0.0.1:0").unwrap();
    let flags = format!("--expose it=tcp://{} --shutdown-time 100ms", target.local_addr().unwrap());
    let (server, url) = scratch.tunnel_server("udp", &flags);
    let mut tunnel = scratch.start(&format!("tunnel {url} --forward it=tcp://127.0.0.1:0"));
    let reader = connect(tunnel.forwarded("it"));
    let (mut writer, _) = target.accept().unwrap();
    // This ends once every buffer on the way is full.
    writer.set_write_timeout(Some(Duration::from_millis(300))).unwrap();
    while writer.write_all(&[7; 16_384]).is_ok() {}
    server.stop(Signal::TERM);
    await_condition("a reset", || reader.take_error().unwrap().is_some());
}
