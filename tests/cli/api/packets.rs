//! Tests of `PacketService`: `Frame` turns a payload into packets, and `Deliver` recovers the
//! payload from damaged ones.

use std::time::Duration;

use bytes::Bytes;
use mendlink_proto::v1::deliver_response::Event;
use mendlink_proto::v1::{DeliverOptions, DeliverRequest, DeliverResponse, FrameRequest};
use tokio::sync::mpsc::UnboundedSender;
use tonic::{Code, Status, Streaming};

use super::{Api, fails, stream};
use crate::harness::Scratch;

/// A running `Deliver` call.
struct Delivery {
    requests: UnboundedSender<DeliverRequest>,
    replies: Streaming<DeliverResponse>,
}

impl Delivery {
    async fn open(api: &Api, code: &str, quiet_time: Duration) -> Self {
        let (requests, outbound) = stream();
        let quiet_time = quiet_time.try_into().ok();
        let options = Some(DeliverOptions { code: code.into(), payload_id: None, quiet_time });
        requests.send(DeliverRequest { options, ..Default::default() }).unwrap();
        Self { requests, replies: api.packets().deliver(outbound).await.unwrap().into_inner() }
    }

    fn feed(&self, packets: &[Bytes], flush: bool) {
        self.requests
            .send(DeliverRequest { packets: packets.into(), flush, options: None })
            .unwrap();
    }

    async fn next(&mut self) -> Result<Option<Event>, Status> {
        Ok(self.replies.message().await?.and_then(|reply| reply.event))
    }
}

/// A quiet time that no test reaches, so that the server requests packets only on a flush.
const NEVER: Duration = Duration::from_hours(1);

async fn frame(api: &Api, request: &FrameRequest) -> Vec<Bytes> {
    api.packets().frame(request.clone()).await.unwrap().into_inner().packets
}

/// A copy of `packet` with one bit flipped in each of `bytes` consecutive bytes.
fn flipped(packet: &Bytes, bytes: usize) -> Bytes {
    let mut packet = packet.to_vec();
    packet[10..][..bytes].iter_mut().for_each(|byte| *byte ^= 0x10);
    packet.into()
}

#[tokio::test]
async fn damage_is_corrected_and_what_is_lacking_is_asked_for() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let payload = Bytes::from(scratch.file("p", 1000));
    let code = "rs:60,50";
    let mut request = FrameRequest {
        payload: payload.clone(),
        code: code.into(),
        redundancy: Some(0.0),
        packet_size: 64,
        retransmit_request: None,
    };
    let mut packets = frame(&api, &request).await;
    assert!(packets.iter().all(|packet| packet.len() <= 64));
    packets.truncate(packets.len() - 2);
    packets[0] = flipped(&packets[0], 5);
    packets[1] = flipped(&packets[1], 20);
    packets.push(packets[5].clone());
    packets.reverse();

    let mut delivery = Delivery::open(&api, code, NEVER).await;
    delivery.feed(&packets, true);
    let Ok(Some(Event::Corrections(before_repair))) = delivery.next().await else { panic!() };
    assert_eq!(
        (before_repair.packets_corrected, before_repair.bits_corrected, before_repair.crc_failures),
        (1, 5, 1)
    );
    let Ok(Some(Event::RetransmitRequest(retransmit))) = delivery.next().await else { panic!() };
    assert_eq!(
        retransmit.blocks.iter().map(|block| block.packets_lacking).collect::<Vec<_>>(),
        [3]
    );

    request.retransmit_request = Some(retransmit);
    let repairs = frame(&api, &request).await;
    assert_eq!(repairs.len(), 3);
    delivery.feed(&repairs, true);
    let Ok(Some(Event::Corrections(after_repair))) = delivery.next().await else { panic!() };
    let Ok(Some(Event::Payload(delivered))) = delivery.next().await else { panic!() };
    assert_eq!(
        (delivered.data, delivered.corrections, after_repair.packets_rebuilt),
        (payload, Some(after_repair), 3)
    );
    assert_eq!(delivery.next().await.unwrap(), None);

    request.payload = "another".into();
    fails(
        api.packets().frame(request).await,
        Code::InvalidArgument,
        "BAD_FIELD",
        "another payload",
    );
}

#[tokio::test]
async fn a_quiet_channel_gets_a_request_and_one_that_ends_short_is_data_loss() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let packets = frame(
        &api,
        &FrameRequest { payload: scratch.file("p", 5000).into(), ..Default::default() },
    )
    .await;

    let mut delivery = Delivery::open(&api, "", Duration::from_millis(10)).await;
    let Ok(Some(Event::RetransmitRequest(everything))) = delivery.next().await else { panic!() };
    assert_eq!((everything.payload_id, everything.blocks.len()), (None, 0));
    delivery.feed(&packets[..3], false);
    let Ok(Some(Event::RetransmitRequest(retransmit))) = delivery.next().await else { panic!() };
    delivery.requests = stream().0;
    assert_eq!(delivery.next().await.unwrap(), Some(Event::RetransmitRequest(retransmit)));
    fails(delivery.next().await, Code::DataLoss, "BEYOND_REPAIR", "lacks 2 more");
}

#[tokio::test]
async fn a_stream_that_cannot_be_read_says_why() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let packets = frame(&api, &FrameRequest { code: "rs:15,9".into(), ..Default::default() }).await;
    let mut delivery = Delivery::open(&api, "", NEVER).await;
    delivery.feed(&packets, true);
    assert!(matches!(delivery.next().await, Ok(Some(Event::Corrections(_)))));
    fails(delivery.next().await, Code::InvalidArgument, "BAD_CODE", "options");

    let mut delivery = Delivery::open(&api, "", NEVER).await;
    let options = Some(DeliverOptions::default());
    delivery.requests.send(DeliverRequest { options, ..Default::default() }).unwrap();
    fails(delivery.next().await, Code::InvalidArgument, "BAD_FIELD", "first message");
}

#[tokio::test]
async fn other_traffic_does_not_put_a_request_off() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let packets = frame(
        &api,
        &FrameRequest { payload: scratch.file("p", 5000).into(), ..Default::default() },
    )
    .await;
    let mut delivery = Delivery::open(&api, "", Duration::from_millis(200)).await;
    delivery.feed(&packets[..3], false);
    loop {
        delivery.feed(&["noise".into()], false);
        if let Some(Event::RetransmitRequest(request)) = delivery.next().await.unwrap() {
            return assert!(request.blocks.iter().all(|block| block.packets_lacking == 2));
        }
    }
}
