//! How many shards to send for a block that lacks some.

use mendlink_codec::analysis::shards_to_send;

/// While other data can fill the wire, a spare shard is waste and a missing one only costs a
/// later request. So aim low, at a count that is enough only this often.
const THRIFTY_CONFIDENCE: f64 = 0.15;
/// With nothing else to send, spare shards are free and a request costs a round trip.
const INSURED_CONFIDENCE: f64 = 0.995;
/// One late block then stops all the hundreds behind it.
const PRESSED_CONFIDENCE: f64 = 0.9995;
/// A block that needs no request is open for one round trip and a little, and each request adds one.
const ROUND_TRIPS_WITH_A_REQUEST: f64 = 2.3;
const MAX_SHARDS: u16 = 256;

/// The share of packets that the link erases at any sending rate: congestion is not counted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loss {
    /// Whether there has been any.
    pub(crate) is_seen: bool,
    /// In most blocks.
    pub(crate) likely: f64,
    /// As high as the evidence allows.
    pub(crate) feared: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Parity {
    /// The user's choice of parity to send ahead, if any.
    pub(crate) redundancy: Option<f64>,
    pub(crate) loss: Loss,
    /// How many round trips of data the window holds.
    pub(crate) round_trips: f64,
}

impl Parity {
    /// For a new block.
    pub(super) fn ahead(self, data_shards: u8) -> usize {
        match self.redundancy {
            Some(share) => with_redundancy(data_shards, share),
            None => self.thrifty(data_shards, 0),
        }
    }

    /// In answer to a block's request number `round`. It is generous only if the window leaves no
    /// time for another.
    pub(super) fn thrifty(self, missing: u8, round: u8) -> usize {
        let has_time = f64::from(round) + ROUND_TRIPS_WITH_A_REQUEST < self.round_trips;
        enough(
            missing,
            self.loss.likely,
            if has_time { THRIFTY_CONFIDENCE } else { PRESSED_CONFIDENCE },
        )
    }

    /// When the wire would otherwise be idle.
    pub(super) fn insured(self, missing: u8) -> usize {
        enough(missing, self.loss.feared, INSURED_CONFIDENCE)
    }
}

/// These shards, and `share` as many again.
pub(crate) fn with_redundancy(shards: u8, share: f64) -> usize {
    // 10% of 30 is a hair over 3 in binary.
    usize::from(shards) + (f64::from(shards) * share - 1e-9).ceil() as usize
}

fn enough(missing: u8, loss: f64, confidence: f64) -> usize {
    shards_to_send(missing, loss, confidence, MAX_SHARDS).unwrap_or(MAX_SHARDS).into()
}
