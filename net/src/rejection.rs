//! The failures of a carrier that trying again would only repeat.
//!
//! Callers get each of them as [`ConnectionError::Rejected`]. That variant is part of the stable
//! API and holds only a `String`, yet a program must tell some of these failures apart to name its
//! own option as the remedy. So the messages of those failures begin with fixed words, from which
//! [`RejectionKind::of`] recovers the kind.

use std::io;
use std::path::PathBuf;

use mendlink_transport::ConnectionError;
use tokio_rustls::rustls;
use tokio_rustls::rustls::pki_types::UnixTime;

use crate::address::Address;

const SECONDS_PER_HOUR: u64 = 3600;

/// Why a carrier cannot be opened or used.
///
/// A failure that has a [`RejectionKind`] is remedied by a setting, so its message gives only the
/// cause. Every other message ends with its remedy.
#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    /// The host is not a valid name for TLS.
    #[error("no certificate can name this host: use the server's DNS name")]
    InvalidServerName,
    /// No authority was given, and the system has no root certificates.
    #[error("{}", RejectionKind::NoRootCertificates.prefix())]
    NoRootCertificates,
    /// The server's certificate failed verification, for a reason other than its name or expiry.
    #[error("{} ({})", RejectionKind::UntrustedCertificate.prefix(), describe(.0))]
    UntrustedCertificate(rustls::Error),
    /// The server's certificate is for another host.
    #[error("TLS failed ({}): use a host that the certificate has as a subjectAltName", describe(.0))]
    WrongCertificateName(rustls::Error),
    /// The server's certificate has expired, or is not valid yet.
    #[error("TLS failed ({}): check this machine's clock, or renew the certificate", describe(.0))]
    ExpiredCertificate(rustls::Error),
    /// The server's certificate or its TLS needs an algorithm that this client lacks.
    #[error(
        "TLS failed, as the server uses an unsupported algorithm or version: give it TLS 1.2 or \
         1.3, and a certificate with SHA-2 and a key of P-256, P-384, Ed25519 or RSA-2048 and up"
    )]
    UnsupportedAlgorithm,
    /// The TLS handshake failed, and not because of the certificate.
    #[error("TLS failed ({}): if the server has no TLS, write grpc://", describe(.0))]
    TlsHandshake(rustls::Error),
    /// The server's answer to plain HTTP/2 looks like TLS.
    #[error("the server does not speak plain gRPC: if it has TLS, write grpcs://")]
    NotPlainGrpc,
    /// The gRPC server does not have the service that was called.
    #[error("another gRPC server is there: check the address")]
    OtherGrpcServer,
    /// The gRPC server did not accept the token or the key, and gave this explanation.
    #[error("{prefix} {0}", prefix = RejectionKind::CredentialsRefused.prefix())]
    CredentialsRefused(String),
    /// A serial device did not open. The I/O error's message includes the remedy.
    #[error("cannot open {device}: {1}", device = .0.display())]
    DeviceUnavailable(PathBuf, io::Error),
    /// The network refused a one-way packet for this address.
    #[error("{prefix} {0}: {1}", prefix = RejectionKind::SendRefused.prefix())]
    SendRefused(Address, io::Error),
    /// A serial line took none of a one-way packet's bytes within the timeout.
    #[error("{0} takes no bytes: check that it is plugged in, and any flow control")]
    LineBlocked(Address),
}

/// Puts a TLS error into words. rustls prints most of its errors as Rust values.
fn describe(error: &rustls::Error) -> String {
    use rustls::CertificateError as Cause;
    let cause = match error {
        rustls::Error::InvalidCertificate(cause) => cause,
        rustls::Error::InvalidMessage(_) => return "the answer is not TLS".into(),
        rustls::Error::AlertReceived(alert) => {
            return format!("the server sent alert {}", u8::from(*alert));
        }
        _ => return "the server broke the protocol".into(),
    };
    let hours = |from: &UnixTime, to: &UnixTime| {
        to.as_secs().saturating_sub(from.as_secs()).div_ceil(SECONDS_PER_HOUR)
    };
    match cause {
        Cause::ExpiredContext { time, not_after } => {
            format!("the certificate expired {} h ago", hours(not_after, time))
        }
        Cause::NotValidYetContext { time, not_before } => {
            format!("the certificate is not valid for another {} h", hours(time, not_before))
        }
        Cause::Expired => "the certificate has expired".into(),
        Cause::NotValidYet => "the certificate is not valid yet".into(),
        Cause::NotValidForName | Cause::NotValidForNameContext { .. } => {
            "the certificate is for another host".into()
        }
        Cause::UnknownIssuer => "its issuer is unknown".into(),
        Cause::BadSignature => "its signature is not that of a trusted issuer".into(),
        Cause::InvalidPurpose | Cause::InvalidPurposeContext { .. } => {
            "it is not meant for a server".into()
        }
        Cause::Other(other)
            if matches!(other.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity)) =>
        {
            "it is self-signed, or a CA's".into()
        }
        _ => "it is malformed, or breaks a constraint".into(),
    }
}

