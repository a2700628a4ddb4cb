//! A wrapper for a connection's socket that reports its traffic to the connection's [`Backlog`] and
//! [`Keepalive`], and pauses reading when the backlog asks for that.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::backlog::{Backlog, FrameParser};
use super::keepalive::Keepalive;

/// The most bytes in one read. Even as frames of one byte each, they cost less than the part of its
/// budget that the backlog keeps in reserve.
const MAX_READ_LEN: usize = 64 << 10;

pub(super) struct MonitoredStream<S> {
    inner: S,
    frames: FrameParser,
    backlog: Backlog,
    keepalive: Keepalive,
}

impl<S> MonitoredStream<S> {
    pub(super) fn new(inner: S, backlog: Backlog, keepalive: Keepalive) -> Self {
        Self { inner, frames: FrameParser::new(), backlog, keepalive }
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for MonitoredStream<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.backlog.poll_may_read(cx));
        let room = buffer.remaining().min(MAX_READ_LEN);
        let mut piece = ReadBuf::new(buffer.initialize_unfilled_to(room));
        ready!(Pin::new(&mut self.inner).poll_read(cx, &mut piece))?;
        let cost = self.frames.cost_of(piece.filled());
        let len = piece.filled().len();
        buffer.advance(len);
        self.backlog.charge(cost);
        self.keepalive.record_read();
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for MonitoredStream<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let len = ready!(Pin::new(&mut self.inner).poll_write(cx, bytes))?;
        self.keepalive.record_write(len);
        Poll::Ready(Ok(len))
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let len = ready!(Pin::new(&mut self.inner).poll_write_vectored(cx, slices))?;
        self.keepalive.record_write(len);
        Poll::Ready(Ok(len))
    }

    fn is_write_vectored(&self) -> bool {
        self.inner.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.inner).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.inner).poll_shutdown(cx)
    }
}
