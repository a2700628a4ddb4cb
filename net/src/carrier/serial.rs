//! The serial carrier, which sends packets as frames on a serial line.
//!
//! [`Line`] is the state machine that frames packets and, on a half-duplex line, decides which end
//! may transmit. A background task moves bytes between it and the device. If the device disappears,
//! as a USB adapter does when it is unplugged, the task keeps trying to open it again.

use std::convert::Infallible;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use async_trait::async_trait;
use mendlink_transport::line::Line;
use mendlink_transport::{LineOptions, Side};
use tokio::sync::{Notify, mpsc};
use tokio::task::AbortHandle;
use tokio::time::{sleep, sleep_until};

use crate::address::NO_SOCKET_ADDRESS;
use crate::carrier::batch::PacketBatch;
use crate::carrier::{Carrier, OnPacket, Route};
use crate::terminal::Terminal;

/// The time between attempts to open a device that has disappeared.
const REOPEN_INTERVAL: Duration = Duration::from_millis(250);
/// How many packets may wait to be received. Further ones are lost, as in a full socket buffer.
const RECEIVE_QUEUE_PACKETS: usize = 4096;
const READ_BUFFER_LEN: usize = 4096;

/// One end of a serial line. Dropping it ends the background task, and releases the device.
#[derive(Debug)]
pub(crate) struct SerialCarrier {
    options: LineOptions,
    state: Arc<LineState>,
    received: tokio::sync::Mutex<mpsc::Receiver<Vec<u8>>>,
    task: AbortHandle,
}

impl SerialCarrier {
    pub(crate) fn open(device: &Path, options: LineOptions, side: Side) -> io::Result<Self> {
        let terminal = Arc::new(Terminal::open(device, &options)?);
        let state = Arc::new(LineState {
            line: Mutex::new(Line::new(Instant::now(), options, side)),
            terminal: Mutex::new(Arc::downgrade(&terminal)),
            wake_writer: Notify::new(),
            writer_polled: Notify::new(),
        });
        let (sender, receiver) = mpsc::channel(RECEIVE_QUEUE_PACKETS);
        let task =
            DeviceTask { device: device.into(), options, state: state.clone(), received: sender };
        let task = tokio::spawn(task.run(terminal)).abort_handle();
        Ok(Self { options, state, received: receiver.into(), task })
    }
}

impl Drop for SerialCarrier {
    fn drop(&mut self) {
        let terminal = self.state.terminal().upgrade();
        self.task.abort();
        // The process may exit before the aborted task has dropped the terminal.
        if let Some(terminal) = terminal {
            terminal.release();
        }
    }
}

#[async_trait]
impl Carrier for SerialCarrier {
    async fn receive(&self, on_packet: &mut OnPacket<'_>) -> io::Result<()> {
        tokio::task::yield_now().await;
        let packet = self.received.lock().await.recv().await.ok_or(io::ErrorKind::BrokenPipe)?;
        on_packet(NO_SOCKET_ADDRESS.into(), &packet);
        Ok(())
    }

    async fn send(&self, _: Route, batch: &PacketBatch) -> io::Result<()> {
        let mut line = self.state.line();
        for packet in batch.packets() {
            line.send(packet);
        }
        self.state.wake_writer.notify_one();
        Ok(())
    }

    fn line_options(&self) -> Option<LineOptions> {
        Some(self.options)
    }

    async fn ready(&self) {
        loop {
            let changed = self.state.writer_polled.notified();
            if self.state.line().is_ready(Instant::now()) {
                return;
            }
            changed.await;
        }
    }

    fn discard_queued(&self) {
        self.state.line().discard_unsent(Instant::now());
        self.state.wake_writer.notify_one();
    }
}

/// What the carrier and its background task share.
#[derive(Debug)]
struct LineState {
    line: Mutex<Line>,
    /// The device that the task has open, if any.
    terminal: Mutex<Weak<Terminal>>,
    /// Notified when `line` may have different bytes to write.
    wake_writer: Notify,
    /// Notified each time the writer has polled `line`, which may then be ready for another packet.
    writer_polled: Notify,
}

impl LineState {
    fn terminal(&self) -> MutexGuard<'_, Weak<Terminal>> {
        self.terminal.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn line(&self) -> MutexGuard<'_, Line> {
        self.line.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The background task, which reads and writes the device.
struct DeviceTask {
    device: PathBuf,
    options: LineOptions,
    state: Arc<LineState>,
    received: mpsc::Sender<Vec<u8>>,
}

impl DeviceTask {
    async fn run(self, mut terminal: Arc<Terminal>) {
        let device = self.device.display();
        loop {
            let Err(error) = tokio::try_join!(self.read(&terminal), self.write(&terminal));
            tracing::warn!(%device, %error, "the device is gone; waiting for it to come back");
            drop(terminal);
            terminal = loop {
                sleep(REOPEN_INTERVAL).await;
                if let Ok(terminal) = Terminal::open(&self.device, &self.options) {
                    break Arc::new(terminal);
                }
            };
            *self.state.terminal() = Arc::downgrade(&terminal);
            tracing::info!(%device, "the device is back");
        }
    }

    async fn read(&self, terminal: &Terminal) -> io::Result<Infallible> {
        let mut buffer = vec![0; READ_BUFFER_LEN];
        loop {
            let len = terminal.read(&mut buffer).await?;
            // A packet that finds the queue full is lost.
            let on_packet = |packet: &[u8]| _ = self.received.try_send(packet.into());
            self.state.line().handle_bytes(Instant::now(), &buffer[..len], on_packet);
            // On a half-duplex line, the bytes that arrive decide when this end may transmit.
            if self.options.is_half_duplex {
                self.state.wake_writer.notify_one();
            }
        }
    }

    async fn write(&self, terminal: &Terminal) -> io::Result<Infallible> {
        loop {
            let (bytes, next_poll) = {
                let mut line = self.state.line();
                (line.poll_write(Instant::now()).to_vec(), line.poll_timeout())
            };
            let has_timer = bytes.is_empty() && next_poll.is_some();
            self.state.writer_polled.notify_waiters();
            tokio::select! {
                biased;
                // A wake-up comes first, because `discard_queued` may have withdrawn `bytes`.
                () = self.state.wake_writer.notified() => {}
                written = terminal.write(&bytes), if !bytes.is_empty() => {
                    self.state.line().on_written(Instant::now(), written?);
                }
                () = sleep_until(next_poll.unwrap_or_else(Instant::now).into()), if has_timer => {}
            }
        }
    }
}
