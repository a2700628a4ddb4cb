//! The result of a handshake, from which a connection is created.

use super::path_validator::PathValidator;
use crate::config::TransportConfig;
use crate::crypto::Seal;
use crate::line::LineOptions;

#[derive(Debug)]
pub(crate) struct Negotiated {
    /// The client's settings, within the server's limits.
    pub(crate) config: TransportConfig,
    /// The bytes that the carrier adds to each packet.
    pub(crate) carrier_overhead: usize,
    /// The link's rate in bytes per second, if the spacing of the handshake's packets showed it.
    pub(crate) rate_hint: Option<f64>,
    /// The serial line that carries the connection, if any.
    pub(crate) line: Option<LineOptions>,
    pub(crate) seal: Seal,
    /// `None` on a client, because only a server follows the other end to a new address.
    pub(crate) path_validator: Option<PathValidator>,
}
