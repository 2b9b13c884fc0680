//! A [`LocalProblem`] on the device, and the commands of its whole forward and backward pass.

use std::sync::Arc;

use glam::Vec4;
use spillway_core::Result;

use super::{
    adjoint::Adjoints,
    blocks::StepConstants,
    controls::Controls,
    goals::{DeviceGoal, MOST_PARTIAL_SUMS, NodeArrays, sum_effort},
    gpu::{Buffer, Device, Recorder, Texel},
    lists::Lists,
    scan::Scan,
    step::Step,
    tape::{Scratch, State, Tape},
    world::DeviceWorld,
};
use crate::{
    LocalProblem, LocalStep, Source, World,
    schedule::{Costs, Schedule},
};

/// The steps go to the device in lots of about this many members, so that few are staged at once.
const MEMBERS_PER_UPLOAD: usize = 1 << 18;

pub(super) struct Window {
    pub problem: Arc<LocalProblem>,
    world: DeviceWorld,
    steps: Vec<DeviceStep>,
    pub controls: Controls,
    scan: Scan,
    pub scratch: Scratch,
    adjoints: Adjoints,
    partial_sums: Buffer,
    /// Of each goal, step by step, and then of each step's effort, in x.
    pub values: Buffer,
    /// The term that each adds to.
    pub value_terms: Vec<usize>,
    /// The smoothing, then each term's weight.
    pub weights: Buffer,
}

struct DeviceStep {
    sources: Buffer,
    entering: State,
    shell: Buffer,
    shell_len: usize,
    goals: Vec<DeviceGoal>,
}

pub(super) struct Tapes {
    pub schedule: Schedule,
    tapes: Vec<Tape>,
    ends: Vec<State>,
    pub capacity: usize,
}

impl Tapes {
    pub fn end_of(&self, step: usize) -> &State {
        &self.ends[self.schedule.end_of(step)]
    }
}

impl Window {
    pub fn new(device: &Arc<Device>, world: &World, problem: Arc<LocalProblem>) -> Result<Self> {
        let mut recorder = Recorder::new(device)?;
        let particles = problem.members.iter().copied().max().unwrap_or(0);
        let (mut steps, mut value_terms, mut staged) = (Vec::new(), Vec::new(), 0);
        let mut node_arrays = NodeArrays::default();
        for index in 0..problem.step_count() {
            let local = problem.steps.get(index)?;
            steps.push(DeviceStep::new(&mut recorder, &local, value_terms.len(), &mut node_arrays)?);
            value_terms.extend(local.goals.iter().map(|goal| goal.term));
            staged += local.sources.len();
            if staged > MEMBERS_PER_UPLOAD {
                recorder.run()?;
                (recorder, staged) = (Recorder::new(device)?, 0);
            }
        }
        if let Some(term) = problem.effort_term {
            value_terms.extend(std::iter::repeat_n(term, problem.step_count()));
        }
        let window = Self {
            world: DeviceWorld::new(&mut recorder, world)?,
            controls: Controls::new(&mut recorder, &problem, particles)?,
            scan: Scan::new(device, &problem.cells)?,
            scratch: Scratch::new(device, particles)?,
            adjoints: Adjoints::new(device, particles)?,
            partial_sums: Buffer::new(device, Texel::Vec4, MOST_PARTIAL_SUMS)?,
            values: Buffer::new(device, Texel::Vec4, value_terms.len())?,
            weights: Buffer::new(device, Texel::Float, 1 + problem.term_count)?,
            steps,
            value_terms,
            problem,
        };
        recorder.run()?;
        Ok(window)
    }

    pub fn tapes(&self, device: &Arc<Device>, lists: &Lists, budget: usize) -> Result<Tapes> {
        let (members, iterations) = (&self.problem.members, self.world.iterations);
        let costs = Costs { tape: Tape::bytes_per_particle(lists, iterations), end: 2 * size_of::<Vec4>() };
        let schedule = Schedule::new(members, costs, budget);
        let tape = |particles| Tape::new(device, lists, particles, iterations, true);
        let end = |particles| State::new(device, particles);
        Ok(Tapes {
            tapes: schedule.tape_sizes(members).into_iter().map(tape).collect::<Result<_>>()?,
            ends: schedule.end_sizes(members).into_iter().map(end).collect::<Result<_>>()?,
            capacity: lists.capacity,
            schedule,
        })
    }

