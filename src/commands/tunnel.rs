//! `tunnel`, which runs until it gets Ctrl-C or SIGTERM or, with `--stdio`, until its stream has ended.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::pin::pin;

use indicatif::BinaryBytes;
use mendlink_client::tunnel::{Event, ServiceName, Totals, Tunnel, TunnelError};
use mendlink_client::{Address, ConnectionError};
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt, copy, split, stdin, stdout};

use crate::failure::Failure;
use crate::remedy::{self, Remedy};
use crate::signals::{self, Signals};
use crate::{args, output, stdio};

const STDOUT_BUFFER_LEN: usize = 64 << 10;

pub(super) async fn run(args: args::Tunnel) -> Result<(), Failure> {
    let config = args.config()?;
    let mut signals = Signals::catch()?;
    let tunnel = signals.unless_stopped(Tunnel::start(config)).await??;
    for (name, address) in tunnel.addresses() {
        output::to_stderr(format_args!("{name}: listening on {address}"));
    }
    let mut log = EventLog { server: &args.url, connections: 0, last_failure: None };
    let outcome = if let Some(name) = &args.stdio {
        tokio::select! {
            biased;
            outcome = join_stdio(&tunnel, name, &args.url) => outcome,
            stopped = signals.unless_stopped(log.print_failed_services(&tunnel)) => stopped,
        }
    } else {
        tokio::select! {
            failure = log.print_until_hopeless(&tunnel) => Err(failure),
            () = signals.stop() => Ok(()),
        }
    };
    let totals = tunnel.totals();
    tunnel.close().await;
    let summary = summary_json(&totals, log.connections);
    outcome.map_err(|failure| failure.with_details(summary.clone()))?;
    match (args.format.json, args.stdio.is_some()) {
        (true, true) => output::result_to_stderr(summary),
        (true, false) => output::result(summary)?,
        (false, true) => {}
        (false, false) => totals.iter().map(summary_line).try_for_each(output::result)?,
    }
    Ok(())
}

/// Tells the user what happens to a tunnel.
struct EventLog<'a> {
    server: &'a Address,
    connections: u64,
    /// Why the latest attempt to connect failed. A long outage prints that only once.
    last_failure: Option<TunnelError>,
}

impl EventLog<'_> {
    /// Prints each event. It gives up only if the server turns the very first connection down, which
    /// shows a mistake that waiting will not mend.
    async fn print_until_hopeless(&mut self, tunnel: &Tunnel) -> Failure {
        loop {
            match tunnel.next_event().await {
                Event::Connected { .. } => {
                    self.connections += 1;
                    self.last_failure = None;
                    output::status(format_args!("connected to {}", self.server));
                }
                Event::ConnectFailed { error, .. }
                    if self.connections == 0 && is_refusal(&error) =>
                {
                    return Failure::new(describe(&error, self.server).await);
                }
                Event::ConnectFailed { error, .. }
                    if self.last_failure.as_ref() != Some(&error) =>
                {
                    let cause = describe(&error, self.server).await;
                    output::to_stderr(format_args!("warning: still trying to connect: {cause}"));
                    self.last_failure = Some(error);
                }
                Event::Disconnected { error, .. } => {
                    let cause = error.with_remedy();
                    output::to_stderr(format_args!("warning: connecting again: {cause}"));
                }
                Event::ServiceFailed { name, error, .. } => warn_of_service(&name, &error),
                _ => {}
            }
        }
    }

    /// With `--stdio`, the stream's own error says what became of the connection.
    async fn print_failed_services(&mut self, tunnel: &Tunnel) {
        loop {
            match tunnel.next_event().await {
                Event::Connected { .. } => self.connections += 1,
                Event::ServiceFailed { name, error, .. } => warn_of_service(&name, &error),
                _ => {}
            }
        }
    }
}

fn warn_of_service(name: &ServiceName, error: &TunnelError) {
    output::to_stderr(format_args!("warning: {name}: {}", error.with_remedy()));
}

fn is_refusal(error: &TunnelError) -> bool {
    use ConnectionError::{Refused, Rejected};
    matches!(error, TunnelError::ServerTooOld | TunnelError::Connection(Refused(_) | Rejected(_)))
}

/// The cause and the remedy for a failure to connect to `server`, or to stay connected.
async fn describe(error: &TunnelError, server: &Address) -> String {
    let for_carrier = match error {
        TunnelError::Connection(error) => remedy::for_carrier(error, server).await,
        _ => None,
    };
    for_carrier.unwrap_or_else(|| error.with_remedy())
}

/// Copies stdin to the service `name`, and its answer to stdout, until both have ended.
async fn join_stdio(tunnel: &Tunnel, name: &ServiceName, server: &Address) -> Result<(), Failure> {
    // ssh ends its proxy with SIGHUP. The server should be told of that, but ssh's user need not be.
    let hangup = signals::catch_hangup()?;
    let copying = async { copy_both_ways(tunnel.open(name).await?).await };
    let outcome = tokio::select! {
        outcome = copying => outcome,
        () = hangup => return Err(Failure::new("hung up before the stream had ended").silent()),
    };
    let Err(error) = outcome else { return Ok(()) };
    Err(Failure::new(match error.downcast::<TunnelError>() {
        Ok(error @ (TunnelError::Connection(_) | TunnelError::ServerTooOld)) => {
            describe(&error, server).await
        }
        Ok(error) => format!("{name}: {}", error.with_remedy()),
        // A reader such as `head` closes its pipe once it has enough.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
        Err(error) => format!("cannot use stdin or stdout ({error}): check where they lead"),
    }))
}

async fn copy_both_ways(stream: mendlink_client::tunnel::Stream) -> io::Result<()> {
    stdio::set_blocking(io::stdin());
    stdio::set_blocking(io::stdout());
    let (mut reader, mut writer) = split(stream);
    let mut sending = pin!(async {
        copy(&mut stdin(), &mut writer).await?;
        writer.shutdown().await
    });
    let mut receiving = pin!(async {
        // `copy` reads ahead, and would drop the bytes that came just before a reset.
        let (mut output, mut buffer) = (stdout(), vec![0; STDOUT_BUFFER_LEN]);
        while let len @ 1.. = reader.read(&mut buffer).await? {
            output.write_all(&buffer[..len]).await?;
            output.flush().await?;
        }
        stdio::close_stdout()
    });
    tokio::select! {
        received = &mut receiving => {
            received?;
            // A person at a terminal expects the command to end with the answer.
            if io::stdin().is_terminal() { Ok(()) } else { sending.await }
        }
        sent = &mut sending => match sent.map_err(io::Error::downcast::<TunnelError>) {
            Ok(()) => receiving.await,
            // What has arrived is still written out.
            Err(Ok(error)) => receiving.await.and(Err(error.into())),
            Err(Err(local)) => Err(local),
        },
    }
}

fn summary_json(totals: &BTreeMap<ServiceName, Totals>, connections: u64) -> Value {
    let services = totals.iter().map(|(name, totals)| {
        json!({
            "name": name.as_str(),
            "streams": totals.streams,
            "failed_streams": totals.failed_streams,
            "bytes_sent": totals.bytes_sent,
            "bytes_received": totals.bytes_received,
        })
    });
    json!({ "connections": connections, "services": services.collect::<Vec<_>>() })
}

fn summary_line((name, totals): (&ServiceName, &Totals)) -> String {
    let Totals { streams, failed_streams, .. } = totals;
    let [sent, received] = [totals.bytes_sent, totals.bytes_received].map(BinaryBytes);
    format!("{name}: {streams} opened, {failed_streams} failed, {sent} sent, {received} received")
}
