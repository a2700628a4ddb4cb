//! Accepts a new transfer: checks it, saves it to disk and starts it. A request that repeats an
//! earlier `request_id` gets the earlier transfer, so a caller can safely retry.

use std::io;
use std::sync::Arc;
use std::time::SystemTime;

use mendlink_files::Origin;
use mendlink_proto::v1::{Transfer, TransferDirection, TransferState};
use mendlink_store::Name;
use mendlink_transport::Entropy;

use super::journal::Record;
use super::queue::{TransferQueue, journal_fault, unknown_peer};
use super::runner;
use crate::api_error::{ApiError, Reason};
use crate::setting::Setting;

/// The bytes in a transfer's id, before they are written in hexadecimal.
const ID_LEN: usize = 16;

/// Queues a transfer. `requested` holds the fields that the caller chose, and the rest are filled in
/// here. When this returns successfully, the transfer is on disk.
pub(crate) async fn accept(
    queue: Arc<TransferQueue>,
    mut requested: Transfer,
) -> Result<Transfer, ApiError> {
    requested.id = id_for(&requested.request_id).map_err(|error| journal_fault(&error))?;
    let _accept_guard = queue.accept_lock.lock().await;
    if let Some(earlier) = queue.table().get(&requested.id) {
        return answer_repeat(earlier.state.borrow().clone(), &requested);
    }
    check(&queue, &requested).await?;
    requested.set_state(TransferState::Queued);
    requested.create_time = Some(SystemTime::now().into());
    let record = Record { number: queue.table().next_number(), transfer: requested.clone() };
    queue.save(record.clone()).await?;
    runner::start(&queue, queue.table().insert(record));
    Ok(requested)
}

/// Checks that the peer is known, that the queue has room, and that the local file can be read (for
/// a push) or that the server may store files (for a pull).
async fn check(queue: &TransferQueue, requested: &Transfer) -> Result<(), ApiError> {
    let context = &queue.context;
    let config = &context.config;
    if !config.peers.contains_key(&requested.peer) {
        return Err(unknown_peer(context, &requested.peer));
    }
    let limit = config.limits.transfers;
    if queue.table().open_count() >= limit {
        let remedy = format!(
            "wait for some to end, or raise the server's {}",
            config.name_of(Setting::MaxTransfers)
        );
        return Err(Reason::TOO_MANY_TRANSFERS
            .with_message(format_args!("{limit} transfers are open: {remedy}")));
    }
    if requested.direction() == TransferDirection::Push {
        let name = Name::new(requested.name.as_bytes())?;
        Origin::Stored(context.store.clone(), name).open().await?;
    } else {
        context.check_writable(&requested.name)?;
    }
    Ok(())
}

/// Derives a transfer's id. The same request id always gives the same id, and an empty request id
/// gives a random one.
fn id_for(request_id: &str) -> io::Result<String> {
    let mut entropy = match request_id {
        "" => Entropy::from_system()?,
        _ => Entropy::from_seed(request_id.as_bytes()),
    };
    Ok(hex::encode(entropy.array::<ID_LEN>()))
}

/// Answers a request that has the request id of the transfer `earlier`. Fails unless both ask for
/// the same thing.
fn answer_repeat(earlier: Transfer, requested: &Transfer) -> Result<Transfer, ApiError> {
    if earlier.peer == requested.peer
        && earlier.direction == requested.direction
        && earlier.name == requested.name
        && earlier.remote_name == requested.remote_name
        && earlier.overwrite == requested.overwrite
    {
        return Ok(earlier);
    }
    let message = format!(
        "transfer {} has this request_id but different fields: use a new request_id",
        earlier.id
    );
    Err(Reason::REQUEST_ID_REUSED.with_message(message))
}
