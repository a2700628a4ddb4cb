//! The one-way stream in a file or a pipe: the frames of a serial line, after one line of text.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use super::Emitted;
use super::assembly::Assembly;
use super::emission::{Order, emit_file};
use crate::file::{
    Digest, Expected, Fault, FaultKind, Folder, Hash, PIECE_LEN, Sink, Source, Target,
};
use crate::line::framing::{self, Deframer};
use crate::one_way::{Audience, Manifest, ObjectTag, Place, Transmitter, Tuner};
use crate::{Key, Offer};

/// For people. The version that counts is in each manifest, as this may be lost.
const GREETING: &[u8] = b"mendlink protected file, version 1: `mendlink repair` opens it\n";
const STDOUT: &str = "stdout";

/// Where a result goes.
#[derive(Debug)]
pub enum Destination {
    /// It takes its name only once it is whole.
    File(Folder, Target),
    /// A pipe, such as stdout.
    Stream(File),
}

impl Destination {
    fn label(&self) -> String {
        match self {
            Self::File(_, target) => target.name.to_string(),
            Self::Stream(_) => STDOUT.into(),
        }
    }

    fn scratch_file(&self) -> Result<File, Fault> {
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

fn check(is_stopped: &AtomicBool) -> io::Result<()> {
    if is_stopped.load(Ordering::Relaxed) { Err(io::Error::other("interrupted")) } else { Ok(()) }
}

/// What [`repair`] found.
#[derive(Clone, Copy, Debug)]
pub struct Repaired {
    /// Of the file. Unless `lacking` is zero, it is only what the file should have had.
    pub digest: Digest,
    /// Bits that the inner code flipped back.
    pub bits_corrected: u64,
    /// Packets that were rebuilt from parity.
    pub rebuilt: u64,
    /// Packets that it would have taken to rebuild all. If there are any, nothing was written.
    pub lacking: u64,
    /// The packets that the file needs in all.
    pub needed: u64,
}

/// Gets the file back that [`protect`] made `input` from. Errors call that `label`.
pub fn repair(
    mut input: impl Read,
    label: &str,
    destination: &Destination,
    is_stopped: &AtomicBool,
) -> Result<Repaired, Fault> {
    let (mut deframer, mut tuner) = (Deframer::default(), Tuner::new(Some(Key::PUBLIC)));
    let (mut salvage, mut buffer) =
        (Salvage { destination, label, found: Ok(None) }, vec![0; PIECE_LEN]);
    while let Ok(found) = &salvage.found {
        let read = check(is_stopped).and_then(|()| input.read(&mut buffer));
        let bytes = &buffer[..read.map_err(|error| Fault::from_io("read", label, &error))?];
        if bytes.is_empty() {
            break;
        } else if found.as_ref().is_some_and(|found| found.assembly.lacking() == 0) {
            // Whoever writes to a pipe would take our leaving for a failure.
            continue;
        }
        for &byte in bytes {
            // Damaged packets are what is being repaired.
            _ = deframer.push(byte).map(|packet| tuner.handle_packet(packet, &mut salvage));
        }
    }
    let found = salvage.found?.ok_or_else(|| {
        let remedy = "give a file that `mendlink protect` made, or a less damaged copy";
        Fault::new(
            FaultKind::Corrupt,
            format_args!("{label} has no trace of a protected file: {remedy}"),
        )
    })?;
    let Assembly { layout, rebuilt, .. } = found.assembly;
    let (digest, lacking) = (found.digest, found.assembly.lacking());
    if lacking == 0 {
        found.deliver(destination)?;
    }
    Ok(Repaired {
        digest,
        bits_corrected: tuner.bits_corrected,
        rebuilt,
        lacking,
        needed: layout.shards(),
    })
}

/// Takes the first file that it hears of.
struct Salvage<'a> {
    destination: &'a Destination,
    label: &'a str,
    found: Result<Option<Found>, Fault>,
}

struct Found {
    tag: ObjectTag,
    digest: Digest,
    assembly: Assembly,
    output: Output,
}

enum Output {
    Sink(Sink),
    /// A stream gets nothing until all is verified.
    Scratch(File),
}

impl Salvage<'_> {
    fn begin(&self, manifest: &Manifest) -> Result<Found, Fault> {
        let (Some(layout), Ok(blake3)) = (manifest.layout(), manifest.blake3[..].try_into()) else {
            let message = format!("{} was made by a later mendlink: upgrade this one", self.label);
            return Err(Fault::new(FaultKind::Other, message));
        };
        let (size, attributes) = (manifest.offer.size, manifest.offer.attributes);
        let (file, output) = match self.destination {
            Destination::File(folder, target) => {
                let sink = folder.sink_now(Target { size, attributes, ..target.clone() })?;
                (sink.file()?, Output::Sink(sink))
            }
            Destination::Stream(_) => {
                let file = self.destination.scratch_file()?;
                let copy =
                    file.try_clone().map_err(|error| Fault::from_io("write", STDOUT, &error))?;
                (copy, Output::Scratch(file))
            }
        };
        let assembly = Assembly::new(layout, file, self.destination.scratch_file()?);
        Ok(Found {
            tag: manifest.tag(),
            digest: Digest { size: layout.size, blake3 },
            assembly,
            output,
        })
    }
}

impl Audience for Salvage<'_> {
    fn on_manifest(&mut self, manifest: Manifest) -> bool {
        let is_first = matches!(self.found, Ok(None));
        if is_first {
            self.found = self.begin(&manifest).map(Some);
        }
        is_first
    }

    fn on_shard(&mut self, place: Place, shard: &[u8]) -> bool {
        let Ok(Some(found)) = &mut self.found else { return false };
        if found.tag == place.object
            && let Err(error) = found.assembly.add(place, shard)
        {
            self.found = Err(Fault::from_io("write", self.destination.label(), &error));
        }
        true
    }
}

impl Found {
    fn deliver(self, destination: &Destination) -> Result<(), Fault> {
        let Digest { size, blake3 } = self.digest;
        let fault = |error| Fault::from_io("write", STDOUT, &error);
        match (self.output, destination) {
            (Output::Sink(sink), _) => sink
                .finish_written(&Expected { size, hash: Some(Hash::Blake3(blake3.into())) })
                .map(drop),
            (Output::Scratch(file), Destination::Stream(stream))
                if Digest::of_range(&file, 0..size).map_err(fault)? == self.digest =>
            {
                io::copy(&mut &file, &mut &*stream).map(drop).map_err(fault)
            }
            _ => Err(Fault::corrupt("the repaired file")),
        }
    }
}
