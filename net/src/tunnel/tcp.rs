//! Joins a TCP connection to a stream, so that each direction ends as it did at the other end: in
//! full, or with a reset.

use std::io;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use futures_util::future::{MaybeDone, maybe_done, try_join};
use socket2::SockRef;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::time::{sleep, timeout};

use super::endpoint::Endpoint;
use super::error::TunnelError;
use super::stream::Stream;

/// Each direction of each connection has a buffer of this size, so it is small.
const BUFFER_LEN: usize = 8 << 10;
/// How much the system may hold for a socket that it has not sent yet. By default that is megabytes,
/// which would hide a slow reader's progress for as long as it takes to read them.
#[cfg(target_os = "linux")]
const MAX_UNSENT_LEN: u32 = 128 << 10;
/// How long each of a target's addresses has to answer.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// For how long a program may read nothing, once its stream has failed, before the bytes that had
/// arrived are dropped. The first is for a direction that had all arrived, whose sender has been told
/// so. It is long because a socket shows a slow reader's progress only in large steps. The
/// second is for a direction that ends with a reset anyway.
const WHOLE_IDLE_TIMEOUT: Duration = Duration::from_mins(10);
const BROKEN_IDLE_TIMEOUT: Duration = Duration::from_secs(3);
/// How long the reset of a stream waits for the last bytes of a broken connection to get across.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(10);

/// Why a copy has stopped early.
#[derive(Clone, Debug)]
enum Failure {
    Socket,
    Stream(TunnelError),
}

impl From<TunnelError> for Failure {
    fn from(error: TunnelError) -> Self {
        Self::Stream(error)
    }
}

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

/// Copies in both directions until both have ended, or one has failed. The bytes that came before a
/// failure are still passed on. The socket must have been set to [reset](reset_on_close). Its own
/// failure is [`TunnelError::Reset`].
pub(super) async fn carry(mut socket: TcpStream, stream: &Stream) -> Result<(), TunnelError> {
    #[cfg(target_os = "linux")]
    let _ = SockRef::from(&socket).set_tcp_notsent_lowat(MAX_UNSENT_LEN);
    {
        let (reader, writer) = socket.split();
        // A socket reports its failure only once. If a write gets that, a read sees a normal end.
        let is_broken = AtomicBool::new(false);
        let mut outward = pin!(maybe_done(copy_to_stream(reader, stream, &is_broken)));
        let mut inward = pin!(maybe_done(copy_from_stream(stream, writer, &is_broken)));
        let outcome = tokio::select! {
            biased;
            outcome = try_join(outcome_of(outward.as_mut()), outcome_of(inward.as_mut())) => outcome,
            // Both copies may be waiting for the socket, and would then not notice.
            error = stream.failure() => Err(error.into()),
        };
        match outcome {
            Ok(_) => {}
            Err(Failure::Socket) => {
                // A program often says why it gives up, as with an HTTP 413, just before it resets.
                let flushing = async {
                    outward.await;
                    stream.flush().await
                };
                let _ = timeout(FLUSH_TIMEOUT, flushing).await;
                return Err(TunnelError::Reset);
            }
            Err(Failure::Stream(error)) => match outcome_of(inward).await {
                // The other end has said all that it had to, and left without listening.
                Ok(()) if stream.is_received() => {}
                Ok(()) | Err(Failure::Socket) => return Err(error),
                Err(Failure::Stream(error)) => return Err(error),
            },
        }
    }
    reset_on_close(&socket, false);
    Ok(())
}

/// Waits for a copy, which may have ended already.
async fn outcome_of(
    mut copy: Pin<&mut MaybeDone<impl Future<Output = Result<(), Failure>>>>,
) -> Result<(), Failure> {
    copy.as_mut().await;
    copy.output_mut().cloned().unwrap_or(Ok(()))
}

async fn copy_to_stream(
    mut reader: ReadHalf<'_>,
    stream: &Stream,
    is_broken: &AtomicBool,
) -> Result<(), Failure> {
    let mut buffer = vec![0; BUFFER_LEN];
    loop {
        match reader.read(&mut buffer).await.map_err(|_| Failure::Socket)? {
            0 if is_broken.load(Relaxed) => return Err(Failure::Socket),
            0 => return Ok(stream.finish().await?),
            len => stream.send_all(&buffer[..len]).await?,
        }
    }
}

async fn copy_from_stream(
    stream: &Stream,
    mut writer: WriteHalf<'_>,
    is_broken: &AtomicBool,
) -> Result<(), Failure> {
    let mut buffer = vec![0; BUFFER_LEN];
    loop {
        let received = stream.receive(&mut buffer).await;
        #[cfg(target_os = "linux")]
        if matches!(received, Ok(0) | Err(_)) {
            tokio::select! {
                biased;
                () = drain(writer.as_ref()) => {}
                error = idle_timeout(stream) => return Err(error.into()),
            }
        }
        let len = received?;
        let writing = async {
            if len == 0 { writer.shutdown().await } else { writer.write_all(&buffer[..len]).await }
        };
        let written = tokio::select! {
            biased;
            written = writing => written,
            error = idle_timeout(stream) => return Err(error.into()),
        };
        match written.map_err(|error| error.kind()) {
            Ok(()) if len > 0 => {}
            // The program has closed its socket in good order, and what it wrote before that is
            // still to be delivered.
            Ok(()) | Err(io::ErrorKind::BrokenPipe | io::ErrorKind::NotConnected) => return Ok(()),
            Err(_) => {
                is_broken.store(true, Relaxed);
                return Err(Failure::Socket);
            }
        }
    }
}

/// Waits until the system has sent all that was written to `socket`, or the connection is over. A reset
/// discards what is unsent, and so does a normal close if the program then writes anything.
#[cfg(target_os = "linux")]
async fn drain(socket: &TcpStream) {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    // With this limit, the socket counts as writable only when nothing is unsent.
    if SockRef::from(socket).set_tcp_notsent_lowat(1).is_err() {
        return;
    }
    let check = || {
        let mut request = [PollFd::new(socket, PollFlags::OUT)];
        match poll(&mut request, Some(&Timespec::default()))? {
            0 => Err(io::ErrorKind::WouldBlock.into()),
            _ => Ok(()),
        }
    };
    let _ = socket.async_io(tokio::io::Interest::WRITABLE, check).await;
}

/// Ends when one write to the socket has waited for too long on a stream that has failed.
async fn idle_timeout(stream: &Stream) -> TunnelError {
    let error = stream.failure().await;
    if stream.is_received() {
        sleep(WHOLE_IDLE_TIMEOUT).await;
        TunnelError::Unread
    } else {
        sleep(BROKEN_IDLE_TIMEOUT).await;
        error
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use futures_util::FutureExt;
    use tokio::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn a_reset_after_draining_costs_a_reader_that_is_behind_nothing() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let socket = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let (mut reader, _) = listener.accept().await.unwrap();
        reset_on_close(&socket, true);
        socket.writable().await.unwrap();
        let written: usize = std::iter::from_fn(|| socket.try_write(&[7; 8192]).ok()).sum();
        assert!(drain(&socket).now_or_never().is_none());
        let closing = async move { drain(&socket).await };
        let mut read = Vec::new();
        let ((), end) = tokio::join!(closing, reader.read_to_end(&mut read));
        assert_eq!(
            (read.len(), end.unwrap_err().kind()),
            (written, io::ErrorKind::ConnectionReset)
        );
    }
}
