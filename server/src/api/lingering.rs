//! A wrapper for a connection's socket that keeps a slow client from being cut off.
//!
//! For the server, a call ends once its response is in the socket's buffer, but a client on a slow
//! link may go on reading that response for a long time. So the wrapper notes when a large response
//! was last written, and delays closing until the client has closed too.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::watch;
use tokio::time::Instant;

/// A write of at least this many bytes is taken for part of a response that is slow to read.
const MIN_BULK_WRITE_LEN: usize = 8 << 10;

pub(super) struct LingeringStream<S> {
    inner: S,
    bulk_written_at: watch::Sender<Option<Instant>>,
    is_write_closed: bool,
}

impl<S> LingeringStream<S> {
    /// Wraps `inner`. The receiver holds the time of the latest bulk write, if there has been one.
    pub(super) fn new(inner: S) -> (Self, watch::Receiver<Option<Instant>>) {
        let (bulk_written_at, receiver) = watch::channel(None);
        (Self { inner, bulk_written_at, is_write_closed: false }, receiver)
    }

    fn record_write(&self, written: io::Result<usize>) -> Poll<io::Result<usize>> {
        if written.as_ref().is_ok_and(|&len| len >= MIN_BULK_WRITE_LEN) {
            self.bulk_written_at.send_replace(Some(Instant::now()));
        }
        Poll::Ready(written)
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for LingeringStream<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.inner).poll_read(cx, buffer)
    }
}

impl<S: AsyncRead + AsyncWrite + Unpin> AsyncWrite for LingeringStream<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = ready!(Pin::new(&mut self.inner).poll_write(cx, bytes));
        self.record_write(written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = ready!(Pin::new(&mut self.inner).poll_write_vectored(cx, slices));
        self.record_write(written)
    }

    fn is_write_vectored(&self) -> bool {
        self.inner.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.inner).poll_flush(cx)
    }

    /// Closes the writing half, and then discards input until the client closes too. If the client
    /// sent anything to a fully closed socket, it would get a TCP reset, which discards the data
    /// that it has not read yet.
    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if !self.is_write_closed {
            ready!(Pin::new(&mut self.inner).poll_shutdown(cx))?;
            self.is_write_closed = true;
        }
        let mut discarded = [0; 1024];
        loop {
            let mut buffer = ReadBuf::new(&mut discarded);
            if ready!(self.as_mut().poll_read(cx, &mut buffer)).is_err()
                || buffer.filled().is_empty()
            {
                return Poll::Ready(Ok(()));
            }
        }
    }
}
