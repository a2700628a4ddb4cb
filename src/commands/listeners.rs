//! `serve` and `proxy`, which run until they are stopped. Being stopped is their normal end.

use mendlink_client::proxy::{self, Conditions, Proxy};
use mendlink_server::{Config, Server};

use crate::failure::Failure;
use crate::signals::Signals;
use crate::{args, key_file, output, summary};

pub(super) async fn serve(args: args::Serve) -> Result<(), Failure> {
    let mut config = Config::new(args.dir, args.listen);
    config.key = args.key_file.as_deref().map(key_file::read).transpose()?;
    config.insecure = args.insecure;
    config.read_only = args.read_only;

    let mut signals = Signals::catch()?;
    let server = signals.unless_stopped(Server::bind(config)).await??;
    for address in server.addresses() {
        output::remark(format_args!("listening on {address}"));
    }
    Ok(server.run(signals.stop()).await?)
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