    /// From `controls.frames` to `values` and the status.
    pub fn forward(&self, recorder: &mut Recorder, tapes: &Tapes) -> Result<()> {
        recorder.clear(&self.scratch.status);
        for (index, step) in self.steps.iter().enumerate() {
            let recorded = self.step(index, tapes);
            recorded.forward(recorder)?;
            if self.problem.effort_term.is_some() {
                let (starts, place) =
                    (&recorded.tape.starts, self.value_terms.len() - self.steps.len() + index);
                sum_effort(recorder, starts, recorded.members, &self.partial_sums, &self.values, place)?;
            }
            for goal in &step.goals {
                goal.forward(recorder, tapes.end_of(index), &self.partial_sums, &self.values)?;
            }
        }
        Ok(())
    }

    /// From `weights` to `controls.frames_bar`, with the tapes as a forward pass leaves them.
    pub fn backward(&self, recorder: &mut Recorder, tapes: &Tapes) -> Result<()> {
        self.adjoints.clear_members(recorder);
        for stretch in tapes.schedule.stretches().rev() {
            if stretch.end < self.steps.len() {
                stretch.clone().try_for_each(|index| self.step(index, tapes).forward(recorder))?;
            }
            for index in stretch.rev() {
                let step = self.step(index, tapes);
                for goal in &self.steps[index].goals {
                    goal.backward(recorder, step.end, &self.weights, &self.adjoints.members)?;
                }
                step.backward(recorder, &self.adjoints, &self.weights)?;
                self.controls.backward(recorder, index, &self.adjoints.samples, step.members)?;
            }
        }
        Ok(())
    }

    fn step<'a>(&'a self, index: usize, tapes: &'a Tapes) -> Step<'a> {
        let (problem, step) = (&self.problem, &self.steps[index]);
        Step {
            world: &self.world,
            constants: StepConstants {
                first_node: (index * problem.frame_len()) as u32,
                grid_count: problem.grids.len() as u32,
                has_drag: problem.has_drag.into(),
                effort_term: problem.effort_term.map_or(u32::MAX, |term| term as u32),
                ..StepConstants::new(&problem.cells, problem.first_step + index, tapes.capacity)
            },
            members: problem.members[index],
            sources: &step.sources,
            carried: index.checked_sub(1).map_or(&step.entering, |previous| tapes.end_of(previous)),
            entering: &step.entering,
            shell: &step.shell,
            shell_len: step.shell_len,
            grids: &self.controls.grids,
            frames: &self.controls.frames,
            scan: &self.scan,
            scratch: &self.scratch,
            tape: &tapes.tapes[tapes.schedule.tape_of(index)],
            end: tapes.end_of(index),
        }
    }
}

impl DeviceStep {
    fn new(
        recorder: &mut Recorder,
        local: &LocalStep,
        first_goal: usize,
        node_arrays: &mut NodeArrays,
    ) -> Result<Self> {
        // As in `step.glsl`.
        let encode = |source: &Source| match *source {
            Source::Carried(index) => index,
            Source::Entering(index) => 1 << 30 | index,
            Source::Driven(index) => 2 << 30 | index,
        };
        let sources: Vec<u32> = local.sources.iter().map(encode).collect();
        let (positions, velocities): (Vec<Vec4>, Vec<Vec4>) =
            local.entering.iter().map(|&[position, velocity]| (position, velocity)).unzip();
        let goals = (first_goal..)
            .zip(&local.goals)
            .map(|(index, goal)| DeviceGoal::new(recorder, goal, index, node_arrays));
        Ok(Self {
            goals: goals.collect::<Result<_>>()?,
            sources: recorder.array(Texel::Uint, &sources)?,
            entering: State {
                positions: recorder.array(Texel::Vec4, &positions)?,
                velocities: recorder.array(Texel::Vec4, &velocities)?,
            },
            shell: recorder.array(Texel::Vec4, &local.driven.concat())?,
            shell_len: local.driven.first().map_or(0, Vec::len),
        })
    }
}
