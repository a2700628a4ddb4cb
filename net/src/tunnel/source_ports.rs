//! Chooses the ports from which UDP flows reach their targets.
//!
//! A target tells flows apart by their ports alone. The system hands out a freed port at once, so an
//! answer that comes after its flow has ended could otherwise reach another program.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::net::UdpSocket;

/// For how long a flow's port is avoided after the flow has ended.
const QUARANTINE: Duration = Duration::from_secs(30);
/// The system picks ports at random, so this many attempts fail only if nearly all are in quarantine.
const ATTEMPTS: usize = 32;

/// When each port was last freed. There are only 65,536 ports, so entries need not be removed.
#[derive(Default)]
pub(super) struct SourcePorts(Mutex<HashMap<u16, Instant>>);

/// Puts a port in quarantine when it is dropped, which must be before its socket is.
pub(super) struct Lease<'a> {
    ports: &'a SourcePorts,
    port: u16,
}

impl SourcePorts {
    /// Binds a socket to `address`, on a port that no flow has used lately.
    pub(super) async fn bind(&self, address: SocketAddr) -> io::Result<(UdpSocket, Lease<'_>)> {
        for _ in 0..ATTEMPTS {
            let socket = UdpSocket::bind(address).await?;
            let port = socket.local_addr()?.port();
            if self.freed_at().get(&port).is_none_or(|at| at.elapsed() >= QUARANTINE) {
                return Ok((socket, Lease { ports: self, port }));
            }
        }
        Err(io::Error::new(io::ErrorKind::AddrInUse, "recent flows have used up the local ports"))
    }

    fn freed_at(&self) -> MutexGuard<'_, HashMap<u16, Instant>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.ports.freed_at().insert(self.port, Instant::now());
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[tokio::test]
    async fn flows_that_follow_each_other_get_different_ports() {
        let (ports, mut seen) = (SourcePorts::default(), HashSet::new());
        // Among this many random ports, some would be the same.
        for _ in 0..1000 {
            let (socket, _lease) = ports.bind(([127, 0, 0, 1], 0).into()).await.unwrap();
            assert!(seen.insert(socket.local_addr().unwrap().port()));
        }
    }
}
