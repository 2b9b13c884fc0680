//! Finds the forces that steer a liquid, and bakes them into a template for `spillway-runtime`.
//!
//! ```
//! use spillway_optimizer::{BakeOptions, Device, Scene, bake};
//!
//! let text = r#"
//!     [simulation]
//!     dt = 0.005
//!     steps = 20
//!     particle_radius = 0.01
//!     gravity = [0, -9.81]
//!     domain = { min = [0, 0], max = [1, 1] }
//!
//!     [[fluid]]
//!     sphere = { center = [0.5, 0.7], radius = 0.1 }
//!
//!     [[window]]
//!     [[window.edit]]
//!     kind = "transform"
//!     step = 20
//!     select = { sphere = { center = [0.5, 0.65], radius = 0.12 } }
//!     translate = [0.1, 0]
//! "#;
//! let scene = Scene::parse(text, "drop.toml")?;
//! let baked = bake(&scene, &BakeOptions::new(Device::cpu()), &())?;
//! assert!(baked.report.windows[0].error_left < Some(0.2));
//! let file = baked.template.to_bytes();
//! # assert!(file.len() < 4096);
//! # Ok::<(), spillway_optimizer::Error>(())
//! ```
//!
//! A scene can also be built in code: see [`scene`]. The `pictures` feature draws previews, and `cli`
//! builds the `spillway` command with its editor. Both are on by default.

mod baking;
mod host;
#[cfg(feature = "pictures")]
mod pictures;
pub mod scene;
mod simulation;

/// The `spillway` binary's body. Not part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use baking::{Bake, BakeOptions, Picture, VerifyOptions, bake, calibrate, verify};
pub use host::{CompareOptions, FitOptions, FrameOptions, HostFrames, compare, fit, read_frames};
pub use scene::Scene;
pub use simulation::Simulation;
pub use spillway_bake::{
    AimReport, Calibration, CalibrationRound, Device, Displacement, EditReport, EmptiestPart, Fix, HostFrame,
    Monitor, Progress, Report, Steadiness, Verdict, Verification, WindowReport, WindowVerification,
    host::{Comparison, Fit, FittedValue, FrameGap, Parting},
    simulation::Particle,
};
pub use spillway_core::{Change, Diagnostic, Error, ErrorKind, Result, Segment, Severity};
pub use spillway_files::Numbering;
pub use spillway_runtime::Template;
