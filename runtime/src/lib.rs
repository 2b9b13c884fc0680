//! Replays baked Spillway force templates inside any particle solver.
//!
//! A [`Template`] is an acceleration field over space and seconds, loaded from the `.spw` file that
//! `spillway bake` wrote. An [`Instance`] plays it at some place and time. In each step, after gravity
//! and before the solver predicts positions, prepare the instance and let it change the velocities:
//!
//! ```
//! use spillway_runtime::{Instance, Template};
//!
//! # let bytes = include_bytes!("../tests/frozen/v1.spw");
//! let template = Template::from_bytes(bytes)?;
//! let mut instance = Instance::new(&template);
//!
//! let positions = vec![[0.3f32, 0.5, 0.4]; 1000];
//! let mut velocities = vec![[0.0f32; 3]; 1000];
//! let dt = 1.0 / 60.0;
//! for step in 0..60 {
//!     instance.prepare(f64::from(step) * dt, dt);
//!     instance.add_velocities(&positions, &mut velocities)?;
//!     // The solver's own step goes here.
//! }
//! # assert_ne!(velocities[0], [0.0; 3]);
//! # Ok::<(), spillway_runtime::Error>(())
//! ```
//!
//! A template may also hold [drag](Template::has_drag), which pulls liquid toward a velocity, and may
//! let the game [aim](Instance::set_aim) it. The loop above plays those too. Apply several
//! instances with [`combined`], or on the GPU with [`gpu`].
//!
//! The crate is `no_std`. It starts no threads, has no globals, and allocates only when a template
//! or an instance is made. A particle's result has the same bits on every instruction set, however
//! the particles are ordered or split over threads.

#![no_std]

extern crate alloc;

mod aim;
pub mod combined;
mod error;
mod field;
mod format;
pub mod gpu;
mod grid;
mod instance;
pub mod limits;
mod motion;
mod particles;
mod placement;
mod playback;
mod sample;
mod template;
mod timing;
mod window;

pub use aim::Aim;
pub use error::Error;
pub use format::FORMAT_VERSION;
pub use glam;
pub use grid::{Grid, Kernel};
pub use instance::{Arrow, FieldSample, Instance};
pub use particles::{Positions, RawArray, Scalar, Vector, Vectors, interleaved};
pub use placement::{Bounds, Conversion, Placement};
pub use playback::{Playback, Repeat};
pub use sample::InstructionSet;
pub use template::{Dimension, Template, TemplateBuilder};
pub use timing::{Replay, Timing};
pub use window::Window;
