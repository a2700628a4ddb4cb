//! `PacketService`.

use std::net::SocketAddr;
use std::sync::{Arc, LazyLock};

use futures_util::{StreamExt, stream};
use mendlink_codec::Code;
use mendlink_net::accept_carry_call;
use mendlink_proto::v1::packet_service_server::PacketService;
use mendlink_proto::v1::{
    BlockRequest, CarryRequest, CarryResponse, DeliverRequest, DeliverResponse, FrameRequest,
    FrameResponse, RetransmitRequest,
};
use mendlink_transport::payload::{self, Framer, FramingError, Lack};
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Streaming};

use super::bodies::check_message_len;
use super::replies::Replies;
use super::{Answer, answer_by_coding, deliver, fields};
use crate::context::Context;
use crate::problem::{Problem, Reason};
use crate::{Config, Setting, link};

/// With nothing measured, these get most payloads through 10% loss and 1e-3 bit errors at once.
static DEFAULT_CODE: LazyLock<Code> = LazyLock::new(|| "rs:255,239".parse().expect("0 < K < N"));
const DEFAULT_REDUNDANCY: f64 = 0.25;
const DEFAULT_PACKET_LEN: usize = 1200;
/// The most that a packet's tag and length take in a message.
const FIELD_OVERHEAD: usize = 4;

pub(super) struct Service(pub(super) Arc<Context>);

#[tonic::async_trait]
impl PacketService for Service {
    async fn frame(&self, call: Request<FrameRequest>) -> Answer<FrameResponse> {
        let blocks =
            call.get_ref().retransmit_request.as_ref().map_or(0, |request| request.blocks.len());
        if blocks > payload::MAX_BLOCKS {
            return Err(Problem::from(FramingError::Request).into());
        }
        answer_by_coding(&self.0, call, frame).await
    }

    async fn deliver(
        &self,
        call: Request<Streaming<DeliverRequest>>,
    ) -> Answer<BoxStream<DeliverResponse>> {
        Ok(Replies::stream(&self.0, |replies| {
            deliver::run(self.0.clone(), call.into_inner(), replies)
        }))
    }

    async fn carry(
        &self,
        call: Request<Streaming<CarryRequest>>,
    ) -> Answer<BoxStream<CarryResponse>> {
        let context = &self.0;
        let client = *call.extensions().get::<SocketAddr>().expect("the gate names the caller");
        let (carrier, packets) = accept_carry_call(client, call.into_inner());
        let serving =
            context.tasks.spawn_on(link::serve_stream(context.clone(), carrier), &context.links);
        let context = context.clone();
        let end = stream::once(serving).filter_map(move |was_admitted| {
            let key = context.config.name(Setting::Key);
            let message =
                format!("no handshake proved the server's key: give {key} with a copy of it");
            let needs_key = context.config.key.is_some() && !context.draining.is_cancelled();
            let is_refused = needs_key && matches!(was_admitted, Ok(false));
            std::future::ready(
                is_refused.then(|| Err(Reason::KEY_REQUIRED.because(message).into())),
            )
        });
        Ok(Response::new(packets.chain(end).boxed()))
    }
}

fn frame(request: &FrameRequest, config: &Config) -> Result<FrameResponse, Problem> {
    fields::check_payload_len(request.payload.len(), config)?;
    let code = fields::chosen_code(&request.code, config)?.unwrap_or_else(|| DEFAULT_CODE.clone());
    let redundancy = request.redundancy.unwrap_or(DEFAULT_REDUNDANCY);
    let packet_len = Some(request.packet_size as usize).filter(|&len| len > 0);
    let framer =
        Framer::new(&request.payload, &code, redundancy, packet_len.unwrap_or(DEFAULT_PACKET_LEN))?;
    let wanted = request.retransmit_request.as_ref().map(wanted_by).unwrap_or_default();
    let packets = framer.packets(&wanted)?;
    let len = packets.len().saturating_mul(framer.packet_len() + FIELD_OVERHEAD);
    check_message_len("an answer", len, config.limits.message_size, config.setting_name)?;
    Ok(FrameResponse {
        packets: packets.map(Into::into).collect(),
        payload_id: framer.id(),
        code: code.to_string(),
        data_packets: framer.data_packets() as u32,
    })
}

fn wanted_by(request: &RetransmitRequest) -> payload::Request {
    let lack = |request: &BlockRequest| Lack {
        block: request.block as usize,
        shards: request.packets_lacking as usize,
        received: request.received.to_vec(),
    };
    payload::Request {
        payload: request.payload_id,
        blocks: request.blocks.iter().map(lack).collect(),
    }
}

impl From<FramingError> for Problem {
    fn from(error: FramingError) -> Self {
        let is_size = matches!(error, FramingError::TooLong(_));
        if is_size { Reason::PAYLOAD_TOO_LARGE } else { Reason::BAD_FIELD }.because(error)
    }
}
