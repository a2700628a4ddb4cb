//! Ends that are not ours, and may say anything.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use mendlink_files::{Digest, Entry, Keep, ObjectId, Offer, Record, RecordStream};
use mendlink_net::{Address, Mode, Port, Settings, Socket, dial, listen, resolve};
use mendlink_store::{Fault, FaultKind};
use tokio::sync::mpsc;

use crate::harness::{Outcome, Scratch};

const ESCAPES: [&[u8]; 5] = [
    b"../escaped",
    b"a/../../escaped",
    b"/mendlink-escaped",
    b".mendlink/escaped",
    b"a/.MENDLINK/x",
];

fn end_of(bytes: &[u8]) -> Record {
    Record::End(Digest::of(blake3::Hasher::new().update(bytes)).into())
}

/// Sends a file whose hash is that of `hashed`.
async fn send_file(
    session: &RecordStream,
    object: ObjectId,
    name: &[u8],
    bytes: &[u8],
    hashed: &[u8],
) {
    let offer = Offer { name: name.into(), size: Some(bytes.len() as u64), ..Offer::default() };
    for record in [Record::Offer(offer), Record::Data(bytes.to_vec().into()), end_of(hashed)] {
        session.send(object, record).await.unwrap();
    }
    session.flush();
}

/// Runs a client against a server that `answer`s each of its records.
async fn against(
    scratch: &Scratch,
    command: &str,
    mut answer: impl AsyncFnMut(&RecordStream, ObjectId, Record),
) -> Outcome {
    let port = Port::bind(&"udp://127.0.0.1:0".parse().unwrap(), Mode::Connection).await.unwrap();
    let client = scratch.start(&command.replace("URL", &port.address().to_string()));
    let (Socket::Carrier(carrier), (accepted, mut sessions)) =
        (port.into_socket(), mpsc::unbounded_channel())
    else {
        panic!()
    };
    tokio::spawn(listen(
        carrier,
        None.into(),
        move |session| accepted.send(session).unwrap(),
        drop,
    ));
    let session = RecordStream::new(sessions.recv().await.unwrap());
    while let Ok((object, record)) = session.receive().await {
        answer(&session, object, record).await;
        session.flush();
    }
    tokio::task::spawn_blocking(|| client.wait()).await.unwrap()
}

#[tokio::test]
async fn names_from_a_client_stay_inside_and_its_numbers_size_nothing() {
    let scratch = Scratch::new();
    let (_server, url) = scratch.server("udp", "");
    let address: Address = url.parse().unwrap();
    let session = RecordStream::new(
        dial(&address, &resolve(&address).await.unwrap(), &Settings::default()).await.unwrap(),
    );
    let fault = async || match session.receive().await.unwrap() {
        (_, Record::Fail(failure)) => Fault::from(failure).kind(),
        other => panic!("{other:?}"),
    };
    for (object, name) in (0..).zip(ESCAPES) {
        send_file(&session, object, name, b"x", b"x").await;
        assert_eq!(fault().await, FaultKind::BadName);
    }
    for (object, size, kind) in
        [(8, Some(u64::MAX), FaultKind::NoSpace), (9, None, FaultKind::Corrupt)]
    {
        let offer = Offer { name: b"vast".into(), size, ..Offer::default() };
        for record in [Record::Offer(offer), Record::Keep(Keep { len: u64::MAX }), end_of(b"x")] {
            session.send(object, record).await.unwrap();
        }
        session.flush();
        assert_eq!(fault().await, kind);
    }
    assert_eq!([scratch.names("."), scratch.names("served")], [["served"], [".mendlink"]]);
}

#[tokio::test]
async fn names_from_a_server_stay_inside() {
    let scratch = Scratch::new();
    std::fs::create_dir_all(scratch.path("deep/er")).unwrap();
    let answer = async |session: &RecordStream, object, record| match record {
        Record::Get(query) if query.name == b"d" => {
            for name in ESCAPES.into_iter().chain([&b"plain"[..]]) {
                for size in [Some(1), None].into_iter().take(if name == b"plain" { 1 } else { 2 }) {
                    session
                        .send(
                            object,
                            Record::Entry(Entry { name: name.into(), size, ..Entry::default() }),
                        )
                        .await
                        .unwrap();
                }
            }
            session.send(object, Record::Done(session.session().status().received)).await.unwrap();
        }
        Record::Get(_) => send_file(session, object, ESCAPES[0], b"x", b"x").await,
        _ => {}
    };
    let outcome = against(&scratch, "get URL d deep/er", answer).await;
    assert!(outcome.status == Some(1) && outcome.stderr.contains("10 of 11 files"), "{outcome:?}");
    assert_eq!(
        [".", "deep", "deep/er", "deep/er/d"].map(|folder| scratch.names(folder)),
        [["deep"], ["er"], ["d"], ["plain"]]
    );
    assert!(!scratch.path(OsStr::from_bytes(ESCAPES[2])).exists());
}

#[tokio::test]
async fn a_file_that_fails_its_final_hash_is_repaired_or_else_beyond_repair() {
    for (times_damaged, status) in [(1, 0), (2, 0), (3, 3)] {
        let scratch = Scratch::new();
        let (original, mut held) = (scratch.file("original", 1_000_000), Vec::new());
        let answer = async |session: &RecordStream, object, record| {
            let Record::Get(query) = record else { return };
            let mut bytes = original.clone();
            bytes[500_000] ^= u8::from(held.len() < times_damaged);
            held.push(query.held.map(|held| held.partial_len));
            send_file(session, object, b"", &bytes, &original).await;
        };
        let outcome = against(&scratch, "get URL f copy --json", answer).await;
        assert_eq!(
            (outcome.status, &held[..]),
            (Some(status), &[None, Some(1_000_000), None][..3.min(times_damaged + 1)])
        );
        assert_eq!(std::fs::read(scratch.path("copy")).ok(), (status == 0).then_some(original));
    }
}
