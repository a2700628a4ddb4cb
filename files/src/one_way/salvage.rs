//! Gets a file back from what is left of its [protected](super::protect) form.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::AtomicBool;

use mendlink_transport::line::framing::Deframer;
use mendlink_transport::one_way::{Audience, Manifest, ObjectTag, Place, Tuner};
use rustix::io::Errno;

use super::assembly::Assembly;
use super::protection::{Destination, check};
use crate::{Digest, Expected, Fault, FaultKind, Hash, Offer, PIECE_LEN, Sink, Target};

const SECTOR_LEN: usize = 4096;
/// Damage may bring in pieces of other protected files. So many are told apart.
const MAX_CANDIDATES: usize = 8;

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
    /// Whether there were packets of another file too, fewer than of this one.
    pub is_mixed: bool,
}

/// Writes the file that most of `input` protects. Errors call that `label`.
///
/// It seeks only to pass sectors that cannot be read, so a pipe will do.
pub fn repair(
    mut input: impl Read + Seek,
    label: &str,
    destination: &Destination,
    is_stopped: &AtomicBool,
) -> Result<Repaired, Fault> {
    let (mut deframer, mut tuner) = (Deframer::default(), Tuner::new(None));
    let mut salvage =
        Salvage { destination, label, candidates: Vec::new(), refusal: None, failure: None };
    let mut buffer = vec![0; PIECE_LEN];
    loop {
        let read = check(is_stopped).and_then(|()| read_or_skip(&mut input, &mut buffer));
        let bytes = match read.map_err(|error| Fault::from_io("read", label, &error))? {
            Some(0) => return salvage.finish(tuner.bits_corrected),
            len => &buffer[..len.unwrap_or(0)],
        };
        // Damaged packets are what is being repaired.
        deframer.feed(bytes, |packet| _ = tuner.handle_packet(packet, &mut salvage));
        salvage.failure.take().map_or(Ok(()), Err)?;
    }
}

/// `None` if it has passed a bad sector, which is a hole like any other.
fn read_or_skip(input: &mut (impl Read + Seek), buffer: &mut [u8]) -> io::Result<Option<usize>> {
    let is_bad_sector = |error: &io::Error| Errno::from_io_error(error) == Some(Errno::IO);
    let error = match input.read(buffer) {
        Err(error) if is_bad_sector(&error) => error,
        read => return read.map(Some),
    };
    let (Ok(at), Ok(end)) = (input.stream_position(), input.seek(SeekFrom::End(0))) else {
        return Err(error);
    };
    if at >= end {
        return Ok(Some(0));
    }
    let rest_of_sector = SECTOR_LEN - (at % SECTOR_LEN as u64) as usize;
    input.seek(SeekFrom::Start(at))?;
    match input.read(&mut buffer[..rest_of_sector]) {
        Err(error) if is_bad_sector(&error) => {
            input.seek(SeekFrom::Start(end.min(at + rest_of_sector as u64))).map(|_| None)
        }
        read => read.map(Some),
    }
}

struct Salvage<'a> {
    destination: &'a Destination,
    label: &'a str,
    candidates: Vec<Candidate>,
    /// Why a manifest was of no use.
    refusal: Option<Fault>,
    failure: Option<Fault>,
}

/// A file, as one run of `protect` cut it.
struct Candidate {
    tag: ObjectTag,
    digest: Digest,
    /// How much of the input was its.
    bytes_seen: u64,
    /// It may have been refused for a reason that matters only if it is the one wanted.
    work: Result<(Assembly, Output), Fault>,
}

enum Output {
    Sink(Sink),
    /// A stream gets nothing until all is verified.
    Scratch(File),
}

