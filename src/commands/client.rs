//! `send`, `get` and `ls`.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Instant;

use mendlink_client::{Address, Client, Download, Error, Settings, Upload};
use mendlink_transport::Printable;
use serde_json::{Value, json};

use crate::args::{self, Format};
use crate::failure::Failure;
use crate::signals::Signals;
use crate::summary::Summary;
use crate::{output, progress};

pub(super) async fn send(args: args::Send) -> Result<(), Failure> {
    let (paths, server) = args.paths_and_server()?;
    if args.name.is_some() && paths.len() > 1 {
        return Err(Failure::usage("--name names one file: send one, or leave --name out"));
    }
    let settings = args.flags.link.settings()?;
    let mut uploads = Vec::new();
    for path in paths {
        refuse_pipe(path)?;
        let upload = match &args.name {
            Some(name) => Upload::file_as(path, name).await?,
            None => Upload::file(path).await?,
        };
        uploads.push(upload.overwrite(args.flags.overwrite));
    }

    let (began, mut signals) = (Instant::now(), Signals::catch()?);
    let sending = async |client: &mut Client| match client.send(&uploads).await {
        Err(Error::Incomplete(report)) => Ok(*report),
        outcome => outcome,
    };
    let report = with_client(&server, &settings, &mut signals, sending).await?;
    print(&Summary { report, elapsed: began.elapsed() }, "Sent", args.flags.format)
}

pub(super) async fn get(args: args::Get) -> Result<(), Failure> {
    let settings = args.flags.link.settings()?;
    refuse_pipe(&args.dest)?;
    let download = Download::new(&args.name, &args.dest).await?.overwrite(args.flags.overwrite);

    let (began, mut signals) = (Instant::now(), Signals::catch()?);
    let getting = async |client: &mut Client| client.get(&download).await;
    let report = with_client(&args.url, &settings, &mut signals, getting).await?;
    print(&Summary { report, elapsed: began.elapsed() }, "Fetched", args.flags.format)
}

pub(super) async fn ls(args: args::Ls) -> Result<(), Failure> {
    let (settings, name) = (args.link.settings()?, args.name.unwrap_or_default());
    let listing = async |client: &mut Client| client.list(&name).await;
    let entries = with_client(&args.url, &settings, &mut Signals::catch()?, listing).await?;
    if args.format.json {
        let entries = entries.iter().map(|entry| {
            let kind = if entry.size.is_some() { "file" } else { "directory" };
            json!({ "name": entry.name.to_string_lossy(), "kind": kind, "bytes": entry.size })
        });
        return output::result(json!({ "entries": entries.collect::<Value>() }));
    }
    entries.iter().try_for_each(|entry| {
        let name = Printable(entry.name.as_bytes());
        match entry.size {
            Some(size) => output::result(format_args!("{size:>14}  {name}")),
            None => output::result(format_args!("{:>14}  {name}/", "-")),
        }
    })
}

/// Connects, does `work` while showing its progress, and takes leave of the server even when
/// interrupted.
pub(super) async fn with_client<T>(
    address: &Address,
    settings: &Settings,
    signals: &mut Signals,
    work: impl AsyncFnOnce(&mut Client) -> Result<T, Error>,
) -> Result<T, Failure> {
    let mut client = signals.unless_stopped(progress::connecting(address, settings)).await??;
    let monitor = client.monitor();
    let outcome = tokio::select! {
        outcome = signals.unless_stopped(work(&mut client)) => outcome,
        never = progress::show(monitor) => match never {},
    };
    client.close().await;
    Ok(outcome??)
}

fn refuse_pipe(path: &Path) -> Result<(), Failure> {
    if path == "-" {
        return Err(Failure::usage("stdin and stdout cannot be transferred: name a file"));
    }
    Ok(())
}

fn print(summary: &Summary, verb: &str, format: Format) -> Result<(), Failure> {
    let report = &summary.report;
    if !format.json && !report.files.is_empty() {
        output::result(summary.text(verb))?;
    }
    if !report.faults.is_empty() {
        for fault in &report.faults {
            output::remark(format_args!("error: {fault}"));
        }
        let incomplete = Error::Incomplete(report.clone().into());
        return Err(Failure::new(incomplete).with_details(summary.json()));
    }
    if format.json { output::result(summary.json()) } else { Ok(()) }
}
