//! What the two ends tell each other in the handshake. Protocol Buffers let later versions add to it.

use std::time::Duration;

use prost::Message;

use crate::settings::Settings;
use crate::stream::WINDOW;

/// The client's settings, which then govern both directions.
#[derive(Message)]
pub(crate) struct ClientTerms {
    #[prost(uint64, tag = "1")]
    pub(crate) window: u64,
    #[prost(uint32, tag = "2")]
    mtu: u32,
    #[prost(uint64, tag = "3")]
    timeout_ms: u64,
    #[prost(string, optional, tag = "4")]
    code: Option<String>,
    #[prost(double, optional, tag = "5")]
    redundancy: Option<f64>,
    #[prost(uint64, optional, tag = "6")]
    rate: Option<u64>,
}

#[derive(Message)]
pub(crate) struct ServerTerms {
    #[prost(uint64, tag = "1")]
    pub(crate) window: u64,
    #[prost(fixed32, tag = "2")]
    pub(crate) connection: u32,
}

impl ServerTerms {
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        Self::decode(bytes).ok().filter(|terms| terms.window > 0)
    }
}

impl ClientTerms {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            window: WINDOW,
            mtu: settings.mtu.into(),
            timeout_ms: settings.timeout.as_millis() as u64,
            code: settings.code.as_ref().map(ToString::to_string),
            redundancy: settings.redundancy,
            rate: settings.rate,
        }
    }

    /// The settings asked for, if they are valid.
    pub(crate) fn settings(&self) -> Option<Settings> {
        let settings = Settings {
            code: self.code.as_deref().map(str::parse).transpose().ok()?,
            redundancy: self.redundancy,
            rate: self.rate,
            mtu: self.mtu.try_into().ok()?,
            timeout: Duration::from_millis(self.timeout_ms),
            ..Settings::default()
        };
        (self.window > 0 && settings.check().is_ok()).then_some(settings)
    }
}
