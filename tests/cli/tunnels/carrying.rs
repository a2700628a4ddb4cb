//! What a tunnel carries: TCP and UDP, in both directions and on every carrier.

use std::io::{Read, Write};
use std::net::UdpSocket;
use std::time::Duration;

use rustix::process::Signal;
use serde_json::json;

use super::{connect, exchange, ping, ping_udp, tcp_echo, tcp_target, udp_echo};
use crate::harness::{CARRIERS, Scratch, await_condition};

#[test]
fn tcp_goes_both_ways_through_a_bad_link_on_each_carrier() {
    for carrier in CARRIERS {
        let scratch = Scratch::new();
        let (bytes, echo) = (scratch.file("bytes", 1_000_000), tcp_echo());
        scratch.run("keygen key").ok();
        let flags = format!("--key-file key --expose out={echo} --forward back=tcp://127.0.0.1:0");
        let (mut server, url) = scratch.tunnel_server(carrier, &flags);
        let (_proxy, url) = scratch.proxy(&url, "--loss 10% --ber 1e-4 --delay 5ms --rate 50Mbit");
        let mut tunnel = scratch.start(&format!(
            "tunnel {url} --key-file key --json --forward out=tcp://127.0.0.1:0 --expose back={echo}"
        ));
        let addresses = [tunnel.forwarded("out"), server.forwarded("back")];
        server.await_line("a client exposes");
        for address in addresses {
            assert!(exchange(address, &bytes).unwrap() == bytes, "{carrier}");
        }
        let services = ["back", "out"].map(|name| {
            json!({"name": name, "streams": 1, "failed_streams": 0, "bytes_sent": 1_000_000, "bytes_received": 1_000_000})
        });
        assert_eq!(
            tunnel.stop(Signal::TERM).json(),
            json!({"connections": 1, "services": services})
        );
    }
}

#[test]
fn a_serial_line_carries_a_tunnel() {
    let scratch = Scratch::new();
    let bytes = scratch.file("bytes", 30_000);
    let _proxy = scratch.serial_proxy(1_000_000, "--ber 1e-4");
    let echo = tcp_echo();
    let _server =
        scratch.listen(&format!("serve --listen serial://far?baud=1000000 --expose echo={echo}"));
    let mut tunnel =
        scratch.start("tunnel serial://near?baud=1000000 --forward echo=tcp://127.0.0.1:0");
    assert!(exchange(tunnel.forwarded("echo"), &bytes).unwrap() == bytes);
}

#[test]
fn datagrams_keep_their_boundaries_and_each_source_gets_its_own_answers() {
    let scratch = Scratch::new();
    let echo = udp_echo();
    let flags = format!("--expose out={echo} --forward back=udp://127.0.0.1:0");
    let (mut server, url) = scratch.tunnel_server("udp", &flags);
    let mut tunnel = scratch
        .start(&format!("tunnel {url} --forward out=udp://127.0.0.1:0 --expose back={echo}"));
    for address in [tunnel.forwarded("out"), server.forwarded("back")] {
        let sockets = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
        for (len, socket) in [0, 1, 1472, 9000, 65_507].into_iter().zip(sockets.iter().cycle()) {
            let (datagram, mut answer) = (scratch.file("datagram", len), vec![0; 1 << 16]);
            socket.set_read_timeout(Some(Duration::from_secs(2))).unwrap();
            // A busy machine may make a datagram so late that it is dropped.
            let answered = (0..30).any(|_| {
                socket.send_to(&datagram, address).unwrap();
                std::iter::from_fn(|| socket.recv(&mut answer).ok()).any(|got| got == len)
            });
            assert!(answered && answer[..len] == datagram, "{len}");
        }
    }
}

#[test]
fn one_name_carries_both_protocols_even_from_different_clients() {
    let scratch = Scratch::new();
    let (tcp, udp, any) = (tcp_echo(), udp_echo(), "127.0.0.1:0");
    let flags = format!("--expose out={tcp},out={udp} --forward back=tcp://{any},back=udp://{any}");
    let (mut server, url) = scratch.tunnel_server("udp", &flags);
    let back = [(); 2].map(|()| server.forwarded("back"));
    let mut tunnel = scratch.start(&format!(
        "tunnel {url} --forward out=tcp://{any},out=udp://{any} --expose back={tcp}"
    ));
    let out = [(); 2].map(|()| tunnel.forwarded("out"));
    server.await_line("a client exposes");
    let _station = scratch.start(&format!("tunnel {url} --expose back={udp}"));
    server.await_line("a client exposes");
    for [tcp, udp] in [out, back] {
        ping(&connect(tcp));
        ping_udp(udp);
    }
}

