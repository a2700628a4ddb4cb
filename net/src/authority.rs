//! The certificates that a user tells a TLS client to trust in place of the system's. `tls.rs`
//! checks servers against them.

use std::str::FromStr;
use std::sync::Arc;

use tokio_rustls::rustls::RootCertStore;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;

/// The certificate of a private CA, or a server's own self-signed one. It parses from PEM text,
/// which may hold several.
#[derive(Clone, Debug)]
pub struct Authority(pub(crate) Arc<[CertificateDer<'static>]>);

/// The text holds no certificate, or a damaged one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("it holds no sound certificate: give a PEM file with a BEGIN CERTIFICATE line")]
#[non_exhaustive]
pub struct CertificateError;

impl FromStr for Authority {
    type Err = CertificateError;

    fn from_str(pem: &str) -> Result<Self, CertificateError> {
        let certificates: Vec<_> = CertificateDer::pem_slice_iter(pem.as_bytes())
            .collect::<Result<_, _>>()
            .map_err(|_| CertificateError)?;
        let (valid, _) = RootCertStore::empty().add_parsable_certificates(certificates.clone());
        if valid > 0 { Ok(Self(certificates.into())) } else { Err(CertificateError) }
    }
}
