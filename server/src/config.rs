//! What an operator chooses.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use mendlink_transport::AcceptorConfig;

use crate::{Address, Error, Identity, Key, Limits, Scheme, Settings, Token};

/// What to serve, where, and to whom.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The folder that clients store files in and fetch them from.
    pub dir: PathBuf,
    /// The addresses to listen on.
    pub listen: Vec<Address>,
    /// With a key, only clients that have it are served, and every packet is encrypted. The file
    /// and transfer calls then need a [`token`](Self::token).
    pub key: Option<Key>,
    /// With a token, every gRPC call but the health check must show it, or prove the key.
    pub token: Option<Token>,
    /// What `grpcs://` addresses show.
    pub tls: Option<Identity>,
    /// Allows listening beyond loopback without a key or a token.
    pub insecure: bool,
    /// Refuses to store files.
    pub read_only: bool,
    /// Only receives, on UDP and serial lines, and sends nothing on them. Its gRPC addresses serve
    /// as usual.
    pub one_way: bool,
    /// The servers that callers may have files carried to and from, by name.
    pub peers: BTreeMap<String, Peer>,
    /// Where to serve Prometheus metrics, to anyone who connects.
    pub metrics: Option<SocketAddr>,
    /// How much callers may ask for.
    pub limits: Limits,
    /// How long running calls and transfers may go on after the server is told to stop.
    pub shutdown_time: Duration,
}

/// A server at the far end of a link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Peer {
    /// Where it listens.
    pub address: Address,
    /// How to connect to it, with its key.
    pub settings: Settings,
}

impl Peer {
    /// With no key, and nothing tuned.
    pub fn new(address: Address) -> Self {
        Self { address, settings: Settings::default() }
    }
}

impl Config {
    /// A writable folder and no key, which is enough for loopback addresses only.
    pub fn new(dir: impl Into<PathBuf>, listen: impl IntoIterator<Item = Address>) -> Self {
        Self {
            dir: dir.into(),
            listen: listen.into_iter().collect(),
            key: None,
            token: None,
            tls: None,
            insecure: false,
            read_only: false,
            one_way: false,
            peers: BTreeMap::new(),
            metrics: None,
            limits: Limits::default(),
            // Docker kills a container ten seconds after it asks it to stop.
            shutdown_time: Duration::from_secs(8),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        self.limits.check().map_err(Error::Config)?;
        for (name, peer) in &self.peers {
            peer.settings
                .check()
                .map_err(|error| Error::Config(format!("peer {name}: {error}")))?;
        }
        let listening = |scheme| self.listen.iter().find(|address| address.scheme() == scheme);
        Err(Error::Config(
            match (listening(Scheme::Udp).or(listening(Scheme::Serial)), listening(Scheme::Grpcs)) {
                (Some(open), _) if self.token.is_some() && self.key.is_none() => {
                    format!(
                        "{open} would be a way round the token: give --key-file too, or leave it out"
                    )
                }
                (None, _) if self.one_way => {
                    "gRPC cannot run one way: give --listen a udp:// or a serial:// address".into()
                }
                _ if self.one_way && self.read_only => {
                    "a one-way server only stores files: leave --read-only out".into()
                }
                (_, Some(grpcs)) if self.tls.is_none() => {
                    format!("{grpcs} needs a certificate: give --tls-cert and --tls-key")
                }
                (_, None) if self.tls.is_some() => {
                    "no address uses the certificate: write grpcs:// in --listen".into()
                }
                _ => return Ok(()),
            },
        ))
    }

    pub(crate) fn acceptor_config(&self) -> AcceptorConfig {
        AcceptorConfig { key: self.key.clone(), max_window: self.limits.window }
    }

    /// For an address that other machines can reach.
    pub(crate) fn check_open(&self, address: &Address) -> Result<(), Error> {
        if self.key.is_none() && self.token.is_none() && !self.insecure {
            return Err(Error::Unprotected(address.clone()));
        }
        if self.token.is_some() && address.scheme() == Scheme::Grpc {
            tracing::warn!(
                "{address} takes the token unencrypted: use grpcs:// on a shared network"
            );
        }
        Ok(())
    }
}
