//! The client's end of a connection: opens a carrier, runs the handshake on it, and then passes the
//! packets that arrive to the connection. `listener.rs` is the server's counterpart.

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use futures_util::stream::{FuturesUnordered, StreamExt};
use mendlink_transport::{Connection, ConnectionError, DecodedPacket, Dialer, Entropy};
use tokio::time::{sleep, sleep_until, timeout_at};

use crate::address::{Address, Scheme, resolve, serial_device};
use crate::carrier::batch::PacketBatch;
use crate::carrier::{Carrier, Mode, Route};
use crate::driver::Driver;
use crate::open::open_carrier;
use crate::session::Session;
use crate::settings::{Settings, transport_config};
use crate::suspension::retry_if_suspended;

/// The pause before trying again to open a carrier.
const RETRY_DELAY: Duration = Duration::from_millis(250);
/// With a short timeout, the pause shrinks so that this many fit in the timeout.
const MIN_RETRIES: u32 = 4;
/// Once one of a name's addresses has turned the client down, the others get as long again as that
/// took, plus this. Waiting for the whole timeout would delay the report of a simple mistake.
const OTHER_ADDRESSES_GRACE: Duration = Duration::from_secs(2);
/// A new connection is tried after half of the timeout has passed in silence, or this long. Both
/// exceed the interval between the keepalives of an idle connection.
const MAX_SILENCE_BEFORE_PROBE: Duration = Duration::from_secs(20);
/// When an outage ends, the old connection has this long to be heard before a new one replaces it.
const REPLACEMENT_GRACE: Duration = Duration::from_secs(1);
/// With a short timeout, [`REPLACEMENT_GRACE`] shrinks so that this many fit in the timeout.
const MIN_GRACES_PER_TIMEOUT: u32 = 8;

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
    let Handshake { connection, carrier, server } =
        retry_if_suspended(|| handshake_with_any(address, servers, settings)).await?;
    let driver = Driver::new(connection, server.into());
    let address = address.clone();
    let settings = settings.clone();
    Ok(Session::spawn(driver.clone(), async move {
        tokio::select! {
            () = driver.send_loop(&*carrier) => {}
            error = receive_loop(&driver, &*carrier, server) => driver.close(carrier_error(&error)),
            never = close_if_replaceable(&driver, &address, server, &settings) => match never {},
        }
    }))
}

/// A handshake that the server has answered. The server opens its end of the connection only when
/// the client sends on it.
struct Handshake {
    connection: Connection,
    carrier: Arc<dyn Carrier>,
    server: SocketAddr,
}

/// Runs a handshake with each of `servers` at once, and returns the first that succeeds. Failing
/// that, a server's refusal is the preferred error, as it says more than silence does.
async fn handshake_with_any(
    address: &Address,
    servers: &[SocketAddr],
    settings: &Settings,
) -> Result<Handshake, ConnectionError> {
    let started = Instant::now();
    let mut attempts: FuturesUnordered<_> =
        servers.iter().map(|&server| handshake(address, server, settings)).collect();
    let mut failure = ConnectionError::NoAnswer(settings.timeout);
    let refusal = loop {
        match attempts.next().await {
            None => return Err(failure),
            Some(Ok(handshake)) => return Ok(handshake),
            Some(Err(ConnectionError::NoAnswer(_))) => {}
            Some(Err(other @ (ConnectionError::Carrier(_) | ConnectionError::Unreachable(_)))) => {
                failure = other;
            }
            Some(Err(refusal)) => break refusal,
        }
    };
    let deadline = Instant::now() + started.elapsed() + OTHER_ADDRESSES_GRACE;
    while let Ok(Some(attempt)) = timeout_at(deadline.into(), attempts.next()).await {
        if attempt.is_ok() {
            return attempt;
        }
    }
    Err(refusal)
}

/// Closes a connection that has gone silent although the server answers a new one, so that the
/// client can reconnect within its timeout. That happens when a NAT has forgotten a TCP connection,
/// or the name has moved to another address. If the link itself is down, the connection is left to
/// recover or to time out.
async fn close_if_replaceable(
    driver: &Driver,
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> Infallible {
    let max_silence = MAX_SILENCE_BEFORE_PROBE.min(settings.timeout / 2);
    let grace = REPLACEMENT_GRACE.min(settings.timeout / MIN_GRACES_PER_TIMEOUT);
    let silent_since = || driver.connection().silent_since();
    let is_replaceable = || driver.is_replaceable.load(Ordering::Relaxed);
    loop {
        let since = silent_since();
        sleep_until((since + max_silence).into()).await;
        if silent_since() != since {
            continue;
        }
        let server_answers = is_replaceable()
            && tokio::select! {
                answers = answers_anew(address, server, settings) => answers,
                () = driver.wait_for(|| (silent_since() != since).then_some(())) => false,
            };
        sleep(grace).await;
        if server_answers && silent_since() == since && is_replaceable() {
            driver.close(ConnectionError::Carrier("it went silent".into()));
            return std::future::pending().await;
        }
    }
}

/// Whether a handshake succeeds by another way than that of the connection to `current`.
async fn answers_anew(address: &Address, current: SocketAddr, settings: &Settings) -> bool {
    let mut servers = resolve(address).await.unwrap_or_else(|_| vec![current]);
    // Only a TCP connection can be dead while its address works.
    if !matches!(address.scheme(), Scheme::Grpc | Scheme::Grpcs) {
        servers.retain(|&server| server != current);
    }
    handshake_with_any(address, &servers, settings).await.is_ok()
}

async fn handshake(
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> Result<Handshake, ConnectionError> {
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
    Ok(Handshake { connection, carrier, server })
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
