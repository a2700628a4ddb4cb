//! Binary linear codes, described by their matrices.
//!
//! In a linear code, the sum (XOR) of any two codewords is a codeword. A *generator matrix* G
//! encodes a message x as xG. A *parity-check matrix* H gives the *syndrome* Hy of a word y, which
//! is zero exactly when y is a codeword. [`LinearCode`] derives either [`Matrix`] from the other,
//! and lists the codewords and decoding tables of a small code.
//!
//! ```
//! use mendlink_codec::linear::LinearCode;
//! use mendlink_codec::Code;
//!
//! let code = LinearCode::from_generator("10110/01011".parse()?)?;
//! assert_eq!(code.checks().unwrap().to_string(), "10100/11010/01001");
//! assert_eq!(code.dual().unwrap().k(), 3);
//! assert_eq!(code.syndrome_table().unwrap()[0b110].leader.to_string(), "10000");
//! assert_eq!(Code::try_from(code)?.parameters().d, Some(3));
//! # Ok::<(), mendlink_codec::SpecError>(())
//! ```

mod code;
mod cosets;
mod matrix;
pub(crate) mod parse;
pub(crate) mod search;
mod spectrum;
mod systematic;
mod tables;

pub use code::LinearCode;
pub(crate) use cosets::Cosets;
pub(crate) use matrix::MAX_MATRIX_BITS;
pub use matrix::Matrix;
pub(crate) use spectrum::Spectrum;
pub use tables::Coset;
