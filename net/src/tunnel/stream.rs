//! The handle through which an application uses one stream of a tunnel.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Instant;
use std::{fmt, io};

use mendlink_transport::{ResetReason, StreamId, Streams};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::error::TunnelError;
use super::totals::Ticket;
use super::wakers::Interest;
use crate::driver::Driver;

pub(super) const HAS_STREAMS: &str = "only a connection with streams gets a multiplexer";

/// A reliable stream of bytes in each direction, like a TCP connection, through a tunnel.
///
/// Bytes are sent as soon as they are written, so flushing does nothing. Shutting down ends only this
/// end's direction, and completes once the other end has all of it. A stream that is dropped without
/// that is reset, so the other end never takes a part for the whole.
///
/// Each error holds a [`TunnelError`], which [`io::Error::downcast`] gives back.
pub struct Stream {
    driver: Arc<Driver>,
    id: StreamId,
    /// Present once the stream counts towards the totals of a name.
    ticket: Option<Ticket>,
}

impl Stream {
    pub(super) fn new(driver: Arc<Driver>, id: StreamId) -> Self {
        Self { driver, id, ticket: None }
    }

    /// Counts the bytes from now on with `ticket`, which is held until the stream is dropped.
    pub(super) fn counted(mut self, ticket: Ticket) -> Self {
        self.ticket = Some(ticket);
        self
    }

    /// Reads into `buffer`, and returns how many bytes that was, which is 0 at the end.
    pub(super) async fn receive(&self, buffer: &mut [u8]) -> Result<usize, TunnelError> {
        poll_fn(|cx| self.poll_receive(cx, buffer)).await
    }

    pub(super) async fn send_all(&self, mut bytes: &[u8]) -> Result<(), TunnelError> {
        while !bytes.is_empty() {
            bytes = &bytes[poll_fn(|cx| self.poll_send(cx, bytes)).await?..];
        }
        Ok(())
    }

    /// Waits until the other end has every byte that has been sent so far.
    pub(super) async fn flush(&self) -> Result<(), TunnelError> {
        let attempt =
            |streams: &mut Streams| streams.is_flushed(self.id).map(|it| it.then_some(()));
        poll_fn(|cx| self.poll(cx, Interest::Write, attempt)).await
    }

    /// Ends this end's direction, and waits until the other end has all of it.
    pub(super) async fn finish(&self) -> Result<(), TunnelError> {
        poll_fn(|cx| self.poll_finish(cx)).await
    }

    /// Sends a datagram, or drops it if too many are waiting.
    pub(super) fn send_datagram(&self, datagram: &[u8]) -> Result<(), TunnelError> {
        let mut connection = self.driver.connection();
        if let Some(reason) = connection.closed() {
            return Err(reason.clone().into());
        }
        let streams = connection.streams().expect(HAS_STREAMS);
        let queued = streams.send_datagram(Instant::now(), self.id, datagram);
        if queued.map_err(TunnelError::from_reset)? {
            self.ticket.as_ref().inspect(|ticket| ticket.count_sent(datagram.len()));
            self.driver.wake_send_loop();
        }
        Ok(())
    }

    pub(super) async fn receive_datagram(&self) -> Result<Vec<u8>, TunnelError> {
        let attempt = |streams: &mut Streams| streams.receive_datagram(self.id);
        let datagram = poll_fn(|cx| self.poll(cx, Interest::Read, attempt)).await?;
        self.ticket.as_ref().inspect(|ticket| ticket.count_received(datagram.len()));
        Ok(datagram)
    }

    /// Waits until the other end resets the stream, or the connection ends.
    pub(super) async fn failure(&self) -> TunnelError {
        let attempt = |streams: &mut Streams| streams.check(self.id).map(|()| None::<Infallible>);
        let Err(error) = poll_fn(|cx| self.poll(cx, Interest::Failure, attempt)).await;
        error
    }

    /// Whether every byte that the other end will send has arrived, so that no failure can lose any.
    pub(super) fn is_received(&self) -> bool {
        self.driver.connection().streams().expect(HAS_STREAMS).is_received(self.id)
    }

    pub(super) fn reset(self, reason: ResetReason) {
        self.driver.connection().streams().expect(HAS_STREAMS).reset(self.id, reason);
    }

    fn poll_receive(
        &self,
        cx: &Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<Result<usize, TunnelError>> {
        let attempt = |streams: &mut Streams| streams.read(Instant::now(), self.id, buffer);
        let len = ready!(self.poll(cx, Interest::Read, attempt))?;
        self.ticket.as_ref().inspect(|ticket| ticket.count_received(len));
        // Reading may have earned the other end more credit.
        self.driver.wake_send_loop();
        Poll::Ready(Ok(len))
    }

    fn poll_send(&self, cx: &Context<'_>, bytes: &[u8]) -> Poll<Result<usize, TunnelError>> {
        if let Some(reason) = self.driver.connection().closed() {
            return Poll::Ready(Err(reason.clone().into()));
        }
        let attempt = |streams: &mut Streams| {
            streams.write(self.id, bytes).map(|len| (len > 0 || bytes.is_empty()).then_some(len))
        };
        let len = ready!(self.poll(cx, Interest::Write, attempt))?;
        self.ticket.as_ref().inspect(|ticket| ticket.count_sent(len));
        self.driver.wake_send_loop();
        Poll::Ready(Ok(len))
    }

    fn poll_finish(&self, cx: &Context<'_>) -> Poll<Result<(), TunnelError>> {
        let attempt = |streams: &mut Streams| streams.finish(self.id).map(|it| it.then_some(()));
        let outcome = self.poll(cx, Interest::Write, attempt);
        self.driver.wake_send_loop();
        outcome
    }

    /// Returns the result of `attempt` if it has one. Otherwise it fails if the connection is over, or
    /// has the task woken when the stream changes.
    fn poll<T>(
        &self,
        cx: &Context<'_>,
        interest: Interest,
        attempt: impl FnOnce(&mut Streams) -> Result<Option<T>, ResetReason>,
    ) -> Poll<Result<T, TunnelError>> {
        let mut connection = self.driver.connection();
        let outcome = attempt(connection.streams().expect(HAS_STREAMS));
        if let Some(outcome) = outcome.map_err(TunnelError::from_reset).transpose() {
            return Poll::Ready(outcome);
        }
        if let Some(reason) = connection.closed() {
            return Poll::Ready(Err(reason.clone().into()));
        }
        self.driver.stream_wakers().register(self.id, interest, cx.waker());
        Poll::Pending
    }
}

impl AsyncRead for Stream {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let len = ready!(self.poll_receive(cx, buffer.initialize_unfilled()))?;
        buffer.advance(len);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Stream {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_send(cx, bytes).map_err(Into::into)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_finish(cx).map_err(Into::into)
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let mut connection = self.driver.connection();
        connection.streams().expect(HAS_STREAMS).release(self.id);
        self.driver.stream_wakers().forget(self.id);
        self.driver.wake_send_loop();
    }
}

/// The connection is left out, as its buffers hold the bytes of every stream.
impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("id", &self.id).finish_non_exhaustive()
    }
}
