//! Opens serial devices and pseudo-terminals in raw mode, in which every byte passes unchanged.
//!
//! The serial carrier opens a device. The proxy creates pseudo-terminals that stand in for devices.

use std::ffi::OsStr;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use mendlink_transport::LineOptions;
use rustix::fs::{FlockOperation, Mode, OFlags};
use rustix::io::Errno;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, ControlModes, InputModes, OptionalActions, QueueSelector, Termios};
use tokio::net::unix::pipe;

/// How long the last bytes may take to leave a device, as flow control can hold them for ever.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(2);
/// The largest relative error in a baud rate. The two ends of a line must agree to about 5%.
const BAUD_TOLERANCE: f64 = 0.03;
/// The sticky bit marks the pseudo-terminals of [`Terminal::create_pty`], which are not put in
/// exclusive mode. That mode lasts until the last descriptor is closed, and their creator keeps one
/// open, so a program that was killed would lock all later ones out.
const NOT_EXCLUSIVE_MARK: Mode = Mode::SVTX;

/// An open serial device, or the master side of a pseudo-terminal.
#[derive(Debug)]
pub struct Terminal {
    /// tokio has no type for terminals, but its pipes work on any non-blocking descriptor.
    reader: pipe::Receiver,
    writer: pipe::Sender,
    /// The slave side of a pseudo-terminal. Holding it open prevents a hang-up when one program has
    /// closed the device and the next has not yet opened it.
    _slave: Option<OwnedFd>,
    /// The settings that a serial device had before it was opened, until they are restored.
    original: Mutex<Option<Termios>>,
}

impl Terminal {
    /// Opens and locks a serial device. An error's message names the cause and the remedy.
    pub(crate) fn open(device: &Path, line: &LineOptions) -> io::Result<Self> {
        let open = || {
            let file = open_file(device)?;
            // Without the lock, two programs would each read some of the bytes, and one might
            // change the other's baud rate.
            rustix::fs::flock(&file, FlockOperation::NonBlockingLockExclusive)?;
            let original = termios::tcgetattr(&file)?;
            Ok((file, original))
        };
        let explain = |errno| {
            let remedy = match errno {
                Errno::NOENT => "check its name, and that it is plugged in",
                Errno::ACCESS => "join the group that owns it, often dialout",
                Errno::WOULDBLOCK | Errno::BUSY => "stop the other program that has it open",
                Errno::INVAL => "give a baud rate that it has",
                _ => "name a serial device",
            };
            io::Error::other(format!("{}: {remedy}", io::Error::from(errno)))
        };
        let (file, original) = open().map_err(explain)?;
        // From here on, a failure drops the terminal, which restores the settings.
        let terminal = Self::new(file, None, Some(original))?;
        let file = terminal.writer.as_fd();
        // The lock above stops only the programs that ask for it. Exclusive mode stops all but root.
        if !Mode::from_raw_mode(rustix::fs::fstat(file)?.st_mode).contains(NOT_EXCLUSIVE_MARK) {
            // A device that lacks the mode still has the lock.
            let _ = termios::ioctl_tiocexcl(file);
        }
        make_raw(file, line).map_err(explain)?;
        check_settings(&termios::tcgetattr(file)?, line)?;
        Ok(terminal)
    }

    /// Waits for the last byte to leave a serial device, restores the device's settings, and lets
    /// other programs open it. This blocks for at most [`DRAIN_TIMEOUT`].
    pub(crate) fn release(&self) {
        let mut original = self.original.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(settings) = original.take() else { return };
        let file = self.writer.as_fd();
        // These calls fail only if the device is gone, and its settings with it.
        if !drain(file) {
            let _ = termios::tcflush(file, QueueSelector::OFlush);
        }
        let _ = termios::tcsetattr(file, OptionalActions::Now, &settings);
        let _ = termios::ioctl_tiocnxcl(file);
        let _ = rustix::fs::flock(file, FlockOperation::Unlock);
    }

    /// Creates a pseudo-terminal. Returns its master side, and the path of the device that another
    /// program can open.
    pub fn create_pty(line: &LineOptions) -> io::Result<(Self, PathBuf)> {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        pty::grantpt(&master)?;
        pty::unlockpt(&master)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        let device =
            PathBuf::from(OsStr::from_bytes(pty::ptsname(&master, Vec::new())?.as_bytes()));
        let slave = open_file(&device)?;
        make_raw(slave.as_fd(), line)?;
        let mode = Mode::from_raw_mode(rustix::fs::fstat(&slave)?.st_mode);
        // Without the mark, the pseudo-terminal works until a program that has it open is killed.
        let _ = rustix::fs::fchmod(&slave, mode | NOT_EXCLUSIVE_MARK);
        Ok((Self::new(master, Some(slave), None)?, device))
    }

