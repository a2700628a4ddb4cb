//! `demo`: sends a file from a client through a lossy proxy to a server, all in one process and
//! over real loopback sockets. It then prints what the link damaged and what was repaired.

use std::fs::{self, File};
use std::io::{self, Read};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::DecimalBytes;
use mendlink_client::proxy::{self, Conditions, Proxy, Totals};
use mendlink_client::{Client, Compression, Fault, Key, Scheme, Settings, Upload};
use mendlink_server::Server;
use mendlink_store::fault;
use tokio::sync::oneshot;

use super::client::with_client;
use crate::args::{self, Carrier};
use crate::failure::Failure;
use crate::output;
use crate::signals::Signals;
use crate::summary::{self, Summary};

/// The size in bytes of the file that is generated if the user names none.
const SAMPLE_LEN: u64 = 5_000_000;
/// The server serves this folder, which starts empty, so that it has nothing to build the file from.
const SERVED_FOLDER: &str = "served";
/// The server stores the file under this fixed name, whatever the original is called.
const COPY_NAME: &str = "copy";

// The default link is bad enough that every repair mechanism has work to do.
const DEFAULT_LOSS: f64 = 0.1;
const DEFAULT_BIT_ERROR_RATE: f64 = 1e-4;
const DEFAULT_DELAY: Duration = Duration::from_millis(20);
/// The lowest rate of the default link, in Mbit/s.
const MIN_MEGABITS_PER_SECOND: f64 = 20.0;
/// For a large file, the default link is made fast enough to carry the file's bytes in this time.
const TARGET_SECONDS: f64 = 4.0;

pub(super) async fn run(args: args::Demo) -> Result<(), Failure> {
    let mut signals = Signals::catch()?;
    let mut settings = args.coding.settings()?;
    settings.key = Some(Key::generate().map_err(|error| Failure::system(&error))?);
    // A file that shrinks to a few packets would leave the link little to damage.
    settings.compression = Compression::Off;
    let scratch = tempfile::tempdir().map_err(|error| scratch_fault(&error))?;
    let file = args.file.clone().map_or_else(|| write_sample(scratch.path()), Ok)?;
    if file.is_dir() {
        return Err(fault::not_a_file(file.display()).into());
    }
    let uploads = [Upload::named(&file, COPY_NAME).await?];
    let size = fs::metadata(&file).map_or(0, |metadata| metadata.len());

    let inbox = scratch.path().join(SERVED_FOLDER);
    let (server, proxy) = bind(&args, &inbox, &settings, size).await?;
    let address = proxy.address().clone();
    let (stop_server, server_stopped) = oneshot::channel::<()>();
    let (stop_proxy, proxy_stopped) = oneshot::channel::<()>();
    let server = tokio::spawn(server.run(async { _ = server_stopped.await }));
    let proxy = tokio::spawn(proxy.run(async { _ = proxy_stopped.await }));

    let started = Instant::now();
    let sending = async |client: &mut Client| client.send(&uploads).await;
    let report = with_client(&address, &settings, &mut signals, sending).await;
    let elapsed = started.elapsed();
    drop((stop_server, stop_proxy));
    server.await.map_err(Failure::new)??;
    let totals = proxy.await.map_err(Failure::new)??;

    let mut summary = Summary { report: report?, elapsed };
    summary.report.files[0].name = file.file_name().unwrap_or_default().into();
    let hashing = tokio::task::spawn_blocking(move || hash(&inbox.join(COPY_NAME)));
    let copy = signals.unless_stopped(hashing).await?.map_err(Failure::new)??;
    print(&summary, &totals, copy, args.format.json)
}

