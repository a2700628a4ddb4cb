//! Tests of what stock gRPC clients and tools do: tiny messages, gzip, reflection and health
//! watches. Some write HTTP/2 by hand, to choose how the messages are framed and encoded.

use std::io::Write;

use bytes::Bytes;
use flate2::Compression;
use flate2::write::GzEncoder;
use mendlink_proto::v1::deliver_response::Event;
use mendlink_proto::v1::{
    CarryRequest, DeliverRequest, DeliverResponse, FrameRequest, UploadRequest,
};
use prost::Message;
use tonic::{Code, Status};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

use super::{Api, data, fails, finish, start};
use crate::harness::Scratch;

const UPLOAD: &str = "mendlink.v1.FileService/Upload";

fn prefixed(flag: u8, message: &[u8]) -> Bytes {
    [&[flag][..], &(message.len() as u32).to_be_bytes(), message].concat().into()
}

fn plain(message: &impl Message) -> Bytes {
    prefixed(0, &message.encode_to_vec())
}

fn gzipped(message: &impl Message) -> Bytes {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&message.encode_to_vec()).unwrap();
    prefixed(1, &encoder.finish().unwrap())
}

/// Makes a call that sends each of `frames` as a DATA frame of its own, and returns the response body.
async fn call(
    url: &str,
    method: &str,
    encoding: &str,
    frames: Vec<Bytes>,
) -> Result<Vec<u8>, Status> {
    let address = &url["grpc://".len()..];
    let socket = tokio::net::TcpStream::connect(address).await.unwrap();
    let (mut client, connection) = h2::client::handshake(socket).await.unwrap();
    tokio::spawn(connection);
    let request = http::Request::post(format!("http://{address}/{method}"))
        .header("content-type", "application/grpc")
        .header("grpc-encoding", encoding);
    let (response, mut requests) = client.send_request(request.body(()).unwrap(), false).unwrap();
    let count = frames.len();
    for (index, frame) in frames.into_iter().enumerate() {
        requests.send_data(frame, index + 1 == count).unwrap();
    }
    let (head, mut body) = response.await.unwrap().into_parts();
    assert_eq!(head.headers["grpc-accept-encoding"], "gzip,identity");
    if let Some(status) = Status::from_header_map(&head.headers) {
        return Err(status);
    }
    let mut bytes = Vec::new();
    while let Some(piece) = body.data().await.transpose().unwrap() {
        body.flow_control().release_capacity(piece.len()).unwrap();
        bytes.extend(piece);
    }
    let status = Status::from_header_map(&body.trailers().await.unwrap().unwrap()).unwrap();
    if status.code() == Code::Ok { Ok(bytes) } else { Err(status) }
}

#[tokio::test]
async fn a_flood_of_tiny_messages_is_slowed_and_not_cut_off() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("grpc", "");
    let payload = Bytes::from(scratch.file("p", 1_600_000));
    let request = FrameRequest {
        payload: payload.clone(),
        packet_size: 64,
        redundancy: Some(0.0),
        ..Default::default()
    };
    let api = Api::connect(&url).await;
    let mut framing = api.packets().max_decoding_message_size(usize::MAX);
    let packets = framing.frame(request).await.unwrap().into_inner().packets;
    let message = |packet| plain(&DeliverRequest { packets: vec![packet], ..Default::default() });
    let frames = packets.into_iter().map(message).collect();
    let replies =
        call(&url, "mendlink.v1.PacketService/Deliver", "identity", frames).await.unwrap();
    let mut rest = &replies[..];
    let mut last = None;
    while let [_, a, b, c, d, ref messages @ ..] = *rest {
        let reply;
        (reply, rest) = messages.split_at(u32::from_be_bytes([a, b, c, d]) as usize);
        last = DeliverResponse::decode(reply).unwrap().event;
    }
    assert!(matches!(last, Some(Event::Payload(delivered)) if delivered.data == payload));

    let content = &payload[..100_000];
    let parts = [start("f")].into_iter().chain(content.chunks(1).map(data));
    let parts = parts.chain([finish(content.len())]);
    let frames = parts.map(|part| plain(&UploadRequest { part: Some(part) })).collect();
    call(&url, UPLOAD, "identity", frames).await.unwrap();
    assert!(scratch.read("served/f") == content);
}

