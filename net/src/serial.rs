//! The serial carrier: a task that runs a [`Line`] on a device, and opens that again if it goes.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use mendlink_transport::line::Line;
use mendlink_transport::{LineOptions, Side};
use tokio::sync::{Notify, mpsc};
use tokio::task::AbortHandle;
use tokio::time::{sleep, sleep_until};

use super::{PacketBatch, Route, Terminal};

/// A line has only one other end, which so needs no address.
pub(super) const NOWHERE: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);
const REOPEN_AFTER: Duration = Duration::from_millis(250);
const PACKETS_QUEUED: usize = 4096;

#[derive(Debug)]
struct Shared {
    line: Mutex<Line>,
    has_more: Notify,
    has_room: Notify,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Line> {
        self.line.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Ends the task, and so closes the device, once both halves are gone.
#[derive(Debug)]
struct Task(AbortHandle);

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

pub(super) fn open(
    device: &Path,
    options: LineOptions,
    side: Side,
) -> io::Result<(Receiver, Sender)> {
    let terminal = Terminal::open(device, &options)?;
    let line = Mutex::new(Line::new(Instant::now(), options, side));
    let shared = Arc::new(Shared { line, has_more: Notify::new(), has_room: Notify::new() });
    let (arrivals, packets) = mpsc::channel(PACKETS_QUEUED);
    let driver = Driver { device: device.into(), options, shared: shared.clone(), arrivals };
    let task = Arc::new(Task(tokio::spawn(driver.run(terminal)).abort_handle()));
    Ok((Receiver { packets, _task: task.clone() }, Sender { shared, options, _task: task }))
}

struct Driver {
    device: PathBuf,
    options: LineOptions,
    shared: Arc<Shared>,
    arrivals: mpsc::Sender<Vec<u8>>,
}

impl Driver {
    async fn run(self, mut terminal: Terminal) {
        let device = self.device.display();
        loop {
            let Err(error) = tokio::try_join!(self.read(&terminal), self.write(&terminal));
            tracing::warn!(%device, %error, "the device is gone; waiting for it to come back");
            drop(terminal);
            terminal = loop {
                sleep(REOPEN_AFTER).await;
                if let Ok(terminal) = Terminal::open(&self.device, &self.options) {
                    break terminal;
                }
            };
            tracing::info!(%device, "the device is back");
        }
    }

    async fn read(&self, terminal: &Terminal) -> io::Result<std::convert::Infallible> {
        let mut buffer = vec![0; 4096];
        loop {
            let len = terminal.read(&mut buffer).await?;
            // What nobody takes in time is lost, as in a socket.
            let on_packet = |packet: &[u8]| _ = self.arrivals.try_send(packet.into());
            self.shared.lock().handle_bytes(Instant::now(), &buffer[..len], on_packet);
            if self.options.is_half_duplex {
                self.shared.has_more.notify_one();
            }
        }
    }

    async fn write(&self, terminal: &Terminal) -> io::Result<std::convert::Infallible> {
        loop {
            let (bytes, next_poll) = {
                let mut line = self.shared.lock();
                (line.poll_write(Instant::now()).to_vec(), line.poll_timeout())
            };
            let is_timed = bytes.is_empty() && next_poll.is_some();
            self.shared.has_room.notify_waiters();
            tokio::select! {
                biased;
                // The line may have abandoned these bytes.
                () = self.shared.has_more.notified() => {}
                written = terminal.write(&bytes), if !bytes.is_empty() => {
                    self.shared.lock().on_written(Instant::now(), written?);
                }
                () = sleep_until(next_poll.unwrap_or_else(Instant::now).into()), if is_timed => {}
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Receiver {
    packets: mpsc::Receiver<Vec<u8>>,
    _task: Arc<Task>,
}

impl Receiver {
    pub(super) async fn receive(
        &mut self,
        mut on_packet: impl FnMut(Route, &[u8]),
    ) -> io::Result<()> {
        let packet = self.packets.recv().await.ok_or(io::ErrorKind::BrokenPipe)?;
        on_packet(NOWHERE.into(), &packet);
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sender {
    shared: Arc<Shared>,
    pub(super) options: LineOptions,
    _task: Arc<Task>,
}

impl Sender {
    pub(super) fn send(&self, packets: &PacketBatch) {
        let (mut line, mut bytes) = (self.shared.lock(), &packets.bytes[..]);
        packets
            .lens
            .iter()
            .filter_map(|&len| bytes.split_off(..len))
            .for_each(|packet| line.send(packet));
        self.shared.has_more.notify_one();
    }

    pub(super) async fn ready(&self) {
        loop {
            let changed = self.shared.has_room.notified();
            if self.shared.lock().is_ready(Instant::now()) {
                return;
            }
            changed.await;
        }
    }

    pub(super) fn abandon(&self) {
        self.shared.lock().abandon(Instant::now());
        self.shared.has_more.notify_one();
    }
}
