//! One window on the CPU, forward and back.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use glam::DVec4;
use rayon::prelude::*;
use spillway_core::Result;

use super::{
    buffers, goals,
    lanes::{Lanes, Record},
    predict::Input,
    step::{self, Weights, Workspace},
    tape::{Adjoints, Particle, StepContext, Tape},
    tasks,
};
use crate::{
    LocalProblem, LocalStep, RUNAWAY_SPEED, Rollout, Source, World,
    schedule::{Costs, Schedule},
};

/// Bytes for each member, until a pass has shown how long the neighbour lists are.
const TYPICAL_TAPE: usize = 500;

pub(super) struct CpuRollout<L: Lanes> {
    world: Arc<World>,
    problem: Arc<LocalProblem>,
    /// The first pass takes the least memory that it can, and measures the tapes for the second,
    /// which spends this.
    unspent_budget: Option<usize>,
    schedule: Schedule,
    frames: Vec<DVec4>,
    ends: Vec<Vec<Particle<L::Scalar>>>,
    tapes: Vec<Tape<L>>,
    /// The step that ran last, and so which stretch the tapes hold.
    last_run: Option<usize>,
    workspace: Workspace<L>,
    adjoints: Adjoints<L>,
}

impl<L: Lanes> CpuRollout<L> {
    pub fn new(world: Arc<World>, problem: Arc<LocalProblem>, tape_budget: usize) -> Self {
        let mut rollout = Self {
            schedule: Schedule::new(&problem.members, Self::costs(TYPICAL_TAPE), 0),
            unspent_budget: Some(tape_budget),
            ends: Vec::new(),
            tapes: Vec::new(),
            last_run: None,
            frames: Vec::new(),
            workspace: Workspace::default(),
            adjoints: Adjoints::default(),
            world,
            problem,
        };
        rollout.make_room();
        rollout
    }

    fn costs(tape: usize) -> Costs {
        Costs { tape, end: size_of::<Particle<L::Scalar>>() }
    }

    fn make_room(&mut self) {
        self.tapes.resize_with(self.schedule.tape_sizes(&self.problem.members).len(), || {
            Tape::new(&self.world, true)
        });
        self.ends.clear();
        self.ends.extend(self.schedule.end_sizes(&self.problem.members).into_iter().map(Vec::with_capacity));
    }

    fn spend_budget(&mut self) {
        if let Some(budget) = self.unspent_budget.take_if(|_| self.last_run.is_some()) {
            let bytes: usize = self.tapes.iter().map(Tape::bytes).sum();
            let taped: usize = self.schedule.tape_sizes(&self.problem.members).iter().sum();
            self.schedule =
                Schedule::new(&self.problem.members, Self::costs(bytes.div_ceil(taped.max(1))), budget);
            self.make_room();
        }
    }

    /// Fills the step's tape and its end. Returns whether it stayed sane.
    fn run_step(&mut self, index: usize, local: &LocalStep) -> bool {
        let input = |member: usize| match local.sources[member] {
            Source::Carried(previous) => {
                Input::Free(self.ends[self.schedule.end_of(index - 1)][previous as usize])
            }
            Source::Entering(entry) => {
                let [position, velocity] = local.entering[entry as usize].map(Record::from_vec4);
                Input::Free(Particle { position, velocity })
            }
            Source::Driven(driven) => Input::Driven(driven),
        };
        let context = context(&self.world, &self.problem, &self.frames, index, local);
        let tape = &mut self.tapes[self.schedule.tape_of(index)];
        step::forward::<L>(context, local.sources.len(), input, &mut self.workspace, tape);
        self.last_run = Some(index);

        let (ends, has_blown_up) = (&mut self.ends[self.schedule.end_of(index)], AtomicBool::new(false));
        buffers::resize(ends, local.sources.len());
        tasks::each_member(
            (ends, &tape.layout.slot_of, &local.sources).into_par_iter(),
            |(end, &slot, source)| {
                *end = self.workspace.motion.in_slot(slot);
                let is_sane = end.velocity.xyz().length_squared() < RUNAWAY_SPEED * RUNAWAY_SPEED;
                if !is_sane && !matches!(source, Source::Driven(_)) {
                    has_blown_up.store(true, Relaxed);
                }
            },
        );
        !has_blown_up.into_inner()
    }

