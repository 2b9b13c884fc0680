//! Where in a scene something was written.

use std::fmt::Display;

use spillway_core::Error;

/// One level of the path from a scene's root to a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Segment {
    Key(String),
    Index(usize),
}

/// A location for messages, which may come long after the scene was read.
#[derive(Clone, Debug, Default)]
pub struct Place {
    /// `file:line:column`, or a path such as `window[0].edit[1]` in a scene built in code.
    pub location: String,
    /// The line as it was written, if there is one.
    pub quote: Option<String>,
}

impl Place {
    pub fn of_path(path: &[Segment]) -> Self {
        let segment = |segment: &Segment| match segment {
            Segment::Key(key) => format!(".{key}"),
            Segment::Index(index) => format!("[{index}]"),
        };
        Self { location: format!("scene{}", path.iter().map(segment).collect::<String>()), quote: None }
    }

    pub fn error(&self, message: impl Display) -> Error {
        match &self.quote {
            Some(quote) => Error::input(format_args!("{}\n{quote}", self.note(message))),
            None => Error::input(self.note(message)),
        }
    }

    pub fn note(&self, message: impl Display) -> String {
        format!("{}: {message}", self.location)
    }
}
