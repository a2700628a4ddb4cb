//! A server's side of TLS.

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

/// The text makes no [`Identity`]. It is left out of the message, as it may hold the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct IdentityError(&'static str);

impl Identity {
    /// The server's own certificate comes first in `chain`.
    pub fn from_pem(chain: &str, key: &str) -> Result<Self, IdentityError> {
        const CHAIN: IdentityError = IdentityError(
            "there is no sound certificate: give --tls-cert a PEM file of X.509 version 3",
        );
        const KEY: IdentityError = IdentityError(
            "there is no usable private key: give --tls-key a PEM file with no passphrase, of \
             RSA, P-256, P-384 or Ed25519",
        );
        const PAIR: IdentityError = IdentityError(
            "the private key is not the first certificate's: give the --tls-key that belongs to it",
        );

        let chain = CertificateDer::pem_slice_iter(chain.as_bytes()).collect::<Result<Vec<_>, _>>();
        let chain = chain.ok().filter(|chain| !chain.is_empty()).ok_or(CHAIN)?;
        let key = PrivateKeyDer::from_pem_slice(key.as_bytes()).map_err(|_| KEY)?;
        let mut config = ServerConfig::builder_with_provider(tls_provider())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
            .map_err(|error| match error {
                Error::InconsistentKeys(_) => PAIR,
                Error::InvalidCertificate(_) => CHAIN,
                _ => KEY,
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
