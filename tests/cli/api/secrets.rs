//! Tests that a server whose credential files lie in its served folder keeps them from everyone.

use std::fs;

use mendlink_proto::v1::TransferDirection::{Pull, Push};
use mendlink_proto::v1::TransferState::Failed;
use mendlink_proto::v1::upload_request::Part;
use mendlink_proto::v1::{
    DownloadRequest, ListRequest, StartTransferRequest, StatRequest, UploadStart,
};
use tonic::Code;

use super::transfers::{request, start_peer};
use super::{Api, data, fails, finish};
use crate::harness::Scratch;

#[test]
fn clients_cannot_list_fetch_or_replace_any_secret() {
    let scratch = Scratch::new();
    scratch.file("served/d/public", 10);
    for name in ["key", "token", "peer-key", "peer-token"] {
        scratch.run(&format!("keygen served/d/{name}")).ok();
    }
    let tls = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    fs::write(scratch.path("cert"), tls.cert.pem()).unwrap();
    fs::write(scratch.path("served/d/tls-key"), tls.signing_key.serialize_pem()).unwrap();
    fs::hard_link(scratch.path("served/d/token"), scratch.path("served/d/alias")).unwrap();
    let mut server = scratch.start(
        "serve --dir served --listen udp://127.0.0.1:0 grpcs://127.0.0.1:0 \
         --key-file served/d/key --token-file served/d/token --tls-cert cert \
         --tls-key served/d/tls-key --peer far=grpc://127.0.0.1:1 \
         --peer-key-file far=served/d/peer-key --peer-token-file far=served/d/peer-token",
    );
    let secrets = ["key", "peer-key", "peer-token", "tls-key", "token"];
    for name in secrets {
        server.await_line(&format!("served/d/{name} is a secret inside the served folder"));
    }
    let (_server, url) = server.listening();
    let client = |command: String| scratch.run(&format!("{command} --key-file served/d/key"));

    let listing = client(format!("ls {url} d")).ok();
    assert!(listing.contains("public") && listing.lines().count() == 1, "{listing}");
    client(format!("get {url} d copy")).ok();
    assert_eq!(scratch.names("copy"), ["public"]);
    for name in secrets.into_iter().chain(["alias"]) {
        let before = scratch.read(&format!("served/d/{name}"));
        client(format!("get {url} d/{name} fetched")).fails(1, &[name]);
        client(format!("ls {url} d/{name}")).fails(1, &[name]);
        scratch.file(&format!("{name}/d/{name}"), 10);
        let sent = client(format!("send {name}/d {url} --overwrite"));
        assert!(sent.status == Some(1) && sent.stderr.contains("for itself"), "{sent:?}");
        assert_eq!(scratch.read(&format!("served/d/{name}")), before);
    }
    assert!(!scratch.path("fetched").exists());
}

#[tokio::test]
async fn callers_cannot_reach_a_secret_directly_or_through_a_peer() {
    let scratch = Scratch::new();
    scratch.file("served/public", 10);
    scratch.file("far/other", 10);
    scratch.run("keygen served/key").ok();
    let key = scratch.read("served/key");
    fs::hard_link(scratch.path("served/key"), scratch.path("served/alias")).unwrap();
    let (_far, url) = start_peer(&scratch, "--key-file served/key");
    let flags = format!("--peer far={url} --peer-key-file far=served/key");
    let (_near, api) = Api::start(&scratch, &flags).await;

    let listed = api.files().list(ListRequest::default()).await.unwrap().into_inner().files;
    assert_eq!(listed.iter().map(|file| &file.name).collect::<Vec<_>>(), ["public"]);
    for name in ["key", "alias"] {
        let download = DownloadRequest { name: name.into(), ..Default::default() };
        fails(api.files().download(download).await, Code::NotFound, "FILE_NOT_FOUND", name);
        let query = StatRequest { name: name.into(), ..Default::default() };
        fails(api.files().stat(query).await, Code::NotFound, "FILE_NOT_FOUND", name);
        let start = UploadStart { name: name.into(), overwrite: true, ..Default::default() };
        let upload = api.upload([Part::Start(start), data(b"new"), finish(3)]).await;
        fails(upload, Code::PermissionDenied, "DENIED", "for itself");

        let push = request("", Push, name);
        fails(api.begin(push).await, Code::NotFound, "FILE_NOT_FOUND", name);
        let pull = StartTransferRequest {
            remote_name: "other".into(),
            overwrite: true,
            ..request("", Pull, name)
        };
        let ended = api.watch(&api.begin(pull).await.unwrap().id, |_| false).await;
        assert_eq!((ended.state(), &*ended.error.unwrap().reason), (Failed, "DENIED"));
        assert_eq!(scratch.read(&format!("served/{name}")), key);
        assert!(!scratch.path("far").join(name).exists());
    }
}

#[test]
fn a_token_that_is_the_key_earns_a_warning() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    scratch.run("keygen token").ok();
    fs::copy(scratch.path("key"), scratch.path("copy")).unwrap();
    let serve = "serve --dir served --listen udp://127.0.0.1:0 --key-file key --token-file";
    let first_line = |token| scratch.start(&format!("{serve} {token}")).await_line("");
    assert!(first_line("copy").contains("the key and the token are the same"));
    assert!(first_line("token").contains("listening on"));
}
