//! What the two ends tell each other in the handshake. Protocol Buffers let later versions add to it.

use std::time::Duration;

use mendlink_codec::Code;
use miniz_oxide::{deflate, inflate};
use prost::Message;

use crate::config::TransportConfig;
use crate::limits::{MAX_CODE_LEN, MTU_RANGE, WINDOW_RANGE};

/// Longer specs hold matrices, which shrink to a bit or less for each digit.
const MAX_PLAIN_SPEC_LEN: usize = 100;
const MAX_SPEC_LEN: usize = 64 << 10;
const BEST_COMPRESSION: u8 = 9;

/// The client's config, which then govern both directions.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct ClientTerms {
    #[prost(uint64, tag = "1")]
    window: u64,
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
    #[prost(bytes = "vec", optional, tag = "7")]
    deflated_code: Option<Vec<u8>>,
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
    pub(crate) fn new(config: &TransportConfig) -> Self {
        Self {
            window: config.window,
            mtu: config.mtu.into(),
            timeout_ms: config.timeout.as_millis() as u64,
            redundancy: config.redundancy,
            rate: config.rate,
            ..config.code.as_ref().map(Self::naming).unwrap_or_default()
        }
    }

    /// With nothing but a code.
    pub(crate) fn naming(code: &Code) -> Self {
        let spec = code.to_string();
        if (MAX_PLAIN_SPEC_LEN + 1..=MAX_SPEC_LEN).contains(&spec.len()) {
            let deflated = deflate::compress_to_vec(spec.as_bytes(), BEST_COMPRESSION);
            Self { deflated_code: Some(deflated), ..Self::default() }
        } else {
            Self { code: Some(spec), ..Self::default() }
        }
    }

    /// The code that they name, if that is valid, whatever the rest.
    pub(crate) fn named_code(&self) -> Option<Code> {
        let (code, deflated_code) = (self.code.clone(), self.deflated_code.clone());
        let roomy = TransportConfig { mtu: *MTU_RANGE.end(), ..TransportConfig::default() };
        Self { code, deflated_code, ..Self::new(&roomy) }.config()?.code
    }

    /// The config asked for, if they are valid.
    pub(crate) fn config(&self) -> Option<TransportConfig> {
        let spec = match &self.deflated_code {
            Some(spec) => Some(
                String::from_utf8(inflate::decompress_to_vec_with_limit(spec, MAX_SPEC_LEN).ok()?)
                    .ok()?,
            ),
            None => self.code.clone(),
        };
        let config = TransportConfig {
            code: spec.map(|spec| Code::from_peer(&spec, MAX_CODE_LEN)).transpose().ok()?,
            redundancy: self.redundancy,
            rate: self.rate,
            mtu: self.mtu.try_into().ok()?,
            window: self.window.min(*WINDOW_RANGE.end()),
            timeout: Duration::from_millis(self.timeout_ms),
            ..TransportConfig::default()
        };
        config.check_terms().is_ok().then_some(config)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_travels_deflated_and_inflates_only_so_far() {
        let matrix = "hsiao:72,64".parse::<Code>().unwrap().to_linear().unwrap();
        let config = TransportConfig { code: matrix.try_into().ok(), ..TransportConfig::default() };
        let terms = ClientTerms::new(&config);
        assert!(
            config.code.as_ref().unwrap().to_string().len() > 4600 && terms.encoded_len() < 400
        );
        assert_eq!(terms.config().unwrap().code, config.code);

        let padded = |len: usize| {
            let spec =
                deflate::compress_to_vec(("none".to_owned() + &" ".repeat(len - 4)).as_bytes(), 1);
            ClientTerms { deflated_code: Some(spec), ..ClientTerms::new(&config) }
                .config()
                .is_some()
        };
        assert_eq!([MAX_SPEC_LEN, MAX_SPEC_LEN + 1].map(padded), [true, false]);
    }
}
