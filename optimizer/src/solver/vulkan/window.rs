//! A [`LocalProblem`] on the device, and the commands of its whole forward and backward pass.

use std::sync::Arc;

use glam::Vec4;

use super::{
    adjoint::Adjoints,
    blocks::StepConstants,
    controls::Controls,
    goals::{DeviceGoal, MOST_PARTIAL_SUMS},
    gpu::{Buffer, Device, Recorder, Texel},
    lists::Lists,
    scan::Scan,
    step::Step,
    tape::{Scratch, State, Tape},
    world::DeviceWorld,
};
use crate::{
    Result,
    solver::{LocalProblem, LocalStep, Source, World},
};

pub(super) struct Window {
    pub problem: Arc<LocalProblem>,
    world: DeviceWorld,
    steps: Vec<DeviceStep>,
    pub controls: Controls,
    scan: Scan,
    pub scratch: Scratch,
    adjoints: Adjoints,
    partial_sums: Buffer,
    /// Of each goal, step by step, in x.
    pub values: Buffer,
    /// The smoothing, then each term's weight.
    pub weights: Buffer,
}

struct DeviceStep {
    sources: Buffer,
    entering: State,
    shell: Buffer,
    goals: Vec<DeviceGoal>,
    /// The checkpoint that the next step can be run again from.
    end: State,
}

/// The first steps have a tape each. The rest share the last.
pub(super) struct Tapes {
    tapes: Vec<Tape>,
    pub capacity: usize,
}

impl Window {
    pub fn new(device: &Arc<Device>, world: &World, problem: Arc<LocalProblem>) -> Result<Self> {
        let mut recorder = Recorder::new(device)?;
        let particles = most_members(&problem.steps);
        let (mut steps, mut goal_count) = (Vec::new(), 0);
        for local in &problem.steps {
            steps.push(DeviceStep::new(&mut recorder, local, goal_count)?);
            goal_count += local.goals.len();
        }
        let window = Self {
            world: DeviceWorld::new(&mut recorder, world)?,
            controls: Controls::new(&mut recorder, &problem, particles)?,
            scan: Scan::new(device, &problem.cells)?,
            scratch: Scratch::new(device, particles)?,
            adjoints: Adjoints::new(device, particles)?,
            partial_sums: Buffer::new(device, Texel::Vec4, MOST_PARTIAL_SUMS)?,
            values: Buffer::new(device, Texel::Vec4, goal_count)?,
            weights: Buffer::new(device, Texel::Float, 1 + problem.term_count)?,
            steps,
            problem,
        };
        recorder.run()?;
        Ok(window)
    }

    /// As many tapes as fit in `budget` bytes, and at least one.
    pub fn tapes(&self, device: &Arc<Device>, lists: &Lists, budget: usize) -> Result<Tapes> {
        let (steps, iterations) = (&self.problem.steps, self.world.iterations);
        let tape = |particles| Tape::new(device, lists, particles, iterations, true);
        let mut particles_left = budget / Tape::bytes_per_particle(lists, iterations);
        let mut tapes = Vec::new();
        while let [step, later @ ..] = &steps[tapes.len()..]
            && !later.is_empty()
            && step.sources.len() + most_members(later) <= particles_left
        {
            particles_left -= step.sources.len();
            tapes.push(tape(step.sources.len())?);
        }
        tapes.push(tape(most_members(&steps[tapes.len()..]))?);
        Ok(Tapes { tapes, capacity: lists.capacity })
    }

    /// From `controls.frames` to `values` and the status.
    pub fn forward(&self, recorder: &mut Recorder, tapes: &Tapes) -> Result<()> {
        recorder.clear(&self.scratch.status);
        for (index, step) in self.steps.iter().enumerate() {
            self.step(index, tapes).forward(recorder)?;
            for goal in &step.goals {
                goal.forward(recorder, &step.end, &self.partial_sums, &self.values)?;
            }
        }
        Ok(())
    }

    /// From `weights` to `controls.frames_bar`.
    pub fn backward(&self, recorder: &mut Recorder, tapes: &Tapes) -> Result<()> {
        let is_shared = |index: usize| tapes.tapes.len() < self.steps.len() && index + 1 >= tapes.tapes.len();
        self.adjoints.clear_members(recorder);
        for (index, DeviceStep { goals, end, .. }) in self.steps.iter().enumerate().rev() {
            for goal in goals {
                goal.backward(recorder, end, &self.weights, &self.adjoints.members)?;
            }
            let step = self.step(index, tapes);
            // Even the last step, as an earlier backward pass may have overwritten its tape.
            if is_shared(index) {
                step.forward(recorder)?;
            }
            step.backward(recorder, &self.adjoints, &self.weights)?;
            self.controls.backward(recorder, index, &self.adjoints.samples, step.members)?;
        }
        Ok(())
    }

    pub fn end_of(&self, step: usize) -> &State {
        &self.steps[step].end
    }

    fn step<'a>(&'a self, index: usize, Tapes { tapes, capacity }: &'a Tapes) -> Step<'a> {
        let (problem, step) = (&self.problem, &self.steps[index]);
        Step {
            world: &self.world,
            constants: StepConstants {
                first_node: (index * problem.frame_len()) as u32,
                grid_count: problem.grids.len() as u32,
                ..StepConstants::new(&problem.cells, problem.first_step + index, *capacity)
            },
            members: problem.steps[index].sources.len(),
            sources: &step.sources,
            carried: index.checked_sub(1).map_or(&step.entering, |previous| self.end_of(previous)),
            entering: &step.entering,
            shell: &step.shell,
            shell_len: problem.steps[index].driven.first().map_or(0, Vec::len),
            grids: &self.controls.grids,
            frames: &self.controls.frames,
            scan: &self.scan,
            scratch: &self.scratch,
            tape: &tapes[index.min(tapes.len() - 1)],
            end: &step.end,
        }
    }
}

impl DeviceStep {
    fn new(recorder: &mut Recorder, local: &LocalStep, first_goal: usize) -> Result<Self> {
        // As in `step.glsl`.
        let encode = |source: &Source| match *source {
            Source::Carried(index) => index,
            Source::Entering(index) => 1 << 30 | index,
            Source::Driven(index) => 2 << 30 | index,
        };
        let sources: Vec<u32> = local.sources.iter().map(encode).collect();
        let (positions, velocities): (Vec<Vec4>, Vec<Vec4>) =
            local.entering.iter().map(|&[position, velocity]| (position, velocity)).unzip();
        let goals =
            (first_goal..).zip(&local.goals).map(|(index, goal)| DeviceGoal::new(recorder, goal, index));
        Ok(Self {
            goals: goals.collect::<Result<_>>()?,
            sources: recorder.array(Texel::Uint, &sources)?,
            entering: State {
                positions: recorder.array(Texel::Vec4, &positions)?,
                velocities: recorder.array(Texel::Vec4, &velocities)?,
            },
            shell: recorder.array(Texel::Vec4, &local.driven.concat())?,
            end: State::new(recorder.device(), sources.len())?,
        })
    }
}

fn most_members(steps: &[LocalStep]) -> usize {
    steps.iter().map(|step| step.sources.len()).max().unwrap_or(0)
}