impl From<Rejection> for ConnectionError {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection.to_string())
    }
}

/// The I/O error wraps a [`ConnectionError`], which [`io::Error::downcast`] recovers.
impl From<Rejection> for io::Error {
    fn from(rejection: Rejection) -> Self {
        Self::other(ConnectionError::from(rejection))
    }
}

/// The kinds of [`Rejection`] whose remedy the program must add, in terms of its own options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RejectionKind {
    /// See [`Rejection::NoRootCertificates`].
    NoRootCertificates,
    /// See [`Rejection::UntrustedCertificate`].
    UntrustedCertificate,
    /// See [`Rejection::CredentialsRefused`].
    CredentialsRefused,
    /// See [`Rejection::SendRefused`].
    SendRefused,
}

impl RejectionKind {
    const ALL: [Self; 4] = [
        Self::NoRootCertificates,
        Self::UntrustedCertificate,
        Self::CredentialsRefused,
        Self::SendRefused,
    ];

    /// The kind of the rejection that `error` was made from, if it has one.
    ///
    /// [`ConnectionError::Rejected`] is stable API and holds only the message, so the kind is
    /// recovered from the message's opening words.
    pub fn of(error: &ConnectionError) -> Option<Self> {
        let ConnectionError::Rejected(message) = error else { return None };
        Self::ALL.into_iter().find(|kind| message.starts_with(kind.prefix()))
    }

    /// The words that begin every message of this kind, and no other message.
    fn prefix(self) -> &'static str {
        match self {
            Self::NoRootCertificates => "this system trusts no certificate",
            Self::UntrustedCertificate => "the server's TLS certificate is not trusted",
            Self::CredentialsRefused => "the server says:",
            Self::SendRefused => "cannot send to",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kind_of_a_rejection_survives_its_conversion_to_a_connection_error() {
        use RejectionKind as Kind;
        let tls = || rustls::Error::from(rustls::CertificateError::UnknownIssuer);
        let io = || io::Error::from(io::ErrorKind::PermissionDenied);
        let address = |text: &str| text.parse::<Address>().unwrap();
        // The server chooses its explanation, which must not pass for another kind.
        let explanation = Kind::NoRootCertificates.prefix().into();
        for (rejection, kind) in [
            (Rejection::NoRootCertificates, Some(Kind::NoRootCertificates)),
            (Rejection::UntrustedCertificate(tls()), Some(Kind::UntrustedCertificate)),
            (Rejection::CredentialsRefused(explanation), Some(Kind::CredentialsRefused)),
            (Rejection::SendRefused(address("udp://[::1]:7"), io()), Some(Kind::SendRefused)),
            (Rejection::InvalidServerName, None),
            (Rejection::WrongCertificateName(tls()), None),
            (Rejection::ExpiredCertificate(tls()), None),
            (Rejection::TlsHandshake(tls()), None),
            (Rejection::NotPlainGrpc, None),
            (Rejection::OtherGrpcServer, None),
            (Rejection::DeviceUnavailable("tty".into(), io()), None),
            (Rejection::LineBlocked(address("serial://tty?baud=9600")), None),
        ] {
            let message = rejection.to_string();
            assert!(!message.contains("--"), "{message}");
            let error: ConnectionError = io::Error::from(rejection).downcast().unwrap();
            assert_eq!(RejectionKind::of(&error), kind, "{message}");
            assert_eq!(error, ConnectionError::Rejected(message));
        }
        let other = ConnectionError::Carrier(Kind::SendRefused.prefix().into());
        assert_eq!(RejectionKind::of(&other), None);
    }
}
