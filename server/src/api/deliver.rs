//! Serves one `Deliver` call, which rebuilds a payload from the packets that `Frame` made of it.
//!
//! The caller streams in whatever packets arrived. The server replies with counts of its
//! corrections, with a retransmit request whenever the packets stop before the payload is complete,
//! and finally with the payload.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use mendlink_proto::v1::deliver_response::Event;
use mendlink_proto::v1::{
    BlockRequest, Corrections, DeliverOptions, DeliverRequest, DeliverResponse, Payload,
    RetransmitRequest,
};
use mendlink_transport::payload::{
    Delivery, DeliveryError, MissingShards, PacketCounts, Reassembler, Request,
};
use tokio::time::{Instant, timeout_at};
use tonic::{Status, Streaming};

use super::fields;
use super::message_limit::MessageLimit;
use super::replies::Replies;
use crate::api_error::{ApiError, Reason};
use crate::context::Context;
use crate::metrics::{Flow, Meter};

/// How long to wait for a new packet before sending a retransmit request, unless the caller chooses
/// another time.
const DEFAULT_QUIET_TIME: Duration = Duration::from_secs(1);

pub(super) async fn run(
    context: Arc<Context>,
    mut requests: Streaming<DeliverRequest>,
    replies: Replies<DeliverResponse>,
) -> Result<(), Status> {
    let mut next = requests.message().await?;
    let options = next.as_mut().and_then(|first| first.options.take()).unwrap_or_default();
    let (mut reassembler, quiet_time) = apply_options(&context, options).await?;
    let meter = context.metrics.meter(Flow::Deliver);
    let mut responder = Responder {
        context: &context,
        replies,
        meter,
        reported_damage: Damage::default(),
        retransmit_requests: 0,
    };
    // When the next retransmit request is due. It is `None` from one request until more packets
    // arrive.
    let mut retransmit_deadline = Some(Instant::now() + quiet_time);
    while let Some(DeliverRequest { packets, flush, options }) = next {
        if options.is_some() {
            return Err(fields::invalid(
                "options are allowed only in the first message: put them there",
            )
            .into());
        }
        // An empty packet takes two bytes in a message but sixteen times that in memory, so the
        // list of packets is held to the size limit too.
        MessageLimit::Configured.check("a batch", size_of_val(&packets[..]), &context.config)?;
        let received_before = reassembler.packet_counts().counts.packets_received;
        let is_empty = packets.is_empty();
        let delivery;
        (delivery, reassembler) = context
            .coding_pool
            .run(move || {
                let lens = packets.iter().map(Bytes::len);
                let cost = reassembler
                    .code()
                    .map_or(Ok(()), |code| fields::check_decoding_cost(code, lens));
                (cost.map(|()| reassembler.handle_packets(&packets)), reassembler)
            })
            .await;
        if let Some(delivery) = delivery?.map_err(|error| to_api_error(&context, error))? {
            return responder.send_payload(delivery).await;
        }
        responder.try_send_corrections(reassembler.packet_counts());

        // Only packets of this payload postpone a pending request. On a shared channel, other
        // traffic could otherwise postpone it for ever.
        let made_progress = reassembler.packet_counts().counts.packets_received > received_before;
        if made_progress || (retransmit_deadline.is_none() && !is_empty) {
            retransmit_deadline = Some(Instant::now() + quiet_time);
        }
        // This is `None` if a retransmit request is due before the next message arrives.
        let before_deadline = match retransmit_deadline {
            None if !flush => Some(requests.message().await),
            Some(at) if !flush && at > Instant::now() => {
                timeout_at(at, requests.message()).await.ok()
            }
            _ => None,
        };
        next = if let Some(message) = before_deadline {
            message?
        } else {
            responder.request_retransmit(&reassembler).await?;
            retransmit_deadline = None;
            requests.message().await?
        };
    }
    let request = responder.request_retransmit(&reassembler).await?;
    let missing = match request.payload {
        Some(_) => {
            format!(
                "{} more packets",
                request.blocks.iter().map(|missing| missing.shards).sum::<usize>()
            )
        }
        None => "all of its packets".into(),
    };
    let remedy = "give the retransmit request to Frame, and deliver old and new packets together";
    Err(Reason::BEYOND_REPAIR
        .with_message(format_args!("the payload lacks {missing}: {remedy}"))
        .into())
}

