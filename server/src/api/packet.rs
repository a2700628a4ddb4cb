//! `PacketService`. `Frame` turns a payload into protected packets, `Deliver` turns such packets
//! back into the payload, and `Carry` moves the packets of a mendlink client over a gRPC stream.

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
use mendlink_transport::payload::{self, Framer, FramingError, MissingShards};
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Streaming};

use super::call::CallRecord;
use super::deliver;
use super::fields;
use super::message_limit::MessageLimit;
use super::replies::{Replies, RpcResult, run_on_coding_pool};
use crate::api_error::{ApiError, Reason};
use crate::config::Config;
use crate::context::Context;
use crate::link;
use crate::setting::Setting;

/// The inner code for a `Frame` call that names none. The server cannot measure the caller's
/// channel, so this code and [`DEFAULT_REDUNDANCY`] are chosen to get most payloads through 10%
/// packet loss together with a bit error rate of 1e-3.
static DEFAULT_CODE: LazyLock<Code> = LazyLock::new(|| "rs:255,239".parse().expect("0 < K < N"));
/// Parity packets for each data packet.
const DEFAULT_REDUNDANCY: f64 = 0.25;
const DEFAULT_PACKET_LEN: usize = 1200;
/// The most bytes that the Protocol Buffers tag and length of one packet add to a response.
const FIELD_OVERHEAD: usize = 4;

pub(super) struct Service(pub(super) Arc<Context>);

#[tonic::async_trait]
impl PacketService for Service {
    async fn frame(&self, call: Request<FrameRequest>) -> RpcResult<FrameResponse> {
        let blocks =
            call.get_ref().retransmit_request.as_ref().map_or(0, |request| request.blocks.len());
        if blocks > payload::MAX_BLOCKS {
            return Err(ApiError::from(FramingError::Request).into());
        }
        run_on_coding_pool(&self.0, call, frame).await
    }

    async fn deliver(
        &self,
        call: Request<Streaming<DeliverRequest>>,
    ) -> RpcResult<BoxStream<DeliverResponse>> {
        Ok(Replies::stream(&self.0, |replies| {
            deliver::run(self.0.clone(), call.into_inner(), replies)
        }))
    }

    async fn carry(
        &self,
        mut call: Request<Streaming<CarryRequest>>,
    ) -> RpcResult<BoxStream<CarryResponse>> {
        let context = &self.0;
        let client = *call
            .extensions()
            .get::<SocketAddr>()
            .expect("the middleware adds the caller's address");
        let record = call
            .extensions_mut()
            .remove::<Arc<CallRecord>>()
            .expect("the middleware adds the call's record");
        let (carrier, packets) = accept_carry_call(client, call.into_inner());
        let session = link::serve_stream(context.clone(), carrier);
        let session_record = record.clone();
        let serve = async move {
            let completed_handshake = session.await;
            // A mendlink client learns the outcome from the packets, and hangs up without waiting
            // for the call's status.
            if completed_handshake {
                session_record.set_served();
            }
            completed_handshake
        };
        let serving = context.tasks.spawn_on(serve, &context.link_runtime);
        let context = context.clone();
        // The call ends with an error if a message was too large, or if the server has a key and no
        // handshake succeeded.
        let end = stream::once(serving).filter_map(move |completed_handshake| {
            let key = context.config.name_of(Setting::Key);
            let message =
                format!("no handshake proved the server's key: give {key} with a copy of it");
            let needs_key = context.config.key.is_some() && !context.draining.is_cancelled();
            let is_refused = needs_key && matches!(completed_handshake, Ok(false));
            let key_error = is_refused.then(|| Reason::KEY_REQUIRED.with_message(message).into());
            std::future::ready(record.refusal().cloned().or(key_error).map(Err))
        });
        Ok(Response::new(packets.chain(end).boxed()))
    }
}

fn frame(request: &FrameRequest, config: &Config) -> Result<FrameResponse, ApiError> {
    fields::check_payload_len(request.payload.len(), config)?;
    let code =
        fields::parse_optional_code(&request.code, config)?.unwrap_or_else(|| DEFAULT_CODE.clone());
    let redundancy = request.redundancy.unwrap_or(DEFAULT_REDUNDANCY);
    let packet_len = Some(request.packet_size as usize).filter(|&len| len > 0);
    let framer =
        Framer::new(&request.payload, &code, redundancy, packet_len.unwrap_or(DEFAULT_PACKET_LEN))?;
    let retransmit = request.retransmit_request.as_ref().map(from_proto).unwrap_or_default();
    let packets = framer.packets(&retransmit)?;
    let len = packets.len().saturating_mul(framer.packet_len() + FIELD_OVERHEAD);
    MessageLimit::Configured.check("an answer", len, config)?;
    Ok(FrameResponse {
        packets: packets.map(Into::into).collect(),
        payload_id: framer.id(),
        code: code.to_string(),
        data_packets: framer.data_packets() as u32,
    })
}

fn from_proto(request: &RetransmitRequest) -> payload::Request {
    let lack = |request: &BlockRequest| MissingShards {
        block: request.block as usize,
        shards: request.packets_lacking as usize,
        received: request.received.to_vec(),
    };
    payload::Request {
        payload: request.payload_id,
        blocks: request.blocks.iter().map(lack).collect(),
    }
}

impl From<FramingError> for ApiError {
    fn from(error: FramingError) -> Self {
        let reason = match error {
            FramingError::TooLong(_) => Reason::PAYLOAD_TOO_LARGE,
            _ => Reason::BAD_FIELD,
        };
        reason.with_message(error)
    }
}
