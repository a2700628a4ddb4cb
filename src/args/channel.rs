//! The channel flags of `proxy` and `demo`, which describe the bad link to simulate.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, ValueEnum};
use mendlink_client::proxy::{Conditions, Config};
use mendlink_codec::analysis::bpsk_bit_error_rate;
use mendlink_codec::channel::Trace;

use super::values;

/// The longest trace file. It holds over an hour of a link of 25 Mbit/s.
const MAX_TRACE_LEN: u64 = 128 << 20;
/// The MTU of Ethernet.
const MIN_BUCKET_SIZE: u64 = 1500;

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
#[command(group = ArgGroup::new("speed").args(["rate", "preset"]).multiple(true))]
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
    /// Drop each packet that has a flipped bit, as Ethernet, Wi-Fi and mobile networks do
    #[arg(long)]
    drop_damaged: bool,
    /// The delay in each direction, such as 50ms
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    delay: Option<Duration>,
    /// A random extra delay of up to this much; packets stay in order
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    jitter: Option<Duration>,
    /// A random extra delay of up to this much, by which packets overtake each other
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    scatter: Option<Duration>,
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
    /// Let the speed wander about --rate by about this share, such as 50%, as a mobile link's does
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true)]
    #[arg(requires = "speed")]
    rate_variation: Option<f64>,
    /// Take the speed from a trace in Mahimahi's format, in which each line is a time in
    /// milliseconds when 1,500 bytes may cross; it repeats when it ends
    #[arg(long, value_name = "FILE", conflicts_with_all = ["rate", "rate_variation", "bucket"])]
    #[arg(value_parser = PathBufValueParser::new().try_map(|path| read_trace(&path)))]
    trace: Option<Trace>,
    /// Enforce --rate with a token bucket of this size, which drops packets instead of queueing them
    #[arg(long, value_name = "SIZE", value_parser = bucket_size, allow_hyphen_values = true)]
    #[arg(requires = "speed", conflicts_with_all = ["rate_variation", "queue"])]
    bucket: Option<u64>,
    /// The longest that a packet may wait to be transmitted at --rate, or at a trace's mean rate,
    /// before it is dropped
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
        let conditions = if is_described { self.damage.conditions(self.seed) } else { fallback };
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
    fn conditions(&self, seed: u64) -> Conditions {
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
        link.drops_damaged = self.drop_damaged;
        link.scatter = self.scatter.unwrap_or(link.scatter);
        link.bucket = self.bucket;
        let model = link.rate.zip(self.rate_variation);
        let model = model.map(|(rate, variation)| Trace::random(rate, variation, seed));
        link.trace = model.or_else(|| self.trace.clone());
        link
    }
}

fn bucket_size(text: &str) -> Result<u64, String> {
    match values::size(text)? {
        size @ MIN_BUCKET_SIZE.. => Ok(size),
        _ => Err("it must hold a whole packet: give 1500 bytes or more".into()),
    }
}

fn read_trace(path: &Path) -> Result<Trace, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_TRACE_LEN + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot read it: {error}"))?;
    if bytes.len() as u64 > MAX_TRACE_LEN {
        return Err("it is longer than 128MiB: keep only its first lines".into());
    }
    if bytes.contains(&0) {
        return Err("it is not plain text: unpack it, or save it as UTF-8".into());
    }
    String::from_utf8_lossy(&bytes).parse::<Trace>().map_err(|error| error.to_string())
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
    fn the_rate_may_vary_or_be_policed() {
        let link = configured("--rate 2Mbit --bucket 1MB --scatter 5ms --drop-damaged").up;
        let expected = (Some(1_000_000), Duration::from_millis(5), true);
        assert_eq!((link.bucket, link.scatter, link.drops_damaged), expected);
        let link = configured("--rate 2Mbit --rate-variation 40% --seed 3").up;
        assert_eq!(link.trace, Some(Trace::random(2e6, 0.4, 3)));
        let link = configured("--preset mobile --rate-variation 40% --seed 3").up;
        assert_eq!(link.trace, Some(Trace::random(10e6, 0.4, 3)));
        assert!(bucket_size("1499").is_err() && bucket_size("1500") == Ok(1500));

        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "3\r\n6\r\n").unwrap();
        let link = configured(&format!("--trace {}", file.path().display())).up;
        assert_eq!(link.trace, "3\n6".parse().ok());
        std::fs::write(&file, b"\xff\xfe3\0\n\0").unwrap();
        assert!(read_trace(file.path()).unwrap_err().contains("UTF-8"));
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
