//! The table of code families, and the public functions that parse a spec with it.

use std::fmt::Display;
use std::str::FromStr;

use super::parser::{MAX_LEN, Parser, SpecResult, Syntax};
use super::{algebraic, composite, matrices, named};
use crate::code::Code;
use crate::spec_error::{SpecError, refuse};

/// Every family that a spec can name, with its builder and an example of its arguments.
const FAMILIES: &[Syntax] = &[
    Syntax::new("repetition", named::repetition, "3"),
    Syntax::new("parity", named::parity, "8"),
    Syntax::new("rect", named::rectangular, "4x8"),
    Syntax::new("hamming", named::hamming, "7,4"),
    Syntax::new("hamming-ext", named::extended_hamming, "8,4"),
    Syntax::new("hamming-exp", named::expurgated_hamming, "7,3"),
    Syntax::new("hsiao", named::hsiao, "72,64"),
    Syntax::new("linear", matrices::linear, "G=10110/01011"),
    Syntax::new("codebook", matrices::codebook, "00000/11111"),
    Syntax::new("golay", named::golay, "24"),
    Syntax::new("rm", named::reed_muller, "1,5"),
    Syntax::new("bch", algebraic::bch, "255,223"),
    Syntax::new("bch-ext", algebraic::extended_bch, "64,24"),
    Syntax::new("rs", algebraic::reed_solomon, "255,223"),
    Syntax::new("conv", algebraic::convolutional, "7,171,133"),
    Syntax::new("product", composite::product, "(hamming-ext:8,4)x(hamming-ext:8,4)"),
    Syntax::new("concat", composite::concatenated, "(rs:255,223)+(conv:7,171,133)"),
    Syntax::new("interleave", composite::interleaved, "8(golay:24)"),
];

/// Parses a spec, ignoring case and spaces. A spec that names a file needs [`Code::with_files`].
impl FromStr for Code {
    type Err = SpecError;

    fn from_str(spec: &str) -> SpecResult {
        Parser::new(FAMILIES).read(spec)
    }
}

impl Code {
    /// Parses a spec in which `@PATH` may stand for the rows of a matrix. `read` is called with
    /// each such path, and returns the file's content or the reason why it cannot be read.
    ///
    /// ```
    /// use mendlink_codec::Code;
    ///
    /// let read = |_path: &str| std::io::Result::Ok(b"1 0 1\r\n0 1 1\r\n".to_vec());
    /// assert_eq!(Code::with_files("linear:G=@g.txt", read)?.to_string(), "linear:G=101/011");
    /// # Ok::<(), mendlink_codec::SpecError>(())
    /// ```
    pub fn with_files<Error: Display>(
        spec: &str,
        mut read: impl FnMut(&str) -> Result<Vec<u8>, Error>,
    ) -> SpecResult {
        let mut read = |path: &str| read(path).map_err(|error| error.to_string());
        Parser { read_file: Some(&mut read), ..Parser::new(FAMILIES) }.read(spec)
    }

    /// Parses an untrusted spec, such as one received over a network, for use on buffers.
    ///
    /// Only binary and GF(256) codes with words of at most `max_len` symbols are accepted, and
    /// codebooks are not. The code's tables take a few megabytes at most, and a `linear` code
    /// searches for at most 2^16 steps for each word. Decoding can still be slow, so check
    /// [`Self::decoding_cost`] as well.
    ///
    /// ```
    /// use mendlink_codec::Code;
    ///
    /// assert!(Code::from_peer("hamming:255,247", 1000).is_ok());
    /// assert!(Code::from_peer("hamming:1023,1013", 1000).unwrap_err().is_too_long());
    /// ```
    pub fn from_peer(spec: &str, max_len: usize) -> SpecResult {
        let code =
            Parser { max_len: max_len.min(MAX_LEN), is_untrusted: true, ..Parser::new(FAMILIES) }
                .read(spec)?;
        match code.scheme().shape().q {
            2 | 256 => Ok(code),
            q => refuse!(
                "symbols with q={q} do not fill bytes: use a binary code, or rs:N,K with q=256"
            ),
        }
    }
}
