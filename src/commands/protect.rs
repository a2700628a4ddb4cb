//! `protect` and `repair`.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{DecimalBytes, HumanCount};
use mendlink_client::Fault;
use mendlink_files::one_way::{self, Destination, Protected, Repaired};
use mendlink_files::{Origin, StoreHandle, blocking};
use mendlink_store::{Name, Target, fault};
use mendlink_text::Printable;
use mendlink_transport::Entropy;
use mendlink_transport::one_way::{Medium, OneWayEncoder};
use serde_json::{Value, json};

use crate::args::{self, Files, is_pipe};
use crate::failure::Failure;
use crate::signals::Signals;
use crate::{output, stdin};

pub(super) async fn protect(args: args::Protect) -> Result<(), Failure> {
    let (files, mut signals) = (&args.files, Signals::catch()?);
    let entropy = Entropy::from_system().map_err(|error| Failure::system(&error))?;
    let mut encoder = OneWayEncoder::new(
        &mendlink_net::transport_config(&args.settings()),
        Medium::Storage,
        entropy,
    )?;
    if is_pipe(&files.out) && io::stdout().is_terminal() {
        return Err(Failure::usage("a protected file is not for a terminal: redirect stdout"));
    }
    let destination = destination(files).await?;
    let copy = if is_pipe(&files.file) {
        Some(signals.unless_stopped(stdin::spool()).await??)
    } else {
        None
    };
    let source =
        Origin::Path(copy.as_ref().map_or(&*files.file, |copy| copy.path()).into()).open().await?;
    let work =
        move |is_stopped: &_| one_way::protect(&mut encoder, &source, &destination, is_stopped);
    let Protected { digest, len } = run(&mut signals, work).await?;

    let (hash, [before, after]) =
        (hex::encode(digest.blake3), [digest.size, len].map(DecimalBytes));
    let text =
        format!("Protected {}: {before} became {after}\n  BLAKE3 {hash}", label(&files.file));
    print(files, &text, &json!({ "bytes": digest.size, "blake3": hash, "protected_bytes": len }))
}

pub(super) async fn repair(files: Files) -> Result<(), Failure> {
    let (mut signals, label) = (Signals::catch()?, label(&files.file));
    // Opening a named pipe waits for its writer.
    let path = files.file.clone();
    let open = move || if is_pipe(&path) { own(io::stdin()) } else { File::open(path) };
    let input = signals.unless_stopped(blocking(open)).await?;
    let input = input.map_err(|error| fault::from_io("read", &label, &error))?;
    let (destination, name) = (destination(&files).await?, label.clone());
    let work = move |is_stopped: &_| one_way::repair(input, &name, &destination, is_stopped);
    let Repaired { digest, bits_corrected, rebuilt, missing: lacking, needed, is_mixed } =
        run(&mut signals, work).await?;

    if is_mixed {
        output::remark(format_args!(
            "{label} also has packets of another file, which were left out"
        ));
    }
    let hash = hex::encode(digest.blake3);
    let details = json!({
        "bytes": digest.size,
        "blake3": hash,
        "bits_corrected": bits_corrected,
        "packets_rebuilt": rebuilt,
        "packets_lacking": lacking,
    });
    if lacking > 0 {
        let bytes = DecimalBytes((digest.size as f64 * lacking as f64 / needed as f64) as u64);
        let (lacking, needed) = (HumanCount(lacking), HumanCount(needed));
        let message = format!(
            "{label} is beyond repair, as it lacks {lacking} of the {needed} packets needed \
             ({bytes}): join another copy of it to its end, and try again"
        );
        return Err(Failure::beyond_repair(message).with_details(details));
    }
    let (size, bits, packets) =
        (DecimalBytes(digest.size), HumanCount(bits_corrected), HumanCount(rebuilt));
    let mended = format!("{bits} bits corrected, {packets} packets rebuilt");
    print(
        &files,
        &format!("Repaired {label}: {size}, verified; {mended}\n  BLAKE3 {hash}"),
        &details,
    )
}

/// A signal tells `work` to stop, which then removes its unfinished file as the process ends.
async fn run<T: Send + 'static>(
    signals: &mut Signals,
    work: impl FnOnce(&AtomicBool) -> Result<T, Fault> + Send + 'static,
) -> Result<T, Failure> {
    let is_stopped = Arc::new(AtomicBool::new(false));
    let flag = is_stopped.clone();
    let outcome = signals.unless_stopped(blocking(move || work(&flag))).await;
    is_stopped.store(true, Ordering::Relaxed);
    Ok(outcome??)
}

async fn destination(Files { out, overwrite, .. }: &Files) -> Result<Destination, Failure> {
    if is_pipe(out) {
        return own(io::stdout()).map(Destination::Stream).map_err(|error| Failure::system(&error));
    }
    let is_other = std::fs::metadata(out).is_ok_and(|found| !found.is_file());
    let (Some(parent), Some(name), false) = (out.parent(), out.file_name(), is_other) else {
        let remedy = "is no regular file: name one, or give - and redirect stdout";
        return Err(Failure::usage(format_args!("{} {remedy}", out.display())));
    };
    let folder = StoreHandle::open_folder(if parent.as_os_str().is_empty() {
        Path::new(".")
    } else {
        parent
    })
    .await?;
    folder.sweep().await;
    Ok(Destination::File(
        folder,
        Target { overwrite: *overwrite, ..Target::new(Name::new(name.as_bytes())?) },
    ))
}

fn own(stream: impl AsFd) -> io::Result<File> {
    // Some parents hand down a pipe that fails where it should wait.
    let _ = rustix::io::ioctl_fionbio(&stream, false);
    stream.as_fd().try_clone_to_owned().map(File::from)
}

fn label(path: &Path) -> String {
    if is_pipe(path) { "stdin".into() } else { Printable(path.as_os_str().as_bytes()).to_string() }
}

fn print(files: &Files, text: &str, json: &Value) -> Result<(), Failure> {
    let result = if files.format.json { &json.to_string() } else { text };
    if is_pipe(&files.out) {
        output::remark(result);
        return Ok(());
    }
    output::result(result)
}