    fn new(file: OwnedFd, slave: Option<OwnedFd>, original: Option<Termios>) -> io::Result<Self> {
        Ok(Self {
            reader: pipe::Receiver::from_owned_fd_unchecked(file.try_clone()?)?,
            writer: pipe::Sender::from_owned_fd_unchecked(file)?,
            _slave: slave,
            original: Mutex::new(original),
        })
    }

    /// Waits for at least one byte, and returns how many were read. Cancelling the call loses none.
    pub async fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.reader.readable().await?;
            match self.reader.try_read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Ok(0) => return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it hung up")),
                read => return read,
            }
        }
    }

    /// Waits until the terminal takes at least one byte, and returns how many it took. Cancelling
    /// the call writes nothing.
    pub async fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            self.writer.writable().await?;
            match self.writer.try_write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                written => return written,
            }
        }
    }

    /// Writes as many bytes as the terminal takes without waiting, and returns their number. The
    /// rest are lost, as in a UART's overrun.
    pub fn write_lossy(&self, bytes: &[u8]) -> usize {
        rustix::io::write(&self.writer, bytes).unwrap_or(0)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.release();
    }
}

/// Waits until all that was written has left the device, and returns whether that happened in time.
fn drain(file: BorrowedFd<'_>) -> bool {
    // `tcdrain` has no timeout, so it runs on a thread that can be left behind.
    let Ok(file) = file.try_clone_to_owned() else { return false };
    let (sender, drained) = mpsc::channel();
    let thread = std::thread::Builder::new().spawn(move || {
        let outcome = rustix::io::retry_on_intr(|| termios::tcdrain(&file));
        let _ = sender.send(outcome);
    });
    thread.is_ok() && drained.recv_timeout(DRAIN_TIMEOUT) == Ok(Ok(()))
}

/// Checks the settings that were read back from a device. A driver reports success even if it has
/// replaced a setting that it lacks.
fn check_settings(actual: &Termios, line: &LineOptions) -> io::Result<()> {
    let baud = actual.output_speed();
    if f64::from(baud.abs_diff(line.baud)) > BAUD_TOLERANCE * f64::from(line.baud) {
        return Err(io::Error::other(format!(
            "it runs at {baud} baud when set to {}: give a baud rate that it has",
            line.baud
        )));
    }
    if line.has_flow_control && !actual.control_modes.contains(ControlModes::CRTSCTS) {
        return Err(io::Error::other("it has no hardware flow control: leave flow=rtscts out"));
    }
    Ok(())
}

fn open_file(device: &Path) -> Result<OwnedFd, Errno> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    rustix::fs::open(device, flags, Mode::empty())
}

/// Sets raw mode with 8 data bits, no parity and 1 stop bit, and the speed and flow control of
/// `line`.
fn make_raw(file: BorrowedFd<'_>, line: &LineOptions) -> Result<(), Errno> {
    let mut modes = termios::tcgetattr(file)?;
    modes.make_raw();
    modes.set_speed(line.baud)?;
    modes.input_modes -= InputModes::IXOFF | InputModes::IXANY | InputModes::INPCK;
    modes.control_modes -= ControlModes::CSTOPB;
    modes.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
    modes.control_modes.set(ControlModes::CRTSCTS, line.has_flow_control);
    termios::tcsetattr(file, OptionalActions::Now, &modes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_setting_that_did_not_take_is_refused() {
        let (_master, device) = Terminal::create_pty(&LineOptions::new(115_200)).unwrap();
        let actual = termios::tcgetattr(open_file(&device).unwrap()).unwrap();
        check_settings(&actual, &LineOptions::new(115_000)).unwrap();
        let error = check_settings(&actual, &LineOptions::new(230_400)).unwrap_err();
        assert!(error.to_string().contains("runs at 115200 baud"), "{error}");
        let line = LineOptions { has_flow_control: true, ..LineOptions::new(115_200) };
        check_settings(&actual, &line).unwrap_err();
    }
}
