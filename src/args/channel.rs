//! The flags that describe a bad link.

use std::ops::Range;
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use clap::{Args, ValueEnum};
use mendlink_client::proxy::{Conditions, Config};
use mendlink_codec::analysis::bpsk_bit_error_rate;

use super::values;

#[derive(Debug, Args)]
#[command(next_help_heading = "Channel")]
pub(crate) struct ChannelFlags {
    #[command(flatten)]
    damage: Damage,
    /// The direction to damage: up is towards the server [default: both]
    #[arg(long, ignore_case = true)]
    direction: Option<Direction>,
    /// The same seed and traffic give the same damage
    #[arg(long, value_name = "NUMBER", default_value_t = 1)]
    seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Direction {
    Up,
    Down,
    Both,
}

/// Values may start with a hyphen so that a negative one is refused by its parser, with the reason.
#[derive(Debug, Default, PartialEq, Args)]
#[command(about = None, long_about = None)]
struct Damage {
    /// Start from a kind of link; other flags then change it
    #[arg(long, value_name = "NAME", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Conditions::PRESETS))]
    preset: Option<String>,
    /// The share of packets lost, such as 5%
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    loss: Option<f64>,
    /// The mean number of packets in a run of losses
    #[arg(long, value_name = "PACKETS", value_parser = values::mean_run, allow_hyphen_values = true)]
    burst: Option<f64>,
    /// The share of bits flipped, such as 1e-4
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    ber: Option<f64>,
    /// The mean number of bits in a run of flips
    #[arg(long, value_name = "BITS", value_parser = values::mean_run, allow_hyphen_values = true)]
    ber_burst: Option<f64>,
    /// Flip bits as BPSK over white noise does, at this Eb/N0
    #[arg(long, value_name = "DB", value_parser = values::decibels, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["ber", "ber_burst"])]
    ebn0: Option<f64>,
    /// The delay one way, such as 50ms
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    delay: Option<Duration>,
    /// Up to this much more delay, keeping the order
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    jitter: Option<Duration>,
    /// The share of packets that the next one overtakes (at most half can be)
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    reorder: Option<f64>,
    /// The share of packets that arrive twice
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    duplicate: Option<f64>,
    /// The link's speed, IP and UDP headers included, such as 20Mbit
    #[arg(long, value_parser = values::rate, allow_hyphen_values = true)]
    rate: Option<f64>,
    /// Drop packets that would wait longer than this for their turn at --rate [default: 100ms]
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    queue: Option<Duration>,
    /// Drop packets larger than this, IP and UDP headers included
    #[arg(long, value_name = "BYTES", value_parser = values::mtu, allow_hyphen_values = true)]
    mtu: Option<u16>,
    /// Drop everything for a while, counted from the first packet, such as 2s+500ms (repeatable)
    #[arg(long, value_name = "AT+FOR", value_parser = values::period, allow_hyphen_values = true)]
    outage: Vec<Range<Duration>>,
}

impl ChannelFlags {
    /// Sets the proxy's link: to `fallback` if no flag describes one.
    pub(crate) fn apply(&self, config: &mut Config, fallback: Conditions) {
        let is_described = self.damage != Damage::default();
        let conditions = if is_described { self.damage.conditions() } else { fallback };
        if self.direction != Some(Direction::Down) {
            config.up = conditions.clone();
        }
        if self.direction != Some(Direction::Up) {
            config.down = conditions;
        }
        config.seed = self.seed;
    }
}

impl Damage {
    fn conditions(&self) -> Conditions {
        let preset = self.preset.as_deref().map(str::to_ascii_lowercase);
        let mut link = preset.and_then(|name| Conditions::preset(&name)).unwrap_or_default();
        if let Some(ebn0) = self.ebn0 {
            (link.ber, link.ber_burst) = (bpsk_bit_error_rate(ebn0), 1.0);
        }
        link.loss = self.loss.unwrap_or(link.loss);
        link.burst = self.burst.unwrap_or(link.burst);
        link.ber = self.ber.unwrap_or(link.ber);
        link.ber_burst = self.ber_burst.unwrap_or(link.ber_burst);
        link.delay = self.delay.unwrap_or(link.delay);
        link.jitter = self.jitter.unwrap_or(link.jitter);
        link.reorder = self.reorder.unwrap_or(link.reorder);
        link.duplicate = self.duplicate.unwrap_or(link.duplicate);
        link.rate = self.rate.or(link.rate);
        link.queue = self.queue.unwrap_or(link.queue);
        link.mtu = self.mtu.map(usize::from).or(link.mtu);
        link.outages.clone_from(&self.outage);
        link
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::args::{Cli, Command};

    fn configured(flags: &str) -> Config {
        let line = format!("mendlink proxy --listen udp://[::1]:0 --to udp://[::1]:1 {flags}");
        let Command::Proxy(proxy) = Cli::parse_from(line.split(' ')).command else { panic!() };
        let mut config = Config::new(proxy.listen, proxy.to);
        proxy.channel.apply(&mut config, Conditions::default());
        config
    }

    #[test]
    fn every_flag_reaches_its_condition() {
        let config = configured(
            "--loss 1% --burst 2 --ber 3e-4 --ber-burst 4 --delay 5ms --jitter 6ms --reorder 7% \
             --duplicate 8% --rate 9Mbit --queue 10ms --mtu 1100 --outage 12ms+1ms --seed 14",
        );
        let (mut link, ms) = (Conditions::default(), Duration::from_millis);
        (link.loss, link.burst, link.ber, link.ber_burst) = (0.01, 2.0, 3e-4, 4.0);
        (link.delay, link.jitter, link.reorder, link.duplicate) = (ms(5), ms(6), 0.07, 0.08);
        (link.rate, link.queue, link.mtu) = (Some(9e6), ms(10), Some(1100));
        link.outages.push(ms(12)..ms(13));
        assert_eq!((&config.up, &config.down, config.seed), (&link, &link, 14));
    }

    #[test]
    fn flags_change_a_preset_in_the_direction_given() {
        let config = configured("--preset Radio --ebn0 -1dB --direction down");
        let mut link = Conditions::preset("radio").unwrap();
        (link.ber, link.ber_burst) = (bpsk_bit_error_rate(-1.0), 1.0);
        assert_eq!((config.up, config.down), (Conditions::default(), link));
    }
}
