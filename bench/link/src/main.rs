//! A link emulator that copies IP packets between two TUN devices. It applies the same channel model
//! as `mendlink proxy`, but below the transport layer, so that TCP and UDP meet the same link.
//!
//! `bench/rig.py` runs it, with one device as stdin and the other as stdout:
//! `link BITS_A_SECOND DELAY_SECONDS QUEUE_SECONDS LOSS BURST BIT_ERROR_RATE SEED VARIATION BUCKET_BYTES
//! SCATTER_SECONDS checked|unchecked`. A variation or a bucket of 0 means none.

use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::os::fd::AsFd;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use mendlink_codec::channel::{Channel, Conditions, Trace};

/// The length of an IPv4 header and a UDP header. The link never damages these first bytes of a packet.
const HEADERS_LEN: usize = 28;
const IP_VERSION: u8 = 4;
/// Where the IPv4 header says which protocol the packet carries.
const PROTOCOL_OFFSET: usize = 9;
const PROTOCOL_UDP: u8 = 17;
/// Where the UDP checksum is, counted from the start of the IP packet.
const UDP_CHECKSUM: Range<usize> = 26..HEADERS_LEN;

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let [rate, delay, queue, loss, burst, ber, seed, variation, bucket, scatter, mode] = &args[..]
    else {
        return Err("bench/rig.py runs this: see there".into());
    };
    let mut conditions = Conditions::default();
    conditions.rate = Some(rate.parse()?);
    conditions.delay = Duration::try_from_secs_f64(delay.parse()?)?;
    conditions.queue = Duration::try_from_secs_f64(queue.parse()?)?;
    conditions.loss = loss.parse()?;
    conditions.burst = burst.parse()?;
    conditions.ber = ber.parse()?;
    conditions.bucket = Some(bucket.parse()?).filter(|&bytes| bytes > 0);
    conditions.scatter = Duration::try_from_secs_f64(scatter.parse()?)?;

    let sender_tun = File::from(io::stdin().as_fd().try_clone_to_owned()?);
    let receiver_tun = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let seed: u64 = seed.parse()?;
    let reverse = Channel::new(&conditions, !seed)?;
    let variation: f64 = variation.parse()?;
    if variation > 0.0 {
        conditions.trace = Some(Trace::random(rate.parse()?, variation, seed));
    }
    let forward = Channel::new(&conditions, seed)?;
    let drops_damaged = mode == "checked";
    thread::scope(|scope| {
        scope.spawn(|| relay(&receiver_tun, &sender_tun, reverse, drops_damaged));
        relay(&sender_tun, &receiver_tun, forward, drops_damaged);
    });
    Ok(())
}

/// Relays packets in one direction through `channel`, until the device `from` is gone. The channel may
/// damage the bytes after the headers, and carries an intact copy of the whole packet as their label.
fn relay(mut from: &File, mut to: &File, mut channel: Channel<Vec<u8>>, drops_damaged: bool) {
    let (read_tx, read_rx) = mpsc::channel();
    let began = Instant::now();
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut packet = [0; 2048];
            while let Ok(len) = from.read(&mut packet) {
                _ = read_tx.send(packet[..len].to_vec());
            }
        });
        loop {
            while let Some((payload, intact)) = channel.receive(began.elapsed()) {
                if let Some(packet) = as_delivered(intact, &payload, drops_damaged) {
                    // The write fails if the device is not up yet, which is just a lost packet.
                    _ = to.write(&packet);
                }
            }
            let due = channel.next_arrival().unwrap_or(Duration::MAX);
            match read_rx.recv_timeout(due.saturating_sub(began.elapsed())) {
                Ok(packet) if packet.len() >= HEADERS_LEN && packet[0] >> 4 == IP_VERSION => {
                    channel.send(began.elapsed(), packet[HEADERS_LEN..].into(), packet);
                }
                Ok(_) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    });
}

/// Returns the packet to deliver, given the intact `packet` and the `payload` that left the channel.
///
/// With `drops_damaged`, a damaged packet is dropped, as on Ethernet. The 16-bit checksum of TCP and
/// UDP is too weak to catch all damage, and would let the other tools store wrong bytes.
fn as_delivered(mut packet: Vec<u8>, payload: &[u8], drops_damaged: bool) -> Option<Vec<u8>> {
    if drops_damaged {
        return (packet[HEADERS_LEN..] == *payload).then_some(packet);
    }
    if packet[PROTOCOL_OFFSET] == PROTOCOL_UDP {
        // A checksum of zero means that there is none, so the kernel accepts the damaged datagram.
        packet[UDP_CHECKSUM].fill(0);
    }
    packet.splice(HEADERS_LEN.., payload.iter().copied());
    Some(packet)
}
