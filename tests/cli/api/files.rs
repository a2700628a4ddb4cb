//! Tests of `FileService`: uploads, downloads and listings, and resuming the first two.

use std::fs;
use std::time::{Duration, SystemTime};

use mendlink_proto::v1::upload_finish::Hash;
use mendlink_proto::v1::upload_request::Part;
use mendlink_proto::v1::{
    DownloadRequest, FileInfo, FileKind, ListRequest, StatRequest, UploadFinish, download_response,
};
use rustix::process::Signal;
use tonic::{Code, Status};

use super::{Api, WRITE_SIZE, data, fails, finish, resume, start};
use crate::harness::Scratch;

/// Downloads a file from `offset` on. Returns its description, the bytes received, and the hash
/// that the server gave for the whole file.
async fn download(
    api: &Api,
    name: &str,
    offset: u64,
    etag: &str,
) -> Result<(FileInfo, Vec<u8>, blake3::Hash), Status> {
    use download_response::Part::{Data, File, Finish};
    let request = DownloadRequest { name: name.into(), offset, etag: etag.into() };
    let mut replies = api.files().download(request).await?.into_inner();
    let mut bytes = Vec::new();
    let Some(File(file)) = replies.message().await?.unwrap().part else { panic!() };
    loop {
        match replies.message().await?.unwrap().part {
            Some(Data(piece)) => bytes.extend(piece),
            Some(Finish(end)) => {
                return Ok((file, bytes, blake3::Hash::from_slice(&end.blake3).unwrap()));
            }
            other => panic!("{other:?}"),
        }
    }
}

#[tokio::test]
async fn a_file_is_stored_only_if_it_matches_its_finish() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let sha256 =
        |bytes| ring::digest::digest(&ring::digest::SHA256, bytes).as_ref().to_vec().into();
    let blake3 = |bytes| blake3::hash(bytes).as_bytes().to_vec().into();
    let upload = async |name, size, hash| {
        api.upload([
            start(name),
            data(b"da"),
            data(b"ta"),
            Part::Finish(UploadFinish { size, hash }),
        ])
        .await
    };
    for (size, hash) in [
        (3, None),
        (5, None),
        (4, Some(Hash::Sha256(sha256(b"date")))),
        (4, Some(Hash::Blake3(blake3(b"date")))),
    ] {
        fails(upload("f", size, hash).await, Code::DataLoss, "HASH_MISMATCH", "discarded");
    }
    fails(
        upload("f", 4, Some(Hash::Blake3("abc".into()))).await,
        Code::InvalidArgument,
        "BAD_FIELD",
        "32 bytes",
    );
    fails(upload("../f", 4, None).await, Code::InvalidArgument, "BAD_NAME", "..");
    fails(api.upload([data(b"x")]).await, Code::InvalidArgument, "BAD_FIELD", "first");
    assert_eq!(
        [scratch.names("served"), scratch.names("served/.mendlink")],
        [vec![".mendlink"], vec![]]
    );

    for hash in [None, Some(Hash::Sha256(sha256(b"data"))), Some(Hash::Blake3(blake3(b"data")))] {
        assert_eq!(upload("a/f", 4, hash).await.unwrap().blake3, blake3(b"data"));
    }
    fails(
        api.upload([start("a/f"), finish(0)]).await,
        Code::AlreadyExists,
        "FILE_EXISTS",
        "`overwrite`",
    );
    assert_eq!(scratch.read("served/a/f"), b"data");
}

#[tokio::test]
async fn a_cancelled_upload_commits_nothing_and_resumes_after_a_crash() {
    let scratch = Scratch::new();
    let original = scratch.file("original", 3 * WRITE_SIZE);
    let (server, api) = Api::start(&scratch, "").await;
    fails(
        api.upload([start("f"), data(&original)]).await,
        Code::Aborted,
        "NOT_FINISHED",
        "`finish`",
    );
    assert_eq!(scratch.names("served/.mendlink"), [""; 0]);

    let upload = api.open_upload("f", &original, original.len()).await;
    upload.call.abort();
    drop((upload, api));
    tokio::task::spawn_blocking(|| server.stop(Signal::TERM).ok()).await.unwrap();
    assert_eq!(scratch.names("served"), [".mendlink"]);

    let (server, api) = Api::start(&scratch, "").await;
    let stat = api.files().stat(StatRequest { name: "f".into(), ..Default::default() }).await;
    fails(stat, Code::NotFound, "FILE_NOT_FOUND", "f");
    fails(
        api.upload([resume("f", 4 * WRITE_SIZE)]).await,
        Code::OutOfRange,
        "BAD_OFFSET",
        "1572864 bytes",
    );
    api.upload([resume("f", 1000), data(&original[1000..1234])]).await.unwrap_err();
    server.stop(Signal::KILL);

    let (_server, api) = Api::start(&scratch, "").await;
    assert_eq!(api.upload_offset("f").await, 1234);
    let stored =
        api.upload([resume("f", 1234), data(&original[1234..]), finish(original.len())]).await;
    assert_eq!(stored.unwrap().blake3[..], *blake3::hash(&original).as_bytes());
    assert!(scratch.read("served/f") == original && scratch.names("served/.mendlink").is_empty());
}

