//! The starting point of the virtual clock on which tests and fuzz targets run the protocol.

use std::time::Instant;

/// An arbitrary instant, to which a test adds its simulated time. The standard library can make an
/// `Instant` only by reading the real clock, and this is the one place where the crate does so.
#[allow(clippy::disallowed_methods, reason = "no result depends on which instant this is")]
pub(crate) fn origin() -> Instant {
    Instant::now()
}
