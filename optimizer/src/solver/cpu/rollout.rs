//! One window on the CPU, forward and back.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use glam::DVec3;
use rayon::prelude::*;

use super::{
    goals,
    lanes::{Lanes, Record},
    predict::Input,
    step::{self, Workspace},
    tape::{Adjoints, Particle, StepContext, Tape},
    tasks,
};
use crate::{
    Result,
    solver::{LocalProblem, RUNAWAY_SPEED, Rollout, Source, World},
};

pub(super) struct CpuRollout<L: Lanes> {
    world: Arc<World>,
    problem: Arc<LocalProblem>,
    tape_budget: usize,
    frames: Vec<DVec3>,
    /// Every step's members as they end it: the checkpoints that a step can be run again from.
    ends: Vec<Vec<Particle<L::Scalar>>>,
    /// The first steps have a tape each. The rest share the last.
    tapes: Vec<Tape<L>>,
    /// The step that the last tape holds.
    last_taped: usize,
    workspace: Workspace<L>,
    adjoints: Adjoints<L>,
}

impl<L: Lanes> CpuRollout<L> {
    pub fn new(world: Arc<World>, problem: Arc<LocalProblem>, tape_budget: usize) -> Self {
        Self {
            ends: vec![Vec::new(); problem.steps.len()],
            tapes: vec![Tape::new(&world, true)],
            last_taped: 0,
            frames: Vec::new(),
            workspace: Workspace::default(),
            adjoints: Adjoints::default(),
            world,
            problem,
            tape_budget,
        }
    }

    fn tape_of(&self, index: usize) -> usize {
        index.min(self.tapes.len() - 1)
    }

    /// Gives the next step a tape of its own while the budget lasts.
    fn grow_tapes(&mut self, index: usize) {
        if index + 1 == self.tapes.len() && index + 1 < self.problem.steps.len() {
            let used: usize = self.tapes.iter().map(Tape::bytes).sum();
            // The checkpoints come first. The next tape is taken to be like this one.
            let checkpoints: usize = self.problem.steps.iter().map(|local| local.sources.len()).sum();
            let checkpoints = checkpoints * size_of::<Particle<L::Scalar>>();
            if checkpoints + used + self.tapes[index].bytes() <= self.tape_budget {
                self.tapes.push(Tape::new(&self.world, true));
            }
        }
    }

    fn record(&mut self, index: usize) {
        let local = &self.problem.steps[index];
        let input = |member: usize| match local.sources[member] {
            Source::Carried(previous) => Input::Free(self.ends[index - 1][previous as usize]),
            Source::Entering(entry) => {
                let [position, velocity] = local.entering[entry as usize].map(Record::from_vec4);
                Input::Free(Particle { position, velocity })
            }
            Source::Driven(driven) => Input::Driven(driven),
        };
        let (context, tape) = (context(&self.world, &self.problem, &self.frames, index), self.tape_of(index));
        step::forward::<L>(context, local.sources.len(), input, &mut self.workspace, &mut self.tapes[tape]);
        self.last_taped = index;
    }

    fn run_forward(&mut self) -> Vec<f64> {
        let mut terms = vec![0.0; self.problem.term_count];
        for index in 0..self.problem.steps.len() {
            self.record(index);
            let (local, tape) = (&self.problem.steps[index], &self.tapes[self.tape_of(index)]);
            self.ends[index].resize(local.sources.len(), Particle::default());
            let members = (&mut self.ends[index], &tape.layout.slot_of, &local.sources).into_par_iter();
            let has_blown_up = AtomicBool::new(false);
            tasks::each_member(members, |(end, &slot, source)| {
                *end = self.workspace.motion.in_slot(slot);
                let is_sane = end.velocity.xyz().length_squared() < RUNAWAY_SPEED * RUNAWAY_SPEED;
                if !is_sane && !matches!(source, Source::Driven(_)) {
                    has_blown_up.store(true, Relaxed);
                }
            });
            if has_blown_up.into_inner() {
                return vec![f64::INFINITY; terms.len()];
            }
            for goal in &local.goals {
                terms[goal.term] += goals::value(goal, &self.ends[index]);
            }
            self.grow_tapes(index);
        }
        terms
    }

    fn run_backward(&mut self, term_weights: &[f64], smoothing: f64) -> Vec<DVec3> {
        let problem = Arc::clone(&self.problem);
        let mut frames_bar = vec![DVec3::ZERO; self.frames.len()];
        let mut ends_bar =
            vec![Particle::default(); problem.steps.last().map_or(0, |last| last.sources.len())];
        for (index, local) in problem.steps.iter().enumerate().rev() {
            for goal in local.goals.iter().filter(|goal| term_weights[goal.term] != 0.0) {
                goals::add_adjoint(goal, term_weights[goal.term], &self.ends[index], &mut ends_bar);
            }
            if index + 1 >= self.tapes.len() && index != self.last_taped {
                self.record(index);
            }
            let (context, tape) =
                (context(&self.world, &problem, &self.frames, index), &self.tapes[self.tape_of(index)]);
            let frame_bar = &mut frames_bar[index * context.frame.len()..][..context.frame.len()];
            step::backward::<L>(context, tape, smoothing, &ends_bar, &mut self.adjoints, frame_bar);

            ends_bar.clear();
            ends_bar.resize(self.ends[index.saturating_sub(1)].len(), Particle::default());
            for (source, &slot) in local.sources.iter().zip(&tape.layout.slot_of) {
                if let Source::Carried(previous) = *source {
                    ends_bar[previous as usize] = self.adjoints.motion.in_slot(slot);
                }
            }
        }
        frames_bar
    }
}

fn context<'a>(
    world: &'a World,
    problem: &'a LocalProblem,
    frames: &'a [DVec3],
    index: usize,
) -> StepContext<'a> {
    StepContext {
        world,
        step: problem.first_step + index,
        cells: &problem.cells,
        grids: &problem.grids,
        frame: &frames[index * problem.frame_len()..][..problem.frame_len()],
        driven: &problem.steps[index].driven,
    }
}

impl<L: Lanes> Rollout for CpuRollout<L> {
    fn forward(&mut self, frames: &[DVec3]) -> Result<Vec<f64>> {
        frames.clone_into(&mut self.frames);
        Ok(rayon::scope(|_| self.run_forward()))
    }

    fn backward(&mut self, term_weights: &[f64], smoothing: f64) -> Result<Vec<DVec3>> {
        Ok(rayon::scope(|_| self.run_backward(term_weights, smoothing)))
    }

    #[cfg(test)]
    fn positions(&mut self, step: usize) -> Result<Vec<glam::Vec4>> {
        Ok(self.ends[step].iter().map(|end| end.position.to_vec4()).collect())
    }
}
