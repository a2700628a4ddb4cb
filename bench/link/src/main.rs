//! The proxy's channel model between two TUN devices, so that TCP meets the same link as UDP.
//!
//! `bench/rig.py` runs it, with one device as stdin and the other as stdout:
//! `link BITS_A_SECOND DELAY_SECONDS QUEUE_SECONDS LOSS BURST BIT_ERROR_RATE SEED checked|unchecked`

use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use mendlink_codec::channel::{Channel, Conditions};

/// Those of IPv4 and UDP, which are never damaged.
const HEADERS_LEN: usize = 28;
const IP_VERSION: u8 = 4;
const UDP: u8 = 17;

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<_> = std::env::args().skip(1).collect();
    let [rate, delay, queue, loss, burst, ber, seed, checks] = &words[..] else {
        return Err("bench/rig.py runs this: see there".into());
    };
    let mut conditions = Conditions::default();
    conditions.rate = Some(rate.parse()?);
    conditions.delay = Duration::try_from_secs_f64(delay.parse()?)?;
    conditions.queue = Duration::try_from_secs_f64(queue.parse()?)?;
    (conditions.loss, conditions.burst, conditions.ber) =
        (loss.parse()?, burst.parse()?, ber.parse()?);

    let near = File::from(io::stdin().as_fd().try_clone_to_owned()?);
    let far = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let seed: u64 = seed.parse()?;
    let (out, back) = (Channel::new(&conditions, seed)?, Channel::new(&conditions, !seed)?);
    let is_checked = checks == "checked";
    thread::scope(|scope| {
        scope.spawn(|| carry(&far, &near, back, is_checked));
        carry(&near, &far, out, is_checked);
    });
    Ok(())
}

/// One direction, until its device is gone. Each packet's intact self travels beside it.
fn carry(mut from: &File, mut to: &File, mut channel: Channel<Vec<u8>>, is_checked: bool) {
    let ((offer, offered), began) = (mpsc::channel(), Instant::now());
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut packet = [0; 2048];
            while let Ok(len) = from.read(&mut packet) {
                _ = offer.send(packet[..len].to_vec());
            }
        });
        loop {
            while let Some((payload, intact)) = channel.receive(began.elapsed()) {
                if let Some(packet) = as_delivered(intact, &payload, is_checked) {
                    // A device that is not up yet loses it, as any link may.
                    _ = to.write(&packet);
                }
            }
            let due = channel.next_arrival().unwrap_or(Duration::MAX);
            match offered.recv_timeout(due.saturating_sub(began.elapsed())) {
                Ok(packet) if packet.len() >= HEADERS_LEN && packet[0] >> 4 == IP_VERSION => {
                    channel.send(began.elapsed(), packet[HEADERS_LEN..].into(), packet);
                }
                Ok(_) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    });
}

/// A checked link drops what is damaged, as Ethernet does. The 16-bit checksum of TCP and UDP is
/// too weak for that, and would let the peers store wrong bytes.
fn as_delivered(mut packet: Vec<u8>, payload: &[u8], is_checked: bool) -> Option<Vec<u8>> {
    if is_checked {
        return (packet[HEADERS_LEN..] == *payload).then_some(packet);
    }
    if packet[9] == UDP {
        packet[26..HEADERS_LEN].fill(0); // no checksum
    }
    packet.splice(HEADERS_LEN.., payload.iter().copied());
    Some(packet)
}
