//! The mendlink server. It serves one folder to mendlink clients over UDP, gRPC and serial lines,
//! carries their tunnels, and offers the `mendlink.v1` gRPC API to other programs.
//!
//! ```no_run
//! use mendlink_server::{Config, Server};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let config = Config::new("inbox", ["udp://127.0.0.1:7070".parse()?]);
//! let server = Server::bind(config).await?;
//! server.run(std::future::pending()).await?;
//! # Ok(())
//! # }
//! ```

mod announce;
mod api;
mod api_error;
mod config;
mod context;
mod error;
mod identity;
mod limits;
mod link;
mod metrics;
mod no_files;
mod secrets;
mod server;
mod setting;
mod threads;
mod throttle;
mod transfers;
mod tunnels;

pub use config::{Config, Peer};
pub use error::{ConfigError, Error};
pub use identity::{Identity, IdentityError};
pub use limits::Limits;
pub use mendlink_net::tunnel::{
    Endpoint, EndpointError, NameError, Protocol, ServiceName, Targets,
};
pub use mendlink_net::{Address, AddressError, BindError, Scheme, Settings, Token, TokenError};
pub use mendlink_store::{Fault, FaultKind};
pub use mendlink_transport::{Key, KeyError, SettingsError};
pub use server::Server;
pub use setting::Setting;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub use transfers::fuzzing::stored_transfers;
