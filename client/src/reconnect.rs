//! Going on after the server has lost the connection.

use std::time::Duration;

use tokio::time::{Instant, sleep, timeout_at};

use crate::{Client, ConnectionError, Error, open_session};

const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// How long one call has been getting nowhere.
#[derive(Debug, Default)]
pub(crate) struct Patience {
    /// The most progress so far, when to give up on more, and the next pause.
    stuck: Option<(u64, Instant, Duration)>,
    pending: Option<usize>,
}

impl Patience {
    /// Files that are settled are progress too, however few bytes they have.
    pub(crate) fn note_pending(&mut self, count: usize) {
        if self.pending.replace(count) != Some(count) {
            self.stuck = None;
        }
    }
}

impl Client {
    /// Fails with `cause` unless a new connection may help, and one opens within the timeout of the
    /// call's last progress.
    pub(crate) async fn reconnect(
        &mut self,
        cause: ConnectionError,
        patience: &mut Patience,
    ) -> Result<(), Error> {
        use ConnectionError::{Busy, Carrier, Closed, Forgotten, Violation};
        let may_help = match cause {
            Closed | Forgotten | Carrier(_) => true,
            // Without a key, a handshake with damage that passed its CRC can end like this.
            Violation => self.settings.key.is_none(),
            // Our own earlier connection may still have its place.
            Busy => patience.stuck.is_some(),
            _ => false,
        };
        let progress = self.monitor.progress().map_or(0, |progress| progress.bytes);
        patience.stuck.take_if(|(most, ..)| progress > *most);
        let fresh = (progress, Instant::now() + self.settings.timeout, FIRST_PAUSE);
        let (_, deadline, pause) = patience.stuck.get_or_insert(fresh);
        if !may_help {
            return Err(cause.into());
        }
        tracing::warn!(%cause, "connecting again");
        let opening = async {
            sleep(std::mem::replace(pause, LONGEST_PAUSE.min(2 * *pause))).await;
            open_session(&self.address, &self.settings).await
        };
        let stream = match timeout_at(*deadline, opening).await {
            Ok(Ok(stream)) => stream,
            Ok(Err(
                refusal @ Error::Connection(
                    ConnectionError::Refused(_) | ConnectionError::Rejected(_),
                ),
            )) => return Err(refusal),
            _ => return Err(cause.into()),
        };
        self.monitor.move_to(&stream);
        self.stream = stream;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_file_that_is_settled_renews_patience() {
        let mut patience = Patience::default();
        patience.note_pending(3);
        patience.stuck = Some((0, Instant::now(), FIRST_PAUSE));
        patience.note_pending(3);
        assert!(patience.stuck.is_some());
        patience.note_pending(2);
        assert!(patience.stuck.is_none());
    }
}
