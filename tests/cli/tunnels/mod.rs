//! `tunnel`, and the tunnels of `serve`. This file has the targets and the helpers that the tests share.

mod carrying;
mod failing;
mod library;

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::thread;
use std::time::Duration;

use crate::harness::{Process, Scratch, await_condition};

/// A read that takes this long fails, which turns a hang into a failure.
const READ_TIMEOUT: Duration = Duration::from_mins(1);

/// Starts a TCP target that runs `serve` for each connection, and returns its address.
fn tcp_target(serve: fn(TcpStream)) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            thread::spawn(move || serve(socket));
        }
    });
    format!("tcp://{address}")
}

fn tcp_echo() -> String {
    tcp_target(|socket| _ = io::copy(&mut &socket, &mut &socket))
}

fn udp_echo() -> String {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap();
    thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok((len, source)) = socket.recv_from(&mut buffer) {
            socket.send_to(&buffer[..len], source).unwrap();
        }
    });
    format!("udp://{address}")
}

impl Scratch {
    /// Returns a server without a folder that is listening, and its address.
    fn tunnel_server(&self, carrier: &str, flags: &str) -> (Process, String) {
        self.listen(&format!("serve --listen {carrier}://127.0.0.1:0 {flags}"))
    }
}

impl Process {
    /// Waits until the process listens for `name`, and returns that address.
    fn forwarded(&mut self, name: &str) -> SocketAddr {
        let line = self.await_line(&format!("{name}: listening on "));
        line.rsplit("://").next().unwrap().parse().unwrap()
    }
}

fn connect(address: SocketAddr) -> TcpStream {
    let socket = TcpStream::connect(address).unwrap();
    socket.set_read_timeout(Some(READ_TIMEOUT)).unwrap();
    socket
}

/// Sends `bytes`, ends that direction, and returns all that comes back.
fn exchange(address: SocketAddr, bytes: &[u8]) -> io::Result<Vec<u8>> {
    let socket = TcpStream::connect(address)?;
    socket.set_read_timeout(Some(READ_TIMEOUT))?;
    thread::scope(|scope| {
        let writer = scope
            .spawn(|| (&socket).write_all(bytes).and_then(|()| socket.shutdown(Shutdown::Write)));
        let mut answer = Vec::new();
        (&socket).read_to_end(&mut answer)?;
        writer.join().unwrap().map(|()| answer)
    })
}

/// Checks that a connection to an echo works, and leaves it open.
#[track_caller]
fn ping(mut socket: &TcpStream) {
    let mut answer = [0; 4];
    socket.write_all(b"ping").unwrap();
    socket.read_exact(&mut answer).unwrap();
    assert_eq!(&answer, b"ping");
}

/// Sends datagrams from a new port to an echo, until one is answered from `address`.
fn ping_udp(address: SocketAddr) -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.connect(address).unwrap();
    socket.set_read_timeout(Some(Duration::from_millis(200))).unwrap();
    await_condition("an answer", || {
        socket.send(b"ping").and_then(|_| socket.recv(&mut [0; 4])).is_ok()
    });
    socket
}

#[track_caller]
fn assert_reset(mut socket: &TcpStream) {
    let outcome = socket.read_to_end(&mut Vec::new()).map_err(|error| error.kind());
    assert_eq!(outcome, Err(io::ErrorKind::ConnectionReset));
}
