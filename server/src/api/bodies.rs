//! Wraps the HTTP bodies of a gRPC call, so that no service has to enforce limits or keep count
//! itself. The request body is checked for oversized messages and silence, and the response body is
//! watched for the call's final status.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::OptionFuture;
use futures_util::stream;
use http::HeaderMap;
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use tokio_util::sync::CancellationToken;
use tonic::body::Body;
use tonic::{Code, Status};

use super::activity::Activity;
use super::backlog::TrackedBody;
use super::call::Call;
use super::message_limit::MessageLimit;
use super::replies::{idle_status, stopping_status};
use crate::context::Context;

/// Wraps a request body so that it fails when a length prefix announces a message that is over
/// `limit`, or when nothing arrives for `idle_time`.
pub(super) fn limit_request(
    context: Arc<Context>,
    body: TrackedBody,
    limit: MessageLimit,
    idle_time: Option<Duration>,
) -> Body {
    let next = move |(mut body, mut lengths): (TrackedBody, LengthParser)| {
        let context = context.clone();
        async move {
            let frame = match idle_time {
                None => body.frame().await,
                Some(time) => tokio::time::timeout(time, body.frame())
                    .await
                    .map_err(|_| idle_status(time, &context.config))?,
            };
            let Some(frame) =
                frame.transpose().map_err(|error| Status::from_error(error.into()))?
            else {
                return Ok::<_, Status>(None);
            };
            let longest = frame.data_ref().map_or(0, |data| lengths.longest_in(data));
            limit.check("a message", longest, &context.config)?;
            Ok(Some((frame, (body, lengths))))
        }
    };
    Body::new(StreamBody::new(stream::try_unfold((body, LengthParser::default()), next)))
}

/// Finds the message lengths in a gRPC body that arrives in arbitrary pieces. Each message has a
/// prefix of one flag byte and a four-byte length, big-endian.
#[derive(Debug, Default)]
struct LengthParser {
    /// The bytes seen so far of an incomplete prefix.
    prefix: Vec<u8>,
    /// How many bytes of the current message are still to come.
    unread: usize,
}

impl LengthParser {
    /// Consumes the next piece of the body. Returns the greatest length among the prefixes that end
    /// in this piece, or 0 if there are none.
    fn longest_in(&mut self, mut bytes: &[u8]) -> usize {
        let mut longest = 0;
        loop {
            let skipped = self.unread.min(bytes.len());
            self.unread -= skipped;
            let Some((&byte, rest)) = bytes[skipped..].split_first() else { return longest };
            bytes = rest;
            self.prefix.push(byte);
            if let [_, a, b, c, d] = self.prefix[..] {
                self.unread = u32::from_be_bytes([a, b, c, d]) as usize;
                self.prefix.clear();
                longest = longest.max(self.unread);
            }
        }
    }
}

/// Keeps `call` alive until the response has ended, and records the final status in it.
///
/// Both `waiting` activities, the connection's and the call's, count as active while the server is
/// producing the next frame. `draining` is given for a response that may never end, which is then
/// cut short when the server begins to stop.
pub(super) fn track_response(
    response: http::Response<Body>,
    call: Call,
    waiting: [Activity; 2],
    draining: Option<CancellationToken>,
) -> http::Response<Body> {
    if let Some(code) = status_code_in(response.headers()) {
        call.record.set_status(code);
        return response;
    }
    let next = move |open: Option<(Body, Call)>| {
        let waiting = waiting.each_ref().map(Activity::begin);
        let draining = draining.clone();
        async move {
            let _waiting = waiting;
            let (mut body, call) = open?;
            let frame = tokio::select! {
                biased;
                frame = body.frame() => frame?,
                Some(()) = OptionFuture::from(draining.map(CancellationToken::cancelled_owned)) => trailers(&stopping_status()),
            };
            // The call is dropped before its trailers are sent, so that its permit is free by the
            // time the caller can make another call.
            let end = frame.as_ref().ok().and_then(Frame::trailers_ref).and_then(status_code_in);
            if let Some(code) = end {
                call.record.set_status(code);
            }
            Some((frame, end.is_none().then_some((body, call))))
        }
    };
    response.map(|body| Body::new(StreamBody::new(stream::unfold(Some((body, call)), next))))
}

fn status_code_in(headers: &HeaderMap) -> Option<Code> {
    headers.get(Status::GRPC_STATUS).map(|code| Code::from_bytes(code.as_bytes()))
}

fn trailers(status: &Status) -> Result<Frame<Bytes>, Status> {
    let mut headers = HeaderMap::new();
    status.add_header(&mut headers).map(|()| Frame::trailers(headers))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_found_however_the_bytes_are_cut() {
        let message = |len: u8| [&[0, 0, 0, 0, len], &vec![0xff; len.into()][..]].concat();
        let bytes = [message(3), message(0), message(200), message(9)].concat();
        for piece_len in 1..=bytes.len() {
            let mut lengths = LengthParser::default();
            let longest = bytes.chunks(piece_len).map(|piece| lengths.longest_in(piece)).max();
            assert_eq!((longest, lengths.unread, lengths.prefix.len()), (Some(200), 0, 0));
        }
    }
}
