//! One `Deliver` stream.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use mendlink_proto::v1::deliver_response::Event;
use mendlink_proto::v1::{
    BlockRequest, Corrections, DeliverOptions, DeliverRequest, DeliverResponse, Payload,
    RetransmitRequest,
};
use mendlink_transport::payload::{Delivery, DeliveryError, Lack, Reassembler, Request, Tally};
use tokio::time::{Instant, timeout_at};
use tonic::{Status, Streaming};

use super::bodies::check_message_len;
use super::fields;
use super::replies::Replies;
use crate::context::Context;
use crate::metrics::{Flow, Meter};
use crate::problem::{Problem, Reason};

const DEFAULT_QUIET_TIME: Duration = Duration::from_secs(1);

pub(super) async fn run(
    context: Arc<Context>,
    mut requests: Streaming<DeliverRequest>,
    replies: Replies<DeliverResponse>,
) -> Result<(), Status> {
    let mut next = requests.message().await?;
    let options = next.as_mut().and_then(|first| first.options.take()).unwrap_or_default();
    let (mut reassembler, quiet_time) = begin(&context, options).await?;
    let meter = context.metrics.meter(Flow::Deliver);
    let mut caller = Caller { context: &context, replies, meter, damage_told: (0, 0), requests: 0 };
    let mut ask_at = Some(Instant::now() + quiet_time);
    while let Some(DeliverRequest { packets, flush, options }) = next {
        if options.is_some() {
            return Err(fields::bad("options came late: put them in the first message").into());
        }
        // An empty packet takes two bytes in a message, and sixteen times that in memory.
        check_message_len(
            "a batch",
            size_of_val(&packets[..]),
            context.config.limits.message_size,
            context.config.setting_name,
        )?;
        let (had, is_empty) = (reassembler.tally().counts.packets_received, packets.is_empty());
        let delivery;
        (delivery, reassembler) = context
            .coders
            .run(move || {
                let lens = packets.iter().map(Bytes::len);
                let cost = reassembler
                    .code()
                    .map_or(Ok(()), |code| fields::check_decoding_cost(code, lens));
                (cost.map(|()| reassembler.handle_packets(&packets)), reassembler)
            })
            .await;
        if let Some(delivery) = delivery?.map_err(|error| problem(&context, error))? {
            return caller.hand_over(delivery).await;
        }
        caller.offer_corrections(reassembler.tally());

        // Other traffic on a shared channel must not put the request off.
        if reassembler.tally().counts.packets_received > had || ask_at.is_none() && !is_empty {
            ask_at = Some(Instant::now() + quiet_time);
        }
        let sooner = match ask_at {
            None if !flush => Some(requests.message().await),
            Some(at) if !flush && at > Instant::now() => {
                timeout_at(at, requests.message()).await.ok()
            }
            _ => None,
        };
        next = if let Some(message) = sooner {
            message?
        } else {
            caller.ask_for_more(&reassembler).await?;
            ask_at = None;
            requests.message().await?
        };
    }
    let request = caller.ask_for_more(&reassembler).await?;
    let lacking = match request.payload {
        Some(_) => {
            format!("{} more packets", request.blocks.iter().map(|lack| lack.shards).sum::<usize>())
        }
        None => "all of its packets".into(),
    };
    let remedy = "give the retransmit request to Frame, and deliver old and new packets together";
    Err(Reason::BEYOND_REPAIR.because(format_args!("the payload lacks {lacking}: {remedy}")).into())
}

async fn begin(
    context: &Arc<Context>,
    options: DeliverOptions,
) -> Result<(Reassembler, Duration), Problem> {
    let DeliverOptions { code, payload_id, quiet_time } = options;
    let quiet_time = quiet_time.map_or(Ok(DEFAULT_QUIET_TIME), Duration::try_from);
    let quiet_time =
        quiet_time.map_err(|_| fields::bad("quiet_time is negative: give 0 or more"))?;
    let shared = context.clone();
    let max_len = context.config.limits.payload_size;
    let code = if code.is_empty() {
        None
    } else {
        context.coders.run(move || fields::chosen_code(&code, &shared.config)).await?
    };
    Ok((
        Reassembler::new(code, payload_id, max_len),
        quiet_time.min(context.config.limits.idle_time),
    ))
}

fn problem(context: &Context, error: DeliveryError) -> Problem {
    match error {
        DeliveryError::TooLong => fields::payload_too_large(&context.config),
        DeliveryError::Corrupt => Reason::HASH_MISMATCH.because(error),
        DeliveryError::CodeNeeded => Reason::BAD_CODE.because(error),
    }
}

/// The caller, and what it has been told.
struct Caller<'a> {
    context: &'a Context,
    replies: Replies<DeliverResponse>,
    meter: Meter,
    damage_told: (u64, u64),
    requests: u64,
}

impl Caller<'_> {
    /// A caller that writes everything before it reads must not be held up by these.
    fn offer_corrections(&mut self, tally: Tally) {
        self.count(0, tally);
        if damage(tally) != self.damage_told
            && self.replies.offer(reply(Event::Corrections(corrections(tally))))
        {
            self.damage_told = damage(tally);
        }
    }

    async fn tell(&mut self, tally: Tally, event: Event) -> Result<(), Status> {
        if std::mem::replace(&mut self.damage_told, damage(tally)) != damage(tally) {
            self.replies.send(reply(Event::Corrections(corrections(tally)))).await?;
        }
        self.replies.send(reply(event)).await
    }

    async fn ask_for_more(&mut self, reassembler: &Reassembler) -> Result<Request, Status> {
        let request = reassembler.request().map_err(|error| problem(self.context, error))?;
        let block = |lack: &Lack| BlockRequest {
            block: lack.block as u32,
            packets_lacking: lack.shards as u32,
            received: lack.received.clone().into(),
        };
        let (payload_id, blocks) = (request.payload, request.blocks.iter().map(block).collect());
        self.requests += 1;
        self.count(0, reassembler.tally());
        let event = Event::RetransmitRequest(RetransmitRequest { payload_id, blocks });
        self.tell(reassembler.tally(), event).await.map(|()| request)
    }

    async fn hand_over(mut self, Delivery { id, payload, tally }: Delivery) -> Result<(), Status> {
        self.count(payload.len(), tally);
        let payload =
            Payload { data: payload.into(), payload_id: id, corrections: Some(corrections(tally)) };
        self.tell(tally, Event::Payload(payload)).await
    }

    fn count(&mut self, bytes: usize, Tally { mut counts, .. }: Tally) {
        // These packets have no numbers, so those that never came cannot be counted.
        counts.packets_sent = counts.packets_received + counts.crc_failures;
        counts.retransmit_requests = self.requests;
        self.meter.update(bytes as u64, &counts);
    }
}

fn damage(Tally { counts, .. }: Tally) -> (u64, u64) {
    (counts.packets_corrected + counts.packets_rebuilt, counts.crc_failures)
}

fn corrections(Tally { counts, ignored }: Tally) -> Corrections {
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
