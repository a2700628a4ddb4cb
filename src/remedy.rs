//! Words the libraries' errors for this program's users.
//!
//! The libraries know nothing of the command line. Where the remedy for an error is a flag or a
//! command, their messages give only the cause, and this file adds the remedy: `cause: remedy`.

use std::fmt::Display;
use std::io;
use std::time::Duration;

use mendlink_client::tunnel::TunnelError;
use mendlink_client::{
    Address, CertificateError, ConnectionError, Fault, KeyError, Refusal, Scheme, SettingsError,
    TokenError,
};
use mendlink_net::{RejectionKind, has_route, resolve};
use mendlink_server::{ConfigError, IdentityError, Setting};
use mendlink_store::fault;

const MAKE_A_SECRET: &str = "make one with `mendlink keygen FILE`";
/// How long the lookup of a name may delay an error message.
const LOOKUP_TIMEOUT: Duration = Duration::from_secs(1);

/// An error for which this program may have a remedy.
pub(crate) trait Remedy: Display {
    /// What the user should do, or `None` if the error's own message already has a remedy.
    fn remedy(&self) -> Option<&'static str> {
        None
    }

    /// The whole message for the user: the cause, and then the remedy.
    fn with_remedy(&self) -> String {
        join(self, self.remedy())
    }
}

fn join(cause: impl Display, remedy: Option<&str>) -> String {
    remedy.map_or_else(|| cause.to_string(), |remedy| format!("{cause}: {remedy}"))
}

/// The whole message for a connection to `address` on which nothing got through, with the remedy
/// that suits the carrier. Returns `None` if [`Remedy::with_remedy`] has the right message.
pub(crate) async fn for_carrier(error: &ConnectionError, address: &Address) -> Option<String> {
    use ConnectionError::{NoAnswer, Silent, Stalled, Unreachable};
    let cause = match error {
        NoAnswer(timeout) => format!("no answer from the server in {timeout:?}"),
        Unreachable(cause) => format!("no answer from the server ({cause})"),
        Silent(_) | Stalled => error.to_string(),
        _ => return None,
    };
    let remedy = match (address.scheme(), error) {
        (Scheme::Serial, NoAnswer(_)) => {
            "check that it runs, that both ends have the same baud, duplex and escape, and that \
             the cable crosses TX and RX"
        }
        (Scheme::Serial, Silent(_)) => "check the cable and any flow control, or raise --timeout",
        (Scheme::Serial, Stalled) => {
            "give both ends escape=xonxoff if the line has software flow control, air= or \
             duplex=half if it is a radio, or else a lower baud"
        }
        (Scheme::Serial, _) | (_, Stalled) => return None,
        _ if lacks_route(address).await => {
            return Some(format!(
                "{cause}, as this machine has no route to {address}: check its network and the \
                 address"
            ));
        }
        (Scheme::Udp, NoAnswer(_)) => {
            "check the address and the key, that it runs, and that no firewall blocks UDP to its \
             port"
        }
        _ => return None,
    };
    Some(join(cause, Some(remedy)))
}

async fn lacks_route(address: &Address) -> bool {
    let lookup = tokio::time::timeout(LOOKUP_TIMEOUT, resolve(address)).await;
    matches!(lookup, Ok(Ok(servers)) if !servers.iter().copied().any(has_route))
}

/// The flag for a setting that a running server mentions in its log or to its callers.
pub(crate) fn flag_of(setting: Setting) -> &'static str {
    match setting {
        Setting::MaxMessageSize => "--max-message-size",
        Setting::MaxPayloadSize => "--max-payload-size",
        Setting::MaxFileSize => "--max-file-size",
        Setting::MaxCodeLength => "--max-code-length",
        Setting::MaxCalls => "--max-calls",
        Setting::MaxConnections => "--max-connections",
        Setting::MaxClients => "--max-clients",
        Setting::MaxWindow => "--max-window",
        Setting::MaxTransfers => "--max-transfers",
        Setting::MaxIdleTime => "--max-idle-time",
        Setting::MaxStreams => "--max-streams",
        Setting::Dir => "--dir",
        Setting::ReadOnly => "--read-only",
        Setting::AllowDelete => "--allow-delete",
        Setting::Key => "--key-file",
        Setting::Token => "--token-file",
        Setting::Peers => "--peer NAME=URL",
        Setting::PeerKey => "--peer-key-file",
        Setting::PeerToken => "--peer-token-file",
        Setting::PeerAuthority => "--tls-ca",
        Setting::ClientOverwrite => "--overwrite",
        Setting::ClientRate => "--rate",
        Setting::ClientOneWay => "--one-way",
        other => other.library_name(),
    }
}

impl Remedy for Fault {
    fn with_remedy(&self) -> String {
        let wording = |remedy| match remedy {
            fault::Remedy::Overwrite => "give --overwrite to replace it",
            fault::Remedy::RaiseSizeLimit => {
                "send a smaller file, or raise the server's --max-file-size"
            }
            fault::Remedy::Rename => "send one with --name",
            fault::Remedy::Stream => "name a file, or pipe it in as -",
        };
        fault::reword(self, |remedy| Some(wording(remedy).into())).to_string()
    }
}

impl Remedy for mendlink_client::Error {
    fn with_remedy(&self) -> String {
        match self {
            Self::Settings(error) => error.with_remedy(),
            Self::Connection(error) => error.with_remedy(),
            Self::File(fault) => fault.with_remedy(),
            Self::ProxyLoop => join(self, Some("give --listen another port or path")),
            _ => self.to_string(),
        }
    }
}

