//! The TLS certificate and private key with which a server accepts `grpcs://` connections.

use std::fmt;
use std::sync::Arc;

use mendlink_net::tls_provider;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{Error, ServerConfig};

/// A certificate chain and its private key.
#[derive(Clone)]
pub struct Identity(pub(crate) TlsAcceptor);

/// Why PEM text is not a valid [`Identity`]. No message quotes the text, as it may hold the private
/// key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IdentityError {
    /// The chain holds no certificate, or a damaged one.
    #[error("there is no valid certificate of X.509 version 3 in PEM")]
    Certificate,
    /// The private key is missing, encrypted, or of an unsupported kind.
    #[error("there is no unencrypted private key of RSA, P-256, P-384 or Ed25519 in PEM")]
    PrivateKey,
    /// The private key belongs to another certificate.
    #[error("the private key is not the first certificate's")]
    Mismatch,
}

impl Identity {
    /// Parses a certificate chain and a private key, both in PEM. The server's own certificate must
    /// come first in `chain`.
    pub fn from_pem(chain: &str, key: &str) -> Result<Self, IdentityError> {
        let chain = CertificateDer::pem_slice_iter(chain.as_bytes()).collect::<Result<Vec<_>, _>>();
        let chain =
            chain.ok().filter(|chain| !chain.is_empty()).ok_or(IdentityError::Certificate)?;
        let key =
            PrivateKeyDer::from_pem_slice(key.as_bytes()).map_err(|_| IdentityError::PrivateKey)?;
        let mut config = ServerConfig::builder_with_provider(tls_provider())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
            .map_err(|error| match error {
                Error::InconsistentKeys(_) => IdentityError::Mismatch,
                Error::InvalidCertificate(_) => IdentityError::Certificate,
                _ => IdentityError::PrivateKey,
            })?;
        config.alpn_protocols.push(b"h2".into());
        Ok(Self(Arc::new(config).into()))
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Identity(..)")
    }
}
