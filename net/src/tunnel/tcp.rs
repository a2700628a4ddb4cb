//! Joins a TCP connection to a stream, so that each direction ends as it did at the other end: in
//! full, or with a reset.

use std::io;
use std::pin::pin;
use std::time::Duration;

use futures_util::future::{maybe_done, try_join};
use socket2::SockRef;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::time::timeout;

use super::endpoint::Endpoint;
use super::error::TunnelError;
use super::stream::Stream;

/// Each direction of each connection has a buffer of this size, so it is small.
const BUFFER_LEN: usize = 8 << 10;
/// How long each of a target's addresses has to answer.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a program has to read the rest of what had all arrived when its stream failed.
const DRAIN_TIMEOUT: Duration = Duration::from_mins(1);

/// Connects to the first of the target's addresses that answers.
pub(super) async fn connect(target: &Endpoint) -> io::Result<TcpStream> {
    let mut first_error = None;
    for address in target.resolve().await? {
        let attempt = timeout(CONNECT_TIMEOUT, TcpStream::connect(address)).await;
        match attempt.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())) {
            Ok(socket) => {
                // This fails only if the target has left, which the first read then shows.
                let _ = socket.set_nodelay(true);
                reset_on_close(&socket, true);
                return Ok(socket);
            }
            Err(error) => _ = first_error.get_or_insert(error),
        }
    }
    Err(first_error.expect("a name resolves to at least one address"))
}

/// Sets whether closing `socket` resets its connection. The system does so even if this process is
/// killed, so the program at the socket's other end cannot take a part of a stream for the whole.
pub(super) fn reset_on_close(socket: &TcpStream, resets: bool) {
    // This fails only if the connection is over already.
    let _ = SockRef::from(socket).set_linger(resets.then_some(Duration::ZERO));
}

/// Copies in both directions until both have ended, or one has failed. The socket must have been set
/// to [reset](reset_on_close). Its own failure is [`TunnelError::Reset`].
pub(super) async fn carry(mut socket: TcpStream, stream: &Stream) -> Result<(), TunnelError> {
    {
        let (reader, writer) = socket.split();
        let mut inward = pin!(maybe_done(copy_from_stream(stream, writer)));
        let inward_outcome = async {
            inward.as_mut().await;
            inward.as_mut().output_mut().cloned().unwrap_or(Ok(()))
        };
        let outcome = tokio::select! {
            biased;
            outcome = try_join(copy_to_stream(reader, stream), inward_outcome) => outcome.map(drop),
            // Both copies may be waiting for the socket, and would then not notice.
            error = stream.failure() => Err(error),
        };
        if let Err(error) = outcome {
            // The other end may have said all that it had to, and left without listening.
            if !stream.is_received()
                || timeout(DRAIN_TIMEOUT, inward.as_mut()).await.is_err()
                || inward.take_output() != Some(Ok(()))
            {
                return Err(error);
            }
        }
    }
    reset_on_close(&socket, false);
    Ok(())
}

async fn copy_to_stream(mut reader: ReadHalf<'_>, stream: &Stream) -> Result<(), TunnelError> {
    let mut buffer = vec![0; BUFFER_LEN];
    loop {
        match reader.read(&mut buffer).await.map_err(|_| TunnelError::Reset)? {
            0 => return stream.finish().await,
            len => stream.send_all(&buffer[..len]).await?,
        }
    }
}

async fn copy_from_stream(stream: &Stream, mut writer: WriteHalf<'_>) -> Result<(), TunnelError> {
    let mut buffer = vec![0; BUFFER_LEN];
    loop {
        let len = stream.receive(&mut buffer).await?;
        let written =
            if len == 0 { writer.shutdown().await } else { writer.write_all(&buffer[..len]).await };
        match written.map_err(|error| error.kind()) {
            Ok(()) if len > 0 => {}
            // The program has closed its socket in good order, and what it wrote before that is
            // still to be delivered.
            Ok(()) | Err(io::ErrorKind::BrokenPipe | io::ErrorKind::NotConnected) => return Ok(()),
            Err(_) => return Err(TunnelError::Reset),
        }
    }
}
