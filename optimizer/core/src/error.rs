//! The library's one error type.

use std::{fmt::Display, path::Path};

use serde::Serialize;

use crate::{Diagnostic, Place, Severity};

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
#[error("{diagnostic}{}", .quote.as_ref().map_or(String::new(), |quote| format!("\n{quote}")))]
pub struct Error {
    kind: ErrorKind,
    diagnostic: Box<Diagnostic>,
    /// The line of the scene that it is about.
    quote: Option<String>,
}

impl Error {
    /// Who can fix this.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same failure as data.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }
}

/// Each constructor gives the general code of its kind. A failure that a program could act on gets
/// a code of its own from [`Error::coded`].
#[doc(hidden)]
impl Error {
    pub fn of(kind: ErrorKind, diagnostic: Diagnostic) -> Self {
        let diagnostic = Box::new(Diagnostic { severity: Severity::Error, ..diagnostic });
        Self { kind, diagnostic, quote: None }
    }

    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self::of(
            kind,
            match kind {
                ErrorKind::Input => Diagnostic::new("bad_input", message),
                ErrorKind::Device => Diagnostic::new("device_failed", message),
                ErrorKind::Cancelled => Diagnostic::new("cancelled", message),
                ErrorKind::Other => Diagnostic::new("failed", message),
            },
        )
    }

    pub fn input(message: impl Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub fn in_file(path: &Path, message: impl Display) -> Self {
        let file = path.display().to_string();
        Self::input(format_args!("{file}: {message}")).coded("bad_file").with("file", file)
    }

    pub fn device(message: impl Display) -> Self {
        Self::new(ErrorKind::Device, message)
    }

    pub fn other(message: impl Display) -> Self {
        Self::new(ErrorKind::Other, message)
    }

    pub fn coded(self, code: &'static str) -> Self {
        self.map(|diagnostic| Diagnostic { code, ..diagnostic })
    }

    pub fn with(self, name: &'static str, value: impl Serialize) -> Self {
        self.map(|diagnostic| diagnostic.with(name, value))
    }

    pub fn setting(self, key: &'static str, value: impl Serialize) -> Self {
        self.map(|diagnostic| diagnostic.setting(key, value))
    }

    /// Points at `place`, and keeps the code and the values.
    pub fn at(self, place: &Place) -> Self {
        Self { quote: place.quote.clone(), ..self.map(|diagnostic| diagnostic.at(place)) }
    }

    /// Adds words to the end of the message, and keeps the code and the values.
    pub fn followed_by(self, words: impl Display) -> Self {
        self.map(|diagnostic| Diagnostic { message: format!("{diagnostic}{words}"), ..diagnostic })
    }

    fn map(self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        Self { diagnostic: Box::new(change(*self.diagnostic)), ..self }
    }
}
