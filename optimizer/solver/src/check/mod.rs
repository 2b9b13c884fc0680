//! Checks a device against the CPU and times both, on made-up windows. The tests use the same ones.

pub(crate) mod agreement;
pub(crate) mod cases;
pub(crate) mod scene;
mod timing;
pub(crate) mod variations;

pub use agreement::{Agreement, agreements};
pub use timing::{Timing, Work, timings};
