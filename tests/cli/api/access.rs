//! Tests of access control: which calls need a token or a key, and which TLS certificates are
//! trusted.

use std::fs;

use prost::Message;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use rustix::process::Signal;
use tonic::{Code, Request, Status};

use super::{Api, fails};
use crate::harness::Scratch;

/// The path of every gRPC method of a server, taken from the descriptors that reflection serves.
fn methods() -> Vec<String> {
    let sets = [
        mendlink_proto::DESCRIPTORS,
        tonic_reflection::pb::v1::FILE_DESCRIPTOR_SET,
        tonic_reflection::pb::v1alpha::FILE_DESCRIPTOR_SET,
        tonic_health::pb::FILE_DESCRIPTOR_SET,
    ];
    let mut methods = Vec::new();
    for file in
        sets.into_iter().flat_map(|set| prost_types::FileDescriptorSet::decode(set).unwrap().file)
    {
        for service in &file.service {
            let path = |method: &str| format!("/{}.{}/{method}", file.package(), service.name());
            methods.extend(service.method.iter().map(|method| path(method.name())));
        }
    }
    assert!(methods.len() >= 19);
    methods
}

/// Sends one empty message, and waits for the first answer.
async fn call(api: &Api, method: &str, authorization: Option<&str>) -> Result<Option<()>, Status> {
    let mut client = tonic::client::Grpc::new(api.0.clone());
    let mut request = Request::new(());
    if let Some(value) = authorization {
        request.metadata_mut().insert("authorization", value.parse().unwrap());
    }
    client.ready().await.unwrap();
    let codec = tonic_prost::ProstCodec::default();
    client
        .server_streaming(request, method.parse().unwrap(), codec)
        .await?
        .into_inner()
        .message()
        .await
}

fn is_refused<T>(outcome: Result<T, Status>) -> bool {
    outcome.is_err_and(|status| status.code() == Code::Unauthenticated)
}

#[tokio::test]
async fn every_call_but_health_is_refused_without_the_token() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    fs::write(scratch.path("token"), "\u{feff} s3cret \r\n").unwrap();
    for key in ["", "--key-file key"] {
        let (_server, api) =
            Api::start(&scratch, &format!("--token-file token {key} --max-idle-time 1s")).await;
        for method in methods() {
            // If the server has a key, a `Carry` call must prove that it has the key too, which the
            // empty message of this call does not.
            let needs_key = method.ends_with("/Carry") && !key.is_empty();
            let is_open = method.contains("health");
            assert_eq!(
                is_refused(call(&api, &method, Some("Bearer s3cret")).await),
                needs_key,
                "{method}"
            );
            for wrong in [None, Some("Bearer s3cre"), Some("Bearer "), Some("s3cret")] {
                assert_eq!(
                    is_refused(call(&api, &method, wrong).await),
                    !is_open,
                    "{method} {wrong:?}"
                );
            }
        }
        fails(
            call(&api, "/mendlink.v1.FileService/List", None).await,
            Code::Unauthenticated,
            "BAD_TOKEN",
            "Bearer",
        );
    }
}

#[tokio::test]
async fn a_key_alone_closes_the_file_and_transfer_calls() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    let (_server, api) = Api::start(&scratch, "--key-file key").await;
    let key = format!("Bearer {}", String::from_utf8(scratch.read("key")).unwrap().trim());
    for method in methods() {
        let outcome = call(&api, &method, Some(&key)).await;
        if ["FileService", "TransferService", "Carry"].iter().any(|part| method.contains(part)) {
            fails(outcome, Code::Unauthenticated, "KEY_REQUIRED", "-file");
        } else {
            assert!(!is_refused(outcome), "{method}");
        }
    }
}

#[test]
fn no_listener_is_a_way_round_the_token() {
    let scratch = Scratch::new();
    scratch.run("keygen token").ok();
    let serve = "serve --dir served --token-file token --listen grpc://127.0.0.1:0";
    scratch
        .run(&format!("{serve} udp://127.0.0.1:0 --insecure"))
        .fails(2, &["udp://", "--key-file"]);
    let (_server, url) = scratch.listen(serve);
    scratch.run(&format!("ls {url}")).fails(1, &["token", "--token-file"]);
    let (_proxy, url) = scratch.proxy(&url, "");
    scratch.run(&format!("ls {url} --timeout 500ms")).fails(1, &["no answer"]);
    scratch.run(&format!("ls {url} --token-file token")).ok();
}

