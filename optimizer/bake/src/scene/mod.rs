//! The liquid and the solids: the keys that describe them, and their checked form.
//!
//! Each table has a plain `...Data` struct, which declares its keys once for readers, the schema and
//! programs. Everything here is in the scene's own units.

mod assets;
mod contents;
mod entry;
mod motion;

mod preset;
mod settings;
mod shape;
mod size;
mod substeps;
mod values;

pub use assets::{Assets, Foreground, ImageData, MeshData, ParticleData, Source};
pub(crate) use contents::units_warning;
pub use contents::{
    Drain, Emitter, EmitterData, Fluid, FluidData, FluidSource, Obstacle, ObstacleData, Solidity,
};
pub(crate) use entry::{Entry, Key, get};
pub use motion::{Motion, MotionData, Pose};
pub use preset::Preset;
pub use settings::{Settings, SimulationData};
pub use shape::{Container, MeshPose, Names, Rod, ShapeData, Sphere};
use spillway_core::{Diagnostic, Result, limits::MAX_MOTION_STEPS};
pub use spillway_core::{Place, Segment};
pub(crate) use values::corners;
pub use values::{Corners, Rotation, Scale, Vector};

/// All that a simulation needs, checked, with its meshes and snapshots loaded.
#[derive(Clone, Debug)]
pub struct Scene {
    /// Of the whole file.
    pub place: Place,
    pub settings: Settings,
    pub fluids: Vec<Fluid>,
    pub emitters: Vec<Emitter>,
    pub drains: Vec<Drain>,
    pub obstacles: Vec<Obstacle>,
    /// From reading the files that it and its windows name.
    pub file_warnings: Vec<Diagnostic>,
}

impl Scene {
    pub(crate) fn check_motions(&self) -> Result<()> {
        let mut steps = 0;
        for obstacle in &self.obstacles {
            steps += (obstacle.motion.seconds() / self.settings.substep()).round() as usize;
            if steps > MAX_MOTION_STEPS {
                let unit = if self.settings.substeps > 1 { "substeps" } else { "steps" };
                return Err(obstacle.place.error(format_args!(
                    "the obstacles so far move for {steps} {unit} in all, over the limit of {MAX_MOTION_STEPS}; end each `motion` when the run ends"
                )));
            }
        }
        Ok(())
    }

    /// Likely mistakes that can be seen without simulating.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let settings = &self.settings;
        let fluids = self.fluids.iter().map(|fluid| fluid.warning(settings));
        let emitters = self.emitters.iter().map(|emitter| emitter.warning(settings));
        let obstacles = self.obstacles.iter().map(|obstacle| obstacle.warning(settings));
        let own = [settings.warning()].into_iter().chain(fluids).chain(emitters).chain(obstacles).flatten();
        own.chain(self.file_warnings.iter().cloned()).collect()
    }
}
