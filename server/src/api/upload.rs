//! One `Upload` stream.

use mendlink_files::{Expected, Hash, Sink};
use mendlink_proto::v1::upload_request::Part;
use mendlink_proto::v1::{UploadFinish, UploadRequest, UploadResponse, UploadStart, upload_finish};
use mendlink_store::{Name, PartialId, Target};
use tonic::{Status, Streaming};

use super::fields;
use crate::context::Context;
use crate::problem::{Problem, Reason};

const ORDER: &str = "an upload is one `start`, any number of `data`, and one `finish`";

pub(super) async fn run(
    context: &Context,
    mut requests: Streaming<UploadRequest>,
) -> Result<UploadResponse, Status> {
    let Some(Part::Start(start)) = requests.message().await?.and_then(|first| first.part) else {
        return Err(fields::bad(format_args!("`start` must come first: {ORDER}")).into());
    };
    let name = fields::name(&start.name)?;
    let mut sink = open(context, &name, &start).await?;
    // A cancelled stream reads as one that has ended, so only `finish` may commit.
    while let Some(request) = requests.message().await? {
        match request.part {
            Some(Part::Data(bytes)) => {
                sink = sink
                    .write(&bytes)
                    .await
                    .map_err(|fault| Problem::from(context.config.reword(&fault)))?;
            }
            Some(Part::Finish(finish)) => return Ok(commit(&name, sink, finish).await?),
            _ => return Err(fields::bad(format_args!("a message is out of place: {ORDER}")).into()),
        }
    }
    Err(Reason::NOT_FINISHED.because(format_args!("{name} is not stored: {ORDER}")).into())
}

async fn open(context: &Context, name: &Name, start: &UploadStart) -> Result<Sink, Problem> {
    let UploadStart { overwrite, ref upload_id, offset, .. } = *start;
    context.check_writable(name)?;
    if start.name.ends_with('/') {
        return Err(
            Reason::BAD_NAME.because(format_args!("{name}/ is a folder: name a file in it"))
        );
    }
    fields::check_id("upload_id", upload_id)?;
    let partial = (!upload_id.is_empty()).then(|| PartialId::new(name, upload_id.as_bytes()));
    if partial.is_none() && offset > 0 {
        return Err(fields::bad("only an upload with an upload_id is kept: start at offset 0"));
    }
    let target = Target { overwrite, partial, ..Target::new(name.clone()) };
    let sink = Sink::open(&context.store, target).await?.resume_at(offset).await?;
    match sink.position() {
        kept if kept == offset => Ok(sink),
        kept => Err(Reason::BAD_OFFSET
            .because(format_args!("{kept} bytes of this upload are kept: resume at that offset"))),
    }
}

async fn commit(name: &Name, sink: Sink, finish: UploadFinish) -> Result<UploadResponse, Problem> {
    let hash = match finish.hash {
        None => None,
        Some(upload_finish::Hash::Blake3(hash)) if hash.len() == 32 => {
            Some(Hash::Blake3(hash.into()))
        }
        Some(upload_finish::Hash::Sha256(hash)) if hash.len() == 32 => {
            Some(Hash::Sha256(hash.into()))
        }
        Some(_) => return Err(fields::bad("a hash is 32 bytes: send it raw, not in hexadecimal")),
    };
    let digest = sink.finish(Expected { size: finish.size, hash }).await?;
    tracing::info!(%name, bytes = digest.size, "stored");
    Ok(UploadResponse { size: digest.size, blake3: digest.blake3.to_vec().into() })
}
