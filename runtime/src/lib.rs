//! Replays baked force templates inside any particle solver.

#![no_std]

extern crate alloc;

mod error;
mod format;
mod grid;
mod instance;
pub mod limits;
mod particles;
mod sample;
mod template;
mod timing;
mod window;

pub use error::Error;
pub use format::FORMAT_VERSION;
pub use glam;
pub use grid::{Grid, Kernel};
pub use instance::Instance;
pub use particles::{Positions, Vectors};
pub use template::{Dimension, Template, TemplateBuilder};
pub use timing::{Replay, Timing};
pub use window::Window;
