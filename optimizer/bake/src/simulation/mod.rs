//! The whole scene, step by step: the baseline, and the re-simulation with a template.

mod cache;
mod clearance;
mod compression;
mod crop;
mod drains;
mod emission;
mod mesh_solids;
mod record;
mod residence;
mod runner;
mod seeding;
mod setup;
mod simulator;
mod spatial_hash;
mod speeds;
mod state;
mod timeline;
mod units;

pub use cache::{Cache, STAMP_EXTENSION, program_identity};
pub(crate) use crop::{Crop, CropRecorder};
pub(crate) use emission::full_rates;
pub(crate) use record::{BaselineRecord, is_in_any, rows_around};
pub use runner::Runner;
pub(crate) use runner::StepView;
pub use setup::Setup;
pub use simulator::{Particle, Simulator};
pub(crate) use spatial_hash::SpatialHash;
pub(crate) use speeds::RELIABLE_SPEED;
pub use state::State;
pub use timeline::{BaselineObserver, Timeline};
pub use units::{Units, narrow, widen};
