//! The limits on what callers may ask of a server, with their defaults and valid ranges.

use std::ops::RangeInclusive;
use std::time::Duration;

use mendlink_net::tunnel::DEFAULT_MAX_STREAMS;
use mendlink_transport::{DEFAULT_WINDOW, WINDOW_RANGE, payload};

use crate::error::ConfigError;
use crate::setting::Setting;

/// The valid values of each limit that counts things, such as calls or clients.
const COUNT_RANGE: RangeInclusive<usize> = 1..=1_000_000;
const MESSAGE_SIZE_RANGE: RangeInclusive<usize> = 1024..=1 << 30;
const IDLE_TIME_RANGE: RangeInclusive<Duration> =
    Duration::from_millis(10)..=Duration::from_hours(24);

/// How much callers may ask of a server. A refusal names the limit that caused it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes in one gRPC request message, or in the response to `Frame` or `Encode`.
    pub message_size: usize,
    /// The most bytes in a payload of `Frame` or `Deliver`, or in a message of `Encode`.
    pub payload_size: usize,
    /// The most bytes in a file that the server stores.
    pub file_size: u64,
    /// The most symbols in one codeword of an error-correcting code that a gRPC call names.
    pub code_length: usize,
    /// The most gRPC calls that may run at once, streaming calls included.
    pub calls: usize,
    /// The most gRPC connections that may be open at once.
    pub connections: usize,
    /// The most mendlink clients that may be connected at once, on all carriers together.
    pub clients: usize,
    /// The most TCP connections and UDP flows that the tunnels of all clients may carry at once.
    pub streams: usize,
    /// The most bytes that each mendlink client may have in flight, and so in this server's memory.
    pub window: u64,
    /// The bytes by which the windows of all clients together may grow beyond `window`, on links
    /// that need more. It applies only while `window` is left at its default.
    pub window_budget: u64,
    /// The most transfers to and from peers that may be queued or running at once.
    pub transfers: usize,
    /// How long a gRPC call waits for its caller to send or read, and how long a gRPC connection
    /// stays open without a call.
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
            streams: DEFAULT_MAX_STREAMS,
            window: DEFAULT_WINDOW,
            window_budget: 512 << 20,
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
            (Setting::MaxMessageSize, self.message_size, MESSAGE_SIZE_RANGE),
            (Setting::MaxPayloadSize, self.payload_size, 1..=payload::MAX_LEN),
            (Setting::MaxCodeLength, self.code_length, COUNT_RANGE),
            (Setting::MaxCalls, self.calls, COUNT_RANGE),
            (Setting::MaxConnections, self.connections, COUNT_RANGE),
            (Setting::MaxClients, self.clients, COUNT_RANGE),
            (Setting::MaxStreams, self.streams, COUNT_RANGE),
            (Setting::MaxTransfers, self.transfers, COUNT_RANGE),
        ] {
            if !range.contains(&value) {
                return out_of_range(setting, &format!("{} to {}", range.start(), range.end()));
            }
        }
        if !WINDOW_RANGE.contains(&self.window) {
            return out_of_range(Setting::MaxWindow, "64KiB to 1GiB");
        }
        if !IDLE_TIME_RANGE.contains(&self.idle_time) {
            return out_of_range(Setting::MaxIdleTime, "10ms to 24h");
        }
        Ok(())
    }
}
