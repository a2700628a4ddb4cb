//! Tests of `TransferService`, which queues transfers between a server and its peers. In these
//! tests, the server that is called has one peer, named `far`.

use std::fs;

use mendlink_proto::v1::TransferDirection::{Pull, Push};
use mendlink_proto::v1::TransferState::{Cancelled, Failed, Queued, Retrying, Succeeded};
use mendlink_proto::v1::{
    CancelTransferRequest, GetTransferRequest, ListTransfersRequest, StartTransferRequest,
    Transfer, TransferDirection, WatchTransferRequest,
};
use rustix::process::Signal;
use tonic::{Code, Status};

use super::{Api, fails};
use crate::harness::{Process, Scratch};

pub(super) fn request(id: &str, direction: TransferDirection, name: &str) -> StartTransferRequest {
    let request_id = id.into();
    let peer = "far".into();
    let direction = direction.into();
    StartTransferRequest { request_id, peer, direction, name: name.into(), ..Default::default() }
}

pub(super) fn start_peer(scratch: &Scratch, flags: &str) -> (Process, String) {
    scratch.listen(&format!("serve --dir far --listen udp://127.0.0.1:0 {flags}"))
}

impl Api {
    pub(super) async fn begin(&self, request: StartTransferRequest) -> Result<Transfer, Status> {
        Ok(self.transfers().start_transfer(request).await?.into_inner().transfer.unwrap())
    }

    async fn get(&self, id: &str) -> Result<Transfer, Status> {
        let request = GetTransferRequest { id: id.into() };
        Ok(self.transfers().get_transfer(request).await?.into_inner().transfer.unwrap())
    }

    async fn cancel(&self, id: &str) -> Transfer {
        let request = CancelTransferRequest { id: id.into() };
        self.transfers().cancel_transfer(request).await.unwrap().into_inner().transfer.unwrap()
    }

    /// Watches a transfer, and returns its first state for which `is_wanted` holds, or else its
    /// final state.
    pub(super) async fn watch(&self, id: &str, is_wanted: impl Fn(&Transfer) -> bool) -> Transfer {
        let states = self.transfers().watch_transfer(WatchTransferRequest { id: id.into() }).await;
        let mut states = states.unwrap().into_inner();
        let mut latest = None;
        while !latest.as_ref().is_some_and(&is_wanted)
            && let Some(state) = states.message().await.unwrap()
        {
            latest = state.transfer;
        }
        latest.unwrap()
    }

    /// Starts a transfer, and returns its final state.
    async fn complete(&self, request: StartTransferRequest) -> Transfer {
        self.watch(&self.begin(request).await.unwrap().id, |_| false).await
    }
}

#[tokio::test]
async fn files_cross_a_bad_link_both_ways_once_for_each_request_id() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    let up = scratch.file("served/a/up", 1_000_000);
    let down = scratch.file("far/down", 1_000_000);
    let (_far, url) = start_peer(&scratch, "--key-file key");
    let (_proxy, url) = scratch.proxy(&url, "--loss 10% --ber 1e-4");
    let (_near, api) =
        Api::start(&scratch, &format!("--peer far={url} --peer-key-file far=key")).await;

    let pushed = api.complete(request("1", Push, "a/up")).await;
    assert_eq!(
        (pushed.state(), pushed.bytes_done, pushed.bytes_total()),
        (Succeeded, 1_000_000, 1_000_000)
    );
    assert!(
        pushed.blake3[..] == *blake3::hash(&up).as_bytes()
            && pushed.counts.unwrap().bits_corrected > 0
    );
    let pulled = api
        .complete(StartTransferRequest {
            remote_name: "down".into(),
            ..request("", Pull, "b/copy")
        })
        .await;
    assert!(scratch.read("far/a/up") == up && scratch.read("served/b/copy") == down);

    fs::remove_file(scratch.path("served/a/up")).unwrap();
    assert_eq!(api.begin(request("1", Push, "./a/up")).await.unwrap(), pushed);
    fails(
        api.begin(request("1", Pull, "a/up")).await,
        Code::AlreadyExists,
        "REQUEST_ID_REUSED",
        &pushed.id,
    );
    assert_eq!(api.cancel(&pushed.id).await, pushed);

    let missing = api.complete(request("", Pull, "absent")).await;
    let error = missing.error.clone().unwrap();
    assert_eq!(
        (missing.state(), error.code, &*error.reason),
        (Failed, Code::NotFound as i32, "FILE_NOT_FOUND")
    );

    let list = async |page_size, page_token, state: i32| {
        let request = ListTransfersRequest { page_size, page_token, state };
        api.transfers().list_transfers(request).await.unwrap().into_inner()
    };
    let first = list(2, String::new(), 0).await;
    let second = list(2, first.next_page_token, 0).await;
    assert_eq!((first.transfers, &*second.next_page_token), (vec![pushed, pulled], ""));
    assert_eq!(
        [second.transfers, list(0, String::new(), Failed.into()).await.transfers],
        [[missing.clone()], [missing]]
    );
}

