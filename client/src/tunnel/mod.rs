//! Carries TCP and UDP services across the link, in either direction.
//!
//! Each service has a [`ServiceName`]. One end *exposes* a target under the name. The other end
//! reaches the target by [opening](Tunnel::open) a [`Stream`], or *forwards* a local address to it.
//!
//! ```no_run
//! use mendlink_client::tunnel::{Config, Tunnel};
//! use tokio::io::{AsyncReadExt, AsyncWriteExt};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let tunnel = Tunnel::start(Config::new("udp://127.0.0.1:7070".parse()?)).await?;
//! let mut stream = tunnel.open(&"web".parse()?).await?;
//! stream.write_all(b"GET / HTTP/1.0\r\n\r\n").await?;
//! let mut page = String::new();
//! stream.read_to_string(&mut page).await?;
//! tunnel.close().await;
//! # Ok(())
//! # }
//! ```

mod config;
mod event;
mod handle;
mod supervisor;

pub use mendlink_net::tunnel::{
    Endpoint, EndpointError, NameError, Protocol, ServiceName, Stream, Targets, Totals, TunnelError,
};

pub use self::config::Config;
pub use self::event::Event;
pub use self::handle::Tunnel;
