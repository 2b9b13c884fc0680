//! What one substep records for its adjoint, and the scratch space of both directions.

use glam::{DVec4, Vec4};

use super::{
    buffers,
    control::Control,
    lanes::{Lanes, Record, Vector},
    layout::{Block, Layout, Records},
    planes::PlanesBar,
};
use crate::{CellGrid, NodeGrid, World, solids::Guarded};

/// What a substep depends on, besides its particles.
#[derive(Clone, Copy)]
pub(super) struct StepContext<'a> {
    pub world: &'a World,
    /// Counted from the start of the scene.
    pub substep: usize,
    pub cells: &'a CellGrid,
    pub grids: &'a [NodeGrid],
    pub frame: &'a [DVec4],
    pub has_drag: bool,
    pub driven: &'a [Vec<Vec4>],
}

impl StepContext<'_> {
    /// Overwrites the records of driven particles with the baseline's.
    #[inline(always)]
    pub fn replay<L: Lanes>(&self, block: &Block<L>, stage: usize, records: &mut [Record<L::Scalar>]) {
        for &(lane, index) in &block.driven {
            records[lane as usize] = Record::from_vec4(self.driven[stage][index as usize]);
        }
    }
}

/// A member between steps, or its adjoint.
#[derive(Clone, Copy, Default)]
pub(super) struct Particle<T> {
    pub position: Record<T>,
    pub velocity: Record<T>,
}

#[derive(Default)]
pub(super) struct Tape<L: Lanes> {
    pub layout: Layout<L>,
    /// See [`Stepper::stage`](crate::Stepper::stage).
    pub stages: Vec<Records<L>>,
    /// Predicted positions before their projection, from the start. This and the rest are by block.
    pub predicted: Vec<Vector<L>>,
    /// One per pressure iteration, or a single one that is overwritten if no adjoint will follow.
    pub iterations: Vec<Iteration<L>>,
    /// The lanes that the guard corrected.
    pub guarded: Vec<Vec<(usize, Guarded)>>,
    /// ω, if there is confinement.
    pub curl: Vec<Vector<L>>,
    /// η
    pub curl_slope: Vec<Vector<L>>,
}

#[derive(Default)]
pub(super) struct Iteration<L> {
    /// The constraint's gradient G, and 1 / S, or 0 where the multiplier was clamped.
    pub gradient: Vec<(Vector<L>, L)>,
    /// Corrected positions before their projection, from the start. Valid where a block has planes.
    pub unprojected: Vec<Vector<L>>,
}

/// The latest state by slot, which the adjoint does not need.
#[derive(Default)]
pub(super) struct Motion<L: Lanes> {
    pub positions: Records<L>,
    pub velocities: Records<L>,
}

/// Those of driven particles and of spare lanes are zero.
#[derive(Default)]
pub(super) struct Adjoints<L: Lanes> {
    /// Of the substep's results when the backward pass starts, and of its inputs when it ends.
    pub motion: Motion<L>,
    /// Of the correction of the iteration that is being undone.
    pub correction: Records<L>,
    pub scratch: [Records<L>; 2],
    pub blocks: Vec<BlockBar<L>>,
    pub control: Control<L::Scalar>,
    /// Of the nodes of `control`, as partial sums.
    pub nodes: Vec<Records<L>>,
}

/// The adjoints that no neighbour reads.
#[derive(Default)]
pub(super) struct BlockBar<L> {
    /// Of the positions, as far back as the backward pass has come.
    pub position: Vector<L>,
    pub start: Vector<L>,
    pub planes: PlanesBar<L>,
}

impl<L: Lanes> Motion<L> {
    #[inline(always)]
    pub fn in_slot(&self, slot: u32) -> Particle<L::Scalar> {
        Particle { position: self.positions[slot as usize], velocity: self.velocities[slot as usize] }
    }
}

impl<L: Lanes> Tape<L> {
    pub fn new(world: &World, for_adjoint: bool) -> Self {
        let mut tape = Self::default();
        let iterations = if for_adjoint { world.material.iterations } else { 1 };
        tape.stages.resize_with(world.material.stages_per_substep(), Vec::new);
        tape.iterations.resize_with(iterations, Iteration::default);
        tape
    }

    pub fn bytes(&self) -> usize {
        let iteration =
            |kept: &Iteration<L>| buffers::bytes(&kept.gradient) + buffers::bytes(&kept.unprojected);
        self.layout.bytes()
            + self.stages.iter().map(buffers::bytes).sum::<usize>()
            + self.iterations.iter().map(iteration).sum::<usize>()
            + [&self.predicted, &self.curl, &self.curl_slope].map(buffers::bytes).iter().sum::<usize>()
            + buffers::bytes(&self.guarded)
    }
}
