//! Serial devices and pseudo-terminals, set to pass every byte as it is.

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

/// An open terminal.
#[derive(Debug)]
pub struct Terminal {
    /// A terminal that does not block is read and written as a pipe is.
    reader: pipe::Receiver,
    writer: pipe::Sender,
    /// Keeps a pseudo-terminal from hanging up between two programs that use it.
    _far_side: Option<OwnedFd>,
}

impl Terminal {
    /// The error names the cause and the remedy.
    pub(crate) fn open(device: &Path, line: &LineOptions) -> io::Result<Self> {
        let open = || {
            let file = open_file(device)?;
            // Two readers would each get some of the bytes, and one might change the other's speed.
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

    /// Makes a pseudo-terminal. Returns its near side, and the device that a program can open.
    pub fn make(line: &LineOptions) -> io::Result<(Self, PathBuf)> {
        let near = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        pty::grantpt(&near)?;
        pty::unlockpt(&near)?;
        rustix::io::ioctl_fionbio(&near, true)?;
        let device = PathBuf::from(OsStr::from_bytes(pty::ptsname(&near, Vec::new())?.as_bytes()));
        Ok((Self::new(near, Some(make_raw(open_file(&device)?, line)?))?, device))
    }

    fn new(file: OwnedFd, far_side: Option<OwnedFd>) -> io::Result<Self> {
        Ok(Self {
            reader: pipe::Receiver::from_owned_fd_unchecked(file.try_clone()?)?,
            writer: pipe::Sender::from_owned_fd_unchecked(file)?,
            _far_side: far_side,
        })
    }

    /// Waits for at least one byte. Cancelling this loses none.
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

    /// Waits until it takes at least one byte. Cancelling this writes none.
    pub async fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            self.writer.writable().await?;
            match self.writer.try_write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                written => return written,
            }
        }
    }

    /// Writes as much as it takes without waiting. The rest is lost, as in an overrun.
    pub fn offer(&self, bytes: &[u8]) -> usize {
        rustix::io::write(&self.writer, bytes).unwrap_or(0)
    }
}

fn open_file(device: &Path) -> Result<OwnedFd, Errno> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    rustix::fs::open(device, flags, Mode::empty())
}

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
