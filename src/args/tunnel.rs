//! The flags of `tunnel`, and the parsers of `--expose` and `--forward`, which `serve` has too.

use clap::{ArgGroup, Args};
use mendlink_client::Address;
use mendlink_client::tunnel::{Config, Endpoint, ServiceName, Targets};

use super::values::{self, List};
use super::{Format, LinkFlags};
use crate::failure::Failure;

/// The value of one `--expose` or `--forward`.
type Services = List<(ServiceName, Endpoint)>;

#[derive(Debug, Args)]
#[command(override_usage = "mendlink tunnel [OPTIONS] <URL> <--forward|--expose|--stdio>...")]
#[command(group = ArgGroup::new("services").required(true).multiple(true))]
pub(crate) struct Tunnel {
    /// The server: udp://, grpc:// or grpcs://HOST:PORT, or serial:///DEVICE?baud=N
    #[arg(value_parser = values::server)]
    pub(crate) url: Address,
    /// Listen on tcp:// or udp://HOST:PORT, and carry what comes to the target that the server exposes
    /// under the name (repeatable)
    #[arg(long, group = "services", value_name = "NAME=ADDRESS", value_parser = addresses)]
    forward: Vec<Services>,
    /// Let the server reach tcp:// or udp://HOST:PORT by the name (repeatable)
    #[arg(long, group = "services", value_name = "NAME=TARGET", value_parser = targets)]
    expose: Vec<Services>,
    /// Join stdin and stdout to the target that the server exposes under this name, as for ssh's
    /// ProxyCommand, and exit when both have ended
    #[arg(long, group = "services", value_name = "NAME")]
    pub(crate) stdio: Option<ServiceName>,
    /// The most TCP connections and UDP flows that are carried at once [default: 4096]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    max_streams: Option<u32>,
    #[command(flatten)]
    pub(crate) format: Format,
    #[command(flatten)]
    link: LinkFlags,
}

impl Tunnel {
    pub(crate) fn config(&self) -> Result<Config, Failure> {
        let mut config = Config::new(self.url.clone());
        config.forward = flatten(&self.forward).collect();
        config.expose = by_name(&self.expose)?;
        config.max_streams = self.max_streams.map_or(config.max_streams, |count| count as usize);
        config.settings = self.link.settings()?;
        Ok(config)
    }
}

/// Parses a list of `NAME=ADDRESS`.
pub(super) fn addresses(text: &str) -> Result<Services, String> {
    let found = values::list(text, service)?;
    // Parsing an empty entry gives the error that shows how to write one.
    if found.0.is_empty() { service("").map(|_| found) } else { Ok(found) }
}

/// Parses a list of `NAME=TARGET`. Port 0 is refused, as it has a meaning only for listening.
pub(super) fn targets(text: &str) -> Result<Services, String> {
    let found = addresses(text)?;
    if found.0.iter().any(|(_, target)| target.port() == 0) {
        return Err("port 0 is only for listening: give the port that the target listens on".into());
    }
    Ok(found)
}

fn service(text: &str) -> Result<(ServiceName, Endpoint), String> {
    let form = "start with a name and =, as in ssh=tcp://127.0.0.1:22";
    let (name, endpoint) = text.trim().split_once('=').ok_or(form)?;
    let name = name.parse::<ServiceName>().map_err(|error| error.to_string())?;
    Ok((name, endpoint.parse::<Endpoint>().map_err(|error| error.to_string())?))
}

pub(super) fn flatten(services: &[Services]) -> impl Iterator<Item = (ServiceName, Endpoint)> {
    services.iter().flat_map(|list| list.0.iter().cloned())
}

/// The targets of `--expose`. Fails if two have the same name and protocol.
pub(super) fn by_name(targets: &[Services]) -> Result<Targets, Failure> {
    let mut by_name = Targets::default();
    for (name, target) in flatten(targets) {
        if by_name.insert(name.clone(), target).is_some() {
            return Err(Failure::usage(format!(
                "two targets are called {name}, for the same protocol: rename one"
            )));
        }
    }
    Ok(by_name)
}