#[tokio::test]
async fn a_newer_stream_takes_over_and_an_old_upload_expires() {
    let scratch = Scratch::new();
    let original = scratch.file("original", 2 * WRITE_SIZE);
    let (server, api) = Api::start(&scratch, "").await;
    let stale = api.open_upload("f", &original, WRITE_SIZE).await;
    api.upload([resume("f", WRITE_SIZE), data(&original[WRITE_SIZE..]), finish(2 * WRITE_SIZE)])
        .await
        .unwrap();
    stale.send(data(&vec![0; WRITE_SIZE]));
    fails(stale.call.await.unwrap(), Code::Aborted, "TAKEN_OVER", "another transfer");
    assert!(scratch.read("served/f") == original);

    api.upload([resume("g", 0), data(b"abandoned")]).await.unwrap_err();
    drop(server);
    for (days, kept) in [(6, 9), (8, 0)] {
        let path = scratch.path("served/.mendlink").join(&scratch.names("served/.mendlink")[0]);
        fs::File::open(path)
            .unwrap()
            .set_modified(SystemTime::now() - Duration::from_hours(24 * days))
            .unwrap();
        let (_server, api) = Api::start(&scratch, "").await;
        assert_eq!(api.upload_offset("g").await, kept);
    }
}

#[tokio::test]
async fn a_download_resumes_only_within_the_same_version() {
    let scratch = Scratch::new();
    let original = scratch.file("served/f", 2 * WRITE_SIZE + 5);
    let (_server, api) = Api::start(&scratch, "--read-only").await;
    let etag = download(&api, "f", 0, "").await.unwrap().0.etag;
    for offset in [0, 7, WRITE_SIZE, original.len()] {
        let (file, bytes, hash) = download(&api, "f", offset as u64, &etag).await.unwrap();
        assert!(bytes == original[offset..] && hash == blake3::hash(&original));
        assert_eq!((file.kind(), file.size), (FileKind::File, original.len() as u64));
    }
    fails(
        download(&api, "f", 3 * WRITE_SIZE as u64, "").await,
        Code::OutOfRange,
        "BAD_OFFSET",
        "1048581",
    );
    scratch.file("other", original.len());
    fs::rename(scratch.path("other"), scratch.path("served/f")).unwrap();
    fails(
        download(&api, "f", 7, &etag).await,
        Code::FailedPrecondition,
        "ETAG_MISMATCH",
        "offset 0",
    );
    fails(api.upload([start("g"), finish(0)]).await, Code::PermissionDenied, "DENIED", "read-only");
}

#[tokio::test]
async fn pages_list_every_name_once() {
    let scratch = Scratch::new();
    let names: Vec<_> = (10..20).map(|number| format!("d/é{number}")).collect();
    names.iter().rev().for_each(|name| _ = scratch.file(&format!("served/{name}"), 1));
    let (_server, api) = Api::start(&scratch, "").await;
    api.upload([start("top"), finish(0)]).await.unwrap();
    let top = api.files().list(ListRequest::default()).await.unwrap().into_inner().files;
    let top: Vec<_> = top.iter().map(|file| (&*file.name, file.kind())).collect();
    assert_eq!(top, [("d", FileKind::Directory), ("top", FileKind::File)]);

    for (page_size, pages) in [(3, 4), (5, 2), (u32::MAX, 1)] {
        let mut listed = Vec::new();
        let mut page_token = String::new();
        for _ in 0..pages {
            let page =
                api.files().list(ListRequest { name: "d".into(), page_size, page_token }).await;
            let page = page.unwrap().into_inner();
            listed.extend(page.files.into_iter().map(|file| file.name));
            page_token = page.next_page_token;
        }
        assert_eq!((&listed, &*page_token), (&names, ""));
    }
}