#[tokio::test]
async fn an_accepted_transfer_outlives_a_crash_and_an_outage() {
    let scratch = Scratch::new();
    let original = scratch.file("served/f", 100_000);
    let (far, url) = start_peer(&scratch, "");
    far.signal(Signal::STOP);
    let flags = format!("--peer far={url} --peer-timeout 500ms --max-transfers 2");
    let (near, api) = Api::start(&scratch, &flags).await;
    let kept = api.begin(request("kept", Push, "f")).await.unwrap();
    let dropped = api
        .begin(StartTransferRequest { remote_name: "g".into(), ..request("dropped", Push, "f") })
        .await
        .unwrap();
    fails(
        api.begin(request("", Push, "f")).await,
        Code::ResourceExhausted,
        "TOO_MANY_TRANSFERS",
        "--max-transfers",
    );
    assert_eq!(api.cancel(&dropped.id).await.state(), Cancelled);
    scratch
        .run(&format!("serve --dir served --listen grpc://127.0.0.1:0 {flags}"))
        .fails(1, &["another server"]);
    near.stop(Signal::KILL);
    fs::write(scratch.path("served/.mendlink/transfers/bad.v1.transfer"), "damaged").unwrap();

    let (_near, api) = Api::start(&scratch, &flags).await;
    let waiting = api.watch(&kept.id, |transfer| transfer.state() == Retrying).await;
    assert_eq!(
        (waiting.create_time, &*waiting.error.unwrap().reason),
        (kept.create_time, "PEER_UNREACHABLE")
    );
    far.signal(Signal::CONT);
    let done = api.complete(request("kept", Push, "f")).await;
    assert_eq!((done.state(), &done.id, done.error), (Succeeded, &kept.id, None));
    assert_eq!(api.get(&dropped.id).await.unwrap().state(), Cancelled);
    assert!(scratch.read("far/f") == original && !scratch.path("far/g").exists());
}

#[tokio::test]
async fn transfers_to_one_name_keep_their_order_and_a_cancelled_one_stores_nothing() {
    let scratch = Scratch::new();
    let [_, small] = [("large", 50_000_000), ("small", 10)]
        .map(|(name, len)| scratch.file(&format!("served/{name}"), len));
    let (_far, url) = start_peer(&scratch, "");
    let (_proxy, url) = scratch.proxy(&url, "--rate 4Mbit");
    let (_near, api) = Api::start(&scratch, &format!("--peer far={url}")).await;
    let push = async |name| {
        api.begin(StartTransferRequest { remote_name: "f".into(), ..request("", Push, name) })
            .await
            .unwrap()
            .id
    };
    let first = push("large").await;
    let second = push("small").await;
    let running = api.watch(&first, |transfer| transfer.bytes_done > 0).await;
    assert_eq!(
        (running.bytes_total(), api.get(&second).await.unwrap().state()),
        (50_000_000, Queued)
    );
    assert_eq!(api.cancel(&first).await.state(), Cancelled);
    assert_eq!(api.watch(&second, |_| false).await.state(), Succeeded);
    assert_eq!(scratch.read("far/f"), small);
}

#[tokio::test]
async fn a_caller_chooses_no_address_and_nothing_outside_the_folder() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    scratch.file("served/f", 10);
    let (_far, url) = start_peer(&scratch, "--key-file key");
    let (_near, api) = Api::start(&scratch, &format!("--peer far={url} --read-only")).await;
    let by_address = StartTransferRequest { peer: url, ..request("", Push, "f") };
    fails(api.begin(by_address).await, Code::InvalidArgument, "UNKNOWN_PEER", r#"["far"]"#);
    fails(api.begin(request("", Push, "../key")).await, Code::InvalidArgument, "BAD_NAME", "..");
    fails(api.begin(request("", Push, "absent")).await, Code::NotFound, "FILE_NOT_FOUND", "absent");
    fails(api.begin(request("", Pull, "f")).await, Code::PermissionDenied, "DENIED", "read-only");
    fails(
        api.begin(request("", TransferDirection::Unspecified, "f")).await,
        Code::InvalidArgument,
        "BAD_FIELD",
        "direction",
    );
    fails(api.get("absent").await, Code::NotFound, "TRANSFER_NOT_FOUND", "id");
    assert_eq!(api.complete(request("", Push, "f")).await.error.unwrap().reason, "PEER_REFUSED");
}

#[tokio::test]
async fn transfers_and_uploads_of_format_1_are_taken_up() {
    let scratch = Scratch::new();
    let original = crate::golden::install_v1_state(&scratch, "served");
    fs::write(scratch.path("served/queued"), &original).unwrap();
    let (_far, url) = start_peer(&scratch, "");
    let (_near, api) = Api::start(&scratch, &format!("--peer far={url}")).await;
    let ended = api.begin(request("ended", Pull, "ended")).await.unwrap();
    assert_eq!((ended.state(), api.upload_offset("f").await), (Cancelled, 14));
    let queued = api.complete(request("queued", Push, "queued")).await;
    assert!(queued.create_time.unwrap().seconds <= ended.create_time.unwrap().seconds);
    assert!(queued.state() == Succeeded && scratch.read("far/queued") == original);
}
