//! The channel flags of `proxy` and `demo`, which describe the bad link to simulate.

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
    /// The direction to damage: up is towards the server, and down is towards the clients
    /// [default: both]
    #[arg(long, ignore_case = true)]
    direction: Option<Direction>,
    /// The seed for the random damage; the same seed and traffic give the same damage
    #[arg(long, value_name = "NUMBER", default_value_t = 1)]
    seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Direction {
    Up,
    Down,
    Both,
}

// These flags allow values that start with a hyphen. A negative number then reaches its parser,
// which explains what is wrong, instead of being taken for an unknown flag.
#[derive(Debug, Default, PartialEq, Args)]
struct Damage {
    /// Start from a typical link of this kind, which the other flags then change
    #[arg(long, value_name = "NAME", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Conditions::PRESETS))]
    preset: Option<String>,
    /// The share of packets to lose, such as 5%
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    loss: Option<f64>,
    /// The mean length of a run of lost packets; without this flag or a preset, losses are
    /// independent
    #[arg(long, value_name = "PACKETS", value_parser = values::mean_run, allow_hyphen_values = true)]
    burst: Option<f64>,
    /// The bit error rate: the share of bits to flip, such as 1e-4
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    ber: Option<f64>,
    /// The mean length of a run of flipped bits; without this flag or a preset, flips are
    /// independent
    #[arg(long, value_name = "BITS", value_parser = values::mean_run, allow_hyphen_values = true)]
    ber_burst: Option<f64>,
    /// Flip bits at the rate that uncoded BPSK has over white noise at this signal-to-noise ratio
    /// (Eb/N0)
    #[arg(long, value_name = "DB", value_parser = values::decibels, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["ber", "ber_burst"])]
    ebn0: Option<f64>,
    /// The delay in each direction, such as 50ms
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    delay: Option<Duration>,
    /// A random extra delay of up to this much; packets stay in order
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    jitter: Option<Duration>,
    /// The share of packets that are overtaken by the next packet, if it follows within 10 ms; at
    /// most half of the packets can be overtaken
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    reorder: Option<f64>,
    /// The share of packets that arrive twice
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    duplicate: Option<f64>,
    /// The link's speed, IP and UDP headers included, such as 20Mbit
    #[arg(long, value_parser = values::rate, allow_hyphen_values = true)]
    rate: Option<f64>,
    /// The longest that a packet may wait to be transmitted at --rate before it is dropped
    /// [default: 100ms]
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    queue: Option<Duration>,
    /// Drop packets larger than this, IP and UDP headers included
    #[arg(long, value_name = "BYTES", value_parser = values::mtu, allow_hyphen_values = true)]
    mtu: Option<u16>,
    /// Drop every packet for a while: 2s+500ms starts 2 s after the first packet and lasts 500 ms
    /// (repeatable)
    #[arg(long, value_name = "AT+FOR", value_parser = values::period, allow_hyphen_values = true)]
    outage: Vec<Range<Duration>>,
}

impl ChannelFlags {
    /// Writes the link's conditions into the proxy's `config`. If no flag describes any damage, the
    /// link has the conditions in `fallback`.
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
            link.ber = bpsk_bit_error_rate(ebn0);
            link.ber_burst = 1.0;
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
        let mut link = Conditions::default();
        let ms = Duration::from_millis;
        link.loss = 0.01;
        link.burst = 2.0;
        link.ber = 3e-4;
        link.ber_burst = 4.0;
        link.delay = ms(5);
        link.jitter = ms(6);
        link.reorder = 0.07;
        link.duplicate = 0.08;
        link.rate = Some(9e6);
        link.queue = ms(10);
        link.mtu = Some(1100);
        link.outages.push(ms(12)..ms(13));
        assert_eq!((&config.up, &config.down, config.seed), (&link, &link, 14));
    }

    #[test]
    fn flags_change_a_preset_in_the_direction_given() {
        let config = configured("--preset Radio --ebn0 -1dB --direction down");
        let mut link = Conditions::preset("radio").unwrap();
        link.ber = bpsk_bit_error_rate(-1.0);
        link.ber_burst = 1.0;
        assert_eq!((config.up, config.down), (Conditions::default(), link));
    }
}
