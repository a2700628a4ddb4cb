//! Opens a session with a server.

use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use futures_util::stream::{FuturesUnordered, StreamExt};
use mendlink_transport::{Connection, ConnectionError, DecodedPacket, Dialer, Entropy};
use tokio::time::{sleep, timeout_at};

use super::session::Shared;
use super::{Address, Carrier, Inlet, PacketBatch, Session};
use crate::Settings;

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
        Dialer::new(Instant::now(), &crate::transport_config(settings), overhead, &mut entropy)
            .expect("checked settings");
    if let Some((_, line)) = address.line() {
        dialer = dialer.on_line(line);
    }
    // A server that is still starting refuses TCP where UDP would stay silent: treat both alike.
    let (connection, Carrier { mut inlet, outlet }) = loop {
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

    let shared = Shared::new(connection, server.into());
    Ok(Session::spawn(shared.clone(), async move {
        tokio::select! {
            () = shared.pump(&outlet) => {}
            error = feed(&shared, &mut inlet, server) => shared.close(broken(&error)),
        }
    }))
}

/// The outer error is the carrier's, and the inner one the protocol's.
async fn connect_and_shake_hands(
    dialer: &mut Dialer,
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> io::Result<Result<(Connection, Carrier), ConnectionError>> {
    let Ok(connected) =
        timeout_at(dialer.deadline().into(), Carrier::connect(address, server, settings)).await
    else {
        return Ok(Err(dialer.failure()));
    };
    let mut carrier = connected?;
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
                carrier.outlet.send(server.into(), &mut hellos).await?;
            }
            let on_packet = |_, bytes: &[u8]| {
                if packet.decode(bytes, None) {
                    dialer.handle_packet(Instant::now(), &packet);
                }
            };
            carrier.inlet.receive(on_packet).await
        };
        timeout_at(next_poll.into(), exchange).await.unwrap_or(Ok(()))?;
    }
}

/// Hands arriving packets to the connection until the carrier fails.
async fn feed(shared: &Shared, inlet: &mut Inlet, server: SocketAddr) -> io::Error {
    let code = shared.lock().agreed_code().cloned();
    let mut packet = DecodedPacket::default();
    loop {
        let received = inlet.receive(|route, bytes| {
            let is_server = route.remote == server;
            let fill =
                if is_server { DecodedPacket::decode_any_code } else { DecodedPacket::decode };
            if fill(&mut packet, bytes, code.as_ref()) {
                _ = shared.lock().handle_packet(Instant::now(), route.remote, &mut packet);
            } else if is_server {
                shared.lock().handle_crc_failure();
            }
        });
        if let Err(error) = received.await {
            return error;
        }
        shared.wake();
    }
}

fn broken(error: &io::Error) -> ConnectionError {
    ConnectionError::Carrier(error.to_string())
}
