//! Records the value of a [`Goal`] and its adjoint.

use std::{collections::HashMap, sync::Arc};

use bytemuck::Zeroable;
use glam::Vec4;
use spillway_core::Result;
use spillway_shaders::Kernel;

use super::{
    blocks::{GoalBlock, GridBlock, PrimitiveBlock, SumConstants},
    gpu::{Buffer, Program, Recorder, Texel},
    tape::State,
};
use crate::{Goal, Measure, NodeGrid};

pub(super) const MOST_PARTIAL_SUMS: usize = 1024;

pub(super) struct DeviceGoal {
    /// Its place among the values of all goals.
    index: usize,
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

/// Writes the sum of the efforts in `starts` to `place` in `values`, by way of `sums`.
pub(super) fn sum_effort(
    recorder: &mut Recorder,
    starts: &Buffer,
    members: usize,
    sums: &Buffer,
    values: &Buffer,
    place: usize,
) -> Result<()> {
    let threads = summing_threads(members);
    recorder.dispatch(Kernel::Effort, 0..threads, &(members as u32), &[starts, sums])?;
    add_up(recorder, threads, sums, values, place)
}

/// One thread adds up the partial sums, so this count keeps both passes short.
fn summing_threads(items: usize) -> usize {
    (2 * items.isqrt()).min(MOST_PARTIAL_SUMS)
}

fn add_up(recorder: &mut Recorder, count: usize, sums: &Buffer, values: &Buffer, place: usize) -> Result<()> {
    let constants = SumConstants { row_count: count as u32, row_length: 1, first_total: place as u32 };
    recorder.dispatch(Kernel::SumRows, 0..1, &constants, &[sums, values])
}

impl DeviceGoal {
    pub fn new(recorder: &mut Recorder, goal: &Goal, index: usize, arrays: &mut NodeArrays) -> Result<Self> {
        let entry_count = goal.entries.len();
        let mut block =
            GoalBlock { term: goal.term as u32, entry_count: entry_count as u32, ..GoalBlock::zeroed() };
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
        Ok(Self {
            block: recorder.array(Texel::UVec4, &[block])?,
            members: recorder.array(Texel::Uint, &members)?,
            targets: recorder.array(Texel::Vec4, &targets)?,
            is_velocity: matches!(goal.measure, Measure::Velocity),
            index,
            entry_count,
            shape,
            kind,
        })
    }

    /// Writes its value to its place in `values`, by way of `sums`.
    pub fn forward(
        &self,
        recorder: &mut Recorder,
        end: &State,
        sums: &Buffer,
        values: &Buffer,
    ) -> Result<()> {
        let items = if let Kind::Density { nodes, .. } = self.kind { nodes } else { self.entry_count };
        let threads = summing_threads(items);
        match &self.kind {
            Kind::Density { found, wanted, .. } => {
                recorder.clear(found);
                self.dispatch(recorder, Kernel::Splat, self.entry_count, end, &[found])?;
                self.dispatch(recorder, Kernel::Density, threads, end, &[found, wanted, sums])?;
            }
            Kind::Outside { distances } => {
                self.dispatch(recorder, Kernel::Outside, threads, end, &[distances, sums])?
            }
            Kind::Pointwise => self.dispatch(recorder, Kernel::Goal, threads, end, &[sums])?,
        }
        add_up(recorder, threads, sums, values, self.index)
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
        self.dispatch(recorder, kernel, self.entry_count, end, &buffers)
    }

    fn measured<'a>(&self, state: &'a State) -> &'a Buffer {
        if self.is_velocity { &state.velocities } else { &state.positions }
    }

    /// `rest` follows the bindings of `goal.glsl`.
    fn dispatch(
        &self,
        recorder: &mut Recorder,
        kernel: Kernel,
        threads: usize,
        end: &State,
        rest: &[&Buffer],
    ) -> Result<()> {
        let buffers = [&[&self.block, &self.members, &self.targets, self.measured(end)], rest].concat();
        recorder.dispatch(Program(kernel, self.shape), 0..threads, &(), &buffers)
    }
}
