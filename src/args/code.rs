//! The arguments of `code`, whose subcommands analyse an error-correcting code.

use clap::{Args, Subcommand};
use mendlink_codec::Code;

use super::{spec, values};

#[derive(Debug, Args)]
pub(crate) struct CodeCommand {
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
    /// Show a code's length, rate and distance, and how many errors it corrects
    Info(Info),
    /// Encode one message
    Encode(SpecAndWord),
    /// Correct one received word
    Decode(SpecAndWord),
    /// Print a binary code's codewords, matrices, syndromes and standard array
    Table {
        /// The code, such as hamming:7,4
        #[arg(value_parser = spec::parse)]
        spec: Code,
    },
    /// Give the sphere-packing bound on the size of a code
    Bound {
        /// The length of a codeword, in symbols
        n: usize,
        /// The minimum distance between two codewords
        d: usize,
        /// The number of values that a symbol can have
        #[arg(long, default_value_t = 2)]
        q: usize,
    },
    /// Give the Hamming distance between two words, and their weights
    Distance {
        /// The first word: bits such as 1011, or numbers separated by commas
        first: String,
        /// The second word, which must be as long as the first
        second: String,
    },
}

#[derive(Debug, Args)]
pub(crate) struct Info {
    /// The code, such as hamming:7,4
    #[arg(value_parser = spec::parse)]
    pub(crate) spec: Code,
    /// Add the probabilities of failure at this bit error rate, such as 1e-3
    #[arg(long, value_name = "SHARE", value_parser = values::probability, allow_hyphen_values = true, group = "noise")]
    pub(crate) ber: Option<f64>,
    /// Add the probabilities of failure for BPSK over white noise, at this Eb/N0 for each message
    /// bit
    #[arg(long, value_name = "DB", value_parser = values::decibels, allow_hyphen_values = true, group = "noise")]
    pub(crate) ebn0: Option<f64>,
    /// Add the probability of losing a packet of this size, such as 1400; also give --ber or --ebn0
    #[arg(long, value_name = "BYTES", value_parser = values::size, requires = "noise")]
    pub(crate) packet_size: Option<u64>,
}

#[derive(Debug, Args)]
pub(crate) struct SpecAndWord {
    /// The code, such as hamming:7,4
    #[arg(value_parser = spec::parse)]
    pub(crate) spec: Code,
    /// The message or received word: bits such as 1011, or numbers separated by commas; ? marks an
    /// erased symbol
    pub(crate) word: String,
}
