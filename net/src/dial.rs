//! Opens a session with a server.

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

const RECONNECT_AFTER: Duration = Duration::from_millis(250);

/// Tries all of a server's addresses at once, until one answers or the timeout passes.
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
    let mut entropy = Entropy::from_system().map_err(|error| broken(&error))?;
    let overhead = mendlink_transport::ip_and_udp_header_len(server);
    let mut dialer =
        Dialer::new(Instant::now(), &transport_config(settings), overhead, &mut entropy)
            .expect("checked settings");
    if let Some((_, line)) = serial_device(address) {
        dialer = dialer.on_line(line);
    }
    // A server that is still starting refuses TCP where UDP would stay silent: treat both alike.
    let (connection, carrier) = loop {
        let cause = match connect_and_shake_hands(&mut dialer, address, server, settings).await {
            Ok(outcome) => break outcome?,
            Err(failure) => match failure.downcast() {
                Ok(lasting) => return Err(lasting),
                Err(cause) => cause,
            },
        };
        tracing::debug!(%server, %cause, "cannot connect yet");
        sleep(RECONNECT_AFTER.min(settings.timeout / 4)).await;
        dialer.check(Instant::now()).map_err(|error| match error {
            ConnectionError::NoAnswer(_) => ConnectionError::Unreachable(cause.to_string()),
            refused => refused,
        })?;
    };

    let driver = Driver::new(connection, server.into());
    Ok(Session::spawn(driver.clone(), async move {
        tokio::select! {
            () = driver.send_loop(&*carrier) => {}
            error = receive_loop(&driver, &*carrier, server) => driver.close(broken(&error)),
        }
    }))
}

/// The outer error is the carrier's, and the inner one the protocol's.
async fn connect_and_shake_hands(
    dialer: &mut Dialer,
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> io::Result<Result<(Connection, Arc<dyn Carrier>), ConnectionError>> {
    let Ok(connected) = timeout_at(
        dialer.deadline().into(),
        open_carrier(address, server, settings, Mode::Connection),
    )
    .await
    else {
        return Ok(Err(dialer.failure()));
    };
    let carrier = connected?;
    let (mut hellos, mut packet) = (PacketBatch::default(), DecodedPacket::default());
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
        timeout_at(next_poll.into(), exchange).await.unwrap_or(Ok(()))?;
    }
}

/// Hands arriving packets to the connection until the carrier fails.
async fn receive_loop(driver: &Driver, carrier: &dyn Carrier, server: SocketAddr) -> io::Error {
    let code = driver.connection().agreed_code().cloned();
    let mut packet = DecodedPacket::default();
    loop {
        let mut on_packet = |route: Route, bytes: &[u8]| {
            let is_server = route.remote == server;
            let fill =
                if is_server { DecodedPacket::decode_any_code } else { DecodedPacket::decode };
            if fill(&mut packet, bytes, code.as_ref()) {
                _ = driver.connection().handle_packet(Instant::now(), route.remote, &mut packet);
            } else if is_server {
                driver.connection().handle_crc_failure();
            }
        };
        if let Err(error) = carrier.receive(&mut on_packet).await {
            return error;
        }
        driver.wake_all();
    }
}

fn broken(error: &io::Error) -> ConnectionError {
    ConnectionError::Carrier(error.to_string())
}
