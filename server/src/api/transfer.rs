//! `TransferService`, with which callers start, follow and cancel transfers between this server and
//! its peers. The work itself is done in [`crate::transfers`].

use std::sync::Arc;

use futures_util::{StreamExt, stream};
use mendlink_proto::v1::transfer_service_server::TransferService;
use mendlink_proto::v1::{
    CancelTransferRequest, CancelTransferResponse, GetTransferRequest, GetTransferResponse,
    ListTransfersRequest, ListTransfersResponse, StartTransferRequest, StartTransferResponse,
    Transfer, TransferDirection, TransferState, WatchTransferRequest, WatchTransferResponse,
};
use tokio::sync::watch;
use tonic::codegen::BoxStream;
use tonic::{Request, Response};

use super::fields;
use super::replies::{RpcResult, stopping_status};
use crate::api_error::ApiError;
use crate::transfers::{self, TransferQueue, has_ended};

/// The most transfers in a page. Even with the longest names and errors, a full page is well under
/// the 4 MiB that a gRPC client accepts in one message by default.
const MAX_PAGE_SIZE: usize = 100;

pub(super) struct Service(pub(super) Arc<TransferQueue>);

#[tonic::async_trait]
impl TransferService for Service {
    async fn start_transfer(
        &self,
        call: Request<StartTransferRequest>,
    ) -> RpcResult<StartTransferResponse> {
        // Accepting runs in its own task. Otherwise a caller that hangs up could cancel it after
        // the transfer was saved, but before it was started.
        let accepting =
            tokio::spawn(transfers::accept(self.0.clone(), requested_transfer(call.into_inner())?));
        let transfer = accepting.await.map_err(|_| stopping_status())??;
        Ok(Response::new(StartTransferResponse { transfer: Some(transfer) }))
    }

    async fn get_transfer(
        &self,
        call: Request<GetTransferRequest>,
    ) -> RpcResult<GetTransferResponse> {
        let transfer = self.0.watch(&call.get_ref().id)?.borrow().clone();
        Ok(Response::new(GetTransferResponse { transfer: Some(transfer) }))
    }

    async fn list_transfers(
        &self,
        call: Request<ListTransfersRequest>,
    ) -> RpcResult<ListTransfersResponse> {
        let ListTransfersRequest { page_size, page_token, state } = call.into_inner();
        let from = if page_token.is_empty() { Ok(0) } else { page_token.parse() };
        let (transfers, next) = self.0.list(
            from.map_err(|_| fields::invalid_page_token())?,
            fields::page_size(page_size, MAX_PAGE_SIZE),
            |transfer| state == i32::from(TransferState::Unspecified) || state == transfer.state,
        );
        let next_page_token = next.map(|number| number.to_string()).unwrap_or_default();
        Ok(Response::new(ListTransfersResponse { transfers, next_page_token }))
    }

    async fn watch_transfer(
        &self,
        call: Request<WatchTransferRequest>,
    ) -> RpcResult<BoxStream<WatchTransferResponse>> {
        let mut states = self.0.watch(&call.get_ref().id)?;
        // The first response is the current state.
        states.mark_changed();
        let next = async |states: Option<watch::Receiver<Transfer>>| {
            let mut states = states?;
            states.changed().await.ok()?;
            let transfer = states.borrow_and_update().clone();
            let states = (!has_ended(&transfer)).then_some(states);
            Some((Ok(WatchTransferResponse { transfer: Some(transfer) }), states))
        };
        Ok(Response::new(stream::unfold(Some(states), next).boxed()))
    }

    async fn cancel_transfer(
        &self,
        call: Request<CancelTransferRequest>,
    ) -> RpcResult<CancelTransferResponse> {
        let transfer = self.0.cancel(&call.get_ref().id).await?.ok_or_else(stopping_status)?;
        Ok(Response::new(CancelTransferResponse { transfer: Some(transfer) }))
    }
}

/// Checks a request, and turns it into a transfer in which only the caller's fields are set.
fn requested_transfer(request: StartTransferRequest) -> Result<Transfer, ApiError> {
    fields::check_id("request_id", &request.request_id)?;
    if request.direction() == TransferDirection::Unspecified {
        return Err(fields::invalid("there is no direction: give push or pull"));
    }
    let StartTransferRequest { request_id, peer, direction, name, remote_name, overwrite } =
        request;
    let normalize = |name: &str| {
        Ok::<_, ApiError>(String::from_utf8_lossy(fields::parse_name(name)?.as_bytes()).into())
    };
    Ok(Transfer {
        request_id,
        peer,
        direction,
        remote_name: normalize(if remote_name.is_empty() { &name } else { &remote_name })?,
        name: normalize(&name)?,
        overwrite,
        ..Transfer::default()
    })
}
