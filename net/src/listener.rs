//! The server's end of a carrier: routes each packet to its connection, and accepts new ones.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Weak};
use std::time::Instant;

use mendlink_codec::Code;
use mendlink_transport::{
    AcceptOutcome, Acceptor, AcceptorConfig, Connection, ConnectionError, ConnectionId,
    DecodedPacket, Discard, Entropy,
};

use crate::carrier::batch::PacketBatch;
use crate::carrier::{Carrier, Route};
use crate::driver::Driver;
use crate::session::Session;

/// Unconfirmed handshakes kept for a socket, and for a stream, which has a single client.
const HALF_OPEN_FOR_SOCKET: usize = 256;
const HALF_OPEN_FOR_STREAM: usize = 1;

/// Calls `on_session` for each new session on `carrier`, and feeds them all until it fails.
pub async fn listen(
    carrier: Arc<dyn Carrier>,
    acceptor_config: AcceptorConfig,
    mut on_session: impl FnMut(Session),
    mut on_discard: impl FnMut(Discard) + Send,
) -> io::Result<()> {
    let half_open = if carrier.is_stream() { HALF_OPEN_FOR_STREAM } else { HALF_OPEN_FOR_SOCKET };
    let mut router = Router {
        acceptor: Acceptor::new(acceptor_config, half_open, Entropy::from_system()?)
            .on_line(carrier.line_options()),
        carrier,
        by_id: HashMap::new(),
        by_address: HashMap::new(),
        packet: DecodedPacket::default(),
        touched: Vec::new(),
        replies: VecDeque::new(),
        accepted: Vec::new(),
    };
    let error = loop {
        if let Err(error) = router.receive_batch(&mut on_discard).await {
            break error;
        }
        router.accepted.drain(..).for_each(&mut on_session);
    };
    for driver in router.by_id.values().filter_map(Weak::upgrade) {
        driver.close(ConnectionError::Carrier(error.to_string()));
    }
    Err(error)
}

#[derive(Debug)]
struct Router {
    acceptor: Acceptor,
    carrier: Arc<dyn Carrier>,
    by_id: HashMap<ConnectionId, Weak<Driver>>,
    /// A packet hides its id until it is decoded, so its address suggests which code to try, and
    /// whose loss it is if that fails.
    by_address: HashMap<SocketAddr, (Weak<Driver>, Option<Code>)>,
    packet: DecodedPacket,
    touched: Vec<Arc<Driver>>,
    replies: VecDeque<(Route, Vec<u8>)>,
    accepted: Vec<Session>,
}

impl Router {
    async fn receive_batch(
        &mut self,
        mut on_discard: impl FnMut(Discard) + Send,
    ) -> io::Result<()> {
        let carrier = self.carrier.clone();
        carrier
            .receive(&mut |route, bytes| self.route(route, bytes).unwrap_or_else(&mut on_discard))
            .await?;
        self.touched.drain(..).for_each(|driver| driver.wake_all());
        let mut packets = PacketBatch::default();
        while let Some((route, reply)) = self.replies.pop_front() {
            packets.push(&reply);
            self.carrier.send(route, &packets).await?;
            packets.clear();
        }
        Ok(())
    }

    fn route(&mut self, route: Route, bytes: &[u8]) -> Result<(), Discard> {
        let known = self.by_address.get(&route.remote);
        let is_whole = known
            .is_some_and(|(_, code)| self.packet.decode_any_code(bytes, code.as_ref()))
            || match self.acceptor.agreed_code(route.remote) {
                None if known.is_some() => false,
                code => self.packet.decode(bytes, code),
            };
        if !is_whole {
            if let Some(driver) = known.and_then(|(driver, _)| driver.upgrade()) {
                driver.connection().handle_crc_failure();
            }
            return Err(Discard::Damaged);
        }

        let now = Instant::now();
        if let Some(id) = self.packet.connection_id()
            && let Some(driver) = self.by_id.get(&id).and_then(Weak::upgrade)
        {
            let challenge =
                driver.connection().handle_packet(now, route.remote, &mut self.packet)?;
            self.replies.extend(challenge.map(|challenge| (route, challenge)));
            self.follow(&driver, route);
            if !self.touched.last().is_some_and(|last| Arc::ptr_eq(last, &driver)) {
                self.touched.push(driver);
            }
            return Ok(());
        }
        let is_open = |id| self.by_id.contains_key(&id);
        match self.acceptor.handle_packet(now, route.remote, &mut self.packet, is_open)? {
            AcceptOutcome::Reply(reply) => self.replies.push_back((route, reply)),
            AcceptOutcome::Refused(reply, cause) => {
                // A client that was forgotten in mid-transfer sends many at once.
                let reply = (route, reply);
                self.replies.extend((self.replies.back() != Some(&reply)).then_some(reply));
                return Err(cause);
            }
            AcceptOutcome::Connected(connection) => self.open(route, *connection),
        }
        Ok(())
    }

    /// Takes up `route` if the connection has found its client to be there.
    fn follow(&mut self, driver: &Arc<Driver>, route: Route) {
        let before = *driver.route();
        if route != before && driver.connection().client_address() == Some(route.remote) {
            tracing::debug!(from = %before.remote, to = %route.remote, "a client moved");
            *driver.route() = route;
            self.by_address.retain(|_, (other, _)| other.as_ptr() != Arc::as_ptr(driver));
            self.note_address(driver, route.remote);
        }
    }

    fn note_address(&mut self, driver: &Arc<Driver>, address: SocketAddr) {
        let code = driver.connection().agreed_code().cloned();
        self.by_address.insert(address, (Arc::downgrade(driver), code));
    }

    fn open(&mut self, route: Route, connection: Connection) {
        // A line has one client at a time, so any other has left without being heard to.
        if self.carrier.line_options().is_some() {
            let others = self.by_id.values().filter_map(Weak::upgrade);
            others.for_each(|other| other.close(ConnectionError::Closed));
        }
        self.by_id.retain(|_, driver| driver.strong_count() > 0);
        self.by_address.retain(|_, (driver, _)| driver.strong_count() > 0);

        // The handshake proved the address of the hello, which this packet need not share.
        let (id, remote) = (connection.id(), connection.client_address().unwrap_or(route.remote));
        let (driver, carrier) =
            (Driver::new(connection, Route { remote, ..route }), self.carrier.clone());
        self.by_id.insert(id, Arc::downgrade(&driver));
        self.note_address(&driver, remote);
        self.accepted
            .push(Session::spawn(driver.clone(), async move { driver.send_loop(&*carrier).await }));
    }
}
