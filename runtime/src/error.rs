//! Everything that the runtime can refuse.

/// Why a template could not be loaded or built, or an argument was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes do not start with the template tag.
    #[error("not a Spillway template: pass the .spw file that `spillway bake` wrote")]
    NotATemplate,
    /// The file has a format version that this runtime does not read.
    #[error("the template has format version {0}, which this runtime does not read: update the runtime")]
    UnsupportedVersion(u32),
    /// There are fewer or more bytes than the file's header states.
    #[error("the template has {found} bytes but needs {expected}: copy it again, as a binary file")]
    WrongSize {
        /// The size that the header states, or the header's own size if even that is cut short.
        expected: usize,
        /// The number of bytes given.
        found: usize,
    },
    /// The contents do not match the file's checksum.
    #[error("the template is damaged (wrong checksum): copy or bake it again")]
    WrongChecksum,
    /// The template as a whole breaks the rule that is given.
    #[error("invalid template: {0}")]
    InvalidTemplate(&'static str),
    /// One window breaks a rule.
    #[error("invalid window {}: {rule}", index + 1)]
    InvalidWindow {
        /// Which window, from zero. The message counts from one.
        index: usize,
        /// The rule that it breaks.
        rule: &'static str,
    },
    /// An argument breaks the rule that is given.
    #[error("invalid argument: {0}")]
    InvalidArgument(&'static str),
}

/// Fails with `rule` unless it `holds`.
pub(crate) fn require(holds: bool, rule: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(rule) }
}

/// Fails with [`Error::InvalidArgument`] unless `rule` holds.
pub(crate) fn require_argument(holds: bool, rule: &'static str) -> Result<(), Error> {
    require(holds, rule).map_err(Error::InvalidArgument)
}
