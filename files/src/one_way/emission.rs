//! Reads a file out as one-way packets.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::time::SystemTime;

use mendlink_transport::one_way::{Schedule, Transmitter, long_code};

use super::read_shards;
use crate::{Digest, Fault, FaultKind, Offer, Source};

/// The shards of one block that go in a row when blocks take turns.
const RUN: usize = 32;

/// A packet, and how far its file has come with it, from 0 to 1.
#[derive(Debug)]
pub struct Emitted {
    /// Without the carrier's headers.
    pub packet: Vec<u8>,
    /// By the number of shards.
    pub progress: f64,
}

/// Passes the packets of a file to `emit`, block after block. `offer` has its name.
pub fn broadcast_file(
    transmitter: &mut Transmitter,
    source: &Source,
    offer: Offer,
    emit: impl FnMut(Emitted) -> io::Result<()>,
) -> Result<Digest, Fault> {
    emit_file(transmitter, source, offer, emit, Order::Blocks)
}

/// Passes the packets that make a folder to `emit`.
pub fn broadcast_folder(
    transmitter: &mut Transmitter,
    offer: Offer,
    emit: impl FnMut(Emitted) -> io::Result<()>,
) -> io::Result<()> {
    let offer = Offer { size: Some(0), is_folder: true, ..offer };
    let schedule =
        transmitter.schedule(offer, [0; 32], now()).ok_or(io::ErrorKind::FileTooLarge)?;
    Emission { transmitter, schedule: &schedule, emit, sent: 0 }.manifests()
}

#[derive(Clone, Copy)]
pub(super) enum Order<'a> {
    /// For a link, which need not wait for any parity before it begins.
    Blocks,
    /// For storage: the blocks take turns, so that they share any hole, however large. The parity is
    /// made first, into `spool`, for as long as `go_on` allows.
    Interleaved { spool: &'a File, go_on: &'a dyn Fn() -> io::Result<()> },
}

pub(super) fn emit_file(
    transmitter: &mut Transmitter,
    source: &Source,
    offer: Offer,
    emit: impl FnMut(Emitted) -> io::Result<()>,
    order: Order<'_>,
) -> Result<Digest, Fault> {
    let (file, info) = (source.file(), source.info());
    let fault = |error| Fault::from_io("read", source.label(), &error);
    let digest = Digest::of_range(file, 0..source.size()).map_err(fault)?;
    let offer = Offer { size: Some(digest.size), attributes: Some(info.attributes), ..offer };
    let schedule = transmitter.schedule(offer, digest.blake3, now()).ok_or_else(|| {
        Fault::new(FaultKind::NoSpace, format_args!("{} is too large: split it", source.label()))
    })?;
    let mut emission = Emission { transmitter, schedule: &schedule, emit, sent: 0 };
    let emitted = match order {
        Order::Blocks => emission.in_order(file),
        Order::Interleaved { spool, go_on } => emission.interleaved(file, spool, go_on),
    };
    emitted.and_then(|()| emission.manifests()).map_err(fault)?;
    source.check_unchanged(digest).map(|()| digest)
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64)
}

struct Emission<'a, Emit> {
    transmitter: &'a mut Transmitter,
    schedule: &'a Schedule<Offer>,
    emit: Emit,
    sent: u64,
}

impl<Emit: FnMut(Emitted) -> io::Result<()>> Emission<'_, Emit> {
    fn in_order(&mut self, file: &File) -> io::Result<()> {
        let Schedule { layout, ref parity, .. } = *self.schedule;
        for block in 0..layout.blocks {
            let data_shards = layout.data_shards(block);
            let data = read_shards(file, layout, block, 0..data_shards)?;
            let shards = std::thread::scope(|scope| {
                let coding = scope.spawn(|| long_code::parity(layout, &data, parity));
                self.shards(block, 0..data_shards, &data)?;
                coding.join().map_err(|_| io::Error::other("coding failed"))
            })?;
            self.shards(block, parity.iter().map(|place| data_shards + place), &shards)?;
        }
        Ok(())
    }

    fn interleaved(
        &mut self,
        file: &File,
        spool: &File,
        go_on: impl Fn() -> io::Result<()>,
    ) -> io::Result<()> {
        let Schedule { layout, ref parity, .. } = *self.schedule;
        let offset = |block, at| {
            (u64::from(block) * parity.len() as u64 + at as u64) * layout.shard_len as u64
        };
        let mut longest = 0;
        for block in 0..layout.blocks {
            let data = read_shards(file, layout, block, 0..layout.data_shards(block))?;
            go_on()?;
            spool.write_all_at(&long_code::parity(layout, &data, parity), offset(block, 0))?;
            longest = longest.max(layout.data_shards(block));
        }
        let turns = |len| {
            (0..len).step_by(RUN).flat_map(|at| (0..layout.blocks).map(move |block| (block, at)))
        };
        for (block, at) in turns(longest) {
            let run = at..layout.data_shards(block).min(at + RUN);
            self.shards(block, run.clone(), &read_shards(file, layout, block, run)?)?;
        }
        for (block, at) in turns(parity.len()) {
            let places = &parity[at..parity.len().min(at + RUN)];
            let mut shards = vec![0; places.len() * layout.shard_len];
            spool.read_exact_at(&mut shards, offset(block, at))?;
            self.shards(
                block,
                places.iter().map(|place| layout.data_shards(block) + place),
                &shards,
            )?;
        }
        Ok(())
    }

    fn shards(
        &mut self,
        block: u32,
        indices: impl Iterator<Item = usize>,
        shards: &[u8],
    ) -> io::Result<()> {
        for (index, shard) in indices.zip(shards.chunks_exact(self.schedule.layout.shard_len)) {
            self.manifests()?;
            self.sent += 1;
            let packet = self.transmitter.shard_packet(self.schedule, block, index, shard);
            self.pass_on(packet)?;
        }
        Ok(())
    }

    fn manifests(&mut self) -> io::Result<()> {
        (0..self.schedule.manifests_before(self.sent)).try_for_each(|_| {
            let packet = self.transmitter.manifest_packet(self.schedule);
            self.pass_on(packet)
        })
    }

    fn pass_on(&mut self, packet: Vec<u8>) -> io::Result<()> {
        (self.emit)(Emitted {
            packet,
            progress: self.sent as f64 / self.schedule.shards().max(1) as f64,
        })
    }
}
