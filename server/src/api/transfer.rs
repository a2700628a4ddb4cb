//! `TransferService`.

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

use super::replies::stopping;
use super::{Answer, fields};
use crate::problem::Problem;
use crate::transfers::{Transfers, has_ended};

/// Even with the longest names and errors, a page is well under what a stock client takes.
const MAX_PAGE_SIZE: usize = 100;

pub(super) struct Service(pub(super) Arc<Transfers>);

#[tonic::async_trait]
impl TransferService for Service {
    async fn start_transfer(
        &self,
        call: Request<StartTransferRequest>,
    ) -> Answer<StartTransferResponse> {
        // In a task, so that a caller who leaves cannot stop it between the disk and the queue.
        let accepting = tokio::spawn(self.0.clone().accept(wanted_by(call.into_inner())?));
        let transfer = accepting.await.map_err(|_| stopping())??;
        Ok(Response::new(StartTransferResponse { transfer: Some(transfer) }))
    }

    async fn get_transfer(&self, call: Request<GetTransferRequest>) -> Answer<GetTransferResponse> {
        let transfer = self.0.watch(&call.get_ref().id)?.borrow().clone();
        Ok(Response::new(GetTransferResponse { transfer: Some(transfer) }))
    }

    async fn list_transfers(
        &self,
        call: Request<ListTransfersRequest>,
    ) -> Answer<ListTransfersResponse> {
        let ListTransfersRequest { page_size, page_token, state } = call.into_inner();
        let from = if page_token.is_empty() { Ok(0) } else { page_token.parse() };
        let (transfers, next) = self.0.list(
            from.map_err(|_| fields::bad_page_token())?,
            fields::page_size(page_size, MAX_PAGE_SIZE),
            |transfer| [TransferState::Unspecified.into(), transfer.state].contains(&state),
        );
        let next_page_token = next.map(|number| number.to_string()).unwrap_or_default();
        Ok(Response::new(ListTransfersResponse { transfers, next_page_token }))
    }

    async fn watch_transfer(
        &self,
        call: Request<WatchTransferRequest>,
    ) -> Answer<BoxStream<WatchTransferResponse>> {
        let mut states = self.0.watch(&call.get_ref().id)?;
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
    ) -> Answer<CancelTransferResponse> {
        let transfer = self.0.cancel(&call.get_ref().id).await?.ok_or_else(stopping)?;
        Ok(Response::new(CancelTransferResponse { transfer: Some(transfer) }))
    }
}

fn wanted_by(request: StartTransferRequest) -> Result<Transfer, Problem> {
    fields::check_id("request_id", &request.request_id)?;
    if request.direction() == TransferDirection::Unspecified {
        return Err(fields::bad("there is no direction: give push or pull"));
    }
    let StartTransferRequest { request_id, peer, direction, name, remote_name, overwrite } =
        request;
    let normal = |name: &str| {
        Ok::<_, Problem>(String::from_utf8_lossy(fields::name(name)?.as_bytes()).into())
    };
    Ok(Transfer {
        request_id,
        peer,
        direction,
        remote_name: normal(if remote_name.is_empty() { &name } else { &remote_name })?,
        name: normal(&name)?,
        overwrite,
        ..Transfer::default()
    })
}
