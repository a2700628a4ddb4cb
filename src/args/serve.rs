//! The flags of `serve`, and their conversion to the server's [`Config`]. Every flag can also be
//! set by an environment variable, which is more convenient in a container.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use mendlink_server::{Address, Config, Endpoint, Limits, Peer, ServiceName};

use super::{tunnel, values};
use crate::credentials;
use crate::failure::Failure;

#[derive(Debug, Args)]
pub(crate) struct Serve {
    /// The folder to serve; it is created if it is missing, except with --read-only. A server with
    /// tunnels needs none, and then serves no files
    #[arg(long, env = "MENDLINK_DIR", required_unless_present_any = ["expose", "forward"])]
    dir: Option<PathBuf>,
    /// The addresses to listen on: udp://, grpc:// or grpcs://HOST:PORT (port 0 picks a free port),
    /// or serial:///DEVICE?baud=N
    #[arg(long, env = "MENDLINK_LISTEN", value_name = "URL", required = true, num_args = 1..)]
    #[arg(value_parser = values::addresses)]
    listen: Vec<values::List<Address>>,
    /// Refuse to store files
    #[arg(long, env = "MENDLINK_READ_ONLY", value_parser = values::boolean)]
    read_only: bool,
    /// Let clients delete files, with `send --delete`
    #[arg(long, env = "MENDLINK_ALLOW_DELETE", value_parser = values::boolean)]
    allow_delete: bool,
    /// On UDP and serial addresses, receive transfers from `send --one-way`, and transmit nothing
    #[arg(long, env = "MENDLINK_ONE_WAY", value_parser = values::boolean)]
    one_way: bool,
    /// Run this program for each file that is stored, with the file's absolute path as its one
    /// argument; no shell is used, and no transfer waits for it
    #[arg(long, env = "MENDLINK_ON_ARRIVAL", value_name = "PROGRAM")]
    on_arrival: Option<PathBuf>,
    /// Serve Prometheus metrics at http://ADDR/metrics, without authentication
    #[arg(long, env = "MENDLINK_METRICS", value_name = "ADDR", value_parser = values::socket)]
    metrics: Option<SocketAddr>,
    /// The format of the log
    #[arg(long, env = "MENDLINK_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    #[arg(ignore_case = true)]
    log_format: LogFormat,
    /// How long running work may continue after Ctrl-C or SIGTERM [default: 8s]
    #[arg(long, env = "MENDLINK_SHUTDOWN_TIME", value_name = "TIME", value_parser = values::time)]
    shutdown_time: Option<Duration>,
    #[command(flatten)]
    access: AccessFlags,
    #[command(flatten)]
    tunnels: TunnelFlags,
    #[command(flatten)]
    peers: PeerFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Access")]
struct AccessFlags {
    /// The key that mendlink clients must have; their packets are then encrypted and authenticated
    #[arg(long, env = "MENDLINK_KEY_FILE", value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// The token that gRPC callers must send, as `authorization: Bearer TOKEN`
    #[arg(long, env = "MENDLINK_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The certificate chain for grpcs:// addresses, in PEM
    #[arg(long, env = "MENDLINK_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The private key of the certificate in --tls-cert, in PEM
    #[arg(long, env = "MENDLINK_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Allow listening beyond loopback with neither a key nor a token; anyone who can reach the
    /// server can then read and write the folder, and use its tunnels
    #[arg(long, env = "MENDLINK_INSECURE", value_parser = values::boolean)]
    insecure: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Tunnels")]
struct TunnelFlags {
    /// Let clients reach tcp:// or udp://HOST:PORT by the name (repeatable)
    #[arg(long, env = "MENDLINK_EXPOSE", value_name = "NAME=TARGET", value_parser = tunnel::targets)]
    expose: Vec<values::List<(ServiceName, Endpoint)>>,
    /// Listen on tcp:// or udp://HOST:PORT, and carry what comes to the target that a client exposes
    /// under the name (repeatable)
    #[arg(long, env = "MENDLINK_FORWARD", value_name = "NAME=ADDRESS", value_parser = tunnel::addresses)]
    forward: Vec<values::List<(ServiceName, Endpoint)>>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Peers")]
struct PeerFlags {
    /// Add a peer: another server, with which this one exchanges files when a gRPC caller asks it
    /// to (repeatable)
    #[arg(long, env = "MENDLINK_PEER", value_name = "NAME=URL", value_parser = values::peers)]
    peer: Vec<values::List<(String, Address)>>,
    /// A peer's key, if it differs from --key-file; NAME= with no file means that the peer has no
    /// key (repeatable)
    #[arg(long, env = "MENDLINK_PEER_KEY_FILE", value_name = "NAME=FILE", value_delimiter = ',')]
    #[arg(value_parser = values::named)]
    peer_key_file: Vec<(String, String)>,
    /// The token of a gRPC peer that has a token but no key (repeatable)
    #[arg(long, env = "MENDLINK_PEER_TOKEN_FILE", value_name = "NAME=FILE", value_delimiter = ',')]
    #[arg(value_parser = values::named)]
    peer_token_file: Vec<(String, String)>,
    /// The certificates to trust for grpcs:// peers, in PEM, instead of the system's
    #[arg(long, env = "MENDLINK_TLS_CA", value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// How long an attempt at a transfer with a peer may make no progress before the server
    /// abandons it and tries again [default: 60s]
    #[arg(long, env = "MENDLINK_PEER_TIMEOUT", value_name = "TIME", value_parser = values::time)]
    peer_timeout: Option<Duration>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Limits")]
#[allow(clippy::struct_field_names, reason = "clap derives the flags' names from the fields")]
struct LimitFlags {
    /// The largest gRPC request, and the largest response to a Frame or Encode call
    /// [default: 16MiB]
    #[arg(long, env = "MENDLINK_MAX_MESSAGE_SIZE", value_name = "SIZE", value_parser = values::size)]
    max_message_size: Option<u64>,
    /// The largest payload of a Frame, Deliver or Encode call [default: 8MiB]
    #[arg(long, env = "MENDLINK_MAX_PAYLOAD_SIZE", value_name = "SIZE", value_parser = values::size)]
    max_payload_size: Option<u64>,
    /// The largest file that the server stores, however the file arrives [default: 16TiB]
    #[arg(long, env = "MENDLINK_MAX_FILE_SIZE", value_name = "SIZE", value_parser = values::size)]
    max_file_size: Option<u64>,
    /// The longest codeword, in symbols, of a code that a gRPC call names [default: 65536]
    #[arg(long, env = "MENDLINK_MAX_CODE_LENGTH", value_name = "COUNT")]
    max_code_length: Option<usize>,
    /// The most gRPC calls that run at once, streams included [default: 1024]
    #[arg(long, env = "MENDLINK_MAX_CALLS", value_name = "COUNT")]
    max_calls: Option<usize>,
    /// The most gRPC connections that are open at once [default: 1024]
    #[arg(long, env = "MENDLINK_MAX_CONNECTIONS", value_name = "COUNT")]
    max_connections: Option<usize>,
    /// The most mendlink clients that are connected at once, over UDP, gRPC and serial lines
    /// together [default: 256]
    #[arg(long, env = "MENDLINK_MAX_CLIENTS", value_name = "COUNT")]
    max_clients: Option<usize>,
    /// The most TCP connections and UDP flows that the tunnels of all clients carry at once
    /// [default: 4096]
    #[arg(long, env = "MENDLINK_MAX_STREAMS", value_name = "COUNT")]
    max_streams: Option<usize>,
    /// The most data that each client, and each transfer with a peer, may have in flight or waiting
    /// for repair; without this flag it is 32MiB, and grows within --window-budget
    #[arg(long, env = "MENDLINK_MAX_WINDOW", value_name = "SIZE", value_parser = values::size)]
    max_window: Option<u64>,
    /// How much the windows of all clients together may grow beyond 32MiB each, on links that need
    /// more; they do not grow if --max-window is given [default: 512MiB]
    #[arg(long, env = "MENDLINK_WINDOW_BUDGET", value_name = "SIZE", value_parser = values::size)]
    window_budget: Option<u64>,
    /// The most unfinished transfers with peers [default: 10000]
    #[arg(long, env = "MENDLINK_MAX_TRANSFERS", value_name = "COUNT")]
    max_transfers: Option<usize>,
    /// How long a gRPC call waits for its caller to write or read, and how long a gRPC connection
    /// stays open without a call [default: 5min]
    #[arg(long, env = "MENDLINK_MAX_IDLE_TIME", value_name = "TIME", value_parser = values::time)]
    max_idle_time: Option<Duration>,
}

impl Serve {
    pub(crate) fn logs_json(&self) -> bool {
        self.log_format == LogFormat::Json
    }