/// Binds a server that stores into `folder` and a proxy in front of it, and describes the link on
/// stderr.
async fn bind(
    args: &args::Demo,
    folder: &Path,
    settings: &Settings,
    size: u64,
) -> Result<(Server, Proxy), Failure> {
    let scheme = match args.carrier {
        Carrier::Udp => Scheme::Udp,
        Carrier::Grpc => Scheme::Grpc,
    };
    let any_port = mendlink_net::address_of_socket(scheme, (Ipv4Addr::LOCALHOST, 0).into());
    let mut config = mendlink_server::Config::new(folder, [any_port.clone()]);
    config.key.clone_from(&settings.key);
    config.limits.window = settings.window;
    config.shutdown_time = Duration::ZERO;
    let server = Server::bind(config).await?;
    let to = server.addresses().next().expect("one address was given").clone();

    let mut config = proxy::Config::new(any_port, to);
    args.channel.apply(&mut config, default_link(size));
    let link = describe(if config.up == Conditions::default() { &config.down } else { &config.up });
    let to = config.to.clone();
    let proxy = Proxy::bind(config).await?;
    output::status(format_args!("client -> proxy {} -> server {to}", proxy.address()));
    output::status(format_args!("Sending {}: {link}", DecimalBytes(size)));
    Ok((server, proxy))
}

/// The link to simulate for a file of `size` bytes if no flag describes one.
fn default_link(size: u64) -> Conditions {
    let mut link = Conditions::default();
    link.loss = DEFAULT_LOSS;
    link.ber = DEFAULT_BIT_ERROR_RATE;
    link.delay = DEFAULT_DELAY;
    let megabits = (size as f64 * 8.0 / (TARGET_SECONDS * 1e6)).ceil();
    link.rate = Some(megabits.max(MIN_MEGABITS_PER_SECOND) * 1e6);
    link
}

fn describe(link: &Conditions) -> String {
    let rate = match (&link.trace, link.rate) {
        (Some(trace), _) => format!("{:.3} Mbit/s on average, ", trace.mean_rate() / 1e6),
        (None, Some(rate)) if link.bucket.is_some() => {
            format!("policed to {} Mbit/s, ", rate / 1e6)
        }
        (None, Some(rate)) => format!("{} Mbit/s, ", rate / 1e6),
        (None, None) => String::new(),
    };
    let delay = link.delay;
    let scatter = match link.scatter {
        Duration::ZERO => String::new(),
        scatter => format!(", reordering by {scatter:?}"),
    };
    let loss = 100.0 * link.loss;
    let ber = summary::scientific(link.ber);
    let check = if link.drops_damaged { ", damaged packets dropped" } else { "" };
    format!("{rate}{delay:?} delay{scatter}, {loss:.1}% loss, bit error rate {ber}{check}")
}

fn print(
    summary: &Summary,
    totals: &Totals,
    copy: blake3::Hash,
    as_json: bool,
) -> Result<(), Failure> {
    if copy != summary.report.files[0].blake3 {
        return Err(Failure::new(
            "the copy on disk differs from what was verified: check the disk",
        ));
    }
    if as_json {
        let mut object = summary.json();
        object["proxy"] = summary::proxy_json(totals);
        return output::result(object);
    }
    let link = summary::direction_text("What the link did on the way to the server", &totals.up);
    let transfer = summary.text("Sent");
    output::result(format_args!("\n{link}\n\n{transfer}\n  copy   {copy}\n\nThe hashes match."))
}

/// Writes a file of pseudo-random bytes, which are the same on every run, and returns its path.
fn write_sample(folder: &Path) -> Result<PathBuf, Fault> {
    let path = folder.join("sample.bin");
    let mut noise = blake3::Hasher::new().finalize_xof().take(SAMPLE_LEN);
    File::create(&path)
        .and_then(|mut file| io::copy(&mut noise, &mut file))
        .map_err(|error| scratch_fault(&error))?;
    Ok(path)
}

/// Hashes the stored copy from disk, as a check that is independent of the transfer's verification.
fn hash(path: &Path) -> Result<blake3::Hash, Fault> {
    File::open(path)
        .and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()))
        .map_err(|error| scratch_fault(&error))
}

fn scratch_fault(error: &io::Error) -> Fault {
    fault::from_io("use the temporary folder", std::env::temp_dir().display(), error)
}
