//! Opens serial devices and pseudo-terminals in raw mode, in which every byte passes unchanged.
//!
//! The serial carrier opens a device. The proxy creates pseudo-terminals that stand in for devices.

use std::ffi::OsStr;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use mendlink_transport::LineOptions;
use rustix::fs::{FlockOperation, Mode, OFlags};
use rustix::io::Errno;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, ControlModes, InputModes, OptionalActions};
use tokio::net::unix::pipe;

/// An open serial device, or the master side of a pseudo-terminal.
#[derive(Debug)]
pub struct Terminal {
    /// tokio has no type for terminals, but its pipes work on any non-blocking descriptor.
    reader: pipe::Receiver,
    writer: pipe::Sender,
    /// The slave side of a pseudo-terminal. Holding it open prevents a hang-up when one program has
    /// closed the device and the next has not yet opened it.
    _slave: Option<OwnedFd>,
}

impl Terminal {
    /// Opens and locks a serial device. An error's message names the cause and the remedy.
    pub(crate) fn open(device: &Path, line: &LineOptions) -> io::Result<Self> {
        let open = || {
            let file = open_file(device)?;
            // Without the lock, two programs would each read some of the bytes, and one might
            // change the other's baud rate.
            rustix::fs::flock(&file, FlockOperation::NonBlockingLockExclusive)?;
            make_raw(file, line)
        };
        let file = open().map_err(|errno| {
            let remedy = match errno {
                Errno::NOENT => "check its name, and that it is plugged in",
                Errno::ACCESS => "join the group that owns it, often dialout",
                Errno::WOULDBLOCK | Errno::BUSY => "stop the other program that has it open",
                Errno::INVAL => "give a baud rate that it has",
                _ => "name a serial device",
            };
            io::Error::other(format!("{}: {remedy}", io::Error::from(errno)))
        })?;
        Self::new(file, None)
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
        Ok((Self::new(master, Some(make_raw(open_file(&device)?, line)?))?, device))
    }

    fn new(file: OwnedFd, slave: Option<OwnedFd>) -> io::Result<Self> {
        Ok(Self {
            reader: pipe::Receiver::from_owned_fd_unchecked(file.try_clone()?)?,
            writer: pipe::Sender::from_owned_fd_unchecked(file)?,
            _slave: slave,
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

fn open_file(device: &Path) -> Result<OwnedFd, Errno> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    rustix::fs::open(device, flags, Mode::empty())
}

/// Sets raw mode with 8 data bits, no parity and 1 stop bit, and the speed and flow control of
/// `line`.
fn make_raw(file: OwnedFd, line: &LineOptions) -> Result<OwnedFd, Errno> {
    let mut modes = termios::tcgetattr(&file)?;
    modes.make_raw();
    modes.set_speed(line.baud)?;
    modes.input_modes -= InputModes::IXOFF | InputModes::IXANY | InputModes::INPCK;
    modes.control_modes -= ControlModes::CSTOPB;
    modes.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
    modes.control_modes.set(ControlModes::CRTSCTS, line.has_flow_control);
    termios::tcsetattr(&file, OptionalActions::Now, &modes)?;
    Ok(file)
}
