//! `CodecService`, which applies an error-correcting code to a caller's bytes, without packets or
//! checksums.

use std::sync::Arc;

use mendlink_codec::Parameters;
use mendlink_proto::v1::codec_service_server::CodecService;
use mendlink_proto::v1::{
    DecodeRequest, DecodeResponse, DescribeRequest, DescribeResponse, EncodeRequest, EncodeResponse,
};
use tonic::Request;

use super::fields;
use super::message_limit::MessageLimit;
use super::replies::{RpcResult, run_on_coding_pool};
use crate::api_error::{ApiError, Reason};
use crate::config::Config;
use crate::context::Context;

pub(super) struct Service(pub(super) Arc<Context>);

#[tonic::async_trait]
impl CodecService for Service {
    async fn encode(&self, call: Request<EncodeRequest>) -> RpcResult<EncodeResponse> {
        run_on_coding_pool(&self.0, call, encode).await
    }

    async fn decode(&self, call: Request<DecodeRequest>) -> RpcResult<DecodeResponse> {
        run_on_coding_pool(&self.0, call, decode).await
    }

    async fn describe(&self, call: Request<DescribeRequest>) -> RpcResult<DescribeResponse> {
        run_on_coding_pool(&self.0, call, describe).await
    }
}

fn encode(request: &EncodeRequest, config: &Config) -> Result<EncodeResponse, ApiError> {
    fields::check_payload_len(request.message.len(), config)?;
    let code = fields::parse_code(&request.code, config)?;
    let len = code.encoded_len(request.message.len());
    MessageLimit::Configured.check("an answer", len, config)?;
    let mut encoded = Vec::with_capacity(len);
    code.encode(&request.message, &mut encoded);
    Ok(EncodeResponse { encoded: encoded.into() })
}

fn decode(request: &DecodeRequest, config: &Config) -> Result<DecodeResponse, ApiError> {
    let code = fields::parse_code(&request.code, config)?;
    let len = request.encoded.len();
    if code.encoded_len(code.capacity(len)) != len {
        let remedy = "pass all that Encode returned, with any lost bytes as erasures";
        return Err(fields::invalid(format_args!(
            "no output of this code is {len} bytes long: {remedy}"
        )));
    }
    fields::check_decoding_cost(&code, [len])?;
    let erasures: Vec<_> = request.erasures.iter().map(|&at| at as usize).collect();
    if let Some(at) = erasures.iter().find(|&&at| at >= len) {
        return Err(fields::invalid(format_args!(
            "erasure {at} is past the end: give offsets below {len}"
        )));
    }
    let mut message = Vec::new();
    let corrections = code
        .decode(&request.encoded, &erasures, &mut message)
        .map_err(|error| Reason::BEYOND_REPAIR.with_message(error))?;
    Ok(DecodeResponse { message: message.into(), bits_corrected: corrections.bits as u64 })
}

fn describe(request: &DescribeRequest, config: &Config) -> Result<DescribeResponse, ApiError> {
    let code = fields::parse_code(&request.code, config)?;
    if request.bit_error_rate.is_some_and(|rate| !(0.0..=1.0).contains(&rate)) {
        return Err(fields::invalid("bit_error_rate is out of range: give 0 to 1"));
    }
    let parameters @ Parameters { q, n, k, d, .. } = code.parameters();
    // Without a message size, describe the bytes that one codeword carries: `k` symbols of
    // log2(`q`) bits each.
    let codeword_data_len = (k * q.ilog2() as usize).div_ceil(8);
    let len = request.message_size.map_or(codeword_data_len, |len| len as usize);
    Ok(DescribeResponse {
        code: code.to_string(),
        alphabet_size: q as u32,
        n: n as u32,
        k: k as u32,
        d: d.map(|d| d as u32),
        detects: parameters.detects().map(|errors| errors as u32),
        corrects: parameters.corrects().map(|errors| errors as u32),
        encoded_size: code.encoded_len(len) as u64,
        failure_probability: request
            .bit_error_rate
            .map(|rate| code.failure_probability(len, rate).value),
    })
}
