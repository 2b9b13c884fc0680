//! Position Based Fluids, forward and adjoint, on two back ends behind one trait.
//!
//! Everything here is in solver units: the kernel radius is 1 and a step lasts 1. A step applies
//! the control field once, as a game does, and runs one or more substeps. Each of them is
//!
//! 1. predict: apply gravity and the control field, find contact planes, apply friction, project onto them;
//! 2. neighbours: sort by cell and list the particles within 1;
//! 3. pressure, `iterations` times: density and multiplier, then correct and project;
//! 4. guard: keep particles from crossing a mesh, and take the velocity from the move;
//! 5. viscosity and vorticity confinement, then the speed limit.
//!
//! After Macklin and Müller, *Position Based Fluids* (2013). 2D is 3D with z = 0.

#![allow(missing_docs, reason = "the crate is internal")]

mod cells;
pub mod check;
mod cpu;
mod field;
mod material;
mod problem;
mod resident;
mod schedule;
mod solids;
#[cfg(test)]
mod tests;
mod vulkan;

use std::{collections::BTreeMap, sync::Arc};

use glam::{DVec4, Vec4};
use spillway_core::Result;

pub use cells::CellGrid;
pub use cpu::Cpu;
pub use field::NodeGrid;
pub use material::{DISTANCE_SOFTENING, Material, MaterialSettings, VORTICITY_SOFTENING};
pub use problem::{Entry, Goal, LocalProblem, LocalStep, LocalSteps, Measure, Source};
pub use resident::{Census, ConvexDrain, Particles, PreparedField, ResidentScene, Rules};
pub use solids::{Body, Solids};
pub use vulkan::{DeviceInfo, Vulkan};

/// A particle that moves this far in a step means that the simulation has blown up.
pub const RUNAWAY_SPEED: f64 = 50.0;

/// What stays the same through a simulation.
#[derive(Debug)]
pub struct World {
    pub material: Material,
    pub solids: Solids,
}

pub trait Backend: Send + Sync {
    /// `"cpu"` or `"vulkan"`.
    fn name(&self) -> &'static str;

    fn device(&self) -> String;

    fn stepper(&self, world: Arc<World>) -> Result<Box<dyn Stepper>>;

    /// The most bytes that the tapes of all rollouts may take together. A caller that keeps several
    /// alive should divide this among their budgets.
    fn tape_memory(&self) -> usize {
        usize::MAX
    }

    /// Tapes and checkpoints take `tape_budget` bytes: see [`schedule`].
    fn rollout(
        &self,
        world: Arc<World>,
        problem: Arc<LocalProblem>,
        tape_budget: usize,
    ) -> Result<Box<dyn Rollout>>;
}

/// Advances a whole scene. The particle count may be zero, and may change between steps.
pub trait Stepper: Send {
    /// Takes the state after `step` steps to the state after one more. `w` is unused.
    fn advance(&mut self, step: usize, positions: &mut [Vec4], velocities: &mut [Vec4]) -> Result<()>;

    /// Pushes overlapping particles apart with no time passing, where the solids are at step 0.
    fn ease(&mut self, positions: &mut [Vec4]) -> Result<()>;

    /// What the neighbours of `particles` saw of them at one stage of the last step. These stages
    /// repeat for each substep, and the first of them gives the cells of its neighbour search.
    ///
    /// | Stage | xyz | w |
    /// |---|---|---|
    /// | k < iterations | position before iteration k | its multiplier |
    /// | iterations | final position | vorticity magnitude, if there is confinement |
    /// | iterations + 1 | the move, before viscosity | 0 |
    fn stage(&mut self, stage: usize, particles: &[u32]) -> Result<Vec<Vec4>>;

    /// `None` on the CPU, whose particles need not go anywhere.
    fn resident(&mut self) -> Option<&mut dyn ResidentScene> {
        None
    }
}

/// Advances a part of a scene, whose surroundings replay an earlier run.
pub trait PartStepper: Stepper {
    /// Like [`Stepper::advance`]. `shell` gives each particle that is driven its index in `stages`, which
    /// are laid out as [`LocalStep::driven`]. What becomes of those particles means nothing.
    fn advance_within(
        &mut self,
        step: usize,
        particles: [&mut [Vec4]; 2],
        shell: &[Option<u32>],
        stages: &[Vec<Vec4>],
    );
}

/// The localized simulation of one window, and its adjoint.
pub trait Rollout: Send {
    /// Runs every step under `frames`, and returns the value of each term. They are infinite if a
    /// particle passed [`RUNAWAY_SPEED`].
    ///
    /// `frames` lists the nodes step by step. A node has the acceleration f in xyz, and the drag
    /// k ≥ 0 in w. A particle's velocity becomes (v + gravity + f) / (1 + k).
    fn forward(&mut self, frames: &[DVec4]) -> Result<Vec<f64>>;

    /// The gradient of the weighted sum of terms with respect to the last `forward`'s frames.
    /// Those terms must have been finite. It is exact when `smoothing` is 0; otherwise the adjoint
    /// is blurred once per step.
    fn backward(&mut self, term_weights: &[f64], smoothing: f64) -> Result<Vec<DVec4>>;

    /// The members' positions at the end of the last `forward`.
    fn final_positions(&mut self) -> Result<Vec<Vec4>>;

    /// What the last `forward` and `backward` asked of a device. `None` on the CPU.
    fn profile(&mut self) -> Option<Profile> {
        None
    }
}

/// The cost of one gradient on a device.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Profile {
    pub dispatches: usize,
    pub submissions: usize,
    pub bytes_uploaded: usize,
    pub bytes_downloaded: usize,
    /// From the device's timestamps. Empty without [`Vulkan::with_profiling`].
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub kernel_seconds: BTreeMap<&'static str, f64>,
}
