//! `serve` and `proxy`, which run until they are stopped. Being stopped is their normal end.

use mendlink_client::proxy::{self, Conditions, Proxy};
use mendlink_server::Server;

use crate::failure::Failure;
use crate::signals::Signals;
use crate::{args, output, summary};

pub(super) async fn serve(args: args::Serve) -> Result<(), Failure> {
    let (logs_json, config) = (args.logs_json(), args.config()?);
    let (mut signals, mut impatience) = (Signals::catch()?, Signals::catch()?);
    let server = signals.unless_stopped(Server::bind(config)).await??;
    let metrics = server.metrics_address().map(|at| ("metrics on", format!("http://{at}/metrics")));
    let listeners = server.addresses().map(|address| ("listening on", address.to_string()));
    for (what, address) in metrics.into_iter().chain(listeners) {
        if logs_json {
            tracing::info!(address, "{what} {address}");
        } else {
            output::remark(format_args!("{what} {address}"));
        }
    }
    let second_signal = async {
        impatience.stop().await;
        impatience.stop().await;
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
    output::remark(format_args!("listening on {}", proxy.address()));
    let totals = proxy.run(signals.stop()).await?;
    if args.format.json {
        return output::result(summary::proxy_json(&totals));
    }
    output::result(summary::lane_text("Up, towards the server", &totals.up))?;
    output::result(summary::lane_text("Down, towards the clients", &totals.down))
}
