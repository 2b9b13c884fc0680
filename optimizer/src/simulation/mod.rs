//! The whole scene, step by step: the baseline, and the re-simulation with a template.

mod album;
mod cache;
mod crowd;
mod emission;
mod public;
mod runner;
mod seeding;
mod setup;
mod state;
mod timeline;
mod units;

pub(crate) use album::Album;
pub(crate) use cache::program_identity;
pub use public::{Particle, Simulation};
pub(crate) use runner::{Runner, StepView};
pub(crate) use setup::Setup;
pub(crate) use state::State;
pub(crate) use timeline::Timeline;
pub(crate) use units::{Units, narrow, widen};
