//! The configuration that an operator gives a server, and the checks that its values fit together.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use mendlink_net::tunnel::{Endpoint, ServiceName, Targets};
use mendlink_net::{Address, Scheme, Settings, Token};
use mendlink_store::Fault;
use mendlink_store::fault::{self, Remedy};
use mendlink_transport::{AcceptorConfig, DEFAULT_WINDOW, Features, Key, WindowBudget};

use crate::announce::Program;
use crate::error::{ConfigError, Error};
use crate::identity::Identity;
use crate::limits::Limits;
use crate::setting::Setting;

/// What to serve, where, and to whom.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "each is a choice of its own")]
pub struct Config {
    /// The folder that clients store files in and fetch them from. It must stay empty in a
    /// configuration from [`Self::without_files`].
    pub dir: PathBuf,
    /// Whether there is a folder at all.
    pub(crate) serves_files: bool,
    /// The addresses to listen on.
    pub listen: Vec<Address>,
    /// The shared secret key. If it is set, only clients that have the key are served, and every
    /// packet is encrypted. Calls to `FileService` and `TransferService` cannot prove the key, so
    /// they then need a [`token`](Self::token).
    pub key: Option<Key>,
    /// The bearer token. If it is set, every gRPC call except the health check must send the token,
    /// or else prove the [`key`](Self::key), as a mendlink client's handshake does.
    pub token: Option<Token>,
    /// The TLS certificate and private key for `grpcs://` addresses.
    pub tls: Option<Identity>,
    /// The files that keys and tokens were read from. Even if they lie in [`dir`](Self::dir), they
    /// are never listed, given out or replaced, under any name.
    pub secret_files: Vec<PathBuf>,
    /// Allows listening beyond loopback without a key or a token.
    pub insecure: bool,
    /// Refuses to store files.
    pub read_only: bool,
    /// Lets clients delete files, as an upload that mirrors a folder does.
    pub allow_delete: bool,
    /// Makes UDP and serial addresses receive-only: the server sends nothing on them. Its gRPC
    /// addresses serve as usual.
    pub one_way: bool,
    /// A program to run for each file that is stored, by any means, with the file's absolute path as
    /// its one argument. No transfer waits for it. If the server stops or crashes before the program
    /// has ended, it runs again after the next start. A name without a slash is looked up in `PATH`.
    pub on_arrival: Option<PathBuf>,
    /// The other servers, by name, that callers may queue transfers to and from.
    pub peers: BTreeMap<String, Peer>,
    /// The targets that clients may reach through a tunnel.
    pub expose: Targets,
    /// The addresses to listen on for tunnels. What comes to each goes to the client that exposes its
    /// name, or to the newest if several do. These addresses ask for no credentials.
    pub forward: Vec<(ServiceName, Endpoint)>,
    /// The address at which to serve Prometheus metrics. That endpoint asks for no credentials.
    pub metrics: Option<SocketAddr>,
    /// How much callers may ask for.
    pub limits: Limits,
    /// How long running calls and transfers may go on after the server is told to stop.
    pub shutdown_time: Duration,
    /// What to call a setting when the log or an answer to a caller says to change it. A program with
    /// flags or a configuration file gives its own names here. The default is [`Setting::library_name`].
    pub setting_name: fn(Setting) -> &'static str,
}

/// Another server, which queued transfers push files to and pull files from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Peer {
    /// The address that the peer listens on.
    pub address: Address,
    /// The settings for connections to the peer, including its key.
    pub settings: Settings,
}

impl Peer {
    /// A peer with default settings, and so with no key. Its window does not grow, because that
    /// memory would lie outside [`Limits::window_budget`].
    pub fn new(address: Address) -> Self {
        let mut settings = Settings::default();
        settings.may_grow_window = false;
        Self { address, settings }
    }
}

impl Config {
    /// Serves `dir` for reading and writing, with default limits. There is no key or token, so
    /// [`Server::bind`](crate::Server::bind) refuses addresses that other machines can reach.
    pub fn new(dir: impl Into<PathBuf>, listen: impl IntoIterator<Item = Address>) -> Self {
        Self {
            dir: dir.into(),
            serves_files: true,
            listen: listen.into_iter().collect(),
            key: None,
            token: None,
            tls: None,
            secret_files: Vec::new(),
            insecure: false,
            read_only: false,
            allow_delete: false,
            one_way: false,
            on_arrival: None,
            peers: BTreeMap::new(),
            expose: Targets::default(),
            forward: Vec::new(),
            metrics: None,
            limits: Limits::default(),
            // Docker kills a container ten seconds after it asks it to stop.
            shutdown_time: Duration::from_secs(8),
            setting_name: Setting::library_name,
        }
    }