    /// Reads the credential files, and returns a configuration that has passed the server's checks.
    pub(crate) fn config(self) -> Result<Config, Failure> {
        let AccessFlags { key_file, token_file, tls_cert, tls_key, insecure } = self.access;
        let listen = self.listen.into_iter().flat_map(|list| list.0);
        let mut config = match self.dir {
            Some(dir) => Config::new(dir, listen),
            None => Config::without_files(listen),
        };
        config.expose = tunnel::by_name(&self.tunnels.expose)?;
        config.forward = tunnel::flatten(&self.tunnels.forward).collect();
        let own_secrets = [&key_file, &token_file, &tls_key].into_iter().flatten().cloned();
        config.secret_files = own_secrets.chain(self.peers.secret_files()).collect();
        config.secret_files.sort();
        config.secret_files.dedup();
        config.key = key_file.as_deref().map(credentials::key).transpose()?;
        config.token = token_file.as_deref().map(credentials::token).transpose()?;
        config.tls = tls_cert
            .zip(tls_key)
            .map(|(chain, key)| credentials::identity(&chain, &key))
            .transpose()?;
        config.insecure = insecure;
        config.read_only = self.read_only;
        config.allow_delete = self.allow_delete;
        config.one_way = self.one_way;
        config.on_arrival = self.on_arrival;
        config.metrics = self.metrics;
        config.shutdown_time = self.shutdown_time.unwrap_or(config.shutdown_time);
        self.limits.apply(&mut config.limits);
        config.peers = self.peers.peers(&config)?;
        config.setting_name = crate::remedy::flag_of;
        config.check()?;
        Ok(config)
    }
}

impl PeerFlags {
    /// The files that hold the peers' keys and tokens.
    fn secret_files(&self) -> impl Iterator<Item = PathBuf> {
        let files = self.peer_key_file.iter().chain(&self.peer_token_file).map(|(_, file)| file);
        files.filter(|file| !file.is_empty()).map(PathBuf::from)
    }

