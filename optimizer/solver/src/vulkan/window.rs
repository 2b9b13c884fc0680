//! A [`LocalProblem`] on the device, and the commands of its whole forward and backward pass.

use std::sync::Arc;

use glam::Vec4;
use spillway_core::Result;
use spillway_shaders::Kernel;

use super::{
    blocks::{Status, StepConstants},
    controls::Controls,
    goals::{DeviceGoal, NodeArrays, Sum},
    gpu::{Buffer, Device, Recorder, Texel},
    step::Step,
    tape::State,
    workspace::Workspace,
    world::DeviceWorld,
};
use crate::{LocalProblem, LocalStep, Source, World};

/// The steps go to the device in batches of about this many members, so that few are staged at once.
const MEMBERS_PER_UPLOAD: usize = 1 << 18;

pub(super) struct Window {
    pub problem: Arc<LocalProblem>,
    /// The count in each substep. Tapes and their schedule are by substep too.
    pub members: Vec<usize>,
    pub world: DeviceWorld,
    steps: Vec<DeviceStep>,
    pub controls: Controls,
    pub status: Buffer,
    /// The parts of each goal and each step's effort, in x.
    pub values: Buffer,
    /// The term that each adds to.
    pub value_terms: Vec<usize>,
    /// The smoothing, then each term's weight.
    pub weights: Buffer,
}

struct DeviceStep {
    /// For the first substep, and for the later ones if there are any.
    sources: Vec<Buffer>,
    entering: State,
    shell: Buffer,
    shell_len: usize,
    goals: Vec<DeviceGoal>,
    effort: Option<Sum>,
}

impl Window {
    pub fn new(device: &Arc<Device>, world: &World, problem: Arc<LocalProblem>) -> Result<Self> {
        let mut recorder = Recorder::new(device)?;
        let particles = problem.members.iter().copied().max().unwrap_or(0);
        let (mut steps, mut value_terms, mut staged) = (Vec::new(), Vec::new(), 0);
        let (substeps, mut node_arrays) = (world.material.substeps, NodeArrays::default());
        for index in 0..problem.step_count() {
            let local = problem.steps.get(index)?;
            steps.push(DeviceStep::new(
                &mut recorder,
                &local,
                substeps,
                problem.effort_term,
                &mut value_terms,
                &mut node_arrays,
            )?);
            staged += local.sources.len() * substeps;
            if staged > MEMBERS_PER_UPLOAD {
                recorder.run()?;
                (recorder, staged) = (Recorder::new(device)?, 0);
            }
        }
        let window = Self {
            members: problem.members_by_substep(substeps),
            world: DeviceWorld::new(&mut recorder, world)?,
            controls: Controls::new(&mut recorder, &problem, particles)?,
            status: Buffer::new(device, Texel::Uint, Status::WORDS)?,
            values: Buffer::new(device, Texel::Vec4, value_terms.len())?,
            weights: Buffer::new(device, Texel::Float, 1 + problem.term_count)?,
            steps,
            value_terms,
            problem,
        };
        recorder.run()?;
        Ok(window)
    }

    /// From `controls.frames` to `values` and the status.
    pub fn forward(&self, recorder: &mut Recorder, space: &Workspace) -> Result<()> {
        recorder.clear(&self.status);
        for index in 0..self.members.len() {
            let (substep, step) = (self.substep(index, space), index / self.world.substeps);
            substep.forward(recorder)?;
            if let Some(effort) =
                self.steps[step].effort.as_ref().filter(|_| index.is_multiple_of(self.world.substeps))
            {
                effort.record(recorder, Kernel::Effort, &[&substep.tape.starts, &self.values])?;
            }
            for goal in self.goals_after(index) {
                goal.forward(recorder, substep.end, &self.values)?;
            }
        }
        Ok(())
    }

