//! What an operator chooses.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use mendlink_store::fault::{self, Remedy};
use mendlink_transport::AcceptorConfig;

use crate::{
    Address, ConfigError, Error, Fault, Identity, Key, Limits, Scheme, Setting, Settings, Token,
};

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
    /// What to call a setting when the log or an answer to a caller says to change it. A program with
    /// flags or a configuration file gives its own names here. The default is [`Setting::library_name`].
    pub setting_name: fn(Setting) -> &'static str,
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
            setting_name: Setting::library_name,
        }
    }

    /// Checks that every value is in range, and that the values fit together. [`Server::bind`] does so
    /// too, but returns only the message.
    ///
    /// [`Server::bind`]: crate::Server::bind
    pub fn check(&self) -> Result<(), ConfigError> {
        self.limits.check()?;
        for (name, peer) in &self.peers {
            peer.settings.check().map_err(|error| ConfigError::Peer(name.clone(), error))?;
        }
        let listening = |scheme| self.listen.iter().find(|address| address.scheme() == scheme);
        let udp_or_serial = listening(Scheme::Udp).or(listening(Scheme::Serial));
        match (udp_or_serial, listening(Scheme::Grpcs)) {
            (Some(address), _) if self.token.is_some() && self.key.is_none() => {
                Err(ConfigError::TokenNotChecked(address.clone()))
            }
            (None, _) if self.one_way => Err(ConfigError::OneWayOverGrpc),
            _ if self.one_way && self.read_only => Err(ConfigError::OneWayReadOnly),
            (_, Some(grpcs)) if self.tls.is_none() => {
                Err(ConfigError::CertificateMissing(grpcs.clone()))
            }
            (_, None) if self.tls.is_some() => Err(ConfigError::CertificateUnused),
            _ => Ok(()),
        }
    }

    /// What the program's users call `setting`.
    pub(crate) fn name(&self, setting: Setting) -> &'static str {
        (self.setting_name)(setting)
    }

    /// The same fault, with a remedy that names settings as the program's users know them.
    pub(crate) fn reword(&self, fault: &Fault) -> Fault {
        fault::reword(fault, |remedy| match remedy {
            Remedy::Overwrite => {
                Some(format!("give {} to replace it", self.name(Setting::ClientOverwrite)))
            }
            Remedy::RaiseSizeLimit => Some(format!(
                "send a smaller file, or raise the server's {}",
                self.name(Setting::MaxFileSize)
            )),
            Remedy::Rename | Remedy::Stream => None,
        })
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
