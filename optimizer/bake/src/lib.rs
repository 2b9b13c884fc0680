//! From a scene and its edits to a template. It knows nothing of files, pictures or the editor.
//!
//! Each module uses only those above it in this list.

#![allow(missing_docs, reason = "the crate is internal, and documents what the optimizer exports")]

mod device;
mod matrix;
mod progress;
mod spill;
mod tuning;

pub mod scene;

pub mod simulation;

pub mod edits;

pub mod shot;

mod strategy;

mod window;

mod field;

mod guess;

mod objective;

mod optimize;

mod verdict;

pub mod host;

mod bake;

pub use bake::{
    Baking, Calibration, CalibrationRound, Cell, EditChoice, LEAST_GAP, SolveOptions, Sweep, Verification,
    WindowOutline, WindowVerification, sweep, verify,
};
pub use device::{Device, open_vulkan};
pub use field::peak_acceleration;
pub use host::HostFrame;
pub use progress::{Monitor, Progress};
pub use verdict::{
    AimReport, Displacement, EditReport, EmptiestPart, Fix, Report, Steadiness, Verdict, WindowReport,
};
pub use window::Plan;
