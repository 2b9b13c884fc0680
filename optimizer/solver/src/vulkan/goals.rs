//! Records the value of a [`Goal`] and its adjoint.

use std::{collections::HashMap, sync::Arc};

use bytemuck::Zeroable;
use glam::Vec4;
use spillway_core::Result;
use spillway_shaders::{Kernel, WORKGROUP_SIZE};

use super::{
    blocks::{GoalBlock, GridBlock, PrimitiveBlock},
    gpu::{Buffer, Program, Recorder, Texel},
    tape::State,
};
use crate::{Goal, Measure, NodeGrid};

const MOST_SUMMING_GROUPS: usize = 16;

pub(super) struct DeviceGoal {
    sum: Sum,
    block: Buffer,
    members: Buffer,
    targets: Buffer,
    entry_count: usize,
    is_velocity: bool,
    /// That of a keep-out region.
    shape: u32,
    kind: Kind,
}

enum Kind {
    /// A position, velocity or keep-out goal.
    Pointwise,
    /// `found` is kept from the forward pass.
    Density {
        found: Buffer,
        wanted: Buffer,
        nodes: usize,
    },
    Outside {
        distances: Buffer,
    },
}

/// The goals' values on grids, each uploaded once however many steps share it.
#[derive(Default)]
pub(super) struct NodeArrays {
    /// By address. Each array is kept alive, so that no other can take its address.
    uploaded: HashMap<usize, (Arc<[f32]>, Buffer)>,
}

impl NodeArrays {
    fn upload(&mut self, recorder: &mut Recorder, values: &Arc<[f32]>) -> Result<Buffer> {
        let address = values.as_ptr().addr();
        if let Some((_, buffer)) = self.uploaded.get(&address) {
            return Ok(buffer.clone());
        }
        let buffer = recorder.array(Texel::Float, values)?;
        self.uploaded.insert(address, (values.clone(), buffer.clone()));
        Ok(buffer)
    }
}

/// A sum that `sum.glsl` leaves in a few parts among the window's values.
pub(super) struct Sum {
    items: usize,
    first_part: usize,
    parts: usize,
}

impl Sum {
    /// Takes places at the end of `value_terms`, which has the term that each value adds to.
    pub fn new(items: usize, term: usize, value_terms: &mut Vec<usize>) -> Self {
        // About twice as many threads as each has items.
        let parts = (2 * items.isqrt()).div_ceil(WORKGROUP_SIZE).min(MOST_SUMMING_GROUPS);
        let first_part = value_terms.len();
        value_terms.resize(first_part + parts, term);
        Self { items, first_part, parts }
    }

    /// The last of `buffers` is the values.
    pub fn record(
        &self,
        recorder: &mut Recorder,
        program: impl Into<Program>,
        buffers: &[&Buffer],
    ) -> Result<()> {
        let constants = [self.items as u32, self.first_part as u32];
        recorder.dispatch(program, 0..self.parts * WORKGROUP_SIZE, &constants, buffers)
    }
}

impl DeviceGoal {
    pub fn new(
        recorder: &mut Recorder,
        goal: &Goal,
        value_terms: &mut Vec<usize>,
        arrays: &mut NodeArrays,
    ) -> Result<Self> {
        let entry_count = goal.entries.len();
        let mut block = GoalBlock { term: goal.term as u32, ..GoalBlock::zeroed() };
        let (mut shape, mut kind) = (0, Kind::Pointwise);
        match &goal.measure {
            Measure::Position | Measure::Velocity => {}
            Measure::KeepOut { region, margin } => {
                (block.region, block.amount) = (PrimitiveBlock::new(region, 0), *margin as f32);
                shape = block.region.shape();
            }
            Measure::Density { grid, target, scale } => {
                (block.grid, block.amount) = (GridBlock::density(grid), *scale as f32);
                let found = Buffer::new(recorder.device(), Texel::Uint, grid.len())?;
                kind = Kind::Density { found, wanted: arrays.upload(recorder, target)?, nodes: grid.len() };
            }
            Measure::Outside { grid, distance } => {
                block.grid =
                    GridBlock::density(&NodeGrid { kernel: spillway_runtime::Kernel::Spline, ..*grid });
                kind = Kind::Outside { distances: arrays.upload(recorder, distance)? };
            }
        }
        let (members, targets): (Vec<u32>, Vec<Vec4>) =
            goal.entries.iter().map(|entry| (entry.member, entry.target.extend(entry.weight))).unzip();
        let items = if let Kind::Density { nodes, .. } = kind { nodes } else { entry_count };
        Ok(Self {
            block: recorder.array(Texel::UVec4, &[block])?,
            members: recorder.array(Texel::Uint, &members)?,
            targets: recorder.array(Texel::Vec4, &targets)?,
            is_velocity: matches!(goal.measure, Measure::Velocity),
            sum: Sum::new(items, goal.term, value_terms),
            entry_count,
            shape,
            kind,
        })
    }

    /// Writes its value to its places in `values`.
    pub fn forward(&self, recorder: &mut Recorder, end: &State, values: &Buffer) -> Result<()> {
        let (kernel, buffers) = match &self.kind {
            Kind::Density { found, wanted, .. } => {
                recorder.clear(found);
                let splat = Program(Kernel::Splat, self.shape);
                recorder.dispatch(splat, 0..self.entry_count, &(), &self.buffers_and(end, &[found]))?;
                (Kernel::Density, vec![found, wanted, values])
            }
            Kind::Outside { distances } => (Kernel::Outside, vec![distances, values]),
            Kind::Pointwise => (Kernel::Goal, vec![values]),
        };
        self.sum.record(recorder, Program(kernel, self.shape), &self.buffers_and(end, &buffers))
    }

    /// Adds to `end_bar`. `weights` holds the smoothing, then each term's weight.
    pub fn backward(
        &self,
        recorder: &mut Recorder,
        end: &State,
        weights: &Buffer,
        end_bar: &State,
    ) -> Result<()> {
        let bar = self.measured(end_bar);
        let (kernel, buffers) = match &self.kind {
            Kind::Density { found, wanted, .. } => {
                (Kernel::DensityAdjoint, vec![found, wanted, weights, bar])
            }
            Kind::Outside { distances } => (Kernel::OutsideAdjoint, vec![distances, weights, bar]),
            Kind::Pointwise => (Kernel::GoalAdjoint, vec![weights, bar]),
        };
        recorder.dispatch(
            Program(kernel, self.shape),
            0..self.entry_count,
            &(),
            &self.buffers_and(end, &buffers),
        )
    }

    fn measured<'a>(&self, state: &'a State) -> &'a Buffer {
        if self.is_velocity { &state.velocities } else { &state.positions }
    }

    /// The bindings of `goal.glsl`, and then `rest`.
    fn buffers_and<'a>(&'a self, end: &'a State, rest: &[&'a Buffer]) -> Vec<&'a Buffer> {
        [&[&self.block, &self.members, &self.targets, self.measured(end)], rest].concat()
    }
}
