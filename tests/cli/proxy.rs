//! Tests of the proxy between two plain UDP sockets, which do not speak the mendlink protocol.

use std::net::UdpSocket;
use std::time::Duration;

use rustix::process::Signal;

use crate::harness::{Process, Scratch, count};

/// Starts a proxy, and returns it with a client socket that is connected to it and the server
/// socket that it forwards to.
fn between_sockets(flags: &str) -> (Process, UdpSocket, UdpSocket) {
    let [client, server] = [(); 2].map(|()| {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        socket
    });
    let (proxy, url) =
        Scratch::new().proxy(&format!("udp://{}", server.local_addr().unwrap()), flags);
    client.connect(url.trim_start_matches("udp://")).unwrap();
    (proxy, client, server)
}

#[test]
fn measured_loss_and_bit_errors_match_the_flags_and_its_own_counts() {
    const LEN: usize = 500;
    let (proxy, client, server) = between_sockets("--loss 12% --ber 1e-3");
    let mut sent = 0_u64;
    let mut arrived = 0_u64;
    let mut flipped = 0_u64;
    let mut buffer = [0; LEN + 2];
    // Packets are sent in bursts that fit in any socket buffer. Each burst ends with several marker
    // packets, which are recognised by their length, because flipped bits cannot change that.
    for burst in 0..200 {
        let marker_len = burst + 1;
        for len in [[LEN; 40].as_slice(), &[marker_len; 12]].concat() {
            client.send(&[0; LEN][..len]).unwrap();
        }
        sent += 40;
        loop {
            match server.recv(&mut buffer).unwrap() {
                LEN => {
                    arrived += 1;
                    flipped += buffer[..LEN].iter().map(|b| u64::from(b.count_ones())).sum::<u64>();
                }
                len if len == marker_len => break,
                _ => {}
            }
        }
    }
    let loss = 1.0 - arrived as f64 / sent as f64;
    let ber = flipped as f64 / (8.0 * LEN as f64 * arrived as f64);
    // Each tolerance is four standard deviations.
    assert!((loss - 0.12).abs() < 0.0146, "{loss}");
    assert!((ber - 1e-3).abs() < 2.4e-5, "{ber}");

    let counts = &proxy.stop(Signal::INT).json()["up"];
    assert!((counts["loss"].as_f64().unwrap() - 0.12).abs() < 0.0128, "{counts}");
    assert!((counts["ber"].as_f64().unwrap() - 1e-3).abs() < 2.4e-5, "{counts}");
    assert!(count(counts, "lost") >= sent - arrived && count(counts, "bits_flipped") >= flipped);
}

#[test]
fn datagrams_of_any_size_pass_and_only_the_named_direction_is_damaged() {
    let (proxy, client, server) = between_sockets("--ber 100% --direction down");
    let mut buffer = vec![0; 1 << 16];
    for len in [0, 1, 1500, 60_000] {
        client.send(&vec![0x0f; len]).unwrap();
        let (received, from) = server.recv_from(&mut buffer).unwrap();
        assert_eq!(buffer[..received], vec![0x0f; len]);
        server.send_to(&buffer[..received], from).unwrap();
        let received = client.recv(&mut buffer).unwrap();
        assert_eq!(buffer[..received], vec![0xf0; len]);
    }
    let counts = proxy.stop(Signal::TERM).json();
    assert_eq!(
        [&counts["up"], &counts["down"]].map(|direction| count(direction, "damaged")),
        [0, 3]
    );
}