    /// Builds the peers by name. A peer takes its window from the server's `config`, and its key
    /// too unless `--peer-key-file` says otherwise.
    fn peers(self, config: &Config) -> Result<BTreeMap<String, Peer>, Failure> {
        fn find<'a>(
            peers: &'a mut BTreeMap<String, Peer>,
            name: &str,
        ) -> Result<&'a mut Peer, Failure> {
            let message = format!("there is no peer {name}: give --peer {name}=URL");
            peers.get_mut(name).ok_or_else(|| Failure::usage(message))
        }
        let authority = self.tls_ca.as_deref().map(credentials::authority).transpose()?;
        let mut peers = BTreeMap::new();
        for (name, address) in self.peer.into_iter().flat_map(|list| list.0) {
            let mut peer = Peer::new(address);
            peer.settings.key.clone_from(&config.key);
            peer.settings.authority.clone_from(&authority);
            peer.settings.window = config.limits.window;
            peer.settings.timeout = self.peer_timeout.unwrap_or(peer.settings.timeout);
            if peers.insert(name.clone(), peer).is_some() {
                return Err(Failure::usage(format!("two peers are called {name}: rename one")));
            }
        }
        for (name, file) in self.peer_key_file {
            let key = (!file.is_empty()).then(|| credentials::key(Path::new(&file)));
            find(&mut peers, &name)?.settings.key = key.transpose()?;
        }
        for (name, file) in self.peer_token_file {
            find(&mut peers, &name)?.settings.token = Some(credentials::token(Path::new(&file))?);
        }
        Ok(peers)
    }
}

impl LimitFlags {
    fn apply(&self, limits: &mut Limits) {
        let to_usize = |size: u64| usize::try_from(size).unwrap_or(usize::MAX);
        limits.message_size = self.max_message_size.map_or(limits.message_size, to_usize);
        limits.payload_size = self.max_payload_size.map_or(limits.payload_size, to_usize);
        limits.file_size = self.max_file_size.unwrap_or(limits.file_size);
        limits.code_length = self.max_code_length.unwrap_or(limits.code_length);
        limits.calls = self.max_calls.unwrap_or(limits.calls);
        limits.connections = self.max_connections.unwrap_or(limits.connections);
        limits.clients = self.max_clients.unwrap_or(limits.clients);
        limits.streams = self.max_streams.unwrap_or(limits.streams);
        limits.window = self.max_window.unwrap_or(limits.window);
        let window_budget = self.max_window.map(|_| 0).or(self.window_budget);
        limits.window_budget = window_budget.unwrap_or(limits.window_budget);
        limits.transfers = self.max_transfers.unwrap_or(limits.transfers);
        limits.idle_time = self.max_idle_time.unwrap_or(limits.idle_time);
    }
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use crate::args::{Cli, Command};

    #[test]
    fn every_flag_has_a_variable_of_its_name() {
        let mut cli = Cli::command();
        cli.build();
        for flag in cli.find_subcommand("serve").unwrap().get_arguments() {
            let name = flag.get_long().unwrap().to_uppercase().replace('-', "_");
            let expected = (name != "HELP").then(|| format!("MENDLINK_{name}"));
            assert_eq!(flag.get_env().and_then(|name| name.to_str()), expected.as_deref());
        }
    }

    #[test]
    fn the_defaults_in_the_help_are_the_real_ones() {
        let config = |flags: &[String]| {
            let line = [
                "mendlink",
                "serve",
                "--dir=d",
                "--listen=udp://[::1]:0",
                "--peer=p=udp://[::1]:1",
            ];
            let cli = Cli::parse_from(line.into_iter().chain(flags.iter().map(String::as_str)));
            let Command::Serve(serve) = cli.command else { panic!() };
            format!("{:?}", serve.config().unwrap())
        };
        let cli = Cli::command();
        let stated = cli.find_subcommand("serve").unwrap().get_arguments().filter_map(|flag| {
            let help = flag.get_help()?.to_string();
            let (_, value) = help.strip_suffix(']')?.split_once("[default: ")?;
            Some(format!("--{}={value}", flag.get_long()?))
        });
        let stated: Vec<_> = stated.collect();
        assert_eq!((stated.len(), config(&stated)), (13, config(&[])));
    }
}
