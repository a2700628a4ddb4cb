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

/// One direction, until its device is gone. Unless `is_checked`, UDP delivers damaged datagrams.
fn carry(
    mut from: &File,
    mut to: &File,
    mut channel: Channel<[u8; HEADERS_LEN]>,
    is_checked: bool,
) {
    let ((offer, offered), began) = (mpsc::channel(), Instant::now());
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut packet = [0; 2048];
            while let Ok(len) = from.read(&mut packet) {
                _ = offer.send(packet[..len].to_vec());
            }
        });
        loop {
            while let Some((payload, headers)) = channel.receive(began.elapsed()) {
                // A device that is not up yet loses it, as any link may.
                _ = to.write(&[&headers[..], &payload].concat());
            }
            let due = channel.next_arrival().unwrap_or(Duration::MAX);
            match offered.recv_timeout(due.saturating_sub(began.elapsed())) {
                Ok(packet) => offer_to(&mut channel, began.elapsed(), &packet, is_checked),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    });
}

fn offer_to(
    channel: &mut Channel<[u8; HEADERS_LEN]>,
    now: Duration,
    packet: &[u8],
    is_checked: bool,
) {
    let is_ipv4 = |(headers, _): &(&[u8; HEADERS_LEN], _)| headers[0] >> 4 == 4;
    if let Some((&(mut headers), payload)) = packet.split_first_chunk().filter(is_ipv4) {
        if headers[9] == UDP && !is_checked {
            headers[26..].fill(0);
        }
        channel.send(now, payload.into(), headers);
    }
}
