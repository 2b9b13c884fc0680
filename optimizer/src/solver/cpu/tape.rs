//! What one step leaves behind for its adjoint, and the scratch space of both directions.

use glam::{DVec3, Vec4};

use super::{
    lanes::{Record, Scalar, WIDTH},
    layout::{Block, Layout, Records, Role},
};
use crate::solver::{
    CellGrid, NodeGrid, World,
    solids::{Contacts, MAX_CONTACTS, Plane},
};

/// What a step depends on, besides its particles.
#[derive(Clone, Copy)]
pub(super) struct StepContext<'a> {
    pub world: &'a World,
    pub step: usize,
    pub cells: &'a CellGrid,
    pub grids: &'a [NodeGrid],
    pub frame: &'a [DVec3],
    pub driven: &'a [Vec<Vec4>],
}

impl StepContext<'_> {
    /// Overwrites the records of driven particles with the baseline's.
    #[inline(always)]
    pub fn replay<T: Scalar>(&self, block: &Block, stage: usize, records: &mut [Record<T>; WIDTH]) {
        for (lane, slot) in block.not_free() {
            records[lane] = match slot.role {
                Role::Driven(index) => Record::from_vec4(self.driven[stage][index as usize]),
                _ => Record::default(),
            };
        }
    }
}

/// A member between steps, or its adjoint.
#[derive(Clone, Copy, Default)]
pub(super) struct Particle<T> {
    pub position: Record<T>,
    pub velocity: Record<T>,
}

/// A member as the step starts, before it is sorted.
#[derive(Clone, Copy, Default)]
pub(super) struct Prediction<T> {
    pub start: Record<T>,
    pub unprojected: Record<T>,
    pub position: Record<T>,
    pub cell: u32,
    pub role: Role,
}

#[derive(Default)]
pub(super) struct Tape<T> {
    /// By member.
    pub predictions: Vec<Prediction<T>>,
    /// By member; valid for those that touch.
    pub contacts: Vec<Contacts>,
    pub layout: Layout,
    /// See [`Stepper::stage`](crate::solver::Stepper::stage).
    pub stages: Vec<Records<T>>,
    /// One per pressure iteration, or a single one that is overwritten if no adjoint will follow.
    pub iterations: Vec<Iteration<T>>,
    /// The latest positions. After the guard, w is 1 where it stepped in.
    pub current: Records<T>,
    /// ω
    pub curl: Records<T>,
    /// η
    pub curl_slope: Records<T>,
    /// The velocities that the step ends with.
    pub velocities: Records<T>,
}

#[derive(Default)]
pub(super) struct Iteration<T> {
    /// The constraint's gradient G, and 1 / S, or 0 where the multiplier was clamped.
    pub gradient: Records<T>,
    /// Corrected positions, before projection.
    pub unprojected: Records<T>,
}

/// Adjoints by slot. Those of driven particles and padding are zero.
#[derive(Default)]
pub(super) struct Adjoints<T> {
    pub position: Records<T>,
    pub velocity: Records<T>,
    pub start: Records<T>,
    /// Of whichever displacement is being undone.
    pub correction: Records<T>,
    pub planes: Vec<[Plane; MAX_CONTACTS]>,
    pub scratch: [Records<T>; 3],
}

impl<T: Scalar> Tape<T> {
    pub fn new(world: &World, for_adjoint: bool) -> Self {
        let mut tape = Self::default();
        let iterations = if for_adjoint { world.material.iterations } else { 1 };
        tape.stages.resize_with(world.material.stage_count(), Vec::new);
        tape.iterations.resize_with(iterations, Iteration::default);
        tape
    }

    pub fn end_of(&self, member: usize) -> Particle<T> {
        let slot = self.layout.slot_of[member] as usize;
        Particle { position: self.current[slot], velocity: self.velocities[slot] }
    }

    pub fn bytes(&self) -> usize {
        let arrays = self.stages.len() + 2 * self.iterations.len() + 4;
        arrays * size_of_val(&self.current[..])
            + size_of_val(&self.predictions[..])
            + size_of_val(&self.contacts[..])
            + self.layout.bytes()
    }
}