    /// Like [`Self::new`], for a server that has no folder, such as one that only carries tunnels.
    /// It refuses every request for a file.
    pub fn without_files(listen: impl IntoIterator<Item = Address>) -> Self {
        Self { serves_files: false, ..Self::new(PathBuf::new(), listen) }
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
        self.program()?;
        let listening = |scheme| self.listen.iter().find(|address| address.scheme() == scheme);
        let udp_or_serial = listening(Scheme::Udp).or(listening(Scheme::Serial));
        let needs_files = self.one_way
            || self.allow_delete
            || self.on_arrival.is_some()
            || !self.peers.is_empty();
        let has_tunnels = !self.expose.is_empty() || !self.forward.is_empty();
        let has_grpc = listening(Scheme::Grpc).or(listening(Scheme::Grpcs)).is_some();
        match (udp_or_serial, listening(Scheme::Grpcs)) {
            _ if needs_files && !self.serves_files => Err(ConfigError::FolderMissing),
            _ if !self.serves_files && !self.dir.as_os_str().is_empty() => {
                Err(ConfigError::FolderUnused)
            }
            _ if has_tunnels && self.one_way && !has_grpc => Err(ConfigError::TunnelOneWay),
            (Some(address), _) if self.token.is_some() && self.key.is_none() => {
                Err(ConfigError::TokenNotChecked(address.clone()))
            }
            (None, _) if self.one_way => Err(ConfigError::OneWayOverGrpc),
            _ if self.one_way && self.read_only => Err(ConfigError::OneWayReadOnly),
            _ if self.allow_delete && self.read_only => Err(ConfigError::DeleteReadOnly),
            _ if self.on_arrival.is_some() && self.read_only => Err(ConfigError::OnArrivalReadOnly),
            (_, Some(grpcs)) if self.tls.is_none() => {
                Err(ConfigError::CertificateMissing(grpcs.clone()))
            }
            (_, None) if self.tls.is_some() => Err(ConfigError::CertificateUnused),
            _ => Ok(()),
        }
    }

    /// Finds the program that [`on_arrival`](Self::on_arrival) names.
    pub(crate) fn program(&self) -> Result<Option<Program>, ConfigError> {
        self.on_arrival.as_deref().map(Program::find).transpose()
    }

    /// The name by which the program's users know `setting`. Every message that mentions a setting
    /// gets its name here.
    pub(crate) fn name_of(&self, setting: Setting) -> &'static str {
        (self.setting_name)(setting)
    }

    /// Returns `fault` with a remedy that names settings as the program's users know them.
    pub(crate) fn reword(&self, fault: &Fault) -> Fault {
        fault::reword(fault, |remedy| match remedy {
            Remedy::Overwrite => {
                Some(format!("give {} to replace it", self.name_of(Setting::ClientOverwrite)))
            }
            Remedy::RaiseSizeLimit => Some(format!(
                "send a smaller file, or raise the server's {}",
                self.name_of(Setting::MaxFileSize)
            )),
            Remedy::Rename | Remedy::Stream => None,
        })
    }

    /// Each call makes a new budget for windows, so all carriers must share the result of one.
    pub(crate) fn acceptor_config(&self) -> AcceptorConfig {
        let Limits { window, window_budget, .. } = self.limits;
        let may_grow = window == DEFAULT_WINDOW && window_budget > 0;
        AcceptorConfig {
            key: self.key.clone(),
            max_window: window,
            window_budget: WindowBudget::new(window_budget),
            features: if may_grow {
                Features::ALL
            } else {
                Features::ALL.without(Features::WINDOW_GROWTH)
            },
        }
    }

    /// Checks that `address`, which other machines can reach, is protected by a key or a token,
    /// unless the operator has chosen [`insecure`](Self::insecure).
    pub(crate) fn check_protected(&self, address: &Address) -> Result<(), Error> {
        if self.key.is_none() && self.token.is_none() && !self.insecure {
            return Err(Error::Unprotected(address.clone()));
        }
        if self.token.is_some() && address.scheme() == Scheme::Grpc {
            tracing::warn!(
                "{address} receives the token unencrypted: use grpcs:// on a shared network"
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_never_silently_ignored() {
        let mut config = Config::without_files([]);
        assert!(config.check().is_ok());
        config.dir = "inbox".into();
        assert!(matches!(config.check(), Err(ConfigError::FolderUnused)));
    }
}
