//! `demo`: a server, a proxy and a client in one process, over real loopback sockets.

use std::fs::{self, File};
use std::io::{self, Read};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::DecimalBytes;
use mendlink_client::proxy::{self, Conditions, Proxy, Totals};
use mendlink_client::{Client, Fault, Key, Scheme, Settings, Upload};
use mendlink_server::Server;
use mendlink_store::fault;
use tokio::sync::oneshot;

use super::client::with_client;
use crate::args::{self, Carrier};
use crate::failure::Failure;
use crate::output;
use crate::signals::Signals;
use crate::summary::{self, Summary};

const SAMPLE_LEN: u64 = 5_000_000;
/// The name under which the server stores the file, whatever it is.
const COPY: &str = "copy";

pub(super) async fn run(args: args::Demo) -> Result<(), Failure> {
    let mut signals = Signals::catch()?;
    let mut settings = args.coding.settings()?;
    settings.key = Some(Key::generate().map_err(|error| Failure::system(&error))?);
    let scratch = tempfile::tempdir().map_err(|error| scratch_fault(&error))?;
    let file = args.file.clone().map_or_else(|| write_sample(scratch.path()), Ok)?;
    if file.is_dir() {
        return Err(fault::not_a_file(file.display()).into());
    }
    let uploads = [Upload::named(&file, COPY).await?];
    let size = fs::metadata(&file).map_or(0, |metadata| metadata.len());

    let (server, proxy) = bind(&args, scratch.path(), &settings, size).await?;
    let address = proxy.address().clone();
    let (stop_server, server_stopped) = oneshot::channel::<()>();
    let (stop_proxy, proxy_stopped) = oneshot::channel::<()>();
    let server = tokio::spawn(server.run(async { _ = server_stopped.await }));
    let proxy = tokio::spawn(proxy.run(async { _ = proxy_stopped.await }));

    let began = Instant::now();
    let sending = async |client: &mut Client| client.send(&uploads).await;
    let report = with_client(&address, &settings, &mut signals, sending).await;
    let elapsed = began.elapsed();
    drop((stop_server, stop_proxy));
    server.await.map_err(Failure::new)??;
    let totals = proxy.await.map_err(Failure::new)??;

    let mut summary = Summary { report: report?, elapsed };
    summary.report.files[0].name = file.file_name().unwrap_or_default().into();
    let hashing = tokio::task::spawn_blocking(move || hash(&scratch.path().join(COPY)));
    let copy = signals.unless_stopped(hashing).await?.map_err(Failure::new)??;
    print(&summary, &totals, copy, args.format.json)
}

async fn bind(
    args: &args::Demo,
    inbox: &Path,
    settings: &Settings,
    size: u64,
) -> Result<(Server, Proxy), Failure> {
    let scheme = match args.carrier {
        Carrier::Udp => Scheme::Udp,
        Carrier::Grpc => Scheme::Grpc,
    };
    let any_port = mendlink_net::address_of_socket(scheme, (Ipv4Addr::LOCALHOST, 0).into());
    let mut config = mendlink_server::Config::new(inbox, [any_port.clone()]);
    config.key.clone_from(&settings.key);
    config.limits.window = settings.window;
    config.shutdown_time = Duration::ZERO;
    let server = Server::bind(config).await?;
    let to = server.addresses().next().expect("one address was given").clone();

    let mut config = proxy::Config::new(any_port, to);
    args.channel.apply(&mut config, showcase(size));
    let link = describe(if config.up == Conditions::default() { &config.down } else { &config.up });
    let (to, proxy) = (config.to.clone(), Proxy::bind(config).await?);
    output::remark(format_args!("client -> proxy {} -> server {to}", proxy.address()));
    output::remark(format_args!("Sending {}: {link}", DecimalBytes(size)));
    Ok((server, proxy))
}

/// Bad enough that every mechanism has work, and fast enough to take a few seconds.
fn showcase(size: u64) -> Conditions {
    let mut link = Conditions::default();
    (link.loss, link.ber, link.delay) = (0.1, 1e-4, Duration::from_millis(20));
    let megabits = (size as f64 * 8.0 / 4e6).ceil();
    link.rate = Some(megabits.max(20.0) * 1e6);
    link
}

fn describe(link: &Conditions) -> String {
    let rate = link.rate.map_or(String::new(), |rate| format!("{} Mbit/s, ", rate / 1e6));
    let (delay, loss, ber) = (link.delay, 100.0 * link.loss, summary::rate_of(link.ber));
    format!("{rate}{delay:?} delay, {loss:.1}% loss, bit error rate {ber}")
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
    let link = summary::lane_text("What the link did on the way to the server", &totals.up);
    let mending = summary.text("Sent");
    output::result(format_args!("\n{link}\n\n{mending}\n  copy   {copy}\n\nThe hashes match."))
}

fn write_sample(folder: &Path) -> Result<PathBuf, Fault> {
    let path = folder.join("sample.bin");
    let mut noise = blake3::Hasher::new().finalize_xof().take(SAMPLE_LEN);
    File::create(&path)
        .and_then(|mut file| io::copy(&mut noise, &mut file))
        .map_err(|error| scratch_fault(&error))?;
    Ok(path)
}

/// Reads the copy back, as a check that shares nothing with the transfer's own.
fn hash(path: &Path) -> Result<blake3::Hash, Fault> {
    File::open(path)
        .and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()))
        .map_err(|error| scratch_fault(&error))
}

fn scratch_fault(error: &io::Error) -> Fault {
    fault::from_io("use the temporary folder", std::env::temp_dir().display(), error)
}
