//! `send`, `get` and `ls`.

use std::ffi::{OsStr, OsString};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Instant;

use indicatif::BinaryBytes;
use mendlink_client::{Address, Client, Download, Error, Fault, Report, Settings, Upload};
use mendlink_text::Printable;
use serde_json::{Value, json};
use tokio::io::{stdin, stdout};

use super::one_way;
use crate::args::{self, Format, is_pipe};
use crate::failure::Failure;
use crate::remedy::Remedy;
use crate::signals::Signals;
use crate::stdin::spool;
use crate::summary::Summary;
use crate::{output, progress};

pub(super) async fn send(args: args::Send) -> Result<(), Failure> {
    let (paths, server) = args.paths_and_server()?;
    let has_pipe = paths.iter().any(|path| is_pipe(path));
    if paths.len() > 1
        && args.name.as_ref().is_some_and(|name| has_pipe || !name.as_bytes().ends_with(b"/"))
    {
        return Err(Failure::usage("--name names one file: send one, or end the name with /"));
    }
    let (settings, overwrite) = (args.flags.link.settings()?, args.flags.overwrite);
    let (began, mut signals) = (Instant::now(), Signals::catch()?);
    let unnamed = || Failure::usage("stdin has no name: send it alone, with --name");
    let file_name = args.name.as_deref().filter(|name| !name.as_bytes().ends_with(b"/"));
    let piped_name = has_pipe.then(|| file_name.ok_or_else(unnamed)).transpose()?;
    let name = args.name.as_deref().unwrap_or("./".as_ref());
    if args.one_way {
        // Its hash goes first, so all of it must be there.
        let copy = if has_pipe { Some(signals.unless_stopped(spool()).await??) } else { None };
        let paths = copy.as_ref().map_or_else(|| paths.to_vec(), |copy| vec![copy.path().into()]);
        let uploads = signals.unless_stopped(uploads(&paths, name, overwrite)).await?;
        let sending = one_way::send(&server, &settings, uploads, args.flags.format, &mut signals);
        return Box::pin(sending).await;
    }
    let report = if let Some(name) = piped_name {
        wait_on(std::io::stdin());
        let sending = async |client: &mut Client| client.send_from(stdin(), name, overwrite).await;
        with_client(&server, &settings, &mut signals, sending).await?
    } else {
        let (uploads, mut faults) = signals.unless_stopped(uploads(paths, name, overwrite)).await?;
        if let ([], [only]) = (&uploads[..], &faults[..]) {
            return Err(only.clone().into());
        }
        let sending = async |client: &mut Client| partial(client.send(&uploads).await);
        let outcome = with_client(&server, &settings, &mut signals, sending).await;
        if outcome.is_err() {
            faults.iter().for_each(remark_on);
        }
        let mut report = outcome?;
        report.faults.append(&mut faults);
        report
    };
    print(&Summary { report, elapsed: began.elapsed() }, "Sent", args.flags.format, output::result)
}

/// A path that cannot be read fails alone.
async fn uploads(paths: &[PathBuf], name: &OsStr, overwrite: bool) -> (Vec<Upload>, Vec<Fault>) {
    let (mut uploads, mut faults) = (Vec::new(), Vec::new());
    for path in paths {
        match Upload::named(path, name).await {
            Ok(upload) => uploads.push(upload.overwrite(overwrite)),
            Err(fault) => faults.push(fault),
        }
    }
    (uploads, faults)
}

pub(super) async fn get(args: args::Get) -> Result<(), Failure> {
    let (settings, format) = (args.flags.link.settings()?, args.flags.format);
    let (began, mut signals) = (Instant::now(), Signals::catch()?);
    if is_pipe(&args.dest) {
        wait_on(std::io::stdout());
        let getting = async |client: &mut Client| client.get_into(&args.name, stdout()).await;
        let report = with_client(&args.url, &settings, &mut signals, getting).await?;
        let to_stderr = |text| {
            output::remark(text);
            Ok(())
        };
        return print(&Summary { report, elapsed: began.elapsed() }, "Fetched", format, to_stderr);
    }
    if std::fs::metadata(&args.dest).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        let remedy = "is a device or a pipe: give - for stdout, and redirect that";
        return Err(Failure::usage(format_args!("{} {remedy}", args.dest.display())));
    }
    let download = Download::new(&args.name, &args.dest).await?.overwrite(args.flags.overwrite);
    let getting = async |client: &mut Client| partial(client.get(&download).await);
    let report = with_client(&args.url, &settings, &mut signals, getting).await?;
    print(&Summary { report, elapsed: began.elapsed() }, "Fetched", format, output::result)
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
    if client.window() < settings.window && settings.window != Settings::default().window {
        let allowed = BinaryBytes(client.window());
        output::remark(format_args!(
            "warning: the server allows a window of only {allowed}: raise its --max-window"
        ));
    }
    let monitor = client.monitor();
    let outcome = tokio::select! {
        outcome = signals.unless_stopped(work(&mut client)) => outcome,
        never = progress::show(|| monitor.progress(), true) => match never {},
    };
    client.close().await;
    Ok(outcome??)
}

/// Some parents hand down a pipe that fails where it should wait.
fn wait_on(pipe: impl AsFd) {
    // What cannot be told so does wait.
    let _ = rustix::io::ioctl_fionbio(pipe, false);
}

/// The files that did arrive are reported beside those that did not.
fn partial(outcome: Result<Report, Error>) -> Result<Report, Error> {
    match outcome {
        Err(Error::Incomplete(report)) => Ok(*report),
        outcome => outcome,
    }
}

pub(super) fn remark_on(fault: &Fault) {
    output::remark(format_args!("error: {}", fault.with_remedy()));
}

pub(super) fn remark_on_skipped(names: &[OsString]) {
    for name in names {
        let why = "it is a symbolic link or a special file, or has a reserved name";
        output::remark(format_args!("warning: skipped {}: {why}", Printable(name.as_bytes())));
    }
}

fn print(
    summary: &Summary,
    verb: &str,
    format: Format,
    result: fn(String) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let report = &summary.report;
    remark_on_skipped(&report.skipped);
    if !format.json && (report.faults.is_empty() || !report.files.is_empty()) {
        result(summary.text(verb))?;
    }
    if !report.faults.is_empty() {
        report.faults.iter().for_each(remark_on);
        let incomplete = Error::Incomplete(report.clone().into());
        return Err(Failure::new(incomplete).with_details(summary.json()));
    }
    if format.json { result(summary.json().to_string()) } else { Ok(()) }
}
