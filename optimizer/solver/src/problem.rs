//! What a back end needs to simulate one window and score it.

use std::{borrow::Cow, fmt::Debug, sync::Arc};

use bytemuck::{CheckedBitPattern, NoUninit, Pod, Zeroable};
use glam::{Vec3, Vec4};
use spillway_core::{Result, geometry::Primitive};

use super::{CellGrid, NodeGrid};

#[derive(Debug)]
pub struct LocalProblem {
    /// The scene's step that `steps[0]` advances from; it picks the poses of moving solids.
    pub first_step: usize,
    pub steps: Box<dyn LocalSteps>,
    /// How many each step has, which is known without fetching it.
    pub members: Vec<usize>,
    /// The control grids. A frame lists their nodes one grid after another.
    pub grids: Vec<NodeGrid>,
    pub cells: CellGrid,
    pub term_count: usize,
    /// Without drag, the frames' w is ignored and its gradient is zero.
    pub has_drag: bool,
    /// The term that sums, over steps and free members, the square of the acceleration that the
    /// field really applies.
    pub effort_term: Option<usize>,
}

impl LocalProblem {
    pub fn step_count(&self) -> usize {
        self.members.len()
    }

    /// [`members`](Self::members), with an entry for each substep.
    pub(crate) fn members_by_substep(&self, substeps: usize) -> Vec<usize> {
        self.members.iter().flat_map(|&count| std::iter::repeat_n(count, substeps)).collect()
    }

    pub fn frame_len(&self) -> usize {
        self.grids.iter().map(NodeGrid::len).sum()
    }
}

/// Gives a window's steps one at a time, so that they need not all be in memory.
pub trait LocalSteps: Debug + Send + Sync {
    fn get(&self, index: usize) -> Result<Cow<'_, LocalStep>>;
}

impl LocalSteps for Vec<LocalStep> {
    fn get(&self, index: usize) -> Result<Cow<'_, LocalStep>> {
        Ok(Cow::Borrowed(&self[index]))
    }
}

/// One step's members, in the order of their ids.
#[derive(Clone, Debug, Default)]
pub struct LocalStep {
    pub sources: Vec<Source>,
    /// Position and velocity at the start of the step.
    pub entering: Vec<[Vec4; 2]>,
    /// For each stage of [`Stepper::stage`](super::Stepper::stage), one record per driven member.
    pub driven: Vec<Vec<Vec4>>,
    /// Measured at the end of the step, on free members only.
    pub goals: Vec<Goal>,
}

impl LocalStep {
    /// After the first substep, a free member is carried from its own place in the one before.
    #[inline(always)]
    pub(crate) fn source(&self, substep: usize, member: usize) -> Source {
        match self.sources[member] {
            Source::Carried(_) | Source::Entering(_) if substep > 0 => Source::Carried(member as u32),
            source => source,
        }
    }
}

/// Where a member's state comes from. The first two are free: they are simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, NoUninit, CheckedBitPattern)]
#[repr(u32)]
pub enum Source {
    /// This free member of the previous step.
    Carried(u32),
    Entering(u32),
    /// A member of the shell, which replays the baseline at every stage and has no adjoint.
    Driven(u32),
}

/// One contribution to a term of the objective.
#[derive(Clone, Debug)]
pub struct Goal {
    pub term: usize,
    pub measure: Measure,
    /// No member appears twice, so adjoints can be added without atomics.
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub member: u32,
    pub weight: f32,
    pub target: Vec3,
}

#[derive(Clone, Debug)]
pub enum Measure {
    /// Σ weight |x - target|²
    Position,
    /// Σ weight |v - target|²
    Velocity,
    /// Σ weight (√(1 + depth²) - 1), where depth = max(margin - distance to region, 0)
    KeepOut { region: Primitive, margin: f64 },
    /// scale Σ (ρ - target)² over nodes, where ρ = Σ weight · (the node's share of x), in 0..16
    Density { grid: NodeGrid, target: Arc<[f32]>, scale: f64 },
    /// Σ weight (√(1 + d²) - 1), where d = max(the spline through the nodes' `distance`, 0), at x
    /// clamped to one cell inside the grid
    Outside { grid: NodeGrid, distance: Arc<[f32]> },
}