impl Salvage<'_> {
    fn begin(&self, manifest: &Manifest<Offer>) -> Option<Candidate> {
        let (layout, blake3) = (manifest.layout()?, manifest.blake3[..].try_into().ok()?);
        let work = self.output(manifest).and_then(|(file, output)| {
            Ok((Assembly::new(layout, file, self.destination.scratch_file()?), output))
        });
        let digest = Digest { size: layout.size, blake3 };
        Some(Candidate { tag: manifest.tag(), digest, bytes_seen: 0, work })
    }

    fn output(
        &self,
        Manifest { descriptor: offer, .. }: &Manifest<Offer>,
    ) -> Result<(File, Output), Fault> {
        if let Destination::File(folder, target) = self.destination {
            let (size, attributes) = (offer.size, offer.attributes);
            let sink = folder.sink_now(Target { size, attributes, ..target.clone() })?;
            return Ok((sink.file()?, Output::Sink(sink)));
        }
        let file = self.destination.scratch_file()?;
        Ok((file.try_clone().map_err(|error| self.write_fault(&error))?, Output::Scratch(file)))
    }

    fn finish(mut self, bits_corrected: u64) -> Result<Repaired, Fault> {
        let mut candidates = std::mem::take(&mut self.candidates);
        let most = candidates.iter().max_by_key(|candidate| candidate.bytes_seen);
        let (wanted, all) = (most.map(|most| most.digest), candidates.len());
        // Copies with another redundancy or code do not add up, but any of them will do.
        candidates.retain(|candidate| Some(candidate.digest) == wanted);
        let is_mixed = candidates.len() < all;
        let lacking = |of: &Candidate| of.work.as_ref().map_or(u64::MAX, |work| work.0.lacking());
        let Some(Candidate { digest, work, .. }) = candidates.into_iter().min_by_key(lacking)
        else {
            let remedy = "give a file that `mendlink protect` made, or a less damaged copy";
            let message = format!("{} has no trace of a protected file: {remedy}", self.label);
            return Err(self.refusal.unwrap_or(Fault::new(FaultKind::Corrupt, message)));
        };
        let (assembly, output) = work?;
        let (rebuilt, lacking, needed) =
            (assembly.rebuilt, assembly.lacking(), assembly.layout.shards());
        if lacking == 0 {
            self.deliver(output, digest)?;
        }
        Ok(Repaired { digest, bits_corrected, rebuilt, lacking, needed, is_mixed })
    }

    fn deliver(&self, output: Output, digest: Digest) -> Result<(), Fault> {
        let (Digest { size, blake3 }, fault) = (digest, |error| self.write_fault(&error));
        match (output, self.destination) {
            (Output::Sink(sink), _) => {
                let hash = Some(Hash::Blake3(blake3.into()));
                sink.finish_written(&Expected { size, hash }).map(drop)
            }
            (Output::Scratch(file), Destination::Stream(stream))
                if Digest::of_range(&file, 0..size).map_err(fault)? == digest =>
            {
                io::copy(&mut &file, &mut &*stream).map(drop).map_err(fault)
            }
            _ => Err(Fault::corrupt("the repaired file")),
        }
    }

    fn write_fault(&self, error: &io::Error) -> Fault {
        Fault::from_io("write", self.destination.label(), error)
    }
}

impl Audience for Salvage<'_> {
    type Descriptor = Offer;

    fn on_manifest(&mut self, manifest: Manifest<Offer>) -> bool {
        let tag = manifest.tag();
        if self.candidates.iter().any(|candidate| candidate.tag == tag) {
            return false;
        }
        let Some(candidate) = self.begin(&manifest) else {
            let message = format!("{} was made by a later mendlink: upgrade this one", self.label);
            self.refusal = Some(Fault::new(FaultKind::Other, message));
            return false;
        };
        self.candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.bytes_seen));
        self.candidates.truncate(MAX_CANDIDATES - 1);
        self.candidates.push(candidate);
        true
    }

    fn on_shard(&mut self, place: Place, shard: &[u8]) -> bool {
        let Some(candidate) = self.candidates.iter_mut().find(|found| found.tag == place.object)
        else {
            return false;
        };
        candidate.bytes_seen += shard.len() as u64;
        if let Ok((assembly, _)) = &mut candidate.work
            && let Err(error) = assembly.add(place, shard)
        {
            self.failure = Some(self.write_fault(&error));
        }
        true
    }
}
