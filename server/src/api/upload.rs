//! Serves one `Upload` call: writes the streamed bytes to a staged file, and commits the file when
//! the caller sends `finish`.

use mendlink_files::{Expected, Hash, Sink};
use mendlink_proto::v1::upload_request::Part;
use mendlink_proto::v1::{UploadFinish, UploadRequest, UploadResponse, UploadStart, upload_finish};
use mendlink_store::{Name, PartialId, Target};
use tonic::{Status, Streaming};

use super::fields;
use crate::api_error::{ApiError, Reason};
use crate::context::Context;

/// The bytes in a BLAKE3 or SHA-256 hash.
const HASH_LEN: usize = 32;
const EXPECTED_ORDER: &str = "an upload is one `start`, any number of `data`, and one `finish`";

pub(super) async fn run(
    context: &Context,
    mut requests: Streaming<UploadRequest>,
) -> Result<UploadResponse, Status> {
    let Some(Part::Start(start)) = requests.message().await?.and_then(|first| first.part) else {
        return Err(
            fields::invalid(format_args!("`start` must come first: {EXPECTED_ORDER}")).into()
        );
    };
    let name = fields::parse_name(&start.name)?;
    let mut sink = open(context, &name, &start).await?;
    // A cancelled stream looks the same as one that ended normally, so only an explicit `finish`
    // commits the file.
    while let Some(request) = requests.message().await? {
        match request.part {
            Some(Part::Data(bytes)) => {
                sink = sink
                    .write(&bytes)
                    .await
                    .map_err(|fault| ApiError::from(context.config.reword(&fault)))?;
            }
            Some(Part::Finish(finish)) => return Ok(commit(&name, sink, finish).await?),
            _ => {
                return Err(fields::invalid(format_args!(
                    "a message is out of place: {EXPECTED_ORDER}"
                ))
                .into());
            }
        }
    }
    Err(Reason::NOT_FINISHED
        .with_message(format_args!("{name} is not stored: {EXPECTED_ORDER}"))
        .into())
}

/// Opens the staged file, and positions it at the offset where the caller resumes.
async fn open(context: &Context, name: &Name, start: &UploadStart) -> Result<Sink, ApiError> {
    let UploadStart { overwrite, ref upload_id, offset, .. } = *start;
    context.check_writable(name)?;
    if start.name.ends_with('/') {
        return Err(
            Reason::BAD_NAME.with_message(format_args!("{name}/ is a folder: name a file in it"))
        );
    }
    fields::check_id("upload_id", upload_id)?;
    let partial = (!upload_id.is_empty()).then(|| PartialId::new(name, upload_id.as_bytes()));
    if partial.is_none() && offset > 0 {
        return Err(fields::invalid("only an upload with an upload_id is kept: start at offset 0"));
    }
    let target = Target { overwrite, partial, ..Target::new(name.clone()) };
    let sink = Sink::open(&context.store, target).await?.resume_at(offset).await?;
    match sink.position() {
        kept if kept == offset => Ok(sink),
        kept => Err(Reason::BAD_OFFSET.with_message(format_args!(
            "{kept} bytes of this upload are kept: resume at that offset"
        ))),
    }
}

async fn commit(name: &Name, sink: Sink, finish: UploadFinish) -> Result<UploadResponse, ApiError> {
    let hash = match finish.hash {
        None => None,
        Some(upload_finish::Hash::Blake3(hash)) if hash.len() == HASH_LEN => {
            Some(Hash::Blake3(hash.into()))
        }
        Some(upload_finish::Hash::Sha256(hash)) if hash.len() == HASH_LEN => {
            Some(Hash::Sha256(hash.into()))
        }
        Some(_) => {
            return Err(fields::invalid("a hash is 32 bytes: send it raw, not in hexadecimal"));
        }
    };
    let digest = sink.finish(Expected { size: finish.size, hash }).await?;
    tracing::info!(%name, bytes = digest.size, "stored");
    Ok(UploadResponse { size: digest.size, blake3: digest.blake3.to_vec().into() })
}
