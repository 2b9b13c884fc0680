//! What a solver calls in each step.

use bevy::ecs::system::SystemParam;
use bevy::math::{DVec2, DVec3, DVec4};
use bevy::prelude::*;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use spillway_runtime::{Error, Instance, Vector, combined};

use crate::SpillwayEdit;

/// A particle's position, velocity or acceleration: one of Bevy's vectors, or an array. A fourth
/// component is never touched. Other libraries' vectors become arrays through `bytemuck::cast_slice`.
pub trait ParticleVector: Pod {
    /// The array that has the same bytes.
    type Array: Vector + Pod;
}

macro_rules! particle_vectors {
    ($($vector:ty = $array:ty),*) => {$(
        impl ParticleVector for $vector {
            type Array = $array;
        }
        impl ParticleVector for $array {
            type Array = $array;
        }
    )*};
}
particle_vectors!(Vec2 = [f32; 2], Vec3 = [f32; 3], Vec4 = [f32; 4]);
particle_vectors!(DVec2 = [f64; 2], DVec3 = [f64; 3], DVec4 = [f64; 4]);

/// Applies every [`SpillwayEdit`] to a solver's particles, which are in world space.
///
/// In each step or substep, [`prepare`](Self::prepare) once, and then add to any number of bodies
/// of liquid. Edits keep the solver's time: they stand still while nothing prepares them.
#[derive(SystemParam)]
pub struct Steering<'w, 's> {
    edits: Query<'w, 's, &'static mut SpillwayEdit>,
}

impl Steering<'_, '_> {
    /// Advances every edit by `dt` seconds, and averages its field over that step.
    pub fn prepare(&mut self, dt: f64) {
        for mut edit in &mut self.edits {
            edit.bypass_change_detection().player.prepare(dt);
        }
    }

    /// Applies the prepared step's forces and drag to the velocities. Add gravity first. Where edits
    /// overlap, their fields are summed, so their order does not matter.
    ///
    /// It fails if the counts differ, or if a 3D template acts on 2D particles.
    pub fn add_velocities<P: ParticleVector, V: ParticleVector>(
        &self,
        positions: &[P],
        velocities: &mut [V],
    ) -> Result<(), Error> {
        let (positions, velocities): (&[P::Array], &mut [V::Array]) =
            (cast_slice(positions), cast_slice_mut(velocities));
        combined::add_velocities(self.instances(), positions, velocities)
    }

    /// The same, for a solver that sums accelerations. Gravity should already be in either those or
    /// the velocities.
    pub fn add_accelerations<P: ParticleVector, V: ParticleVector>(
        &self,
        positions: &[P],
        velocities: &[V],
        accelerations: &mut [V],
    ) -> Result<(), Error> {
        let (positions, velocities): (&[P::Array], &[V::Array]) =
            (cast_slice(positions), cast_slice(velocities));
        let accelerations: &mut [V::Array] = cast_slice_mut(accelerations);
        combined::add_accelerations_with_drag(self.instances(), positions, velocities, accelerations)
    }

    /// The instances that act in the prepared step. The [runtime](crate::runtime) applies them to
    /// other layouts, pinned particles and particles on the GPU.
    pub fn instances(&self) -> impl Iterator<Item = &Instance> + Clone {
        self.edits.iter().filter_map(SpillwayEdit::instance).filter(|instance| instance.is_active())
    }
}
