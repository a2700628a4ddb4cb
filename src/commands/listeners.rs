//! `serve` and `proxy`, which listen until they get Ctrl-C or SIGTERM. For these two commands,
//! being stopped by a signal counts as success.

use mendlink_client::proxy::{self, Conditions, Proxy};
use mendlink_server::Server;

use crate::failure::Failure;
use crate::signals::Signals;
use crate::{args, output, summary};

pub(super) async fn serve(args: args::Serve) -> Result<(), Failure> {
    let logs_json = args.logs_json();
    let config = args.config()?;
    let mut signals = Signals::catch()?;
    let mut force_quit = Signals::catch()?;
    let server = signals.unless_stopped(Server::bind(config)).await??;
    let metrics = server.metrics_address().map(|at| ("metrics on", format!("http://{at}/metrics")));
    let listeners = server.addresses().map(|address| ("listening on", address.to_string()));
    let own = metrics.into_iter().chain(listeners).map(|(what, at)| (what.to_owned(), at));
    let forwards = server.forwarded_addresses();
    let forwards = forwards.map(|(name, at)| (format!("{name}: listening on"), at.to_string()));
    for (what, address) in own.chain(forwards) {
        if logs_json {
            tracing::info!(address, "{what} {address}");
        } else {
            output::to_stderr(format_args!("{what} {address}"));
        }
    }
    // The first signal starts a graceful shutdown, and a second one ends the process without
    // waiting for running work. Each listener sees every signal.
    let second_signal = async {
        force_quit.stop().await;
        force_quit.stop().await;
    };
    tokio::select! {
        outcome = server.run(signals.stop()) => Ok(outcome?),
        () = second_signal => Ok(()),
    }
}

pub(super) async fn proxy(args: args::Proxy) -> Result<(), Failure> {
    let mut config = proxy::Config::new(args.listen, args.to);
    args.channel.apply(&mut config, Conditions::default());

    let mut signals = Signals::catch()?;
    let proxy = signals.unless_stopped(Proxy::bind(config)).await??;
    output::to_stderr(format_args!("listening on {}", proxy.address()));
    let totals = proxy.run(signals.stop()).await?;
    if args.format.json {
        return output::result(summary::proxy_json(&totals));
    }
    output::result(summary::direction_text("Up, towards the server", &totals.up))?;
    output::result(summary::direction_text("Down, towards the clients", &totals.down))
}
