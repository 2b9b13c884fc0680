//! Records the value of a [`Goal`] and its adjoint.

use bytemuck::Zeroable;
use glam::Vec4;
use spillway_core::Result;
use spillway_shaders::Kernel;

use super::{
    blocks::{GoalBlock, GridBlock, PrimitiveBlock, SumConstants},
    gpu::{Buffer, Program, Recorder, Texel},
    tape::State,
};
use crate::{Goal, Measure};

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
    density: Option<Density>,
}

struct Density {
    /// Kept from the forward pass.
    found: Buffer,
    wanted: Buffer,
    nodes: usize,
}

impl DeviceGoal {
    pub fn new(recorder: &mut Recorder, goal: &Goal, index: usize) -> Result<Self> {
        let entry_count = goal.entries.len();
        let mut block =
            GoalBlock { term: goal.term as u32, entry_count: entry_count as u32, ..GoalBlock::zeroed() };
        let (mut shape, mut density) = (0, None);
        match &goal.measure {
            Measure::Position | Measure::Velocity => {}
            Measure::KeepOut { region, margin } => {
                (block.region, block.amount) = (PrimitiveBlock::new(region, 0), *margin as f32);
                shape = block.region.shape();
            }
            Measure::Density { grid, target, scale } => {
                (block.grid, block.amount) = (GridBlock::density(grid), *scale as f32);
                let found = Buffer::new(recorder.device(), Texel::Uint, grid.len())?;
                density =
                    Some(Density { found, wanted: recorder.array(Texel::Float, target)?, nodes: grid.len() });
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
            density,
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
        let items = self.density.as_ref().map_or(self.entry_count, |density| density.nodes);
        // One thread adds up the partial sums, so this keeps both passes short.
        let threads = (2 * items.isqrt()).min(MOST_PARTIAL_SUMS);
        if let Some(Density { found, wanted, .. }) = &self.density {
            recorder.clear(found);
            self.dispatch(recorder, Kernel::Splat, self.entry_count, end, &[found])?;
            self.dispatch(recorder, Kernel::Density, threads, end, &[found, wanted, sums])?;
        } else {
            self.dispatch(recorder, Kernel::Goal, threads, end, &[sums])?;
        }
        let constants =
            SumConstants { row_count: threads as u32, row_length: 1, first_total: self.index as u32 };
        recorder.dispatch(Kernel::SumRows, 0..1, &constants, &[sums, values])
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
        let (kernel, buffers) = match &self.density {
            Some(Density { found, wanted, .. }) => {
                (Kernel::DensityAdjoint, vec![found, wanted, weights, bar])
            }
            None => (Kernel::GoalAdjoint, vec![weights, bar]),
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