impl Remedy for SettingsError {
    fn with_remedy(&self) -> String {
        let out_of_range = |what, values| format!("the {what} is out of range: give {values}");
        let remedy = match self {
            Self::MtuOutOfRange => return out_of_range("MTU", "--mtu from 256 to 9000"),
            Self::WindowOutOfRange => return out_of_range("window", "--window from 64KiB to 1GiB"),
            Self::TimeoutOutOfRange => {
                return out_of_range("timeout", "--timeout from 10ms to 24h");
            }
            Self::RedundancyOutOfRange => {
                return out_of_range("redundancy", "--redundancy from 0% to 300%");
            }
            Self::RateOutOfRange => return out_of_range("rate", "--rate 1kbit or more"),
            Self::CodeUnsuitable(_) => "give another --code",
            Self::CodeSpecTooLong => "give a --code with a smaller matrix",
            Self::CodeTooLarge { .. } => "give a --code with less parity, or less interleaving",
            Self::CodeTooSlow => "give a smaller --code",
            Self::OneWayNeedsRate => "give --rate, such as 20Mbit",
            _ => return self.to_string(),
        };
        join(self, Some(remedy))
    }
}

impl Remedy for ConnectionError {
    fn remedy(&self) -> Option<&'static str> {
        Some(match self {
            Self::Refused(Refusal::KeyRequired | Refusal::WrongKey) => {
                "give --key-file with a copy of the server's key"
            }
            Self::Refused(Refusal::KeyUnexpected) => {
                "start the server with --key-file, or leave --key-file out here"
            }
            Self::Refused(Refusal::Terms) => "leave --code and --mtu out, or upgrade the server",
            Self::Silent(_) => "check the link, or raise --timeout",
            Self::Stalled => "try a stronger --code or a lower --mtu",
            Self::Busy => {
                "try again later, or raise its --max-clients, --max-calls or --max-connections"
            }
            _ => match RejectionKind::of(self)? {
                RejectionKind::NoRootCertificates => "give --tls-ca",
                RejectionKind::UntrustedCertificate => {
                    "give --tls-ca with the certificate of the server's CA"
                }
                // The message quotes the server, which may have named the flag itself.
                RejectionKind::CredentialsRefused if self.to_string().contains(" --") => {
                    return None;
                }
                RejectionKind::CredentialsRefused => {
                    "give the server's key with --key-file, or its token with --token-file"
                }
                RejectionKind::SendRefused => "check the route, the firewall and --mtu",
            },
        })
    }
}

impl Remedy for TunnelError {
    fn remedy(&self) -> Option<&'static str> {
        Some(match self {
            Self::UnknownName => "check its spelling, or give --expose there",
            Self::NotForwarded => "check its spelling, or give the server --forward",
            Self::Busy => "try again later, or raise its --max-streams",
            Self::TooManyStreams => "raise --max-streams",
            Self::Connection(error) => error.remedy()?,
            _ => return None,
        })
    }
}

/// Opening a gRPC channel fails with an I/O error, which may wrap a [`ConnectionError`].
impl Remedy for io::Error {
    fn remedy(&self) -> Option<&'static str> {
        self.get_ref()?.downcast_ref::<ConnectionError>()?.remedy()
    }
}

impl Remedy for mendlink_server::Error {
    fn remedy(&self) -> Option<&'static str> {
        matches!(self, Self::Unprotected(_))
            .then_some("give --key-file (see `mendlink keygen`), or --insecure to let anyone in")
    }
}

impl Remedy for ConfigError {
    fn with_remedy(&self) -> String {
        let remedy = match self {
            Self::LimitOutOfRange { setting, range, .. } => {
                return format!("{} is out of range: give {range}", flag_of(*setting));
            }
            Self::FolderMissing => "give --dir",
            Self::TunnelOneWay => "leave --one-way out, or add a grpc:// address",
            // Of a peer's settings, only the timeout comes from a flag that has not been checked
            // already, so no other error of a peer needs a remedy here.
            Self::Peer(_, SettingsError::TimeoutOutOfRange) => {
                "give --peer-timeout a value in that range"
            }
            Self::TokenNotChecked(_) => "give --key-file too, or leave that address out",
            Self::OneWayOverGrpc => "give --listen a udp:// or a serial:// address",
            Self::DeleteReadOnly => "leave --read-only or --allow-delete out",
            Self::NoProgram(_) => {
                "give --on-arrival a program that you may run, and put any arguments in a script"
            }
            Self::OneWayReadOnly | Self::OnArrivalReadOnly => "leave --read-only out",
            Self::CertificateMissing(_) => "give --tls-cert and --tls-key",
            Self::CertificateUnused => "write grpcs:// in --listen",
            _ => return self.to_string(),
        };
        join(self, Some(remedy))
    }
}

impl Remedy for IdentityError {
    fn remedy(&self) -> Option<&'static str> {
        Some(match self {
            Self::Certificate => "give --tls-cert such a file",
            Self::PrivateKey => "give --tls-key such a file",
            Self::Mismatch => "give the --tls-key that belongs to it",
            _ => return None,
        })
    }
}

impl Remedy for TokenError {
    fn remedy(&self) -> Option<&'static str> {
        Some(MAKE_A_SECRET)
    }
}

impl Remedy for KeyError {
    fn remedy(&self) -> Option<&'static str> {
        Some(MAKE_A_SECRET)
    }
}

impl Remedy for CertificateError {}
