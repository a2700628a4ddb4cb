//! Adds to a library's error the remedy that names a flag or a command of this program.
//!
//! The libraries know nothing of the command line, so where the remedy is a flag, their messages
//! give only the cause. Users see `cause: remedy`.

use std::fmt::Display;
use std::io;

use mendlink_client::{CertificateError, ConnectionError, KeyError, TokenError};
use mendlink_net::RejectionKind;

/// An error for which this program may have a remedy.
pub(crate) trait Remedy: Display {
    /// What the user should do, or `None` if the error's own message says so.
    fn remedy(&self) -> Option<&'static str> {
        None
    }

    /// The error's message, followed by the remedy if there is one.
    fn with_remedy(&self) -> String {
        match self.remedy() {
            Some(remedy) => format!("{self}: {remedy}"),
            None => self.to_string(),
        }
    }
}

impl Remedy for mendlink_client::Error {
    fn remedy(&self) -> Option<&'static str> {
        match self {
            Self::Connection(error) => error.remedy(),
            _ => None,
        }
    }
}

impl Remedy for ConnectionError {
    fn remedy(&self) -> Option<&'static str> {
        Some(match RejectionKind::of(self)? {
            RejectionKind::NoRootCertificates => "give --tls-ca",
            RejectionKind::UntrustedCertificate => {
                "give --tls-ca with the certificate of the server's CA"
            }
            // The message quotes the server, which may have named the flag itself.
            RejectionKind::CredentialsRefused if self.to_string().contains(" --") => return None,
            RejectionKind::CredentialsRefused => {
                "give the server's key with --key-file, or its token with --token-file"
            }
            RejectionKind::SendRefused => "check the route, the firewall and --mtu",
        })
    }
}

/// Opening a gRPC channel fails with an I/O error, which may wrap a [`ConnectionError`].
impl Remedy for io::Error {
    fn remedy(&self) -> Option<&'static str> {
        self.get_ref()?.downcast_ref::<ConnectionError>()?.remedy()
    }
}

impl Remedy for TokenError {
    fn remedy(&self) -> Option<&'static str> {
        Some("make one with `mendlink keygen FILE`")
    }
}

impl Remedy for KeyError {}

impl Remedy for CertificateError {}