    /// From `weights` to `controls.frames_bar`, with the tapes as a forward pass leaves them.
    pub fn backward(&self, recorder: &mut Recorder, space: &Workspace) -> Result<()> {
        space.adjoints.clear_members(recorder);
        for stretch in space.schedule.stretches().rev() {
            if stretch.end < self.members.len() {
                stretch.clone().try_for_each(|index| self.substep(index, space).forward(recorder))?;
            }
            for index in stretch.rev() {
                let (substep, step) = (self.substep(index, space), index / self.world.substeps);
                for goal in self.goals_after(index) {
                    goal.backward(recorder, substep.end, &self.weights, &space.adjoints.members)?;
                }
                substep.backward(recorder, &space.adjoints, &self.weights)?;
                if index.is_multiple_of(self.world.substeps) {
                    self.controls.backward(recorder, step, &space.adjoints.samples, substep.members)?;
                }
            }
        }
        Ok(())
    }

    /// A step's goals are measured after its last substep.
    fn goals_after(&self, index: usize) -> &[DeviceGoal] {
        let substeps = self.world.substeps;
        if (index + 1).is_multiple_of(substeps) { &self.steps[index / substeps].goals } else { &[] }
    }

    /// `index` counts the window's substeps.
    fn substep<'a>(&'a self, index: usize, space: &'a Workspace) -> Step<'a> {
        let (problem, substeps) = (&self.problem, self.world.substeps);
        let (step, substep) = (&self.steps[index / substeps], index % substeps);
        Step {
            world: &self.world,
            constants: StepConstants {
                first_driven: (substep * (self.world.iterations + 2) * step.shell_len) as u32,
                first_node: (index / substeps * problem.frame_len()) as u32,
                grid_count: if substep == 0 { problem.grids.len() as u32 } else { 0 },
                has_drag: problem.has_drag.into(),
                effort_term: problem.effort_term.map_or(u32::MAX, |term| term as u32),
                ..StepConstants::new(&problem.cells, problem.first_step * substeps + index, space.capacity)
            },
            members: self.members[index],
            sources: &step.sources[substep.min(1)],
            carried: index.checked_sub(1).map_or(&step.entering, |previous| space.end_of(previous)),
            entering: &step.entering,
            shell: &step.shell,
            shell_len: step.shell_len,
            grids: &self.controls.grids,
            frames: &self.controls.frames,
            status: &self.status,
            scan: &space.scan,
            scratch: &space.scratch,
            pool: space.pool.as_ref(),
            tape: space.tape_of(index),
            end: space.end_of(index),
        }
    }
}

impl DeviceStep {
    fn new(
        recorder: &mut Recorder,
        local: &LocalStep,
        substeps: usize,
        effort_term: Option<usize>,
        value_terms: &mut Vec<usize>,
        node_arrays: &mut NodeArrays,
    ) -> Result<Self> {
        // As in `step.glsl`.
        let encode = |source: Source| match source {
            Source::Carried(index) => index,
            Source::Entering(index) => 1 << 30 | index,
            Source::Driven(index) => 2 << 30 | index,
        };
        let sources = |substep| -> Vec<u32> {
            (0..local.sources.len()).map(|member| encode(local.source(substep, member))).collect()
        };
        let (positions, velocities): (Vec<Vec4>, Vec<Vec4>) =
            local.entering.iter().map(|&[position, velocity]| (position, velocity)).unzip();
        let goals = local.goals.iter().map(|goal| DeviceGoal::new(recorder, goal, value_terms, node_arrays));
        Ok(Self {
            goals: goals.collect::<Result<_>>()?,
            effort: effort_term.map(|term| Sum::new(local.sources.len(), term, value_terms)),
            sources: (0..substeps.min(2))
                .map(|substep| recorder.array(Texel::Uint, &sources(substep)))
                .collect::<Result<_>>()?,
            entering: State {
                positions: recorder.array(Texel::Vec4, &positions)?,
                velocities: recorder.array(Texel::Vec4, &velocities)?,
            },
            shell: recorder.array(Texel::Vec4, &local.driven.concat())?,
            shell_len: local.driven.first().map_or(0, Vec::len),
        })
    }
}
