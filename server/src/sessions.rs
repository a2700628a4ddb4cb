//! Admits sessions, gives each a task, and closes them all at the end.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use mendlink_transport::ConnectionError;
use mendlink_transport::file::Folder;
use mendlink_transport::net::{Carrier, Session, listen};
use tokio::sync::{Notify, Semaphore, watch};
use tracing::Instrument;

use crate::Config;
use crate::requests::Requests;

const MAX_SESSIONS: u32 = 256;
/// A gRPC stream that has not completed a handshake by then is ended.
const HANDSHAKE_TIME: Duration = Duration::from_mins(1);

#[derive(Debug)]
pub(crate) struct Sessions {
    folder: Folder,
    config: Config,
    places: Semaphore,
    is_closing: watch::Sender<bool>,
}

impl Sessions {
    pub(crate) fn new(folder: Folder, config: Config) -> Arc<Self> {
        let places = Semaphore::new(MAX_SESSIONS as usize);
        Arc::new(Self { folder, config, places, is_closing: watch::Sender::new(false) })
    }

    /// Serves a socket for good, and a stream for as long as its one session lasts.
    pub(crate) async fn accept_from(self: Arc<Self>, carrier: Carrier) -> io::Result<()> {
        let is_stream = carrier.is_stream();
        let (began, ended) = (Notify::new(), Arc::new(Notify::new()));
        let listening = listen(carrier, self.config.key.clone(), |session| {
            let span = tracing::info_span!("client", address = %session.peer());
            let (sessions, ended) = (self.clone(), ended.clone());
            began.notify_one();
            tokio::spawn(async move {
                sessions.serve(session).instrument(span).await;
                ended.notify_one();
            });
        });
        let one_session = async {
            tokio::time::timeout(HANDSHAKE_TIME, began.notified()).await?;
            ended.notified().await;
            Ok(())
        };
        tokio::select! {
            result = listening => result,
            result = one_session, if is_stream => result,
        }
    }

    pub(crate) async fn close_all(&self) {
        self.is_closing.send_replace(true);
        let _every_place = self.places.acquire_many(MAX_SESSIONS).await;
    }

    async fn serve(&self, session: Session) {
        let Ok(_place) = self.places.try_acquire() else {
            tracing::warn!("turned away: {MAX_SESSIONS} connections are open");
            return session.close(ConnectionError::Busy).await;
        };
        let mut is_closing = self.is_closing.subscribe();
        let requests = Requests::new(&session, &self.folder, self.config.read_only);
        let reason = tokio::select! {
            reason = requests.answer_all() => reason,
            _ = is_closing.wait_for(|&is_closing| is_closing) => ConnectionError::Closed,
        };
        tracing::debug!(%reason, "connection over");
        session.close(reason).await;
    }
}
