//! Mixes the packets of neighbouring small files, each of which one burst could otherwise take whole.

use std::io;

use tokio::sync::mpsc;

/// A larger file has packets enough of its own.
const SMALL_FILE_LEN: u64 = 1 << 20;
/// What is mixed at once: well within what a receiver keeps open.
const MAX_FILES: usize = 64;
const MAX_BYTES: usize = 4 << 20;

/// A packet, and the bytes of all files that it stands for the end of.
pub(super) type Queued = (Vec<u8>, u64);

/// All of its methods may block.
pub(super) struct Weave {
    queue: mpsc::Sender<Queued>,
    /// The packets of each file that waits, and their bytes.
    files: Vec<Vec<Vec<u8>>>,
    bytes: usize,
    /// The size of the files that have gone, and of those that wait or are going.
    done: u64,
    size: u64,
}

impl Weave {
    pub(super) fn new(queue: mpsc::Sender<Queued>) -> Self {
        Self { queue, files: Vec::new(), bytes: 0, done: 0, size: 0 }
    }

    /// The next packets are of a file of this size.
    pub(super) fn begin(&mut self, size: u64) {
        let is_small = size <= SMALL_FILE_LEN;
        let has_room = (1..MAX_FILES).contains(&self.files.len()) && self.bytes < MAX_BYTES;
        if !(is_small && has_room) {
            self.flush();
        }
        self.files.extend(is_small.then(Vec::new));
        self.size += size;
    }

    /// `progress` is how far its file has come, from 0 to 1.
    pub(super) fn push(&mut self, packet: Vec<u8>, progress: f64) -> io::Result<()> {
        // The file may have grown since it was listed.
        if self.bytes > 4 * MAX_BYTES {
            self.flush();
        }
        let Some(packets) = self.files.last_mut() else { return self.pass_on(packet, progress) };
        self.bytes += packet.len();
        packets.push(packet);
        Ok(())
    }

    /// Spreads each file that waits evenly over the time of them all.
    pub(super) fn flush(&mut self) {
        let spread = |packets: Vec<Vec<u8>>| {
            let len = packets.len() as f64;
            packets
                .into_iter()
                .enumerate()
                .map(move |(at, packet)| ((at as f64 + 0.5) / len, packet))
        };
        let mut mixed: Vec<_> = self.files.drain(..).flat_map(spread).collect();
        mixed.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Whoever has closed the queue reports why.
        _ = mixed.into_iter().try_for_each(|(progress, packet)| self.pass_on(packet, progress));
        (self.done, self.size, self.bytes) = (self.done + self.size, 0, 0);
    }

    fn pass_on(&self, packet: Vec<u8>, progress: f64) -> io::Result<()> {
        let bytes = self.done + (progress * self.size as f64) as u64;
        self.queue.blocking_send((packet, bytes)).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_files_take_turns_and_a_large_one_goes_alone() {
        let (queue, mut queued) = mpsc::channel(99);
        let mut weave = Weave::new(queue);
        for (name, size, packets) in [(b'a', 0, 2), (b'b', 9, 4), (b'L', 1 << 30, 2), (b'c', 9, 1)]
        {
            weave.begin(size);
            (0..packets).for_each(|_| weave.push(vec![name], 0.5).unwrap());
        }
        weave.flush();
        let (order, bytes): (Vec<_>, Vec<_>) =
            std::iter::from_fn(|| queued.try_recv().ok()).unzip();
        assert_eq!(order.concat(), b"babbabLLc");
        assert!(bytes.is_sorted());
    }
}
