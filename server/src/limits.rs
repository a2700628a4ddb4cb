//! How much callers may ask of a server.

use std::ops::RangeInclusive;
use std::time::Duration;

use mendlink_transport::{DEFAULT_WINDOW, WINDOW_RANGE, payload};

use crate::error::ConfigError;
use crate::setting::Setting;

const COUNTS: RangeInclusive<usize> = 1..=1_000_000;

/// How much callers may ask of a server. A refusal names the limit that caused it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The bytes in one gRPC request, or in the answer to `Frame` or `Encode`.
    pub message_size: usize,
    /// The bytes in a payload of `Frame` or `Deliver`, or in a message of `Encode`.
    pub payload_size: usize,
    /// The bytes in a file that is stored.
    pub file_size: u64,
    /// The symbols in one word of a code that a gRPC call names.
    pub code_length: usize,
    /// The gRPC calls that run at once, streams included.
    pub calls: usize,
    /// The gRPC connections that are open at once.
    pub connections: usize,
    /// The mendlink clients that are connected at once, on any carrier.
    pub clients: usize,
    /// The bytes that each of those may have in flight, and so in this server's memory.
    pub window: u64,
    /// The transfers to and from peers that have not ended.
    pub transfers: usize,
    /// How long a gRPC call waits for its caller, and a connection for a call.
    pub idle_time: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            message_size: 16 << 20,
            payload_size: 8 << 20,
            file_size: 16 << 40,
            code_length: 65_536,
            calls: 1024,
            connections: 1024,
            clients: 256,
            window: DEFAULT_WINDOW,
            transfers: 10_000,
            idle_time: Duration::from_mins(5),
        }
    }
}

impl Limits {
    pub(crate) fn check(&self) -> Result<(), ConfigError> {
        let out_of_range = |setting, range: &str| {
            Err(ConfigError::LimitOutOfRange { setting, range: range.into() })
        };
        for (setting, value, range) in [
            (Setting::MaxMessageSize, self.message_size, 1024..=1 << 30),
            (Setting::MaxPayloadSize, self.payload_size, 1..=payload::MAX_LEN),
            (Setting::MaxCodeLength, self.code_length, COUNTS),
            (Setting::MaxCalls, self.calls, COUNTS),
            (Setting::MaxConnections, self.connections, COUNTS),
            (Setting::MaxClients, self.clients, COUNTS),
            (Setting::MaxTransfers, self.transfers, COUNTS),
        ] {
            if !range.contains(&value) {
                return out_of_range(setting, &format!("{} to {}", range.start(), range.end()));
            }
        }
        if !WINDOW_RANGE.contains(&self.window) {
            return out_of_range(Setting::MaxWindow, "64KiB to 1GiB");
        }
        if !(Duration::from_millis(10)..=Duration::from_hours(24)).contains(&self.idle_time) {
            return out_of_range(Setting::MaxIdleTime, "10ms to 24h");
        }
        Ok(())
    }
}
