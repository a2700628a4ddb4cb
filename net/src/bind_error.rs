//! The error of a server or a proxy that cannot listen on one of its addresses.

use std::io;

/// An address could not be listened on.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}{}", remedy(cause))]
pub struct BindError {
    pub(crate) address: String,
    pub(crate) cause: io::Error,
}

fn remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::AddrInUse => ": stop what uses the port, or choose another",
        io::ErrorKind::PermissionDenied => ": choose a port above 1023",
        // An error without a system code was made by this crate, and already has its remedy.
        _ if cause.raw_os_error().is_none() => "",
        _ => ": give an address of this machine, or 0.0.0.0 for all",
    }
}