#[test]
fn a_wildcard_address_answers_from_the_address_that_was_asked() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.tunnel_server("udp", &format!("--expose dns={}", udp_echo()));
    let mut tunnel = scratch.start(&format!("tunnel {url} --forward dns=udp://0.0.0.0:0"));
    ping_udp(([127, 0, 0, 2], tunnel.forwarded("dns").port()).into());
}

#[test]
fn at_the_limit_an_idle_flow_makes_way_for_a_new_one() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.tunnel_server("udp", &format!("--expose dns={}", udp_echo()));
    let mut tunnel =
        scratch.start(&format!("tunnel {url} --forward dns=udp://127.0.0.1:0 --max-streams 2"));
    // Each socket is kept, so that no port is used twice.
    let _sockets = [tunnel.forwarded("dns"); 4].map(ping_udp);
}

#[test]
fn stdio_joins_a_pipe_to_a_target_that_answers_after_the_end() {
    let scratch = Scratch::new();
    scratch.file("bytes", 300_000);
    let counter = tcp_target(|mut socket| {
        let len = socket.read_to_end(&mut Vec::new()).unwrap();
        write!(socket, "{len} bytes").unwrap();
    });
    let (_server, url) = scratch.tunnel_server("udp", &format!("--expose count={counter}"));
    let outcome = scratch.shell(&format!("mendlink tunnel {url} --stdio count <bytes")).wait();
    assert_eq!((outcome.stderr.clone(), outcome.ok()), (String::new(), "300000 bytes".into()));
}

#[test]
fn stdio_ends_its_output_while_its_input_is_still_open() {
    let scratch = Scratch::new();
    let greeter = tcp_target(|mut socket| socket.write_all(b"hello").unwrap());
    let (_server, url) = scratch.tunnel_server("udp", &format!("--expose greet={greeter}"));
    // The input stays open until the output has ended.
    let script = format!(
        "mkfifo ended out; cat ended | mendlink tunnel {url} --stdio greet >out & cat out; : >ended; wait"
    );
    assert_eq!(scratch.shell(&script).wait().ok(), "hello");
}

#[test]
fn a_reader_that_has_stopped_holds_up_no_other_stream() {
    let scratch = Scratch::new();
    let endless = tcp_target(|mut socket| while socket.write_all(&[7; 16_384]).is_ok() {});
    let flags = format!("--expose endless={endless},echo={}", tcp_echo());
    let (_server, url) = scratch.tunnel_server("udp", &flags);
    let mut tunnel = scratch.start(&format!(
        "tunnel {url} --forward endless=tcp://127.0.0.1:0 --forward echo=tcp://127.0.0.1:0"
    ));
    let mut stalled = connect(tunnel.forwarded("endless"));
    stalled.read_exact(&mut [0]).unwrap();
    let (echo, bytes) = (tunnel.forwarded("echo"), scratch.file("bytes", 8_000_000));
    assert!(exchange(echo, &bytes).unwrap() == bytes);
    stalled.read_exact(&mut vec![0; 8_000_000]).unwrap();
}

#[test]
fn metrics_count_streams_and_bytes_by_name() {
    let scratch = Scratch::new();
    let flags = format!(
        "--metrics 127.0.0.1:0 --expose echo={},idle=tcp://127.0.0.1:1,dns=udp://127.0.0.1:1",
        tcp_echo()
    );
    let mut server = scratch.start(&format!("serve --listen udp://127.0.0.1:0 {flags}"));
    let line = server.await_line("metrics on ");
    let metrics_at = line.split('/').nth(2).unwrap().parse().unwrap();
    let (_server, url) = server.listening();
    let mut tunnel = scratch.start(&format!("tunnel {url} --forward echo=tcp://127.0.0.1:0"));
    let echo = tunnel.forwarded("echo");
    exchange(echo, b"123456").unwrap();
    scratch.run(&format!("tunnel {url} --stdio dns")).fails(1, &["UDP"]);
    scratch.run(&format!("tunnel {url} --stdio typo")).fails(1, &["exposes nothing"]);
    let open = connect(echo);
    ping(&open);
    await_condition("the metrics", || {
        let (mut socket, mut page) = (connect(metrics_at), String::new());
        socket.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        socket.read_to_string(&mut page).unwrap();
        assert!(!page.contains("typo"));
        [
            r#"streams_total{name="echo"} 2"#,
            r#"streams_total{name="idle"} 0"#,
            r#"open_streams{name="echo"} 1"#,
            r#"failed_streams_total{name="echo"} 0"#,
            r#"failed_streams_total{name="dns"} 1"#,
            r#"sent_bytes_total{name="echo"} 10"#,
            r#"received_bytes_total{name="echo"} 10"#,
        ]
        .iter()
        .all(|series| page.contains(&format!("mendlink_tunnel_{series}\n")))
    });
}