    fn run_forward(&mut self) -> Result<Vec<f64>> {
        self.spend_budget();
        let problem = Arc::clone(&self.problem);
        let mut terms = vec![0.0; problem.term_count];
        for index in 0..problem.step_count() {
            let local = problem.steps.get(index)?;
            if !self.run_step(index, &local) {
                return Ok(vec![f64::INFINITY; terms.len()]);
            }
            if let Some(term) = problem.effort_term {
                terms[term] += self.workspace.predictions.effort();
            }
            for goal in &local.goals {
                terms[goal.term] += goals::value(goal, &self.ends[self.schedule.end_of(index)]);
            }
        }
        Ok(terms)
    }

    fn run_backward(&mut self, term_weights: &[f64], smoothing: f64) -> Result<Vec<DVec4>> {
        let problem = Arc::clone(&self.problem);
        let weights =
            Weights { smoothing, effort: problem.effort_term.map_or(0.0, |term| term_weights[term]) };
        let mut frames_bar = vec![DVec4::ZERO; self.frames.len()];
        let mut ends_bar = vec![Particle::default(); problem.members.last().copied().unwrap_or(0)];
        for stretch in self.schedule.stretches().rev() {
            if self.last_run != Some(stretch.end - 1) {
                for index in stretch.clone() {
                    self.run_step(index, &*problem.steps.get(index)?);
                }
            }
            for index in stretch.rev() {
                let (local, ends) = (problem.steps.get(index)?, &self.ends[self.schedule.end_of(index)]);
                for goal in local.goals.iter().filter(|goal| term_weights[goal.term] != 0.0) {
                    goals::add_adjoint(goal, term_weights[goal.term], ends, &mut ends_bar);
                }
                let context = context(&self.world, &problem, &self.frames, index, &local);
                let tape = &self.tapes[self.schedule.tape_of(index)];
                let frame_bar = &mut frames_bar[index * context.frame.len()..][..context.frame.len()];
                step::backward::<L>(context, tape, weights, &ends_bar, &mut self.adjoints, frame_bar);

                ends_bar.clear();
                ends_bar.resize(problem.members[index.saturating_sub(1)], Particle::default());
                for (source, &slot) in local.sources.iter().zip(&tape.layout.slot_of) {
                    if let Source::Carried(previous) = *source {
                        ends_bar[previous as usize] = self.adjoints.motion.in_slot(slot);
                    }
                }
            }
        }
        Ok(frames_bar)
    }
}

fn context<'a>(
    world: &'a World,
    problem: &'a LocalProblem,
    frames: &'a [DVec4],
    index: usize,
    local: &'a LocalStep,
) -> StepContext<'a> {
    StepContext {
        world,
        step: problem.first_step + index,
        cells: &problem.cells,
        grids: &problem.grids,
        frame: &frames[index * problem.frame_len()..][..problem.frame_len()],
        has_drag: problem.has_drag,
        driven: &local.driven,
    }
}

impl<L: Lanes> Rollout for CpuRollout<L> {
    fn forward(&mut self, frames: &[DVec4]) -> Result<Vec<f64>> {
        frames.clone_into(&mut self.frames);
        rayon::scope(|_| self.run_forward())
    }

    fn backward(&mut self, term_weights: &[f64], smoothing: f64) -> Result<Vec<DVec4>> {
        rayon::scope(|_| self.run_backward(term_weights, smoothing))
    }

    fn final_positions(&mut self) -> Result<Vec<glam::Vec4>> {
        let ends = &self.ends[self.schedule.end_of(self.problem.members.len() - 1)];
        Ok(ends.iter().map(|end| end.position.to_vec4()).collect())
    }
}
