//! The client's side of TLS for `grpcs://` addresses: the handshake, and the checks on the server's
//! certificate.

use std::io;
use std::sync::Arc;

use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tokio_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use tokio_rustls::rustls::client::{WebPkiServerVerifier, verify_server_name};
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{
    AlertDescription, CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore,
    SignatureScheme, crypto,
};

use crate::authority::Authority;
use crate::rejection::Rejection;

/// The cryptographic primitives that both the client and the server use for TLS.
#[allow(deprecated, reason = "ring has no post-quantum key exchange, but spares a second back end")]
pub fn tls_provider() -> Arc<crypto::CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

/// Runs the TLS handshake with `host` on `stream`. Without an `authority`, the system's
/// certificates are trusted.
pub(crate) async fn connect(
    stream: TcpStream,
    host: &str,
    authority: Option<&Authority>,
) -> io::Result<TlsStream<TcpStream>> {
    let name = ServerName::try_from(host.to_owned()).map_err(|_| Rejection::InvalidServerName)?;
    let connector = TlsConnector::from(Arc::new(client_config(authority)?));
    connector.connect(name, stream).await.map_err(|error| {
        match error.get_ref().and_then(|cause| cause.downcast_ref::<Error>()) {
            Some(cause) => classify(cause.clone()).into(),
            None => error,
        }
    })
}

fn classify(error: Error) -> Rejection {
    use AlertDescription::{HandshakeFailure, InsufficientSecurity, ProtocolVersion};
    use CertificateError::{
        Expired, ExpiredContext, NotValidForName, NotValidForNameContext, NotValidYet,
        NotValidYetContext, UnsupportedSignatureAlgorithmContext,
        UnsupportedSignatureAlgorithmForPublicKeyContext,
    };
    match error {
        Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. }) => {
            Rejection::WrongCertificateName(error)
        }
        Error::InvalidCertificate(
            Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. },
        ) => Rejection::ExpiredCertificate(error),
        Error::InvalidCertificate(
            UnsupportedSignatureAlgorithmContext { .. }
            | UnsupportedSignatureAlgorithmForPublicKeyContext { .. },
        )
        | Error::AlertReceived(HandshakeFailure | InsufficientSecurity | ProtocolVersion)
        | Error::PeerIncompatible(_) => Rejection::UnsupportedAlgorithm,
        Error::InvalidCertificate(_) => Rejection::UntrustedCertificate(error),
        _ => Rejection::TlsHandshake(error),
    }
}

fn client_config(authority: Option<&Authority>) -> io::Result<ClientConfig> {
    let trusted = match authority {
        Some(authority) => authority.0.to_vec(),
        None => rustls_native_certs::load_native_certs().certs,
    };
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(trusted.iter().cloned());
    let provider = tls_provider();
    let standard = WebPkiServerVerifier::builder_with_provider(roots.into(), provider.clone())
        .build()
        .map_err(|_| Rejection::NoRootCertificates)?;
    let mut config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(io::Error::other)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Verifier { standard, trusted }))
        .with_no_client_auth();
    config.alpn_protocols.push(b"h2".into());
    Ok(config)
}

/// Makes the standard checks, with one exception: a server may present a trusted CA certificate as
/// its own. `openssl req -x509` marks a self-signed certificate as a CA's, and other gRPC clients
/// accept that.
#[derive(Debug)]
struct Verifier {
    standard: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        end_entity: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.standard.verify_server_cert(end_entity, intermediates, name, ocsp, now) {
            // The standard verifier checks the dates before it raises this error, but has not yet
            // checked the name.
            Err(Error::InvalidCertificate(CertificateError::Other(other)))
                if matches!(other.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity))
                    && self.trusted.contains(end_entity) =>
            {
                verify_server_name(&ParsedCertificate::try_from(end_entity)?, name)?;
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.standard.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.standard.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.standard.supported_verify_schemes()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use tokio_rustls::rustls::OtherError;

    use super::*;

    #[test]
    fn each_failure_is_put_into_words_with_its_remedy() {
        let hour = |hours| UnixTime::since_unix_epoch(Duration::from_hours(hours));
        let unsupported = CertificateError::UnsupportedSignatureAlgorithmContext {
            signature_algorithm_id: vec![6, 8],
            supported_algorithms: Vec::new(),
        };
        let early = CertificateError::NotValidYetContext { time: hour(1), not_before: hour(4) };
        let late = CertificateError::ExpiredContext { time: hour(4), not_after: hour(1) };
        let own = CertificateError::Other(OtherError(Arc::new(webpki::Error::CaUsedAsEndEntity)));
        for (error, words) in [
            (early.into(), "another 3 h): check this machine's clock"),
            (late.into(), "3 h ago): check this machine's clock, or renew"),
            (unsupported.into(), "unsupported algorithm"),
            (Error::AlertReceived(AlertDescription::HandshakeFailure), "unsupported algorithm"),
            (own.into(), "not trusted (it is self-signed"),
        ] {
            let message = classify(error).to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
