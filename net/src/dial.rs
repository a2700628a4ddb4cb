//! The client's end of a connection: opens a carrier, runs the handshake on it, and then passes the
//! packets that arrive to the connection. `listener.rs` is the server's counterpart.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::stream::{FuturesUnordered, StreamExt};
use mendlink_transport::{Connection, ConnectionError, DecodedPacket, Dialer, Entropy};
use tokio::time::{sleep, timeout_at};

use crate::address::{Address, serial_device};
use crate::carrier::batch::PacketBatch;
use crate::carrier::{Carrier, Mode, Route};
use crate::driver::Driver;
use crate::open::open_carrier;
use crate::session::Session;
use crate::settings::{Settings, transport_config};

/// The pause before trying again to open a carrier.
const RETRY_DELAY: Duration = Duration::from_millis(250);
/// With a short timeout, the pause shrinks so that this many fit in the timeout.
const MIN_RETRIES: u32 = 4;

/// Opens a session with the server at `address`. It tries all of `servers`, the sockets that the
/// address resolves to, at once, until one of them answers or the timeout passes.
///
/// # Panics
/// If `settings` fail their [check](Settings::check).
pub async fn dial(
    address: &Address,
    servers: &[SocketAddr],
    settings: &Settings,
) -> Result<Session, ConnectionError> {
    let mut attempts: FuturesUnordered<_> =
        servers.iter().map(|&server| dial_one(address, server, settings)).collect();
    let mut failure = ConnectionError::NoAnswer(settings.timeout);
    while let Some(attempt) = attempts.next().await {
        match attempt {
            Err(ConnectionError::NoAnswer(_)) => {}
            Err(other @ (ConnectionError::Carrier(_) | ConnectionError::Unreachable(_))) => {
                failure = other;
            }
            answer => return answer,
        }
    }
    Err(failure)
}

async fn dial_one(
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> Result<Session, ConnectionError> {
    let mut entropy = Entropy::from_system().map_err(|error| carrier_error(&error))?;
    let overhead = mendlink_transport::ip_and_udp_header_len(server);
    let mut dialer =
        Dialer::new(Instant::now(), &transport_config(settings), overhead, &mut entropy)
            .expect("checked settings");
    if let Some((_, line)) = serial_device(address) {
        dialer = dialer.on_line(line);
    }
    // A server that is still starting refuses a TCP connection, where on UDP it would only be
    // silent. To treat both alike, a carrier that fails is opened again until the timeout.
    let (connection, carrier) = loop {
        let cause = match open_and_handshake(&mut dialer, address, server, settings).await {
            Ok(outcome) => break outcome?,
            Err(failure) => match failure.downcast() {
                Ok(permanent) => return Err(permanent),
                Err(cause) => cause,
            },
        };
        tracing::debug!(%server, %cause, "cannot connect yet");
        sleep(RETRY_DELAY.min(settings.timeout / MIN_RETRIES)).await;
        dialer.check(Instant::now()).map_err(|error| match error {
            ConnectionError::NoAnswer(_) => ConnectionError::Unreachable(cause.to_string()),
            refused => refused,
        })?;
    };

    let driver = Driver::new(connection, server.into());
    Ok(Session::spawn(driver.clone(), async move {
        tokio::select! {
            () = driver.send_loop(&*carrier) => {}
            error = receive_loop(&driver, &*carrier, server) => driver.close(carrier_error(&error)),
        }
    }))
}

/// Opens a carrier and runs the handshake on it. The outer error is a failure of the carrier, and
/// the inner error a failure of the handshake.
async fn open_and_handshake(
    dialer: &mut Dialer,
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> io::Result<Result<(Connection, Arc<dyn Carrier>), ConnectionError>> {
    let opening = open_carrier(address, server, settings, Mode::Connection);
    let Ok(opened) = timeout_at(dialer.deadline().into(), opening).await else {
        return Ok(Err(dialer.failure()));
    };
    let carrier = opened?;
    let mut hellos = PacketBatch::default();
    let mut packet = DecodedPacket::default();
    loop {
        let now = Instant::now();
        if let Err(error) = dialer.check(now) {
            return Ok(Err(error));
        }
        if let Some(connection) = dialer.poll_connection(now) {
            return Ok(Ok((connection, carrier)));
        }
        while hellos.push_with(|out| dialer.poll_transmit(now, out)) {}
        let next_poll = dialer.poll_timeout();
        let exchange = async {
            if !hellos.is_empty() {
                carrier.send(server.into(), &hellos).await?;
                hellos.clear();
            }
            let mut on_packet = |_, bytes: &[u8]| {
                if packet.decode(bytes, None) {
                    dialer.handle_packet(Instant::now(), &packet);
                }
            };
            carrier.receive(&mut on_packet).await
        };
        // Reaching `next_poll` is no error: it only means that the dialer is due to be polled.
        timeout_at(next_poll.into(), exchange).await.unwrap_or(Ok(()))?;
    }
}

/// Hands arriving packets to the connection until the carrier fails.
async fn receive_loop(driver: &Driver, carrier: &dyn Carrier, server: SocketAddr) -> io::Error {
    let code = driver.connection().agreed_code().cloned();
    let mut packet = DecodedPacket::default();
    loop {
        let mut on_packet = |route: Route, bytes: &[u8]| {
            let is_from_server = route.remote == server;
            // The strongest codes are slow to decode, so they are not tried on a stranger's packet.
            let is_intact = if is_from_server {
                packet.decode_any_code(bytes, code.as_ref())
            } else {
                packet.decode(bytes, code.as_ref())
            };
            if is_intact {
                _ = driver.connection().handle_packet(Instant::now(), route.remote, &mut packet);
            } else if is_from_server {
                driver.connection().handle_crc_failure();
            }
        };
        if let Err(error) = carrier.receive(&mut on_packet).await {
            return error;
        }
        driver.wake_all();
    }
}

fn carrier_error(error: &io::Error) -> ConnectionError {
    ConnectionError::Carrier(error.to_string())
}
