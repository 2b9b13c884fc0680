//! What one substep records for its adjoint, and the scratch space of the forward pass.

use spillway_core::Result;

use super::{
    gpu::{Allocate, Buffer, Texel},
    lists::{Lists, Table},
};

/// Particles between steps, or their adjoints.
#[derive(Clone)]
pub(super) struct State {
    pub positions: Buffer,
    pub velocities: Buffer,
}

impl State {
    pub fn new(source: &dyn Allocate, particles: usize) -> Result<Self> {
        let array = || source.array(Texel::Vec4, particles);
        Ok(Self { positions: array()?, velocities: array()? })
    }
}

/// By slot, except for the first four.
#[derive(Clone)]
pub(super) struct Tape {
    /// With each member's effort in w.
    pub starts: Buffer,
    /// Predictions before projection.
    pub unprojected: Buffer,
    /// This and `origins` are written only for members that touch a solid.
    pub planes: Buffer,
    pub origins: Buffer,
    pub slots: Buffer,
    pub table: Table,
    /// See [`Stepper::stage`](crate::Stepper::stage).
    pub stages: Vec<Buffer>,
    /// One per pressure iteration, or a single one that is overwritten if no adjoint will follow.
    pub iterations: Vec<Iteration>,
    /// Final positions, with what the guard did in w.
    pub guarded: Buffer,
    pub jacobians: Buffer,
    /// ω
    pub curls: Buffer,
    /// η
    pub slopes: Buffer,
}

#[derive(Clone)]
pub(super) struct Iteration {
    pub gradients: Buffer,
    pub unprojected: Buffer,
}

impl Tape {
    pub fn new(
        source: &dyn Allocate,
        lists: &Lists,
        particles: usize,
        iterations: usize,
        for_adjoint: bool,
    ) -> Result<Self> {
        let vectors = |each: usize| source.array(Texel::Vec4, each * particles);
        let iteration = |_| Ok(Iteration { gradients: vectors(1)?, unprojected: vectors(1)? });
        Ok(Self {
            starts: vectors(1)?,
            unprojected: vectors(1)?,
            planes: vectors(3)?,
            origins: source.array(Texel::UVec4, particles)?,
            slots: source.array(Texel::UVec4, particles)?,
            table: Table::new(source, lists, particles)?,
            stages: (0..iterations + 2).map(|_| vectors(1)).collect::<Result<_>>()?,
            iterations: (0..if for_adjoint { iterations } else { 1 })
                .map(iteration)
                .collect::<Result<_>>()?,
            guarded: vectors(1)?,
            jacobians: vectors(3)?,
            curls: vectors(1)?,
            slopes: vectors(1)?,
        })
    }

    /// Of a tape for the adjoint.
    pub fn bytes_per_particle(lists: &Lists, iterations: usize) -> usize {
        (15 + 3 * iterations) * Texel::Vec4.size() + lists.bytes_per_particle()
    }

    /// Final positions with |ω|, and velocities before viscosity.
    pub fn ends_and_moves(&self) -> (&Buffer, &Buffer) {
        (&self.stages[self.stages.len() - 2], &self.stages[self.stages.len() - 1])
    }
}

#[derive(Clone)]
pub(super) struct Scratch {
    /// By member.
    pub roles: Buffer,
    pub slot_of: Buffer,
    pub binned: Buffer,
    pub order: Buffer,
    /// Predictions by member, and later velocities by slot.
    pub vectors: Buffer,
    /// The latest positions, by slot.
    pub positions: Buffer,
}

impl Scratch {
    pub fn new(source: &dyn Allocate, particles: usize) -> Result<Self> {
        let array = |texel| source.array(texel, particles);
        Ok(Self {
            roles: array(Texel::UVec4)?,
            slot_of: array(Texel::Uint)?,
            binned: array(Texel::Uint)?,
            order: array(Texel::Uint)?,
            vectors: array(Texel::Vec4)?,
            positions: array(Texel::Vec4)?,
        })
    }
}
