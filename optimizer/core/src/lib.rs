//! What every part of the optimizer stands on: errors, limits, geometry and plain particle data.

#![allow(missing_docs, reason = "the crate is internal")]

mod diagnostic;
mod error;
mod frame;
pub mod geometry;
pub mod limits;
mod mask;
pub mod model;
mod place;
mod snapshot;
pub mod statistics;

pub use diagnostic::{Change, Diagnostic, Severity};
pub use error::{Error, ErrorKind, Result};
pub use frame::Frame;
pub use mask::Mask;
pub use place::{Place, Segment};
pub use snapshot::Snapshot;
