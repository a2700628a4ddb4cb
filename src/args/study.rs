//! The arguments of `code` and `simulate`.

use std::num::NonZero;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use mendlink_codec::Code;
use mendlink_codec::simulation::{Noise, Plan};

use super::values::{self, List};
use super::{Format, study_values};

const DEFAULT_LEVELS: [f64; 7] = [1e-3, 2e-3, 5e-3, 1e-2, 2e-2, 5e-2, 1e-1];

#[derive(Debug, Args)]
pub(crate) struct Study {
    #[command(subcommand)]
    pub(crate) action: Action,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub(crate) json: bool,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Action {
    /// List the families of codes
    List,
    /// Say what a code costs and what it corrects
    Info(Info),
    /// Encode one message
    Encode(OneWord),
    /// Correct one word
    Decode(OneWord),
    /// Write out a binary code: its words, G, H, syndromes and standard array
    Table {
        /// The code, such as hamming:7,4
        #[arg(value_parser = study_values::spec)]
        spec: Code,
    },
    /// Give the sphere-packing bound on the size of a code
    Bound {
        /// The length of a word
        n: usize,
        /// The least distance between two words
        d: usize,
        /// How many values a symbol has
        #[arg(long, default_value_t = 2)]
        q: usize,
    },
    /// Give the Hamming distance between two words, and their weights
    Distance {
        /// Bits such as 1011, or numbers with commas
        first: String,
        /// Another, of the same length
        second: String,
    },
}

#[derive(Debug, Args)]
pub(crate) struct Info {
    /// The code, such as hamming:7,4
    #[arg(value_parser = study_values::spec)]
    pub(crate) spec: Code,
    /// Add the chances of failure where this share of bits flips, such as 1e-3
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true, group = "noise")]
    pub(crate) ber: Option<f64>,
    /// The same for BPSK over white noise, at this Eb/N0 for each bit of the message
    #[arg(long, value_name = "DB", value_parser = values::decibels, allow_hyphen_values = true, group = "noise")]
    pub(crate) ebn0: Option<f64>,
    /// Add the chance of losing a packet of this size, such as 1400
    #[arg(long, value_name = "BYTES", value_parser = values::size, requires = "noise")]
    pub(crate) packet_size: Option<u64>,
}

#[derive(Debug, Args)]
pub(crate) struct OneWord {
    /// The code, such as hamming:7,4
    #[arg(value_parser = study_values::spec)]
    pub(crate) spec: Code,
    /// Bits such as 1011, or numbers with commas; ? is an erasure
    pub(crate) word: String,
}

#[derive(Debug, Args)]
pub(crate) struct Simulate {
    /// The codes to compare, such as none golay:24 rs:255,223
    #[arg(value_name = "SPEC", required = true, value_parser = study_values::spec)]
    pub(crate) specs: Vec<Code>,
    /// Flip these shares of bits, such as 1e-3,5e-3 [default: 1e-3..1e-1]
    #[arg(long, value_name = "LIST", value_parser = study_values::probabilities, allow_hyphen_values = true)]
    ber: Option<List<f64>>,
    /// Flip them in runs of this mean length
    #[arg(long, value_name = "BITS", value_parser = values::mean_run, allow_hyphen_values = true)]
    pub(crate) ber_burst: Option<f64>,
    /// Send BPSK over white noise, at these Eb/N0 for each bit of the message, such as 5.6,6 or 0..8:0.5
    #[arg(long, value_name = "LIST", value_parser = study_values::decibel_levels, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["ber", "ber_burst"])]
    ebn0: Option<List<f64>>,
    /// Give convolutional and Reed-Muller decoders only the signs of the levels
    #[arg(long)]
    hard: bool,
    /// Go on to the next level after this many frame errors
    #[arg(long, value_name = "COUNT", default_value = "100", value_parser = study_values::count)]
    errors: NonZero<u64>,
    /// Or after this many frames [default: 1e3 to 1e7, by the code's cost]
    #[arg(long, value_name = "COUNT", value_parser = study_values::count)]
    max_frames: Option<NonZero<u64>>,
    /// The same seed gives the same results, on any number of cores
    #[arg(long, value_name = "NUMBER", default_value_t = 1)]
    seed: u64,
    /// Draw the curves in this SVG file
    #[arg(long, value_name = "OUT.svg")]
    pub(crate) plot: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) format: Format,
}

impl Simulate {
    pub(crate) fn is_white(&self) -> bool {
        self.ebn0.is_some()
    }

    pub(crate) fn levels(&self) -> &[f64] {
        self.ebn0.as_ref().or(self.ber.as_ref()).map_or(&DEFAULT_LEVELS, |list| &list.0)
    }

    pub(crate) fn noise(&self, level: f64) -> Noise {
        match self.ber_burst {
            _ if self.is_white() => Noise::White { ebn0_db: level, is_soft: !self.hard },
            Some(mean_run) => Noise::Bursts { ber: level, mean_run },
            None => Noise::Symmetric { ber: level },
        }
    }

    pub(crate) fn plan(&self) -> Plan {
        let mut plan = Plan::default();
        (plan.seed, plan.frame_errors, plan.max_frames) =
            (self.seed, self.errors.get(), self.max_frames);
        plan
    }
}
