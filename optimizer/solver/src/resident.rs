//! A whole scene that stays on a device from step to step.

use glam::{DVec3, Vec4};
use spillway_core::{
    Result,
    geometry::{Bounds, Primitive},
};

/// Particles, row by row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Particles {
    pub ids: Vec<u32>,
    pub positions: Vec<Vec4>,
    pub velocities: Vec<Vec4>,
}

/// Removes the particles that touch `shape` during a step, or end it nearer than `reach`.
#[derive(Clone, Copy, Debug)]
pub struct ConvexDrain {
    pub shape: Primitive,
    pub reach: f64,
}

/// What a step does besides solving.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub drains: Vec<ConvexDrain>,
    /// The particles that reach each of these speeds are counted.
    pub speeds: [f64; 2],
    /// The solver's units of length and time, in those of the templates.
    pub length: f64,
    pub time: f64,
}

/// The templates' forces for one step: what [`spillway_runtime::gpu::write_with_drag`] wrote for an
/// instance. Its world has the solver's origin.
pub type PreparedField = Vec<[f32; 4]>;

/// What the host learns of a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Census {
    /// How many particles the drains left.
    pub kept: usize,
    /// How many, drained or not, were no slower than each of [`Rules::speeds`].
    pub reaching: [usize; 2],
}

/// [`Stepper::advance`](crate::Stepper::advance) and [`Stepper::ease`](crate::Stepper::ease) replace its
/// particles, and [`Stepper::stage`](crate::Stepper::stage) describes its last step.
pub trait ResidentScene {
    /// Replaces the particles.
    fn load(&mut self, particles: &Particles, rules: &Rules) -> Result<()>;

    /// Takes the state after `step` steps to the next: appends `poured`, applies each of `fields` in
    /// turn, solves, and drains.
    fn step(&mut self, step: usize, poured: &Particles, fields: &[PreparedField]) -> Result<Census>;

    /// The whole cells that the last step's particles ended in, drained or not.
    fn bounds(&self) -> Bounds;

    fn read(&mut self) -> Result<Particles>;

    /// The positions and velocities that the last step ended with, before it drained any.
    fn read_solved(&mut self) -> Result<[Vec<Vec4>; 2]>;

    /// Roughly, the mean density of the particles that ended the last step within `reach` of `point`,
    /// relative to rest and without the solids' share. It is 0 if there are none.
    fn density_near(&mut self, point: DVec3, reach: f64) -> Result<f64>;
}
