//! Serves mendlink's own clients: admits their sessions, and gives each a task.

mod fetches;
mod meters;
mod one_way;
mod requests;

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use mendlink_files::RecordStream;
use mendlink_net::{Carrier, Session, listen};
use mendlink_transport::ConnectionError;
use tokio::sync::mpsc;
use tracing::Instrument;

use self::fetches::Fetches;
use self::meters::Meters;
pub(crate) use self::one_way::receive_one_way;
use self::requests::Requests;
use crate::context::Context;
use crate::metrics::Presence;

/// A gRPC stream that has not completed a handshake by then is ended.
const HANDSHAKE_TIME: Duration = Duration::from_mins(1);

/// Serves any number of clients, until the socket fails.
pub(crate) async fn serve_socket(
    context: Arc<Context>,
    carrier: Arc<dyn Carrier>,
) -> io::Result<()> {
    let on_session = |session| _ = context.tasks.spawn(serve(context.clone(), session));
    let on_discard = |discard| context.metrics.count_drop(discard);
    listen(carrier, context.config.acceptor_config(), on_session, on_discard).await
}

/// Serves the one client of a stream, and says whether it completed a handshake.
pub(crate) async fn serve_stream(context: Arc<Context>, carrier: Arc<dyn Carrier>) -> bool {
    let (accepted, mut sessions) = mpsc::channel(1);
    let listening = async {
        let on_session = move |session| _ = accepted.try_send(session);
        let on_discard = |discard| context.metrics.count_drop(discard);
        let ended = listen(carrier, context.config.acceptor_config(), on_session, on_discard).await;
        tracing::debug!(?ended, "a stream ended");
        // The session still has what arrived before that to answer for.
        std::future::pending().await
    };
    let one_session = async {
        let patience = HANDSHAKE_TIME.min(context.config.limits.idle_time);
        let handshake = context.draining.run_until_cancelled(sessions.recv());
        let Ok(Some(Some(session))) = tokio::time::timeout(patience, handshake).await else {
            return false;
        };
        // A task of its own, so that storing goes on beside decoding.
        context.tasks.spawn(serve(context.clone(), session)).await.is_ok()
    };
    tokio::select! {
        never = listening => never,
        was_admitted = one_session => was_admitted,
    }
}

async fn serve(context: Arc<Context>, session: Session) {
    // A serial line has no addresses.
    let address = Some(session.remote_address()).filter(|peer| !peer.ip().is_unspecified());
    let span = tracing::info_span!("client", address = address.map(tracing::field::display));
    let stream = RecordStream::new(session);
    let reason = answer(&context, &stream).instrument(span).await;
    stream.session().close(reason).await;
}

/// Returns why the session is to be closed.
async fn answer(context: &Context, stream: &RecordStream) -> ConnectionError {
    if context.draining.is_cancelled() {
        return ConnectionError::Closed;
    }
    let Ok(_place) = context.client_places.try_acquire() else {
        tracing::warn!(
            "turned away: as many clients are connected as {} allows",
            context.config.name(crate::Setting::MaxClients)
        );
        return ConnectionError::Busy;
    };
    let _presence = Presence::new(&context.metrics.open_clients);
    let meters = Meters::new(&context.metrics, stream.session());
    let fetches = Fetches::default();
    // If the connection ends, the requests say so, once they have read all that had arrived.
    let sending = async {
        fetches.send_all(context, stream).await;
        std::future::pending::<Infallible>().await
    };
    let reason = tokio::select! {
        reason = Requests::new(context, stream, &meters, &fetches).answer_all() => reason,
        never = sending => match never {},
        () = context.stopping.cancelled() => ConnectionError::Closed,
        never = meters.keep_updating() => match never {},
    };
    fetches.log_unconfirmed(&reason);
    tracing::debug!(%reason, "connection over");
    reason
}