#[tokio::test]
async fn gzipped_requests_are_held_to_the_limit_once_decompressed() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("grpc", "--max-message-size 4096");
    let part = |part| UploadRequest { part: Some(part) };
    let upload = async |content: &[u8]| {
        let messages = [
            gzipped(&part(start("f"))),
            gzipped(&part(data(content))),
            plain(&part(finish(content.len()))),
        ];
        let frames = messages.concat().chunks(100).map(Bytes::copy_from_slice).collect();
        call(&url, UPLOAD, "gzip", frames).await
    };
    for len in [4094, 200_000] {
        let refused = upload(&vec![0; len]).await;
        fails(refused, Code::ResourceExhausted, "MESSAGE_TOO_LARGE", "--max-message-size");
    }
    let content = [scratch.file("noise", 2000), vec![0; 2093]].concat();
    upload(&content).await.unwrap();
    assert!(scratch.read("served/f") == content);

    let truncated = gzipped(&part(start("g"))).slice(..10);
    for broken in [prefixed(1, b"not gzip"), prefixed(1, b""), truncated] {
        let status = call(&url, UPLOAD, "gzip", vec![broken]).await.unwrap_err();
        assert_eq!(status.code(), Code::Internal, "{status:?}");
    }
    let check = vec![gzipped(&HealthCheckRequest::default())];
    call(&url, "grpc.health.v1.Health/Check", "gzip", check.clone()).await.unwrap();
    let unknown = call(&url, "grpc.health.v1.Health/Check", "snappy", check).await;
    assert_eq!(unknown.unwrap_err().code(), Code::Unimplemented);
}

#[tokio::test]
async fn a_fixed_size_limit_names_no_setting() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let check = HealthCheckRequest { service: "x".repeat(2000) };
    let status = HealthClient::new(api.0.clone()).check(check).await.unwrap_err();
    assert!(!status.message().contains("--"), "{status:?}");
    fails::<()>(Err(status), Code::ResourceExhausted, "MESSAGE_TOO_LARGE", "name of a service");

    let batch = CarryRequest { packets: vec![vec![0; 300_000].into()] };
    let mut replies = api.packets().carry(tokio_stream::once(batch)).await.unwrap().into_inner();
    fails(replies.message().await, Code::ResourceExhausted, "MESSAGE_TOO_LARGE", "fewer packets");
}

#[tokio::test]
async fn reflection_describes_the_details_of_an_error() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let symbols = ["google.rpc.ErrorInfo", "google.rpc.Status", "google.protobuf.Any"];
    let requests = symbols.map(|symbol| ServerReflectionRequest {
        message_request: Some(MessageRequest::FileContainingSymbol(symbol.into())),
        ..Default::default()
    });
    let mut client = ServerReflectionClient::new(api.0);
    let replies = client.server_reflection_info(tokio_stream::iter(requests)).await;
    let mut replies = replies.unwrap().into_inner();
    for symbol in symbols {
        let reply = replies.message().await.unwrap().unwrap().message_response;
        assert!(matches!(reply, Some(MessageResponse::FileDescriptorResponse(_))), "{symbol}");
    }
}

#[tokio::test]
async fn watching_an_unknown_service_says_so_and_stays_open() {
    let scratch = Scratch::new();
    let (server, api) = Api::start(&scratch, "").await;
    let mut health = HealthClient::new(api.0);
    let request = HealthCheckRequest { service: "nothing".into() };
    assert_eq!(health.check(request.clone()).await.unwrap_err().code(), Code::NotFound);
    let mut watch = health.watch(request).await.unwrap().into_inner();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::ServiceUnknown);
    server.signal(rustix::process::Signal::TERM);
    fails(watch.message().await, Code::Unavailable, "STOPPING", "stopping");
}
