//! `FileService`, which uploads, downloads and lists the files in the store over plain gRPC, for
//! callers on a good link.

use std::sync::Arc;

use mendlink_files::{Digest, Origin, Source};
use mendlink_proto::v1::download_response::Part;
use mendlink_proto::v1::file_service_server::FileService;
use mendlink_proto::v1::{
    DownloadFinish, DownloadRequest, DownloadResponse, FileInfo, FileKind, ListRequest,
    ListResponse, StatRequest, StatResponse, UploadRequest, UploadResponse,
};
use mendlink_store::{FaultKind, Info, Name, PartialId};
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status, Streaming};

use super::replies::{Replies, RpcResult};
use super::{fields, upload};
use crate::api_error::{ApiError, Reason};
use crate::context::Context;

/// The most entries in a page of `List`. With the longest names, a full page is about the 4 MiB
/// that a gRPC client accepts in one message by default.
const MAX_PAGE_SIZE: usize = 1000;

pub(super) struct Service(pub(super) Arc<Context>);

#[tonic::async_trait]
impl FileService for Service {
    async fn upload(&self, call: Request<Streaming<UploadRequest>>) -> RpcResult<UploadResponse> {
        upload::run(&self.0, call.into_inner()).await.map(Response::new)
    }

    async fn download(
        &self,
        call: Request<DownloadRequest>,
    ) -> RpcResult<BoxStream<DownloadResponse>> {
        let (file, source) = self.open(call.get_ref()).await?;
        Ok(Replies::stream(&self.0, |replies| {
            send_file(file, source, call.get_ref().offset, replies)
        }))
    }

    async fn stat(&self, call: Request<StatRequest>) -> RpcResult<StatResponse> {
        Ok(Response::new(self.stat_response(call.get_ref()).await?))
    }

    async fn list(&self, call: Request<ListRequest>) -> RpcResult<ListResponse> {
        Ok(Response::new(self.list_page(call.get_ref()).await?))
    }
}

impl Service {
    /// Opens the file for a download, and checks the request's `etag` and `offset` against it.
    async fn open(&self, request: &DownloadRequest) -> Result<(FileInfo, Source), ApiError> {
        let name = fields::parse_name(&request.name)?;
        let source = Origin::Stored(self.0.store.clone(), name.clone()).open().await?;
        let file = file_info(String::from_utf8_lossy(name.as_bytes()).into(), source.info());
        if !request.etag.is_empty() && request.etag != file.etag {
            let message = format!("{name} has changed: download it again from offset 0");
            return Err(Reason::ETAG_MISMATCH.with_message(message));
        }
        if request.offset > file.size {
            let message = format!("{name} has {} bytes: give an offset up to that", file.size);
            return Err(Reason::BAD_OFFSET.with_message(message));
        }
        Ok((file, source))
    }

    /// Describes a file or folder. If the request has an `upload_id`, the response also says how
    /// much of that upload is stored, and the file itself need not exist yet.
    async fn stat_response(&self, request: &StatRequest) -> Result<StatResponse, ApiError> {
        let store = &self.0.store;
        let name = Name::below_top(request.name.as_bytes())?;
        let upload = name.as_ref().filter(|_| !request.upload_id.is_empty());
        let upload =
            upload.map(|name| (name.clone(), PartialId::new(name, request.upload_id.as_bytes())));
        let text = String::from_utf8_lossy(name.as_ref().map_or(&[], Name::as_bytes)).into();
        let file = match store.info(name).await {
            Err(fault) if fault.kind() == FaultKind::NotFound && upload.is_some() => None,
            info => Some(file_info(text, info?)),
        };
        let upload_offset =
            if let Some((name, id)) = upload { store.partial_len(name, id).await } else { 0 };
        Ok(StatResponse { file, upload_offset })
    }

    async fn list_page(&self, request: &ListRequest) -> Result<ListResponse, ApiError> {
        let name = Name::below_top(request.name.as_bytes())?;
        let after = hex::decode(&request.page_token).map_err(|_| fields::invalid_page_token())?;
        let size = fields::page_size(request.page_size, MAX_PAGE_SIZE);
        let page = self.0.store.list(name, after, size).await?;
        let files = page.entries.into_iter().filter_map(|(name, info)| {
            Some(file_info(str::from_utf8(name.as_bytes()).ok()?.into(), info))
        });
        Ok(ListResponse {
            files: files.collect(),
            next_page_token: page.next.map(hex::encode).unwrap_or_default(),
        })
    }
}

/// Streams a download: the file's description, its bytes from `offset` on, and its size and hash.
async fn send_file(
    file: FileInfo,
    mut source: Source,
    offset: u64,
    replies: Replies<DownloadResponse>,
) -> Result<(), Status> {
    let send = |part| replies.send(DownloadResponse { part: Some(part) });
    send(Part::File(file)).await?;
    // The skipped bytes are still read, because the final hash covers the whole file.
    source = source.skip_to(offset).await.map_err(ApiError::from)?;
    loop {
        if let Some(Digest { size, blake3 }) = source.digest() {
            return send(Part::Finish(DownloadFinish { size, blake3: blake3.to_vec().into() }))
                .await;
        }
        let piece;
        (piece, source) = source.next_piece(u64::MAX).await.map_err(ApiError::from)?;
        send(Part::Data(piece)).await?;
    }
}

fn file_info(name: String, info: Info) -> FileInfo {
    FileInfo {
        name,
        kind: if info.size.is_some() { FileKind::File } else { FileKind::Directory }.into(),
        size: info.size.unwrap_or(0),
        modify_time: info.attributes.modified().map(Into::into),
        etag: hex::encode(info.version),
    }
}
