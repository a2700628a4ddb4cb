//! Tests of connections that are interrupted, and of names with several addresses.

use std::net::SocketAddr;
use std::time::Duration;

use mendlink_client::{Address, Client, Settings, Upload};
use mendlink_net::dial;
use rustix::process::Signal;
use tokio::io::{AsyncReadExt, copy, copy_bidirectional};
use tokio::net::{TcpListener, TcpStream, UdpSocket};

use crate::harness::{CARRIERS, Scratch};

fn socket_of(url: &str) -> SocketAddr {
    url.split_once("://").unwrap().1.parse().unwrap()
}

#[test]
fn a_client_that_was_suspended_past_its_timeout_goes_on() {
    for carrier in CARRIERS {
        let scratch = Scratch::new();
        let original = scratch.file("f", 2_000_000);
        let (mut server, url) = scratch.server(carrier, "--verbose");
        let client = scratch.start(&format!("send f {url} --rate 8Mbit --timeout 3s"));
        scratch.await_partial("served", 0);
        client.signal(Signal::STOP);
        server.await_line("the connection ended");
        client.stop(Signal::CONT).ok();
        assert!(scratch.read("served/f") == original);
    }
}

/// Relays TCP connections to `server`. The first one goes silent after `len` bytes, but stays open.
async fn relay_and_silence_first(front: TcpListener, server: SocketAddr, len: u64) {
    let (mut near, _) = front.accept().await.unwrap();
    let mut far = TcpStream::connect(server).await.unwrap();
    let (from_client, mut to_client) = near.split();
    let (mut from_server, mut to_server) = far.split();
    let mut limited = from_client.take(len);
    tokio::select! {
        _ = copy(&mut limited, &mut to_server) => {}
        _ = copy(&mut from_server, &mut to_client) => {}
    }
    loop {
        let (mut near, _) = front.accept().await.unwrap();
        let mut far = TcpStream::connect(server).await.unwrap();
        tokio::spawn(async move { copy_bidirectional(&mut near, &mut far).await });
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_tcp_connection_that_goes_silent_is_replaced() {
    let scratch = Scratch::new();
    let original = scratch.file("f", 1_000_000);
    let (_server, url) = scratch.server("grpc", "");
    let front = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let via = front.local_addr().unwrap();
    tokio::spawn(relay_and_silence_first(front, socket_of(&url), 300_000));
    scratch.run(&format!("send f grpc://{via} --timeout 8s")).ok();
    assert!(scratch.read("served/f") == original);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_address_that_refuses_does_not_keep_the_others_from_being_tried() {
    let scratch = Scratch::new();
    scratch.run("keygen token").ok();
    let (_refusing, refusing) = scratch.server("grpc", "--token-file token");
    let (_server, url) = scratch.server("grpc", "");
    let (_proxy, slow) = scratch.proxy(&url, "--delay 50ms");
    let address: Address = slow.parse().unwrap();
    let servers = [socket_of(&refusing), socket_of(&slow)];
    let session = dial(&address, &servers, &Settings::default()).await.unwrap();
    assert_eq!(session.remote_address(), servers[1]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_is_dropped_in_mid_transfer_repeats_its_cancel() {
    let scratch = Scratch::new();
    scratch.file("f", 5_000_000);
    let (mut server, url) = scratch.server("udp", "--verbose");
    let relay = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    let address: Address = format!("udp://{}", relay.local_addr().unwrap()).parse().unwrap();
    let mut settings = Settings::default();
    settings.rate = Some(1_000_000);
    settings.timeout = Duration::from_hours(1);
    let upload = Upload::new(scratch.path("f")).await.unwrap();
    let sending = tokio::spawn(async move {
        Client::connect(&address, &settings).await.unwrap().send(&[upload]).await
    });
    tokio::spawn(async move {
        let server = socket_of(&url);
        let mut client = server;
        let mut packet = [0; 9000];
        let mut forwarded = 0;
        let mut sending = Some(sending);
        let mut to_lose = 0;
        loop {
            let (len, from) = relay.recv_from(&mut packet).await.unwrap();
            if from == server {
                relay.send_to(&packet[..len], client).await.unwrap();
            } else if to_lose > 0 && len < 200 {
                // The closing packets are short, and go in bursts of three.
                to_lose -= 1;
            } else {
                client = from;
                forwarded += len;
                relay.send_to(&packet[..len], server).await.unwrap();
            }
            if let Some(sending) = sending.take_if(|_| forwarded > 30_000) {
                sending.abort();
                to_lose = 6;
            }
        }
    });
    assert!(server.await_line("the connection ended").contains("closed the connection"));
}
