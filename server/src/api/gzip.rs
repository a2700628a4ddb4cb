//! Decompresses gzipped requests before they reach a service.
//!
//! tonic could do this too, but a message that grows past the size limit would then fail without the
//! reason and the remedy that every other oversized message gets.

use std::io::Read;
use std::sync::Arc;

use bytes::{Buf, Bytes, BytesMut};
use flate2::bufread::MultiGzDecoder;
use futures_util::stream;
use http::{HeaderMap, HeaderValue};
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use tonic::Status;
use tonic::body::Body;

use super::message_limit::MessageLimit;
use crate::context::Context;

const ENCODING_HEADER: &str = "grpc-encoding";
const ACCEPT_ENCODING_HEADER: &str = "grpc-accept-encoding";
/// Each message has a prefix of one flag byte and a four-byte length, big-endian.
const PREFIX_LEN: usize = 5;
const COMPRESSED_FLAG: u8 = 1;
/// A compressed message of up to this many bytes grows to about a megabyte at most, so it is
/// decompressed in place. A longer one goes to the coding pool, where it holds up no other call.
const MAX_INLINE_LEN: usize = 1024;

/// Tells the client, in the headers of a response, which encodings its requests may have.
pub(super) fn advertise(headers: &mut HeaderMap) {
    headers.insert(ACCEPT_ENCODING_HEADER, HeaderValue::from_static("gzip,identity"));
}

/// If `headers` announce gzip, removes that header and returns `body` with its messages
/// decompressed. `body` must already be held to `limit`, which then applies to the result too.
pub(super) fn decompress_request(
    context: Arc<Context>,
    headers: &mut HeaderMap,
    body: Body,
    limit: MessageLimit,
) -> Body {
    if headers.get(ENCODING_HEADER).is_none_or(|encoding| encoding != "gzip") {
        return body;
    }
    headers.remove(ENCODING_HEADER);
    let next = move |(mut body, mut buffer): (Body, BytesMut)| {
        let context = context.clone();
        async move {
            let Some(mut message) = next_message(&mut body, &mut buffer).await? else {
                return Ok::<_, Status>(None);
            };
            if message.starts_with(&[COMPRESSED_FLAG]) {
                message.advance(PREFIX_LEN);
                message = if message.len() <= MAX_INLINE_LEN {
                    decompress(&context, &message, limit)?
                } else {
                    let shared = context.clone();
                    context.coding_pool.run(move || decompress(&shared, &message, limit)).await?
                };
            }
            Ok(Some((Frame::data(message), (body, buffer))))
        }
    };
    Body::new(StreamBody::new(stream::try_unfold((body, BytesMut::new()), next)))
}

/// Returns the next whole message with its prefix. `buffer` holds what has been read beyond it.
async fn next_message(body: &mut Body, buffer: &mut BytesMut) -> Result<Option<Bytes>, Status> {
    loop {
        if let [_, a, b, c, d, ref rest @ ..] = buffer[..] {
            let len = u32::from_be_bytes([a, b, c, d]) as usize;
            if rest.len() >= len {
                return Ok(Some(buffer.split_to(PREFIX_LEN + len).freeze()));
            }
        }
        match body.frame().await.transpose()? {
            Some(frame) => buffer.extend_from_slice(&frame.into_data().unwrap_or_default()),
            None if buffer.is_empty() => return Ok(None),
            None => return Err(Status::internal("the request ended in the middle of a message")),
        }
    }
}

/// Returns the decompressed message, with the prefix of an uncompressed one.
fn decompress(context: &Context, compressed: &[u8], limit: MessageLimit) -> Result<Bytes, Status> {
    let max_len = limit.max_len(&context.config);
    let mut message = vec![0; PREFIX_LEN];
    let len = MultiGzDecoder::new(compressed)
        .take(max_len as u64 + 1)
        .read_to_end(&mut message)
        .map_err(|error| Status::internal(format!("a message is not valid gzip: {error}")))?;
    if len > max_len {
        return Err(limit.exceeded("a decompressed message", &context.config).into());
    }
    message[1..PREFIX_LEN].copy_from_slice(&(len as u32).to_be_bytes());
    Ok(message.into())
}
