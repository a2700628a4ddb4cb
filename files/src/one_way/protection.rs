//! The one-way stream in a file or a pipe: the frames of a serial line, after one line of text.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use mendlink_transport::line::framing;
use mendlink_transport::one_way::Transmitter;

use super::Emitted;
use super::emission::{Order, emit_file};
use crate::{Digest, Expected, Fault, Folder, Offer, PIECE_LEN, Source, Target};

/// For people. The version that counts is in each manifest, as this may be lost.
const GREETING: &[u8] = b"mendlink protected file, version 1: `mendlink repair` opens it\n";

/// Where a result goes.
#[derive(Debug)]
pub enum Destination {
    /// It takes its name only once it is whole.
    File(Folder, Target),
    /// A pipe, such as stdout.
    Stream(File),
}

impl Destination {
    pub(super) fn label(&self) -> String {
        match self {
            Self::File(_, target) => target.name.to_string(),
            Self::Stream(_) => "stdout".into(),
        }
    }

    pub(super) fn scratch_file(&self) -> Result<File, Fault> {
        match self {
            Self::File(folder, _) => folder.scratch_file(),
            Self::Stream(_) => tempfile::tempfile(),
        }
        .map_err(|error| Fault::from_io("make a temporary file for", self.label(), &error))
    }
}

/// What [`protect`] did.
#[derive(Clone, Copy, Debug)]
pub struct Protected {
    /// Of the file that was protected.
    pub digest: Digest,
    /// The length of the result.
    pub len: u64,
}

/// Writes `source` so that it outlasts damage. It gives up once `is_stopped` is set.
pub fn protect(
    transmitter: &mut Transmitter,
    source: &Source,
    destination: Destination,
    is_stopped: &AtomicBool,
) -> Result<Protected, Fault> {
    let (spool, label) = (destination.scratch_file()?, destination.label());
    let (sink, file) = match destination {
        Destination::Stream(file) => (None, file),
        Destination::File(folder, target) => {
            if !target.overwrite && folder.inspect_file(&target.name)?.is_some() {
                return Err(Fault::exists(&target.name));
            }
            let sink = folder.sink_now(target)?;
            let file = sink.file()?;
            (Some(sink), file)
        }
    };
    let mut out = BufWriter::with_capacity(PIECE_LEN, file);
    let (mut frame, mut len, mut failure) = (GREETING.to_vec(), 0, None);
    let write = |Emitted { packet, .. }| {
        framing::frame(&packet, &mut frame);
        len += frame.len() as u64;
        let written = check(is_stopped).and_then(|()| out.write_all(&frame));
        frame.clear();
        written.inspect_err(|error| failure = Some(Fault::from_io("write", &label, error)))
    };
    let order = Order::Interleaved { spool: &spool, go_on: &|| check(is_stopped) };
    let digest = emit_file(transmitter, source, Offer::default(), write, order);
    let digest = digest.map_err(|fault| failure.unwrap_or(fault))?;
    out.flush().map_err(|error| Fault::from_io("write", &label, &error))?;
    sink.map(|sink| sink.finish_written(&Expected { size: len, hash: None })).transpose()?;
    Ok(Protected { digest, len })
}

pub(super) fn check(is_stopped: &AtomicBool) -> io::Result<()> {
    if is_stopped.load(Ordering::Relaxed) { Err(io::Error::other("interrupted")) } else { Ok(()) }
}
