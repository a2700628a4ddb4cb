//! The arguments of `simulate`, and their conversion to the codec's noise models and simulation
//! plan.

use std::num::NonZero;
use std::path::PathBuf;

use clap::Args;
use mendlink_codec::Code;
use mendlink_codec::simulation::{Noise, Plan};

use super::format::Format;
use super::values::{self, List};
use super::{simulate_values, spec};

/// The bit error rates to simulate if neither `--ber` nor `--ebn0` is given.
const DEFAULT_LEVELS: [f64; 7] = [1e-3, 2e-3, 5e-3, 1e-2, 2e-2, 5e-2, 1e-1];

#[derive(Debug, Args)]
pub(crate) struct Simulate {
    /// The codes to compare, such as none golay:24 rs:255,223
    #[arg(value_name = "SPEC", required = true, value_parser = spec::parse)]
    pub(crate) specs: Vec<Code>,
    /// The bit error rates to simulate: a list such as 1e-3,5e-3, or a range, which takes 1, 2 and
    /// 5 times each power of ten [default: 1e-3..1e-1]
    #[arg(long, value_name = "LIST", value_parser = simulate_values::probabilities, allow_hyphen_values = true)]
    ber: Option<List<f64>>,
    /// Flip bits in runs of this mean length, rather than independently
    #[arg(long, value_name = "BITS", value_parser = values::mean_run, allow_hyphen_values = true)]
    pub(crate) ber_burst: Option<f64>,
    /// Simulate BPSK over white noise, at these values of Eb/N0 for each message bit, in decibels:
    /// a list such as 5.6,6, or a range with a step, such as 0..8:0.5
    #[arg(long, value_name = "LIST", value_parser = simulate_values::decibel_levels, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["ber", "ber_burst"])]
    ebn0: Option<List<f64>>,
    /// With --ebn0, use hard decisions: give convolutional and Reed-Muller decoders only the sign
    /// of each received level, as other decoders always get
    #[arg(long)]
    hard: bool,
    /// Move on to the next level of noise after this many frames (codewords) were not decoded
    /// correctly
    #[arg(long, value_name = "COUNT", default_value = "100", value_parser = simulate_values::count)]
    errors: NonZero<u64>,
    /// Move on to the next level of noise after this many frames at the latest
    /// [default: 1e3 to 1e7, lower for codes that are slow to decode]
    #[arg(long, value_name = "COUNT", value_parser = simulate_values::count)]
    max_frames: Option<NonZero<u64>>,
    /// The seed for the noise; the same seed gives the same results on any number of cores
    #[arg(long, value_name = "NUMBER", default_value_t = 1)]
    seed: u64,
    /// Draw the error rates in this SVG file
    #[arg(long, value_name = "OUT.svg")]
    pub(crate) plot: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) format: Format,
}

impl Simulate {
    /// Whether the channel is BPSK over additive white Gaussian noise, rather than flipped bits.
    pub(crate) fn is_awgn(&self) -> bool {
        self.ebn0.is_some()
    }

    /// The levels of noise to simulate: Eb/N0 in decibels with `--ebn0`, and otherwise bit error
    /// rates.
    pub(crate) fn levels(&self) -> &[f64] {
        self.ebn0.as_ref().or(self.ber.as_ref()).map_or(&DEFAULT_LEVELS, |list| &list.0)
    }

    /// The channel at one of the [`Self::levels`].
    pub(crate) fn noise(&self, level: f64) -> Noise {
        match self.ber_burst {
            _ if self.is_awgn() => Noise::White { ebn0_db: level, is_soft: !self.hard },
            Some(mean_run) => Noise::Bursts { ber: level, mean_run },
            None => Noise::Symmetric { ber: level },
        }
    }

    /// Describes the channel, as the title of the tables and of the plot.
    pub(crate) fn channel_title(&self) -> String {
        match self.ber_burst {
            _ if self.is_awgn() => "BPSK over white noise".into(),
            Some(mean_run) => format!("Bits flipped in runs of {mean_run} on average"),
            None => "Bits flipped independently".into(),
        }
    }

    pub(crate) fn plan(&self) -> Plan {
        let mut plan = Plan::default();
        plan.seed = self.seed;
        plan.frame_errors = self.errors.get();
        plan.max_frames = self.max_frames;
        plan
    }
}
