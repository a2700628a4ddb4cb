//! The limits on an inner code that a client names in its terms. The server has to run that code,
//! so both ends check that it leaves room for data and is quick enough to decode.

use std::time::Duration;

use mendlink_codec::Code;

use super::envelope::Envelope;
use super::frame::ShardHeader;
use super::packet::{KEYED_TAG_LEN, SealedHeader};
use crate::limits::{ETHERNET_MTU, MIN_SHARD_LEN, initial_packet_len};

/// The longest that decoding a packet of Ethernet's size may take.
const MAX_DECODING_COST: Duration = Duration::from_millis(150);
/// The body of an encrypted packet with the shortest useful shard.
const MIN_BODY_LEN: usize = SealedHeader::LEN + ShardHeader::LEN + MIN_SHARD_LEN + KEYED_TAG_LEN;

/// The limit that a code exceeds.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CodeLimit {
    /// The smallest useful packet has `needed` bytes, but only `available` fit.
    PacketLen {
        needed: usize,
        available: usize,
    },
    DecodingCost,
}

/// Checks `code` for a connection whose packets may have up to `mtu` bytes.
pub(crate) fn check(code: &Code, mtu: u16) -> Result<(), CodeLimit> {
    let needed = Envelope::agreed(code.clone()).packet_len(MIN_BODY_LEN);
    let available = initial_packet_len(mtu);
    if needed > available {
        Err(CodeLimit::PacketLen { needed, available })
    } else if code.decoding_cost(code.capacity(ETHERNET_MTU.into())) > MAX_DECODING_COST {
        Err(CodeLimit::DecodingCost)
    } else {
        Ok(())
    }
}
