//! A bad serial line between two pseudo-terminals. The channel model takes each byte for a packet.

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{fs, io};

use mendlink_codec::channel::{Channel, Conditions};
use mendlink_net::{Terminal, serial_device};
use mendlink_transport::LineOptions;
use tokio::time::sleep;

use super::{Config, Totals};
use crate::{Address, Error, Fault};

/// What a UART holds before its writer has to wait.
const BUFFER: Duration = Duration::from_millis(10);

#[derive(Debug)]
pub(super) struct Terminals {
    pub(super) address: Address,
    ends: [End; 2],
    lanes: [Lane; 2],
}

/// A pseudo-terminal, and the symbolic link to it that lasts as long.
#[derive(Debug)]
struct End {
    terminal: Terminal,
    link: PathBuf,
    device: PathBuf,
}

#[derive(Debug)]
struct Lane {
    channel: Channel,
    /// In bytes a second.
    rate: f64,
    idle_at: Duration,
    /// Bytes that arrived while nobody was reading.
    overrun: u64,
}

impl Terminals {
    pub(super) fn make(config: &Config) -> Result<Self, Error> {
        let (Some((near, up)), Some((far, down))) =
            (serial_device(&config.listen), serial_device(&config.to))
        else {
            return Err(Error::ProxyMixed);
        };
        if near == far {
            return Err(Error::ProxyLoop);
        }
        let lanes =
            [Lane::new(&config.up, up, config.seed)?, Lane::new(&config.down, down, !config.seed)?];
        let ends = [End::make(near, up)?, End::make(far, down)?];
        Ok(Self { address: config.listen.clone(), ends, lanes })
    }

    pub(super) async fn run(mut self, shutdown: impl Future<Output = ()>) -> Result<Totals, Error> {
        let ([near, far], [up, down], first_byte) = (&self.ends, &mut self.lanes, OnceLock::new());
        tokio::select! {
            Err(error) = up.carry(&near.terminal, &far.terminal, &first_byte) => Err(Error::Proxy(error))?,
            Err(error) = down.carry(&far.terminal, &near.terminal, &first_byte) => Err(Error::Proxy(error))?,
            () = shutdown => {}
        }
        let [up, down] = self.lanes.each_ref().map(|lane| {
            let mut counts = lane.channel.counts();
            counts.overflowed += lane.overrun;
            counts
        });
        Ok(Totals { up, down })
    }
}

impl End {
    fn make(link: &Path, options: LineOptions) -> Result<Self, Fault> {
        let fault = |error| Fault::from_io("make the pseudo-terminal", link.display(), &error);
        let (terminal, device) = Terminal::make(&options).map_err(fault)?;
        // A proxy that was killed leaves its link behind. Anything else may be a real device.
        if fs::read_link(link).is_ok_and(|old| old.parent() == device.parent()) {
            fs::remove_file(link).map_err(fault)?;
        } else if link.symlink_metadata().is_ok() {
            let remedy = "exists, and the proxy makes its own terminals: give a new path";
            return Err(Fault::new(
                crate::FaultKind::Exists,
                format_args!("{} {remedy}", link.display()),
            ));
        }
        std::os::unix::fs::symlink(&device, link).map_err(fault)?;
        Ok(Self { terminal, link: link.into(), device })
    }
}

impl Drop for End {
    fn drop(&mut self) {
        if fs::read_link(&self.link).is_ok_and(|target| target == self.device) {
            // The next proxy replaces one that stays.
            let _ = fs::remove_file(&self.link);
        }
    }
}

impl Lane {
    fn new(conditions: &Conditions, line: LineOptions, seed: u64) -> Result<Self, Error> {
        let mut conditions = conditions.clone();
        let rate =
            conditions.rate.map_or(line.byte_rate(), |bits| line.byte_rate().min(bits / 8.0));
        (conditions.rate, conditions.header_len) = (Some(8.0 * rate), 0);
        (conditions.queue, conditions.mtu) = (Duration::MAX, None);
        Ok(Self {
            channel: Channel::new(&conditions, seed)?,
            rate,
            idle_at: Duration::ZERO,
            overrun: 0,
        })
    }

    async fn carry(
        &mut self,
        from: &Terminal,
        to: &Terminal,
        first_byte: &OnceLock<Instant>,
    ) -> io::Result<Infallible> {
        let mut buffer = vec![0; (self.rate * BUFFER.as_secs_f64()).ceil() as usize];
        loop {
            let now = first_byte.get().map_or(Duration::ZERO, Instant::elapsed);
            let arrived: Vec<_> = std::iter::from_fn(|| self.channel.receive(now))
                .flat_map(|(byte, ())| byte)
                .collect();
            self.overrun += (arrived.len() - to.offer(&arrived)) as u64;
            let (has_room, next) = (self.idle_at <= now + BUFFER, self.channel.next_arrival());
            let wait = next.map_or(Duration::MAX, |due| due.saturating_sub(now));
            tokio::select! {
                read = from.read(&mut buffer), if has_room => {
                    self.enter(first_byte.get_or_init(Instant::now).elapsed(), &buffer[..read?]);
                }
                () = sleep(if has_room { wait } else { wait.min(BUFFER / 2) }) => {}
            }
        }
    }

    fn enter(&mut self, now: Duration, bytes: &[u8]) {
        for &byte in bytes {
            self.channel.send(now, vec![byte], ());
        }
        self.idle_at =
            self.idle_at.max(now) + Duration::from_secs_f64(bytes.len() as f64 / self.rate);
    }
}
