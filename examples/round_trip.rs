//! Sends a file with the client library, and fetches it back under another name.
//!
//! ```sh
//! mendlink serve --dir inbox --listen udp://127.0.0.1:7070 &
//! cargo run --example round_trip -- udp://127.0.0.1:7070 survey.db copy.db
//! ```

use std::error::Error;
use std::process::ExitCode;

use mendlink_client::{Client, Download, Settings, Upload};

#[tokio::main]
async fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let outcome = match &arguments[..] {
        [url, file, copy] => round_trip(url, file, copy).await,
        _ => Err("give a server's URL, a file to send, and a name for its copy".into()),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

async fn round_trip(url: &str, file: &str, copy: &str) -> Result<(), Box<dyn Error>> {
    let upload = Upload::new(file).await?;
    // If the server has a key, parse the text of its key file into `Settings::key`.
    let mut client = Client::connect(&url.parse()?, &Settings::default()).await?;

    let sent = client.send(&[upload]).await?;
    println!(
        "sent {} bytes; {} packets were rebuilt from parity",
        sent.bytes(),
        sent.counts.packets_rebuilt
    );

    let fetched = client.get(&Download::new(&sent.files[0].name, copy).await?).await?;
    println!(
        "fetched {} bytes; {} bits were corrected",
        fetched.bytes(),
        fetched.counts.bits_corrected
    );
    client.close().await;
    Ok(())
}
