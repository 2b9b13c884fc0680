//! One step's particles, as they leave a simulation.

use glam::Vec3;

/// Particles in scene units. The three lists are equally long.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frame {
    pub ids: Vec<u32>,
    pub positions: Vec<Vec3>,
    pub velocities: Vec<Vec3>,
}
