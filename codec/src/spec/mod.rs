//! Codes from their specs.

mod algebraic;
mod arguments;
mod composite;
mod matrices;
mod named;
#[cfg(test)]
mod tests;

use std::fmt::{self, Display};
use std::str::FromStr;
use std::sync::Arc;

use crate::Code;
use crate::code::Family;
use crate::family::{Effort, Scheme};

const MAX_LEN: usize = 1 << 20;
/// The most codes in one spec, those made of others included.
const MAX_PARTS: usize = 12;

type Outcome<T = Code> = Result<T, SpecError>;
type Builder = fn(&mut Reader<'_>, &str) -> Outcome;

/// Each family's name, its builder, and an example of its arguments.
const FAMILIES: [(&str, Builder, &str); 18] = [
    ("repetition", named::repetition, "3"),
    ("parity", named::parity, "8"),
    ("rect", named::rectangular, "4x8"),
    ("hamming", named::hamming, "7,4"),
    ("hamming-ext", named::extended_hamming, "8,4"),
    ("hamming-exp", named::expurgated_hamming, "7,3"),
    ("hsiao", named::hsiao, "72,64"),
    ("linear", matrices::linear, "G=10110/01011"),
    ("codebook", matrices::codebook, "00000/11111"),
    ("golay", named::golay, "24"),
    ("rm", named::reed_muller, "1,5"),
    ("bch", algebraic::bch, "255,223"),
    ("bch-ext", algebraic::extended_bch, "64,24"),
    ("rs", algebraic::reed_solomon, "255,223"),
    ("conv", algebraic::convolutional, "7,171,133"),
    ("product", composite::product, "(hamming-ext:8,4)x(hamming-ext:8,4)"),
    ("concat", composite::concatenated, "(rs:255,223)+(conv:7,171,133)"),
    ("interleave", composite::interleaved, "8(golay:24)"),
];

/// A spec or a matrix names no code. The message gives the reason and the nearest valid form.
///
/// ```
/// let error = "hamming:8,4".parse::<mendlink_codec::Code>().unwrap_err();
/// assert!(error.to_string().contains("try hamming:7,4"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SpecError {
    message: String,
    is_too_long: bool,
}

impl SpecError {
    pub(crate) fn new(message: String) -> Self {
        Self { message, is_too_long: false }
    }

    /// Whether the fault is a word longer than allowed.
    pub fn is_too_long(&self) -> bool {
        self.is_too_long
    }
}

macro_rules! refuse {
    ($($message:tt)+) => { Err($crate::SpecError::new(format!($($message)+))) };
}
pub(crate) use refuse;

/// Someone's text in a message: escaped, and cut short.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start: String = self.0.chars().take(60).collect();
        write!(f, "{start:?}{}", if start.len() < self.0.len() { "..." } else { "" })
    }
}

type ReadFile<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>, String>;

/// What a spec may ask for.
struct Reader<'a> {
    max_len: usize,
    is_guarded: bool,
    read_file: Option<ReadFile<'a>>,
    parts: usize,
    /// The family being read, as a whole valid spec.
    example: String,
}

impl Reader<'_> {
    fn new() -> Self {
        Self {
            max_len: MAX_LEN,
            is_guarded: false,
            read_file: None,
            parts: 0,
            example: String::new(),
        }
    }

    fn read(&mut self, spec: &str) -> Outcome {
        let (name, arguments) = spec.split_once(':').unwrap_or((spec, ""));
        let name = name.trim().to_ascii_lowercase();
        if name == "none" && arguments.trim().is_empty() {
            return Ok(Code::NONE);
        }
        let Some((_, build, example)) = FAMILIES.iter().find(|(known, ..)| *known == name) else {
            return refuse!(
                "there is no code {}: try {}, or another in `mendlink code list`",
                Quoted(&name),
                nearest_example(&name)
            );
        };
        if self.parts == MAX_PARTS {
            return refuse!("the spec has too many parts: combine at most {MAX_PARTS} codes");
        }
        (self.parts, self.example) = (self.parts + 1, format!("{name}:{example}"));
        build(self, arguments.trim())
    }

    fn effort(&self) -> Effort {
        if self.is_guarded { Effort::GUARDED } else { Effort::FULL }
    }

    /// Call this before building anything of that length.
    fn check_len(&self, n: usize) -> Outcome<()> {
        let limit = self.max_len;
        let message =
            || format!("a word of {n} symbols is over the limit of {limit}: use a shorter code");
        if n <= limit { Ok(()) } else { Err(SpecError { message: message(), is_too_long: true }) }
    }
}

fn code(spec: String, scheme: impl Scheme + 'static) -> Code {
    Code::new(spec, Family::Other(Arc::new(scheme)))
}

fn nearest_example(name: &str) -> String {
    let name = match name.replace(['-', '_', ' '], "").as_str() {
        "reedsolomon" => "rs",
        "reedmuller" | "hadamard" => "rm",
        "secded" | "extendedhamming" => "hamming-ext",
        "viterbi" => "conv",
        _ => name,
    };
    let likeness = |known: &str| strsim::jaro_winkler(known, name);
    let families = FAMILIES.iter().filter(|(known, ..)| likeness(known) > 0.7);
    let nearest = families.max_by(|(a, ..), (b, ..)| likeness(a).total_cmp(&likeness(b)));
    nearest.map_or("rs:255,223".into(), |(name, _, example)| format!("{name}:{example}"))
}

/// Case and spaces do not matter. A spec that names a file needs [`Code::with_files`].
impl FromStr for Code {
    type Err = SpecError;

    fn from_str(spec: &str) -> Outcome {
        Reader::new().read(spec)
    }
}

impl Code {
    /// Reads a spec in which `@PATH` may stand for rows. `read` gives the content at a path, or says
    /// why it cannot.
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
    ) -> Outcome {
        let mut read = |path: &str| read(path).map_err(|error| error.to_string());
        Reader { read_file: Some(&mut read), ..Reader::new() }.read(spec)
    }

    /// Reads a spec that came from someone else, for use on buffers.
    ///
    /// It takes only binary and GF(256) codes, with words of at most `max_len` symbols, and no codebook.
    /// Its tables take a few megabytes at most, and a `linear` code searches 2^16 steps for each word.
    /// Check [`Self::decoding_cost`] as well.
    ///
    /// ```
    /// use mendlink_codec::Code;
    ///
    /// assert!(Code::from_peer("hamming:255,247", 1000).is_ok());
    /// assert!(Code::from_peer("hamming:1023,1013", 1000).unwrap_err().is_too_long());
    /// ```
    pub fn from_peer(spec: &str, max_len: usize) -> Outcome {
        let code = Reader { max_len: max_len.min(MAX_LEN), is_guarded: true, ..Reader::new() }
            .read(spec)?;
        match code.scheme().shape().q {
            2 | 256 => Ok(code),
            q => refuse!(
                "symbols with q={q} do not fill bytes: use a binary code, or rs:N,K with q=256"
            ),
        }
    }
}
