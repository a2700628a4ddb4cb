//! The Rust client's streams, against a real server.

use std::io::{ErrorKind, Read};
use std::net::TcpListener;

use mendlink_client::tunnel::{Config, Event, Tunnel, TunnelError};
use mendlink_net::{Mode, Port, Socket, listen};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::task::JoinSet;

use super::tcp_echo;
use crate::harness::Scratch;

async fn start(url: &str) -> Tunnel {
    Tunnel::start(Config::new(url.parse().unwrap())).await.unwrap()
}

#[tokio::test]
async fn many_streams_at_once_each_get_their_own_bytes() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.tunnel_server("udp", &format!("--expose echo={}", tcp_echo()));
    let (tunnel, echo) = (start(&url).await, "echo".parse().unwrap());
    let mut exchanges = JoinSet::new();
    for number in 0..100_u8 {
        let mut stream = tunnel.open(&echo).await.unwrap();
        exchanges.spawn(async move {
            let mut answer = Vec::new();
            stream.write_all(&[number; 5000]).await.unwrap();
            stream.shutdown().await.unwrap();
            stream.read_to_end(&mut answer).await.unwrap();
            assert!(answer == [number; 5000]);
        });
    }
    exchanges.join_all().await;
    let totals = tunnel.totals()[&echo];
    assert_eq!((totals.streams, totals.open_streams, totals.bytes_received), (100, 0, 500_000));

    let mut unknown = tunnel.open(&"typo".parse().unwrap()).await.unwrap();
    let error = unknown.read_u8().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFound);
    assert_eq!(error.downcast::<TunnelError>().unwrap(), TunnelError::UnknownName);
}

#[tokio::test]
async fn what_was_shut_down_reaches_its_target_even_if_the_tunnel_closes_at_once() {
    let scratch = Scratch::new();
    let (target, bytes) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), scratch.file("bytes", 50_000));
    let flags = format!("--expose sink=tcp://{}", target.local_addr().unwrap());
    let (_server, url) = scratch.tunnel_server("udp", &flags);
    let tunnel = start(&url).await;
    let mut stream = tunnel.open(&"sink".parse().unwrap()).await.unwrap();
    stream.write_all(&bytes).await.unwrap();
    stream.shutdown().await.unwrap();
    tunnel.close().await;
    assert_eq!(stream.read_u8().await.unwrap_err().kind(), ErrorKind::ConnectionAborted);
    let mut received = Vec::new();
    target.accept().unwrap().0.read_to_end(&mut received).unwrap();
    assert!(received == bytes);
}

#[tokio::test]
async fn a_server_without_the_feature_is_too_old() {
    let address = "udp://127.0.0.1:0".parse().unwrap();
    let port = Port::bind(&address, Mode::Connection).await.unwrap();
    let url = port.address().to_string();
    let Socket::Carrier(carrier) = port.into_socket() else { panic!("UDP is a carrier") };
    tokio::spawn(listen(carrier, None.into(), drop, |_| {}));
    let tunnel = start(&url).await;
    let event = tunnel.next_event().await;
    assert!(matches!(event, Event::ConnectFailed { error: TunnelError::ServerTooOld, .. }));
    let command = format!("tunnel {url} --forward a=tcp://127.0.0.1:0");
    let outcome = tokio::task::spawn_blocking(move || Scratch::new().run(&command)).await.unwrap();
    assert_eq!(outcome.status, Some(1));
    assert!(outcome.stderr.ends_with("\nerror: the server is too old for tunnels: upgrade it\n"));
}
