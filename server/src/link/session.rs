//! Accepts the sessions of mendlink clients on a carrier, and serves each in a task of its own.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use mendlink_files::RecordStream;
use mendlink_net::tunnel::Multiplexer;
use mendlink_net::{Carrier, Session, listen};
use mendlink_transport::ConnectionError;
use tokio::sync::mpsc;
use tracing::Instrument;

use super::fetches::FetchQueue;
use super::meters::SessionMeters;
use super::mismatch::note_dropped;
use super::requests::RequestHandler;
use crate::context::Context;
use crate::metrics::GaugeGuard;
use crate::setting::Setting;

/// How long a `Carry` call may take to complete a handshake, unless the idle time is shorter.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_mins(1);

/// Serves any number of clients on a UDP socket or a serial line, until the carrier fails.
pub(crate) async fn serve_socket(
    context: Arc<Context>,
    carrier: Arc<dyn Carrier>,
) -> io::Result<()> {
    let on_session = |session| _ = context.tasks.spawn(serve(context.clone(), session));
    let on_discard = |dropped| note_dropped(&context, dropped);
    listen(carrier, context.acceptor_config.clone(), on_session, on_discard).await
}

/// Serves the one client of a `Carry` call, and returns whether it completed a handshake.
pub(crate) async fn serve_stream(context: Arc<Context>, carrier: Arc<dyn Carrier>) -> bool {
    let (accepted, mut sessions) = mpsc::channel(1);
    let listening = async {
        let on_session = move |session| _ = accepted.try_send(session);
        let on_discard = |dropped| note_dropped(&context, dropped);
        let ended = listen(carrier, context.acceptor_config.clone(), on_session, on_discard).await;
        tracing::debug!(?ended, "a stream ended");
        // The session must still handle the packets that arrived before the stream ended, so this
        // branch must not end the `select!`.
        std::future::pending().await
    };
    let one_session = async {
        let timeout = HANDSHAKE_TIMEOUT.min(context.config.limits.idle_time);
        let handshake = context.draining.run_until_cancelled(sessions.recv());
        let Ok(Some(Some(session))) = tokio::time::timeout(timeout, handshake).await else {
            return false;
        };
        // The session gets its own task, so that it stores files while this task decodes packets.
        context.tasks.spawn(serve(context.clone(), session)).await.is_ok()
    };
    tokio::select! {
        never = listening => never,
        completed_handshake = one_session => completed_handshake,
    }
}

async fn serve(context: Arc<Context>, session: Session) {
    // A serial line has no addresses, so its sessions report the unspecified address.
    let address = Some(session.remote_address()).filter(|remote| !remote.ip().is_unspecified());
    let span = tracing::info_span!("client", address = address.map(tracing::field::display));
    let stream = RecordStream::new(session);
    let reason = admit_and_serve(&context, &stream).instrument(span).await;
    stream.session().close(reason).await;
}

/// Serves a session, unless the server is stopping or has too many clients. Returns the reason with
/// which to close the session.
async fn admit_and_serve(context: &Arc<Context>, stream: &RecordStream) -> ConnectionError {
    if context.draining.is_cancelled() {
        return ConnectionError::Closed;
    }
    let Ok(_permit) = context.client_permits.try_acquire() else {
        tracing::warn!(
            "refused a client: as many clients are connected as {} allows",
            context.config.name_of(Setting::MaxClients)
        );
        return ConnectionError::Busy;
    };
    let _open_client = GaugeGuard::new(&context.metrics.open_clients);
    let meters = SessionMeters::new(&context.metrics, stream.session());
    if let Some(multiplexer) = stream.session().multiplexer() {
        context.spawn(accept_streams(context.clone(), multiplexer).in_current_span());
    }
    let fetches = FetchQueue::default();
    // When the connection ends, the request handler must first read everything that has arrived. So
    // the handler reports the end, and this branch never completes.
    let sending = async {
        fetches.send_all(context, stream).await;
        std::future::pending::<Infallible>().await
    };
    let reason = tokio::select! {
        reason = RequestHandler::new(context, stream, &meters, &fetches).run() => reason,
        never = sending => match never {},
        () = context.stopping.cancelled() => ConnectionError::Closed,
        never = meters.update_periodically() => match never {},
    };
    fetches.log_unconfirmed(&reason);
    tracing::debug!(%reason, "the connection ended");
    reason
}

/// Serves each stream that the client opens in a task of its own. Such a task may outlast the session
/// while its target reads what had arrived.
async fn accept_streams(context: Arc<Context>, multiplexer: Multiplexer) {
    while let Ok(incoming) = multiplexer.accept().await {
        let serving = context.tunnels.clone().serve(multiplexer.clone(), incoming);
        context.spawn(serving.in_current_span());
    }
}
