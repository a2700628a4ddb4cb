//! The error for a spec or a matrix that describes no code. The spec parser and the `linear` module
//! both return it.

/// A spec or a matrix does not describe a valid code. The message gives the reason and the nearest
/// valid form.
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

    pub(crate) fn too_long(message: String) -> Self {
        Self { message, is_too_long: true }
    }

    /// Whether the spec was rejected because the code's words would exceed the length limit, such
    /// as the one given to [`Code::from_peer`](crate::Code::from_peer).
    pub fn is_too_long(&self) -> bool {
        self.is_too_long
    }
}

/// Evaluates to an `Err` that holds a [`SpecError`] with the formatted message.
macro_rules! refuse {
    ($($message:tt)+) => { Err($crate::spec_error::SpecError::new(format!($($message)+))) };
}
pub(crate) use refuse;
