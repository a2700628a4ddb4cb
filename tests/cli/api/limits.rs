//! Tests of the server's `--max-*` limits: a request at a limit succeeds, and one beyond it is
//! refused with a message that names the flag.

use mendlink_proto::v1::{
    DeliverRequest, DescribeRequest, DownloadRequest, EncodeRequest, FrameRequest, ListRequest,
    StatRequest,
};
use tokio::io::AsyncReadExt;
use tonic::Code::{InvalidArgument, ResourceExhausted};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use super::{Api, WRITE_SIZE, data, fails, finish, start, stream};
use crate::harness::Scratch;

#[tokio::test]
async fn sizes() {
    let scratch = Scratch::new();
    let flags = "--max-message-size 4096 --max-payload-size 2000 --max-file-size 5000 --max-code-length 100";
    let (_server, url) = scratch.server("grpc", flags);
    let api = Api::connect(&url).await;
    let upload = async |lens: &[usize]| {
        let pieces = lens.iter().map(|&len| data(&vec![0; len]));
        api.upload([start("f")].into_iter().chain(pieces).chain([finish(lens.iter().sum())])).await
    };
    fails(upload(&[4094]).await, ResourceExhausted, "MESSAGE_TOO_LARGE", "--max-message-size");
    fails(upload(&[4093, 908]).await, ResourceExhausted, "NO_SPACE", "--max-file-size");
    upload(&[4093, 907]).await.unwrap();
    scratch.file("large", 5001);
    scratch.run(&format!("send large {url}")).fails(1, &["5000 bytes", "--max-file-size"]);

    let frame = async |len, redundancy| {
        let payload = vec![0; len].into();
        let code = "none".into();
        api.packets().frame(FrameRequest { payload, code, redundancy, ..Default::default() }).await
    };
    frame(2000, None).await.unwrap();
    fails(frame(2001, None).await, ResourceExhausted, "PAYLOAD_TOO_LARGE", "--max-payload-size");
    fails(frame(2000, Some(3.0)).await, ResourceExhausted, "MESSAGE_TOO_LARGE", "an answer");
    let encode = EncodeRequest { code: "rs:3,1".into(), message: vec![0; 2000].into() };
    fails(api.codec().encode(encode).await, ResourceExhausted, "MESSAGE_TOO_LARGE", "6000 bytes");

    let describe = async |code: &str| {
        api.codec().describe(DescribeRequest { code: code.into(), ..Default::default() }).await
    };
    describe("rs:100,90").await.unwrap();
    fails(describe("rs:101,90").await, InvalidArgument, "CODE_TOO_LONG", "--max-code-length");
    let long_name = StatRequest { name: "é/".repeat(1300), ..Default::default() };
    assert!(api.files().stat(long_name).await.unwrap_err().message().len() < 1100);
}

#[tokio::test]
async fn calls_and_connections() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("grpc", "--max-calls 2 --max-connections 1");
    let api = Api::connect(&url).await;
    let list = async |api: &Api| api.files().list(ListRequest::default()).await;
    let check = async |api: &Api| {
        HealthClient::new(api.0.clone()).check(HealthCheckRequest::default()).await
    };
    let mut streams = Vec::new();
    for _ in 0..2 {
        list(&api).await.unwrap();
        let (requests, outbound) = stream::<DeliverRequest>();
        streams.push((requests, api.packets().deliver(outbound).await.unwrap().into_inner()));
    }
    fails(list(&api).await, ResourceExhausted, "TOO_MANY_CALLS", "--max-calls");
    check(&api).await.unwrap();
    let (_, mut replies) = streams.pop().unwrap();
    while replies.message().await.is_ok() {}
    list(&api).await.unwrap();

    let second = Api::connect(&url).await;
    fails(list(&second).await, ResourceExhausted, "TOO_MANY_CONNECTIONS", "--max-connections");
    check(&second).await.unwrap();
}

#[test]
fn clients() {
    let scratch = Scratch::new();
    scratch.file("f", 5_000_000);
    let (_server, url) = scratch.server("udp", "--max-clients 1");
    let mut first = scratch.start(&format!("send f {url} --rate 2Mbit"));
    first.await_progress();
    scratch.run(&format!("ls {url}")).fails(1, &["full", "--max-clients"]);
}

#[tokio::test]
async fn idle_time() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("grpc", "--max-idle-time 500ms");
    let api = Api::connect(&url).await;
    let upload = api.open_upload("f", &vec![0; WRITE_SIZE], WRITE_SIZE).await;
    fails(upload.call.await.unwrap(), ResourceExhausted, "IDLE", "--max-idle-time");

    let mut silent = tokio::net::TcpStream::connect(&url["grpc://".len()..]).await.unwrap();
    silent.read_to_end(&mut Vec::new()).await.unwrap();
    assert_eq!(Api::connect(&url).await.upload_offset("f").await, WRITE_SIZE as u64);
}

#[tokio::test]
async fn a_caller_that_stops_reading_loses_its_place() {
    let scratch = Scratch::new();
    scratch.file("served/f", 20_000_000);
    let (_server, api) = Api::start(&scratch, "--max-idle-time 500ms --max-calls 1").await;
    let request = DownloadRequest { name: "f".into(), ..Default::default() };
    let mut unread = api.files().download(request).await.unwrap().into_inner();
    while api.files().list(ListRequest::default()).await.is_err() {}
    while let Ok(reply) = unread.message().await {
        assert!(reply.is_some(), "the download ended without an error");
    }
}
