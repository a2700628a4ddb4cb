//! Watches the bytes of a call in both directions, so that no service has to.

use std::time::Duration;

use bytes::Bytes;
use futures_util::future::OptionFuture;
use futures_util::stream;
use http::HeaderMap;
use http_body_util::{BodyExt, StreamBody};
use hyper::body::{Frame, Incoming};
use tokio_util::sync::CancellationToken;
use tonic::body::Body;
use tonic::{Code, Status};

use super::activity::Activity;
use super::gate::Call;
use super::replies::{idle, stopping};
use crate::problem::{Problem, Reason};
use crate::setting::{Setting, SettingNames};

/// Fails once a message is announced to be longer than `max_len`, or nothing comes for `idle_time`.
pub(super) fn bounded(
    body: Incoming,
    max_len: usize,
    idle_time: Option<Duration>,
    names: SettingNames,
) -> Body {
    let next = move |(mut body, mut lengths): (Incoming, Lengths)| async move {
        let frame = match idle_time {
            None => body.frame().await,
            Some(time) => {
                tokio::time::timeout(time, body.frame()).await.map_err(|_| idle(time, names))?
            }
        };
        let Some(frame) = frame.transpose().map_err(|error| Status::from_error(error.into()))?
        else {
            return Ok::<_, Status>(None);
        };
        let longest = frame.data_ref().map_or(0, |data| lengths.longest_in(data));
        check_message_len("a message", longest, max_len, names)?;
        Ok(Some((frame, (body, lengths))))
    };
    Body::new(StreamBody::new(stream::try_unfold((body, Lengths::default()), next)))
}

pub(super) fn check_message_len(
    what: &str,
    len: usize,
    limit: usize,
    names: SettingNames,
) -> Result<(), Problem> {
    if len <= limit {
        return Ok(());
    }
    Err(Reason::MESSAGE_TOO_LARGE.because(format_args!(
        "{what} of {len} bytes is over the limit of {limit}: send less at a time, or raise the \
         server's {}",
        names(Setting::MaxMessageSize)
    )))
}

/// Follows gRPC's framing: a flag, a length of four bytes, and a message of that length.
#[derive(Debug, Default)]
struct Lengths {
    prefix: Vec<u8>,
    unread: usize,
}

impl Lengths {
    /// The longest length that these bytes announce.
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

/// Keeps `call` open until the response has ended, and tells it how. With `draining`, the response
/// is one that need never end, and so is cut short when the server begins to stop.
pub(super) fn followed(
    response: http::Response<Body>,
    mut call: Call,
    waiting: [Activity; 2],
    draining: Option<CancellationToken>,
) -> http::Response<Body> {
    if let Some(code) = code_in(response.headers()) {
        call.code = code;
        return response;
    }
    let next = move |open: Option<(Body, Call)>| {
        let (waiting, draining) = (waiting.each_ref().map(Activity::begin), draining.clone());
        async move {
            let ((mut body, mut call), _waiting) = (open?, waiting);
            let frame = tokio::select! {
                biased;
                frame = body.frame() => frame?,
                Some(()) = OptionFuture::from(draining.map(CancellationToken::cancelled_owned)) => trailers(&stopping()),
            };
            // Dropping the call first frees its place before the caller can make another.
            let end = frame.as_ref().ok().and_then(Frame::trailers_ref).and_then(code_in);
            call.code = end.unwrap_or(call.code);
            Some((frame, end.is_none().then_some((body, call))))
        }
    };
    response.map(|body| Body::new(StreamBody::new(stream::unfold(Some((body, call)), next))))
}

fn code_in(headers: &HeaderMap) -> Option<Code> {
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
            let mut lengths = Lengths::default();
            let longest = bytes.chunks(piece_len).map(|piece| lengths.longest_in(piece)).max();
            assert_eq!((longest, lengths.unread, lengths.prefix.len()), (Some(200), 0, 0));
        }
    }
}