/// Returns a reassembler for the options in the call's first message, and the quiet time to use.
async fn apply_options(
    context: &Arc<Context>,
    options: DeliverOptions,
) -> Result<(Reassembler, Duration), ApiError> {
    let DeliverOptions { code, payload_id, quiet_time } = options;
    let quiet_time = quiet_time.map_or(Ok(DEFAULT_QUIET_TIME), Duration::try_from);
    let quiet_time =
        quiet_time.map_err(|_| fields::invalid("quiet_time is negative: give 0 or more"))?;
    let shared = context.clone();
    let max_len = context.config.limits.payload_size;
    let code = if code.is_empty() {
        None
    } else {
        context.coding_pool.run(move || fields::parse_optional_code(&code, &shared.config)).await?
    };
    Ok((
        Reassembler::new(code, payload_id, max_len),
        quiet_time.min(context.config.limits.idle_time),
    ))
}

fn to_api_error(context: &Context, error: DeliveryError) -> ApiError {
    match error {
        DeliveryError::TooLong => fields::payload_too_large(&context.config),
        DeliveryError::Corrupt => Reason::HASH_MISMATCH.with_message(error),
        DeliveryError::CodeNeeded => Reason::BAD_CODE.with_message(error),
    }
}

/// Sends the call's responses, and keeps the metrics up to date.
struct Responder<'a> {
    context: &'a Context,
    replies: Replies<DeliverResponse>,
    meter: Meter,
    /// The damage as of the last `Corrections` message that was sent.
    reported_damage: Damage,
    retransmit_requests: u64,
}

impl Responder<'_> {
    /// Sends the counts of corrections if they have changed, unless that means waiting. A caller
    /// that writes all its packets before it reads anything must not be blocked by these messages.
    fn try_send_corrections(&mut self, counts: PacketCounts) {
        self.update_metrics(0, counts);
        if damage(counts) != self.reported_damage
            && self.replies.try_send(reply(Event::Corrections(corrections(counts))))
        {
            self.reported_damage = damage(counts);
        }
    }

    /// Sends `event`, preceded by the counts of corrections if they have changed.
    async fn send_event(&mut self, counts: PacketCounts, event: Event) -> Result<(), Status> {
        if damage(counts) != self.reported_damage {
            self.reported_damage = damage(counts);
            self.replies.send(reply(Event::Corrections(corrections(counts)))).await?;
        }
        self.replies.send(reply(event)).await
    }

    async fn request_retransmit(&mut self, reassembler: &Reassembler) -> Result<Request, Status> {
        let request = reassembler.request().map_err(|error| to_api_error(self.context, error))?;
        let block = |missing: &MissingShards| BlockRequest {
            block: missing.block as u32,
            packets_lacking: missing.shards as u32,
            received: missing.received.clone().into(),
        };
        let payload_id = request.payload;
        let blocks = request.blocks.iter().map(block).collect();
        self.retransmit_requests += 1;
        self.update_metrics(0, reassembler.packet_counts());
        let event = Event::RetransmitRequest(RetransmitRequest { payload_id, blocks });
        self.send_event(reassembler.packet_counts(), event).await.map(|()| request)
    }

    async fn send_payload(
        mut self,
        Delivery { id, payload, counts }: Delivery,
    ) -> Result<(), Status> {
        self.update_metrics(payload.len(), counts);
        let payload = Payload {
            data: payload.into(),
            payload_id: id,
            corrections: Some(corrections(counts)),
        };
        self.send_event(counts, Event::Payload(payload)).await
    }

    fn update_metrics(&mut self, bytes: usize, PacketCounts { mut counts, .. }: PacketCounts) {
        // The packets of `Frame` have no sequence numbers, so lost ones cannot be counted. Only
        // those that arrived count as sent.
        counts.packets_sent = counts.packets_received + counts.crc_failures;
        counts.retransmit_requests = self.retransmit_requests;
        self.meter.update(bytes as u64, &counts);
    }
}

/// The counts whose change makes a new `Corrections` message worth sending.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Damage {
    /// Packets that were corrected or rebuilt.
    repaired: u64,
    crc_failures: u64,
}

fn damage(PacketCounts { counts, .. }: PacketCounts) -> Damage {
    Damage {
        repaired: counts.packets_corrected + counts.packets_rebuilt,
        crc_failures: counts.crc_failures,
    }
}

fn corrections(PacketCounts { counts, ignored }: PacketCounts) -> Corrections {
    Corrections {
        packets_received: counts.packets_received,
        packets_corrected: counts.packets_corrected,
        bits_corrected: counts.bits_corrected,
        crc_failures: counts.crc_failures,
        packets_rebuilt: counts.packets_rebuilt,
        packets_ignored: ignored,
    }
}

fn reply(event: Event) -> DeliverResponse {
    DeliverResponse { event: Some(event) }
}
