//! Tests of addresses: IPv6, host names with several addresses, and a client whose port changes
//! during a transfer.

use std::net::{SocketAddr, ToSocketAddrs, UdpSocket};

use crate::harness::{CARRIERS, Scratch, count};

#[test]
fn ipv6_and_a_name_with_several_addresses() {
    let scratch = Scratch::new();
    scratch.file("f", 1_000_000);
    let has_ipv6 = UdpSocket::bind("[::1]:0").is_ok();
    let by_name = |host: &str| {
        ("localhost", 0)
            .to_socket_addrs()
            .unwrap()
            .any(|found| host.contains(&found.ip().to_string()))
    };
    for host in ["127.0.0.1"].into_iter().chain(has_ipv6.then_some("[::1]")) {
        for carrier in CARRIERS {
            let (_server, url) = scratch
                .listen(&format!("serve --dir {carrier}{host} --listen {carrier}://{host}:0"));
            let url = if by_name(host) { url.replace(host, "localhost") } else { url };
            assert_eq!(
                count(&scratch.run(&format!("send f {url} --json")).json(), "bytes"),
                1_000_000
            );
        }
    }
}

/// How many packets, in both directions together, [`run_nat`] forwards before it changes its port.
const PACKETS_PER_PORT: usize = 800;

/// Acts as a NAT between a client and `server`, which sees the client move to a new port after
/// every [`PACKETS_PER_PORT`] packets.
async fn run_nat(front: tokio::net::UdpSocket, server: SocketAddr) {
    let mut client = server;
    let mut up = [0; 2000];
    let mut down = [0; 2000];
    loop {
        let back = tokio::net::UdpSocket::bind("127.0.0.1:0").await.unwrap();
        for _ in 0..PACKETS_PER_PORT {
            tokio::select! {
                Ok((len, from)) = front.recv_from(&mut up) => {
                    client = from;
                    back.send_to(&up[..len], server).await.unwrap();
                }
                Ok(len) = back.recv(&mut down) => drop(front.send_to(&down[..len], client).await),
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transfer_follows_its_client_from_port_to_port() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 3_000_000);
    let (_server, url) = scratch.server("udp", "");
    let front = tokio::net::UdpSocket::bind("127.0.0.1:0").await.unwrap();
    let flags = "--rate 40Mbit --code rs:200,190 --timeout 20s";
    let via = format!("udp://{}", front.local_addr().unwrap());
    tokio::spawn(run_nat(front, url["udp://".len()..].parse().unwrap()));
    for command in [format!("send f {via}"), format!("get {via} f copy")] {
        assert_eq!(
            count(&scratch.run(&format!("{command} {flags} --json")).json(), "bytes_resumed"),
            0
        );
    }
    assert!(scratch.read("copy") == original);
}
