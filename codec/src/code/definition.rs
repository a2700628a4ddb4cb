//! The `Code` type.

use std::fmt;
use std::sync::Arc;

use crate::family::{ByteReedSolomon, Codebook, Scheme, Uncoded};
use crate::linear::LinearCode;

/// An error-correcting code, named by a spec and cheap to clone.
///
/// It protects [buffers](Self::encode) of any length, and [single words](Self::encode_word).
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
    /// In its shortest form. The code that does nothing has none, so that it can be a constant.
    spec: Option<Arc<str>>,
    pub(super) family: Family,
}

/// The codes that get more than the common treatment, and the others.
#[derive(Clone)]
pub(crate) enum Family {
    None,
    Bytes(Arc<ByteReedSolomon>),
    Codebook(Arc<Codebook>),
    Other(Arc<dyn Scheme>),
}

/// The size of one word of a code. Lengths and distances count symbols.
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
    /// How many values a symbol has.
    pub q: usize,
    /// The length of a word. For a convolutional code, the bits that each bit of a message makes.
    pub n: usize,
    /// The length of the message in a word: 1 for a convolutional code, and rounded down for a codebook.
    pub k: usize,
    /// The least distance between two words, if it is known.
    pub d: Option<usize>,
    /// If not, `d` is the designed distance: the decoder reaches it, and the true one may be more.
    pub is_d_exact: bool,
}

impl Parameters {
    /// The errors in a word that are always noticed, if none are corrected.
    pub fn detects(&self) -> Option<usize> {
        self.d.map(|d| d - 1)
    }

    /// The errors in a word that are always corrected.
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

    /// The size of one word.
    pub fn parameters(&self) -> Parameters {
        let shape = self.scheme().shape();
        let distance = self.scheme().distance();
        let (n, k) = shape.outputs.map_or((shape.n, shape.k), |outputs| (outputs, 1));
        let is_d_exact = distance.is_some_and(|distance| distance.is_exact);
        Parameters { q: shape.q, n, k, d: distance.map(|distance| distance.at_least), is_d_exact }
    }

    /// Its matrices, if it is a binary linear code of a fixed length, and they are not too large.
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

    /// For use inside another code, which a codebook is not fit for: it cannot be shortened.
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

/// The spec in its shortest form, with the rows of any file written out.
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
