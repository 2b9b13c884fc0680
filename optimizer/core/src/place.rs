//! Where in a scene something was written.

use std::fmt::Display;

use serde::Serialize;

use crate::{Diagnostic, Error, ErrorKind};

/// One level of the path from a scene's root to a value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Segment {
    /// A key in a table.
    Key(String),
    /// A position in a list, counted from 0.
    Index(usize),
}

/// A location for messages, which may come long after the scene was read.
#[derive(Clone, Debug, Default)]
pub struct Place {
    /// `file:line:column`, or a path such as `window[0].edit[1]` in a scene built in code.
    pub location: String,
    /// The line as it was written, if there is one.
    pub quote: Option<String>,
    /// The keys that lead here in the scene as written, which counts muted edits too.
    pub path: Vec<Segment>,
}

impl Place {
    pub fn of_path(path: &[Segment]) -> Self {
        let segment = |segment: &Segment| match segment {
            Segment::Key(key) => format!(".{key}"),
            Segment::Index(index) => format!("[{index}]"),
        };
        let location = format!("scene{}", path.iter().map(segment).collect::<String>());
        Self { location, quote: None, path: path.to_vec() }
    }

    /// A mistake in the scene. [`Error::coded`] gives it a code of its own.
    pub fn error(&self, message: impl Display) -> Error {
        Error::of(ErrorKind::Input, Diagnostic::new("bad_scene", message)).at(self)
    }

    pub fn warning(&self, code: &'static str, message: impl Display) -> Diagnostic {
        Diagnostic::new(code, message).at(self)
    }
}
