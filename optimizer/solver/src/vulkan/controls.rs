//! The control grids on the device, and the gradient with respect to their nodes.

use bytemuck::Zeroable;
use spillway_core::{Error, Result};
use spillway_shaders::Kernel;

use super::{
    blocks::{FieldConstants, GridBlock, SumConstants},
    gpu::{Buffer, Recorder, Texel},
};
use crate::LocalProblem;

/// Particles in a run of `field_adjoint.comp`. The longest stays within lavapipe's limit on loops.
const SHORTEST_RUN: usize = 64;
const LONGEST_RUN: usize = 8192;
const MOST_ROWS: usize = 1024;
const MOST_PARTIAL_SUMS: usize = 1 << 20;

pub(super) struct Controls {
    pub grids: Buffer,
    pub frames: Buffer,
    pub frames_bar: Buffer,
    /// Each grid, with the number of nodes that a particle touches.
    blocks: Vec<(GridBlock, usize)>,
    frame_len: usize,
    rows: Buffer,
    row_count: usize,
}

impl Controls {
    /// `particles` is the most members of any step.
    pub fn new(recorder: &mut Recorder, problem: &LocalProblem, particles: usize) -> Result<Self> {
        if problem.grids.len() > GridBlock::MOST {
            return Err(Error::device(format_args!(
                "a window has {} control grids, and the Vulkan back end takes {}. Use --backend cpu",
                problem.grids.len(),
                GridBlock::MOST
            )));
        }
        let (mut padded, mut blocks, mut frame_len) = ([GridBlock::zeroed(); GridBlock::MOST], vec![], 0);
        for (grid, block) in problem.grids.iter().zip(&mut padded) {
            *block = GridBlock::control(grid, frame_len);
            blocks.push((*block, if grid.nodes.z == 1 { 9 } else { 27 }));
            frame_len += grid.len();
        }
        let row_count =
            particles.div_ceil(SHORTEST_RUN).min(MOST_PARTIAL_SUMS / frame_len.max(1)).clamp(1, MOST_ROWS);
        let grids = recorder.array(Texel::UVec4, &padded)?;
        let per_node = |each: usize| Buffer::new(recorder.device(), Texel::Vec4, each * frame_len);
        let (frames, frames_bar) = (per_node(problem.step_count())?, per_node(problem.step_count())?);
        Ok(Self { grids, frames, frames_bar, rows: per_node(row_count)?, blocks, frame_len, row_count })
    }

    /// Fills one step's part of `frames_bar` from its members' samples.
    pub fn backward(
        &self,
        recorder: &mut Recorder,
        step: usize,
        samples: &Buffer,
        members: usize,
    ) -> Result<()> {
        let run = members.div_ceil(self.row_count).clamp(SHORTEST_RUN, LONGEST_RUN);
        let (end_sample, run_length, row_length) = (members as u32, run as u32, self.frame_len as u32);
        recorder.clear(&self.rows);
        for first in (0..members).step_by(run * self.row_count) {
            let rows = (members - first).div_ceil(run).min(self.row_count);
            for &(grid, taps) in &self.blocks {
                let constants =
                    FieldConstants { grid, first_sample: first as u32, end_sample, run_length, row_length };
                recorder.dispatch(
                    Kernel::FieldAdjoint,
                    0..rows * taps,
                    &constants,
                    &[samples, &self.rows],
                )?;
            }
        }
        let constants = SumConstants {
            row_count: self.row_count as u32,
            row_length,
            first_total: step as u32 * row_length,
        };
        recorder.dispatch(Kernel::SumRows, 0..self.frame_len, &constants, &[&self.rows, &self.frames_bar])
    }
}
