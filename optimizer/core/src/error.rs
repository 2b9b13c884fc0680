//! The library's one error type.

use std::{fmt::Display, path::Path};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Who can fix an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or an option is wrong.
    Input,
    /// The Vulkan driver or device failed. The CPU back end may still work.
    Device,
    /// The caller asked to stop.
    Cancelled,
    /// Anything else, such as a full disk.
    Other,
}

/// A failure, worded for the user: what went wrong, where, and what to change.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// Who can fix this.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        let message = message.to_string();
        Self { kind, message }
    }

    #[doc(hidden)]
    pub fn input(message: impl Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    #[doc(hidden)]
    pub fn in_file(path: &Path, message: impl Display) -> Self {
        Self::input(format_args!("{}: {message}", path.display()))
    }

    #[doc(hidden)]
    pub fn device(message: impl Display) -> Self {
        Self::new(ErrorKind::Device, message)
    }

    #[doc(hidden)]
    pub fn other(message: impl Display) -> Self {
        Self::new(ErrorKind::Other, message)
    }
}
