//! Finds the forces that steer a liquid, and bakes them into a template.

mod error;
mod files;
mod geometry;
mod preview;
mod solver;

pub use error::{Error, ErrorKind, Result};
