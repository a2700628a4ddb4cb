//! The [`Code`] type, which pairs a spec with the implementation of the code that it names, and the
//! code's [`Parameters`].

use std::fmt;
use std::sync::Arc;

use crate::family::{ByteReedSolomon, Codebook, Scheme, Uncoded};
use crate::linear::LinearCode;

/// An error-correcting code. It is parsed from a *spec*, a string such as `bch:255,223`, and is
/// cheap to clone.
///
/// A code can encode and decode [byte buffers](Self::encode) of any length, and
/// [single words](Self::encode_word).
///
/// ```
/// use mendlink_codec::Code;
///
/// let code: Code = "bch:255,223".parse()?;
/// let mut buffer = Vec::new();
/// code.encode(b"hello", &mut buffer);
/// buffer[0] ^= 0b101;
///
/// let mut message = Vec::new();
/// let corrections = code.decode(&buffer, &[], &mut message)?;
/// assert_eq!((&message[..], corrections.bits), (&b"hello"[..], 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Specs
#[doc = include_str!("specs.md")]
#[derive(Clone)]
pub struct Code {
    /// The spec in its shortest form. It is `None` for [`Self::NONE`], so that that can be a
    /// constant.
    spec: Option<Arc<str>>,
    pub(super) family: Family,
}

/// The implementation of a code. Codes that need more than the [`Scheme`] trait offers have
/// variants of their own.
#[derive(Clone)]
pub(crate) enum Family {
    /// No coding: buffers are copied as they are.
    None,
    /// Reed-Solomon over GF(256), whose buffers have the vectorised, striped layout.
    Bytes(Arc<ByteReedSolomon>),
    /// A list of codewords, which cannot be shortened and need not be linear.
    Codebook(Arc<Codebook>),
    Other(Arc<dyn Scheme>),
}

/// The parameters of a code: its alphabet, its lengths and its minimum distance. Lengths and
/// distances count symbols.
///
/// ```
/// let code: mendlink_codec::Code = "rs:255,223".parse()?;
/// let parameters = code.parameters();
/// assert_eq!((parameters.q, parameters.d, parameters.corrects()), (256, Some(33), Some(16)));
/// # Ok::<(), mendlink_codec::SpecError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// The size of the alphabet: 2 for a binary code, and 256 where a symbol is a byte.
    pub q: usize,
    /// The length of a codeword. For a convolutional code, it is the number of output bits for each
    /// message bit.
    pub n: usize,
    /// The length of the message in a codeword. It is 1 for a convolutional code. For a codebook,
    /// it is the base-2 logarithm of the number of words, rounded down.
    pub k: usize,
    /// The minimum distance: the fewest symbols in which two codewords differ. It is `None` if
    /// unknown.
    pub d: Option<usize>,
    /// Whether `d` is known to be the true minimum distance. If false, `d` is the designed
    /// distance: the decoder corrects as much as `d` promises, and the true distance may be
    /// greater.
    pub is_d_exact: bool,
}

impl Parameters {
    /// The number of errors in a word that are always detected if no correction is attempted:
    /// `d - 1`.
    pub fn detects(&self) -> Option<usize> {
        self.d.map(|d| d - 1)
    }

    /// The number of errors in a word that are always corrected: `(d - 1) / 2`.
    pub fn corrects(&self) -> Option<usize> {
        self.detects().map(|errors| errors / 2)
    }
}

impl Code {
    /// The code that adds nothing and corrects nothing.
    pub const NONE: Self = Self { spec: None, family: Family::None };

    pub(crate) fn new(spec: String, family: Family) -> Self {
        Self { spec: Some(spec.into()), family }
    }

    /// The code's alphabet size, lengths and minimum distance.
    pub fn parameters(&self) -> Parameters {
        let shape = self.scheme().shape();
        let distance = self.scheme().distance();
        let (n, k) = shape.outputs.map_or((shape.n, shape.k), |outputs| (outputs, 1));
        let is_d_exact = distance.is_some_and(|distance| distance.is_exact);
        Parameters { q: shape.q, n, k, d: distance.map(|distance| distance.at_least), is_d_exact }
    }

    /// The code as a [`LinearCode`], which gives its generator and parity-check matrices. Returns
    /// `None` unless it is a binary linear code of a fixed length whose matrices are not too large.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "hamming:7,4".parse()?;
    /// let checks = code.to_linear().and_then(|code| code.checks()).unwrap();
    /// assert_eq!(checks.to_string(), "0001111/0110011/1010101");
    /// # Ok::<(), mendlink_codec::SpecError>(())
    /// ```
    pub fn to_linear(&self) -> Option<LinearCode> {
        let scheme = Some(self.scheme()).filter(|scheme| scheme.shape().q == 2)?;
        scheme.linear().map(std::borrow::Cow::into_owned)
    }

    pub(crate) fn scheme(&self) -> &dyn Scheme {
        match &self.family {
            Family::None => &Uncoded,
            Family::Bytes(code) => &**code,
            Family::Codebook(code) => &**code,
            Family::Other(code) => &**code,
        }
    }

    /// The code as a component of a product, concatenated or interleaved code. Returns `None` for a
    /// codebook, because a component must be able to encode shortened messages.
    pub(crate) fn as_component(&self) -> Option<Arc<dyn Scheme>> {
        match self.family.clone() {
            Family::None => Some(Arc::new(Uncoded)),
            Family::Bytes(code) => Some(code),
            Family::Codebook(_) => None,
            Family::Other(code) => Some(code),
        }
    }

    pub(crate) fn codebook(&self) -> Option<&Codebook> {
        if let Family::Codebook(codebook) = &self.family { Some(codebook) } else { None }
    }
}

/// Two codes are equal if their specs are.
impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.spec == other.spec
    }
}

impl Eq for Code {}

/// Writes the spec in its shortest form, with any matrix that came from a file written out in full.
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.spec.as_deref().unwrap_or("none"))
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({self})")
    }
}
