//! The binary against a scripted other end, which checks nothing or is of an older version.

use mendlink_files::{ObjectId, Query, Record, RecordStream, WireLink};
use mendlink_store::{Fault, FaultKind};

use super::{describe, make};
use crate::harness::Scratch;
use crate::peers::{against, connect};

/// Makes one request, and returns the kind of its failure, if it fails.
async fn request(stream: &RecordStream, object: ObjectId, record: Record) -> Option<FaultKind> {
    stream.send(object, record).await.unwrap();
    stream.flush();
    match stream.receive().await.unwrap().1 {
        Record::Done(_) => None,
        Record::Fail(failure) => Some(Fault::from(failure).kind()),
        other => panic!("{other:?}"),
    }
}

fn remove(name: &str) -> Record {
    Record::Remove(Query { name: name.into(), ..Query::default() })
}

fn link(folder: &str, path: &str, target: &str) -> Record {
    let [folder, path, target] = [folder, path, target].map(Vec::from);
    Record::Link(WireLink { folder, path, target, overwrite: true })
}

#[tokio::test]
async fn the_server_checks_each_link_and_each_deletion_itself() {
    let scratch = Scratch::new();
    make(&scratch, ".", "beside/f served/d/a/f served/d/out>../../beside");
    let (_server, url) = scratch.server("udp", "--allow-delete");
    let stream = connect(&url).await;
    assert_eq!(request(&stream, 0, link("d", "a/up", "..")).await, None);
    let before = describe(&scratch, ".");
    for (object, record) in (1..).zip([
        link("d", "l", ".."),
        link("d", "l", "/"),
        link("d", "l", ""),
        link("d", "l", "a\0"),
        link("d", "l", "a/up/.."),
        link("d", "l", "later/.."),
        link("d", "l", "out/f"),
        link("d", "l", ".mendlink"),
        link("d", "a/up/l", "../.."),
        link("d", "out/l", "f"),
        link("d", "../l", "f"),
        link("d", "a", "f"),
        link("d/out", "l", "f"),
        link("", "l", "d"),
        remove("d/out/f"),
        remove("d/a/up/a/f"),
        remove("../beside/f"),
        remove(".mendlink"),
        remove("."),
        remove("d/a"),
    ]) {
        assert!(request(&stream, object, record.clone()).await.is_some(), "{record:?}");
    }
    assert_eq!(describe(&scratch, "."), before);

    let (_server, url) = scratch.server("udp", "--read-only");
    let stream = connect(&url).await;
    for (object, record) in (0..).zip([link("d", "l", "a"), remove("d/a/f")]) {
        assert_eq!(request(&stream, object, record).await, Some(FaultKind::Denied));
    }
}

#[tokio::test]
async fn a_server_without_the_feature_is_named_as_the_end_to_upgrade() {
    let scratch = Scratch::new();
    make(&scratch, "d", "f");
    for command in ["send d URL --delete", "send d URL --links", "get URL d . --links"] {
        let answer = async |_: &RecordStream, _, record| panic!("{command} sent {record:?}");
        against(&scratch, command, answer).await.fails(1, &["the other end is too old", "upgrade"]);
    }
}