#[test]
fn secrets_stay_out_of_the_most_detailed_logs() {
    let scratch = Scratch::new();
    let secrets = ["key", "token", "wrong"].map(|name| {
        scratch.run(&format!("keygen {name}")).ok();
        String::from_utf8(scratch.read(name)).unwrap()
    });
    let serve = "serve --dir served --listen grpc://127.0.0.1:0 --token-file token --key-file key";
    let (server, url) = scratch.listen(&format!("RUST_LOG=trace {serve}"));
    let pid = server.pid();
    let server = std::thread::spawn(|| server.wait().stderr);
    let mut logs = ["token", "wrong"]
        .map(|token| format!("RUST_LOG=trace ls {url} --key-file key --token-file {token}"))
        .map(|command| scratch.start(&command).wait().stderr)
        .concat();
    rustix::process::kill_process(pid, Signal::TERM).unwrap();
    logs += &server.join().unwrap();
    assert!(logs.contains("TRACE") && logs.contains("PacketService/Carry"));
    assert!(secrets.iter().all(|secret| !logs.contains(&secret[..16])));
}

/// Writes a certificate for localhost to `NAME.pem`, and its private key to `NAME.key`. Without an
/// `issuer`, it is a self-signed CA certificate. It expires at the start of `expiry_year`.
fn write_certificate(
    scratch: &Scratch,
    name: &str,
    issuer: Option<&CertifiedIssuer<'_, KeyPair>>,
    expiry_year: i32,
) -> CertifiedIssuer<'static, KeyPair> {
    let mut params = CertificateParams::new(["localhost".into()]).unwrap();
    let key = KeyPair::generate().unwrap();
    params.distinguished_name.push(rcgen::DnType::CommonName, name);
    params.not_after = rcgen::date_time_ymd(expiry_year, 1, 1);
    fs::write(scratch.path(format!("{name}.key")), key.serialize_pem()).unwrap();
    let certified = if let Some(issuer) = issuer {
        CertifiedIssuer::signed_by(params, key, issuer)
    } else {
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        CertifiedIssuer::self_signed(params, key)
    };
    let certified = certified.unwrap();
    fs::write(scratch.path(format!("{name}.pem")), certified.pem()).unwrap();
    certified
}

#[test]
fn tls_trusts_only_what_it_is_told_to() {
    let scratch = Scratch::new();
    let ca = write_certificate(&scratch, "ca", None, 3000);
    write_certificate(&scratch, "signed", Some(&ca), 3000);
    write_certificate(&scratch, "other", None, 3000);
    write_certificate(&scratch, "expired", None, 2000);
    let original = scratch.file("f", 1_000_000);
    let serve =
        |name| scratch.server("grpcs", &format!("--tls-cert {name}.pem --tls-key {name}.key"));

    // The certificate `ca` is self-signed and marked as a CA, like those from `openssl req -x509`.
    // It must work as a server's own certificate too.
    for name in ["signed", "ca"] {
        let (_server, by_address) = serve(name);
        let url = by_address.replace("127.0.0.1", "localhost");
        scratch.run(&format!("send f {url} --name {name} --tls-ca ca.pem")).ok();
        assert!(scratch.read(&format!("served/{name}")) == original);
        assert_eq!(scratch.run(&format!("health {url} --tls-ca ca.pem")).ok(), "serving\n");
        scratch.run(&format!("ls {url}")).fails(1, &["--tls-ca"]);
        scratch.run(&format!("ls {url} --tls-ca other.pem")).fails(1, &["TLS", "--tls-ca"]);
        scratch.run(&format!("ls {by_address} --tls-ca ca.pem")).fails(1, &["subjectAltName"]);
        scratch.run(&format!("ls {}", url.replace("grpcs", "grpc"))).fails(1, &["write grpcs://"]);
    }
    let (_server, url) = serve("expired");
    let url = url.replace("127.0.0.1", "localhost");
    scratch.run(&format!("ls {url} --tls-ca expired.pem")).fails(1, &["renew"]);
    let (_server, url) = scratch.server("grpc", "");
    scratch
        .run(&format!("ls {} --tls-ca ca.pem", url.replace("grpc", "grpcs")))
        .fails(1, &["write grpc://"]);
    let mismatch =
        "serve --dir d --listen grpcs://127.0.0.1:0 --tls-cert ca.pem --tls-key other.key";
    scratch.run(mismatch).fails(1, &["not the first certificate's", "--tls-key"]);
}
