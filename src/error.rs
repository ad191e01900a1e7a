//! The one error type.

/// What went wrong, in one line that names the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A name is unknown, or a value is out of range or does not go with the others.
    Parameter,
    /// A slice has the wrong length.
    Length,
    /// A file, a stream or an LLR is malformed.
    Data,
    /// The CPU, the code or a stated limit does not allow it.
    Unsupported,
    /// A file could not be read or written.
    Io,
}

/// A result with this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error of your own, for example from a simulation experiment.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// The kind of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Says where it happened.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn io(place: impl std::fmt::Display, error: std::io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("{place}: {error}"))
    }
}

/// Makes an [`Error`] of a kind from a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an [`Error`] of a kind unless a condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::error!($kind, $($message)+).into());
        }
    };
}

pub(crate) use {ensure, error};

/// Checks that a slice of `len` items holds `frames` frames of `per_frame` items.
pub(crate) fn check_length(what: &str, len: usize, frames: usize, per_frame: usize) -> Result<()> {
    let expected = frames.saturating_mul(per_frame);
    ensure!(
        len == expected || frames != 1,
        Length,
        "{what}: the length is {len}, but a frame has {per_frame}"
    );
    ensure!(len == expected, Length, "{what}: the length is {len}, but {frames} frames have {expected}");
    Ok(())
}

/// The number of frames in a slice of `len` items.
pub(crate) fn whole_frames(what: &str, len: usize, per_frame: usize) -> Result<usize> {
    ensure!(
        len.is_multiple_of(per_frame),
        Length,
        "{what}: the length is {len}, which is not a whole number of frames of {per_frame}"
    );
    Ok(len / per_frame)
}
